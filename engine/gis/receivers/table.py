"""Receivers (Immissionsorte, A.2.2) as a table, and those on the edges of settlements and along lines."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from leitgestand.core.account import Entry, new_entry
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note
from leitgestand.rating.ta_laerm import NO_AREA

from .. import prior_loads
from ..areas.classes import AreaMapping, classify
from ..areas.zoning import LAYERS
from ..files.sources import Source
from ..vectors.fields import Fields, tally
from ..vectors.layers import LINES, POLYGONS, Window, read_layer

MOST_RECEIVERS = 500_000
EDGE_SPACING = 25.0  # m between the receivers of a settlement's edge or a line

GUIDE_COLUMNS = ("guide_day", "guide_night")
NAME_FIELDS = ("name", "Immissionsort", "IO", "Bezeichnung", "receiver")
TELLING = f"hoeh|height|gebiet|richtw|^irw|guide|{prior_loads.TELLING}"  # in a field's name: probably meant to count


class Edges(NamedTuple):
    """The receivers that a layer of lines or polygons gives."""

    receivers: pd.DataFrame
    owners: pd.Series  # by the id of each feature, the `owner` of the receivers that stand for it
    entry: Entry


def table(names: object, points: Array, inside: Array, height: object, origin: str, owner: object) -> pd.DataFrame:
    """Receivers of one origin. `owner` numbers what each stands for; its area class is looked up at `inside` too."""
    columns = {"name": names, "easting": points[:, 0], "northing": points[:, 1], "height": height, "origin": origin}
    return pd.DataFrame(
        columns
        | {"inside_easting": inside[:, 0], "inside_northing": inside[:, 1], "area": NO_AREA, "guessed": False}
        | dict.fromkeys((*GUIDE_COLUMNS, *prior_loads.COLUMNS), np.nan)
        | {"owner": owner, "address": ""}
    )


def no_receivers() -> pd.DataFrame:
    """A table of receivers without rows."""
    return table(np.zeros(0, object), np.zeros((0, 2)), np.zeros((0, 2)), 0.0, "", 0)


def numbered(names: pd.Series) -> pd.Series:
    """Each name with -1, -2, ... after it."""
    return names + "-" + (names.groupby(names).cumcount() + 1).astype(str).astype(object)


def faces(points: Array, normals: Array, site: Array) -> Array:
    """Whether any of the site's (n, 2) points lies in front."""
    return np.any([np.einsum("ij,ij->i", target - points, normals) > 1e-6 for target in site], axis=0)


def outer_rings(polygons: Array) -> tuple[Array, Array]:
    """The outer rings of all parts, anticlockwise, and the polygon that each belongs to."""
    parts, owner = shapely.get_parts(polygons, return_index=True)
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    return shapely.get_exterior_ring(shapely.orient_polygons(parts[is_polygon])), owner[is_polygon]


def repeated(counts: Array) -> tuple[Array, Array]:
    """Each index as often as it is counted, and 0, 1, ... within each."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - np.repeat(np.cumsum(counts) - counts, counts)


def _along(lines: Array, fewest: int | Array = 0) -> tuple[Array, Array, Array]:
    """Evenly spaced points on each line, the unit vectors to their right, and the line of each."""
    lengths = shapely.length(lines)
    counts = np.maximum(np.ceil(lengths / EDGE_SPACING).astype(int), fewest)
    if counts.sum() > MOST_RECEIVERS:
        raise too_many()
    line, place = repeated(counts)
    distances = (place + 0.5) / counts[line] * lengths[line]
    points, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines[line], distances + step)) for step in (0, 0.01)
    )
    steps = ahead - points
    return points, steps[:, ::-1] * (1, -1) / np.maximum(np.hypot(*steps.T), 1e-9)[:, None], line


def _on_outlines(parts: Array, site: Array, height: float) -> pd.DataFrame:
    """Receivers on the outlines that face the site. A small polygon gets them closer together, so that it has one."""
    rings, owner = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    is_around_site = shapely.intersects(shapely.polygons(rings), shapely.multipoints(site))
    is_edge = shapely.is_ccw(rings) | is_around_site  # of the holes, only that in which a range lies
    rings, owner = rings[is_edge], owner[is_edge]
    points, normals, ring = _along(rings)
    is_missed = ~np.isin(np.arange(len(rings)), ring[faces(points, normals, site)])
    points, normals, ring = _along(rings, 8 * is_missed)
    facing = faces(points, normals, site)
    owner = owner[ring[facing]]
    names = numbered(pd.Series([f"S{number + 1}" for number in owner], dtype=object))
    return table(names, points[facing], (points - 0.1 * normals)[facing], height, "settlement", owner)


def on_settlements(
    source: Source, window: Window, mapping: AreaMapping, site: Array, height: float, has_areas: bool
) -> Edges:
    """Receivers on the edges of settlements. Polygons of one area class that touch are one settlement."""
    entry = new_entry("settlements", source.path.name, "features")
    layer = read_layer(source, window, POLYGONS, LAYERS, entry=entry)
    fields = Fields(layer, entry)
    classified = classify(fields, None, mapping)
    classes, unknown = classified or (pd.Series("any", layer.index), pd.Series("", layer.index))
    fields.report_unused(f"hoeh|height|{prior_loads.TELLING}")
    is_open_land = (classes == NO_AREA) & (unknown == "")
    entry.leave_out(Note("land that needs no area class"), int(is_open_land.sum()), is_expected=True)
    reason = Note("no receivers, since area_mapping gives no class to {text}", text=tally(unknown[unknown != ""]))
    entry.leave_out(reason, int((unknown != "").sum()))
    if classified and not has_areas:
        entry.doubt(Note("its classes only choose the polygons. To rate by them, name the layer under areas too."))
    parts: list[shapely.Geometry] = []
    owners = pd.Series(-1, layer.index)
    for area in sorted(set(classes) - {NO_AREA}):
        shapes = layer.geometry.to_numpy()[classes == area]
        own = shapely.get_parts(shapely.union_all(shapes))
        own = own[shapely.get_type_id(own) == shapely.GeometryType.POLYGON]
        owners[classes == area] = len(parts) + shapely.STRtree(own).nearest(shapely.point_on_surface(shapes))
        parts += list(own)
    return Edges(_on_outlines(np.array(parts, object), site, height), owners[classes != NO_AREA], entry)


def on_lines(source: Source, window: Window, height: float) -> Edges:
    """Receivers on lines that the user has drawn where they belong."""
    entry = new_entry("building edges", source.path.name, "features")
    layer = read_layer(source, window, LINES, entry=entry)
    fields = Fields(layer, entry)
    lines, owner = shapely.get_parts(layer.geometry.to_numpy(), return_index=True)
    points, _, line = _along(lines)
    labels = fields.text("name", NAME_FIELDS)
    labels = labels.where(labels != "", layer.index.astype(str))
    fields.report_unused(TELLING)
    names = numbered("L" + labels.iloc[owner[line]].reset_index(drop=True))
    found = table(names, points, points, height, "line", owner[line])
    return Edges(found, pd.Series(np.arange(len(layer)), layer.index), entry)


def too_many() -> InputError:
    """The error for more receivers than a study may have."""
    return InputError(
        "more than the limit of {limit} receivers. Cut the layers down to the site's surroundings.",
        limit=MOST_RECEIVERS,
    )
