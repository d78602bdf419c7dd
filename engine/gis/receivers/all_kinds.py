"""A study's receivers of all kinds as one checked list, with their ground and area class."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leitgestand.core.account import Entry
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, listed, translatable
from leitgestand.propagation.relief import Relief, heights_at
from leitgestand.rating.grave_warnings import WITHOUT_GROUND
from leitgestand.rating.ta_laerm import AREAS, NO_AREA
from leitgestand.study.study import Study
from leitgestand.study.tables.sheets import Row

from .. import prior_loads
from ..areas.classes import AreaMapping
from ..areas.zoning import Areas
from ..buildings import STOREY_HEIGHT
from ..files.sources import Source
from ..vectors.layers import Window
from . import facades
from .named import Named, read_named, with_heights
from .table import GUIDE_COLUMNS, MOST_RECEIVERS, Edges, no_receivers, on_lines, on_settlements, too_many

_XY = ["easting", "northing"]


@dataclass(frozen=True)
class Places:
    """Where receivers stand in plan. That decides which terrain is read, and their heights depend on the terrain."""

    named: Named | None
    at_facades: pd.DataFrame | None
    edges: Mapping[str, Edges]  # by origin

    @property
    def rows(self) -> Mapping[str, Row]:
        return self.named.rows if self.named else {}

    def in_reach(self, study: Study) -> Array:
        """Their (n, 2) coordinates, as far as the method reaches."""
        parts = [
            no_receivers(),
            self.at_facades,
            *(own.receivers for own in (self.named, *self.edges.values()) if own),
        ]
        points = np.concatenate([part[_XY].to_numpy(float) for part in parts if part is not None])
        return points[~study.is_too_far(points)]


def places_of(
    study: Study,
    sources: Mapping[str, Source],
    window: Window,
    buildings: gpd.GeoDataFrame | None,
    mapping: AreaMapping,
) -> Places:
    """Reads where the named receivers stand, and places those on edges and before facades."""
    height, site = study.spec.surroundings.receiver_height, study.muzzles
    named, edges = None, {}
    if "receivers" in sources:
        named = read_named(sources["receivers"], window)
        _within_reach(study, named.receivers, named.rows, [])
    if "settlements" in sources:
        has_areas = "areas" in sources
        edges["settlement"] = on_settlements(sources["settlements"], window, mapping, site, height, has_areas)
    if "building_edges" in sources:
        edges["line"] = on_lines(sources["building_edges"], window, height)
    at_facades = None if buildings is None else facades.places_at(buildings, site)
    if at_facades is not None and at_facades["is_free"].sum() > MOST_RECEIVERS:
        raise too_many().at(study.path)
    return Places(named, at_facades, edges)


def at_buildings(
    study: Study, buildings: gpd.GeoDataFrame, places: pd.DataFrame, assumptions: list[Note]
) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """The receivers before the facades, and the buildings with the heights that are assumed for annexes below them."""
    height = study.spec.surroundings.receiver_height
    found, annexes = facades.on_facades(buildings, places, height)
    assumptions += _building_notes(buildings[buildings["inhabited"]], height)
    if len(annexes):
        template = (
            "Garages and sheds without a height are assumed {height:g} m high below a house's receivers: {count}."
        )
        assumptions.append(Note(template, height=facades.ANNEX_HEIGHT, count=len(annexes)))
    is_annex = np.isin(np.arange(len(buildings)), annexes)
    return found, buildings.assign(height=buildings["height"].mask(is_annex, facades.ANNEX_HEIGHT))


def all_receivers(
    study: Study,
    places: Places,
    at_facades: pd.DataFrame,
    relief: Relief,
    warnings: list[Note],
    assumptions: list[Note],
) -> pd.DataFrame:
    """All receivers at which the method applies, with the terrain's height there."""
    spec, parts = study.spec.surroundings, [no_receivers()]
    if places.named:
        _on_ground(study, places.named.receivers, places.rows, relief, [])
        parts.append(with_heights(places.named, relief if spec.terrain else None, spec, warnings))
    parts += [at_facades, *(own.receivers for own in places.edges.values())]
    if places.edges and "receiver_height" not in spec.model_fields_set:
        template = "Receivers on edges are assumed {height:g} m above the ground."
        assumptions.append(Note(template, height=spec.receiver_height))
    points = pd.concat(parts, ignore_index=True)
    if len(points) > MOST_RECEIVERS:
        raise too_many().at(study.path)
    while (repeated := points["name"].duplicated()).any():  # a user's name keeps its spelling
        points.loc[repeated, "name"] += "'"
    points = _on_ground(study, _within_reach(study, points, places.rows, warnings), places.rows, relief, warnings)
    for origin, (made, owners, entry) in places.edges.items():
        kept = points[points["origin"] == origin]
        reason = Note("too short or thin for a receiver, or all around the range")
        entry.leave_out(reason, list(owners.index[~owners.isin(made["owner"])]))
        _account_for(entry, owners.index.to_numpy(), owners.to_numpy(), made, kept)
    return points


