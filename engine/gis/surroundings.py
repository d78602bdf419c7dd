"""All that a study's [surroundings] name, read and checked against each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leitgestand.core.account import Entry, keeping_account, new_entry, warnings_in
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, blamed
from leitgestand.models.registry import MODELS
from leitgestand.propagation.arrivals import MAX_DISTANCE
from leitgestand.propagation.outdoors import Outdoors
from leitgestand.propagation.relief import Relief, heights_at, level_ground
from leitgestand.propagation.segments import SEGMENT, file_segments
from leitgestand.rating.ta_laerm import NO_AREA, area_class
from leitgestand.study.catalogues import surfaces_of
from leitgestand.study.study import Study

from . import obstacles
from .areas.classes import AreaMapping
from .areas.zoning import Areas, classed_polygons, read_areas
from .berms import differences, read_berms
from .buildings import read_buildings, with_heights
from .drawn import drawn_screens
from .files.sources import Source, sources_under
from .grid import Grid
from .receivers import all_kinds
from .receivers.table import no_receivers
from .terrain.files import files_behind
from .terrain.model import Terrain, terrain_in
from .vectors.layers import Window

MOST_RESULT_ROWS = 10_000_000
MARGIN = 100.0  # m around all that needs terrain
OBSTACLE_MARGIN = 500.0  # and where walls or buildings beside the paths can matter
_LAYER_KEYS = ("buildings", "settlements", "building_edges", "walls", "areas", "receivers", "ground")


@dataclass(frozen=True)
class Surroundings:
    """The site outside the ranges: terrain, obstacles, ground, area classes, receivers and the map's grid."""

    outdoors: Outdoors
    areas: Areas
    # name, easting, northing, height above the ground, terrain, area, guessed, origin, address, their own guide values;
    # prior_day and prior_night too, if any of them has a prior load
    receivers: pd.DataFrame
    buildings: gpd.GeoDataFrame | None
    grid: Grid | None
    has_terrain: bool
    files: list[Path]
    warnings: list[Note]
    assumptions: list[Note]
    account: list[Entry] = field(default_factory=list)

    def is_in_block(self, points: Array) -> Array:
        """Whether each of (n, 2) points lies in a building that can screen, unlike a roof or an underground garage."""
        inside = np.zeros(len(points), bool)
        if self.buildings is not None:
            point, building = self.buildings.sindex.query(shapely.points(points), "intersects")
            inside[point[self.buildings["solid"].to_numpy()[building]]] = True
        return inside


def read_surroundings(study: Study, *, with_facades: bool = True) -> Surroundings:
    """Reads all that a study's [surroundings] name, with the account of it. Facades get receivers if asked."""
    with keeping_account() as account:
        found = _read(study, with_facades)
    return replace(found, warnings=[*warnings_in(account), *found.warnings], account=account)


def _read(study: Study, with_facades: bool) -> Surroundings:
    spec = study.spec.surroundings
    warnings: list[Note] = []
    assumptions: list[Note] = []
    named = {key: text for key in _LAYER_KEYS if isinstance(text := getattr(spec, key), str)}
    sources = {key: sources_under(key, text, study.path)[0] for key, text in named.items()}
    tiles = sources_under("terrain", spec.terrain, study.path)
    with blamed(f"{study.path}: surroundings, default_area"):
        default_area = area_class(spec.default_area) if spec.default_area else NO_AREA
    with blamed(f"{study.path}: surroundings, area_mapping"):
        mapping = AreaMapping.of(spec.area_mapping)
    with blamed(f"{study.path}: grid"):
        grid = Grid.around(study.centre, study.spec.grid) if study.spec.grid else None
    # A little beyond the method's end, so that buildings just outside are counted as left out.
    reach = _window(study, study.reference_points, 2 * MAX_DISTANCE)
    polygons = read_areas(sources["areas"], reach, spec.area_field, mapping) if "areas" in sources else None
    layer = read_buildings(sources["buildings"], reach, spec) if "buildings" in sources else None
    buildings = layer.shapes if layer else None
    if layer:
        for model in MODELS:
            buildings = model.other_buildings(buildings, study.ranges_in_use, layer.entry, warnings)
    places = all_kinds.places_of(study, sources, reach, buildings if with_facades else None, mapping)
    warnings += mapping.warnings()
    needed = [study.reference_points, places.in_reach(study), study.muzzles]
    needed += [shapely.get_coordinates(own.footprint) for own in study.ranges_in_use if tiles]  # for their berms
    control = np.reshape(list(study.calibration.places.values()), (-1, 3))[:, :2]
    needed.append(control[~study.is_too_far(control)])
    if grid:
        limit = np.array(_window(study, study.reference_points, MAX_DISTANCE).bounds).reshape(2, 2)
        needed.append(np.clip(np.reshape(grid.bounds, (2, 2)), *limit))
    needed += [
        np.array(own.points) for own in study.spec.structures if not study.is_too_far(np.array(own.points)).any()
    ]
    margin = OBSTACLE_MARGIN if spec.walls or spec.building_screening or spec.building_reflection else MARGIN
    window = _window(study, np.concatenate(needed), margin)
    terrain = terrain_in(tiles, window, warnings) if tiles else Terrain(level_ground())
    _check_ground_of_ranges(study, relief := terrain.relief)
    warnings += differences(read_berms(study.ranges_in_use, terrain)) if tiles else ()
    at_facades, care = no_receivers(), None
    if layer and buildings is not None:
        buildings = with_heights(buildings, layer, relief if tiles else None, spec.building_datum).reset_index(
            drop=True
        )
        care = classed_polygons(buildings.geometry, buildings["care"])
        if places.at_facades is not None:
            at_facades, buildings = all_kinds.at_buildings(study, buildings, places.at_facades, assumptions)
    points = all_kinds.all_receivers(study, places, at_facades, relief, warnings, assumptions)
    if layer and buildings is not None:
        if with_facades:
            all_kinds.account_for_buildings(layer.entry, buildings, at_facades, points)
        else:
            layer.entry.used = len(buildings)
    areas = Areas(polygons, default_area, care, study.default_priors)
    points = all_kinds.with_area_classes(points, areas, warnings, assumptions)
    if len(points) * max(len(study.situations), len(study.exercises)) > MOST_RESULT_ROWS:
        raise InputError(
            "{path}: receivers times situations or exercises exceed the limit of {limit:,}. Use fewer receivers.",
            path=study.path,
            limit=MOST_RESULT_ROWS,
        )
    if points.empty and grid is None:
        raise InputError(
            "{path}: there is nothing to compute. Add a [grid], or buildings or receivers under [surroundings].",
            path=study.path,
        )
    warnings += [note for model in MODELS for note in model.receiver_warnings(study.situations, points)]
    for measurement in study.measurements:
        with measurement.row.blamed("receiver"):
            if measurement.receiver not in set(points["name"]):
                raise InputError(
                    "the study has no receiver '{name}'. Add it to its receivers.", name=measurement.receiver
                )
    drawn = drawn_screens(study, relief, points[["easting", "northing"]].to_numpy(float), warnings, assumptions)
    outdoors = _outdoors(
        study, sources, (reach, window), relief, buildings, obstacles.wall_sides(drawn), warnings, assumptions
    )
    files = [file for entry in (*tiles, *sources.values()) for file in files_behind(entry)]
    return Surroundings(outdoors, areas, points, buildings, grid, bool(tiles), files, warnings, assumptions)


