"""The map tool that draws a point, a line or an area."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import Qt

from ..i18n import number, tr
from .hinted_tool import HintedTool

POINT, LINE, AREA = 1, 2, 3  # each by the fewest corners that it has
Drawn = Callable[[core.QgsGeometry, core.QgsCoordinateReferenceSystem], None]


class DrawTool(HintedTool):
    """Each click adds a corner. A right click, a double click or Enter ends the shape; Backspace takes one back."""

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self._corners: list[core.QgsPointXY] = []
        self._shape, self._title = LINE, ""
        self._drawn: Drawn = lambda shape, crs: None
        self._ignores_release = False  # the one that ends a double click

    def begin(self, shape: int, title: str, drawn: Drawn) -> None:
        self._shape, self._title, self._drawn = shape, title, drawn
        self.canvas().setMapTool(self)
        self.canvas().setFocus()
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._corners = []
        asked = tr("Click its place.") if self._shape == POINT else tr("Click its corners; a right click ends it.")
        self._tell(f"{self._title}: {asked}")

    def canvasMoveEvent(self, event: Any) -> None:
        point = self._snapped(event)
        if self._corners:
            self._show([*self._corners, point])

    def canvasPressEvent(self, event: Any) -> None:
        self._ignores_release = False

    def canvasDoubleClickEvent(self, event: Any) -> None:
        self._ignores_release = True
        if len(self._corners) >= self._shape:
            self._finish()

    def canvasReleaseEvent(self, event: Any) -> None:
        if self._ignores_release:
            return
        if event.button() != Qt.MouseButton.LeftButton:
            self._finish()
        elif (point := self._snapped(event)) not in self._corners[-1:]:
            self._corners.append(point)
            self._finish() if self._shape == POINT else self._show(self._corners)

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete):
            del self._corners[-1:]
            self._show(self._corners) if self._corners else self._reset()
            event.ignore()  # which keeps QGIS from deleting the selected features
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._finish()
        else:
            super().keyPressEvent(event)

    def _show(self, corners: list[core.QgsPointXY]) -> None:
        if self._shape == AREA:
            self.footprint.setToGeometry(core.QgsGeometry.fromPolygonXY([corners]), None)
        self._lines.setToGeometry(line := core.QgsGeometry.fromPolylineXY(corners), None)
        ruler = core.QgsDistanceArea()
        ruler.setSourceCrs(self.canvas().mapSettings().destinationCrs(), core.QgsProject.instance().transformContext())
        ruler.setEllipsoid("EPSG:7019")
        text = tr("{title}: {length} m. A right click ends it; Backspace takes a corner back.")
        self._tell(text.format(title=self._title, length=number(ruler.measureLength(line))))

    def _finish(self) -> None:
        corners = self._corners
        self._reset()
        if len(corners) < self._shape:
            return
        if self._shape == POINT:
            shape = core.QgsGeometry.fromPointXY(corners[0])
        elif self._shape == LINE:
            shape = core.QgsGeometry.fromPolylineXY(corners)
        else:
            shape = core.QgsGeometry.fromPolygonXY([corners])
        self._drawn(shape, self.canvas().mapSettings().destinationCrs())
