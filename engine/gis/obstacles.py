"""Walls, buildings and kinds of ground as the straight lines that propagation works with."""

from collections.abc import Mapping, Sequence

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from leitgestand.core.account import new_entry
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, blamed, listed
from leitgestand.propagation.relief import Relief, heights_at
from leitgestand.propagation.segments import SEGMENT
from leitgestand.site.scenes import Wall
from leitgestand.site.surfaces import Surface

from .files.sources import Source
from .vectors.fields import as_numbers, field_named
from .vectors.layers import POLYGONS, Window, read_layer
from .walls import read_wall_lines, walls_of

TOUCHING = 0.1  # m; no sound passes between obstacles this close
_GROUND_FIELDS = ("G", "ground", "Bodenfaktor", "Boden", "ground_factor")


def _segments(corners: Array, line: Array, values: Array, groups: Array) -> Array:
    """The sides of lines, from all their (n, 2) corners with the line, value and group of each."""
    is_side = (line[1:] == line[:-1]) & (corners[1:] != corners[:-1]).any(axis=1)
    is_side &= np.isfinite(values[1:] + values[:-1])
    sides = np.zeros(is_side.sum(), SEGMENT)
    (sides["x0"], sides["y0"]), (sides["x1"], sides["y1"]) = corners[:-1][is_side].T, corners[1:][is_side].T
    sides["value0"], sides["value1"], sides["group"] = (values[:-1][is_side], values[1:][is_side], groups[:-1][is_side])
    return sides


def _outlines(polygons: Array, values: Array) -> Array:
    """The sides of polygons, with the inside on their left, and each polygon's value."""
    parts, owner = shapely.get_parts(polygons, return_index=True)
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    return _segments(corners, ring, values[owner[part[ring]]], np.zeros(len(ring), int))


def grouped(sides: Array) -> Array:
    """The same sides, numbered so that those that touch are one obstacle."""
    if len(sides):
        ends = np.stack([sides[name] for name in ("x0", "y0", "x1", "y1")], axis=1).reshape(-1, 2, 2)
        lines = shapely.linestrings(ends)
        one, other = shapely.STRtree(lines).query(lines, "dwithin", TOUCHING)
        _, sides["group"] = connected_components(coo_array((np.ones(len(one)), (one, other))), directed=False)
    return sides


def facades(buildings: gpd.GeoDataFrame, relief: Relief, default_height: float) -> Array:
    """The sides of all buildings with the height of their roofs."""
    inside = shapely.get_coordinates(buildings.representative_point())
    tops = heights_at(relief, inside) + buildings["height"].fillna(default_height).to_numpy()
    return _outlines(shapely.simplify(buildings.geometry.to_numpy(), 0.02), tops)


def read_walls(
    source: Source,
    window: Window,
    needed: Window,
    relief: Relief,
    has_terrain: bool,
    surfaces: Mapping[str, Surface],
    warnings: list[Note],
) -> Array:
    """The sides of all walls. Those inside a range body are traced, and the paths pass over them."""
    layer, entry = read_wall_lines(source, window)
    walls = walls_of(layer, entry, relief, has_terrain, surfaces)
    entry.remark(
        Note(
            "those near a range are traced with it, and the others screen only the path from the top of its range body"
        )
    )
    corners, top = np.concatenate([wall.corners for wall in walls]), np.concatenate([wall.tops for wall in walls])
    if (np.isnan(top) & shapely.contains_xy(shapely.box(*needed.bounds), *corners.T)).any():
        warnings.append(Note("{path}: walls outside the terrain model do not screen.", path=source.path.name))
    return wall_sides(walls)


def wall_sides(walls: Sequence[Wall]) -> Array:
    """The straight pieces of walls, with the heights of their tops."""
    if not walls:
        return np.zeros(0, SEGMENT)
    corners, top = np.concatenate([wall.corners for wall in walls]), np.concatenate([wall.tops for wall in walls])
    line = np.repeat(np.arange(len(walls)), [len(wall.tops) for wall in walls])
    return _segments(corners, line, top, np.zeros(len(line), int))


def read_ground(source: Source, window: Window, default: float) -> Array:
    """The borders of polygons with a field G. Where polygons overlap, the harder ground holds."""
    entry = new_entry("ground factors", source.path.name, "features")
    layer = read_layer(source, window, POLYGONS, entry=entry)
    with blamed(source.path):
        field = field_named(layer, _GROUND_FIELDS)
        if field is None:
            raise InputError("the layer has no field G. Add one, with 0 for hard and 1 for porous ground.")
        values = as_numbers(layer[field])
        if (unfit := ~values.between(0, 1)).any():
            raise InputError(
                "{field} is no number from 0 to 1 in the features with the ids {ids}. Correct it.",
                field=field,
                ids=listed(list(layer.index[unfit])),
            )
    entry.span("G", values)
    covered, regions = shapely.Polygon(), []
    for value in np.unique(values):
        shapes = layer.geometry[values == value]
        is_hidden = shapes.covered_by(covered)
        entry.leave_out(Note("covered by harder ground"), list(shapes.index[is_hidden]))
        entry.used += int((~is_hidden).sum())
        own = shapely.union_all(shapes.to_numpy())
        regions.append(own.difference(covered))
        covered = covered.union(own)
    return _outlines(np.array(regions), np.unique(values) - default)
