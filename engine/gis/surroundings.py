"""All that a study's [surroundings] name, read and checked against each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..account import Entry, keeping_account, warnings_in
from ..enclosed.notes import adjoining_warnings
from ..enclosed.own_building import without_halls
from ..kernels import Array
from ..messages import InputError, Note, blamed
from ..propagation.arrivals import MAX_DISTANCE
from ..propagation.outdoors import Outdoors
from ..propagation.relief import Relief, heights_at, level_ground
from ..propagation.segments import SEGMENT, file_segments
from ..rating.ta_laerm import NO_AREA, area_name
from ..study import Study
from . import obstacles, receiver_list
from .areas import Areas, read_areas
from .buildings import read_buildings
from .files import Source
from .grid import Grid
from .layers import Window
from .terrain import read_terrain

MOST_RESULT_ROWS = 10_000_000
MARGIN = 100.0  # m around all that needs terrain
OBSTACLE_MARGIN = 500.0  # and where walls or buildings beside the paths can matter
_LAYER_KEYS = ("buildings", "settlements", "building_edges", "walls", "areas", "receivers", "ground")


@dataclass(frozen=True)
class Surroundings:
    outdoors: Outdoors
    areas: Areas
    # name, easting, northing, height above the ground, terrain, area, guessed, origin, and their own guide values
    receivers: pd.DataFrame
    buildings: gpd.GeoDataFrame | None
    grid: Grid | None
    has_terrain: bool
    files: list[Path]
    warnings: list[Note]
    assumptions: list[Note]
    account: list[Entry] = field(default_factory=list)


def read_surroundings(study: Study) -> Surroundings:
    """Reads all that a study's [surroundings] name, with the account of it."""
    with keeping_account() as account:
        found = _read(study)
    return replace(found, warnings=[*warnings_in(account), *found.warnings], account=account)


def _read(study: Study) -> Surroundings:
    spec = study.spec.surroundings
    warnings: list[Note] = []
    assumptions: list[Note] = []

    def source(key: str, text: str) -> Source:
        with blamed(f"{study.path}: surroundings, {key}"):
            return Source.parse(text, study.path.parent)

    sources = {key: source(key, text) for key in _LAYER_KEYS if isinstance(text := getattr(spec, key), str)}
    tiles = [
        source("terrain", text) for text in ([spec.terrain] if isinstance(spec.terrain, str) else spec.terrain or [])
    ]
    with blamed(f"{study.path}: surroundings, default_area"):
        default_area = area_name(spec.default_area) if spec.default_area else NO_AREA
    with blamed(f"{study.path}: surroundings, area_mapping"):
        mapping = {value: area_name(area) if area else NO_AREA for value, area in spec.area_mapping.items()}
    with blamed(f"{study.path}: grid"):
        grid = Grid.around(study.centre, study.spec.grid) if study.spec.grid else None
    # A little beyond the method's end, so that buildings just outside are counted as left out.
    reach = _window(study, study.reference_points, 2 * MAX_DISTANCE)
    polygons = read_areas(sources["areas"], reach, spec.area_field, mapping, warnings) if "areas" in sources else None
    areas = Areas(polygons, default_area)
    buildings = None
    if "buildings" in sources:
        buildings = read_buildings(sources["buildings"], reach, spec.height_field, spec.storeys_field)
        buildings = without_halls(buildings, study.ranges_in_use, warnings)
    points, rows = receiver_list.gathered(study, sources, reach, buildings, mapping, warnings, assumptions)
    points = receiver_list.within_reach(study, points, rows, warnings)
    if len(points) * max(len(study.situations), len(study.exercises)) > MOST_RESULT_ROWS:
        raise InputError(
            "{path}: receivers times situations or exercises exceed the limit of {limit:,}. Use fewer receivers.",
            path=study.path,
            limit=MOST_RESULT_ROWS,
        )
    needed = [study.reference_points, points[["easting", "northing"]].to_numpy(), study.muzzles]
    if grid:
        limit = np.array(_window(study, study.reference_points, MAX_DISTANCE).bounds).reshape(2, 2)
        needed.append(np.clip(np.reshape(grid.bounds, (2, 2)), *limit))
    margin = OBSTACLE_MARGIN if spec.walls or spec.building_screening or spec.building_reflection else MARGIN
    window = _window(study, np.concatenate(needed), margin)
    relief = read_terrain(tiles, window, warnings) if tiles else level_ground()
    _check_ground_of_ranges(study, relief)
    points = receiver_list.classed(
        receiver_list.on_ground(study, points, rows, relief, warnings), areas, warnings, assumptions
    )
    if points.empty and grid is None:
        raise InputError(
            "{path}: there is nothing to compute. Add a [grid], or buildings or receivers under [surroundings].",
            path=study.path,
        )
    warnings += adjoining_warnings(study.situations, points)
    for measurement in study.measurements:
        with measurement.row.blamed("receiver"):
            if measurement.receiver not in set(points["name"]):
                raise InputError(
                    "the study has no receiver '{name}'. Add it to its receivers.", name=measurement.receiver
                )
    outdoors = _outdoors(study, sources, (reach, window), relief, buildings, warnings, assumptions)
    files = [file for entry in (*tiles, *sources.values()) for file in entry.all_files()]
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


def _outdoors(
    study: Study,
    sources: Mapping[str, Source],
    windows: tuple[Window, Window],
    relief: Relief,
    buildings: gpd.GeoDataFrame | None,
    warnings: list[Note],
    assumptions: list[Note],
) -> Outdoors:
    """`windows` are the method's reach, and the part of it for which terrain was read."""
    spec = study.spec.surroundings
    walls = facades = borders = np.zeros(0, SEGMENT)
    if "walls" in sources:
        walls = obstacles.read_walls(sources["walls"], *windows, relief, bool(spec.terrain), warnings)
        if study.is_inside_range(np.column_stack([walls["x0"] + walls["x1"], walls["y0"] + walls["y1"]]) / 2).any():
            warnings.append(
                Note("Walls inside a range body do not screen. Add them to the range under [[ranges.bodies]].")
            )
    if spec.building_screening or spec.building_reflection:
        if buildings is None:
            raise InputError(
                "{path}: screening or reflection by buildings needs the key buildings. Add it.", path=study.path
            )
        outside = buildings[~study.is_inside_range(shapely.get_coordinates(buildings.representative_point()))]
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
