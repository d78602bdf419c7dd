"""leitgestand:critical_exercises says which exercises are critical in a forecast's wind."""

from __future__ import annotations

from typing import Any

from qgis import core

from ..common.compat import TABLES
from ..i18n import tr, translatable
from ..processing.algorithm import Algorithm
from ..processing.job import Job


class CriticalExercises(Algorithm):
    NAME, GROUP = "critical_exercises", "operation"
    TITLE = translatable("Critical exercises in tomorrow's wind")
    HELP = translatable(
        "Ranks a study's exercises by how close they come to the guide values in the weather that you enter "
        "(A.3.7 B). It is an estimate, and raises no operating number."
    )

    def define(self) -> None:
        self.add_study()
        self.add_number("WIND_FROM", tr("Direction from which the wind blows, in degrees"), 270.0, (0.0, 360.0))
        self.add_number("SPEED", tr("Mean wind at 10 m in m/s"), 3.0, (0.0, 40.0))
        self.add_number("CLOUDS", tr("Cloud cover in eighths"), None, (0, 8))
        self.add(core.QgsProcessingParameterString("DATE", tr("Day, such as 24.06.2027; else tomorrow"), optional=True))
        self.add_sink("OUTPUT", tr("Critical exercises"), TABLES)

    def work(self, job: Job) -> dict[str, Any]:
        options = ["--wind-from", job.get("Double", "WIND_FROM"), "--speed", job.get("Double", "SPEED")]
        if job.has("CLOUDS"):
            options += ["--clouds", job.get("Int", "CLOUDS")]
        if job.has("DATE"):
            options.append(f"--date={job.get('String', 'DATE').strip()}")
        said = job.run("critical", job.path("STUDY"), "--out", job.scratch, *options)
        return job.copy_table("OUTPUT", job.scratch / "critical.csv", said["assumption"])
