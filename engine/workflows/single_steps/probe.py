"""A study with all its sources in memory, which gives the levels at any place at once."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from leitgestand.acoustics.bands import to_level
from leitgestand.acoustics.fast import CLASS_DECAY, CLASS_WIDTH
from leitgestand.compute.ahead import in_turn
from leitgestand.compute.calibration import calibrated
from leitgestand.compute.loudest_aims import has_aims, loudest_aims
from leitgestand.compute.pipeline import notes_of
from leitgestand.compute.record import checksums
from leitgestand.core.german import spoken
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, listed
from leitgestand.core.progress import SILENT, Progress
from leitgestand.gis import prior_loads
from leitgestand.gis.loading import load_study
from leitgestand.gis.surroundings import read_surroundings
from leitgestand.models.base import Carrier, Shot
from leitgestand.models.registry import carrier_groups, carrier_of
from leitgestand.propagation.relief import heights_at
from leitgestand.rating.conflicts import Limits, Load
from leitgestand.rating.exercises import Exercise
from leitgestand.rating.shots import Shots, empty_programme, modes_of, shots_of
from leitgestand.rating.ta_laerm import PERIODS
from leitgestand.site.firing import FireMode
from leitgestand.site.situations import Situation

from .notes import in_brief

_OF_AN_AIM = ("station", "azimuth", "elevation", "bearing")
MOST_ROUTES = 8
HISTORY_RANGE = 40.0  # dB below its maximum, to which a time history is followed
AT_RECEIVER = 10.0  # m, within which a place takes the prior load of a named receiver
USUAL_HEIGHT = 4.0  # m, for a study without a grid


def _json_number(value: Any) -> float | None:
    """Gives a rounded number, or None for NaN and infinity, which JSON lacks."""
    number = float(np.ravel(value)[0])
    return round(number, 2) if math.isfinite(number) else None


class Probe:
    """Loads a study and traces all its situations, so that `at` can answer at once."""

    def __init__(self, path: Path, progress: Progress) -> None:
        progress.part(0, 0.05, Note("Reading the study"))
        study = load_study(path)
        self._surroundings = read_surroundings(study)
        receivers = self._surroundings.receivers
        has_prior = receivers.filter(list(prior_loads.COLUMNS)).notna().any(axis=1)
        self._with_priors = receivers[has_prior & (receivers["origin"] == "named")]
        start = 0.5 if study.calibration.measured else 0.05
        self.study = study = calibrated(study, self._surroundings, progress.part(0.05, start))
        self._carriers: list[Carrier] = []
        self._loaded: dict[Situation, Shot] = {}
        whole, groups = progress.part(start, 1), carrier_groups(study.situations, study.settings)
        beside = np.array([[*np.add(study.outlines[study.ranges_in_use[0].name].bounds[2:], 10), USUAL_HEIGHT]])

        def step(number: int) -> Progress:
            note = Note("Tracing {name}", name=", ".join(each.name for each in groups[number]))
            return whole.part(number / len(groups), (number + 1) / len(groups), note)

        def load(number: int, own: Progress) -> tuple[Carrier, dict[Situation, Shot]]:
            carrier = carrier_of(groups[number], study.settings)
            shots = {each: carrier.shot(each, own) for each in groups[number]}
            shots[groups[number][0]].hear(self._surroundings.outdoors, beside, [])
            return carrier, shots

        for carrier, shots in in_turn(load, range(len(groups)), step):
            self._carriers.append(carrier)
            self._loaded |= shots
        self._answer(beside, None)  # loads the kernels, which no click should wait for

    def notes(self, results: Path) -> list[str]:
        """Says what the levels rest on, and whether the study is still that of the map in `results`."""
        notes = notes_of(self.study, self._surroundings)["assumptions"]
        if len(self._with_priors):
            template = "The prior load of a named receiver counts here only within {distance:g} m of it."
            notes.append(Note(template, distance=AT_RECEIVER))
        if (record := results / "run.json").is_file():
            then = json.loads(record.read_text("utf-8"))["checksums"]
            now = checksums([*self.study.files, *self._surroundings.files], self.study.path.parent)
            if changed := [name for name in then | now if then.get(name) != now.get(name)]:
                template = "The study has changed since the map was made ({names}). These are its new levels."
                return [spoken(Note(template, names=listed(changed))), *in_brief(notes)]
        return in_brief(notes)

    def at(self, easting: float, northing: float, height: float | None, exercise: str | None) -> dict[str, Any]:
        """Gives the levels of the programme and of each exercise, and the loudest event of `exercise` or of all."""
        grid, xy = self._surroundings.grid, np.array([[easting, northing]])
        if self.study.is_too_far(xy)[0]:
            raise InputError(
                "There is no level here: the place is more than 5000 m from a range, where the method ends."
            )
        if self.study.is_inside_range(xy)[0]:
            raise InputError(
                "There is no level here: the place is inside a range body, where the method does not apply."
            )
        if np.isnan(heights_at(self._surroundings.outdoors.relief, xy)[0]):
            raise InputError(
                "There is no level here: the place lies outside the terrain that the study has read. "
                "Map a larger extent."
            )
        if self.study.spec.surroundings.building_screening and self._surroundings.is_in_block(xy)[0]:
            raise InputError("There is no level here: the place is inside a building that screens.")
        return self._answer(np.array([[*xy[0], height or (grid.height if grid else USUAL_HEIGHT)]]), exercise)

    def _heard(self, place: Array) -> dict[Situation, Shots]:
        heard: dict[Situation, Shots] = {}
        for carrier in self._carriers:
            levels = carrier.hear(self._surroundings.outdoors, place, modes_of(self.study, carrier.situations), SILENT)
            heard |= {own.situation: own for own in shots_of(self.study, carrier.situations, place, levels)}
        return heard

    def _receiver_with_prior_load(self, place: Array) -> pd.DataFrame:
        """The nearest named receiver with a prior load within AT_RECEIVER, whose limits hold there; or no row."""
        distances = np.hypot(*(self._with_priors[["easting", "northing"]].to_numpy(float) - place[0, :2]).T)
        return self._with_priors.iloc[np.argsort(distances)[: int((distances <= AT_RECEIVER).any())]]

    def _answer(self, place: Array, wanted: str | None) -> dict[str, Any]:
        study, (areas, guessed) = self.study, self._surroundings.areas.at(place[:, :2])
        limits = Limits.of(areas.astype(str), study.rules, priors=self._surroundings.areas.priors_at(place[:, :2]))
        if len(near := self._receiver_with_prior_load(place)):
            areas, guessed = near["area"].to_numpy(str), near["guessed"].to_numpy()
            guides = {period: near[f"guide_{period}"].to_numpy(float) for period in PERIODS}
            limits = Limits.of(areas, study.rules, guides, prior_loads.of_receivers(near))
        heard = self._heard(place)
        programme = empty_programme(study, limits)
        for shots in heard.values():
            shots.add_to_programme(programme)

        def loudest(exercise: Exercise) -> tuple[float, Situation, FireMode]:
            events = (
                (float(heard[s.situation].maxima[s.fire_mode][0]), s.situation, s.fire_mode) for s in exercise.series
            )
            return max(events, key=lambda event: event[0])

        rows: list[dict[str, Any]] = []
        for exercise in study.exercises:
            loads = {period: Load(period, limits) for period in programme}
            for series in exercise.series:
                for load in loads.values():
                    heard[series.situation].add_to(load, series, exercise.per_day)
            ratings = {period: _json_number(load.rating) for period, load in loads.items()}
            rows.append({"name": exercise.name, "lafmax": _json_number(loudest(exercise)[0]), "ratings": ratings})
        rows.sort(key=lambda row: [-(level or -math.inf) for level in (*row["ratings"].values(), row["lafmax"])])
        chosen = max(study.exercises, key=lambda own: (own.name == wanted, own.per_day > 0, loudest(own)[0]))
        _, situation, mode = loudest(chosen)
        aim = {name.removesuffix("_deg"): own[0].item() for name, own in loudest_aims(chosen, heard).items()}
        return {
            "height": float(place[0, 2]),
            "area": str(areas[0]),
            "guessed": bool(guessed[0]),
            "periods": {period: _period(load) for period, load in programme.items()},
            "exercises": rows,
            "loudest": {"exercise": chosen.name, **self._event(heard[situation], mode, place)}
            | ({"aim": {name: aim[name] for name in _OF_AN_AIM}} if has_aims(chosen) and aim["station"] else {}),
        }

    def _event(self, shots: Shots, mode: FireMode, place: Array) -> dict[str, Any]:
        """Gives the time history of a series of shots, and the routes of its L_AFmax."""
        situation, outdoors = shots.situation, self._surroundings.outdoors
        levels = self._loaded[situation].history(outdoors, place, mode) + shots.calibration
        routes = self._loaded[situation].routes(outdoors, place, mode)
        levels = levels[: np.flatnonzero(np.isfinite(levels)).max(initial=0) + 1]
        levels = np.append(levels, levels[-1] + to_level(CLASS_DECAY) * np.arange(1, 20))  # the meter falls back
        audible = np.flatnonzero(levels > levels.max() - HISTORY_RANGE)
        return {
            "situation": situation.name,
            "step": CLASS_WIDTH,
            "history": [_json_number(level) for level in levels[: audible.max(initial=-1) + 1]],
            "routes": [
                {"name": spoken(route.note), "share": route.share, "level": route.level + shots.calibration}
                for route in routes[:MOST_ROUTES]
            ],
        }


def _period(load: Load) -> dict[str, float | None]:
    values = {"rating": load.rating, "lafmax": load.maximum, "k_eq": load.conflict_eq, "k_max": load.conflict_max}
    values["guide"] = load.limits.guide_values[load.period]
    if np.isfinite(prior := load.limits.prior_loads[load.period]).any():
        values |= {"prior": prior, "allowance": load.limits.allowances[load.period]}
    return {name: _json_number(value) for name, value in values.items()}
