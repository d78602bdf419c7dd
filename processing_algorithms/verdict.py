"""leitgestand:verdict says whether the results in a folder keep the limits."""

from __future__ import annotations

from typing import Any

from ..i18n import tr, translatable
from ..processing.algorithm import Algorithm
from ..processing.job import Job
from ..processing.verdict_outputs import add_verdict_outputs, verdict_outputs
from ..results.layers import record_of


class VerdictOfResults(Algorithm):
    NAME, GROUP = "verdict", "compute"
    TITLE = translatable("Verdict")
    HELP = translatable(
        "Says whether the day's programme of a result folder keeps the limits, which receivers decide, and what is "
        "unrated or estimated. Nothing is computed."
    )

    def define(self) -> None:
        self.add_folder("RESULTS", tr("Result folder"), suggest="map_folder")
        add_verdict_outputs(self)

    def work(self, job: Job) -> dict[str, Any]:
        record_of(folder := job.path("RESULTS"))  # which says what to choose if it holds no results
        return verdict_outputs(job, job.run("verdict", folder))
