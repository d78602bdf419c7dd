"""Receivers before the facades of buildings: first their places in plan, then their storeys."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leitgestand.core.kernels import Array
from leitgestand.rating.ta_laerm import GUESS

from ..buildings import STOREY_HEIGHT
from ..vectors.lengths import MOST_STOREYS
from .table import faces, numbered, outer_rings, repeated, table

FACADE_DISTANCE = 0.5  # m, TA Lärm A.1.3
FACADE_SPACING = 20.0  # m; a longer facade gets several receivers
SHORTEST_FACADE = 2.5  # m; a shorter one counts only on a building that has no other
FIRST_WINDOW = 2.0  # m above the ground, assumed
BELOW_TOP = 1.5  # m from a building's top to its highest window, assumed
ANNEX_HEIGHT = 3.0  # m, assumed for a garage or shed of unknown height that is built against a house
ABOVE_ROOF = 0.5  # m, at least, from an annex's roof to a window
_TOO_NEAR = FACADE_DISTANCE - 0.05


def _standing(buildings: gpd.GeoDataFrame) -> tuple[shapely.STRtree, Array]:
    """The buildings in which no receiver can stand, and the row of each. A roof or a cellar hides no window."""
    rows = np.flatnonzero(buildings["solid"] | buildings["inhabited"])
    return shapely.STRtree(buildings.geometry.to_numpy()[rows]), rows


def _places(buildings: gpd.GeoDataFrame, rows: Array, site: Array, is_facing: bool) -> pd.DataFrame:
    """One place for each stretch of those facades that face the site, or of the others."""
    rings, owner = outer_rings(shapely.simplify(buildings.geometry.to_numpy()[rows], 0.02))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    is_side = (ring[1:] == ring[:-1]) & (corners[1:] != corners[:-1]).any(axis=1)
    starts, sides = corners[:-1][is_side], np.diff(corners, axis=0)[is_side]
    lengths = np.hypot(*sides.T)
    normals = sides[:, ::-1] * (1, -1) / lengths[:, None]
    counts = np.ceil(lengths / FACADE_SPACING).astype(int) * (faces(starts, normals, site) == is_facing)
    side, stretch = repeated(counts)
    building = rows[owner[ring[:-1][is_side]]][side]
    points, free = np.zeros((len(side), 2)), np.zeros(len(side), bool)
    tree, _ = _standing(buildings)
    # The middle of a stretch, unless another building stands there. Where one stands all along, the middle again.
    for share in (0.5, 0.25, 0.75, 0.1, 0.9, 0.5):
        todo = np.flatnonzero(~free)
        along = ((stretch[todo] + share) / counts[side[todo]])[:, None]
        points[todo] = starts[side[todo]] + along * sides[side[todo]] + FACADE_DISTANCE * normals[side[todo]]
        free[todo] = True
        free[todo[tree.query(shapely.points(points[todo]), "dwithin", _TOO_NEAR)[0]]] = False
    length = pd.Series(np.where(free, lengths[side], 0.0))
    is_longest = free & length.index.isin(length.groupby(building).idxmax())
    inside = points - (FACADE_DISTANCE + 0.5) * normals[side]
    columns = {"building": building, "is_free": free, "is_facing": is_facing}
    columns |= dict(
        zip(("easting", "northing", "inside_easting", "inside_northing"), (*points.T, *inside.T), strict=True)
    )
    return pd.DataFrame(columns)[(lengths[side] >= SHORTEST_FACADE) | is_longest]


def places_at(buildings: gpd.GeoDataFrame, site: Array) -> pd.DataFrame:
    """Places before the facades that face the site; and before the others, where all of those are built against."""
    inhabited = np.flatnonzero(buildings["inhabited"])
    front = _places(buildings, inhabited, site, True)
    hidden = np.setdiff1d(inhabited, front["building"][front["is_free"]])
    parts = [front[front["is_free"]], front[~front["is_free"]], _places(buildings, hidden, site, False)]
    return pd.concat(parts, ignore_index=True)


def _windows(buildings: gpd.GeoDataFrame, default_height: float) -> tuple[Array, Array, Array]:
    """For each window, one above the other: its building's row, its height, and its storey from 1, or else 0."""
    storeys, top = buildings["storeys"].to_numpy(), buildings["height"].to_numpy()
    row, storey = repeated(np.nan_to_num(storeys, nan=1).astype(int))
    single = np.where(np.isnan(top), default_height, np.maximum(top - BELOW_TOP, np.minimum(FIRST_WINDOW, 0.7 * top)))
    # Storeys that would not fit below a known top are lower than assumed.
    squeeze = np.minimum(top / (storeys * STOREY_HEIGHT), 1)
    height = np.where(np.isnan(storeys[row]), single[row], (FIRST_WINDOW + storey * STOREY_HEIGHT) * squeeze[row])
    return row, height.round(2), np.where(np.isnan(storeys[row]), 0, storey + 1)


def on_facades(buildings: gpd.GeoDataFrame, places: pd.DataFrame, default_height: float) -> tuple[pd.DataFrame, Array]:
    """Receivers for each storey that clears what is built against it; and the annexes that count as ANNEX_HEIGHT."""
    xy, building = places[["easting", "northing"]].to_numpy(), places["building"].to_numpy()
    tree, standing = _standing(buildings)
    covered = np.flatnonzero(~places["is_free"])
    at, neighbour = tree.query(shapely.points(xy[covered]), "dwithin", _TOO_NEAR)
    at, neighbour = covered[at], standing[neighbour]
    is_annex = (buildings["height"].isna() & ~buildings["inhabited"]).to_numpy()
    tops = np.where(is_annex, ANNEX_HEIGHT, buildings["height"].fillna(np.inf))
    lowest = np.zeros(len(places))
    np.maximum.at(lowest, at, tops[neighbour] + ABOVE_ROOF)
    place, height, storey = _windows(buildings.iloc[building], default_height)
    is_clear, is_facing = height >= lowest[place], places["is_facing"].to_numpy()[place]
    chosen = is_clear & (is_facing | ~np.isin(building[place], building[place[is_clear & is_facing]]))
    place, height, storey = place[chosen], height[chosen], storey[chosen]
    taken, number = np.unique(place, return_inverse=True)
    floors = np.array(["", " EG", *(f" {count}.OG" for count in range(1, MOST_STOREYS))], object)
    labels = pd.Series([f"B{name}" for name in buildings["name"].to_numpy()[building[taken]]], dtype=object)
    names = numbered(labels).to_numpy(object)[number] + floors[storey]
    inside = places[["inside_easting", "inside_northing"]].to_numpy()[place]
    care = buildings["care"].to_numpy(object)[building[place]]
    found = table(names, xy[place], inside, height, "building", building[place]).assign(
        area=np.array([area.rstrip(GUESS) for area in care], object),
        guessed=np.array([area.endswith(GUESS) for area in care], bool),
        address=buildings["address"].to_numpy(object)[building[place]],
    )
    return found, np.unique(neighbour[is_annex[neighbour] & np.isin(at, taken)])
