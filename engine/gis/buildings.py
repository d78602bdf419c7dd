"""Buildings: footprint, height, storeys, and whether anyone lives or works in them."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd

from ..messages import blamed
from .fields import as_numbers, as_text, chosen_field, field_named
from .files import Source
from .layers import POLYGONS, Window, read_layer

STOREY_HEIGHT = 2.8  # m, assumed
_LAYERS = (r".*(building|geb(ae|ä)ud|gebauede|hausumring).*", "hu_.*", "multipolygons")
_NAMES = ("osm_id", "osm_way_id", "gml_id", "oid", "OI", "OBJID", "uuid", "id")
_HEIGHTS = ("height", "Höhe", "measuredHeight", "Objekthöhe", "Gebäudehöhe", "geb_hoehe", "building_height")
_STOREYS = (
    "storeys",
    "levels",
    "building:levels",
    "anzahlgs",
    "Geschosse",
    "storeysAboveGround",
    "anzahlDerOberirdischenGeschosse",
    "aog",
    "floors",
)
_FUNCTIONS = ("gfkzshh", "GFK", "Gebäudefunktion", "function", "building", "Funktion", "type", "Nutzung")

# ALKIS: stores, car parks and garages, utilities, farm buildings, greenhouses; and structures that are no buildings.
_UNINHABITED_CODES = re.compile(r"(31001_)?(214\d|246\d|2[56]\d\d|272\d|274\d)|5\d{4}_\d+")
_UNINHABITED_WORDS = re.compile(
    r"garages?|carport|barn|shed|stable|cowshed|sty|farm_auxiliary|greenhouse|roof|silo|storage_tank|hangar|parking"
    r"|transformer_tower|service|ruins|bunker"
    r"|(?!.*wohn).*(garage|scheune|schuppen|\bstall|stall\b|überdachung|treibhaus|gewächshaus|parkhaus).*"
)


def read_buildings(
    source: Source, window: Window, height_field: str | None, storeys_field: str | None
) -> gpd.GeoDataFrame:
    """Columns name, height and storeys (NaN where unknown), and inhabited."""
    layer = read_layer(source, window, POLYGONS, _LAYERS)
    if {"building", "other_tags"} <= set(layer.columns):  # OpenStreetMap keeps all its polygons in one layer
        layer = layer[~as_text(layer["building"]).isin(["", "no"])]

    def numbers(chosen: str | None, usual: tuple[str, ...], lowest: float, highest: float) -> pd.Series:
        with blamed(source.path):
            name = chosen_field(layer, chosen) if chosen else field_named(layer, usual)
        values = as_numbers(layer[name]) if name else pd.Series(np.nan, layer.index)
        return values.where(values.between(lowest, highest))

    storeys = np.ceil(numbers(storeys_field, _STOREYS, 0.5, 60))
    height = numbers(height_field, _HEIGHTS, 0.5, 250).fillna(storeys * STOREY_HEIGHT)
    function = field_named(layer, _FUNCTIONS)
    uses = as_text(layer[function]).str.casefold() if function else pd.Series("", layer.index)
    empty = {use for use in set(uses) if _UNINHABITED_CODES.fullmatch(use) or _UNINHABITED_WORDS.fullmatch(use)}
    names = pd.Series("", layer.index, object)
    for candidate in _NAMES:
        if field := field_named(layer, [candidate]):
            names = names.where(names != "", as_text(layer[field]))
    names = names.where(names != "", layer.index.astype(str))
    columns = {"name": names, "height": height, "storeys": storeys, "inhabited": ~uses.isin(empty)}
    return gpd.GeoDataFrame(columns, geometry=layer.geometry).reset_index(drop=True)
