"""The one pipeline: study → emission → propagation → rating → files."""

import os
from pathlib import Path
from typing import Any

from .emission.cache import sources_of
from .gis.surroundings import Surroundings, read_surroundings
from .messages import Note
from .output.folder import FILES, write_results
from .output.record import run_record, situation_record
from .output.staging import check_folder, staged
from .progress import SILENT, Progress
from .propagation.levels import Propagator
from .results import MapResults, ReceiverResults
from .study import Study, load_study

PLACES_PER_TRACE = 200_000  # take about as long as one trace; only the progress bar depends on it


def notes_of(study: Study, surroundings: Surroundings) -> dict[str, list[str]]:
    assumptions = [*study.assumptions(), *surroundings.assumptions]
    if study.spec.surroundings.wind:
        assumptions.append(Note("C'met is an estimate from a wind statistic, not from a propagation model."))
    return {
        "assumptions": [str(note) for note in assumptions],
        "warnings": [str(note) for note in (*study.warnings, *surroundings.warnings)],
    }


def run(study_file: str | os.PathLike[str], out: str | os.PathLike[str], progress: Progress = SILENT) -> dict[str, Any]:
    progress.part(0, 0.02, Note("Reading the study"))
    study, folder = load_study(study_file), Path(out)
    surroundings = read_surroundings(study)
    check_folder(folder, FILES, [*study.files, *surroundings.files])
    record: dict[str, Any] = run_record(study, surroundings) | notes_of(study, surroundings) | {"situations": {}}
    at_receivers = ReceiverResults(study, surroundings)
    maps = MapResults(study, surroundings, surroundings.grid) if surroundings.grid else None
    receivers, cells = len(surroundings.receivers), maps.cells if maps else 0
    traced, heard = ((PLACES_PER_TRACE + count) / (PLACES_PER_TRACE + receivers + cells) for count in (0, receivers))
    computing = progress.part(0.02, 0.96)
    for number, situation in enumerate(study.situations):
        own = computing.part(number / len(study.situations), (number + 1) / len(study.situations))
        trace = sources_of(situation, study.settings, own.part(0, traced, Note("Tracing {name}", name=situation.name)))
        record["situations"][situation.name] = situation_record(situation, trace)
        step = own.part(traced, heard, Note("Propagating {name}", name=situation.name))
        propagator = Propagator(trace.sources, study.settings.air)
        at_receivers.add(situation, propagator, step)
        if maps:
            maps.add(situation, propagator, own.part(heard, 1, step.step))
    writing = progress.part(0.96, 1, Note("Writing the results"))
    record["warnings"] += [str(note) for note in (*at_receivers.warnings(), *(maps.warnings() if maps else ()))]
    record["basis"] = study.basis(study.situations)
    with staged(folder, FILES) as aside:
        write_results(aside, study, at_receivers, maps, record)
    writing.report(1)
    return record
