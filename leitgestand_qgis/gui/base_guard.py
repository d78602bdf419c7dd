"""Tells the user when an edit changes the base although a variant is the current one, as QGIS's own tools do."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QObject

from ..i18n import tr
from ..study import variant_layers, variants
from ..study.variant_rows import variant_of
from .notices import Notices

TOPIC = "base"
_EDITS = ("geometryChanged", "attributeValueChanged", "featureDeleted")  # each gives the row's id first


class BaseGuard(QObject):
    def __init__(self, project: core.QgsProject, notices: Notices) -> None:
        super().__init__()
        self._project, self._notices = project, notices
        project.layersAdded.connect(self._listen)
        self._listen(project.mapLayers().values())

    def stop(self) -> None:
        self._project.layersAdded.disconnect(self._listen)
        for signal in self._signals(self._project.mapLayers().values()):
            with contextlib.suppress(TypeError):  # the layer was added without a signal
                signal.disconnect(self._hear)

    @staticmethod
    def _signals(layers: Iterable[core.QgsMapLayer]) -> list[Any]:
        return [getattr(own, name) for own in layers if isinstance(own, core.QgsVectorLayer) for name in _EDITS]

    def _listen(self, layers: Iterable[core.QgsMapLayer]) -> None:
        for signal in self._signals(layers):
            signal.connect(self._hear)

    def _hear(self, key: int, *_: Any) -> None:
        layer: Any = self.sender()
        if not (variant := variants.current(self._project)) or not variant_layers.is_of_site(layer):
            return
        if not (row := layer.getFeature(key)).isValid():  # it is deleted
            row = next(layer.dataProvider().getFeatures(core.QgsFeatureRequest(key)), None)
        if row is not None and not variant_of(row):
            text = tr(
                "This edit in '{layer}' changes the base, not only '{variant}'. For the variant alone, undo it, and "
                "first give the variant its own copy with 'Change …' in the workbench."
            )
            self._notices.warn(TOPIC, text.format(layer=layer.name(), variant=variant))