def _account_for(entry: Entry, names: Array, owners: Array, made: pd.DataFrame, kept: pd.DataFrame) -> None:
    """Counts the features that have kept a receiver, and those that have lost all. A warning has told of these."""
    is_kept = np.isin(owners, kept["owner"])
    reason = Note("beyond 5000 m, inside a range body or without terrain")
    entry.leave_out(reason, list(names[np.isin(owners, made["owner"]) & ~is_kept]), is_expected=True)
    entry.used = int(is_kept.sum())
    entry.span("height of receivers", kept["height"], "m")


def account_for_buildings(entry: Entry, buildings: gpd.GeoDataFrame, made: pd.DataFrame, points: pd.DataFrame) -> None:
    """Tells the account which buildings have a receiver, and why the others have none."""
    rows, names, inhabited = np.arange(len(buildings)), buildings["name"].to_numpy(), buildings["inhabited"].to_numpy()
    reason = Note("garages, sheds, roofs and the like, which get no receiver")
    entry.leave_out(reason, int((~inhabited).sum()), is_expected=True)
    has_receiver, shapes = np.isin(rows, made["owner"]), buildings.geometry.to_numpy()
    lacking = np.flatnonzero(inhabited & ~has_receiver)
    part, whole = shapely.STRtree(shapes[has_receiver]).query(shapes[lacking], "intersects")
    shared = shapely.area(shapely.intersection(shapes[lacking[part]], shapes[has_receiver][whole]))
    is_part = np.bincount(part, shared, len(lacking)) > shapely.area(shapes[lacking]) / 2
    entry.leave_out(
        Note("parts of other buildings, which have receivers"), list(names[lacking[is_part]]), is_expected=True
    )
    entry.leave_out(Note("no receiver, since other buildings cover all their facades"), list(names[lacking[~is_part]]))
    _account_for(entry, names, rows, made, points[points["origin"] == "building"])


def _building_notes(inhabited: gpd.GeoDataFrame, height: float) -> list[Note]:
    counts = {
        translatable(
            "Receivers are assumed {height:g} m above the ground at buildings without height or storeys: {count}."
        ): (inhabited["height"].isna()),
        translatable(
            "Receivers are assumed {below:g} m below the top of buildings with a height but no storeys: {count}."
        ): (inhabited["height"].notna() & inhabited["storeys"].isna()),
        translatable(
            "Receivers are assumed {first:g} m above the ground, and {storey:g} m higher in each further storey, "
            "at buildings with storeys: {count}."
        ): inhabited["storeys"].notna(),
    }
    values = {"height": height, "below": facades.BELOW_TOP, "first": facades.FIRST_WINDOW, "storey": STOREY_HEIGHT}
    return [Note(template, count=int(which.sum()), **values) for template, which in counts.items() if which.any()]


def _without(
    points: pd.DataFrame, unfit: Array, rows: Mapping[str, Row], error: str, warning: str, warnings: list[Note]
) -> pd.DataFrame:
    """The receivers without the unfit ones, which a warning counts. Refuses one that the user has named."""
    for name in points["name"][unfit & (points["origin"] == "named")].head(1):
        with rows[name].blamed():
            raise InputError(error, name=name)
    if unfit.any():
        warnings.append(Note(warning, count=int(unfit.sum())))
    return points[~unfit].reset_index(drop=True)


