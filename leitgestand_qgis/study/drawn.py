"""What is drawn on the map: the values with which a new wall, berm, baffle, roof or firing position starts."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsProject, QgsVectorLayer

from ..i18n import tr
from . import schema, variants
from .study_file import attributes
from .tables import layer_for


def _free_name(word: str, layers: Iterable[QgsVectorLayer | None]) -> str:
    """The word with the first number that none of the layers has given it."""
    rows = (row for layer in layers if layer is not None for row in layer.getFeatures())
    taken = {str(attributes(row).get("name", "")).casefold() for row in rows}
    return next(name for number in itertools.count(1) if (name := f"{word} {number}").casefold() not in taken)


def range_for(layer: QgsVectorLayer, shape: QgsGeometry | None = None) -> str | None:
    """The name of the range that is nearest to a shape of `layer`. Without one, that of the selected or last range."""
    project = QgsProject.instance()
    ranges, variant = layer_for("ranges", project), variants.current(project)
    if ranges is None or not (lines := variants.rows_in(ranges.getFeatures(), "ranges", variant)):
        return None
    if shape is not None and not shape.isEmpty():
        place = QgsGeometry(shape)
        try:
            place.transform(QgsCoordinateTransform(layer.crs(), ranges.crs(), project))
        except QgsCsException:
            return range_for(layer)
        placed = [line for line in lines if line.hasGeometry()] or lines
        return attributes(min(placed, key=lambda line: line.geometry().distance(place))).get("name")
    return attributes((ranges.selectedFeatures() or lines)[-1]).get("name")


def first_values(role: str, kind: str, layer: QgsVectorLayer) -> dict[str, Any]:
    """The values of a new feature, with which its untouched form is valid. All dimensions stay empty, and so assumed.

    `kind` counts for structures and parts. `new_entry` adds the range of a position or part, by `range_for`.
    """
    if role == "positions":
        return {"name": _free_name(tr("Position"), [layer])}
    if role == "parts":
        return {"kind": kind or "part"}
    drawn = [layer, *(layer_for(own, QgsProject.instance()) for own in ("structures", "roofs"))]
    if role == "roofs":
        return {"name": _free_name(tr("Roof"), drawn)}
    kind = kind or "wall"
    return {"name": _free_name(schema.key("structures.kind").choices[kind], drawn), "kind": kind}
