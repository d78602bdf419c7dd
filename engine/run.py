"""The one pipeline: study → emission → propagation → rating → files."""

import os
from pathlib import Path
from typing import Any

from .emission.cache import sources_of
from .gis.surroundings import Surroundings, read_surroundings
from .map_results import MapResults
from .messages import Note
from .output.folder import FILES, write_results
from .output.record import run_record, situation_record
from .output.staging import check_folder, staged
from .progress import SILENT, Progress
from .propagation.levels import Propagator
from .report.content import Findings
from .results import ReceiverResults
from .study import Study, load_study

PLACES_PER_TRACE = 200_000  # take about as long as one trace; only the progress bar depends on it


def notes_of(study: Study, surroundings: Surroundings, with_dimensions: bool = True) -> dict[str, list[Note]]:
    assumptions = [*study.assumptions(with_dimensions=with_dimensions), *surroundings.assumptions]
    if study.spec.surroundings.wind:
        assumptions.append(Note("C'met is an estimate from a wind statistic, not from a propagation model."))
    return {"assumptions": assumptions, "warnings": [*study.warnings, *surroundings.warnings]}


def run(study_file: str | os.PathLike[str], out: str | os.PathLike[str], progress: Progress = SILENT) -> dict[str, Any]:
    progress.part(0, 0.02, Note("Reading the study"))
    study, folder = load_study(study_file), Path(out)
    surroundings = read_surroundings(study)
    check_folder(folder, FILES, [*study.files, *surroundings.files])
    record: dict[str, Any] = run_record(study, surroundings) | {"situations": {}}
    at_receivers = ReceiverResults(study, surroundings)
    maps = MapResults(study, surroundings, surroundings.grid) if surroundings.grid else None
    receivers, cells = len(surroundings.receivers), maps.cells if maps else 0
    traced, heard = ((PLACES_PER_TRACE + count) / (PLACES_PER_TRACE + receivers + cells) for count in (0, receivers))
    computing = progress.part(0.02, 0.9)
    for number, situation in enumerate(study.situations):
        own = computing.part(number / len(study.situations), (number + 1) / len(study.situations))
        trace = sources_of(situation, study.settings, own.part(0, traced, Note("Tracing {name}", name=situation.name)))
        record["situations"][situation.name] = situation_record(situation, trace)
        step = own.part(traced, heard, Note("Propagating {name}", name=situation.name))
        propagator = Propagator(trace.sources, study.settings.air)
        at_receivers.add(situation, propagator, step)
        if maps:
            maps.add(situation, propagator, own.part(heard, 1, step.step))
        del trace, propagator  # some 300 MB, which the next trace can use
    writing = progress.part(0.9, 1, Note("Writing the results"))
    late = [*at_receivers.warnings(), *(maps.warnings() if maps else ())]
    notes = notes_of(study, surroundings)
    record["assumptions"], record["warnings"] = (
        list(map(str, notes["assumptions"])),
        list(map(str, notes["warnings"] + late)),
    )
    record["basis"] = study.basis(study.situations)
    assumptions = notes_of(study, surroundings, with_dimensions=False)["assumptions"]  # the report has a table of those
    findings = Findings(study, surroundings, at_receivers, maps, record, assumptions, notes["warnings"] + late)
    with staged(folder, FILES) as aside:
        write_results(aside, findings)
    writing.report(1)
    return record
