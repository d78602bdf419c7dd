"""The table of parts: each row changes a built-in part of a range, or adds a body, an opening, a lining or a level."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qgis.core import QgsFeature, QgsProcessingException

from ..i18n import tr
from .built_tables import FACES, OPENINGS, PART_FIELDS
from .export import called
from .positions import label_of
from .study_file import as_decimal, as_numbers, attributes, is_set
from .tables import columns

_SWITCHES = ("remove", "absorber")
_LISTS = {"part": "parts", "body": "bodies", "lining": "linings", **dict.fromkeys(OPENINGS, "openings")}


def _keys(kind: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of the study file for the fields of a row."""
    keys = {name: as_decimal(values[name]) for name in PART_FIELDS[kind] if name in values}
    keys |= {name: is_set(values[name]) for name in (*_SWITCHES, "floor") if name in keys}
    if faces := {face: keys.pop(f"{face}_surface") for face in FACES if f"{face}_surface" in keys}:
        keys["faces"] = faces
    if "box" in keys:
        keys["box"] = as_numbers(values["box"])
    if "corners" in keys:
        numbers = as_numbers(str(values["corners"]).replace("|", ";"))
        keys["corners"] = [numbers[start : start + 3] for start in range(0, len(numbers), 3)]
    return keys | ({"kind": kind} if kind in OPENINGS else {})


def with_parts(ranges: Sequence[Mapping[str, Any]], rows: Iterable[QgsFeature], layer: str) -> list[dict[str, Any]]:
    """The [[ranges]] entries with the rows of a table of parts. A later row changes what an earlier one has left."""
    entries, known = [dict(entry) for entry in ranges], columns("parts")
    by_name = {str(entry.get("name")).casefold(): entry for entry in entries}
    for row, filled in enumerate(map(attributes, rows), 1):
        values = {name: value for name, value in filled.items() if name not in _SWITCHES or is_set(value)}
        where, kind = {"layer": called(layer), "row": row}, str(values.get("kind", "part")).lower()
        if not {"range", "name"} <= set(values):
            raise QgsProcessingException(tr("{layer}, row {row}: fill in the fields range and name.").format(**where))
        if (entry := by_name.get(label_of(values["range"]).casefold())) is None:
            text = tr("{layer}, row {row}: there is no range '{name}'. Choose another, or delete the row.")
            raise QgsProcessingException(text.format(name=label_of(values["range"]), **where))
        if kind not in PART_FIELDS:
            text = tr("{layer}, row {row}: there is no kind '{name}'. Choose one of these: {kinds}.")
            raise QgsProcessingException(text.format(name=kind, kinds=", ".join(PART_FIELDS), **where))
        others = {name for names in PART_FIELDS.values() for name in names} - set(PART_FIELDS[kind])
        if wrong := [known[name].title for name in values if name in others]:
            text = tr("{layer}, row {row}: these fields do not fit its kind: {names}. Clear them, or change the kind.")
            raise QgsProcessingException(text.format(names=", ".join(wrong), **where))
        name, keys = label_of(values["name"]), _keys(kind, values)
        if not keys:
            text = tr("{layer}, row {row}: nothing is said about '{name}'. Fill in a field, or delete the row.")
            raise QgsProcessingException(text.format(name=name, **where))
        if kind != "level":
            entry[_LISTS[kind]] = [*entry.get(_LISTS[kind], ()), {"name": name, **keys}]
        elif name in entry.get("inside_levels", {}):
            text = tr("{layer}, row {row}: an earlier row gives '{name}' another {key}. Fill it in only once.")
            raise QgsProcessingException(text.format(name=name, key=known["level"].title, **where))
        else:
            entry["inside_levels"] = {**entry.get("inside_levels", {}), name: keys["level"]}
    return entries
