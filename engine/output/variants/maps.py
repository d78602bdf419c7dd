"""The difference of two runs' stored maps, on the cells that both have."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyproj
import rasterio

from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note
from leitgestand.gis.grid import Grid

from .stored import StoredRun

MAPS = ("lafmax", "lr_day", "lr_night")


class Map(NamedTuple):
    """Values in dB, which are NaN where there is none."""

    values: Array
    grid: Grid
    crs: pyproj.CRS


def difference_maps(base: StoredRun, other: StoredRun) -> tuple[dict[str, Map], list[Note]]:
    """Gives the variant less the base for each map that both have, and says why any is missing or cut."""
    first, second = ([name for name in MAPS if name in run.evidence.record["rasters"]] for run in (base, other))
    maps, warnings = {}, []
    if lone := [name for name in MAPS if (name in first) != (name in second)]:
        template = "Only one of {name} and the base has these maps, so they get no difference: {maps}."
        warnings.append(Note(template, name=other.title, maps=", ".join(lone)))
    is_cut = False
    for name in (name for name in first if name in second):
        a, b = _read(base, name), _read(other, name)
        if a.crs != b.crs or (grid := _common(a.grid, b.grid)) is None:
            template = "{name} has another grid than the base, and gets no difference map. Compute both on the same."
            return {}, [*warnings, Note(template, name=other.title)]
        maps[name], is_cut = Map(_part(b, grid) - _part(a, grid), grid, a.crs), grid.cells < max(a[0].size, b[0].size)
    if is_cut:
        template = "{name} has another extent than the base. Its difference maps show the part that both have."
        warnings.append(Note(template, name=other.title))
    return maps, warnings


def _read(run: StoredRun, name: str) -> Map:
    return read_map(run.folder, name, run.evidence.record["settings"]["grid"]["height"])


def read_map(folder: Path, name: str, height: float = 0.0) -> Map:
    """Reads a raster of a result folder. `height` is that of its grid above the ground."""
    path = folder / f"{name}.tif"
    try:
        with rasterio.MemoryFile(path.read_bytes()) as memory, memory.open() as raster:
            grid = Grid(raster.bounds.left, raster.bounds.top, raster.res[0], raster.height, raster.width, height)
            return Map(raster.read(1, masked=True).filled(np.nan), grid, pyproj.CRS(raster.crs.to_wkt()))
    except (FileNotFoundError, ValueError, rasterio.errors.RasterioError):
        raise InputError("{path} is missing or damaged. Run the study again.", path=path) from None


def _common(a: Grid, b: Grid) -> Grid | None:
    """The cells that two grids share. None if they have none, or if their cells do not lie on each other."""
    shifts = np.array([a.west - b.west, a.north - b.north]) / a.spacing
    if not np.allclose([a.spacing, a.height, *shifts], [b.spacing, b.height, *shifts.round()], rtol=0, atol=1e-4):
        return None
    (west, south), (east, north) = np.maximum(a.bounds, b.bounds)[:2], np.minimum(a.bounds, b.bounds)[2:]
    rows, columns = round((north - south) / a.spacing), round((east - west) / a.spacing)
    return replace(a, west=west, north=north, rows=rows, columns=columns) if min(rows, columns) > 0 else None


def _part(own: Map, grid: Grid) -> Array:
    row, column = (round(shift / grid.spacing) for shift in (own.grid.north - grid.north, grid.west - own.grid.west))
    return own.values[row : row + grid.rows, column : column + grid.columns]
