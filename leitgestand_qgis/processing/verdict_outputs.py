"""The outputs through which an algorithm hands on the engine's verdict."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from qgis import core

from ..backend.engine import in_terms_of_qgis, renamed
from ..i18n import tr
from ..results.verdict import KEPT, Verdict
from .algorithm import Algorithm
from .job import Job


def add_verdict_outputs(algorithm: Algorithm) -> None:
    algorithm.addOutput(core.QgsProcessingOutputString("STATE", tr("State: exceeded, kept, partly or unrated")))
    algorithm.addOutput(core.QgsProcessingOutputNumber("CONFLICT", tr("Largest conflict in dB")))
    algorithm.addOutput(core.QgsProcessingOutputString("VERDICT", tr("Verdict")))
    algorithm.addOutput(core.QgsProcessingOutputString("VERDICT_JSON", tr("Verdict as JSON")))


def verdict_outputs(job: Job, said: Mapping[str, Any]) -> dict[str, Any]:
    """Logs the verdict among what the engine `said`, and gives the outputs."""
    own = dict(said["verdict"])
    for kind in ("warnings", "assumptions"):
        own[kind] = [in_terms_of_qgis(renamed(text, job.names)) for text in own[kind]]
    verdict = Verdict.from_json(text := json.dumps(own, ensure_ascii=False))
    (job.feedback.pushInfo if verdict.state == KEPT else job.feedback.pushWarning)(verdict.headline)
    for line in (*verdict.lines, *verdict.caveats):
        job.feedback.pushInfo(line)
    return {"STATE": verdict.state, "CONFLICT": verdict.conflict_db, "VERDICT": verdict.text, "VERDICT_JSON": text}
