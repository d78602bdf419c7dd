"""A study's receivers of all kinds as one checked list, with their ground and area class."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..inputs.tables import Row
from ..kernels import Array
from ..messages import InputError, Note, listed
from ..propagation.relief import Relief, heights_at
from ..rating.ta_laerm import NO_AREA
from ..study import Study
from . import receivers
from .areas import LAYERS, Areas, classify
from .buildings import STOREY_HEIGHT
from .files import Source
from .layers import LINES, POLYGONS, Window, read_layer


def gathered(
    study: Study,
    sources: Mapping[str, Source],
    window: Window,
    buildings: gpd.GeoDataFrame | None,
    mapping: Mapping[str, str],
    warnings: list[Note],
    assumptions: list[Note],
) -> tuple[pd.DataFrame, Mapping[str, Row]]:
    height, site = study.spec.surroundings.receiver_height, study.muzzles
    parts, rows = [receivers.none()], receivers.NO_ROWS
    if "receivers" in sources:
        named, rows = receivers.named(sources["receivers"], window, height, warnings)
        parts.append(named)
    if buildings is not None:
        parts.append(receivers.on_facades(buildings, site, height))
        assumptions += _building_notes(buildings[buildings["inhabited"]], height)
    if "settlements" in sources:
        layer = read_layer(sources["settlements"], window, POLYGONS, LAYERS)
        classes, _ = classify(layer, None, mapping) or (pd.Series("any", layer.index), None)
        own = classes[classes != NO_AREA]
        unions = [shapely.union_all(layer.geometry.to_numpy()[classes == area]) for area in sorted(set(own))]
        parts.append(receivers.on_settlement_edges(np.array(unions, object), site, height))
    if "building_edges" in sources:
        parts.append(receivers.on_lines(read_layer(sources["building_edges"], window, LINES), height))
    if {"settlements", "building_edges"} & set(
        sources
    ) and "receiver_height" not in study.spec.surroundings.model_fields_set:
        assumptions.append(Note("Receivers on edges are assumed {height:g} m above the ground.", height=height))
    points = pd.concat(parts, ignore_index=True)
    if len(points) > receivers.MOST_RECEIVERS:
        raise receivers.too_many().at(study.path)
    while (repeated := points["name"].duplicated()).any():  # a user's name keeps its spelling
        points.loc[repeated, "name"] += "'"
    return points, rows


def _building_notes(inhabited: gpd.GeoDataFrame, height: float) -> list[Note]:
    counts = {
        "Receivers are assumed {height:g} m above the ground at buildings without height or storeys: {count}.": (
            inhabited["height"].isna()
        ),
        "Receivers are assumed {below:g} m below the top of buildings with a height but no storeys: {count}.": (
            inhabited["height"].notna() & inhabited["storeys"].isna()
        ),
        "Receivers are assumed {first:g} m above the ground, and {storey:g} m higher in each further storey, "
        "at buildings with storeys: {count}.": inhabited["storeys"].notna(),
    }
    values = {"height": height, "below": receivers.BELOW_TOP, "first": receivers.FIRST_WINDOW, "storey": STOREY_HEIGHT}
    return [Note(template, count=int(which.sum()), **values) for template, which in counts.items() if which.any()]


def _without(
    points: pd.DataFrame, unfit: Array, rows: Mapping[str, Row], error: str, warning: str, warnings: list[Note]
) -> pd.DataFrame:
    """Refuse an unfit receiver that the user has named; leave the others out and count them."""
    for name in points["name"][unfit & (points["origin"] == "named")].head(1):
        with rows[name].blamed():
            raise InputError(error, name=name)
    if unfit.any():
        warnings.append(Note(warning, count=int(unfit.sum())))
    return points[~unfit].reset_index(drop=True)


def within_reach(study: Study, points: pd.DataFrame, rows: Mapping[str, Row], warnings: list[Note]) -> pd.DataFrame:
    for unfit, error, warning in (
        (
            lambda xy: study.is_too_far(xy) & ~study.is_too_far(xy[:, ::-1]),
            "easting and northing of receiver '{name}' seem to be swapped. Exchange them.",
            "",
        ),
        (
            study.is_too_far,
            "receiver '{name}' is more than 5000 m from a range, where the method ends (Gl. 22). "
            "Remove it, or check that its coordinates are in the study's CRS.",
            "Receivers more than 5000 m from a range, where the method ends, are left out: {count}.",
        ),
        (
            study.is_inside_range,
            "receiver '{name}' is inside the range body, where the method does not apply. Move or remove it.",
            "Receivers inside a range body are left out: {count}.",
        ),
    ):
        xy = points[["easting", "northing"]].to_numpy()
        points = _without(points, unfit(xy), rows, error, warning, warnings)
    return points


def on_ground(
    study: Study, points: pd.DataFrame, rows: Mapping[str, Row], relief: Relief, warnings: list[Note]
) -> pd.DataFrame:
    points = points.assign(terrain=heights_at(relief, points[["easting", "northing"]].to_numpy()))
    lost = points["name"][points["terrain"].isna() & (points["origin"] != "named")].tolist()
    if lost and not study.spec.surroundings.only_on_terrain:
        raise InputError(
            "{path}: {count} receivers ({names}) lie outside the terrain model, or on its nodata. Give a model that "
            "covers them, or set only_on_terrain = true under [surroundings] to leave them out.",
            path=study.path,
            count=len(lost),
            names=listed(lost),
        )
    error = "receiver '{name}' lies outside the terrain model, or on its nodata. Give a model that covers it."
    warning = "Receivers without ground in the terrain model are left out, so that nothing is known of them: {count}."
    return _without(points, points["terrain"].isna().to_numpy(), rows, error, warning, warnings)


def classed(points: pd.DataFrame, areas: Areas, warnings: list[Note], assumptions: list[Note]) -> pd.DataFrame:
    inside = ["inside_easting", "inside_northing"]
    found, guessed = areas.at(points[["easting", "northing"]].to_numpy(), points[inside].to_numpy())
    is_open = (points["area"] == NO_AREA).to_numpy()
    guessed = np.where(is_open, guessed, points["guessed"].to_numpy(bool))
    points = points.drop(columns=[*inside, "guessed"]).assign(
        area=np.where(is_open, found, points["area"]), guessed=guessed
    )
    if guessed.any() or (areas.polygons is not None and areas.polygons["guessed"].any()):
        template = "Area classes are guessed, not taken from a binding plan. Receivers with a guess: {count}."
        assumptions.append(Note(template, count=int(points["guessed"].sum())))
    if unclassed := int(((points["area"] == NO_AREA) & points[list(receivers.GUIDE_COLUMNS)].isna().any(axis=1)).sum()):
        template = "Receivers without an area class have no conflict and limit no exercise: {count}. Set default_area."
        warnings.append(Note(template, count=unclassed))
    return points
