"""Terrain in text files with a row for each point of a grid (XYZ)."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from affine import Affine

from leitgestand.core.account import Entry
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note

from ..files.sources import Source
from ..vectors.layers import Window
from .rasters import vertical_unit
from .tiles import (
    MOST_CELLS,
    NoTerrainError,
    TerrainFormat,
    Tile,
    TileRequest,
    no_terrain,
    projection_beside,
    system_of,
)

MOST_MEGABYTES = 1000
MOST_HEADER_LINES = 100
LEAST_COORDINATE = 1e5  # m; of a projected system, and more than any height or class
MOST_CODES = 20  # distinct values in a column of classes
SAME_HEIGHT = 0.5  # in the file's unit, for two rows of one place
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?")
_HEIGHT_TITLE = re.compile(r"(z|h|h(ö|oe|o)he|gel(ä|ae)nde\w*|height|elev\w*|dgm\d*)(?![a-zäöü])", re.IGNORECASE)


class _Layout(NamedTuple):
    skipped: int  # lines before the first point
    separator: str
    columns: tuple[int, int, int]  # of the two coordinates and the height
    width: int
    has_rival: bool  # no title marks the height, and another number follows it


def read_points(path: Path, source: Source, window: Window, entry: Entry, is_named: bool) -> Tile | None:
    """The points within the window as a raster, or None outside. `is_named` if the user has named this file."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    encoding = "utf-16" if head[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = head.decode(encoding, "replace")
    layout = _layout(re.split(r"\r\n|\r|\n", text.replace("\ufffd", "ö"))[:MOST_HEADER_LINES], is_named)
    if path.stat().st_size > MOST_MEGABYTES * 1e6:
        raise InputError("larger than the limit of {limit} MB. Convert it to a GeoTIFF.", limit=MOST_MEGABYTES)
    rows = "\n".join(text.splitlines()[layout.skipped :])
    decimal = "," if layout.separator != "," and re.search(r"\d,\d", rows) else "."
    try:
        options = {"sep": layout.separator, "decimal": decimal, "encoding": encoding, "encoding_errors": "replace"}
        table = pd.read_csv(path, header=None, skiprows=layout.skipped, usecols=layout.columns, dtype=float, **options)
    except ValueError as error:
        raise InputError("not every row is x y z ({reason}). Remove the other rows.", reason=error) from None
    points = table[list(layout.columns)].dropna(how="all").to_numpy()
    is_whole = np.isfinite(points).all(axis=1)
    if count := int((~is_whole).sum()):
        entry.doubt(Note("Rows that lack a coordinate or the height are left out: {count}.", count=count))
    if not is_whole.any():
        raise no_terrain()
    if layout.width > 3:
        template = "of {count} columns, number {number} is taken for the height"
        entry.remark(Note(template, count=layout.width, number=layout.columns[2] + 1))
    first, second, heights = points[is_whole].T
    if layout.has_rival and (heights == heights.round()).all() and len(np.unique(heights)) <= MOST_CODES:
        template = (
            "Column {number} is taken for the height, but holds only a few whole numbers, as a point's class does. "
            "Add a header in which z marks the height."
        )
        entry.doubt(Note(template, number=layout.columns[2] + 1))
    tile = _gridded(path, (first, second, heights), source, window, is_swapped=False)
    if tile is None and (tile := _gridded(path, (second, first, heights), source, window, is_swapped=True)):
        entry.remark(Note("the northing comes before the easting"))
    return tile


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip('" \t') for cell in re.split(separator, line.strip().rstrip(";,"))]


def _layout(lines: list[str], is_named: bool) -> _Layout:
    """Finds the first row with two coordinates side by side, and a height after them or under a height's title."""
    for number, line in enumerate(lines):
        is_by_commas = len(re.sub(r"\s*,\s*", ",", line).split()) == 1
        separator = ";" if ";" in line else "," if is_by_commas else r"\s+"
        cells = _cells(line, separator)
        values = [float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else np.nan for cell in cells]
        is_numeric = len(values) >= 3 and not np.isnan(values).any()
        large = [
            place for place in range(len(values) - 1) if (np.abs(values[place : place + 2]) >= LEAST_COORDINATE).all()
        ]
        if large and (is_named or is_numeric) and not line.lstrip().startswith("#"):
            # A point's number before the coordinates, and a height in millimetres after them, can be large too.
            start = max((place for place in large if place + 2 < len(values)), default=large[0])
        elif is_numeric and (len(values) == 3 or is_named):
            start = 0
        else:
            continue
        titles = _cells(lines[number - 1].lstrip("# "), separator) if number else []
        titled = [place for place, title in enumerate(titles) if _HEIGHT_TITLE.match(title)]
        titled = [place for place in titled if place not in (start, start + 1) and len(titles) == len(cells)]
        height = titled[0] if titled else start + 2
        if height < len(values) and (titled or not np.isnan(values[height])):
            has_rival = not titled and not np.isnan(values[height + 1 :]).all()
            return _Layout(number, separator, (start, start + 1, height), len(cells), has_rival)
    raise no_terrain()


