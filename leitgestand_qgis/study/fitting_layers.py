"""Finds the project's layers that fit as terrain, buildings, area classes and receivers.

It judges by names, fields and extents, and asks nothing of a server. A layer that says nothing of itself does not fit:
a wrong layer that is chosen unnoticed is worse than none.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from pathlib import Path

from qgis import core

from ..common.compat import LINE_BAND, POLYGON_BAND
from .tables import ROLE, layer_for

FINEST_TERRAIN = "finest_terrain"  # for what needs only the ranges' own ground
ROLES = ("terrain", "buildings", "areas", "receivers", FINEST_TERRAIN)
REACH = 5000.0  # m, where the method ends
SURROUNDINGS = 1000.0  # m around the ranges. A terrain model that lacks them goes after a coarser one that has them.
_LOCAL_PROVIDERS = ("ogr", "gdal", "memory", "delimitedtext", "spatialite")
_REMOTE = re.compile(r"/vsi(curl|s3|gs|az|adls|oss|swift|webhdfs)|^\W*(https?|ftp|pg|wfs|wcs|wms|oapif):", re.I)

_TERRAIN = re.compile(
    r"(?<![a-z])(d[gteh]m|srtm)(?![a-z])|terrain|gel(ä|ae)nde|h(ö|oe)henmodell|elevation|^[\d_ -]{7,}$", re.M
)
_NO_TERRAIN = re.compile(
    r"(?<![a-z])[bin]?d[os]m(?![a-z])|oberfl(ä|ae)che|schummer|shade|neigung|slope|exposition|aspect|differen"
)
_BUILDINGS = re.compile(r"building|geb(ä|ae|aue)u?d|hausumring|h(ä|ae)user|houses|^hu_|(?<![a-z])lod[12]", re.M)
_BUILDING_FIELDS = re.compile(
    r"building(:?_?levels)?|gfk\w*|geb(ä|ae)udefu\w*|anzahlgs|storeys\w*|geschosse|measuredhe\w*"
)
_NO_BUILDINGS = re.compile(r"flurst|parcel|land_?use|bauteil|^(bp|fp)_", re.M)
_PLAN_FIELDS = re.compile(r"besondere(a|artderbaul\w*)|allg(emeine)?artderbaul\w*|allgemeine|area_class|gebiet(sart)?")
_CLASS_FIELDS = re.compile(r"area|baugebiet|gebiets(typ|ein\w*|nut\w*|kat\w*)")
_NO_AREAS = re.compile(r"^(so|lp)_", re.M)  # XPlanung's areas under other laws
_LAND_FIELDS = re.compile(r"landuse|nutzart")
_LAND_LAYERS = re.compile(r"land_?use|nutzung|sie02_f|wohnbaufl|siedlung")  # whose field of codes has a common name
_LAND_CODES = re.compile(r"objart(_txt)?|fclass")
_RECEIVERS = re.compile(r"receiver|immissions(ort|punkt)|aufpunkt|(?<![a-z])ios?(?![a-z])")
_RECEIVER_FIELDS = re.compile(r"immissions(ort)?|io|receiver|guide_day|irw_?tags?|richtwert.*|prior_day|assumed_height")


def best(role: str, project: core.QgsProject, without: Collection[str] = ()) -> core.QgsMapLayer | None:
    """The layer that fits one of the ROLES best, but for those whose ids it is to do `without`."""
    return next((layer for layer in fitting(role, project) if layer.id() not in without), None)


def fitting(role: str, project: core.QgsProject) -> list[core.QgsMapLayer]:
    """All layers that fit one of the ROLES, the best first, and of equal ones the topmost."""
    own_role = "terrain" if role == FINEST_TERRAIN else role
    ranked = []
    for layer in dict.fromkeys(node.layer() for node in project.layerTreeRoot().findLayers()):
        if layer is None or not layer.isValid() or (layer.customProperty(ROLE) or own_role) != own_role:
            continue
        is_marked = bool(layer.customProperty(ROLE))
        if own_role == "terrain":
            rank = _terrain_rank(layer, project, is_marked, role == FINEST_TERRAIN)
        else:
            rank = _vector_rank(layer, project, is_marked, role)
        if rank is not None and (is_marked or (layer.crs().isValid() and not _is_result(layer))):
            ranked.append((rank, layer))
    return [layer for _, layer in sorted(ranked, key=lambda pair: pair[0])]


def _is_local(layer: core.QgsMapLayer) -> bool:
    return layer.providerType() in _LOCAL_PROVIDERS and not _REMOTE.search(layer.source())


def _parts(layer: core.QgsMapLayer) -> tuple[Path, str]:
    """A layer's file and table."""
    parts = core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts.get("path") or ""), parts.get("layerName") or ""


def _names(layer: core.QgsMapLayer) -> str:
    """The layer's title, and the name of its table or else its file, in lower case and each on a line."""
    file, table = _parts(layer)
    return f"{layer.name()}\n{table or file.stem}".lower()


