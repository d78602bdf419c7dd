"""The engine's keys with their limits, defaults, choices and help, in the user's language.

`make generated` writes schema.json from the engine's schema.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..i18n import tr

_SCHEMA = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))
_KINDS = {"text": str, "number": float, "whole": int, "switch": bool, "numbers": list}
OCTAVE_BANDS: list[int] = _SCHEMA["octave_bands"]  # Hz
GUIDE_VALUES: dict[str, list[float]] = _SCHEMA["guide_values"]  # dB(A) by day and by night, of each area class


class Key(NamedTuple):
    """A key of the study file, or a column of its exercises."""

    kind: type
    title: str  # with its unit
    help: str
    default: Any
    limits: Mapping[str, float]  # by their operator, such as ">="
    choices: Mapping[str, str]  # titles by value, in the order that gives them their numbers
    is_required: bool


class RangeType(NamedTuple):
    title: str
    grades: list[str]
    takes_ceiling: bool
    is_civil: bool
    needs_zone: bool
    stations: list[str]  # of a clay field
    dimensions: dict[str, Key]


def _key(facts: Mapping[str, Any]) -> Key:
    title = tr(facts["title"])
    if unit := facts.get("unit"):
        title = tr("{quantity} in {unit}").format(quantity=title, unit=unit)
    choices = {value: tr(own.get("title", "")) or value for value, own in facts.get("choices", {}).items()}
    default, limits = facts.get("default"), facts.get("limits", {})
    return Key(_KINDS[facts["kind"]], title, tr(facts["help"]), default, limits, choices, facts.get("required", False))


def keys(table: str) -> dict[str, Key]:
    """The keys of a table, such as 'study', 'ranges', 'weapons' or 'exercises'."""
    return {name: _key(facts) for name, facts in _SCHEMA["tables"][table].items()}


def key(path: str) -> Key:
    """One key, such as 'grid.spacing'."""
    table, name = path.split(".")
    return _key(_SCHEMA["tables"][table][name])


def _range_type(name: str) -> RangeType:
    own, title = _SCHEMA["range_types"][name], _SCHEMA["tables"]["ranges"]["type"]["choices"][name].get("title", "")
    return RangeType(
        tr(title) or name,
        own["grades"],
        own["takes_ceiling"],
        own["is_civil"],
        own["needs_zone"],
        own["stations"],
        {dimension: _key(facts) for dimension, facts in own["dimensions"].items()},
    )


def range_types() -> dict[str, RangeType]:
    return {name: _range_type(name) for name in _SCHEMA["range_types"]}


def range_type(name: str) -> RangeType | None:
    """The type of this name, letter case aside."""
    return next((_range_type(known) for known in _SCHEMA["range_types"] if known.casefold() == name.casefold()), None)


def assumed_for(kind: str) -> dict[str, Any]:
    """The dimensions of a drawn wall, berm, baffle or roof, with the values that are assumed for them."""
    return dict(_SCHEMA["assumed"].get(kind, {}))


class Default(NamedTuple):
    """What holds for a dimension of a range that is left empty."""

    value: Any
    is_assumed: bool  # the guideline does not give it
    is_fitted: bool  # it gives way on a range that is too short for it


def defaults_of(type_name: str, grade: str | None) -> dict[str, Default]:
    """The defaults of a type's dimensions. Those that depend on the grade are missing without one."""
    own = next((own for name, own in _SCHEMA["range_types"].items() if name.casefold() == type_name.casefold()), None)
    if own is None:
        return {}
    of_grade = own["by_grade"].get(grade) or {**next(iter(own["by_grade"].values())), "defaults": {}}
    values = {name: facts["default"] for name, facts in own["dimensions"].items() if "default" in facts}
    return {
        name: Default(value, name not in of_grade["printed"], name in own["fitted"])
        for name, value in (values | of_grade["defaults"]).items()
    }


def dimensions() -> dict[str, dict[str, Key]]:
    """Each dimension of any range type, by the types that have it."""
    found: dict[str, dict[str, Key]] = {}
    for name, own in range_types().items():
        for dimension, facts in own.dimensions.items():
            found.setdefault(dimension, {})[name] = facts
    return found
