"""Area classes of the TA Lärm from zoning plans and land use."""

from collections.abc import Mapping
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..kernels import Array
from ..messages import InputError, Note, blamed, listed
from ..rating.ta_laerm import AREAS, NO_AREA
from .fields import as_flags, as_text, chosen_field, field_named
from .files import Source
from .layers import POLYGONS, Window, read_layer

LAYERS = (
    "BP_BaugebietsTeilFlaeche",
    "FP_BebauungsFlaeche",
    "BP_GemeinbedarfsFlaeche",
    ".*land_?use.*",
    "sie02_f",
    "multipolygons",
)
GUESS = "?"  # after a class that does not follow from a binding plan

_CLASS_FIELDS = ("area", "area_class", "Gebiet", "Gebietsart", "Gebietstyp", "Baugebiet", "class")
_BY_NAME = {name.casefold(): name for name in AREAS} | {
    "wb": "WA?",
    "mdw": "MD?",
    "industriegebiet": "GI",
    "gewerbegebiet": "GE",
    "urbanes gebiet": "MU",
    "kerngebiet": "MK",
    "dorfgebiet": "MD",
    "mischgebiet": "MI",
    "allgemeines wohngebiet": "WA",
    "kleinsiedlungsgebiet": "WS",
    "reines wohngebiet": "WR",
    "kurgebiet": "Kur",
}
_SPECIFIC_USE = {
    "1000": "WS",
    "1100": "WR",
    "1200": "WA",
    "1300": "WA?",  # WB and MDW are not in the TA Lärm
    "1400": "MD",
    "1450": "MD?",
    "1500": "MI",
    "1550": "MU",
    "1600": "MK",
    "1700": "GE",
    "1800": "GI",
}
_GENERAL_USE = {"1000": "WA?", "2000": "MI?", "3000": "GE?"}
_ATKIS = {
    **dict.fromkeys(("41001", "ax_wohnbauflaeche", "wohnbaufläche"), "WA?"),
    **dict.fromkeys(("41002", "ax_industrieundgewerbeflaeche", "industrie- und gewerbefläche"), "GE?"),
    **dict.fromkeys(("41006", "ax_flaechegemischternutzung", "fläche gemischter nutzung"), "MI?"),
    # Mines, roads, vegetation and water
    **dict.fromkeys(
        map(str, (41003, 41004, 41005, *range(42001, 42017), *range(43001, 43009), *range(44001, 44008))), NO_AREA
    ),
}
_ATKIS_HEALTH = "1150"  # FKT of an area for health and cure
_OPEN_LAND = (
    "farmland forest meadow grass orchard vineyard quarry landfill basin reservoir brownfield greenfield railway "
    "scrub heath greenhouse_horticulture plant_nursery village_green flowerbed garages nature_reserve"
)
_OSM = {"residential": "WA?", "farmyard": "MD?", "commercial": "GE?", "retail": "GE?", "industrial": "GE?"}
_OSM |= dict.fromkeys(_OPEN_LAND.split(), NO_AREA)

# The fields that can class a polygon, the most binding first.
_SCHEMES: tuple[tuple[tuple[str, ...], Mapping[str, str]], ...] = (
    (("besondereArtDerBaulNutzung",), _SPECIFIC_USE),
    (("allgemeineArtDerBaulNutzung", "allgArtDerBaulNutzung"), _GENERAL_USE),
    (_CLASS_FIELDS, _BY_NAME),
    (("OBJART", "OBJART_TXT", "nutzart"), _ATKIS),
    (("landuse", "fclass"), _OSM),
)


@dataclass(frozen=True)
class Areas:
    polygons: gpd.GeoDataFrame | None  # with `area` and `guessed`
    default: str

    def at(self, *points: Array) -> tuple[Array, Array]:
        """Class and whether it is guessed, for places that each have one point in every (n, 2) array.

        The strictest class at any of a place's points holds, and a certain one before an equal guess.
        """
        names, guessed = np.full(len(points[0]), self.default, object), np.zeros(len(points[0]), bool)
        if self.polygons is None:
            return names, guessed
        best = np.full(len(names), -1)  # the polygons are sorted by strictness
        for xy in points:
            polygon, place = shapely.STRtree(shapely.points(xy)).query(self.polygons.geometry.to_numpy(), "intersects")
            np.maximum.at(best, place, polygon)
        names[best >= 0] = self.polygons["area"].to_numpy()[best[best >= 0]]
        guessed[best >= 0] = self.polygons["guessed"].to_numpy()[best[best >= 0]]
        return names, guessed


def classify(layer: pd.DataFrame, field: str | None, mapping: Mapping[str, str]) -> tuple[pd.Series, pd.Series] | None:
    """The class of each polygon, with GUESS where it is one, and the values that are unknown; None without a field."""
    schemes = [(field_named(layer, names), table) for names, table in _SCHEMES]
    # A numeric field called "area" holds square metres.
    schemes = [
        (name, table) for name, table in schemes if name and not (table is _BY_NAME and layer[name].dtype.kind in "fiu")
    ]
    if field:
        chosen = chosen_field(layer, field)
        schemes = [(chosen, next((table for name, table in schemes if name == chosen), _BY_NAME))]
    if not schemes:
        return None
    own = {value.casefold(): area for value, area in mapping.items()}
    classes, unknown, open_rows = (pd.Series(NO_AREA, layer.index, object), pd.Series("", layer.index, object), True)
    for name, table in schemes:
        values = as_text(layer[name])
        found = values.str.casefold().map({**table, **own})
        if table is _ATKIS and (function := field_named(layer, ["FKT"])):
            found = found.where(found.notna() | (as_text(layer[function]) != _ATKIS_HEALTH), "Krankenhaus?")
        rows = (values != "") & open_rows
        classes[rows] = found[rows].fillna(NO_AREA)
        unknown[rows & found.isna()] = f"{name} = " + values[rows & found.isna()]
        open_rows = ~rows & open_rows
    if schemes[0][1] is not _OSM:  # where other tags describe what has no land use
        unknown[open_rows] = f"{schemes[0][0]} = NULL"
    return classes, unknown


def read_areas(
    source: Source, window: Window, field: str | None, mapping: Mapping[str, str], warnings: list[Note]
) -> gpd.GeoDataFrame:
    layer = read_layer(source, window, POLYGONS, LAYERS)
    with blamed(source.path):
        classified = classify(layer, field, mapping)
        if classified is None:
            raise InputError(
                "no field tells the area class. Name it with area_field (the layer has {fields}), "
                "and translate its values with area_mapping.",
                fields=listed([name for name in layer.columns if name != "geometry"], 20),
            )
    classes, unknown = classified
    if counts := [f"{value} ({count} ×)" for value, count in unknown[unknown != ""].value_counts().items()]:
        warnings.append(
            Note(
                "{path}: polygons with these values have no area class, so that default_area holds there: {values}. "
                "Class them with area_mapping.",
                path=source.path.name,
                values=listed(counts, 40),
            )
        )
    guessed = classes.str.endswith(GUESS).astype(bool) | as_flags(layer, "guessed")
    columns = {"area": classes.str.rstrip(GUESS), "guessed": guessed}
    polygons = gpd.GeoDataFrame(columns, geometry=layer.geometry)[classes != NO_AREA]
    strictness = [
        (AREAS[area].letter, not guess) for area, guess in zip(polygons["area"], polygons["guessed"], strict=True)
    ]
    return polygons.iloc[sorted(range(len(polygons)), key=strictness.__getitem__)].reset_index(drop=True)
