"""A study computed anew with some measures, and how far it then is from the goal."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from leitgestand.compute.at_receivers import SECTORS
from leitgestand.compute.findings import Findings
from leitgestand.compute.pipeline import compute
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError
from leitgestand.core.progress import SILENT, Progress
from leitgestand.gis.loading import study_of
from leitgestand.gis.surroundings import Surroundings
from leitgestand.rating.conflicts import Load, operating_number
from leitgestand.site.situations import Situation
from leitgestand.study.measures.base import Measure
from leitgestand.study.measures.station_screens import WALL
from leitgestand.study.reading import without_weather
from leitgestand.study.study import Study

from .site import FreeLines
from .variants import applied

SCREENING = "draft"
WORST_SCREENED = 30  # receivers of each exercise, besides the deciding ones
REACH = 3.0  # dB; an exercise that is so far from mattering is left out until the final run

Row = tuple[str | None, str]  # an exercise, or None for the day's programme, and a period


def worst(values: Array) -> float:
    """The greatest value that is known; −∞ if there is none."""
    return float(np.max(values, initial=-np.inf, where=~np.isnan(values)))


def open_exercises(study: Study) -> set[str]:
    """The names of the exercises with shots outdoors, on which measures can act."""
    return {
        own.name for own in study.exercises if any(each.situation.scene.range.type.is_traced for each in own.series)
    }


@dataclass(frozen=True)
class Goal:
    """What the measures are to achieve. It is false if nothing is asked for."""

    runs: int | None = None  # that every operating number is to reach
    programme: bool = False  # the day's programme is to keep the limits

    def __bool__(self) -> bool:
        return bool(self.runs or self.programme)


@dataclass(frozen=True)
class Outcome:
    """The findings for some exercises of a variant."""

    findings: Findings

    @cached_property
    def loads(self) -> dict[Row, Load]:
        """The loads that a receiver with a guide value hears, but for exercises indoors, on which no measure acts."""
        results, outdoors = self.findings.at_receivers, open_exercises(self.findings.study)
        loads: list[tuple[Row, Load]] = [(row, load) for row, load in results.runs.items() if row[0] in outdoors]
        loads += [((None, period), load) for period, load in results.programme.items()]
        return {row: load for row, load in loads if np.isfinite(load.conflict_eq).any()}

    @property
    def runs(self) -> dict[Row, Load]:
        return {row: load for row, load in self.loads.items() if row[0] is not None}

    @property
    def smallest_number(self) -> int | None:
        return min((number.runs for load in self.runs.values() if (number := operating_number(load))), default=None)

    def conflicts(self, before: "Outcome") -> dict[Row, Array]:
        """What sets each operating number: K_eq of one run, and K_max where it is positive now or was so before."""
        found = {}
        for row, load in self.runs.items():
            peak = max(worst(own.conflict_max) for own in (load, before.runs.get(row, load)))
            found[row] = np.fmax(load.conflict_eq, load.conflict_max) if peak > 0 else load.conflict_eq
        return found

    def deciding(self, before: "Outcome") -> tuple[float, Row, int]:
        """The conflict behind the smallest operating number, with its exercise and its receiver."""
        conflicts = self.conflicts(before)
        row = max(conflicts, key=lambda row: worst(conflicts[row]))
        return worst(conflicts[row]), row, int(np.nanargmax(conflicts[row]))

    def excesses(self, goal: Goal) -> dict[Row, Array]:
        """The dB by which each receiver misses the goal."""
        return {
            row: np.fmax(load.conflict_eq + (10 * math.log10(goal.runs or 1) if row[0] else 0), load.conflict_max)
            for row, load in self.loads.items()
            if (goal.runs if row[0] else goal.programme)
        }

    def excess(self, goal: Goal) -> float:
        """The dB by which the worst receiver misses the goal; not positive if it is met."""
        return max(map(worst, self.excesses(goal).values()), default=-math.inf)

    @cached_property
    def _sectors(self) -> Array:
        east, north = (self.findings.at_receivers.places[:, :2] - self.findings.study.centre).T
        return np.round(np.arctan2(east, north) / (2 * np.pi) * SECTORS).astype(int) % SECTORS

    def worst_by_direction(self, values: Array) -> list[int]:
        """The receiver with the greatest value in each direction from the site, the greatest first."""
        order = np.argsort(-np.nan_to_num(values, nan=-np.inf), kind="stable")[: np.isfinite(values).sum()]
        return order[np.sort(np.unique(self._sectors[order], return_index=True)[1])].tolist()

    def shortfalls(self, goal: Goal, slack: float) -> Array:
        """The positive excesses of each exercise in each direction. Their sum falls with any step towards the goal."""
        excesses = [own[self.worst_by_direction(own)] + slack for own in self.excesses(goal).values()]
        everywhere = np.concatenate([*excesses, []])
        return everywhere[everywhere > 0]

    def parts_in(self, row: Row, receiver: int) -> dict[Situation, float]:
        """The share of each situation in a rating level, C'met and rest periods aside."""
        energies: dict[Situation, float] = {}
        for situation, shots in self.findings.at_receivers.shots.items():
            count = sum(
                series.shots_in(row[1]) * (exercise.per_day if row[0] is None else exercise.name == row[0])
                for exercise, series in shots.series
            )
            if energy := count * 10 ** (float(shots.levels.mean[receiver]) / 10):
                energies[situation] = energy
        return {situation: energy / sum(energies.values()) for situation, energy in energies.items()}

    def error(self, row: Row, receiver: int) -> float:
        """The standard error of a rating level that the tracer's sampling leaves."""
        shots = self.findings.at_receivers.shots
        return math.hypot(
            *(part * shots[own].levels.error[receiver] for own, part in self.parts_in(row, receiver).items())
        )

    def weights(self, values: Mapping[Row, Array], lowest: float) -> dict[Situation, dict[int, float]]:
        """How much each situation matters at the worst receivers, of those whose value is above `lowest`."""
        weights: dict[Situation, dict[int, float]] = {}
        for row, own in values.items():
            for receiver in self.worst_by_direction(own)[:3]:
                if own[receiver] > lowest:
                    for situation, part in self.parts_in(row, receiver).items():
                        at = weights.setdefault(situation, {})
                        at[receiver] = at.get(receiver, 0.0) + part * float(own[receiver] - lowest)
        return weights


