"""Buildings: footprint, height, storeys and use."""

import re
from dataclasses import dataclass
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leitgestand.core.account import Entry, new_entry
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, blamed, listed
from leitgestand.propagation.relief import Relief, heights_at
from leitgestand.rating.ta_laerm import GUESS, NO_AREA
from leitgestand.study.surroundings_keys import SurroundingsSpec

from . import prior_loads
from .addresses import addresses
from .building_uses import CARE_TAGS, FUNCTIONS, care_classes, uses_of
from .files.sources import Source
from .vectors import heights, lengths
from .vectors.fields import Fields, chosen_field, field_named, fields_named, first_text, layer_names
from .vectors.layers import POLYGONS, Window, read_layer

STOREY_HEIGHT = 2.8  # m, assumed
LOWEST, HIGHEST = 0.5, 250.0  # m
LARGE_HOUSE, LARGE_HALL, LARGEST_HALL = 300.0, 2000.0, 200_000.0  # m² of footprint
_LAYERS = (r".*(building|geb(ae|ä)ud|gebauede|hausumring).*", "hu_.*", "multipolygons")
_NAMES = ("osm_id", "osm_way_id", "gml_id", "oid", "OI", "OBJID", "uuid", "id")
# Where a building has several, the first holds: its height, its ridge, its eaves.
_HEIGHTS = (
    *("height", "Höhe", "measuredHeight", "Objekthöhe", "Gebäudehöhe", "geb_hoehe", "building_height", "h"),
    *("heightAboveGround", "Firsthöhe", "First", "H_First", "Z_First", "ridge_height", "Dachhöhe", "HoeheDach"),
    *("H_Dach", "Z_Dach", "Oberkante", "top", "z_max", "Traufhöhe", "Traufe", "H_Traufe", "Z_Traufe", "eaves_height"),
)
_STOREYS = (
    *("storeys", "levels", "building:levels", "anzahlgs", "Geschosse", "storeysAboveGround", "aog", "floors"),
    *("anzahlDerOberirdischenGeschosse", "numberOfFloorsAboveGround", "num_floors", "stories", "Geschosszahl"),
    *("Geschossanzahl", "Anzahl Geschosse", "anz_gesch", "Vollgeschosse", "Etagen", "Stockwerke"),
)
_LAND_FIELDS = (
    *("flstkennz", "flurstueckskennzeichen", "flstnrzae", "amtlicheFlaeche", "nationalCadastralReference"),
    *("Flurstück", "nutzart", "landuse", "besondereArtDerBaulNutzung"),
)
_LAND_LAYERS = re.compile(
    r".*(flurst(ü|ue)ck|parcel|land_?use).*|(ax|bp|fp)_.*flaeche.*|nutzung|sie02_f", re.IGNORECASE
)


@dataclass(frozen=True)
class BuildingLayer:
    """Buildings whose heights still wait for the terrain."""

    shapes: gpd.GeoDataFrame  # name, storeys (NaN where unknown), inhabited, solid, care, address
    given: pd.DataFrame  # in metres, by field, in the order in which they hold
    ground: pd.Series  # above sea level, from a field; else NaN
    entry: Entry


def read_buildings(source: Source, window: Window, spec: SurroundingsSpec) -> BuildingLayer:
    """The buildings within the window, with their names, storeys, uses and heights as the layer gives them."""
    entry = new_entry("buildings", source.path.name, "features")
    whole = read_layer(source, window, POLYGONS, _LAYERS, entry=entry)
    is_land = _is_land(whole)
    entry.leave_out(Note("not tagged as a building"), int(is_land.sum()), is_expected=True)
    layer = whole[~is_land]
    fields = Fields(layer, entry)
    with blamed(source.path):
        tops = [chosen_field(layer, spec.height_field)] if spec.height_field else _height_fields(layer)
        floors = [chosen_field(layer, spec.storeys_field)] if spec.storeys_field else fields_named(layer, _STOREYS)
        if len(layer) and not (tops or floors):
            _check_that_they_are_buildings(layer, entry)
    storeys = pd.Series(np.nan, layer.index)
    for field in fields.take("storeys", floors):
        storeys = storeys.fillna(lengths.field_numbers(layer[field], lengths.storeys, entry))
    given = pd.DataFrame({own: _metres(layer[own], entry) for own in fields.take("heights", tops)}, index=layer.index)
    ground = pd.Series(np.nan, layer.index)
    for field in fields.take("ground level", heights.height_fields(layer, heights.GROUND_FIELDS)[:1] if tops else []):
        ground = _metres(layer[field], entry)
    names = fields.text("name", _NAMES)
    columns = {"name": names.where(names != "", layer.index.astype(str)), "storeys": storeys, **uses_of(fields)}
    columns["address"] = addresses(fields)
    shapes = _with_care_of_grounds(gpd.GeoDataFrame(columns, geometry=layer.geometry), whole[is_land])
    lacking = ["hoeh|height|trauf"] * (not tops) + ["(?<!unterirdischen)geschoss|etage|floor|store?y"] * (not floors)
    fields.report_unused("|".join([prior_loads.TELLING, *([] if tops and floors else lacking)]))
    entry.span("storeys", storeys)
    if count := int((shapes["care"] != NO_AREA).sum()):
        entry.remark(Note("hospitals, care homes and spa buildings, under TA Lärm 6.1 g: {count}", count=count))
    shapes, given, ground = (part.reset_index(drop=True) for part in (shapes, given, ground))
    return BuildingLayer(shapes, given, ground, entry)