def _is_result(layer: core.QgsMapLayer) -> bool:
    """Whether a run has written the layer, also as a copy of its input."""
    if layer.customProperty("leitgestand/key"):
        return True
    if isinstance(layer, core.QgsVectorLayer) and "conflict_db" in layer.fields().names():
        return True
    file = _parts(layer)[0]
    if not _is_local(layer) or not file.name:
        return False
    is_copy = file.parent.name == "inputs" and (file.parent.parent / "run.json").is_file()
    return is_copy or (file.name == "results.gpkg" and (file.parent / "run.json").is_file())


def _around_ranges(layer: core.QgsMapLayer, project: core.QgsProject, metres: float) -> list[core.QgsRectangle] | None:
    """A square around each range's reference point, in the layer's CRS. None if that has no place for them."""
    if (ranges := layer_for("ranges", project)) is None or not ranges.isValid() or not layer.crs().isValid():
        return []
    degrees = core.QgsCoordinateReferenceSystem("EPSG:4326")
    there, back = (
        core.QgsCoordinateTransform(*pair, project) for pair in ((ranges.crs(), degrees), (degrees, layer.crs()))
    )
    squares = []
    try:
        for feature in ranges.getFeatures(core.QgsFeatureRequest().setNoAttributes().setLimit(50)):
            if vertices := list(feature.geometry().vertices()):
                point, high = there.transform(core.QgsPointXY(vertices[-1])), metres / 111_200
                wide = high / max(math.cos(math.radians(point.y())), 0.01)
                corners = (back.transform(point.x() + x, point.y() + y) for x in (-wide, wide) for y in (-high, high))
                squares.append(core.QgsGeometry.fromMultiPointXY(list(corners)).boundingBox())
    except core.QgsCsException:
        return None
    return squares


def _terrain_rank(
    layer: core.QgsMapLayer, project: core.QgsProject, is_marked: bool, wants_finest: bool
) -> tuple[float, ...] | None:
    """What sorts a terrain model among the others, or None if the layer is none for these ranges."""
    if not isinstance(layer, core.QgsRasterLayer) or layer.providerType() not in ("gdal", "wcs") or not layer.width():
        return None
    has_heights = layer.bandCount() == 1 and layer.dataProvider().dataTypeSize(1) > 1
    if not is_marked and not (
        has_heights and _TERRAIN.search(names := _names(layer)) and not _NO_TERRAIN.search(names)
    ):
        return None
    extent, places = layer.extent(), _around_ranges(layer, project, 1.0)
    if places is None or not all(extent.contains(place) for place in places):
        return None
    if _is_local(layer) and not all(layer.dataProvider().sample(place.center(), 1)[1] for place in places):
        return None
    cell = round(layer.rasterUnitsPerPixelY() * (111_200 if layer.crs().isGeographic() else 1), 2)
    if wants_finest:
        return not _is_local(layer), cell
    is_wide = all(extent.contains(square) for square in _around_ranges(layer, project, SURROUNDINGS) or ())
    return not _is_local(layer), not is_wide, cell, not is_marked


def _vector_rank(
    layer: core.QgsMapLayer, project: core.QgsProject, is_marked: bool, role: str
) -> tuple[float, ...] | None:
    """What sorts a layer among the others of a role, or None if it does not fit or lies beyond the ranges' reach."""
    if not isinstance(layer, core.QgsVectorLayer) or not layer.isSpatial():
        return None
    is_point = core.QgsWkbTypes.geometryType(layer.wkbType()) not in (LINE_BAND, POLYGON_BAND)
    if not (is_point if role == "receivers" else layer.geometryType() == POLYGON_BAND):
        return None
    if not (signs := 9 if is_marked else _signs(layer, role, project)):
        return None
    if _is_local(layer):
        extent, squares = layer.extent(), _around_ranges(layer, project, REACH)
        if extent.isNull() or squares is None or (squares and not any(map(extent.intersects, squares))):
            return None
    return not _is_local(layer), -signs


def _signs(layer: core.QgsVectorLayer, role: str, project: core.QgsProject) -> int:
    """How strongly a layer's names and fields speak for a role; 0 if they do not."""
    names = _names(layer)

    def has(pattern: re.Pattern[str], *, as_text: bool = False) -> bool:
        return any(
            pattern.fullmatch(own.name().lower()) and not (as_text and own.isNumeric()) for own in layer.fields()
        )

    if role == "receivers":
        if "assumed_height" in layer.fields().names() and best("buildings", project) is not None:
            return 0  # made from the buildings, whose receivers would then come twice
        return 2 * has(_RECEIVER_FIELDS) + bool(_RECEIVERS.search(names))
    if role == "buildings":
        is_named = bool(_BUILDINGS.search(names))
        is_land = _NO_BUILDINGS.search(names) or (has(_PLAN_FIELDS) and not is_named)
        return 0 if is_land else 2 * is_named + has(_BUILDING_FIELDS)
    if _BUILDINGS.search(names) or _NO_AREAS.search(names):
        return 0
    if has(_PLAN_FIELDS) or has(_CLASS_FIELDS, as_text=True):  # a number called "area" is square metres
        return 2 if re.search("^fp_", names, re.M) else 3  # a plan's classes are known, those of land use guessed
    return int(has(_LAND_FIELDS) or (has(_LAND_CODES) and bool(_LAND_LAYERS.search(names))))
