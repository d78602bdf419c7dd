"""A quick look at a study: its verdict at the receivers, in draft quality and without a result folder."""

import dataclasses
from pathlib import Path

from leitgestand.compute.findings import Findings
from leitgestand.compute.pipeline import compute
from leitgestand.core.progress import Progress
from leitgestand.gis.loading import study_of
from leitgestand.gis.surroundings import read_surroundings
from leitgestand.output.receiver_layer import add_receivers
from leitgestand.output.writers import Package
from leitgestand.study.schema import StudySpec
from leitgestand.study.toml_files import read_spec


def preview(study_file: Path, progress: Progress) -> Findings:
    """Computes a study in draft quality at its receivers only."""
    study = study_of(read_spec(study_file, StudySpec).model_copy(update={"quality": "draft"}), study_file)
    return compute(study, dataclasses.replace(read_surroundings(study), grid=None), progress)


def write_preview(findings: Findings, out: Path) -> None:
    """Writes the receivers of a preview as a layer."""
    package = Package(out, " ".join(["Preview in draft quality.", *findings.record["assumptions"]]))
    add_receivers(package, findings)
    package.finish()
