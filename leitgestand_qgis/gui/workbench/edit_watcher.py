"""Tells when anything changes that a verdict rests on."""

from __future__ import annotations

import contextlib
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from . import inputs

_OF_ANY_LAYER = ("dataSourceChanged", "crsChanged")
_OF_VECTORS = ("layerModified", "afterRollBack", "afterCommitChanges", "subsetStringChanged")


class EditWatcher(QObject):
    edited = pyqtSignal()  # an input has changed
    stirred = pyqtSignal()  # something else has, such as the results

    def __init__(self, project: core.QgsProject) -> None:
        super().__init__()
        self._project = project
        self.values: dict[str, Any] = {}  # the inputs, as last seen
        self._signals: list[Any] = []  # of the input layers
        self._later = QTimer(self)  # since layers come in bunches, and before their place in the layer tree
        self._later.setSingleShot(True)
        self._later.timeout.connect(self.look)
        self._of_project = (
            project.layersAdded,
            project.layersRemoved,
            project.customVariablesChanged,
            project.projectSaved,
        )
        self._is_on = False

    def start(self) -> None:
        if not self._is_on:
            self._is_on = True
            for signal in self._of_project:
                signal.connect(self.look_later)
        self.look()

    def stop(self) -> None:
        if self._is_on:
            self._is_on = False
            for signal in self._of_project:
                signal.disconnect(self.look_later)
        self._later.stop()
        self._release()

    def look_later(self) -> None:
        if self._is_on:
            self._later.start(50)

    def look(self) -> None:
        """Reads the inputs anew, and listens to their layers."""
        before, self.values = self.values, inputs.current(self._project)
        self._release()
        for layer in {own.id(): own for own in inputs.layers_among(self.values, self._project).values()}.values():
            names = (*_OF_ANY_LAYER, *(_OF_VECTORS if isinstance(layer, core.QgsVectorLayer) else ()))
            self._signals += [(layer, name) for name in names]
        for layer, name in self._signals:
            getattr(layer, name).connect(self._hear_edit)
        (self.stirred if before == self.values else self.edited).emit()

    def _hear_edit(self) -> None:
        self.edited.emit()
        self.look_later()

    def _release(self) -> None:
        while self._signals:
            layer, name = self._signals.pop()
            with contextlib.suppress(RuntimeError, TypeError):  # the layer is gone
                getattr(layer, name).disconnect(self._hear_edit)
