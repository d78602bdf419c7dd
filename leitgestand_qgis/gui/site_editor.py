"""Adds, changes and deletes the rows of the site's layers, in the current variant."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..common.layer_sources import has_features
from ..i18n import tr
from ..study import drawn, receiver_points, site_layers, tables, variants
from ..study.study_file import attributes
from ..study.variant_rows import name_of, variant_of
from .body_follower import BodyFollower
from .draw_tool import AREA, LINE, POINT, DrawTool
from .entry_form import EntryForm, new_entry
from .form_guides import Guide, guide_exercise
from .notices import Notices

TOPIC = "place"
_SHAPES = {"structures": LINE, "roofs": AREA, "positions": POINT}
_OF_A_RANGE = ("exercises", "positions", "parts")  # the roles whose rows name their range


def rows_of(role: str, project: core.QgsProject) -> list[core.QgsFeature]:
    """The rows of a site layer that count in the current variant."""
    if (layer := tables.layer_for(role, project)) is None or not layer.isValid():
        return []
    return list(variants.rows_in(layer.getFeatures(), role, variants.current(project)))


def _free(names: Iterable[str], taken: Iterable[object]) -> str:
    known = set(taken)
    return next(name for name in names if name not in known)


class SiteEditor(QObject):
    packaged = pyqtSignal(object)  # the path of the package in which it has made layers

    def __init__(self, iface: Any, form: EntryForm, bodies: BodyFollower, notices: Notices) -> None:
        super().__init__()
        self._iface, self._form, self._bodies, self._notices = iface, form, bodies, notices
        self._project = core.QgsProject.instance()
        self.tool = DrawTool(iface.mapCanvas())

    def layer(self, role: str) -> core.QgsVectorLayer | None:
        """A role's layer, which is made if it is missing. None, with the reason shown, before there is a range."""
        if not self._has_ranges():
            return None
        try:
            if package := site_layers.ensure_layers(self._project, also=role):
                self.packaged.emit(package)
        except OSError as error:
            self._notices.warn_of(TOPIC, error)
        self.follow_bodies()
        return tables.layer_for(role, self._project)

    def is_entering(self) -> bool:
        """Whether a form is open."""
        return self._form.dialog is not None

    def _has_ranges(self) -> bool:
        ranges = tables.layer_for("ranges", self._project)
        self._notices.withdraw(TOPIC)
        if ranges is None or (ranges.isValid() and not has_features(ranges)):
            self._notices.warn(TOPIC, tr("Place a range first."))
            return False
        return True

    def follow_bodies(self) -> None:
        """Draws the bodies anew, since a project does not keep them."""
        if (ranges := tables.layer_for("ranges", self._project)) is not None:
            self._bodies.follow(ranges)

    def show_table(self, role: str) -> None:
        if (layer := self.layer(role)) is not None:
            self._iface.setActiveLayer(layer)
            self._iface.showAttributeTable(layer)

    def add_exercise(self) -> None:
        """Opens the form with a row that fits the selected range, or else the last one."""
        if (layer := self.layer("exercises")) is not None:
            start, guide = self._exercise_guide(layer)
            self._form.open(layer, new_entry(layer, start(self._range_in_hand())), guide=guide)

    def _exercise_guide(self, layer: core.QgsVectorLayer) -> tuple[Callable[[Mapping[str, Any]], Any], Guide]:
        """The function that gives a range's first row, and the guide of the form."""
        ranges = {own.get("name", ""): own for own in map(attributes, rows_of("ranges", self._project))}
        taken = [attributes(row).get("exercise") for row in layer.getFeatures()]  # one name makes one exercise

        def start(entry: Mapping[str, Any]) -> dict[str, Any]:
            row = tables.first_exercise(entry)
            names = itertools.chain([row["exercise"]], (f"{row['exercise']}-{n}" for n in itertools.count(2)))
            return row | {"exercise": _free(names, taken)}

        return start, guide_exercise(ranges, self._bodies.positions, start)

    def _range_in_hand(self) -> dict[str, Any]:
        """The attributes of the selected range, or else of the last one."""
        ranges = tables.layer_for("ranges", self._project)
        lines = (ranges.selectedFeatures() if ranges is not None else []) or rows_of("ranges", self._project)
        return attributes(lines[-1]) if lines else {}

    def add_to_range(self, role: str) -> None:
        """Opens the form of a position or a part that is not drawn."""
        if (layer := self.layer(role)) is not None:
            values = drawn.first_values(role, "", layer) if role == "parts" else {}
            self._form.open(layer, new_entry(layer, values | {"range": self._range_in_hand().get("name")}))

    def draw(self, role: str, kind: str, title: str) -> None:
        """Lets the user draw a structure, a roof or a position, and opens its form."""

        def enter(shape: core.QgsGeometry, crs: core.QgsCoordinateReferenceSystem) -> None:
            if (layer := self.layer(role)) is not None and self._transform(shape, crs, layer):
                self._iface.setActiveLayer(layer)
                self._form.open(layer, new_entry(layer, drawn.first_values(role, kind, layer), shape))

        if self._has_ranges():
            self.tool.begin(_SHAPES[role], title, enter)

    def draw_receiver(self, chosen: Callable[[], Any], choose: Callable[[core.QgsVectorLayer], None]) -> None:
        """Lets the user place receivers in the `chosen` layer. Without one, a new layer is given to `choose`."""

        def enter(shape: core.QgsGeometry, crs: core.QgsCoordinateReferenceSystem) -> None:
            layer, ranges = chosen(), self.layer("ranges")
            if layer is None and ranges is not None:
                try:
                    choose(layer := receiver_points.add_layer(self._project, ranges.crs()))
                except OSError as error:
                    self._notices.warn_of(TOPIC, error)
            if layer is not None and self._transform(shape, crs, layer):
                taken = (attributes(row).get("name") for row in layer.getFeatures())
                name = _free((f"P{number}" for number in itertools.count(1)), taken)
                self._form.open(layer, new_entry(layer, {"name": name}, shape))

        if self._has_ranges():
            self.tool.begin(POINT, tr("Receiver"), enter)

    def _transform(
        self, shape: core.QgsGeometry, crs: core.QgsCoordinateReferenceSystem, layer: core.QgsVectorLayer
    ) -> bool:
        """Brings a shape into the layer's CRS. Returns whether that could be done."""
        try:
            shape.transform(core.QgsCoordinateTransform(crs, layer.crs(), self._project))
        except core.QgsCsException:
            self._notices.warn(TOPIC, tr("This place is not on the earth. Zoom in."))
            return False
        if core.QgsWkbTypes.isMultiType(layer.wkbType()):
            shape.convertToMultiType()
        return True

    def edit(self, role: str, key: int) -> None:
        """Opens a row's form. In a variant, a row of the base stays as it is, and the variant gets a copy."""
        if (layer := tables.layer_for(role, self._project)) is None or not (row := layer.getFeature(key)).isValid():
            return
        before, variant = attributes(row).get("name"), variants.current(self._project)

        def closed(feature: core.QgsFeature | None) -> None:
            if feature is None:
                return
            with self._telling_problems():
                variants.pass_name_on(layer, row, feature)
                if role == "ranges":
                    self._pass_on(before, attributes(feature).get("name"))
            if variant and (old := name_of(row, role)) and old != name_of(feature, role):
                self._tell_of_twin(role, old)

        guide = self._exercise_guide(layer)[1] if role == "exercises" else None
        with self._telling_problems():
            self._form.open(layer, variants.edit_in(layer, row, variant), closed, guide)

    def _tell_of_twin(self, role: str, old: tuple[str, ...]) -> None:
        """Warns if a variant's row has lost the name by which it replaced a row of the base."""
        for row in rows_of(role, self._project):
            if name_of(row, role) == old and not variant_of(row):
                name = attributes(row).get("exercise" if role == "exercises" else "name")
                text = tr("With another name, the entry counts in addition to '{name}' of the base, not in its place.")
                self._notices.warn(TOPIC, text.format(name=name))

    def delete(self, role: str, key: int, is_sure: Callable[[str], bool]) -> None:
        """Deletes a row, and with a range all that names it, if the user `is_sure`."""
        if (layer := tables.layer_for(role, self._project)) is None or not (row := layer.getFeature(key)).isValid():
            return
        values = attributes(row)
        name = values.get("exercise" if role == "exercises" else "name", "")
        if variants.current(self._project) and variants.FIELD not in values:
            text = tr("'{name}' belongs to the base. A variant can change it, but only the base can delete it.")
            self._notices.warn(TOPIC, text.format(name=name))
            return
        text = tr("Delete '{name}' with its exercises?") if role == "ranges" else tr("Delete '{name}'?")
        copies = variants.copies_of(layer, row) if role == "ranges" else []  # which would have no exercises
        question = text.format(name=name) + (" " + tr("It goes from the variants too.") if copies else "")
        if is_sure(question):
            with self._telling_problems():
                with variants.editing(layer):
                    layer.deleteFeatures([key, *copies])
                if role == "ranges":
                    self._pass_on(name, None)

    @contextlib.contextmanager
    def _telling_problems(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self._notices.warn(TOPIC, str(error))

    def _pass_on(self, old: object, new: object) -> None:
        """Gives the rows that name a range which is gone its `new` name, or deletes them if it has none."""
        ranges = tables.layer_for("ranges", self._project)
        if ranges is None or any(attributes(row).get("name") == old for row in ranges.getFeatures()):
            return
        for layer in (own for role in _OF_A_RANGE if (own := tables.layer_for(role, self._project)) is not None):
            keys = [row.id() for row in layer.getFeatures() if attributes(row).get("range") == old]
            field = layer.fields().lookupField("range")
            with variants.editing(layer):
                for key in keys:
                    layer.deleteFeature(key) if new is None else layer.changeAttributeValue(key, field, new)
