"""leitgestand:preview gives the verdict on a noise map's inputs quickly, and keeps nothing."""

from __future__ import annotations

from typing import Any

from qgis import core

from ..common.compat import POINTS
from ..i18n import tr, translatable
from ..processing.job import Job
from ..processing.verdict_outputs import add_verdict_outputs, verdict_outputs
from .noise_map import NoiseMap

_OF_THE_MAP = ("NAME", "EXTENT", "RADIUS", "SPACING", "HEIGHT", "QUALITY", "CREDIT")


class Preview(NoiseMap):
    NAME = "preview"
    TITLE = translatable("Preview at the receivers")
    KEEPS_INPUTS = False
    HELP = translatable(
        "A quick verdict on the inputs of a noise map: at the receivers only, in draft quality, and without maps, "
        "report or result folder. Use it to try a change, and the noise map for a result.\n"
        "It accepts the noise map's parameters. Those of the grid and the quality have no effect."
    )

    def define(self) -> None:
        super().define()
        self.removeParameter("OUTPUT")
        for parameter in map(self.parameterDefinition, _OF_THE_MAP):
            parameter.setFlags(parameter.flags() | core.QgsProcessingParameterDefinition.Flag.FlagHidden)

    def define_outputs(self) -> None:
        self.add_sink("RECEIVERS_OUT", tr("Receivers (preview)"), POINTS, optional=True, is_made=False)
        add_verdict_outputs(self)

    def work(self, job: Job) -> dict[str, Any]:
        study, out = self.write_inputs(job, job.scratch), job.scratch / "preview.gpkg"
        wants_layer = job.has("RECEIVERS_OUT")
        said = job.run("plugin", "preview", study, *["--out", out] * wants_layer)
        layer = job.copy_layer("RECEIVERS_OUT", out, "receivers", said["assumption"]) if wants_layer else {}
        return layer | verdict_outputs(job, said)
