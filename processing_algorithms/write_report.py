"""leitgestand:write_report sets the report of a result folder again, with what only its author knows."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis import core

from ..i18n import tr, translatable
from ..processing.algorithm import Algorithm
from ..processing.job import Job
from ..results.basemap import draw_basemaps
from ..results.layers import record_of
from ..study import schema

_LINES = ("number", "date", "client", "applicant", "institution", "author")
_TEXTS = ("task", "operation")


class WriteReport(Algorithm):
    NAME, GROUP = "write_report", "documents"
    TITLE = translatable("Report with your details")
    KEEPS_INPUTS = True
    HELP = translatable(
        "Writes report.pdf and report.docx again from the results of a noise map, and computes nothing. What you leave "
        "empty stays a visible blank. The dialog keeps your entries, and the workbench uses them too.\n"
        "A report.docx that you have edited is kept under another name."
    )

    def define(self) -> None:
        self.add_folder("RESULTS", tr("Result folder"), suggest="results")
        for name in _LINES:
            self.add_key(name.upper(), f"report.{name}")
        for name in _TEXTS:
            key = schema.key(f"report.{name}")
            self.add(
                core.QgsProcessingParameterString(name.upper(), key.title, None, True, True),
                hint=key.help,
                advanced=name != "task",
            )
        hint = tr("A picture or a map service. It is drawn as QGIS shows it.")
        self.add(core.QgsProcessingParameterRasterLayer("BASEMAP", tr("Basemap"), optional=True), hint=hint)
        self.add_key("BASEMAP_CREDIT", "report.basemap_credit")
        hint = tr("Its styles, page, header and footer are taken over. It may hold placeholders such as {{client}}.")
        template = core.QgsProcessingParameterFile(
            "TEMPLATE", tr("Word template"), optional=True, fileFilter="Word (*.docx *.dotx)"
        )
        self.add(template, hint=hint)
        title = tr("Result folders to compare it with, one a line")
        self.add(core.QgsProcessingParameterString("VARIANTS", title, None, True, True), advanced=True)
        self.add_key("GERMAN_CSV", "report.german_csv", advanced=True)
        title = tr("Folder for the report; else the result folder")
        self.add(core.QgsProcessingParameterFolderDestination("OUTPUT", title, None, True, False), advanced=True)
        self.addOutput(core.QgsProcessingOutputFile("REPORT", tr("Report")))
        self.addOutput(core.QgsProcessingOutputFile("WORD", tr("Report for Word")))

    def work(self, job: Job) -> dict[str, Any]:
        record_of(results := job.path("RESULTS"))
        out = job.path("OUTPUT") if job.has("OUTPUT") else results
        lines = (line.strip().strip('"') for line in job.get("String", "VARIANTS").splitlines())
        others = [Path(line).absolute() for line in lines if line]
        job.run("report", results, *others, "--keys", _write_keys(job, results), "--out", out)
        job.tell_place(tr("The report is in {path}."), out / "report.pdf")
        return {"OUTPUT": str(out), "REPORT": str(out / "report.pdf"), "WORD": str(out / "report.docx")}


def _write_keys(job: Job, results: Path) -> Path:
    """Writes the table [report] into a file of its own."""
    keys: dict[str, Any] = {name: job.get("String", name.upper()) for name in (*_LINES, *_TEXTS, "basemap_credit")}
    keys["german_csv"] = job.get("Bool", "GERMAN_CSV")
    keys["template"] = job.has("TEMPLATE") and str(job.path("TEMPLATE"))
    if job.has("BASEMAP"):
        job.feedback.setProgressText(tr("Drawing the basemap"))
        keys["basemap"] = draw_basemaps(layer := job.raster("BASEMAP"), results, job.scratch, job.context, job.feedback)
        keys["basemap_credit"] = keys["basemap_credit"] or "; ".join(layer.metadata().rights())
    lines = (f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in keys.items() if value)
    (path := job.scratch / "report.toml").write_text("\n".join(["[report]", *lines, ""]), "utf-8")
    job.names |= {f"{path}: report, ": ""}
    return path
