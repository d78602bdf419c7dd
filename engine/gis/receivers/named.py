"""The receivers that the user has named, in a table or a layer of points."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from leitgestand.core.account import Entry, new_entry
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, listed
from leitgestand.propagation.relief import Relief, heights_at
from leitgestand.rating.ta_laerm import GUESS, NO_AREA, area_class
from leitgestand.study.georeference import transformer
from leitgestand.study.surroundings_keys import SurroundingsSpec
from leitgestand.study.tables.sheets import Column, Row, open_table

from .. import addresses, prior_loads
from ..areas.classes import CLASS_FIELDS
from ..files.archives import PACKED
from ..files.sources import Source
from ..vectors import heights, lengths
from ..vectors.fields import Fields, as_flags, as_text, fields_named, first_text
from ..vectors.layers import POINTS, SUFFIXES, Window, read_layer
from .table import GUIDE_COLUMNS, MOST_RECEIVERS, NAME_FIELDS, TELLING, table

HIGHEST = 300.0  # m above the ground
MARKS = ("guessed", "assumed_height")  # fields by which a layer of receivers says what is not known of them
_HEIGHTS = ("height", "Höhe", "Immissionshöhe", "Aufpunkthöhe", "IO-Höhe")
_Z = ("z", "elevation")
_ABOVE_GROUND = (
    "Höhe über Grund",
    "Höhe über Gelände",
    "Höhe über Boden",
    "Höhe ü. Gelände",
    "Höhe ü. GOK",
    "rel. Höhe",
)
_ABOVE_SEA = (
    *(
        f"Höhe {over}{datum}"
        for over in ("", "ü. ", "über ", "m ü. ", "in m ü. ", "in m über ", "m ")
        for datum in ("NHN", "NN")
    ),
    *("Höhe absolut", "absolute Höhe", "abs. Höhe", "Höhe abs."),
)
COLUMNS = {
    "name": Column(NAME_FIELDS[1:]),
    "easting": Column(("Rechtswert", "Ostwert", "Ost", "x")),
    "northing": Column(("Hochwert", "Nordwert", "Nord", "y")),
    "height": Column(("Höhe", *_ABOVE_GROUND), False, "m", spare=(*_HEIGHTS[2:], "relative Höhe")),
    "elevation": Column(_ABOVE_SEA, False, "m"),
    "z": Column((), False, "m"),
    "terrain": Column(("Geländehöhe", "Bodenhöhe", "GOK"), False, "m"),
    "area": Column(("Gebiet", "Gebietsart", "Gebietseinstufung", "area_class"), False, spare=("Gebietsnutzung",)),
    "guide_day": Column(("Richtwert tags", "Richtwert Tag", "IRW tags", "IRW Tag", "guide_day_db"), False),
    "guide_night": Column(("Richtwert nachts", "Richtwert Nacht", "IRW nachts", "IRW Nacht", "guide_night_db"), False),
    **prior_loads.COLUMNS,
    "address": Column(addresses.WHOLE[1:3], False),
}


class _Heights(NamedTuple):
    """One field or column of heights, in metres."""

    title: str
    datum: str | None
    values: Array


class Named(NamedTuple):
    """Named receivers whose heights still wait for the terrain."""

    receivers: pd.DataFrame
    rows: Mapping[str, Row]  # by name
    given: list[_Heights]  # the first that has a value holds
    ground: Array  # above sea level, from a field; else NaN
    entry: Entry


# The rows, their points, heights, ground levels and prior loads, and the account of them.
_Read = tuple[list[Row], Array, list[_Heights], Array, dict[str, Array], Entry]


def _from_table(source: Source, window: Window) -> _Read:
    named = source.options.get("sheet") or source.options.get("layername")
    sheet = open_table(source.path, COLUMNS, purpose="receivers", sheet=named)
    rows = sheet.rows(MOST_RECEIVERS)

    def numbers(column: str) -> Array:
        return np.array([row.number(column) if column in row.cells else np.nan for row in rows])

    points = np.array([(row.number("easting"), row.number("northing")) for row in rows])
    if "crs" in source.options:
        points = np.transpose(transformer(source.crs(None, source.path), window.crs).transform(*points.T))
    given = [
        _Heights(
            title, heights.SEA_LEVEL if column == "elevation" else heights.read_title(title).datum, numbers(column)
        )
        for column in ("height", "elevation", "z")
        if (title := sheet.titles.get(column))
    ]
    priors = prior_loads.in_rows(rows, [row.text("name") for row in rows], sheet.entry)
    return rows, points, given, numbers("terrain"), priors, sheet.entry


def _guide_fields(layer: pd.DataFrame) -> dict[str, list[str]]:
    """The fields of the guide values. Cut to ten letters, Richtwert tags and Richtwert nachts are the same."""
    day, night = (fields_named(layer, (column, *COLUMNS[column].aliases)) for column in GUIDE_COLUMNS)
    both = [field for field in day if field in night]
    if both and (twin := fields_named(layer, ("Richtwer_1", "Richtwert1"))):
        raise InputError(
            "the fields {names} have lost the ends of their names, so that either can be the guide value by day or "
            "at night. Rename them IRW_Tag and IRW_Nacht.",
            names=listed(both + twin),
        )
    return {
        column: [own for own in found if own not in both]
        for column, found in zip(GUIDE_COLUMNS, (day, night), strict=True)
    }


def _from_layer(source: Source, window: Window) -> _Read:
    entry = new_entry("receivers", source.path.name, "features")
    features = read_layer(source, window, POINTS, whole=True, entry=entry)
    entry.used = len(features)
    layer = features.explode(index_parts=False).reset_index(drop=True)
    fields = Fields(layer, entry)
    # A numeric field called "area" holds square metres.
    classes = [own for own in fields_named(layer, CLASS_FIELDS[:-1]) if layer[own].dtype.kind not in "fiu"]
    texts = {"name": fields.text("name", NAME_FIELDS), "area": first_text(layer, fields.take("area class", classes))}
    texts["address"] = addresses.addresses(fields)
    try:
        guides = _guide_fields(layer)
    except InputError as error:
        raise error.at(source.path) from None
    for column, quantity in zip(GUIDE_COLUMNS, ("guide value by day", "guide value at night"), strict=True):
        texts[column] = first_text(layer, fields.take(quantity, guides[column]))
    marked = fields.take("mark of a guess", fields_named(layer, MARKS))
    columns = {
        column: values.tolist() for column, values in (texts | {own: as_flags(layer, own) for own in MARKS}).items()
    }
    rows = [
        Row(source.path, at + 1, {"name": f"IO{at + 1}"} | {key: own[at] for key, own in columns.items() if own[at]})
        for at in range(len(layer))
    ]

    def numbers(field: str) -> Array:
        unit = heights.read_title(field).unit
        values = np.array([lengths.metres(text, unit) for text in as_text(layer[field])])
        for row, text, value in zip(rows, as_text(layer[field]), values, strict=True):
            if text and math.isnan(value):
                with row.blamed(field):
                    raise InputError("'{text}' is no height. Write one such as 4 or 5.6 m.", text=text)
        return values

    labels = fields_named(layer, NAME_FIELDS)  # cut to ten letters, Immissionshöhe is Immissionsort
    tops = heights.height_fields(layer, (*_HEIGHTS, *_ABOVE_GROUND, *_Z))
    tops = fields.take("heights", [own for own in tops if own not in labels])
    usual = heights.GROUND if marked else None  # a layer that this program has written
    given = [_Heights(own, heights.read_title(own).datum or usual, numbers(own)) for own in tops]
    if (z := layer.geometry.z.to_numpy()).any(where=np.isfinite(z)):
        given.append(_Heights("Z", None, np.where(z == 0, np.nan, z)))
    grounds = fields.take("ground level", heights.height_fields(layer, heights.GROUND_FIELDS)[:1])
    priors = prior_loads.in_fields(fields, source.path, [row.text("name") for row in rows])
    is_complete = tops and classes and (texts["name"] != "").any()
    fields.report_unused(prior_loads.TELLING if marked else TELLING if is_complete else ".")
    ground = numbers(grounds[0]) if grounds else np.full(len(layer), np.nan)
    return rows, np.column_stack([layer.geometry.x, layer.geometry.y]), given, ground, priors, entry


def read_named(source: Source, window: Window) -> Named:
    """Reads the named receivers, with their area classes, guide values and prior loads, from a table or a layer."""
    is_layer = source.path.is_dir() or source.path.suffix.lower() in (*SUFFIXES, *PACKED)
    rows, points, given, ground, priors, entry = (_from_layer if is_layer else _from_table)(source, window)
    by_name: dict[str, Row] = {}
    areas = []
    for row in rows:
        name = row.text("name")
        with row.blamed():
            if name in by_name:
                raise InputError(
                    "row {line} has the name '{name}' too. Give each its own.", line=by_name[name].line, name=name
                )
            areas.append(area_class(row.text("area")) if "area" in row.cells else NO_AREA)
        by_name[name] = row
    own = {
        column: [row.number(column, 20, 100) if column in row.cells else np.nan for row in rows]
        for column in GUIDE_COLUMNS
    }
    entry.span("guide value by day", own["guide_day"], "dB")
    entry.span("guide value at night", own["guide_night"], "dB")
    if odd := [name for name, day, night in zip(by_name, *own.values(), strict=True) if night > day]:
        entry.doubt(Note("the guide value at night is above that by day at {names}. Check both.", names=listed(odd)))
    guessed = [area.endswith(GUESS) or "guessed" in row.cells for area, row in zip(areas, rows, strict=True)]
    found = table(list(by_name), points, points, np.nan, "named", np.arange(len(rows)))
    found = found.assign(area=[area.rstrip(GUESS) for area in areas], guessed=guessed, **own, **priors)
    found["address"] = [row.text("address")[: addresses.LONGEST] if "address" in row.cells else "" for row in rows]
    return Named(found, by_name, given, ground, entry)


def with_heights(named: Named, terrain: Relief | None, spec: SurroundingsSpec, warnings: list[Note]) -> pd.DataFrame:
    """The receivers with their heights above the ground."""
    found, entry, rows = named.receivers, named.entry, list(named.rows.values())
    ground = named.ground if terrain is None else heights_at(terrain, found[["easting", "northing"]].to_numpy())
    height, names = np.full(len(found), np.nan), found["name"].to_numpy()
    for title, datum, given in named.given:
        values = np.where(np.isnan(height), given, np.nan)
        stated = spec.receiver_datum or datum
        if not stated and heights.read_title(title).bare in _Z:
            own = heights.windows_from_z(values, ground, names, title, entry).round(3)
        else:
            own = heights.above_ground(values, ground, names, title, stated, heights.RECEIVERS, entry).round(3)
        for at in np.flatnonzero((own < 0) | (own > HIGHEST))[:1]:
            with rows[at].blamed(title):
                raise InputError(
                    "{value:g} puts the receiver {height:g} m above the ground, not 0 to 300 m. Correct it. "
                    "A height above sea level needs a terrain model that fits it.",
                    value=float(values[at]),
                    height=float(own[at]),
                )
        if title == "Z" and np.isfinite(own).any():
            entry.remark(Note("height from the Z values"))
        height = np.where(np.isnan(height), own, height)
    if (height == 0).any():
        template = "these receivers lie on the ground, at height 0: {names}. Give the height of their windows."
        entry.doubt(Note(template, names=listed(names[height == 0].tolist())))
    if lacking := int(np.isnan(height).sum()):
        template = "{path}: receivers without a height are assumed {height:g} m above the ground: {count}."
        warnings.append(Note(template, path=rows[0].path.name, height=spec.receiver_height, count=lacking))
    if assumed := sum("assumed_height" in row.cells for row, own in zip(rows, height, strict=True) if np.isfinite(own)):
        template = "{path}: receivers whose height is assumed, not known: {count}."
        warnings.append(Note(template, path=rows[0].path.name, count=assumed))
    height = np.nan_to_num(height, nan=spec.receiver_height)
    entry.span("height above the ground", height, "m")
    return found.assign(height=height)
