"""Reads and checks a study file and its tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pyproj

from leitgestand.core.account import keeping_account, warnings_in
from leitgestand.core.messages import InputError, Note, blamed, listed
from leitgestand.models.registry import MODELS, blast_weapons, parse_fired, parse_situation
from leitgestand.rating.grave_warnings import CIVIL_UNDER_MILITARY_RULES
from leitgestand.site.blocked_aims import blocked_aims, drawn_in_the_way
from leitgestand.site.bodies import gaps
from leitgestand.site.scenes import Scene, scene_of
from leitgestand.site.situations import Situation
from leitgestand.site.surfaces import Surface

from .ammunition import idle_reductions, with_quieter_ammunition
from .calibration import Calibration, read_calibration
from .catalogues import fire_modes_of, surfaces_of
from .climate import by_refraction
from .cmet import read_corrections
from .exercises import read_exercises
from .georeference import frame_of, parse_crs
from .idle_keys import idle_edge_keys, idle_keys
from .measurements import read_measurements
from .positions import idle_positions
from .range_keys import MOST_BODIES
from .ranges import build_range
from .schema import StudySpec
from .study import Study
from .tables.sheets import table_file
from .text_files import local_path
from .weapons import weapons_of
from .wind import read_wind

_FOR_BOTH_RULES = ("custom", "enclosed")

# Gives the scenes with the drawn walls that stand near them. It may add to the warnings.
WallPlacer = Callable[
    [StudySpec, Path, pyproj.CRS, Mapping[str, Scene], Sequence[Situation], Mapping[str, Surface], list[Note]],
    dict[str, Scene],
]


def read_study(spec: StudySpec, path: Path, place_walls: WallPlacer) -> Study:
    """The study that a file at `path` would be if it held `spec`."""
    with keeping_account() as account:
        study = _read(spec, path, place_walls)
    return replace(study, warnings=[*warnings_in(account), *study.warnings], account=account)


def _read(spec: StudySpec, path: Path, place_walls: WallPlacer) -> Study:
    warnings = idle_keys(spec)
    with blamed(path):
        with blamed("crs"):
            crs = parse_crs(spec.crs)
        weapons = weapons_of(spec.weapons, warnings, spec.projectile_sound, path.parent)
        weapons = with_quieter_ammunition(weapons, spec.quieter_ammunition)
        fire_modes = fire_modes_of(spec.fire_modes)
        surfaces, ranges = surfaces_of(spec.surfaces, warnings), []
        for entry in spec.ranges:
            with blamed(f"ranges '{entry.name}'"):
                ranges.append(build_range(entry, frame_of(entry, crs), surfaces, warnings, weapons))
        scenes = {own.name: _checked(scene_of(own, ranges, spec.method.neighbour_distance), warnings) for own in ranges}
        warnings += idle_edge_keys(spec, ranges)
        if spec.surroundings.cmet and spec.surroundings.wind:
            raise InputError("surroundings: give either cmet or wind, not both.")

    def beside(name: str) -> Path:
        with blamed(path):
            return local_path(name, path.parent)

    files = [path, beside(spec.exercises)]
    exercises = read_exercises(files[-1], scenes, weapons, fire_modes, warnings)
    if spec.surroundings.walls or spec.structures or spec.roofs:
        fired = list(dict.fromkeys(series.situation for exercise in exercises for series in exercise.series))
        scenes = place_walls(spec, path, crs, scenes, fired, surfaces, warnings)
        with blamed(path):
            scenes = {name: _checked(scene, []) for name, scene in scenes.items()}
            moved = {each: parse_situation(each.name, scenes, weapons) for each in fired}
        exercises = [
            replace(own, series=tuple(replace(each, situation=moved[each.situation]) for each in own.series))
            for own in exercises
        ]
    around, corrections, winds, clouds = spec.surroundings, {}, None, None
    if around.cmet:
        files.append(beside(around.cmet))
        corrections = read_corrections(files[-1], warnings)
    elif around.wind:
        files.append(beside(around.wind))
        winds = read_wind(files[-1], warnings)
        if around.clouds and around.is_refracted:
            files.append(clouds := beside(around.clouds))
    measurements = []
    if spec.rating.measurements:
        files.append(beside(spec.rating.measurements))
        measurements = read_measurements(
            files[-1], exercises, lambda name: parse_fired(name, scenes, weapons), warnings
        )
    files += [beside(own.directivity.table) for own in spec.weapons if own.directivity and own.directivity.table]
    calibration = Calibration()
    if spec.calibration:
        table = beside(spec.calibration.measurements) if spec.calibration.measurements else None
        files += filter(None, [table])
        fired = [series.situation for exercise in exercises for series in exercise.series]
        calibration = read_calibration(spec.calibration, (path, table), scenes, weapons, fired, warnings)
    files = list(map(table_file, files))
    study = Study(
        path, spec, crs, scenes, weapons, exercises, corrections, measurements, files, warnings, calibration=calibration
    )
    warnings += [note for model in MODELS for note in model.warnings(study.situations)]
    warnings += idle_reductions(weapons.values(), blast_weapons(study.situations))
    warnings += [*blocked_aims(study.situations), *drawn_in_the_way(study.situations)]
    warnings += [*_under_other_rules(study), *idle_positions(study.ranges_in_use, study.situations)]
    with blamed(path):
        for situation in study.situations:
            study.check(situation)
    if study.is_too_far(study.reference_points).any():
        raise InputError(
            "{path}: the ranges are more than 5000 m apart. Check their coordinates, or give each site its own study.",
            path=path,
        )
    if winds and study.is_refracted:
        return replace(study, winds=winds, corrections=by_refraction(winds, clouds, study.place, study.reference_case))
    return replace(study, winds=winds, corrections=winds.estimate()) if winds else study


def _under_other_rules(study: Study) -> list[Note]:
    """Warns of ranges whose type belongs under the other set of rules. A custom or enclosed range fits both."""
    is_civil = study.rules.is_civil
    typed = [own for own in study.ranges_in_use if own.type.name not in _FOR_BOTH_RULES]
    if not (names := listed([own.name for own in typed if own.type.is_civil != is_civil])):
        return []
    if is_civil:
        template = (
            "These ranges are of a military type, but are rated under the civil rules: {names}. "
            'If the armed forces run them, set rules = "military" under [rating].'
        )
    else:
        template = CIVIL_UNDER_MILITARY_RULES
    return [Note(template, names=names)]


def _checked(scene: Scene, warnings: list[Note]) -> Scene:
    own = scene.range
    if len(scene.bodies) > MOST_BODIES:
        raise InputError(
            "range '{name}' and its neighbours have {count} bodies, more than the limit of {limit}. Simplify them.",
            name=own.name,
            count=len(scene.bodies),
            limit=MOST_BODIES,
        )
    found = [
        f"'{one.name}' – '{other.name}' ({100 * width:.1f} cm)"
        for one, other, width in gaps(scene.bodies)
        if one in own.bodies
    ]
    if found:
        template = "Range {name} has a gap between bodies that nearly meet: {pairs}. Sound passes through it; close it."
        warnings.append(Note(template, name=own.name, pairs=listed(found, 20)))
    return scene


def without_weather(spec: StudySpec) -> StudySpec:
    """A study's keys without those for C'met, whose tables can take seconds to read."""
    keys = ("cmet", "wind", "weather", "clouds", "reference_signal")
    defaults = {key: type(spec.surroundings).model_fields[key].default for key in keys}
    return spec.model_copy(update={"surroundings": spec.surroundings.model_copy(update=defaults)})
