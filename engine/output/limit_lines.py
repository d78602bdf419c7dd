"""The lines around the places at which the day's programme exceeds a limit."""

from collections.abc import Iterator
from itertools import groupby

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from leitgestand.compute.on_grid import MapResults
from leitgestand.core.kernels import Array
from leitgestand.gis.areas.zoning import Areas
from leitgestand.gis.grid import Grid

from .contours import contour_generator

COLUMNS = ["period", "area", "quantity", "limit_db", "geometry"]
QUANTITIES = ("Lr", "LAFmax")


def limit_lines(maps: MapResults, areas: Areas, crs: pyproj.CRS) -> gpd.GeoDataFrame:
    """Gives the outline of all cells over a limit in each period, with those cells on its left.

    Each piece names the area class, the quantity and the limit that is exceeded beside it. Where a class ends, the line
    follows its border. It is open where the map has no level.
    """
    rows = [row for period in maps.periods for row in _pieces(maps, areas, period)]
    return gpd.GeoDataFrame(rows, columns=COLUMNS, crs=crs).astype({"limit_db": float})


def _pieces(maps: MapResults, areas: Areas, period: str) -> Iterator[tuple[object, ...]]:
    (rating, maximum), (allowance, peak_limit) = maps.levels_and_limits(period)
    worst = np.fmax(rating - allowance, maximum - peak_limit)
    # A cell without a class gets the opposite of the largest conflict beside it, so that the line runs between them.
    padded = np.pad(worst, 1, constant_values=np.nan)
    beside = np.fmax.reduce([padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]])
    field = np.where(np.isnan(worst) & np.isfinite(rating), -np.fmax(beside, 1e-3), worst)
    lines = contour_generator(field, maps.grid).lines(0.0)
    if not lines:
        return
    cells = _worst_cells(np.concatenate([(line[:-1] + line[1:]) / 2 for line in lines]), worst, maps.grid)
    is_peak = (maximum - peak_limit).ravel()[cells] > (rating - allowance).ravel()[cells]
    limits = np.where(is_peak, peak_limit.ravel()[cells], allowance.ravel()[cells]).astype(float).round(1)
    keys = zip(areas.at(maps.grid.centres(cells))[0], is_peak.tolist(), limits.tolist(), strict=True)
    for line in lines:
        start = 0
        for (area, of_peak, limit), segments in groupby([next(keys) for _ in line[1:]]):
            end = start + len(list(segments))
            yield period, str(area), QUANTITIES[of_peak], limit, shapely.LineString(line[start : end + 1])
            start = end


def _worst_cells(points: Array, conflicts: Array, grid: Grid) -> Array:
    """Gives the cell with the largest conflict among the four whose centres surround each of (n, 2) points."""
    column = np.clip(np.floor((points[:, 0] - grid.west) / grid.spacing - 0.5), 0, grid.columns - 2).astype(int)
    row = np.clip(np.floor((grid.north - points[:, 1]) / grid.spacing - 0.5), 0, grid.rows - 2).astype(int)
    around = (row * grid.columns + column)[:, None] + np.array([0, 1, grid.columns, grid.columns + 1])
    return around[np.arange(len(around)), np.nan_to_num(conflicts.ravel()[around], nan=-np.inf).argmax(axis=1)]
