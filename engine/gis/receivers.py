"""Receivers (Immissionsorte, A.2.2): on facades, on the edges of settlements, along lines, and from a list."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..inputs.tables import Column, Row, known_headers, open_table
from ..kernels import Array
from ..messages import InputError, Note
from ..rating.ta_laerm import NO_AREA, area_name
from .buildings import STOREY_HEIGHT
from .fields import as_flags, as_text, field_named
from .files import Source
from .georeference import transformer
from .layers import POINTS, SUFFIXES, Window, read_layer

MOST_RECEIVERS = 500_000
FACADE_DISTANCE = 0.5  # m, TA Lärm A.1.3
FACADE_SPACING = 20.0  # m; a longer facade gets several receivers
SHORTEST_FACADE = 2.5  # m; a shorter one counts only on a building that has no other
EDGE_SPACING = 25.0  # m between the receivers of a settlement's edge or a line
FIRST_WINDOW = 2.0  # m above the ground, assumed
BELOW_TOP = 1.5  # m from a building's top to its highest window, assumed

GUIDE_COLUMNS = ("guide_day", "guide_night")
MARKS = ("guessed", "assumed_height")  # fields by which a layer of receivers says what is not known of them
NO_ROWS: Mapping[str, Row] = {}
COLUMNS = {
    "name": Column(("Immissionsort", "IO", "Bezeichnung", "receiver")),
    "easting": Column(("Rechtswert", "Ostwert", "Ost", "x")),
    "northing": Column(("Hochwert", "Nordwert", "Nord", "y")),
    "height": Column(("Höhe", "Höhe über Grund", "Höhe über Gelände"), False),
    "area": Column(("Gebiet", "Gebietsart", "Gebietseinstufung", "area_class"), False),
    "guide_day": Column(("Richtwert tags", "Richtwert Tag", "IRW tags", "IRW Tag", "guide_day_db"), False),
    "guide_night": Column(("Richtwert nachts", "Richtwert Nacht", "IRW nachts", "IRW Nacht", "guide_night_db"), False),
}


def _receivers(names: object, points: Array, inside: Array, height: object, origin: str) -> pd.DataFrame:
    """`inside` are points of what each receiver stands for, where its area class is looked up too."""
    columns = {"name": names, "easting": points[:, 0], "northing": points[:, 1], "height": height, "origin": origin}
    return pd.DataFrame(
        columns
        | {"inside_easting": inside[:, 0], "inside_northing": inside[:, 1], "area": NO_AREA, "guessed": False}
        | dict.fromkeys(GUIDE_COLUMNS, np.nan)
    )


def none() -> pd.DataFrame:
    return _receivers(np.zeros(0, object), np.zeros((0, 2)), np.zeros((0, 2)), 0.0, "")


def _numbered(names: pd.Series) -> pd.Series:
    return names + "-" + (names.groupby(names).cumcount() + 1).astype(str)


def _faces(points: Array, normals: Array, site: Array) -> Array:
    """Whether any of the site's (n, 2) points lies in front."""
    return np.any([np.einsum("ij,ij->i", target - points, normals) > 1e-6 for target in site], axis=0)


def _outer_rings(polygons: Array) -> tuple[Array, Array]:
    """The outer rings of all parts, anticlockwise, and the polygon that each belongs to."""
    parts, owner = shapely.get_parts(polygons, return_index=True)
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    return shapely.get_exterior_ring(shapely.orient_polygons(parts[is_polygon])), owner[is_polygon]


