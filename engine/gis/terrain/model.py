"""The terrain model: all tiles on one grid in the study's coordinate system."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import rasterio.fill
import rasterio.warp
from affine import Affine
from scipy import ndimage

from leitgestand.core.account import new_entry
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, listed
from leitgestand.propagation.relief import Relief

from ..files.sources import Source, short_name
from ..vectors.layers import Window
from .files import Patch, read_patches
from .tiles import MOST_CELLS

SMALL_HOLE_AREA = 2500.0  # m²
SMALL_HOLE_CELLS = 9  # of a coarse model
# Two tiles disagree where they differ by more than so many metres, plus that share of the coarser one's cell,
TOLERANCE = (2.0, 0.2)
DISAGREEING_SHARE = 0.02  # in more than this share of their common cells, or along half of their seam.
SURVEYS_APART = 5.0  # m; a smaller disagreement may be that of two surveys, and is only doubted
_LEAST_COMPARED = 10  # cells


class Terrain(NamedTuple):
    """The ground on one grid, and how fine the tiles are that it is made of."""

    relief: Relief
    tiles: Sequence[tuple[Array, float]] = ()  # the bounds of each, and the side of its cells

    def cell_at(self, point: Array) -> float:
        """The metres between the heights that are known around a point; NaN outside the tiles."""
        sides = (side for bounds, side in self.tiles if (bounds[:2] <= point).all() and (point <= bounds[2:]).all())
        return float(np.maximum(next(sides, np.nan), self.relief.spacing))


def read_terrain(sources: Sequence[Source], window: Window, warnings: list[Note]) -> Relief:
    """The relief of `terrain_in`."""
    return terrain_in(sources, window, warnings).relief


def terrain_in(sources: Sequence[Source], window: Window, warnings: list[Note]) -> Terrain:
    """The ground within the window, with an account of each source. Where sources overlap, the first holds."""
    entries = [new_entry("terrain model", source.path.name, "files") for source in sources]
    patches = [
        patch
        for source, entry in zip(sources, entries, strict=True)
        for patch in read_patches(source, window, entry, warnings)
    ]
    if not patches:
        raise InputError(
            "the site lies outside the terrain model {names}, or on its nodata. Give a model that covers it, "
            "and check the ranges' coordinates and the model's coordinate system.",
            names=listed([source.path for source in sources]),
        )
    heights, transform, spacing = _mosaic(patches, window)
    if filled := _fill_small_holes(heights, max(SMALL_HOLE_AREA, SMALL_HOLE_CELLS * spacing**2) / transform.a**2):
        warnings.append(Note("Small holes in the terrain model were filled from their rims: {count}.", count=filled))
    west, south, east, north = window.bounds
    share = np.isfinite(heights).sum() * transform.a**2 / ((east - west) * (north - south))
    if share < 0.99:
        template = "ground for about {percent} % of the rectangle around ranges, receivers and grid"
        entries[-1].remark(Note(template, percent=int(100 * share)))
    relief = Relief(heights, transform.c, transform.f, transform.a)
    return Terrain(relief, [(np.ravel(patch.bounds), patch.side) for patch in patches])


def _mosaic(patches: Sequence[Patch], window: Window) -> tuple[Array, Affine, float]:
    """The heights on one grid, its transform, and the side of the finest cells. Counts the tiles that are used."""
    bounds = np.array([patch.bounds for patch in patches])
    (west, south), (east, north) = bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)
    finest = spacing = min(patch.side for patch in patches)
    # A grid in the study's system is kept as it is. Another is sampled finely enough to lose no shape.
    if any(not patch.crs.equals(window.crs, ignore_axis_order=True) for patch in patches):
        spacing = finest / 3 if finest > 3 else finest
    spacing *= math.ceil(math.sqrt((east - west) * (north - south) / MOST_CELLS) / spacing - 1e-9)
    shape = (math.ceil((north - south) / spacing - 1e-6), math.ceil((east - west) / spacing - 1e-6))
    heights = np.full(shape, np.nan, "f4")
    owners = np.zeros(shape, np.min_scalar_type(len(patches)))  # the number of the patch that gives each height
    transform = Affine(spacing, 0, west, 0, -spacing, north)
    for number, patch in enumerate(patches):
        left, bottom, right, top = patch.bounds
        column, row = int((left - west) / spacing + 1e-6), int((north - top) / spacing + 1e-6)
        part = np.s_[row : math.ceil((north - bottom) / spacing), column : math.ceil((right - west) / spacing)]
        target = heights[part]
        warped = _warped(patch, transform @ Affine.translation(column, row), target.shape, window)
        common = np.isfinite(target) & np.isfinite(warped)
        for other in np.unique(owners[part][common]):
            _compare(patches[other], patch, (warped - target)[common & (owners[part] == other)], DISAGREEING_SHARE)
        is_new = np.isnan(target) & np.isfinite(warped)
        target[is_new], owners[part][is_new] = warped[is_new], number
        if is_new.any():
            patch.entry.used += 1
            patch.entry.span("height of the ground", (warped[is_new].min(), warped[is_new].max()), "m")
        else:
            patch.entry.leave_out(Note("covered by other tiles"), [short_name(patch.name)], is_expected=True)
    if len(patches) > 1:
        _compare_at_seams(patches, heights, owners)
    return heights, transform, finest


def _warped(patch: Patch, transform: Affine, shape: tuple[int, ...], window: Window) -> Array:
    warped = np.full(shape, np.nan, "f4")
    rasterio.warp.reproject(
        patch.heights,
        warped,
        src_transform=patch.transform,
        src_crs=patch.crs.to_wkt(),
        src_nodata=np.nan,
        dst_transform=transform,
        dst_crs=window.crs.to_wkt(),
        dst_nodata=np.nan,
        resampling=rasterio.warp.Resampling.bilinear,
    )
    return warped


def _compare_at_seams(patches: Sequence[Patch], heights: Array, owners: Array) -> None:
    """Compares neighbouring tiles by the step between them, less the slope that leads up to it."""
    for along, numbers in ((heights, owners), (heights.T, owners.T)):
        row, column = np.nonzero((numbers[:, 1:-1] != numbers[:, 2:]) & (numbers[:, :-2] == numbers[:, 1:-1]))
        steps = along[row, column + 2] - 2 * along[row, column + 1] + along[row, column]
        pairs = np.column_stack([numbers[row, column + 1], numbers[row, column + 2]])[np.isfinite(steps)]
        steps = steps[np.isfinite(steps)]
        for pair in np.unique(pairs, axis=0):
            _compare(patches[pair.min()], patches[pair.max()], steps[(pairs == pair).all(axis=1)], 0.5)


def _compare(first: Patch, second: Patch, differences: Array, most_share: float) -> None:
    """Refuses or doubts tiles that disagree. If the user has put them in an order, only a shift of most is doubted."""
    is_apart = np.abs(differences) > TOLERANCE[0] + TOLERANCE[1] * max(first.side, second.side)
    is_ordered = first.entry is not second.entry or (first.is_ordered and second.is_ordered)
    if len(differences) < _LEAST_COMPARED or is_apart.mean() <= (0.5 if is_ordered else most_share):
        return
    difference = float(np.median(np.abs(differences[is_apart])))
    names = {"one": short_name(first.name), "other": short_name(second.name)}
    problem = Note(
        "{one} and {other} disagree by about {difference:.0f} m where they meet. One may be a surface model or a "
        "picture, or have another unit or height datum.",
        difference=difference,
        **names,
    )
    if not is_ordered and difference > SURVEYS_APART:
        raise InputError(
            "{name}: {disagreement} Remove the wrong one, or list the files under terrain, first the one that holds.",
            name=first.entry.name,
            disagreement=problem,
        )
    if not any(own.template == problem.template and own.values.items() >= names.items() for own in second.entry.doubts):
        second.entry.doubt(problem)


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
