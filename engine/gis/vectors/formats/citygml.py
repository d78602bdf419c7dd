"""Footprints and heights from CityGML. GDAL's reader finds only their address points."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError

from ...files import xml_files
from .. import solids
from ..shapes import POLYGONS
from .base import Layer, Request, VectorFile, VectorFormat, counted_subset, projection_beside

FIELDS = ["gml_id", "function", "storeys", "height", "geometry"]
_FACES = ("{*}Polygon", "{*}PolygonPatch", "{*}Triangle", "{*}Rectangle")
_FITTINGS = ("{*}BuildingInstallation", "{*}IntBuildingInstallation", "{*}Room", "{*}BuildingRoom", "{*}Address")
_GROUND = ("{*}GroundSurface", "{*}lod0FootPrint")


def read(path: Path) -> tuple[gpd.GeoDataFrame, str | None]:
    """One row for each building and for each of its parts, and the name of their coordinate system."""
    rows, addresses = [], list[str | None]()
    for building in xml_files.elements(path, "end", "{*}Building"):
        name = next((value for key, value in building.attrib.items() if key.endswith("}id")), None)
        street, number = (building.findtext(f".//{{*}}Thoroughfare{part}") for part in ("Name", "Number"))
        for fitting in list(building.iter(*_FITTINGS)):  # a mast on the roof is not the building's height
            fitting.clear()
        parts = list(building.iter("{*}BuildingPart"))
        for part in [*parts[::-1], building]:
            faces = _faces(part)
            storeys = part.findtext("{*}storeysAboveGround") or building.findtext("{*}storeysAboveGround")
            function = part.findtext("{*}function") or building.findtext("{*}function")
            if faces:
                ground = [face for surface in _ground_of(part) for face in _faces(surface)]
                rows.append((name, function, storeys, *shape_of(faces, ground, part.findtext("{*}measuredHeight"))))
            elif part is not building or not parts:
                rows.append((name, function, storeys, None, None))
            part.clear()
        addresses += [f"{street} {number or ''}" if street else None] * (len(rows) - len(addresses))
    frame = gpd.GeoDataFrame(rows, columns=FIELDS, geometry="geometry")
    return frame.assign(address=addresses), xml_files.declared_crs(path)


def shape_of(
    faces: list[shapely.Polygon], ground: list[shapely.Polygon], stated_height: object
) -> tuple[object, shapely.Geometry]:
    """The height and footprint of a city model's building. The stated height counts where the faces are flat."""
    placed = np.array([face for face in faces if face.has_z], object)
    if not len(placed):
        return stated_height, solids.from_above(np.array(ground or faces, object))
    height = solids.height(placed) if len(placed) > len(ground) else np.nan
    return height if np.isfinite(height) else stated_height, solids.footprint(placed, ground)


def _ground_of(part: Any) -> list[Any]:
    """The elements that hold a building's ground faces, or to which these refer."""
    surfaces = list(part.iter(*_GROUND))
    wanted = {
        value.lstrip("#")
        for surface in surfaces
        for node in surface.iter("{*}surfaceMember")
        for key, value in node.attrib.items()
        if key.endswith("}href")
    }
    return surfaces + [node for node in (part.iter() if wanted else ()) if wanted & set(node.attrib.values())]


def _faces(element: Any) -> list[shapely.Polygon]:
    faces = (solids.face([_points(ring) for ring in own.iter("{*}LinearRing")]) for own in element.iter(*_FACES))
    return [face for face in faces if face is not None]


def _points(ring: Any) -> Array:
    """(n, 3) points, or (n, 2) where the file says so."""
    nodes = list(ring.iter("{*}posList", "{*}pos", "{*}coordinates"))
    size = 2 if nodes and nodes[0].get("srsDimension") == "2" else 3
    try:
        return np.array(" ".join(node.text or "" for node in nodes).replace(",", " ").split(), float).reshape(-1, size)
    except ValueError:
        raise InputError(
            "line {line}: the coordinates are no triples of numbers. Export the model again.", line=ring.sourceline
        ) from None


def building_layers(
    file: VectorFile, request: Request, read: Callable[[Path], tuple[gpd.GeoDataFrame, str | None]]
) -> list[Layer]:
    """The one layer of a city model. `read` gives its buildings and the name of their coordinate system."""

    def load() -> tuple[gpd.GeoDataFrame, object]:
        frame, found = read(file.path)
        return counted_subset(frame, request), found or projection_beside(file.path)

    return [Layer("Building", file.name, request.kind == POLYGONS, load, other_names=(file.stem,))]


FORMAT = VectorFormat((".citygml",), lambda file: file.root == "CityModel", partial(building_layers, read=read))
