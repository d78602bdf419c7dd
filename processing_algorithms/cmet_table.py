"""leitgestand:cmet_table computes the meteorological correction from the wind."""

from __future__ import annotations

from typing import Any

from qgis import core

from ..i18n import tr, translatable
from ..processing.algorithm import Algorithm
from ..processing.job import Job
from ..processing.weather import add_weather_files


class CmetTable(Algorithm):
    NAME, GROUP = "cmet_table", "surroundings"
    TITLE = translatable("C′met from the wind")
    HELP = translatable(
        "Computes the meteorological correction by direction, distance and period as 5.7.5.2 asks, from the hourly "
        "files of the Deutscher Wetterdienst as they are downloaded, or from a wind rose with speeds. Nothing is "
        "fetched.\n"
        "A study reads the table under the key cmet. The noise map can also take the wind itself."
    )

    def define(self) -> None:
        add_weather_files(self, optional=False)
        self.add_number("GROUND", tr("G of the ground: 0 is hard, 1 porous"), 1.0, (0.0, 1.0))
        self.add_key("SIGNAL", "surroundings.reference_signal")
        hint = tr("For the sun's height. Else the middle of Germany is assumed.")
        self.add(core.QgsProcessingParameterPoint("SITE", tr("Place of the site"), optional=True), hint=hint)
        self.add(core.QgsProcessingParameterFileDestination("OUTPUT", tr("Table of C′met"), "CSV (*.csv)"))

    def work(self, job: Job) -> dict[str, Any]:
        out, signal = job.path("OUTPUT"), job.choice("SIGNAL", "surroundings.reference_signal")
        options = ["--ground", job.get("Double", "GROUND"), "--signal", signal]
        if job.has("CLOUDS"):
            options += ["--clouds", job.path("CLOUDS")]
        if job.has("SITE"):
            degrees = core.QgsCoordinateReferenceSystem("EPSG:4326")
            site = self.parameterAsPoint(job.parameters, "SITE", job.context, degrees)
            options += [f"--longitude={site.x()}", f"--latitude={site.y()}"]
        job.run("cmet", job.path("WIND"), "--out", out, *options)
        job.tell_place(tr("C′met is in {path}."), out)
        return {"OUTPUT": str(out)}
