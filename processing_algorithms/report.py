"""leitgestand:report writes the report and its workbook."""

from __future__ import annotations

import shutil
from typing import Any

from qgis import core

from ..i18n import tr, translatable
from ..processing.algorithm import Algorithm
from ..processing.job import Job
from ..results.layers import record_of
from ..results.publish import aside, refuse_locked

_FILES = {"OUTPUT": "report.pdf", "TABLES": "tables.xlsx", "WORD": "report.docx"}


class Report(Algorithm):
    NAME, GROUP = "report", "documents"
    TITLE = translatable("Report")
    HELP = translatable(
        "Writes the German report for the approval file as a PDF and for Word, and all its tables as a workbook. It "
        "runs the study, so that all match it; that is quick if it has been run before."
    )

    def define(self) -> None:
        self.add_study()
        self.add(core.QgsProcessingParameterFileDestination("OUTPUT", tr("Report"), "PDF (*.pdf)"))
        title = tr("Tables")
        self.add(core.QgsProcessingParameterFileDestination("TABLES", title, "XLSX (*.xlsx)", None, True, False))
        title = tr("Report for Word")
        self.add(core.QgsProcessingParameterFileDestination("WORD", title, "DOCX (*.docx)", None, True, False))

    def work(self, job: Job) -> dict[str, Any]:
        study, outputs = job.path("STUDY"), {}
        refuse_locked((job.path(name) for name in _FILES if job.has(name)), job.context)
        job.run("run", study, "--out", job.scratch)
        inputs = [study.parent / name for name in record_of(job.scratch)["checksums"]]
        for name, own in _FILES.items():
            if job.has(name):
                with aside((path := job.path(name)).parent) as new:
                    shutil.copyfile(job.scratch / own, new / path.name)
                    job.publish(new, path.parent, [path.name], inputs)
                outputs[name] = str(path)
        job.tell_place(tr("The report is in {path}."), job.path("OUTPUT"))
        return outputs
