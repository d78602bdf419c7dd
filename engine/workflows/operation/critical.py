"""Which exercises are critical in the weather of one day (A.3.7 B; `leitgestand critical`)."""

import datetime
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from leitgestand.acoustics.bands import to_energy, to_level
from leitgestand.compute.findings import Findings
from leitgestand.compute.pipeline import compute
from leitgestand.core.messages import InputError, Note
from leitgestand.core.progress import SILENT, Progress
from leitgestand.gis.loading import study_of
from leitgestand.gis.surroundings import read_surroundings
from leitgestand.output.staging import check_folder, staged
from leitgestand.output.tables import write_csv
from leitgestand.rating.refraction import Hours, correction_of_the_day
from leitgestand.rating.ta_laerm import PERIODS
from leitgestand.rating.weather import Correction
from leitgestand.study.climate import assumptions_of, sun_on
from leitgestand.study.reading import without_weather
from leitgestand.study.schema import StudySpec
from leitgestand.study.study import Study
from leitgestand.study.toml_files import read_spec

FILE = "critical.csv"
MARGIN_DB = 3.0  # a receiver that comes so close to its guide value needs watching
LEADING_SHARE = 0.25  # of the programme's energy there


@dataclass(frozen=True)
class Forecast:
    """The weather of one day."""

    day: datetime.date
    direction: float  # from which the wind blows
    speed: float  # m/s at 10 m
    eighths: int | None = None  # of the sky that are clouded

    def corrections(self, study: Study) -> dict[str, Correction]:
        """By how much each period is quieter than downwind."""
        found = {}
        for period in PERIODS:
            sun, cover = sun_on([self.day], period, study.place), np.nan if self.eighths is None else self.eighths / 8
            hours = Hours(*np.broadcast_arrays(float(self.direction), float(self.speed), sun, cover, 1.0))
            found[period] = correction_of_the_day(hours, study.reference_case)
        return found


def _rows(findings: Findings, downwind: Findings) -> list[dict[str, object]]:
    study, heard, rows = findings.study, findings.at_receivers, []
    for exercise in study.exercises:
        for period in exercise.periods:
            one_run, runs = heard.runs[exercise.name, period], exercise.per_day or 1
            if not np.isfinite(one_run.conflict_eq).any():
                continue
            conflicts = one_run.conflict_eq + to_level(runs)
            at, is_leading = int(np.nanargmax(conflicts)), False
            if exercise.per_day and (programme := heard.programme.get(period)):
                shares = to_energy(one_run.rating - programme.rating) * runs
                is_leading = bool(((programme.conflict_eq > -MARGIN_DB) & (shares >= LEADING_SHARE)).any())
            peak, situations = float(np.nanmax(one_run.conflict_max)), [each.situation for each in exercise.series]
            rows.append(
                {
                    "exercise": exercise.name,
                    "period": period,
                    "critical": bool(conflicts[at] > -MARGIN_DB or is_leading or peak > 0),
                    "runs": runs,
                    "receiver": heard.receivers["name"].iloc[at],
                    "k_eq_db": conflicts[at],
                    "weather_db": one_run.rating[at] - downwind.at_receivers.runs[exercise.name, period].rating[at],
                    "k_max_db": peak,
                    "basis": study.basis(situations),
                }
            )
    return rows


def write_critical(
    study_file: Path, folder: Path, forecast: Forecast, progress: Progress = SILENT
) -> tuple[pd.DataFrame, dict[str, list[Note]]]:
    """Writes how close each exercise comes to the limits in a forecast's weather, the closest first."""
    progress.part(0, 0.05, Note("Reading the study"))
    spec = read_spec(study_file, StudySpec)
    study = study_of(without_weather(spec), study_file)  # the forecast takes its place
    surroundings = replace(read_surroundings(study), grid=None)
    check_folder(folder, [FILE], [*study.files, *surroundings.files])
    rows = []
    if len(surroundings.receivers):
        downwind = compute(study, surroundings, progress.part(0.05, 0.9))
        in_weather = replace(downwind.study, corrections=forecast.corrections(replace(study, spec=spec)))
        rows = _rows(compute(in_weather, surroundings, progress.part(0.9, 1)), downwind)
    if not rows:
        raise InputError(
            "{path}: no receiver has a guide value, so nothing is critical. "
            "Add receivers with an area class, or set default_area.",
            path=study.path,
        )
    table = pd.DataFrame(rows).sort_values(["critical", "k_eq_db"], ascending=False, kind="stable")
    with staged(folder) as aside:
        write_csv(table, aside / FILE)
    notes = downwind.notes
    template = "This is an estimate for one day's weather. It raises no operating number, and peaks stay as downwind."
    own = [Note(template), *assumptions_of(replace(study, spec=spec).reference_case, forecast.eighths is not None)]
    return table, notes | {"assumptions": [*own, *notes["assumptions"]]}
