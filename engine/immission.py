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
from .rating.conflicts import Load
from .rating.exercises import Exercise, Series
from .study import Study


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
        """`places` are (n, 3): easting, northing and height above the ground."""
        # The series that are fired in this situation, each with its exercise.
        self.series: list[tuple[Exercise, Series]] = [
            (exercise, series)
            for exercise in study.exercises
            for series in exercise.series
            if series.situation == situation
        ]
        modes = list(dict.fromkeys(series.fire_mode for _, series in self.series))
        frame = situation.scene.range.frame
        muzzle = frame.to_site(situation.muzzle[:2])
        datum, below_muzzle = heights_at(outdoors.relief, np.array([frame.to_site([0, 0]), muzzle]))
        terrain = heights_at(outdoors.relief, places[:, :2])
        self.z_eff = np.maximum(terrain - datum, 0) + places[:, 2]  # Table 13
        targets = np.zeros(len(places), TARGET)
        targets["x"], targets["y"] = places[:, :2].T
        targets["height"], targets["z"] = terrain + places[:, 2], self.z_eff
        top = float(range_body(situation.scene.bodies, situation.muzzle)[1, 2])
        outline = shapely.orient_polygons(situation.scene.outline(situation.muzzle))
        corners = shapely.get_coordinates(outline)[:-1] if outline.area > 0 else np.zeros((0, 2))
        # On a slope the path starts above the ground at the muzzle, so that an even slope never cuts it.
        origin = Origin(float(muzzle[0]), float(muzzle[1]), float(np.fmax(datum, below_muzzle)) + top, top, corners)
        paths = outdoors.paths(origin, targets)
        paths["x"], paths["y"] = frame.to_range(np.column_stack([paths["x"], paths["y"]])).T
        self.levels: ShotLevels = propagator.levels(
            paths, [(mode.shots, mode.interval) for mode in modes], progress, with_error
        )
        self._maxima: dict[FireMode, Array] = dict(zip(modes, self.levels.series_maximum, strict=True))
        east, north = (places[:, :2] - muzzle).T
        bearings, distances = np.degrees(np.arctan2(east, north)) % 360, np.hypot(east, north)
        self.corrections = {period: table.at(bearings, distances) for period, table in study.corrections.items()}

    def add_to(self, load: Load, series: Series, runs: float) -> None:
        rating = self.levels.rating - self.corrections.get(load.period, 0.0)  # Gl. 31
        load.add(series, runs, rating, self._maxima[series.fire_mode])
