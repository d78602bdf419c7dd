"""Contour lines and bands of a raster, in the classes of its palette."""

from typing import Any

import contourpy
import geopandas as gpd
import numpy as np
import pyproj
import shapely

from leitgestand.core.kernels import Array
from leitgestand.gis.grid import Grid

from .styles import Palette


def contour_generator(raster: Array, grid: Grid) -> Any:
    """Gives contourpy's generator for a raster, in the coordinates of its grid."""
    return contourpy.contour_generator(
        grid.west + (np.arange(grid.columns) + 0.5) * grid.spacing,
        (grid.north - (np.arange(grid.rows) + 0.5) * grid.spacing)[::-1],
        np.ma.masked_invalid(raster[::-1]),
        line_type=contourpy.LineType.Separate,
        fill_type=contourpy.FillType.OuterOffset,
    )


def contours(raster: Array, grid: Grid, colours: Palette, crs: pyproj.CRS) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """A raster's contour lines, with `level_db`, and its bands, with `lower_db`, `upper_db` and `label`.

    Both end at the centres of the outer cells.
    """
    generator = contour_generator(raster, grid)
    lines = [
        (float(level), shapely.LineString(points)) for level in colours.limits for points in generator.lines(level)
    ]
    bands = []
    for lower, upper, _, label in colours.classes():
        outlines, offsets = generator.filled(max(lower, -1e6), min(upper, 1e6))
        rings = [np.split(points, starts[1:-1]) for points, starts in zip(outlines, offsets, strict=True)]
        shapes = np.array([shapely.Polygon(outer, holes) for outer, *holes in rings], object)
        parts = shapely.get_parts(shapely.make_valid(shapes, method="structure", keep_collapsed=False))
        if len(parts := parts[~shapely.is_empty(parts)]):
            limits = [float(limit) if np.isfinite(limit) else np.nan for limit in (lower, upper)]
            bands.append((*limits, label, shapely.multipolygons(parts)))
    return (
        gpd.GeoDataFrame(lines, columns=["level_db", "geometry"], crs=crs).astype({"level_db": float}),
        gpd.GeoDataFrame(bands, columns=["lower_db", "upper_db", "label", "geometry"], crs=crs),
    )
