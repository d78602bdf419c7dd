"""The base of the map tools that enter something: it snaps, and says on the map what to click next."""

from __future__ import annotations

from typing import Any

from qgis import gui
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QLabel

from ..common.compat import LINE_BAND, POLYGON_BAND


class HintedTool(gui.QgsMapTool):
    """A map tool with a hint, and with an area and lines that show what is being entered. Escape starts it anew."""

    def __init__(self, canvas: gui.QgsMapCanvas) -> None:
        super().__init__(canvas)
        self._snap = gui.QgsSnapIndicator(canvas)
        self.footprint = gui.QgsRubberBand(canvas, POLYGON_BAND)
        self.footprint.setFillColor(QColor(181, 37, 43, 50))
        self.footprint.setStrokeColor(QColor(181, 37, 43))
        self.footprint.setWidth(2)
        self._lines = gui.QgsRubberBand(canvas, LINE_BAND)
        self._lines.setColor(QColor(181, 37, 43, 160))
        self.hint = QLabel(canvas)  # the status bar has no room for a sentence
        self.hint.setStyleSheet("background: #fffbe0; color: black; border: 1px solid gray; padding: 5px")
        self.hint.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hint.setWordWrap(True)
        self.hint.hide()
        self.setCursor(Qt.CursorShape.CrossCursor)

    def activate(self) -> None:
        super().activate()
        self._reset()

    def deactivate(self) -> None:
        self._reset()
        self._snap.setVisible(False)
        self.hint.hide()
        super().deactivate()

    def remove(self) -> None:
        self.canvas().unsetMapTool(self)
        for band in (self.footprint, self._lines):
            self.canvas().scene().removeItem(band)
        self.hint.deleteLater()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._reset()

    def _snapped(self, event: Any) -> Any:
        """The mouse's place in the map's CRS, and shows to what it has snapped."""
        point = event.snapPoint()
        self._snap.setMatch(event.mapPointMatch())
        return point

    def _reset(self) -> None:
        self.footprint.reset(POLYGON_BAND)
        self._lines.reset(LINE_BAND)

    def _tell(self, text: str) -> None:
        self.hint.setText(text)
        width = min(self.hint.fontMetrics().horizontalAdvance(text) + 30, self.canvas().width() - 16)
        self.hint.resize(width, self.hint.heightForWidth(width))
        self.hint.move(8, self.canvas().height() - self.hint.height() - 8)
        self.hint.setVisible(self.isActive())
