"""Footprints and heights from CityGML LoD1 and LoD2. GDAL's reader finds only their address points."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..kernels import Array
from ..messages import InputError
from . import xml_files
from .files import Source

_FIELDS = ["gml_id", "function", "storeys", "height", "geometry"]


def read(path: Path, source: Source) -> gpd.GeoDataFrame:
    """One row for each building, and one for each of its parts."""
    crs = source.crs(xml_files.declared_crs(path), "the file")
    rows = []
    for building in xml_files.elements(path, "end", "{*}Building"):
        name = next((value for key, value in building.attrib.items() if key.endswith("}id")), None)
        parts = list(building.iter("{*}BuildingPart"))
        for part in [*parts[::-1], building]:
            polygons = [_rings(polygon) for polygon in part.iter("{*}Polygon")]
            if polygons := [rings for rings in polygons if rings]:
                heights = np.concatenate([rings[0][:, 2] for rings in polygons])
                height = np.ptp(heights) or part.findtext("{*}measuredHeight")
                storeys = part.findtext("{*}storeysAboveGround") or building.findtext("{*}storeysAboveGround")
                function = part.findtext("{*}function") or building.findtext("{*}function")
                rows.append((name, function, storeys, height, _footprint(polygons)))
            part.clear()
    return gpd.GeoDataFrame(rows, columns=_FIELDS, geometry="geometry", crs=crs)


def _rings(polygon: Any) -> list[Array]:
    """(n, 3) points of the outer ring, then of each hole."""
    rings = []
    for ring in polygon.iter("{*}LinearRing"):
        text = " ".join(node.text or "" for node in ring.iter("{*}posList", "{*}pos", "{*}coordinates"))
        try:
            rings.append(np.array(text.replace(",", " ").split(), float).reshape(-1, 3))
        except ValueError:
            raise InputError(
                "line {line}: the coordinates are no triples of numbers. Export the model again.", line=ring.sourceline
            ) from None
    return [ring for ring in rings if len(ring) >= 3]


def _footprint(polygons: list[list[Array]]) -> shapely.Geometry:
    """The ground faces, or all faces seen from above where none lies level at the bottom."""
    lowest = min(rings[0][:, 2].min() for rings in polygons)
    chosen = [rings for rings in polygons if rings[0][:, 2].max() < lowest + 0.05] or polygons
    shapes = [shapely.Polygon(rings[0][:, :2], [hole[:, :2] for hole in rings[1:]]) for rings in chosen]
    valid = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    return shapely.union_all(valid[shapely.area(valid) > 0.01], grid_size=1e-3)
