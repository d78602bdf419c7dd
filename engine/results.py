"""The results of a run while they are gathered: at the receivers, and on the grid."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from .emission.situations import Situation
from .gis.grid import Grid
from .gis.surroundings import Surroundings
from .immission import Shots
from .kernels import Array
from .messages import Note, listed
from .progress import Progress
from .propagation.levels import Propagator
from .propagation.relief import heights_at
from .rating.conflicts import Limits, Load, operating_number
from .rating.ta_laerm import AREAS, PERIODS
from .study import Study

SECTORS = 8  # directions from the site, in each of which the worst receivers decide


def _programme(study: Study, limits: Limits) -> dict[str, Load]:
    """An empty load for each period in which the day's programme has shots."""
    periods = {period for exercise in study.exercises if exercise.per_day > 0 for period in exercise.periods}
    return {period: Load(period, limits) for period in PERIODS if period in periods}


def _add_programme(shots: Shots, programme: dict[str, Load]) -> None:
    for exercise, series in shots.series:
        for load in programme.values():
            shots.add_to(load, series, exercise.per_day)


class ReceiverResults:
    def __init__(self, study: Study, surroundings: Surroundings) -> None:
        self._study, self._outdoors, self.receivers = study, surroundings.outdoors, surroundings.receivers
        limits = Limits.of(self.receivers["area"].to_numpy(str))
        self._shots: dict[Situation, Shots] = {}
        self._programme = _programme(study, limits)
        self._runs = {
            (exercise.name, period): Load(period, limits) for exercise in study.exercises for period in exercise.periods
        }

    def add(self, situation: Situation, propagator: Propagator, progress: Progress) -> None:
        places = self.receivers[["easting", "northing", "height"]].to_numpy(float)
        shots = self._shots[situation] = Shots(
            self._study, self._outdoors, situation, propagator, places, progress, with_error=True
        )
        _add_programme(shots, self._programme)
        for exercise, series in shots.series:
            for period in exercise.periods:
                shots.add_to(self._runs[exercise.name, period], series, 1)

    def warnings(self) -> Iterator[Note]:
        for situation, shots in self._shots.items():
            if len(names := self.receivers["name"][shots.levels.scattered_share > 0.5].tolist()):
                yield Note(
                    "{situation}: more than half of the energy comes from the scatter source at {count} receivers "
                    "({names}). It radiates even from a closed room, so these levels are uncertain.",
                    situation=situation.name,
                    count=len(names),
                    names=listed(names),
                )

    def _table(self, parts: list[dict[str, object]], columns: list[str]) -> pd.DataFrame:
        """The rows of all parts, receiver by receiver."""
        own = self.receivers.rename(columns={"name": "receiver"})
        frames = [own.assign(**part)[columns] for part in parts]
        return pd.concat(frames).sort_index(kind="stable") if frames else pd.DataFrame(columns=columns)

    def _basis(self, situations: list[Situation], with_rating: bool = True) -> Array:
        """For each receiver, what among the input of its levels is an estimate."""
        basis = self._study.basis(situations, with_rating)
        guessed = self.receivers["guessed"].to_numpy(bool) & with_rating
        return np.where(guessed, f"{basis}; guessed area class".removeprefix("; "), basis)

    def levels(self) -> pd.DataFrame:
        parts: list[dict[str, object]] = [
            {
                "z_eff": shots.z_eff,
                "situation": situation.name,
                "lae_db": shots.levels.exposure,
                "lafmax_db": shots.levels.maximum,
                "lr_db": shots.levels.rating,
                "error_db": shots.levels.error,
                "basis": self._basis([situation], with_rating=False),
            }
            for situation, shots in self._shots.items()
        ]
        return self._table(parts, ["receiver", "easting", "northing", *parts[0]])

    def _exercise_situations(self) -> dict[str, list[Situation]]:
        return {exercise.name: [series.situation for series in exercise.series] for exercise in self._study.exercises}

    def ratings(self) -> pd.DataFrame:
        situations = self._exercise_situations()
        parts = [
            {"exercise": name, **_columns(load), "basis": self._basis(situations[name])}
            for (name, _), load in self._runs.items()
        ]
        return self._table(
            parts, ["receiver", "area", "exercise", "period", "rating_db", "k_eq_db", "k_max_db", "basis"]
        )

    def totals(self) -> pd.DataFrame:
        parts = [{**_columns(load), "basis": self._basis(self._study.situations)} for load in self._programme.values()]
        return self._table(
            parts, ["receiver", "area", "period", "rating_db", "lafmax_db", "k_eq_db", "k_max_db", "basis"]
        )

    def operating_numbers(self) -> pd.DataFrame:
        rows: list[tuple[object, ...]] = []
        situations = self._exercise_situations()
        for (name, period), load in self._runs.items():
            if number := operating_number(load):
                deciding = (
                    self.receivers["name"].iloc[number.receiver],
                    self._basis(situations[name])[number.receiver],
                )
                rows.append((name, period, number.runs, *deciding))
            else:
                rows.append((name, period, None, "", self._study.basis(situations[name])))
        return pd.DataFrame(rows, columns=["exercise", "period", "operating_number", "receiver", "basis"], dtype=object)

    def deciding(self) -> Array:
        """Whether each receiver has the worst conflict of an exercise or of the day in its area class and direction."""
        east, north = (self.receivers[["easting", "northing"]].to_numpy(float) - self._study.centre).T
        sectors = np.round(np.arctan2(east, north) / (2 * np.pi) * SECTORS).astype(int) % SECTORS
        letters = [AREAS[area].letter if area else "" for area in self.receivers["area"]]
        deciding = np.zeros(len(sectors), bool)
        for load in (*self._runs.values(), *self._programme.values()):
            for conflict in (load.conflict_eq, load.conflict_max):
                table = pd.DataFrame({"sector": sectors, "letter": letters, "conflict": conflict})
                deciding[table[np.isfinite(conflict)].groupby(["sector", "letter"])["conflict"].idxmax()] = True
        return deciding

    def summary(self) -> pd.DataFrame:
        """One row for each receiver, with the day's programme."""
        columns: dict[str, object] = {"deciding": self.deciding()}
        for period, load in self._programme.items():
            columns |= {
                f"{name[:-3]}_{period}_db": values for name, values in _columns(load).items() if name != "period"
            }
        conflicts = [
            conflict for load in self._programme.values() for conflict in (load.conflict_eq, load.conflict_max)
        ]
        columns["conflict_db"] = np.max(conflicts, axis=0) if conflicts else np.nan
        return self.receivers.assign(**columns, basis=self._basis(self._study.situations))


