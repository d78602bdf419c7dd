"""Vector layers in the study's coordinate system."""

import contextlib
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from ..account import Entry
from ..messages import InputError, Note, blamed, choose, listed, unknown
from . import citygml, gdal_paths, xml_files
from .fields import as_text
from .files import Source, members
from .georeference import transformer

SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".gml", ".xml", ".osm", ".pbf")
MOST_FEATURES = 500_000
POINTS, LINES, POLYGONS = range(3)
_KINDS = (Note("points"), Note("lines"), Note("polygons"))
_GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.GEOSException, ValueError)


@dataclass(frozen=True)
class Window:
    """The part of the world that a study needs."""

    crs: pyproj.CRS
    bounds: tuple[float, float, float, float]

    def bounds_in(self, crs: pyproj.CRS) -> tuple[float, float, float, float]:
        return transformer(self.crs, crs).transform_bounds(*self.bounds, densify_pts=8)


def read_layer(
    source: Source,
    window: Window,
    kind: int,
    preferred: Sequence[str] = (),
    *,
    whole: bool = False,
    entry: Entry | None = None,
) -> gpd.GeoDataFrame:
    """The valid features of one kind that reach into the window, or all if `whole`.

    Of several layers of that kind in a file, those whose names match the patterns `preferred` are taken.
    """
    frames = []
    with members(source, SUFFIXES) as files:
        for path, name in files:
            with blamed(name):
                is_city_model = xml_files.root_name(path) == "CityModel"
                frames += (
                    [citygml.read(path, source)]
                    if is_city_model
                    else _read(path, source, window, kind, preferred, whole)
                )
            if sum(map(len, frames)) > MOST_FEATURES:
                raise _too_many().at(name)
    if not frames:
        raise InputError("{path} holds no {kind}. Give a layer of {kind}.", path=source.path, kind=_KINDS[kind])
    moved = [frame.to_crs(window.crs) for frame in frames if len(frame)] or [
        frames[0].set_crs(window.crs, allow_override=True)
    ]
    frame = gpd.GeoDataFrame(pd.concat(moved, ignore_index=len(moved) > 1), crs=window.crs)
    frame = frame[np.isfinite(frame.bounds).all(axis=1)]
    if kind == POLYGONS:
        shapes = shapely.force_2d(frame.geometry.to_numpy())
        invalid = ~shapely.is_valid(shapes)
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
        frame = frame.set_geometry(gpd.GeoSeries(shapes, index=frame.index, crs=window.crs))
    frame = frame[(shapely.get_dimensions(frame.geometry.to_numpy()) == kind) & ~frame.geometry.is_empty]
    if not whole:
        frame = frame[frame.intersects(shapely.box(*window.bounds))]
    if frame.empty:
        raise InputError(
            "{path} has no {kind} near the site. Check the layer, its coordinate system and the ranges' positions.",
            path=source.path,
            kind=_KINDS[kind],
        )
    if entry is not None:
        entry.read += len(frame)
    return frame


def _too_many() -> InputError:
    return InputError("more than the limit of {limit} features. Cut out the site's surroundings.", limit=MOST_FEATURES)


@contextlib.contextmanager
def _gdal() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except _GDAL_ERRORS as error:
        raise InputError(
            "cannot be read ({reason}). Check that it opens in QGIS, and export it from there as a GeoPackage.",
            reason=str(error).split(";")[0],
        ) from None


def _fits(geometry_type: str | None, kind: int) -> bool:
    words = (("Point",), ("LineString", "Curve"), ("Polygon", "Surface"))[kind]
    return geometry_type is not None and any(word in geometry_type for word in (*words, "Unknown", "Collection"))


def _layer_names(path: Path, source: Source, kind: int, preferred: Sequence[str]) -> list[str]:
    layers = {str(name): geometry_type for name, geometry_type in pyogrio.list_layers(path)}
    if source.options.get("layername") == source.path.stem and list(layers) == [gdal_paths.plain_stem(source.path)]:
        return list(layers)  # the layer is named after its file
    if "layername" in source.options and not (path.suffix.lower() == ".shp" != source.path.suffix.lower()):
        return [choose("layer", source.options["layername"], layers)]
    if "layerid" in source.options:
        by_number = {str(number): name for number, name in enumerate(layers)}
        if source.options["layerid"] not in by_number:
            raise unknown("layerid", source.options["layerid"], by_number)
        return [by_number[source.options["layerid"]]]
    fitting = [name for name, geometry_type in layers.items() if _fits(geometry_type, kind)]
    if len(fitting) <= 1:
        return fitting
    if likely := [name for name in fitting if any(re.fullmatch(p, name, re.IGNORECASE) for p in preferred)]:
        return likely
    raise InputError(
        'the file has several layers: {layers}. Name one, such as "{name}|layername={first}".',
        layers=listed(fitting, 12),
        name=source.path.name,
        first=fitting[0],
    )


def _read(
    path: Path, source: Source, window: Window, kind: int, preferred: Sequence[str], whole: bool
) -> list[gpd.GeoDataFrame]:
    with xml_files.isolated(path) as (isolated, options), gdal_paths.readable(isolated) as readable, _gdal():
        frames = []
        for layer in _layer_names(readable, source, kind, preferred):
            found = pyogrio.read_info(readable, layer=layer, **options)["crs"]
            crs = source.crs(found or xml_files.declared_crs(path), Note("the layer"))
            arguments = {
                "layer": layer,
                "bbox": None if whole else window.bounds_in(crs),
                "where": source.options.get("subset"),
                "max_features": MOST_FEATURES + 1,
                "fid_as_index": True,
                "on_invalid": "fix",
            }
            frame = _decoded(readable, source.options.get("encoding"), arguments | options)
            frames.append(_with_tags(frame).set_crs(crs, allow_override=True))
        return frames


def _decoded(path: Path, encoding: str | None, arguments: dict[str, Any]) -> gpd.GeoDataFrame:
    """A shapefile that does not name its code page is UTF-8 if it can be, and else Windows-1252."""
    if encoding or path.suffix.lower() != ".shp" or path.with_suffix(".cpg").exists():
        return pyogrio.read_dataframe(path, encoding=encoding, **arguments)
    try:
        return pyogrio.read_dataframe(path, encoding="utf-8", **arguments)
    except UnicodeDecodeError:
        return pyogrio.read_dataframe(path, encoding="cp1252", **arguments)


def _with_tags(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """OpenStreetMap's own files keep most tags in one field."""
    if "other_tags" in frame.columns:
        for tag in ("height", "building:levels"):
            if tag not in frame.columns:
                frame[tag] = as_text(frame["other_tags"]).str.extract(f'(?:^|,)"{tag}"=>"([^"]*)"')[0]
    return frame