def _gridded(
    path: Path, points: tuple[Array, Array, Array], source: Source, window: Window, is_swapped: bool
) -> Tile | None:
    x, y, z = points
    projection = projection_beside(path)
    try:
        crs, shift = system_of(source, projection, x[0])
    except InputError:
        if is_swapped or (y[0] // 1e6 in (32, 33) and not projection and "crs" not in source.options):
            return None  # only the other order names a system
        raise
    x = x - shift
    (x_step, x_start), (y_step, y_start) = _lattice(x), _lattice(y)
    x_step, y_step = x_step or y_step or 1.0, y_step or x_step or 1.0
    west, south, east, north = window.bounds_in(crs)
    inside = (x >= west - 2 * x_step) & (x <= east + 2 * x_step) & (y >= south - 2 * y_step) & (y <= north + 2 * y_step)
    if not inside.any():
        return None
    columns, rows, z = (x[inside] - x_start) / x_step, (y[inside] - y_start) / y_step, z[inside]
    off_lattice = max(np.abs(columns - columns.round()).max(), np.abs(rows - rows.round()).max())
    cells = (np.ptp(columns) + 1) * (np.ptp(rows) + 1)
    if off_lattice > 0.1 or cells > min(max(4 * MOST_CELLS, 4 * len(x)), 1000 * len(x)):
        raise InputError("the points lie on no regular grid. Interpolate them to a raster in QGIS first.")
    columns, rows = columns.round(), rows.round()
    heights = np.full((int(np.ptp(rows)) + 1, int(np.ptp(columns)) + 1), np.nan, "f4")
    places = ((rows.max() - rows).astype(int), (columns - columns.min()).astype(int))
    z = z.clip(-1e30, 1e30).astype("f4")
    heights[places] = z
    if (differs := np.abs(heights[places] - z) > SAME_HEIGHT).any():
        raise InputError(
            "the place {x:.10g}, {y:.10g} has the heights {one:g} and {other:g}. Give a model with one for each place.",
            x=float(x[inside][differs][0] + shift),
            y=float(y[inside][differs][0]),
            one=float(z[differs][0]),
            other=float(heights[places][differs][0]),
        )
    corner = (x_start + (columns.min() - 0.5) * x_step, y_start + (rows.max() + 0.5) * y_step)
    transform = Affine.translation(*corner) @ Affine.scale(x_step, -y_step)
    return Tile(heights, transform, crs, 32 if (z == z.round()).all() else 0, unit=vertical_unit(projection))


def _lattice(values: Array) -> tuple[float, float]:
    """The spacing of coordinates on a grid with gaps (0 if there is only one), and the lowest."""
    distinct = np.unique(values)
    if len(distinct) == 1:
        return 0.0, float(distinct[0])
    steps = np.diff(distinct)
    return float(np.ptp(distinct) / np.round(steps / steps.min()).sum()), float(distinct[0])


def _read(asked: TileRequest) -> Tile | None:
    path, place, source = asked.piece.path, asked.piece.place, asked.source
    if not asked.head.strip() and not asked.is_alone:
        raise NoTerrainError(no_terrain(), Note("an empty file"), is_expected=path.suffix.lower() == ".txt")
    may_be_a_note = path.suffix.lower() in (".txt", ".csv", ".dat")
    if place and place[1] and "crs" not in source.options:
        source = replace(source, options=source.options | {"crs": place[1]})
    try:
        return read_points(path, source, asked.window, asked.entry, asked.is_alone or not may_be_a_note)
    except NoTerrainError as error:
        raise NoTerrainError(error, error.reason, is_expected=may_be_a_note) from None


FORMAT = TerrainFormat((".xyz", ".txt", ".csv", ".dat"), lambda asked: True, _read)
