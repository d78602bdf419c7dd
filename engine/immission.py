"""One situation of a study at places on the site: terrain, surroundings and weather around the propagation."""

import numpy as np
import shapely

from .emission.bodies import range_body
from .emission.situations import FireMode, Situation
from .kernels import Array
from .progress import Progress
from .propagation.levels import Propagator, ShotLevels
from .propagation.outdoors import TARGET, Origin, Outdoors
from .propagation.relief import heights_at
from .rating.conflicts import Limits, Load
from .rating.exercises import Exercise, Series
from .rating.ta_laerm import PERIODS
from .study import Study


def paths_to(outdoors: Outdoors, situation: Situation, places: Array) -> tuple[Array, Array]:
    """The paths to (n, 3) places (easting, northing, height above the ground), and z_eff of each place."""
    frame = situation.scene.range.frame
    muzzle = frame.to_site(situation.muzzle[:2])
    datum, below_muzzle = heights_at(outdoors.relief, np.array([frame.to_site([0, 0]), muzzle]))
    terrain = heights_at(outdoors.relief, places[:, :2])
    targets = np.zeros(len(places), TARGET)
    targets["x"], targets["y"] = places[:, :2].T
    targets["height"] = terrain + places[:, 2]
    targets["z"] = np.maximum(terrain - datum, 0) + places[:, 2]  # Table 13
    top = float(range_body(situation.scene.bodies, situation.muzzle)[1, 2])
    outline = shapely.orient_polygons(situation.scene.outline(situation.muzzle))
    corners = shapely.get_coordinates(outline)[:-1] if outline.area > 0 else np.zeros((0, 2))
    # On a slope the path starts above the ground at the muzzle, so that an even slope never cuts it.
    origin = Origin(float(muzzle[0]), float(muzzle[1]), float(np.fmax(datum, below_muzzle)) + top, top, corners)
    paths = outdoors.paths(origin, targets)
    paths["x"], paths["y"] = frame.to_range(np.column_stack([paths["x"], paths["y"]])).T
    return paths, targets["z"].copy()


class Shots:
    """One situation's levels at some places."""

    def __init__(
        self,
        study: Study,
        outdoors: Outdoors,
        situation: Situation,
        propagator: Propagator,
        places: Array,
        progress: Progress,
        with_error: bool = False,
    ) -> None:
        # The series that are fired in this situation, each with its exercise.
        self.series: list[tuple[Exercise, Series]] = [
            (exercise, series)
            for exercise in study.exercises
            for series in exercise.series
            if series.situation == situation
        ]
        modes = list(dict.fromkeys(series.fire_mode for _, series in self.series))
        paths, self.z_eff = paths_to(outdoors, situation, places)
        self.levels: ShotLevels = propagator.levels(
            paths, [(mode.shots, mode.interval) for mode in modes], progress, with_error
        )
        self.maxima: dict[FireMode, Array] = dict(zip(modes, self.levels.series_maximum, strict=True))
        east, north = (places[:, :2] - situation.scene.range.frame.to_site(situation.muzzle[:2])).T
        bearings, distances = np.degrees(np.arctan2(east, north)) % 360, np.hypot(east, north)
        self.corrections = {period: table.at(bearings, distances) for period, table in study.corrections.items()}

    def add_to(self, load: Load, series: Series, runs: float, offset: float | Array = 0.0) -> None:
        """`offset` is in dB, where measured levels take the place of the predicted ones."""
        rating = self.levels.rating - self.corrections.get(load.period, 0.0)  # Gl. 31
        load.add(series, runs, rating + offset, self.maxima[series.fire_mode] + offset)

    def add_to_programme(self, programme: dict[str, Load]) -> None:
        for exercise, series in self.series:
            for load in programme.values():
                self.add_to(load, series, exercise.per_day)


def empty_programme(study: Study, limits: Limits) -> dict[str, Load]:
    """An empty load for each period in which the day's programme has shots."""
    periods = {period for exercise in study.exercises if exercise.per_day > 0 for period in exercise.periods}
    return {period: Load(period, limits) for period in PERIODS if period in periods}
