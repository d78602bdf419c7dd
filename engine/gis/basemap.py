"""Georeferenced pictures to lie below the report's maps."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
import shapely
from affine import Affine
from rasterio.enums import ColorInterp, Resampling
from rasterio.warp import reproject, transform_bounds

from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, blamed

from .files.crs_texts import crs_in
from .files.sources import Source
from .terrain.tiles import projection_beside

Bounds = tuple[float, float, float, float]
# None of these formats can name a server.
_DRIVERS = ["GTiff", "PNG", "JPEG", "JP2OpenJPEG", "GPKG", "MBTiles", "BMP", "GIF", "WEBP", "HFA"]
NEAR = 1000.0  # m around the ranges, of which a basemap must show something
FINER = 2  # times the pixels of the map that are read, and then averaged


def _opened(path: Path) -> Any:
    with warnings.catch_warnings(action="ignore"), rasterio.Env():
        return rasterio.io.DatasetReader(path, driver=_DRIVERS)


@dataclass(frozen=True)
class Basemap:
    """A picture, its own CRS, and that of the study."""

    path: Path
    own_crs: str
    crs: str
    outline: shapely.Polygon  # in its own CRS

    def shows(self, bounds: Bounds, *, wholly: bool) -> bool:
        """Whether it covers some bounds of the study's CRS wholly, or else in part."""
        west, south, east, north = transform_bounds(self.crs, self.own_crs, *bounds)
        if wholly:
            return self.outline.buffer((east - west) / 1000).contains(shapely.box(west, south, east, north))
        return bool(np.isfinite([west, south, east, north]).all()) and self.outline.intersects(
            shapely.box(west, south, east, north)
        )

    def paint(self, target: Array, bounds: Bounds) -> None:
        """Paints its part of some bounds into (3, height, width) colours."""
        _, height, width = target.shape
        west, south, east, north = bounds
        try:
            with _opened(self.path) as raster:
                if (window := _window(raster, transform_bounds(self.crs, self.own_crs, *bounds))) is None:
                    return
                step = max(1.0, max(window.width / width, window.height / height) / FINER)
                shape = (math.ceil(window.height / step), math.ceil(window.width / step))
                place = raster.transform @ Affine.translation(window.col_off, window.row_off)
                reproject(
                    _colours(raster, window, shape),
                    target,
                    src_transform=place @ Affine.scale(window.width / shape[1], window.height / shape[0]),
                    src_crs=self.own_crs,
                    dst_transform=Affine((east - west) / width, 0, west, 0, (south - north) / height, north),
                    dst_crs=self.crs,
                    resampling=Resampling.bilinear,
                    init_dest_nodata=False,
                )
        except rasterio.errors.RasterioError as error:
            raise _unreadable(error).at(self.path) from None


def picture_of(basemaps: Sequence[Basemap], bounds: Bounds, width: int, height: int) -> Array:
    """Gives (height, width, 3) colours: of the last picture that covers the bounds, or else of all as tiles."""
    target = np.full((3, height, width), 255, np.uint8)
    for own in [own for own in basemaps if own.shows(bounds, wholly=True)][-1:] or basemaps:
        own.paint(target, bounds)
    return np.moveaxis(target, 0, -1)


def _unreadable(error: Exception) -> InputError:
    template = "it is no picture that can be read ({reason}). Export it as a GeoTIFF."
    return InputError(template, reason=error.__cause__ or error)


def _window(raster: Any, bounds: Bounds) -> Any:
    """The picture's pixels within bounds of its own CRS, or None."""
    west, south, east, north = bounds
    columns, rows = np.transpose([~raster.transform @ (x, y) for x in (west, east) for y in (south, north)])
    if not np.isfinite([columns, rows]).all():
        return None
    left, top = max(math.floor(columns.min()) - 1, 0), max(math.floor(rows.min()) - 1, 0)
    right, bottom = min(math.ceil(columns.max()) + 1, raster.width), min(math.ceil(rows.max()) + 1, raster.height)
    return rasterio.windows.Window(left, top, right - left, bottom - top) if right > left and bottom > top else None


def _colours(raster: Any, window: Any, shape: tuple[int, int]) -> Array:
    """(3, rows, columns) of red, green and blue on white paper, from a palette, grey values or colour bands."""
    if raster.colorinterp[0] == ColorInterp.palette:
        table = np.full((65536, 4), 255, np.uint8)
        for index, colour in raster.colormap(1).items():
            table[index] = colour
        *bands, opacity = np.moveaxis(table[raster.read(1, window=window, out_shape=shape)], -1, 0)
        values = np.array(bands, "f4")
    else:
        indexes = [1, 2, 3] if raster.count >= 3 else [1]
        values = raster.read(indexes, window=window, out_shape=(len(indexes), *shape), resampling=Resampling.average)
        opacity = raster.dataset_mask(window=window, out_shape=shape) * np.isfinite(values).all(axis=0)
        if raster.dtypes[0] != "uint8" or values.max() <= 1:
            known = values[:, opacity > 0]
            low, high = np.percentile(known, [0.5, 99.5]) if known.size else (0, 1)
            values = np.nan_to_num(np.clip((values - low) / ((high - low) or 1), 0, 1)) * 255
    colours = 255 - (255 - values.astype("f4")) * (opacity / np.float32(255))
    return np.ascontiguousarray(np.broadcast_to(colours.round().astype(np.uint8), (3, *shape)))


def _open(source: Source, crs: pyproj.CRS, notes: list[Note]) -> Basemap:
    try:
        with _opened(source.path) as raster:
            if raster.transform.is_identity or raster.transform.is_degenerate:
                raise InputError(
                    "the picture has no place on the map. Give a GeoTIFF, or put its world file beside it."
                )
            found = crs_in(raster.crs.to_wkt() if raster.crs else "") or crs_in(projection_beside(source.path))
            corners = ((0, 0), (raster.width, 0), (raster.width, raster.height), (0, raster.height))
            outline = shapely.Polygon([raster.transform @ corner for corner in corners])
    except rasterio.errors.RasterioError as error:
        raise _unreadable(error) from None
    if not found and "crs" not in source.options:
        notes.append(Note("{name} has no CRS, and is assumed to be in that of the study.", name=source.path.name))
    own = source.crs(None, source.path) if "crs" in source.options else found or crs
    return Basemap(source.path, own.to_wkt(), crs.to_wkt(), outline)


def open_basemaps(
    sources: Sequence[Source], crs: pyproj.CRS, centre: tuple[float, float], notes: list[Note]
) -> list[Basemap]:
    """Checks that some files are pictures of the site. One without a CRS is taken to be in the study's."""
    basemaps, (x, y) = [], centre
    for source in sources:
        with blamed(source.path.name):
            basemaps.append(_open(source, crs, notes))
    if sources and not any(own.shows((x - NEAR, y - NEAR, x + NEAR, y + NEAR), wholly=False) for own in basemaps):
        raise InputError(
            "it shows nothing within 1000 m of the ranges. Give a picture of the site, or state its CRS after "
            'the name, such as "{name}|crs=EPSG:25833".',
            name=sources[0].path.name,
        )
    return basemaps
