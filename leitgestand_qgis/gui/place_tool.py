"""The map tool that places a range with two clicks."""

from __future__ import annotations

import contextlib
import itertools
import math
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import Qt, pyqtSignal

from ..backend.session import Session
from ..i18n import file_problem, number, tr, translatable
from ..study import schema, site_layers, tables
from ..study.study_file import SHORTEST_LINE, attributes, range_entry, study_crs, study_text
from .body_follower import BodyFollower
from .entry_form import EntryForm, new_entry
from .hinted_tool import HintedTool
from .notices import Notices

_AT_THE_TARGETS = translatable("Click the middle of the targets.")
_FIRST_CLICK = {
    "trap": translatable("Click the middle of the trench's front edge, where the targets leave it."),
    "skeet": translatable("Click where the targets cross, in front of station 8."),
}


def range_kinds() -> dict[str, dict[str, str]]:
    """The type and grade of each kind of range, by its title."""
    kinds = {}
    for name, own in schema.range_types().items():
        for grade in reversed(own.grades):
            kinds[tr("{type}, grade {grade}").format(type=own.title, grade=grade)] = {"type": name, "grade": grade}
        if not own.grades:
            kinds[own.title] = {"type": name}
    return kinds


class PlaceTool(HintedTool):
    """Places a range. The first click is its reference point, about which it turns until the second."""

    packaged = pyqtSignal(object)  # the path of the package in which it has made layers

    def __init__(self, iface: Any, session: Session, bodies: BodyFollower, form: EntryForm, notices: Notices) -> None:
        super().__init__(iface.mapCanvas())
        self._iface, self._session, self._bodies = iface, session, bodies
        self._form, self._notices = form, notices
        self.kind: dict[str, str] = {"type": "A", "grade": "IV"}
        self._target: core.QgsPointXY | None = None  # in `_crs`, like all that follows
        self._crs = core.QgsCoordinateReferenceSystem()
        self._towards = core.QgsPointXY()
        self._plan: dict[str, Any] | None = None  # firing north

    def activate(self) -> None:
        super().activate()
        self._bodies.follow(tables.layer_for("ranges", core.QgsProject.instance()))  # the engine starts meanwhile

    def _reset(self) -> None:
        super()._reset()
        self._target = self._plan = None
        self._tell(tr(_FIRST_CLICK.get(self.kind["type"], _AT_THE_TARGETS)))

    def _refuse(self, text: str) -> None:
        self._reset()
        self._notices.warn("place", text)

    def _transform(self, source: Any, target: Any) -> core.QgsCoordinateTransform:
        return core.QgsCoordinateTransform(source, target, core.QgsProject.instance())

    def canvasMoveEvent(self, event: Any) -> None:
        point = self._snapped(event)
        if self._target is not None and self._form.dialog is None:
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
                self._refuse(tr("This place is not on the earth. Zoom in."))
        else:
            self.canvasMoveEvent(event)
            if self._target.distance(self._towards) >= SHORTEST_LINE:
                self._finish()

    def _begin(self, point: core.QgsPointXY) -> None:
        project, shown = core.QgsProject.instance(), self.canvas().mapSettings().destinationCrs()
        self._notices.withdraw("place")
        if not shown.isValid():
            self._refuse(tr("Give the project a coordinate system first."))
            return
        layer = tables.layer_for("ranges", project)
        own = layer.crs() if layer is not None and layer.crs().isValid() else shown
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
            lines += [self._turned(station["aims"]) for station in self._plan["stations"] if station["aims"]]
        self._lines.setToGeometry(core.QgsGeometry.collectGeometry(lines), self._crs)
        text = tr("Firing direction {bearing}°. Click on the side of the shooters; a right click cancels.")
        self._tell(text.format(bearing=number(self._bearing())))

    def _finish(self) -> None:
        """Opens the form. The footprint stays on the map until that is closed."""
        project = core.QgsProject.instance()
        try:
            if package := site_layers.ensure_layers(project, self._crs):
                self.packaged.emit(package)
        except OSError as error:
            self._refuse(file_problem(error))
            return
        layer = tables.layer_for("ranges", project)
        assert layer is not None
        taken = {str(attributes(feature).get("name")).casefold() for feature in layer.getFeatures()}
        own = schema.range_types()[self.kind["type"]]
        stem = own.title.partition(":")[0] + " " if own.is_civil else self.kind["type"][0].upper()
        names = (f"{stem}{count}" for count in itertools.count(1))
        values = {"name": next(name for name in names if name.casefold() not in taken), **self.kind}

        def closed(feature: core.QgsFeature | None) -> None:
            if feature is not None and isinstance(length := attributes(feature).get("length"), float):
                layer.changeGeometry(feature.id(), self._axis(layer, length))
            self._reset()

        self._bodies.follow(layer)
        self._iface.setActiveLayer(layer)
        self._form.open(layer, new_entry(layer, values, self._axis(layer, (self._plan or {}).get("length"))), closed)

    def _axis(self, layer: core.QgsVectorLayer, length: float | None) -> core.QgsGeometry:
        """The line from the firing point to the target, in the layer's CRS. Without a length, as it was clicked."""
        assert self._target is not None
        start = self._target.project(max(length, 2 * SHORTEST_LINE), self._bearing() + 180) if length else self._towards
        line = core.QgsGeometry.fromPolylineXY([start, self._target])
        line.transform(self._transform(self._crs, layer.crs()))
        return line