def _repeated(counts: Array) -> tuple[Array, Array]:
    """Each index as often as it is counted, and 0, 1, ... within each."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - np.repeat(np.cumsum(counts) - counts, counts)


def on_facades(buildings: gpd.GeoDataFrame, site: Array, default_height: float) -> pd.DataFrame:
    """Receivers in front of the outer facades that face the site, one above the other for each known storey."""
    footprints = buildings.geometry.to_numpy()
    inhabited = np.flatnonzero(buildings["inhabited"])
    rings, owner = _outer_rings(shapely.simplify(footprints[inhabited], 0.02))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    is_side = (ring[1:] == ring[:-1]) & (corners[1:] != corners[:-1]).any(axis=1)
    starts, sides = corners[:-1][is_side], np.diff(corners, axis=0)[is_side]
    lengths = np.hypot(*sides.T)
    normals = sides[:, ::-1] * (1, -1) / lengths[:, None]
    counts = np.ceil(lengths / FACADE_SPACING).astype(int) * _faces(starts, normals, site)
    side, stretch = _repeated(counts)
    building = inhabited[owner[ring[:-1][is_side]]][side]
    points, free = np.zeros((len(side), 2)), np.zeros(len(side), bool)
    tree = shapely.STRtree(footprints)
    for share in (0.5, 0.25, 0.75, 0.1, 0.9):  # the middle of a stretch, unless another building stands there
        todo = np.flatnonzero(~free)
        along = ((stretch[todo] + share) / counts[side[todo]])[:, None]
        points[todo] = starts[side[todo]] + along * sides[side[todo]] + FACADE_DISTANCE * normals[side[todo]]
        free[todo] = True
        free[todo[tree.query(shapely.points(points[todo]), "dwithin", FACADE_DISTANCE - 0.05)[0]]] = False
    length = pd.Series(np.where(free, lengths[side], 0.0))
    is_longest = length.index.isin(length.groupby(building).idxmax())
    chosen = free & ((length.to_numpy() >= SHORTEST_FACADE) | is_longest)
    own = buildings.iloc[building[chosen]]
    inside = points[chosen] - (FACADE_DISTANCE + 0.5) * normals[side[chosen]]
    storeys, top = own["storeys"].to_numpy(), own["height"].to_numpy()
    row, storey = _repeated(np.nan_to_num(storeys, nan=1).astype(int))
    single = np.where(np.isnan(top), default_height, np.maximum(top - BELOW_TOP, np.minimum(FIRST_WINDOW, 0.7 * top)))
    # Storeys that would not fit below a known top are lower than assumed.
    squeeze = np.minimum(top / (storeys * STOREY_HEIGHT), 1)
    height = np.where(np.isnan(storeys[row]), single[row], (FIRST_WINDOW + storey * STOREY_HEIGHT) * squeeze[row])
    floors = np.array(["", " EG", *(f" {number}.OG" for number in range(1, 60))], object)
    names = _numbered("B" + own["name"].reset_index(drop=True)).to_numpy(object)[row]
    names = names + floors[np.where(np.isnan(storeys[row]), 0, storey + 1)]
    return _receivers(names, points[chosen][row], inside[row], height.round(2), "building")


def _along(lines: Array) -> tuple[Array, Array, Array]:
    """Evenly spaced points on each line, the unit vectors to their right, and the line of each."""
    lengths = shapely.length(lines)
    counts = np.ceil(lengths / EDGE_SPACING).astype(int)
    if counts.sum() > MOST_RECEIVERS:
        raise too_many()
    line, place = _repeated(counts)
    distances = (place + 0.5) / counts[line] * lengths[line]
    points, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines[line], distances + step)) for step in (0, 0.01)
    )
    steps = ahead - points
    return points, steps[:, ::-1] * (1, -1) / np.maximum(np.hypot(*steps.T), 1e-9)[:, None], line


def on_settlement_edges(polygons: Array, site: Array, height: float) -> pd.DataFrame:
    """Receivers on the outlines that face the site. Pass the polygons of one area class as one union."""
    rings, _ = _outer_rings(polygons)
    points, normals, ring = _along(rings)
    facing = _faces(points, normals, site)
    names = _numbered(pd.Series([f"S{number + 1}" for number in ring[facing]], dtype=object))
    return _receivers(names, points[facing], (points - 0.1 * normals)[facing], height, "settlement")


def on_lines(layer: gpd.GeoDataFrame, height: float) -> pd.DataFrame:
    """Receivers on lines that the user has drawn where they belong."""
    lines, owner = shapely.get_parts(layer.geometry.to_numpy(), return_index=True)
    points, _, line = _along(lines)
    field = field_named(layer, ("name", *COLUMNS["name"].aliases))
    labels = as_text(layer[field]) if field else pd.Series("", layer.index, object)
    labels = labels.where(labels != "", layer.index.astype(str))
    return _receivers(_numbered("L" + labels.iloc[owner[line]].reset_index(drop=True)), points, points, height, "line")


def too_many() -> InputError:
    return InputError(
        "more than the limit of {limit} receivers. Cut the layers down to the site's surroundings.",
        limit=MOST_RECEIVERS,
    )


def _layer_rows(source: Source, window: Window) -> list[Row]:
    layer = read_layer(source, window, POINTS, whole=True).explode(index_parts=False)
    known = known_headers(COLUMNS)
    fields = {
        column: field
        for column in ("name", "height", "area", *GUIDE_COLUMNS)
        if (field := field_named(layer, [key for key, name in known.items() if name == column]))
    }
    if "area" in fields and layer[fields["area"]].dtype.kind in "fiu":  # square metres
        del fields["area"]
    texts = {column: as_text(layer[field]).tolist() for column, field in fields.items()}
    marks = {mark: as_flags(layer, mark).tolist() for mark in MARKS}
    rows = []
    for number, point in enumerate(layer.geometry):
        cells: dict[str, object] = {"name": f"IO{number + 1}", "easting": point.x, "northing": point.y}
        cells |= {column: values[number] for column, values in (texts | marks).items() if values[number]}
        rows.append(Row(source.path, number + 1, cells))
    return rows


def named(
    source: Source, window: Window, default_height: float, warnings: list[Note]
) -> tuple[pd.DataFrame, Mapping[str, Row]]:
    """The receivers of a table or a point layer, and the row of each name."""
    is_layer = source.path.suffix.lower() in (*SUFFIXES, ".zip")
    if is_layer:
        rows = _layer_rows(source, window)
    else:
        sheet = open_table(source.path, COLUMNS)
        warnings += sheet.notes
        rows = sheet.rows(MOST_RECEIVERS)
    by_name: dict[str, Row] = {}
    areas = []
    for row in rows:
        name = row.text("name")
        with row.blamed():
            if name in by_name:
                raise InputError(
                    "row {line} has the name '{name}' too. Give each its own.", line=by_name[name].line, name=name
                )
            areas.append(area_name(row.text("area")) if "area" in row.cells else NO_AREA)
        by_name[name] = row
    points = np.array([(row.number("easting"), row.number("northing")) for row in rows])
    if "crs" in source.options and not is_layer:
        points = np.transpose(transformer(source.crs(None, source.path), window.crs).transform(*points.T))
    heights = [row.number("height", 0, 300) if "height" in row.cells else default_height for row in rows]
    if lacking := sum("height" not in row.cells for row in rows):
        template = "{path}: receivers without a height are assumed {height:g} m above the ground: {count}."
        warnings.append(Note(template, path=source.path.name, height=default_height, count=lacking))
    if assumed := sum("assumed_height" in row.cells and "height" in row.cells for row in rows):
        template = "{path}: receivers whose height is assumed, not known: {count}."
        warnings.append(Note(template, path=source.path.name, count=assumed))
    own = {
        column: [row.number(column, 20, 100) if column in row.cells else np.nan for row in rows]
        for column in GUIDE_COLUMNS
    }
    listed = _receivers(list(by_name), points, points, heights, "named")
    return listed.assign(area=areas, guessed=["guessed" in row.cells for row in rows], **own), by_name