def _columns(load: Load) -> dict[str, object]:
    return {
        "period": load.period,
        "rating_db": load.rating,
        "lafmax_db": load.maximum,
        "k_eq_db": load.conflict_eq,
        "k_max_db": load.conflict_max,
    }


@dataclass(frozen=True)
class _Tile:
    cells: Array  # those in which the method applies
    programme: dict[str, Load]


class MapResults:
    def __init__(self, study: Study, surroundings: Surroundings, grid: Grid) -> None:
        self._study, self._outdoors, self.grid = study, surroundings.outdoors, grid
        self._tiles = []
        self._without_ground = 0
        for cells in grid.tiles():
            centres = grid.centres(cells)
            applies = ~(study.is_too_far(centres) | study.is_inside_range(centres))
            has_ground = np.isfinite(heights_at(self._outdoors.relief, centres))
            self._without_ground += int((applies & ~has_ground).sum())
            applies &= has_ground
            if study.spec.surroundings.building_screening and surroundings.buildings is not None:
                applies[surroundings.buildings.sindex.query(shapely.points(centres), "intersects")[0]] = False
            if applies.any():
                areas, _ = surroundings.areas.at(centres[applies])
                self._tiles.append(_Tile(cells[applies], _programme(study, Limits.of(areas.astype(str)))))

    @property
    def cells(self) -> int:
        return sum(len(tile.cells) for tile in self._tiles)

    def warnings(self) -> Iterator[Note]:
        if self._without_ground:
            yield Note("Cells without ground in the terrain model are nodata: {count}.", count=self._without_ground)
        if not any(tile.programme for tile in self._tiles):
            yield Note(
                "There are no maps: either per_day is 0 for every exercise, or no cell lies outside the range body."
            )

    def add(self, situation: Situation, propagator: Propagator, progress: Progress) -> None:
        exercises = [exercise for exercise in self._study.exercises if exercise.per_day > 0]
        if not any(series.situation == situation for exercise in exercises for series in exercise.series):
            return
        for number, tile in enumerate(self._tiles):
            places = np.column_stack([self.grid.centres(tile.cells), np.full(len(tile.cells), self.grid.height)])
            part = progress.part(number / len(self._tiles), (number + 1) / len(self._tiles))
            _add_programme(Shots(self._study, self._outdoors, situation, propagator, places, part), tile.programme)

    def rasters(self) -> Iterator[tuple[str, Array]]:
        """Each map by its file's name, with NaN for nodata."""
        periods = list(self._tiles[0].programme) if self._tiles else []
        if periods:
            loudest = (np.max([load.maximum for load in tile.programme.values()], axis=0) for tile in self._tiles)
            yield "lafmax", self._raster(loudest)
        for period in periods:
            yield f"lr_{period}", self._raster(tile.programme[period].rating for tile in self._tiles)
            yield (f"conflict_eq_{period}", self._raster(tile.programme[period].conflict_eq for tile in self._tiles))
            yield (f"conflict_max_{period}", self._raster(tile.programme[period].conflict_max for tile in self._tiles))

    def _raster(self, values: Iterator[Array]) -> Array:
        raster = np.full(self.grid.size**2, np.nan, np.float32)
        for tile, own in zip(self._tiles, values, strict=True):
            raster[tile.cells] = np.where(np.isfinite(own), own, np.nan)
        return raster.reshape(self.grid.size, -1)
