"""Writes the heights that were read from the terrain into the site's layers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

from qgis.core import QgsFeature, QgsProject, QgsVectorLayer, QgsVectorLayerUtils

from ..i18n import file_problem, tr
from . import variants
from .site_layers import ensure_layers
from .study_file import attributes
from .tables import layer_for
from .variant_rows import is_own, variant_of

Berm = Mapping[str, Any]  # an entry of HEIGHTS_JSON
END_BERM = "end berm"


def take_over(project: QgsProject, berms: Iterable[Berm]) -> int:
    """Gives the ranges the heights of all berms that have one, and returns their number.

    `berms` are all those of their ranges. A range's field gets the lowest of its berms, and a higher one a row among
    the parts. If one has no height, the field stays, so that this berm remains marked as assumed. The terrain is as it
    is in every variant, so the heights go to the base unless the current variant has its own row of the range.
    Raises ValueError with a message for the user.
    """
    groups: dict[tuple[str, str], list[Berm]] = {}
    for berm in berms:
        field = "end_berm_height" if berm["name"] == END_BERM else "berm_height"
        groups.setdefault((berm["range"], field), []).append(berm)
    ranges = layer_for("ranges", project)
    rows = [] if ranges is None else variants.rows_in(ranges.getFeatures(), "ranges", variants.current(project))
    by_name = {str(attributes(row).get("name")): row for row in rows}
    if lost := [name for name, _ in groups if name not in by_name]:
        raise ValueError(tr("There is no range '{name}' any more. Read the berms again.").format(name=lost[0]))
    for (name, field), own in groups.items():
        _write(project, ranges, by_name[name], field, own)
    return sum(berm["height"] is not None for own in groups.values() for berm in own)


def _write(project: QgsProject, ranges: QgsVectorLayer, row: QgsFeature, field: str, berms: Sequence[Berm]) -> None:
    """Writes the berms whose height one field of a range gives."""
    found, common = [berm for berm in berms if berm["height"] is not None], None
    if len(found) == len(berms) and (index := ranges.fields().lookupField(field)) >= 0:
        common = min(berm["height"] for berm in found)
        with variants.editing(ranges):
            ranges.changeAttributeValue(row.id(), index, common)
    has_typed_parts = "parts" in str(attributes(row).get("extra", ""))
    for berm in found:
        changing = _parts_for(project, berm, variant_of(row))
        if berm["height"] != common or has_typed_parts or any("height" in attributes(part) for part in changing):
            _write_part(project, berm, variant_of(row), changing)


def _parts_for(project: QgsProject, berm: Berm, variant: str) -> list[QgsFeature]:
    """The rows among the parts that change a berm."""
    parts = layer_for("parts", project)
    rows = [] if parts is None else variants.rows_in(parts.getFeatures(), "parts", variant)
    return [
        row
        for row in rows
        if str((own := attributes(row)).get("range")) == berm["range"] and own.get("kind", "part") == "part"
        if fnmatchcase(berm["name"], str(own.get("name")).lower())
    ]


def _write_part(project: QgsProject, berm: Berm, variant: str, changing: Sequence[QgsFeature]) -> None:
    """Sets the height in the berm's own row if that has the last word, and else in a new one."""
    try:
        ensure_layers(project, also="parts")
    except OSError as error:
        raise ValueError(file_problem(error)) from None
    parts: QgsVectorLayer = layer_for("parts", project)
    values = {"range": berm["range"], "kind": "part", "name": berm["name"]}
    if changing and str((last := attributes(changing[-1]))["name"]).lower() == berm["name"]:
        if is_own(changing[-1], variant):
            with variants.editing(parts):
                parts.changeAttributeValue(changing[-1].id(), parts.fields().lookupField("height"), berm["height"])
            return
        values = {name: value for name, value in last.items() if name != "fid"}  # which the variant's row replaces
    values |= {"height": berm["height"], variants.FIELD: variant}
    new = QgsVectorLayerUtils.createFeature(parts)
    for name in values.keys() & set(parts.fields().names()):
        new[name] = values[name] or None
    with variants.editing(parts):
        parts.addFeature(new)
