"""The map tool that places a range with two clicks."""

from __future__ import annotations

import contextlib
import html
import itertools
import math
from typing import Any

from qgis import core, gui
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QLabel

from . import forms, tables
from .body_follower import BodyFollower
from .compat import LINE_BAND, POLYGON_BAND
from .session import Session
from .study_file import SHORTEST_LINE, range_entry, study_crs, study_text
from .words import number, tr


class PlaceTool(gui.QgsMapTool):
    """The first click is the middle of the target plane. The range then turns about it, until the second one."""

    def __init__(self, iface: Any, session: Session, bodies: BodyFollower) -> None:
        super().__init__(iface.mapCanvas())
        self._iface, self._session, self._bodies = iface, session, bodies
        self.kind: dict[str, str] = {"type": "A", "grade": "IV"}
        self._target: core.QgsPointXY | None = None  # in `_crs`, like all that follows
        self._crs = core.QgsCoordinateReferenceSystem()
        self._towards = core.QgsPointXY()
        self._plan: dict[str, Any] | None = None  # firing north
        self._snap = gui.QgsSnapIndicator(self.canvas())
        self.footprint = gui.QgsRubberBand(self.canvas(), POLYGON_BAND)
        self.footprint.setFillColor(QColor(181, 37, 43, 50))
        self.footprint.setStrokeColor(QColor(181, 37, 43))
        self.footprint.setWidth(2)
        self._lines = gui.QgsRubberBand(self.canvas(), LINE_BAND)
        self._lines.setColor(QColor(181, 37, 43, 160))
        self.hint = QLabel(self.canvas())  # the status bar has no room for a sentence
        self.hint.setStyleSheet("background: #fffbe0; color: black; border: 1px solid gray; padding: 5px")
        self.hint.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hint.hide()
        self.setCursor(Qt.CursorShape.CrossCursor)

    def activate(self) -> None:
        super().activate()
        self._reset()
        self._bodies.follow(tables.layer_for("ranges", core.QgsProject.instance()))  # the engine starts meanwhile

    def deactivate(self) -> None:
        self._reset()
        self._snap.setVisible(False)
        self.hint.hide()
        super().deactivate()

    def remove(self) -> None:
        for band in (self.footprint, self._lines):
            self.canvas().scene().removeItem(band)
        self.hint.deleteLater()

    def _tell(self, text: str) -> None:
        self.hint.setText(text)
        self.hint.adjustSize()
        self.hint.move(8, self.canvas().height() - self.hint.height() - 8)
        self.hint.setVisible(self.isActive())

    def _reset(self) -> None:
        self._target = self._plan = None
        self.footprint.reset(POLYGON_BAND)
        self._lines.reset(LINE_BAND)
        self._tell(tr("Click the middle of the targets.", "Klicken Sie auf die Zielmitte."))

    def _refuse(self, text: str) -> None:
        self._reset()
        self._iface.messageBar().pushWarning("LeitGeStand", html.escape(text))

    def _transform(self, source: Any, target: Any) -> core.QgsCoordinateTransform:
        return core.QgsCoordinateTransform(source, target, core.QgsProject.instance())

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._reset()

    def canvasMoveEvent(self, event: Any) -> None:
        point = event.snapPoint()
        self._snap.setMatch(event.mapPointMatch())
        if self._target is not None:
            with contextlib.suppress(core.QgsCsException):
                self._towards = self._transform(self.canvas().mapSettings().destinationCrs(), self._crs).transform(
                    point
                )
                self._draw()

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self._reset()
        elif self._target is None:
            try:
                self._begin(event.snapPoint())
            except core.QgsCsException:
                self._refuse(tr("This place is not on the earth. Zoom in.", "Dieser Ort liegt nicht auf der Erde."))
        else:
            self.canvasMoveEvent(event)
            if self._target.distance(self._towards) >= SHORTEST_LINE:
                self._finish()

    def _begin(self, point: core.QgsPointXY) -> None:
        project, shown = core.QgsProject.instance(), self.canvas().mapSettings().destinationCrs()
        if not shown.isValid():
            self._refuse(tr("Give the project a coordinate system first.", "Geben Sie dem Projekt zuerst ein KBS."))
            return
        layer = tables.layer_for("ranges", project)
        own = layer.crs() if layer is not None else shown
        self._crs = study_crs(own, self._transform(shown, own).transform(point), project.transformContext())
        self._target = self._towards = target = self._transform(shown, self._crs).transform(point)
        entry = range_entry({"name": "–", **self.kind}, core.QgsPointXY(target.x(), target.y() - 1), target)

        def answered(answer: dict[str, Any]) -> None:
            if self._target is target:
                self._plan = answer["ranges"][0]
                self._draw()

        study = study_text({"crs": self._crs.authid(), "ranges": [entry]})
        self._session.ask({"ask": "plans", "study": study}, answered, self._refuse)

    def _bearing(self) -> float:
        assert self._target is not None
        return (
            math.degrees(math.atan2(self._target.x() - self._towards.x(), self._target.y() - self._towards.y())) % 360
        )

    def _turned(self, wkt: str) -> core.QgsGeometry:
        geometry = core.QgsGeometry.fromWkt(wkt)
        geometry.rotate(self._bearing(), self._target)
        return geometry

    def _draw(self) -> None:
        lines = [core.QgsGeometry.fromPolylineXY([self._towards, self._target])]
        if self._plan is not None:
            self.footprint.setToGeometry(self._turned(self._plan["footprint"]), self._crs)
            outlines = (self._turned(body["outline"]) for body in self._plan["bodies"] if not body["is_floor"])
            lines += [core.QgsGeometry(outline.constGet().boundary()) for outline in outlines]
        self._lines.setToGeometry(core.QgsGeometry.collectGeometry(lines), self._crs)
        text = tr(
            "Firing direction {}°. Click on the side of the shooters; a right click cancels.",
            "Schussrichtung {}°. Klicken Sie auf die Seite der Schützen; Rechtsklick bricht ab.",
        )
        self._tell(text.format(number(self._bearing())))

    def _finish(self) -> None:
        project, line = core.QgsProject.instance(), core.QgsGeometry.fromPolylineXY([self._towards, self._target])
        if (layer := tables.layer_for("ranges", project)) is None:
            layer = tables.scratch_layer("LineString", tables.title("ranges"), tables.table_fields("ranges"), self._crs)
            forms.dress(layer, "ranges")
            project.addMapLayer(layer, False)
            project.layerTreeRoot().insertLayer(0, layer)
            forms.link_forms(project)
        if not (layer.isEditable() or layer.startEditing()):
            self._refuse(tr("The range layer cannot be edited.", "Der Schießstand-Layer lässt sich nicht bearbeiten."))
            return
        taken = {str(feature["name"]).casefold() for feature in layer.getFeatures()}
        names = (f"{self.kind['type'][0].upper()}{count}" for count in itertools.count(1))
        values = {"name": next(name for name in names if name.casefold() not in taken), "ceiling": False, **self.kind}
        feature, line = (
            tables.feature_of(layer.fields(), values),
            self._turned(self._plan["axis"]) if self._plan else line,
        )
        line.transform(self._transform(self._crs, layer.crs()))
        feature.setGeometry(line)
        layer.beginEditCommand(tr("Place a range", "Schießstand setzen"))
        layer.addFeature(feature)
        layer.endEditCommand()
        layer.triggerRepaint()
        self._reset()
        self._bodies.follow(layer)
        self._iface.setActiveLayer(layer)  # so that its edits can be saved or undone at once
        self._iface.openFeatureForm(layer, feature, False, False)
