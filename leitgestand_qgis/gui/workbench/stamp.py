"""A note over the map while it shows results of other inputs. It is on the screen alone."""

from __future__ import annotations

from qgis import core, gui
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel

from ...results.layers import KEY


class Stamp(QLabel):
    def __init__(self, canvas: gui.QgsMapCanvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setStyleSheet("background: #59616b; color: white; font-weight: bold; padding: 4px")
        self.hide()
        canvas.layersChanged.connect(self._renew)
        canvas.extentsChanged.connect(self._renew)  # which a new size also does

    def say(self, text: str) -> None:
        self.setText(text)
        self._renew()

    def remove(self) -> None:
        self._canvas.layersChanged.disconnect(self._renew)
        self._canvas.extentsChanged.disconnect(self._renew)
        self.setParent(None)

    def _renew(self) -> None:
        shown = core.QgsProject.instance().layerTreeRoot().checkedLayers()
        self.adjustSize()
        self.move(self._canvas.width() - self.width() - 6, self._canvas.height() - 3 * self.height())  # above hints
        self.setVisible(bool(self.text()) and any(layer.customProperty(KEY) for layer in shown))
