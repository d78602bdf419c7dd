"""Walls, buildings and kinds of ground as the straight lines that propagation works with."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..kernels import Array
from ..messages import InputError, Note, blamed, listed
from ..propagation.relief import Relief, heights_at
from ..propagation.segments import SEGMENT
from .fields import as_numbers, field_named
from .files import Source
from .layers import LINES, POLYGONS, Window, read_layer

TOUCHING = 0.1  # m; no sound passes between obstacles this close
WALL_STEP = 10.0  # m between the points at which a wall follows the terrain
_HEIGHTS, _TOPS = ("height", "Höhe", "h"), ("top", "Oberkante", "OK")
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
    source: Source, window: Window, needed: Window, relief: Relief, has_terrain: bool, warnings: list[Note]
) -> Array:
    """Lines with a field for their height above the ground or for their top, or with the top as their Z."""
    layer = read_layer(source, window, LINES).explode(index_parts=False)
    blank = np.full(len(layer), np.nan)
    heights, tops = (
        as_numbers(layer[field]).to_numpy() if (field := field_named(layer, names)) else blank
        for names in (_HEIGHTS, _TOPS)
    )
    lines = layer.geometry.to_numpy()
    follows = np.isfinite(heights)
    lines = np.where(follows, shapely.segmentize(lines, WALL_STEP), lines)
    corners, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
    ground = heights_at(relief, corners[:, :2])
    top = np.where(follows[line], ground + heights[line], np.where(np.isfinite(tops[line]), tops[line], corners[:, 2]))
    rise = np.where(follows[line], heights[line], top - ground)
    highest = np.full(len(layer), -np.inf)
    np.fmax.at(highest, line, np.where(np.isnan(ground) & np.isfinite(top), 1.0, rise))
    if (unfit := ~((highest > 0) & (highest <= 100))).any():
        raise InputError(
            "{path}: the walls with the ids {ids} are not between 0 and 100 m high. Give each its height above "
            "the ground in a field named height. A field named top, or Z values, must be {datum}.",
            path=source.path,
            ids=listed(list(layer.index[unfit])),
            datum=Note("heights of the terrain model" if has_terrain else "heights above the flat ground"),
        )
    if (np.isnan(top) & shapely.contains_xy(shapely.box(*needed.bounds), *corners[:, :2].T)).any():
        warnings.append(Note("{path}: walls outside the terrain model do not screen.", path=source.path.name))
    return _segments(corners[:, :2], line, top, np.zeros(len(line), int))


def read_ground(source: Source, window: Window, default: float) -> Array:
    """The borders of polygons with a field G. Where polygons overlap, the harder ground holds."""
    layer = read_layer(source, window, POLYGONS)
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
    covered, regions = shapely.Polygon(), []
    for value in np.unique(values):
        own = shapely.union_all(layer.geometry.to_numpy()[values == value])
        regions.append(own.difference(covered))
        covered = covered.union(own)
    return _outlines(np.array(regions), np.unique(values) - default)