def _window(study: Study, points: Array, margin: float) -> Window:
    (west, south), (east, north) = points.min(axis=0) - margin, points.max(axis=0) + margin
    return Window(study.crs, (west, south, east, north))


def _check_ground_of_ranges(study: Study, relief: Relief) -> None:
    for own in study.ranges_in_use:
        if np.isnan(heights_at(relief, own.frame.to_site([0, 0]))).any():
            raise InputError(
                "{path}: range '{name}' lies outside the terrain model, or on its nodata. "
                "Give a model that covers it, and check the range's coordinates.",
                path=study.path,
                name=own.name,
            )


def _blocks(study: Study, buildings: gpd.GeoDataFrame, source: Source, relief: Relief) -> gpd.GeoDataFrame:
    """The buildings that screen and reflect."""
    entry = new_entry("buildings as obstacles", source.path.name, "buildings")
    entry.read = len(buildings)
    middles = shapely.get_coordinates(buildings.representative_point())
    is_kept = np.ones(len(buildings), bool)
    for reason, is_unfit in (
        (Note("underground, or open like a roof"), ~buildings["solid"].to_numpy(bool)),
        (Note("inside a range body"), study.is_inside_inner_body(middles)),
        (Note("where no terrain was read"), np.isnan(heights_at(relief, middles))),
    ):
        entry.leave_out(reason, buildings["name"][is_kept & is_unfit].tolist(), is_expected=True)
        is_kept &= ~is_unfit
    entry.used = int(is_kept.sum())
    return buildings[is_kept]


def _outdoors(
    study: Study,
    sources: Mapping[str, Source],
    windows: tuple[Window, Window],
    relief: Relief,
    buildings: gpd.GeoDataFrame | None,
    drawn: Array,
    warnings: list[Note],
    assumptions: list[Note],
) -> Outdoors:
    """The terrain, obstacles and ground as propagation needs them.

    `windows` are the method's reach, and the part of it for which terrain was read. `drawn` are the sides of the
    study's own walls and berms.
    """
    spec = study.spec.surroundings
    walls = facades = borders = np.zeros(0, SEGMENT)
    if "walls" in sources:
        surfaces = surfaces_of(study.spec.surfaces, [])  # the study has given their warnings
        walls = obstacles.read_walls(sources["walls"], *windows, relief, bool(spec.terrain), surfaces, warnings)
    walls = np.concatenate([walls, drawn])
    if spec.building_screening or spec.building_reflection:
        if buildings is None:
            raise InputError(
                "{path}: screening or reflection by buildings needs the key buildings. Add it.", path=study.path
            )
        outside = _blocks(study, buildings, sources["buildings"], relief)
        facades = obstacles.facades(outside, relief, spec.building_height)
        if count := int(outside["height"].isna().sum()):
            template = "Buildings without a height screen or reflect with an assumed {height:g} m: {count}."
            assumptions.append(Note(template, height=spec.building_height, count=count))
    ground = spec.default_ground if isinstance(spec.ground, str) else spec.ground
    if "ground" in sources:
        borders = obstacles.read_ground(sources["ground"], windows[0], ground)
    return Outdoors(
        relief,
        spec.terrain_screening,
        file_segments(obstacles.grouped(np.concatenate([walls, facades if spec.building_screening else facades[:0]]))),
        facades if spec.building_reflection else facades[:0],
        ground,
        file_segments(borders),
    )
