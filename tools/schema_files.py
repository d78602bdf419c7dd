"""Writes the engine's schema as the files that editors and the plugin read."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from leitgestand.acoustics.bands import NOMINAL_HZ
from leitgestand.rating.ta_laerm import AREAS
from leitgestand.site.range_types import RANGE_TYPES
from leitgestand.site.range_types.base import RangeType
from leitgestand.site.range_types.layout import Layout
from leitgestand.site.range_types.parameters import Dimensions
from leitgestand.site.ranges import Frame
from leitgestand.site.surfaces import SURFACES
from leitgestand.study.advice import FILE_KEYS
from leitgestand.study.exercise_columns import ExerciseColumns
from leitgestand.study.json_schema import Schema, dimension_schemas, section_schema, study_schema
from leitgestand.study.range_keys import RangeSpec
from leitgestand.study.ranges import build_range
from leitgestand.study.schema import StudySpec
from leitgestand.study.structure_keys import ASSUMED

ROOT = Path(__file__).parents[1]
FOR_EDITORS = ROOT / "docs" / "study.schema.json"
FOR_PLUGIN = ROOT / "leitgestand_qgis" / "study" / "schema.json"
SHORT_RANGE = 10.0  # m
_KINDS = {"string": "text", "number": "number", "integer": "whole", "boolean": "switch"}
_OPERATORS = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}


def _kind(schema: Schema) -> str | None:
    """How the plugin holds a value. None for tables and other shapes that no field can hold."""
    if schema.get("type") == "array":
        return "numbers" if schema["items"].get("type") == "number" else None
    return _KINDS.get(schema.get("type", ""))


def _key(schema: Schema, is_required: bool = False) -> dict[str, Any]:
    number, titles = schema.get("items", schema), dict(schema.get("choices", ()))
    facts = {
        "kind": _kind(schema),
        "title": schema["title"],
        "unit": schema.get("unit"),
        "help": schema["description"],
        "default": schema.get("default"),
        "required": is_required or None,
        "limits": {operator: number[word] for word, operator in _OPERATORS.items() if word in number} or None,
        "choices": {value: {"title": own} if own else {} for value, own in titles.items()} or None,
    }
    return {name: value for name, value in facts.items() if value is not None}


def _table(schema: Schema, left_out: tuple[str, ...] = ()) -> dict[str, Any]:
    return {
        name: _key(own, name in schema.get("required", ()))
        for name, own in schema["properties"].items()
        if _kind(own) and name not in left_out
    }


def _stations(kind: RangeType) -> list[str]:
    """The names of the stations over which a type spreads a round."""
    if not kind.is_civil:
        return []
    built = build_range(RangeSpec(name="R", type=kind.name, bearing=0.0), Frame(0.0, 0.0, 0.0), SURFACES, [])
    return [name for name, position in built.positions.items() if not position.is_line]


def _defaults(kind: RangeType, grade: str | None) -> dict[str, Any]:
    """The dimensions that the guideline gives for a grade, and the defaults that differ between the grades."""
    parameters, schemas = kind.parameters(grade), dimension_schemas(kind)
    return {
        "printed": [name for name, own in parameters.items() if not own.assumed],
        "defaults": {name: own.default for name, own in parameters.items() if "default" not in schemas[name]},
    }


def _fitted(kind: RangeType) -> list[str]:
    """The dimensions whose default gives way on a short range."""
    parameters = kind.parameters(kind.grades[-1] if kind.grades else None)
    if "length" not in parameters:
        return []
    size = Dimensions(parameters, {"length": SHORT_RANGE}, SURFACES)
    kind.build(Layout(size, lambda name: None))
    return [name for name, own in parameters.items() if name != "length" and size.peek(name) != own.default]


def _keep_numbers(new: dict[str, Any], earlier: Mapping[str, Any]) -> None:
    """Moves new choices behind the earlier ones, since QGIS's models and scripts name a choice by its number."""
    for name, value in new.items():
        if name == "choices":
            new[name] = {choice: value[choice] for choice in (*earlier.get(name, ()), *value) if choice in value}
        elif isinstance(value, dict):
            _keep_numbers(value, earlier.get(name, {}))


def plugin_schema(earlier: Mapping[str, Any]) -> dict[str, Any]:
    """What the plugin's study/schema.py reads. It has no keys that name files, for which the plugin has layers."""
    study = section_schema(StudySpec)
    sections = study["properties"]
    ranges = sections["ranges"]["items"]
    ceiling = ranges["properties"]["ceiling"] | {"type": "boolean"}  # a form only switches it on
    tables = {
        "study": _table(study, (*FILE_KEYS[None], "format")),
        "ranges": _table(ranges, ("easting", "northing", "longitude", "latitude", "bearing")),  # a line gives those
        "weapons": _table(sections["weapons"]["items"]),
        "exercises": _table(section_schema(ExerciseColumns)),
        **{
            name: _table(sections[name], FILE_KEYS.get(name, ()))
            for name in ("surroundings", "grid", "rating", "report", "method")
        },
    }
    position = ranges["properties"]["positions"]["items"]
    tables["positions"] = _table(position) | _table(position["properties"]["aims"]["items"])
    directivity = sections["weapons"]["items"]["properties"]["directivity"]
    directivity["properties"]["cosines"] |= {"type": "string"}  # a form holds them as text
    tables["directivity"] = _table(directivity, ("angles", "bands"))  # those belong into the table's file
    tables["calibration"] = _table(sections["calibration"])
    tables |= {name: _table(sections[name]["items"]) for name in ("structures", "roofs")}
    tables |= {name: _table(ranges["properties"][name]["items"]) for name in ("parts", "bodies", "openings", "linings")}
    tables["ceiling"] = _table(ranges["properties"]["ceiling"])
    tables["ranges"]["ceiling"] = _key(ceiling)
    types = {
        name: {
            "grades": list(own.grades),
            "takes_ceiling": "ceiling" in own.sections,
            "is_civil": own.is_civil,
            "needs_zone": own.needs_zone,
            "stations": _stations(own),
            "by_grade": {grade or "": _defaults(own, grade) for grade in own.grades or [None]},
            "fitted": _fitted(own),
            "dimensions": {dimension: _key(schema) for dimension, schema in dimension_schemas(own).items()},
        }
        for name, own in RANGE_TYPES.items()
    }
    schema = {"octave_bands": list(NOMINAL_HZ), "tables": tables, "range_types": types, "assumed": ASSUMED}
    schema["guide_values"] = {name: [own.day, own.night] for name, own in AREAS.items() if name != own.letter}
    _keep_numbers(schema, earlier)
    return schema


def texts() -> dict[Path, str]:
    """What each generated file must hold."""
    earlier = json.loads(FOR_PLUGIN.read_text("utf-8")) if FOR_PLUGIN.exists() else {}
    schemas = {FOR_EDITORS: study_schema(), FOR_PLUGIN: plugin_schema(earlier)}
    return {path: json.dumps(schema, indent=1, ensure_ascii=False) + "\n" for path, schema in schemas.items()}


if __name__ == "__main__":
    for path, text in texts().items():
        path.write_text(text, "utf-8", newline="\n")
