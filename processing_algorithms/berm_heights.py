"""leitgestand:berm_heights reads the heights of the ranges' berms from a fine terrain model."""

from __future__ import annotations

import json
from typing import Any

from qgis import core

from ..common.compat import LINES, TABLES, WKB, fields_of
from ..i18n import tr, tr_in, translatable
from ..processing.algorithm import Algorithm
from ..processing.job import Job
from ..processing.named_files import INPUTS
from ..processing.study_folder import (
    add_built,
    add_positions,
    add_terrain_unit,
    add_variant,
    with_own_positions,
    write_first_exercises,
    write_study,
    write_terrain,
)
from ..study import tables
from ..study.fitting_layers import FINEST_TERRAIN
from ..study.study_file import read_site

AROUND = 200.0  # m around the reference points, to which the terrain's margin is added


def _columns() -> dict[str, tuple[type, str]]:
    return {
        "range": (str, tr("Range")),
        "title": (str, tr("Berm")),
        "assumed": (float, tr("Height so far in m")),
        "height": (float, tr("Height in the terrain in m")),
        "lowest": (float, tr("Lowest in m")),
        "highest": (float, tr("Highest in m")),
        "text": (str, tr("Finding")),
    }


class BermHeights(Algorithm):
    NAME, GROUP = "berm_heights", "site"
    TITLE = translatable("Berm heights from the terrain")
    HELP = translatable(
        "Reads how high the berms of each range rise above its floor in a terrain model with cells of 1 m (DGM1): the "
        "median along the crown, and its lowest and highest point. One metre of berm is 1 to 3 dB.\n"
        "Cells over 2 m, or a place without a berm, give a reason in place of a height. The ranges stay as they are: "
        "enter the heights in their forms."
    )

    def define(self) -> None:
        self.add_layer("RANGES", tables.title("ranges"), LINES)
        terrain = core.QgsProcessingParameterRasterLayer("TERRAIN", tr_in("parameter", "Terrain"))
        self.add(terrain, suggest=FINEST_TERRAIN)
        add_terrain_unit(self)
        add_positions(self)
        self.add_layer("PARTS", tables.title("parts"), TABLES, optional=True, advanced=True)
        add_variant(self)
        add_built(self)
        self.add_sink("OUTPUT", tr("Berm heights"), TABLES, optional=True)
        self.addOutput(core.QgsProcessingOutputString("HEIGHTS_JSON", tr("Berm heights as JSON")))

    def work(self, job: Job) -> dict[str, Any]:
        site = with_own_positions(job, read_site(job.source("RANGES"), job.context.transformContext()))
        (job.scratch / INPUTS).mkdir()
        study = {
            "exercises": write_first_exercises(site, job.scratch).name,
            "ranges": site.ranges,
            "surroundings": {"terrain": write_terrain(job, site, job.scratch, site.around(AROUND))},
        }
        said = job.run("berms", write_study(job, job.scratch, site, study))
        for berm in said["berms"]:
            job.feedback.pushInfo("{range}, {title}: {text}".format(**berm))
        fields = fields_of({name: kind for name, (kind, _) in _columns().items()})

        def finish(layer: core.QgsMapLayer, project: core.QgsProject) -> None:
            for name, (_, title) in _columns().items():
                layer.setFieldAlias(layer.fields().lookupField(name), title)

        rows = (tables.feature_of(fields, berm) for berm in said["berms"])
        table = job.sink("OUTPUT", (fields, WKB.NoGeometry, core.QgsCoordinateReferenceSystem()), rows, finish)
        return table | {"HEIGHTS_JSON": json.dumps({"berms": said["berms"], "warnings": said["warning"]})}
