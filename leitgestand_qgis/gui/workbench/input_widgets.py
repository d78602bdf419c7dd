"""Widgets that each show and set one input of the noise map, with its title and help from that dialog."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from qgis import core, gui
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QEvent, QObject, Qt

from ...i18n import tr
from ...results.layers import KEY
from ...study import site_layers, tables
from ...study.area_titles import area_title
from ..widgets import label, tooltip
from . import inputs

_OWN_ROLES = (*site_layers.ROLES, "bodies", "stations")
_FILTERS = {"TERRAIN": "RasterLayer", "RECEIVERS": "PointLayer", "BUILDINGS": "PolygonLayer", "AREAS": "PolygonLayer"}


class _NoWheel(QObject):
    """Leaves the wheel to the page, so that scrolling past a list changes no input."""

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if is_wheel := event.type() == QEvent.Type.Wheel:
            event.ignore()
        return bool(is_wheel)


def tamed(widget: Any) -> Any:
    """The widget, which no longer widens its dock or heeds the wheel."""
    if isinstance(widget, QtWidgets.QComboBox):
        widget.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        widget.setMinimumContentsLength(8)
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.installEventFilter(_NoWheel(widget))
    return widget


class InputWidgets:
    def __init__(self, change: Callable[..., None]) -> None:
        self._change, self._algorithm = change, inputs.algorithm(inputs.MAIN)
        self.widgets: dict[str, Any] = {}

    def add(self, form: QtWidgets.QFormLayout, name: str, title: str = "") -> None:
        parameter = self._algorithm.parameterDefinition(name)
        make = {"enum": self._choice, "number": self._number, "string": self._text}.get(parameter.type(), self._layer)
        widget = self.widgets[name] = tamed(make(name, parameter))
        widget.setToolTip(tooltip(parameter.help()))
        caption = label(title or parameter.description())
        caption.setWordWrap(False)
        caption.setMinimumWidth(0)
        form.addRow(caption, widget)

    def _layer(self, name: str, parameter: Any) -> QtWidgets.QWidget:
        box = gui.QgsMapLayerComboBox()
        box.setFilters(getattr(core.QgsMapLayerProxyModel.Filter, _FILTERS[name]))
        box.setAllowEmptyLayer(True, tr("none"))

        def chosen(index: int) -> None:
            if (layer := box.currentLayer()) is not None or index == 0:
                self._change(**{name: None if layer is None else layer.id()})

        box.activated.connect(chosen)
        return box

    def _choice(self, name: str, parameter: Any) -> QtWidgets.QWidget:
        box = QtWidgets.QComboBox()
        box.addItems(map(area_title, parameter.options()) if name == "DEFAULT_AREA" else parameter.options())
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
        box.activated.connect(lambda index: self._change(**{name: index}))
        return box

    def _number(self, name: str, parameter: Any) -> QtWidgets.QWidget:
        box = QtWidgets.QDoubleSpinBox()
        box.setDecimals(1)
        box.setRange(parameter.minimum(), min(parameter.maximum(), 1e5))
        box.setKeyboardTracking(False)
        box.valueChanged.connect(lambda value: self._change(**{name: value}))
        return box

    def _text(self, name: str, parameter: Any) -> QtWidgets.QWidget:
        field = QtWidgets.QLineEdit()
        field.editingFinished.connect(lambda: field.isModified() and self._change(**{name: field.text().strip()}))
        return field

    def show(self, values: Mapping[str, Any], project: core.QgsProject) -> None:
        layers = project.mapLayers().values()
        ours = [own for own in layers if own.customProperty(KEY) or own.customProperty(tables.ROLE) in _OWN_ROLES]
        for name, widget in self.widgets.items():
            value = values.get(name)
            widget.blockSignals(True)
            if isinstance(widget, gui.QgsMapLayerComboBox):
                layer = project.mapLayer(value or "")
                is_file = value is not None and layer is None  # which the dialog was given
                widget.setExceptedLayerList([own for own in ours if own is not layer])
                widget.setAdditionalItems([value] if is_file else [])
                widget.setCurrentIndex(widget.count() - 1) if is_file else widget.setLayer(layer)
            elif isinstance(widget, QtWidgets.QComboBox):
                widget.setCurrentIndex(int(value or 0))
            elif isinstance(widget, QtWidgets.QDoubleSpinBox):
                if widget.value() != float(value or 0):
                    widget.setValue(float(value or 0))
            elif not (widget.hasFocus() and widget.isModified()):
                widget.setText(str(value or ""))
            widget.blockSignals(False)
