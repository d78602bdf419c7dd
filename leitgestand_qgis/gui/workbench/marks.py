"""Labels for the deciding receivers of a preview. They are on the screen alone, so none is saved or printed."""

from __future__ import annotations

import contextlib

from qgis import core, gui
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QGraphicsRectItem, QGraphicsSimpleTextItem

from ...i18n import tr
from ...results.verdict import Verdict


class PreviewMarks:
    def __init__(self, canvas: gui.QgsMapCanvas) -> None:
        self._canvas = canvas
        self.markers: list[gui.QgsVertexMarker] = []
        self._verdict: Verdict | None = None
        canvas.destinationCrsChanged.connect(self._draw)

    def remove(self) -> None:
        self._canvas.destinationCrsChanged.disconnect(self._draw)
        self.show(None)

    def show(self, verdict: Verdict | None) -> None:
        if verdict is not self._verdict:
            self._verdict = verdict
            self._draw()

    def _draw(self) -> None:
        while self.markers:
            self._canvas.scene().removeItem(self.markers.pop())
        if self._verdict is None:
            return
        crs, shown = core.QgsCoordinateReferenceSystem(self._verdict.crs), self._canvas.mapSettings().destinationCrs()
        transform = core.QgsCoordinateTransform(crs, shown, core.QgsProject.instance())
        for rank, own in reversed(list(enumerate(self._verdict.deciding))):  # the worst on top
            with contextlib.suppress(core.QgsCsException):
                place = transform.transform(core.QgsPointXY(own.easting, own.northing))
                text = tr("Preview: {conflict}").format(conflict=own.figure)
                self._mark(place, f"{own.title or own.name}\n{text}" if rank == 0 else "", own.conflict_db > 0)

    def _mark(self, place: core.QgsPointXY, text: str, exceeds: bool) -> None:
        marker = gui.QgsVertexMarker(self._canvas)
        marker.setIconType(gui.QgsVertexMarker.IconType.ICON_CIRCLE)
        marker.setColor(QColor("white"))
        marker.setFillColor(QColor("#a8231f" if exceeds else "#1d6b35"))
        marker.setIconSize(12)
        marker.setPenWidth(2)
        marker.setCenter(place)
        self.markers.append(marker)
        if text:
            paper = QGraphicsRectItem(marker)
            paper.setBrush(QColor(255, 255, 255, 225))
            paper.setRect(QGraphicsSimpleTextItem(text, paper).boundingRect().adjusted(-3, -1, 3, 1))
            paper.setPos(12, 6)
