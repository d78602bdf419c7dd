"""The tables that a planner fills in: ranges, exercises, weapons, firing positions, structures, roofs and parts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsFeature,
    QgsFields,
    QgsProject,
    QgsVectorLayer,
)

from ..common.compat import WKB, fields_of
from ..i18n import tr
from . import schema
from .built_tables import ceiling_columns, drawn_columns, part_columns
from .column import Column, column_of, name_column, span, within
from .variant_rows import FIELD, VARIABLE

ROLE = "leitgestand/role"  # a layer's custom property
SHAPES = {"ranges": WKB.LineString, "structures": WKB.LineString, "roofs": WKB.Polygon, "positions": WKB.Point}
DIMENSIONS = {name: next(iter(own.values())).kind for name, own in schema.dimensions().items()}
WEAPON_FIGURES = tuple(name for name, key in schema.keys("weapons").items() if key.kind in (float, int))
WEAPON_TEXTS = tuple(name for name, key in schema.keys("weapons").items() if key.kind is str and name != "name")
DIRECTIVITY = ("table", "cosines", "convention")
OCTAVES = tuple(f"hz_{band}" for band in schema.OCTAVE_BANDS)
WEAPONS = tuple(schema.key("exercises.weapon").choices)
LONG_RANGE = 100  # m, from which a type's first exercise is one with a rifle
_NEW_EXERCISE = {"weapon": "G", "fire_mode": "ES", "shots": 10}
_NEW_EXERCISE |= {"start": "08:00", "end": "18:00", "per_day": 10.0}
_CIVIL_WEAPONS = {"rifle": "Büchse", "pistol": "Großkaliberpistole"}
_ROUND = {"weapon": "Flinte", "shots": 25}
_TIME = r"regexp_match({0}, '^(([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00)$')"


def is_of_type(names: Iterable[str]) -> str:
    """The expression for a range of one of these types, letter case aside."""
    return f'lower("type") IN ({", ".join(QgsExpression.quotedValue(name.lower()) for name in names)})'


def _dimension(by_type: Mapping[str, schema.Key]) -> Column:
    """The column of a dimension, which takes a value only for the types that have it, and within their limits."""
    column = column_of(next(iter(by_type.values())))
    is_text = column.kind is str and not column.choices
    allowed, asked, defaults = ["coalesce({0}, '') = ''" if is_text else "{0} IS NULL"], [], []
    for name, key in by_type.items():
        has_limits = bool(key.limits) and key.kind is not list
        allowed.append(f"({is_of_type([name])} AND {within(key)})" if has_limits else is_of_type([name]))
        asked.append(f"{name} ({span(key)})" if has_limits else name)
        if key.default is not None:
            shown = f"{key.default:g}" if key.kind is float else key.choices.get(str(key.default), key.default)
            defaults.append(f"{name}: {shown}")
    rule = (" OR ".join(allowed), tr("type {types}").format(types="; ".join(asked)))
    if_empty = " " + tr("If it is empty: {defaults}.").format(defaults="; ".join(defaults)) if defaults else ""
    choices = {value: title for key in by_type.values() for value, title in key.choices.items()}
    return column._replace(choices=choices, rule=rule, help=column.help + if_empty)


def _ranges() -> dict[str, Column]:
    keys, graded = schema.keys("ranges"), [name for name, own in schema.range_types().items() if own.grades]
    needs_grade = tr("type {types} needs its grade").format(types=", ".join(graded))
    return {
        "name": name_column(keys["name"]),
        "type": column_of(keys["type"])._replace(default="'A'", required=True),
        "grade": column_of(keys["grade"])._replace(
            rule=(f"NOT {is_of_type(graded)} OR {{0}} IS NOT NULL", needs_grade)
        ),
        **{name: _dimension(by_type) for name, by_type in schema.dimensions().items()},
        "ceiling": column_of(keys["ceiling"])._replace(default="false"),
        **ceiling_columns(),
        "extra": Column(str, tr("Further keys (TOML)"), default="''"),
    }


def _exercises() -> dict[str, Column]:
    found = {}
    for name, key in schema.keys("exercises").items():
        default = QgsExpression.quotedValue(_NEW_EXERCISE[name]) if name in _NEW_EXERCISE else ""
        found[name] = column_of(key)._replace(default=default, required=key.is_required)
    stations = dict.fromkeys(name for own in schema.range_types().values() for name in own.stations)
    zones = {
        **schema.key("exercises.zone").choices,
        **{name: tr("Station {name}").format(name=name) for name in stations},
    }
    found["zone"] = found["zone"]._replace(choices=zones, empty=tr("none: a whole round, or the firing house"))
    found["stance"] = found["stance"]._replace(empty=tr("none: as usual on a civil range"))
    return found | {name: found[name]._replace(rule=(_TIME, "00:00 … 24:00")) for name in ("start", "end")}


def _weapons() -> dict[str, Column]:
    found = {}
    for name, key in schema.keys("weapons").items():
        if name == "octaves":  # a column for each, none of which can hold more than the whole
            octave = column_of(key._replace(kind=float, limits={**key.limits, "<=": 0}))
            for field, band in zip(OCTAVES, schema.OCTAVE_BANDS):  # noqa: B905
                found[field] = octave._replace(title=tr("{band} Hz, dB re LQ").format(band=band))
        else:
            found[name] = name_column(key) if name == "name" else column_of(key)
    table, cosines, convention = (column_of(schema.key(f"directivity.{name}")) for name in DIRECTIVITY)
    conventions = {
        "per_steradian": tr("for each steradian, as in ISO 17201-1"),
        "whole_sphere": tr("for the whole sphere, as in Gl. 5"),
        "relative": tr("relative: only the shape counts"),
    }
    needed = (
        """{0} IS NOT NULL OR coalesce("table", '') || coalesce("cosines", '') = ''""",
        tr("a table or coefficients need it"),
    )
    return found | {
        "table": table._replace(title=tr("Measured directivity: table file")),
        "cosines": cosines._replace(
            title=tr("Or its cosine coefficients in dB"),
            help=cosines.help + " " + tr("Put semicolons between the numbers, and | between the eight octaves."),
        ),
        "convention": convention._replace(choices=conventions, rule=needed),
    }


def _positions() -> dict[str, Column]:
    keys = schema.keys("positions")
    name = name_column(keys["name"])._replace(
        title=tr("Station, or name of a new position"),
        help=tr(
            "The number of a station changes that station; what is empty stays. An exercise gives the name as its "
            "zone. Several rows with one name make a spread of aims, which replaces that of the station."
        ),
    )
    figures = {own: column_of(keys[own]) for own in ("x", "y", "z", "azimuth", "elevation", "weight", "shots")}
    figures["shots"] = figures["shots"]._replace(title=tr("Shots of a round; 0 closes it"))
    return {"range": column_of(schema.key("exercises.range"))._replace(required=True), "name": name, **figures}


def columns(role: str) -> dict[str, Column]:
    hint = tr("A row of a variant counts only there, in place of the base's rows of the same name.")
    return _own_columns(role) | {FIELD: Column(str, tr("Variant"), default=f"@{VARIABLE}", help=hint)}


def _own_columns(role: str) -> dict[str, Column]:
    return {
        "ranges": _ranges,
        "exercises": _exercises,
        "weapons": _weapons,
        "positions": _positions,
        "structures": lambda: drawn_columns("structures"),
        "roofs": lambda: drawn_columns("roofs"),
        "parts": part_columns,
    }[role]()


def title(role: str) -> str:
    return {
        "ranges": tr("Ranges"),
        "exercises": tr("Exercises"),
        "positions": tr("Firing positions"),
        "structures": tr("Walls, berms and baffles"),
        "roofs": tr("Roofs"),
        "parts": tr("Parts of the ranges"),
    }.get(role, tr("Weapons"))


def table_fields(role: str) -> QgsFields:
    return fields_of({name: column.kind for name, column in columns(role).items()})


def scratch_layer(geometry: str, name: str, fields: QgsFields, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    layer = QgsVectorLayer(geometry, name, "memory")
    layer.setCrs(crs)
    layer.dataProvider().addAttributes(fields.toList())
    layer.updateFields()
    return layer


def feature_of(fields: QgsFields, values: Mapping[str, Any]) -> QgsFeature:
    feature = QgsFeature(fields)
    feature.setAttributes([values.get(name) for name in fields.names()])
    return feature


def blank_weapons() -> list[QgsFeature]:
    """A row for each built-in class, without figures."""
    return [feature_of(table_fields("weapons"), {"name": name}) for name in WEAPONS]


def first_exercise(entry: Mapping[str, Any]) -> dict[str, Any]:
    """A row that the range can take, as a start."""
    entry = {"name": "", "type": ""} | dict(entry)
    own = schema.range_type(entry["type"])
    if own is not None and own.is_civil:
        usual = _ROUND if own.stations else {"weapon": _CIVIL_WEAPONS.get(entry["type"].lower(), "KK")}
        row = {"exercise": entry["name"], "range": entry["name"], "weapon": "", "zone": None, "stance": None}
        return row | _NEW_EXERCISE | usual
    is_long = own is not None and "length" in own.dimensions and own.dimensions["length"].default >= LONG_RANGE
    weapon, zone, stance = ("G", "Z100", "T") if is_long else ("P", "ZI", "H")
    if is_long and isinstance(length := entry.get("length"), (int, float)) and length < LONG_RANGE:
        zone = "Z50" if length >= 50 else "ZII" if length >= 25 else "ZI"
    row = {"exercise": f"{entry['name']}-{weapon}", "range": entry["name"]}
    return row | {"weapon": weapon, "zone": zone, "stance": stance} | _NEW_EXERCISE | {"weapon": weapon}


def layer_for(role: str, project: QgsProject) -> QgsVectorLayer | None:
    """The topmost layer that has this role."""
    layers = (node.layer() for node in project.layerTreeRoot().findLayers())
    return next((layer for layer in layers if layer is not None and layer.customProperty(ROLE) == role), None)
