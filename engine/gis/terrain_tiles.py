"""The part of one terrain file that a study needs: GeoTIFF, ASCII grid or XYZ."""

import math
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import rasterio
from affine import Affine

from ..kernels import Array
from ..messages import InputError
from .files import Source
from .layers import Window

SUFFIXES = (".tif", ".tiff", ".asc", ".xyz", ".txt", ".csv")
MOST_CELLS = 25_000_000  # a larger window is read at a coarser spacing
MOST_XYZ_MEGABYTES = 1000
PLAUSIBLE_HEIGHTS = (-500.0, 9000.0)  # m; anything else stands for nodata, declared or not
_ZONE_SYSTEMS = {32: 25832, 33: 25833}


@dataclass(frozen=True)
class Tile:
    heights: Array  # NaN is nodata
    transform: Affine
    crs: pyproj.CRS


def read_tile(path: Path, source: Source, window: Window) -> Tile | None:
    """None where the file lies outside the window, or is only a text that came with the download."""
    with path.open("rb") as file:
        head = file.read(4096)
    if head[:2] in (b"II", b"MM") and path.suffix.lower() in (".tif", ".tiff"):
        return _raster(path, "GTiff", source, window)
    if re.match(rb"\W*ncols\s", head, re.IGNORECASE):
        return _raster(path, "AAIGrid", source, window)
    lines = head.decode("latin-1").removeprefix("\xef\xbb\xbf").splitlines()[:20]
    number = r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
    first = next(
        (n for n, line in enumerate(lines) if re.fullmatch(rf"\s*{number}([\s,;]+{number}){{2}}[\s;]*", line)), None
    )
    if first is not None:
        return _points(path, first, lines[first], source, window)
    if path.suffix.lower() in (".txt", ".csv") and path != source.path:
        return None
    raise InputError("this is no terrain model. Give a GeoTIFF, an ASCII grid, or a text file with rows of x y z.")


def _plausible(heights: Array) -> Array:
    lowest, highest = PLAUSIBLE_HEIGHTS
    heights[~((heights >= lowest) & (heights <= highest))] = np.nan
    return heights


def _raster(path: Path, driver: str, source: Source, window: Window) -> Tile | None:
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver=driver) as raster:
            if raster.transform.is_identity or (raster.count >= 3 and raster.dtypes[0] == "uint8"):
                raise InputError("this is a picture, not a terrain model. Give a georeferenced raster of heights.")
            crs, shift = _system(source, raster.crs.to_wkt() if raster.crs else None, raster.bounds.left)
            transform = Affine.translation(-shift, 0) @ raster.transform
            west, south, east, north = window.bounds_in(crs)
            columns, rows = np.transpose([~transform @ (x, y) for x in (west, east) for y in (south, north)])
            if not np.isfinite([columns, rows]).all():
                return None
            left, top = max(math.floor(columns.min()) - 2, 0), max(math.floor(rows.min()) - 2, 0)
            width = min(math.ceil(columns.max()) + 2, raster.width) - left
            height = min(math.ceil(rows.max()) + 2, raster.height) - top
            if width <= 0 or height <= 0:
                return None
            step = math.ceil(math.sqrt(width * height / MOST_CELLS))
            shape = (math.ceil(height / step), math.ceil(width / step))
            part = rasterio.windows.Window(left, top, width, height)
            heights = raster.read(1, window=part, out_shape=shape, masked=True).astype("f4").filled(np.nan)
            heights = _plausible(heights * np.float32(raster.scales[0]) + np.float32(raster.offsets[0]))
            return Tile(
                heights,
                transform @ Affine.translation(left, top) @ Affine.scale(width / shape[1], height / shape[0]),
                crs,
            )
    except rasterio.errors.RasterioError as error:
        raise InputError("cannot be read ({reason}). Download or export it again.", reason=error) from None


def _system(source: Source, found: str | None, easting: float) -> tuple[pyproj.CRS, float]:
    """The file's coordinate system, and the zone prefix to take off its eastings.

    An easting with 32 or 33 in front names its system, since only ETRS89 UTM is written that way.
    """
    zone = int(easting // 1e6)
    crs = source.crs(found or _ZONE_SYSTEMS.get(zone), "the file")
    return crs, zone * 1e6 if crs.utm_zone and crs.utm_zone[:-1] == str(zone) else 0.0


def _points(path: Path, skipped: int, first_line: str, source: Source, window: Window) -> Tile | None:
    if path.stat().st_size > MOST_XYZ_MEGABYTES * 1e6:
        raise InputError("larger than the limit of {limit} MB. Convert it to a GeoTIFF.", limit=MOST_XYZ_MEGABYTES)
    separator = ";" if ";" in first_line else ("," if len(first_line.replace(", ", ",").split()) == 1 else r"\s+")
    with path.open("rb") as file:
        decimal = "," if separator != "," and re.search(rb"\d,\d", file.read(1 << 16)) else "."
    try:
        options = {"sep": separator, "decimal": decimal, "skiprows": skipped, "encoding_errors": "replace"}
        x, y, z = pd.read_csv(path, header=None, usecols=range(3), dtype=float, **options).dropna().to_numpy().T
    except ValueError as error:
        raise InputError("not every row is x y z ({reason}). Remove the other rows.", reason=error) from None
    projection = path.with_suffix(".prj")
    crs, shift = _system(source, projection.read_text("latin-1") if projection.is_file() else None, x[0])
    x = x - shift
    (x_step, x_start), (y_step, y_start) = _lattice(x), _lattice(y)
    x_step, y_step = x_step or y_step or 1.0, y_step or x_step or 1.0
    west, south, east, north = window.bounds_in(crs)
    inside = (x >= west - 2 * x_step) & (x <= east + 2 * x_step) & (y >= south - 2 * y_step) & (y <= north + 2 * y_step)
    if not inside.any():
        return None
    columns, rows = (x[inside] - x_start) / x_step, (y[inside] - y_start) / y_step
    off_lattice = max(np.abs(columns - columns.round()).max(), np.abs(rows - rows.round()).max())
    if off_lattice > 0.1 or (np.ptp(columns) + 1) * (np.ptp(rows) + 1) > max(4 * MOST_CELLS, 4 * len(x)):
        raise InputError("the points lie on no regular grid. Interpolate them to a raster in QGIS first.")
    columns, rows = columns.round().astype(int), rows.round().astype(int)
    heights = np.full((np.ptp(rows) + 1, np.ptp(columns) + 1), np.nan, "f4")
    heights[rows.max() - rows, columns - columns.min()] = z[inside]
    corner = (x_start + (columns.min() - 0.5) * x_step, y_start + (rows.max() + 0.5) * y_step)
    return Tile(_plausible(heights), Affine.translation(*corner) @ Affine.scale(x_step, -y_step), crs)


def _lattice(values: Array) -> tuple[float, float]:
    """The spacing of coordinates on a grid with gaps (0 if there is only one), and the lowest."""
    distinct = np.unique(values)
    if len(distinct) == 1:
        return 0.0, float(distinct[0])
    steps = np.diff(distinct)
    return float(np.ptp(distinct) / np.round(steps / steps.min()).sum()), float(distinct[0])
