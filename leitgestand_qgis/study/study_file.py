"""A study file from layers: its coordinate system, its ranges and weapons, and its text."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDistanceArea,
    QgsFeature,
    QgsFeatureRequest,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsRectangle,
)

from ..common.compat import METRES, plain
from ..i18n import tr
from . import schema
from .built_tables import CEILING
from .export import called, check_datum, crs_of, features_of
from .tables import DIMENSIONS, DIRECTIVITY, OCTAVES, WEAPON_FIGURES, WEAPON_TEXTS, WEAPONS, columns

HEADER = "# Written by the LeitGeStand plugin, which replaces this file when it runs again. Copy it to change it."
MOST_STRETCH = 0.001  # of distances, in a CRS that is taken over from a layer
SHORTEST_LINE = 1.0  # m; a shorter one gives no direction
_TABLES = ("positions", "bodies", "parts", "openings", "linings")  # of a range, which its further keys may begin
_CUT = {key[:10]: key for key in reversed((*DIMENSIONS, *WEAPON_FIGURES))}  # of two, the first keeps its letters


def study_crs(
    crs: QgsCoordinateReferenceSystem, place: QgsPointXY, transforms: QgsCoordinateTransformContext
) -> QgsCoordinateReferenceSystem:
    """Chooses a study's CRS: `crs` if it has true metres at the place, and else the UTM zone there."""
    if crs.authid().startswith("EPSG:") and crs.mapUnits() == METRES:
        ruler = QgsDistanceArea()
        ruler.setSourceCrs(crs, transforms)
        ruler.setEllipsoid("EPSG:7019")
        ends = (QgsPointXY(place.x() + east, place.y() + north) for east, north in ((100, 0), (0, 100), (60, 80)))
        if all(abs(ruler.measureLine(place, end) / 100 - 1) <= MOST_STRETCH for end in ends):
            return crs
    degrees = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem("EPSG:4258"), transforms).transform(place)
    zone = int((degrees.x() + 180) // 6) % 60 + 1
    first = 32700 if degrees.y() < 0 else 25800 if 28 <= zone <= 37 else 32600
    return QgsCoordinateReferenceSystem(f"EPSG:{first + zone}")


def _key(field: str) -> str:
    """A field's name in lower case, and whole again if a shapefile has cut it to ten letters."""
    return _CUT.get(field.lower(), field.lower())


def unused_fields(source: QgsProcessingFeatureSource, role: str) -> str | None:
    """A warning about the fields of one of the site's layers that are filled in and have no effect."""
    known = {*columns(role), "fid", "ogc_fid", "id", "title"}
    names: dict[str, None] = {}
    for values in map(attributes, features_of(source)):
        has_figures = role != "weapons" or any(key in values for key in (*WEAPON_FIGURES, *OCTAVES, *DIRECTIVITY))
        is_blank = not has_figures and values.get("name") in WEAPONS
        if role == "ranges" and not is_set(values.get("ceiling")):
            names |= dict.fromkeys(f"ceiling_{key}" for key in _ceiling(values))
        names |= dict.fromkeys(key for key in values if key not in known or (is_blank and key in WEAPON_TEXTS))
    text = tr("{layer}: these fields have no effect: {names}. The form shows the fields that count.")
    return text.format(layer=called(source.sourceName()), names=", ".join(names)) if names else None


def attributes(feature: QgsFeature) -> dict[str, Any]:
    """A feature's attributes that are filled in, by their names in lower case."""
    values = {_key(name): plain(feature[name]) for name in feature.fields().names()}
    values = {name: value.strip() if isinstance(value, str) else value for name, value in values.items()}
    return {name: value for name, value in values.items() if value not in (None, "")}


def is_set(value: object) -> bool:
    return str(value).lower() in ("true", "1", "1.0", "t", "yes", "y", "ja", "j", "wahr", "x")


def as_number(value: Any) -> Any:
    """Reads a text as a number. One that is no number stays, for the engine to refuse."""
    is_number = isinstance(value, str) and re.fullmatch(r"[-+]?\d+([.,]\d{1,2})?", value)
    return float(value.replace(",", ".")) if is_number else value


def as_decimal(value: Any) -> Any:
    """Reads a text as `as_number` does, for a quantity that has no thousands and so may have any decimals."""
    text = value.strip().replace("−", "-").replace(",", ".") if isinstance(value, str) else ""
    return float(text) if re.fullmatch(r"[-+]?\d+(\.\d+)?([eE][-+]?\d{1,2})?", text) else value


def as_numbers(value: Any) -> list[Any]:
    """Reads the numbers between the semicolons of a text."""
    return [as_decimal(part) for part in str(value).split(";") if part.strip()]


def _ceiling(values: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of [ranges.ceiling] that a range's fields give."""
    keys = {}
    for field, name in ((field, name) for field, name in CEILING.items() if field in values):
        kind, value = schema.key(f"ceiling.{name}").kind, values[field]
        if kind is not bool or is_set(value):
            keys[name] = True if kind is bool else as_numbers(value) if kind is list else as_decimal(value)
    return keys


def _dimension(value: Any, kind: type) -> Any:
    """Reads a field as a dimension of this kind."""
    if kind is list:
        return [as_number(part.strip()) for part in str(value).split(";") if part.strip()]
    return str(value) if kind is str else is_set(value) if kind is bool else as_number(value)


def as_attributes(entry: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a [[ranges]] entry as its layer holds them."""
    return {key: "; ".join(map(str, own)) if isinstance(own, list) else own for key, own in entry.items()}


def ends_of(feature: QgsFeature, layer: str, row: int) -> tuple[QgsPointXY, QgsPointXY]:
    """The firing point and the target of a line in metres."""
    points = [QgsPointXY(vertex) for vertex in feature.geometry().vertices()]
    length = points[0].distance(points[-1]) if points else 0.0
    if not length >= SHORTEST_LINE or abs(feature.geometry().length() - length) > 0.01 * length:
        text = tr("{layer}, row {row}: draw a range as one straight line from the firing point to the target.")
        raise QgsProcessingException(text.format(layer=called(layer), row=row))
    return points[0], points[-1]


def range_entry(values: Mapping[str, Any], start: QgsPointXY, target: QgsPointXY) -> dict[str, Any]:
    """The keys of a [[ranges]] entry. Under `extra` is the user's own TOML."""
    entry: dict[str, Any] = {key: str(values[key]) for key in ("name", "type", "grade") if key in values}
    if (own := schema.range_type(entry.get("type", ""))) is None or not own.grades:
        entry.pop("grade", None)
    entry |= {"easting": round(target.x(), 3), "northing": round(target.y(), 3)}
    entry["bearing"] = round(math.degrees(math.atan2(target.x() - start.x(), target.y() - start.y())) % 360, 4)
    entry |= {key: _dimension(values[key], kind) for key, kind in DIMENSIONS.items() if key in values}
    extra = str(values.get("extra", ""))
    if not re.search(r"^\s*(\[ranges\.ceiling|ceiling\s*[.=])", extra, re.MULTILINE):
        entry |= {"ceiling": _ceiling(values)} if is_set(values.get("ceiling")) else {}
    elif _ceiling(values):
        text = tr("Range {name}: its fields and its further keys both describe the ceiling. Clear one of them.")
        raise QgsProcessingException(text.format(name=entry.get("name", "")))
    return entry | ({"extra": extra} if extra else {})


class Site(NamedTuple):
    crs: QgsCoordinateReferenceSystem
    ranges: list[dict[str, Any]]
    features: list[QgsFeature]  # in `crs`
    drawn: Mapping[str, list[dict[str, Any]]] = {}  # the entries of [[structures]] and [[roofs]], by those names

    def around(self, margin: float) -> QgsRectangle:
        east, north = ([entry[key] for entry in self.ranges] for key in ("easting", "northing"))
        return QgsRectangle(min(east) - margin, min(north) - margin, max(east) + margin, max(north) + margin)


def read_site(
    source: QgsProcessingFeatureSource,
    transforms: QgsCoordinateTransformContext,
    crs: QgsCoordinateReferenceSystem | None = None,
    defaults: Mapping[str, Any] | None = None,
) -> Site:
    """The ranges of a line layer. With `defaults` for its attributes, any layer of lines will do."""
    name, own = source.sourceName(), crs_of(source.sourceName(), source.sourceCrs())
    if defaults is None and not {"name", "type"} <= {field.lower() for field in source.fields().names()}:
        text = tr(
            "{layer} is no range layer, since it lacks the fields name and type. Make one with 'Ranges from lines'."
        )
        raise QgsProcessingException(text.format(layer=called(name)))
    if crs is None or not crs.isValid():
        try:
            crs = study_crs(own, next(features_of(source)).geometry().boundingBox().center(), transforms)
        except QgsCsException:
            text = tr("{layer} lies outside the area of its coordinate system. Assign the right one.")
            raise QgsProcessingException(text.format(layer=called(name))) from None
    check_datum(name, own, crs, transforms)
    features, ranges = list(features_of(source, QgsFeatureRequest().setDestinationCrs(crs, transforms))), []
    for row, feature in enumerate(features, 1):
        values = {**(defaults or {}), **attributes(feature)}
        if defaults is not None and "name" not in values:
            values["name"] = f"{str(values['type'])[0].upper()}{row}"
        ranges.append(range_entry(values, *ends_of(feature, name, row)))
    return Site(crs, ranges, features)


def _cosines(text: str) -> list[Any]:
    """Reads coefficients between semicolons. With bars, there is a list for each band."""
    bands = [[as_decimal(part) for part in band.split(";") if part.strip()] for band in text.split("|")]
    return bands if len(bands) > 1 else bands[0]


def read_weapons(source: QgsProcessingFeatureSource) -> list[dict[str, Any]]:
    """The [[weapons]] entries of a table. A row without figures leaves the built-in class as it is."""
    weapons = []
    for values in map(attributes, features_of(source)):
        entry = {key: as_number(values[key]) for key in WEAPON_FIGURES if key in values}
        if octaves := [as_number(values[key]) for key in OCTAVES if key in values]:
            entry["octaves"] = octaves
        if directivity := {key: str(values[key]) for key in DIRECTIVITY if key in values}:
            entry["directivity"] = directivity | (
                {"cosines": _cosines(own)} if (own := directivity.get("cosines")) else {}
            )
        if entry:
            weapons.append({key: str(values[key]) for key in ("name", *WEAPON_TEXTS) if key in values} | entry)
    return weapons


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_value(key)} = {_value(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def study_text(study: Mapping[str, Any]) -> str:
    """Writes a study as TOML, which the Python of QGIS cannot.

    What stands under `extra` is added to its table as it is.
    """

    def keys(table: Mapping[str, Any]) -> list[str]:
        own = {key: value for key, value in table.items() if key not in ("extra", *_TABLES) and value is not None}
        lines = [f"{key} = {_value(value)}" for key, value in own.items()]
        lines += [table["extra"]] if table.get("extra") else []
        below = ((name, own) for name in _TABLES for own in table.get(name, ()))
        return lines + [line for name, own in below for line in ("", f"[[ranges.{name}]]", *keys(own))]

    lines = [HEADER, *keys({k: v for k, v in study.items() if k != "extra" and not isinstance(v, (dict, list))})]
    for name, value in study.items():
        if isinstance(value, list):
            lines += [line for entry in value for line in ("", f"[[{name}]]", *keys(entry))]
        elif isinstance(value, dict) and name != "method":
            lines += ["", f"[{name}]", *keys(value)]
    text = "\n".join(lines) + "\n"
    if method := "\n".join(keys(study.get("method") or {})):  # a table that the user's own keys may begin too
        text, found = re.subn(r"(?m)^\s*\[\s*method\s*\].*$", lambda own: f"{own[0]}\n{method}", text, count=1)
        text += "" if found else f"\n[method]\n{method}\n"
    return text