def _within_reach(study: Study, points: pd.DataFrame, rows: Mapping[str, Row], warnings: list[Note]) -> pd.DataFrame:
    for unfit, error, warning in (
        (
            lambda xy: study.is_too_far(xy) & ~study.is_too_far(xy[:, ::-1]),
            translatable("easting and northing of receiver '{name}' seem to be swapped. Exchange them."),
            "",
        ),
        (
            study.is_too_far,
            translatable(
                "receiver '{name}' is more than 5000 m from a range, where the method ends (Gl. 22). "
                "Remove it, or check that its coordinates are in the study's CRS."
            ),
            translatable("Receivers more than 5000 m from a range, where the method ends, are left out: {count}."),
        ),
        (
            study.is_inside_range,
            translatable(
                "receiver '{name}' is inside the range body, where the method does not apply. Move or remove it."
            ),
            translatable("Receivers inside a range body are left out: {count}."),
        ),
    ):
        xy = points[_XY].to_numpy()
        points = _without(points, unfit(xy), rows, error, warning, warnings)
    return points


def _on_ground(
    study: Study, points: pd.DataFrame, rows: Mapping[str, Row], relief: Relief, warnings: list[Note]
) -> pd.DataFrame:
    points = points.assign(terrain=heights_at(relief, points[_XY].to_numpy()))
    lost = points["name"][points["terrain"].isna() & (points["origin"] != "named")].tolist()
    if lost and not study.spec.surroundings.only_on_terrain:
        raise InputError(
            "{path}: {count} receivers ({names}) lie outside the terrain model, or on its nodata. Give a model that "
            "covers them, or set only_on_terrain = true under [surroundings] to leave them out.",
            path=study.path,
            count=len(lost),
            names=listed(lost),
        )
    error = translatable(
        "receiver '{name}' lies outside the terrain model, or on its nodata. Give a model that covers it."
    )
    return _without(points, points["terrain"].isna().to_numpy(), rows, error, WITHOUT_GROUND, warnings)


def _with_prior_loads(points: pd.DataFrame, of_places: Mapping[str, Array]) -> pd.DataFrame:
    """The receivers with their own prior loads, or else those of their places. Without any, those columns go."""
    own = prior_loads.of_receivers(points)
    columns = {f"prior_{period}": np.where(np.isnan(own[period]), of_places[period], own[period]) for period in own}
    return points.drop(columns=list(columns)) if np.isnan(list(columns.values())).all() else points.assign(**columns)


def with_area_classes(
    points: pd.DataFrame, areas: Areas, warnings: list[Note], assumptions: list[Note]
) -> pd.DataFrame:
    """The receivers with their area classes and prior loads. One that has its own keeps them."""
    inside = ["inside_easting", "inside_northing"]
    xy = points[_XY].to_numpy(), points[inside].to_numpy()
    # A house does not take the class of the hospital beside it.
    found, guessed = np.where(
        (points["origin"] == "building").to_numpy(), replace(areas, care=None).at(*xy), areas.at(*xy)
    )
    is_open = (points["area"] == NO_AREA).to_numpy()
    guessed = np.where(is_open, guessed.astype(bool), points["guessed"].to_numpy(bool))
    points = points.drop(columns=[*inside, "guessed", "owner"]).assign(
        area=np.where(is_open, found, points["area"]), guessed=guessed
    )
    points = _with_prior_loads(points, areas.priors_at(*xy))
    is_at_care = Areas(None, NO_AREA, areas.care).at(*xy)[0] != NO_AREA
    is_laxer = ~points["area"].isin([name for name, area in AREAS.items() if area.letter == "g"])
    if names := points["name"][is_at_care & is_laxer & (points["origin"] == "named")].tolist():
        template = (
            "These receivers stand at a hospital, care home or spa building, and keep the laxer class that they were "
            "given: {names}. Leave their class empty to get the values of TA Lärm 6.1 g."
        )
        warnings.append(Note(template, names=listed(names)))
    if guessed.any() or (areas.polygons is not None and areas.polygons["guessed"].any()):
        template = "Area classes are guessed, not taken from a binding plan. Receivers with a guess: {count}."
        assumptions.append(Note(template, count=int(points["guessed"].sum())))
    lacking = points[points["area"] == NO_AREA].set_index("name")[list(GUIDE_COLUMNS)].isna().sum(axis=1)
    if partly := list(lacking.index[lacking == 1]):
        template = "These receivers have a guide value for the day or the night alone, and only that is rated: {names}."
        warnings.append(Note(template, names=listed(partly)))
    if unclassed := int((lacking == 2).sum()):
        template = "Receivers without an area class have no conflict and limit no exercise: {count}. Set default_area."
        warnings.append(Note(template, count=unclassed))
    return points
