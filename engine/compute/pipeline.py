"""From a study to its findings: sources → propagation → rating."""

from dataclasses import replace
from typing import Any

from leitgestand.compute.at_receivers import ReceiverResults
from leitgestand.compute.both_models import disagreement, with_other_model
from leitgestand.compute.calibration import calibrated, calibration_facts, fit_notes
from leitgestand.compute.findings import Findings
from leitgestand.compute.on_grid import MapResults, cells_beyond_reach
from leitgestand.compute.record import notes_record, run_record
from leitgestand.compute.tasks import RECEIVERS, Computation, Performer, perform_here
from leitgestand.compute.uncertainty import outcome_counts
from leitgestand.core.messages import Note
from leitgestand.core.progress import SILENT, Progress
from leitgestand.gis.surroundings import Surroundings
from leitgestand.models.registry import carrier_groups
from leitgestand.rating.shots import shots_of
from leitgestand.study.climate import assumptions_of
from leitgestand.study.study import Study


def notes_of(study: Study, surroundings: Surroundings) -> dict[str, list[Note]]:
    """Gives the assumptions and warnings that are known before anything is computed."""
    assumptions = [*study.assumptions(), *fit_notes(study.calibration), *surroundings.assumptions]
    if study.is_refracted:
        assumptions += assumptions_of(study.reference_case, bool(study.spec.surroundings.clouds))
    if study.has_estimated_weather:
        assumptions.append(Note("C'met is an estimate from a wind statistic, not from a propagation model."))
    beyond = cells_beyond_reach(study, surroundings.grid) if surroundings.grid else ()
    return {"assumptions": assumptions, "warnings": [*study.warnings, *surroundings.warnings, *beyond]}


def compute(
    study: Study,
    surroundings: Surroundings,
    progress: Progress = SILENT,
    perform: Performer = perform_here,
    is_focused: bool = False,
) -> Findings:
    """Computes the levels of all situations at the receivers and on the grid of `surroundings`. It writes no result.

    If it `is_focused`, which needs surroundings without a grid, only the directions that the receivers hear are traced.
    """
    if study.calibration.measured:
        study, progress = calibrated(study, surroundings, progress.part(0, 0.4)), progress.part(0.4, 1)
    record: dict[str, Any] = run_record(study, surroundings) | {
        "situations": {each.name: {} for each in study.situations}
    }
    at_receivers = ReceiverResults(study, surroundings)
    maps = MapResults(study, surroundings, surroundings.grid) if surroundings.grid else None
    computation = Computation(
        study, surroundings.outdoors, at_receivers.places, surroundings.grid, maps.tiles if maps else [], is_focused
    )
    for outcome in perform(computation, computation.tasks(carrier_groups(study.situations, study.settings)), progress):
        situations = [study.situations[number] for number in outcome.situations]
        record["situations"] |= {each.name: own for each, own in zip(situations, outcome.records, strict=True)}
        for shots in shots_of(study, situations, computation.places(outcome.portion), outcome.heard):
            if maps and outcome.portion != RECEIVERS:
                maps.add(outcome.portion, shots)
            else:
                at_receivers.add(shots)
    notes = notes_of(study, surroundings)
    notes["warnings"] += [*at_receivers.warnings(), *(maps.warnings() if maps else ())]
    record |= notes_record(notes) | {"basis": study.basis(study.situations)}
    record |= {"calibration": calibration_facts(study.calibration)} if study.calibration else {}
    findings = Findings(study, surroundings, at_receivers, maps, record, notes["assumptions"], notes["warnings"])
    record["uncertainty"] = outcome_counts(findings.budget)
    return findings


def compute_as_asked(study: Study, surroundings: Surroundings, progress: Progress, perform: Performer) -> Findings:
    """Like `compute`, and at the receivers with the other edge model too, if the study asks for both."""
    if not study.spec.method.both_models:
        return compute(study, surroundings, progress, perform)
    findings = compute(study, surroundings, progress.part(0, 0.6), perform)
    other = compute(with_other_model(study), replace(surroundings, grid=None), progress.part(0.6, 1), perform)
    findings = replace(
        findings, by_model={own.study.spec.method.diffraction: own.at_receivers for own in (findings, other)}
    )
    findings.warnings.extend(disagreement(findings.tables["both_models"]))
    findings.record.update(notes_record(findings.notes))
    return findings
