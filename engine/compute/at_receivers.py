"""The results of a run at the receivers, gathered situation by situation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from leitgestand.acoustics.bands import to_energy, to_level
from leitgestand.core.kernels import Array
from leitgestand.core.messages import Note, listed, our_word
from leitgestand.gis import prior_loads
from leitgestand.gis.surroundings import Surroundings
from leitgestand.rating.conflicts import Limits, Load, allowed_shots, operating_number
from leitgestand.rating.measured import mean_and_upper_limit
from leitgestand.rating.shots import Shots, empty_programme
from leitgestand.rating.ta_laerm import AREAS, PERIODS
from leitgestand.site.situations import Situation
from leitgestand.study.study import Study

from .loudest_aims import has_aims, loudest_aims
from .prior_columns import prior_columns

SECTORS = 8  # directions from the site, in each of which the worst receivers decide
GUESSED_AREA = our_word("guessed area class")


class ReceiverResults:
    """Gathers the levels of each situation at the receivers, and gives the result tables."""

    def __init__(self, study: Study, surroundings: Surroundings) -> None:
        self._study, self.receivers = study, surroundings.receivers
        areas = self.receivers["area"].to_numpy(str)
        own = {period: self.receivers[f"guide_{period}"].to_numpy(float) for period in PERIODS}
        priors = prior_loads.of_receivers(self.receivers)
        self.has_prior_load = bool(priors)
        self.limits = limits = Limits.of(areas, study.rules, own, priors)
        regular = replace(study.rules, rare_event=False)  # on which B_b rests, however the programme is rated
        self._regular_limits, self._rare_limits, sunday = (
            Limits.of(areas, rules, own, priors)
            for rules in (regular, replace(regular, rare_event=True), replace(regular, day="sunday"))
        )
        self.shots: dict[Situation, Shots] = {}
        self.programme = empty_programme(study, limits)
        rows = [(exercise.name, period) for exercise in study.exercises for period in exercise.periods]
        self.runs = {(name, period): Load(period, self._regular_limits) for name, period in rows}  # one run each
        self._sunday_runs = {(name, period): Load(period, sunday) for name, period in rows if period == "day"}

    @property
    def places(self) -> Array:
        """(n, 3): the receivers' easting, northing and height above the ground."""
        return self.receivers[["easting", "northing", "height"]].to_numpy(float)

    def add(self, shots: Shots) -> None:
        """Adds a situation's shots to the day's programme and to one run of each exercise that fires them."""
        self.shots[shots.situation] = shots
        shots.add_to_programme(self.programme)
        for exercise, series in shots.series:
            for period in exercise.periods:
                shots.add_to(self.runs[exercise.name, period], series, 1)
            if "day" in exercise.periods:
                shots.add_to(self._sunday_runs[exercise.name, "day"], series, 1)

    def warnings(self) -> Iterator[Note]:
        """Warns of situations in which the scatter source dominates at a receiver."""
        for situation, shots in self.shots.items():
            if len(names := self.receivers["name"][shots.levels.scattered_share > 0.5].tolist()):
                yield Note(
                    "{situation}: more than half of the energy comes from the scatter source at {count} receivers "
                    "({names}). It radiates even from a closed room, so these levels are uncertain.",
                    situation=situation.name,
                    count=len(names),
                    names=listed(names),
                )

    def _table(self, parts: list[dict[str, object]], columns: list[str]) -> pd.DataFrame:
        """Joins the rows of all parts, receiver by receiver."""
        own = self.receivers.rename(columns={"name": "receiver"})
        frames = [own.assign(**part)[columns] for part in parts]
        return pd.concat(frames).sort_index(kind="stable") if frames else pd.DataFrame(columns=columns)

    def _basis(self, situations: list[Situation], with_rating: bool = True) -> Array:
        """Says for each receiver what among the input of its levels is an estimate."""
        estimates = self._study.estimates(situations, with_rating)
        guessed = self.receivers["guessed"].to_numpy(bool) & with_rating
        return np.where(guessed, "; ".join([*estimates, GUESSED_AREA]), "; ".join(estimates))

    def levels(self) -> pd.DataFrame:
        """Gives levels.csv: one shot of each situation at each receiver."""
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
            for situation in self._study.situations
            for shots in [self.shots[situation]]
        ]
        return self._table(parts, ["receiver", "easting", "northing", *parts[0]])

    def loudest_aims(self) -> dict[str, pd.DataFrame]:
        """Gives loudest_aims.csv, if any exercise has aims: the station and aim that each receiver hears best."""
        situations = self._exercise_situations()
        parts: list[dict[str, object]] = [
            {
                "exercise": exercise.name,
                **loudest_aims(exercise, self.shots),
                "basis": self._basis(situations[exercise.name], with_rating=False),
            }
            for exercise in filter(has_aims, self._study.exercises)
        ]
        return {"loudest_aims": self._table(parts, ["receiver", *parts[0]])} if parts else {}

    def _exercise_situations(self) -> dict[str, list[Situation]]:
        return {exercise.name: [series.situation for series in exercise.series] for exercise in self._study.exercises}

    def ratings(self) -> pd.DataFrame:
        """Gives ratings.csv: one run of each exercise, by receiver and period."""
        situations = self._exercise_situations()
        parts = [
            {"exercise": name, **_columns(load.against(self.limits)), "basis": self._basis(situations[name])}
            for (name, _), load in self.runs.items()
        ]
        return self._table(
            parts, ["receiver", "area", "exercise", "period", "rating_db", "k_eq_db", "k_max_db", "basis"]
        )

    def totals(self) -> pd.DataFrame:
        """Gives totals.csv: the day's programme, by receiver and period."""
        parts = [{**_columns(load), "basis": self._basis(self._study.situations)} for load in self.programme.values()]
        more = [self._prior_columns(load) for load in self.programme.values()]
        columns = ["receiver", "area", "period", "rating_db", "lafmax_db", "k_eq_db", "k_max_db", "basis"]
        parts = [part | own for part, own in zip(parts, more, strict=True)]
        return self._table(parts, [*columns, *(more[0] if more else ())])

    def _prior_columns(self, load: Load) -> dict[str, Array]:
        return prior_columns(load) if self.has_prior_load or self._study.rules.is_civil else {}

    @cached_property
    def operating_numbers(self) -> pd.DataFrame:
        """B_b of each exercise and period, once all shots are added: regular and at rare events, also on a Sunday."""
        rows: list[tuple[object, ...]] = []
        situations = self._exercise_situations()

        def runs(load: Load, limits: Limits) -> int | None:
            return number.runs if (number := operating_number(load.against(limits))) else None

        for (name, period), load in self.runs.items():
            receiver, basis, guide = "", self._study.basis(situations[name]), np.nan
            if number := operating_number(load):
                at = number.receiver
                receiver, basis = self.receivers["name"].iloc[at], self._basis(situations[name])[at]
                guide = self._regular_limits.guide_values[period][at]
            sunday = self._sunday_runs.get((name, period), load)
            regular, rare = self._regular_limits, self._rare_limits
            on_sunday = (self._study.rules.day, runs(sunday, regular), runs(sunday, rare))
            rows.append((name, period, number and number.runs, receiver, basis, runs(load, rare), guide, *on_sunday))
        columns = ["exercise", "period", "operating_number", "receiver", "basis", "rare_operating_number"]
        columns += ["guide_value_db", "day", "sunday_operating_number", "sunday_rare_operating_number"]
        table = pd.DataFrame(rows, columns=columns, dtype=object).astype({"guide_value_db": float})
        if self._study.rules.is_civil:
            table = table.join(_shots_table([self._shots_of(*row) for row in self.runs]))
        if self.has_prior_load:
            table = table.join(pd.DataFrame(map(self._deciding_prior, self.runs.values()), dtype=float))
        return table

    def _shots_of(self, exercise: str, period: str) -> dict[str, object]:
        """The shots that an exercise may fire: in regular operation and at rare events, also on a Sunday."""
        load, rare = self.runs[exercise, period], self._rare_limits
        sunday = self._sunday_runs.get((exercise, period), load)
        at_rare_event = allowed_shots(load.against(rare))
        return _shots_columns(load) | {
            "rare_shots_per_day": at_rare_event.in_period,
            "rare_shots_per_hour": at_rare_event.in_hour,
            "sunday_shots_per_day": allowed_shots(sunday).in_period,
            "sunday_rare_shots_per_day": allowed_shots(sunday.against(rare)).in_period,
        }

    @staticmethod
    def _deciding_prior(load: Load) -> dict[str, float]:
        """The prior load and the allowance at the receiver that decides an operating number."""
        number, limits = operating_number(load), load.limits
        columns = {"prior_db": limits.prior_loads, "allowance_db": limits.allowances}
        return {name: own[load.period][number.receiver] if number else np.nan for name, own in columns.items()}

    def measured(self) -> dict[str, pd.DataFrame]:
        """Gives the measured levels, and the operating numbers B'_b from them (A.3.3), beside the predicted ones."""
        if not self._study.measurements:
            return {}
        place_of = {name: place for place, name in enumerate(self.receivers["name"])}
        levels, numbers, shots, differences = [], [], [], []
        for each in self._study.measurements:
            at = place_of[each.receiver]
            means = [self.shots[situation].levels.mean[at] for situation in each.fired]
            predicted = to_level(np.dot(to_energy(means), [*each.fired.values()])) if each.is_round else means[0]
            mean, upper = mean_and_upper_limit(each.levels)
            differences.append((each, at, (mean - predicted, upper - predicted)))
            levels.append((each.receiver, each.name, len(each.levels), mean, upper, predicted))
        differences.sort(key=lambda own: own[0].is_round)  # so that a round's own measurement counts before a station's
        for exercise in self._study.exercises:
            for period in exercise.periods:
                loads = [Load(period, self._regular_limits), Load(period, self._regular_limits)]
                for series in exercise.series:
                    offsets = np.full((2, len(place_of)), np.nan)
                    for each, at, difference in differences:
                        if each.holds_for(series):
                            offsets[:, at] = difference
                    for load, offset in zip(loads, offsets, strict=True):
                        self.shots[series.situation].add_to(load, series, 1, offset)
                by_mean, by_limit, predicted = map(operating_number, (*loads, self.runs[exercise.name, period]))
                if by_mean and by_limit and predicted:
                    name = self.receivers["name"].iloc[by_mean.receiver]
                    numbers.append((exercise.name, period, by_mean.runs, by_limit.runs, name, predicted.runs))
                    shots.append(_shots_columns(loads[0]))
        level_columns = ["receiver", "situation", "shots", "mean_db", "upper_limit_db", "predicted_db"]
        number_columns = ["exercise", "period", "operating_number", "at_upper_limit", "receiver", "predicted"]
        table = pd.DataFrame(numbers, columns=number_columns)
        return {
            "measured_levels": pd.DataFrame(levels, columns=level_columns),
            "measured_operating_numbers": table.join(_shots_table(shots)) if self._study.rules.is_civil else table,
        }

    def tables(self, summary: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """Gives all tables by the name of their file. `summary` is the result of `summary()`."""
        return {
            "operating_numbers": self.operating_numbers,
            "deciding_receivers": summary[summary["deciding"]]
            .drop(columns="deciding")
            .rename(columns={"name": "receiver"}),
            "totals": self.totals(),
            "ratings": self.ratings(),
            "levels": self.levels(),
            **self.loudest_aims(),
            **self.measured(),
        }

    def deciding(self) -> Array:
        """Marks the worst receivers of each exercise and of the day, by area class and direction."""
        east, north = (self.receivers[["easting", "northing"]].to_numpy(float) - self._study.centre).T
        sectors = np.round(np.arctan2(east, north) / (2 * np.pi) * SECTORS).astype(int) % SECTORS
        letters = [AREAS[area].letter if area else "" for area in self.receivers["area"]]
        deciding = np.zeros(len(sectors), bool)
        for load in (*self.runs.values(), *self.programme.values()):
            for conflict in (load.conflict_eq, load.conflict_max):
                table = pd.DataFrame({"sector": sectors, "letter": letters, "conflict": conflict})
                deciding[table[np.isfinite(conflict)].groupby(["sector", "letter"])["conflict"].idxmax()] = True
        return deciding

    def summary(self) -> pd.DataFrame:
        """Gives one row for each receiver, with the day's programme."""
        columns: dict[str, object] = {"deciding": self.deciding()}
        for period, load in self.programme.items():
            columns |= {
                f"{name[:-3]}_{period}_db": values for name, values in _columns(load).items() if name != "period"
            }
            if more := self._prior_columns(load):
                columns |= {f"{name}_{period}_db": more[f"{name}_db"] for name in ("allowance", "total")}
                columns[f"irrelevant_{period}"] = more["irrelevant"]
        conflicts = [conflict for load in self.programme.values() for conflict in (load.conflict_eq, load.conflict_max)]
        columns["conflict_db"] = np.fmax.reduce(conflicts) if conflicts else np.nan
        guides = {f"guide_{period}": self.limits.guide_values[period] for period in PERIODS}
        last = {"basis": self._basis(self._study.situations), "address": self.receivers["address"]}
        return self.receivers.drop(columns="address").assign(**guides, **columns, **last)


def _shots_columns(one_run: Load) -> dict[str, object]:
    """What the civil rules add to an operating number of regular operation."""
    per_day, per_hour = allowed_shots(one_run)
    return {"rules": "civil", "shots_per_run": one_run.shots, "shots_per_day": per_day, "shots_per_hour": per_hour}


def _shots_table(rows: list[dict[str, object]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, dtype=object)  # whole numbers stay so beside empty cells
    return table.astype({"shots_per_run": float}) if rows else table


def _columns(load: Load) -> dict[str, object]:
    return {
        "period": load.period,
        "rating_db": load.rating,
        "lafmax_db": load.maximum,
        "k_eq_db": load.conflict_eq,
        "k_max_db": load.conflict_max,
    }
