"""A whole run: from a study file to its result folder."""

import os
from pathlib import Path

from leitgestand.compute.findings import Findings
from leitgestand.compute.pipeline import compute_as_asked
from leitgestand.compute.tasks import Performer, perform_here
from leitgestand.core.messages import Note
from leitgestand.core.progress import SILENT, Progress
from leitgestand.gis.loading import load_study
from leitgestand.gis.surroundings import read_surroundings
from leitgestand.output.folder import FILES, files_of, write_results
from leitgestand.output.report.authored import read_authors_input
from leitgestand.output.staging import check_folder, keep_edited_report, staged


def run(
    study_file: str | os.PathLike[str],
    out: str | os.PathLike[str],
    progress: Progress = SILENT,
    perform: Performer = perform_here,
) -> Findings:
    """Compute a study, and replace the results in `out` once all new ones are written."""
    progress.part(0, 0.02, Note("Reading the study"))
    study, folder = load_study(study_file), Path(out)
    surroundings = read_surroundings(study)
    given = read_authors_input(study.spec.report, study.path, study.crs, tuple(study.centre))
    surroundings.warnings.extend(given.warnings)
    check_folder(folder, files_of(study), [*study.files, *surroundings.files, *given.files], FILES)
    findings = compute_as_asked(study, surroundings, progress.part(0.02, 0.9), perform)
    writing = progress.part(0.9, 1, Note("Writing the results"))
    with staged(folder, FILES) as aside:
        write_results(aside, findings, given)
        findings.warnings.extend(keep_edited_report(folder, aside))
    writing.report(1)
    return findings
