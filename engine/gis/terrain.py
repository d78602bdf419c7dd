"""The terrain model: all tiles on one grid in the study's coordinate system."""

import math
from collections.abc import Sequence

import numpy as np
import rasterio.fill
import rasterio.warp
from affine import Affine
from scipy import ndimage

from ..kernels import Array
from ..messages import InputError, Note, blamed, listed
from ..propagation.relief import Relief
from .files import Source, members
from .georeference import transformer
from .layers import Window
from .terrain_tiles import MOST_CELLS, SUFFIXES, Tile, read_tile

SMALL_HOLE_AREA = 2500.0  # m²
SMALL_HOLE_CELLS = 9  # of a coarse model
SEA_LEVEL_CLIFF = 5.0  # m; exact zeros in a model that otherwise lies above this are nodata


def read_terrain(sources: Sequence[Source], window: Window, warnings: list[Note]) -> Relief:
    """Where tiles overlap, the first holds."""
    tiles = []
    for source in sources:
        with members(source, SUFFIXES) as files:
            for path, name in files:
                with blamed(name):
                    tile = read_tile(path, source, window)
                if tile is not None:
                    tiles.append(_thinned(_without_false_zeros(tile, name, warnings), window))
    if not tiles:
        raise InputError(
            "the site lies outside the terrain model {names}. Give a model that covers it, "
            "and check the ranges' coordinates and the model's coordinate system.",
            names=listed([source.path for source in sources]),
        )
    heights, transform, spacing = _mosaic(tiles, window)
    if filled := _fill_small_holes(heights, max(SMALL_HOLE_AREA, SMALL_HOLE_CELLS * spacing**2) / transform.a**2):
        warnings.append(Note("Small holes in the terrain model were filled from their rims: {count}.", count=filled))
    return Relief(heights, transform.c, transform.f, transform.a)


def _without_false_zeros(tile: Tile, name: str, warnings: list[Note]) -> Tile:
    zeros = tile.heights == 0
    others = tile.heights[~zeros & np.isfinite(tile.heights)]
    # A model of heights above the range has true zeros too, but then they are most of it.
    if zeros.any() and len(others) > zeros.sum() and others.min() > max(SEA_LEVEL_CLIFF, np.ptp(others) / 100):
        steps = ndimage.binary_dilation(zeros) & ~zeros & np.isfinite(tile.heights)
        if steps.any() and tile.heights[steps].min() > 2 * SEA_LEVEL_CLIFF:
            tile.heights[zeros] = np.nan
            warnings.append(
                Note("{name}: {count} cells of height 0 are taken as nodata.", name=name, count=zeros.sum())
            )
    return tile


def _extent(tile: Tile, window: Window) -> tuple[Array, float]:
    """The tile's bounds in the study's system, and the side of its cells there."""
    rows, columns = tile.heights.shape
    corners = np.array([tile.transform @ (column, row) for column in (0, columns) for row in (0, rows)])
    move = transformer(tile.crs, window.crs)
    (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)
    bounds = np.array(move.transform_bounds(west, south, east, north, densify_pts=8))
    origin, below, beside, _ = np.transpose(move.transform(*corners.T))
    return bounds, float(min(math.dist(origin, beside) / columns, math.dist(origin, below) / rows))


def _thinned(tile: Tile, window: Window) -> Tile:
    """Many fine tiles together could fill the memory, so each keeps only its share of the cells."""
    west, south, east, north = window.bounds
    step = int(math.sqrt((east - west) * (north - south) / MOST_CELLS) / _extent(tile, window)[1])
    if step < 2 or tile.heights.size < MOST_CELLS / 100 or any(size % step for size in tile.heights.shape):
        return tile
    rows, columns = tile.heights.shape
    heights = tile.heights.reshape(rows // step, step, columns // step, step).mean(axis=(1, 3))
    return Tile(heights, tile.transform @ Affine.scale(step), tile.crs)


def _mosaic(tiles: Sequence[Tile], window: Window) -> tuple[Array, Affine, float]:
    extents = [_extent(tile, window) for tile in tiles]
    bounds = np.array([extent for extent, _ in extents])
    (west, south), (east, north) = bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)
    finest = spacing = min(side for _, side in extents)
    # A grid in the study's system is kept as it is. Another is sampled finely enough to lose no shape.
    if any(not tile.crs.equals(window.crs, ignore_axis_order=True) for tile in tiles):
        spacing = finest / 3 if finest > 3 else finest
    spacing *= math.ceil(math.sqrt((east - west) * (north - south) / MOST_CELLS) / spacing - 1e-9)
    shape = (math.ceil((north - south) / spacing - 1e-6), math.ceil((east - west) / spacing - 1e-6))
    heights = np.full(shape, np.nan, "f4")
    transform = Affine(spacing, 0, west, 0, -spacing, north)
    for tile, (left, bottom, right, top) in zip(tiles, bounds, strict=True):
        column, row = int((left - west) / spacing + 1e-6), int((north - top) / spacing + 1e-6)
        target = heights[row : math.ceil((north - bottom) / spacing), column : math.ceil((right - west) / spacing)]
        warped = np.full_like(target, np.nan)
        rasterio.warp.reproject(
            tile.heights,
            warped,
            src_transform=tile.transform,
            src_crs=tile.crs.to_wkt(),
            src_nodata=np.nan,
            dst_transform=transform @ Affine.translation(column, row),
            dst_crs=window.crs.to_wkt(),
            dst_nodata=np.nan,
            resampling=rasterio.warp.Resampling.bilinear,
        )
        np.copyto(target, warped, where=np.isnan(target))
    return heights, transform, finest


def _fill_small_holes(heights: Array, most_cells: float) -> int:
    """Fill the holes that have ground all round and are small; returns their number."""
    missing = np.isnan(heights)
    if not missing.any():
        return 0
    labels, _ = ndimage.label(missing)
    small = np.bincount(labels.ravel()) <= most_cells
    small[np.concatenate([[0], labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = False
    if small.any():
        filled = rasterio.fill.fillnodata(heights.copy(), ~missing, max_search_distance=math.sqrt(most_cells) + 2)
        np.copyto(heights, filled, where=small[labels])
    return int(small.sum())
