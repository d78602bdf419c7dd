"""The one pipeline: study → emission → propagation → rating → files."""

import os
from pathlib import Path
from typing import Any

from .carriers import carrier_groups, carrier_of
from .gis.surroundings import Surroundings, read_surroundings
from .immission import shots_at
from .map_results import MapResults
from .messages import Note
from .output.folder import FILES, write_results
from .output.record import run_record
from .output.staging import check_folder, staged
from .progress import SILENT, Progress
from .report.content import Findings
from .results import ReceiverResults
from .study import Study, load_study

PLACES_PER_TRACE = 200_000  # take about as long as one trace; only the progress bar depends on it


def notes_of(study: Study, surroundings: Surroundings, with_dimensions: bool = True) -> dict[str, list[Note]]:
    assumptions = [*study.assumptions(with_dimensions=with_dimensions), *surroundings.assumptions]
    if study.spec.surroundings.wind:
        assumptions.append(Note("C'met is an estimate from a wind statistic, not from a propagation model."))
    return {"assumptions": assumptions, "warnings": [*study.warnings, *surroundings.warnings]}


def run(study_file: str | os.PathLike[str], out: str | os.PathLike[str], progress: Progress = SILENT) -> Findings:
    progress.part(0, 0.02, Note("Reading the study"))
    study, folder = load_study(study_file), Path(out)
    surroundings = read_surroundings(study)
    check_folder(folder, FILES, [*study.files, *surroundings.files])
    findings = compute(study, surroundings, progress.part(0.02, 0.9))
    writing = progress.part(0.9, 1, Note("Writing the results"))
    with staged(folder, FILES) as aside:
        write_results(aside, findings)
    writing.report(1)
    return findings


def compute(study: Study, surroundings: Surroundings, progress: Progress = SILENT) -> Findings:
    """The levels of all situations at the receivers and on the grid of `surroundings`. It writes no result."""
    record: dict[str, Any] = run_record(study, surroundings) | {
        "situations": {each.name: {} for each in study.situations}
    }
    at_receivers = ReceiverResults(study, surroundings)
    maps = MapResults(study, surroundings, surroundings.grid) if surroundings.grid else None
    receivers, cells = len(surroundings.receivers), maps.cells if maps else 0
    traced, heard = ((PLACES_PER_TRACE + count) / (PLACES_PER_TRACE + receivers + cells) for count in (0, receivers))
    groups = carrier_groups(study)
    for number, situations in enumerate(groups):
        own = progress.part(number / len(groups), (number + 1) / len(groups))
        carrier, names = carrier_of(study, situations), ", ".join(each.name for each in situations)
        facts = carrier.prepare(own.part(0, traced, Note("Tracing {name}", name=names)))
        record["situations"] |= {each.name: own for each, own in zip(situations, facts, strict=True)}
        step = own.part(traced, heard, Note("Propagating {name}", name=names))
        for shots in shots_at(study, surroundings.outdoors, carrier, at_receivers.places, step, with_error=True):
            at_receivers.add(shots)
        if maps:
            maps.add(carrier, own.part(heard, 1, step.step))
        del carrier  # some 300 MB, which the next trace can use
    late = [*at_receivers.warnings(), *(maps.warnings() if maps else ())]
    notes = notes_of(study, surroundings)
    record["assumptions"], record["warnings"] = (
        list(map(str, notes["assumptions"])),
        list(map(str, notes["warnings"] + late)),
    )
    record["basis"] = study.basis(study.situations)
    assumptions = notes_of(study, surroundings, with_dimensions=False)["assumptions"]  # the report has a table of those
    return Findings(
        study, surroundings, at_receivers, maps, record, assumptions, notes["warnings"] + late, notes["assumptions"]
    )