def _height_fields(layer: pd.DataFrame) -> list[str]:
    """The fields that hold heights of buildings. GDAL calls INSPIRE's height above the ground just `value`."""
    inspire = fields_named(layer, ["value"]) if {"heightReference", "value_uom"} & set(layer.columns) else []
    return heights.height_fields(layer, _HEIGHTS) + inspire


def _metres(values: pd.Series, entry: Entry) -> pd.Series:
    read = partial(lengths.metres, unit=heights.read_title(str(values.name)).unit)
    return lengths.field_numbers(values, read, entry)


def _is_land(layer: gpd.GeoDataFrame) -> pd.Series:
    """Where a polygon is land and no building, since OpenStreetMap keeps both in one layer."""
    if "building" not in layer.columns:
        return pd.Series(False, layer.index)
    tag = first_text(layer, ["building"])
    is_other = first_text(layer, fields_named(layer, ("landuse", "natural", "leisure"))) != ""
    is_other |= (layer_names(layer) == "multipolygons") | ("other_tags" in layer.columns)
    return (tag == "no") | ((tag == "") & is_other)


def _with_care_of_grounds(buildings: gpd.GeoDataFrame, land: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The buildings, with a guessed class of 6.1 g for those on a hospital's or care home's grounds.

    OpenStreetMap tags the grounds, not each of their buildings.
    """
    classes = care_classes(land, fields_named(land, CARE_TAGS))
    for area, grounds in zip(classes[classes != NO_AREA], land.geometry[classes != NO_AREA], strict=True):
        is_open = buildings["inhabited"] & (buildings["care"] == NO_AREA)
        inside = buildings.sindex.query(grounds, "intersects")
        inside = inside[is_open.to_numpy()[inside] & buildings.iloc[inside].representative_point().within(grounds)]
        buildings.iloc[inside, buildings.columns.get_loc("care")] = area.rstrip(GUESS) + GUESS
    return buildings


def _check_that_they_are_buildings(layer: gpd.GeoDataFrame, entry: Entry) -> None:
    """Refuses parcels and land use that are named so, and warns of polygons that are as large or lie as close."""
    if field_named(layer, FUNCTIONS[:5]):
        return
    shapes = layer.geometry.to_numpy()
    sizes = shapely.area(shapes)
    typical = float(np.median(sizes))
    signs = fields_named(layer, _LAND_FIELDS) + [own for own in set(layer_names(layer)) if _LAND_LAYERS.fullmatch(own)]
    if signs and typical > LARGE_HOUSE:
        raise InputError(
            "these are parcels or land use, not buildings, to judge by {names} and a typical size of {size:.0f} m². "
            "Name the layer under areas or settlements. If they are buildings, add a field height or storeys.",
            names=listed(signs),
            size=typical,
        )
    sample = shapes[:: len(shapes) // 200 + 1]
    neighbours = np.bincount(shapely.STRtree(shapes).query(sample, "dwithin", 0.1)[0], minlength=len(sample)) - 1
    is_tiled = (typical > LARGE_HOUSE or bool(signs)) and np.median(neighbours) >= 2
    if is_tiled or typical > LARGE_HALL or sizes.max() > LARGEST_HALL:
        template = (
            "the polygons look like parcels or land use, not buildings: typically {size:.0f} m², and up to "
            "{largest:.0f} m². If they are, name the layer under areas or settlements."
        )
        entry.doubt(Note(template, size=typical, largest=float(sizes.max())))


def with_heights(
    buildings: gpd.GeoDataFrame, layer: BuildingLayer, terrain: Relief | None, datum: str | None
) -> gpd.GeoDataFrame:
    """Some of the layer's buildings, with a column height: above the ground, and NaN where unknown."""
    entry, names = layer.entry, buildings["name"].to_numpy()
    ground: Array = layer.ground[buildings.index].to_numpy()
    if terrain is not None and len(layer.given.columns):
        inside = shapely.get_coordinates(buildings.representative_point())
        ground = np.where(np.isnan(ground), heights_at(terrain, inside), ground)
    height = np.full(len(buildings), np.nan)
    for title, given in layer.given.loc[buildings.index].items():
        values, stated = np.where(np.isnan(height), given, np.nan), datum or heights.read_title(str(title)).datum
        if stated == heights.SEA_LEVEL and terrain is not None and np.isnan(ground).all():
            continue  # they all stand beyond the terrain that was read
        own = heights.above_ground(values, ground, names, str(title), stated, heights.BUILDINGS, entry)
        if (is_unfit := (own < LOWEST) | (own > HIGHEST)).any():
            template = (
                "'{name}' gives no height from 0.5 to 250 m above the ground, and counts as unknown, for {names}."
            )
            unfit = [f"{name} ({value:g})" for name, value in zip(names[is_unfit], values[is_unfit], strict=True)]
            entry.doubt(Note(template, name=title, names=listed(unfit)))
        height = np.where(np.isnan(height) & ~is_unfit, own, height)
    entry.span("height above the ground", height, "m")
    return buildings.assign(height=np.where(np.isnan(height), buildings["storeys"] * STOREY_HEIGHT, height))