class Trials:
    """Computes variants of one study: at draft quality and the receivers that can decide, or in full."""

    def __init__(self, study: Study, surroundings: Surroundings, progress: Progress) -> None:
        self._everywhere = replace(surroundings, grid=None, files=[])  # no trial needs the files' checksums
        self.base = Outcome(compute(study, self._everywhere, progress))
        self.study = study = self.base.findings.study  # with its calibration fitted, which no variant may fit anew
        chosen = self.base.findings.at_receivers.deciding()
        for load in self.base.loads.values():
            for conflict in (load.conflict_eq, load.conflict_max):
                chosen[np.argsort(-np.nan_to_num(conflict, nan=-np.inf), kind="stable")[:WORST_SCREENED]] = True
        self._screened = replace(self._everywhere, receivers=surroundings.receivers[chosen].reset_index(drop=True))
        self._outcomes: dict[object, Outcome] = {}
        self._free_lines = FreeLines(study)
        self._known_walls: dict[bytes, Any] = {}

    def variant(self, measures: Collection[Measure], quality: str | None = None) -> Study:
        """The study with some measures, at its own quality or another."""
        base = self.study
        spec = applied(base.spec, in_order(measures)).model_copy(update={"quality": quality or base.spec.quality})
        variant = study_of(without_weather(spec), base.path, self._known_walls)
        return replace(variant, spec=spec, corrections=base.corrections, winds=base.winds, files=base.files)

    @property
    def screening_saves(self) -> bool:
        """Whether screening is quicker than the study's own computation by more than its fewer receivers."""
        return self.study.spec.quality != SCREENING or bool(self._fields)

    @cached_property
    def _fields(self) -> list[str]:
        """The names of the ranges with a round of several stations, and with neighbours."""
        return [name for name, scene in self.study.scenes.items() if len(scene.range.round) > 1 and scene.neighbours]

    def _draft(self, measures: Collection[Measure]) -> Study:
        """The variant for screening, in which a field's many stations are not traced anew for what a neighbour gets."""
        variant = self.variant(measures, SCREENING)
        for name in self._fields:
            own = [measure for measure in measures if measure.spec.range == name or measure.tables]
            if len(own) < len(measures):
                alone = self.variant(own, SCREENING)
                kept = {each: each for each in alone.situations if each.scene.range.name == name}
                exercises = [
                    replace(
                        exercise,
                        series=tuple(
                            replace(each, situation=kept.get(each.situation, each.situation))
                            for each in exercise.series
                        ),
                    )
                    for exercise in variant.exercises
                ]
                variant = replace(variant, scenes=variant.scenes | {name: alone.scenes[name]}, exercises=exercises)
        return variant

    def fitting(self, measures: Collection[Measure]) -> Study | None:
        """The variant, if they go together, leave no gap, and keep off other ranges, receivers and lines of fire."""
        slots = [slot for measure in measures for slot in measure.slots]
        if len(set(slots)) < len(slots) or _collide(measures):
            return None
        try:
            variant = self.variant(measures)
        except InputError:
            return None
        known = set(map(str, self.study.warnings))
        is_faulty = any(str(note) not in known and "ceiling" not in note.template for note in variant.warnings)
        covers = variant.is_inside_range(self.base.findings.at_receivers.places[:, :2]).any()
        if is_faulty or covers or _overlap(variant) > _overlap(self.study) + 0.01:
            return None
        return variant if self._free_lines.are_kept_in(variant) else None

    def outcome(
        self, measures: Collection[Measure], exercises: Collection[str], screening: bool, progress: Progress = SILENT
    ) -> Outcome:
        """Computes some exercises with some measures; if `screening`, as a draft at the receivers that can decide."""
        key = (frozenset(measures), frozenset(exercises), screening)
        if not (measures or screening):
            return self.base
        if key not in self._outcomes:
            variant = self._draft(measures) if screening else self.variant(measures)
            chosen = [exercise for exercise in variant.exercises if exercise.name in exercises]
            # A draft study is screened with the rays of its own runs, so that no noise misleads the search.
            is_focused = screening and self.study.spec.quality != SCREENING
            around = self._screened if screening else self._everywhere
            self._outcomes[key] = Outcome(
                compute(replace(variant, exercises=chosen, measurements=[]), around, progress, is_focused=is_focused)
            )
        return self._outcomes[key]

    def that_matter(self, values: Mapping[Row, Array], lowest: float) -> set[str]:
        """The exercises whose value a measure could bring above `lowest`."""
        rows = [row for row, own in values.items() if worst(own) + REACH > lowest]
        periods = {period for name, period in rows if name is None}
        daily = {each.name for each in self.study.exercises if each.per_day > 0 and periods & {*each.periods}}
        return daily | {name for name, _ in rows if name is not None}


def in_order(measures: Collection[Measure]) -> Sequence[Measure]:
    """The measures in a fixed order, so that a set gives one study however it was put together."""
    return sorted(measures, key=lambda measure: str(measure.spec.note))


def _collide(measures: Collection[Measure]) -> bool:
    """Whether two structures at the stations of one range take the same ground. Walls may meet, as at a corner."""
    pairs = itertools.combinations((own for own in measures if own.ground), 2)
    return any(
        a.spec.range == b.spec.range
        and {a.spec.kind, b.spec.kind} != {WALL.name}
        and shapely.intersects(a.ground, b.ground)
        for a, b in pairs
    )


def _overlap(study: Study) -> float:
    """The ground that two ranges share, in m²."""
    footprints = [scene.range.footprint for scene in study.scenes.values()]
    return float(sum(own.area for own in footprints) - shapely.union_all(footprints).area)
