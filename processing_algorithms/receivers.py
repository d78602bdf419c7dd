"""leitgestand:receivers places receivers at buildings and along edges."""

from __future__ import annotations

from typing import Any

from qgis import core

from ..common.compat import LINES, POINTS, TABLES
from ..i18n import tr, translatable
from ..processing.algorithm import Algorithm
from ..processing.job import Job
from ..processing.named_files import INPUTS, weapons_of
from ..processing.study_folder import (
    add_built,
    add_positions,
    add_surroundings,
    add_variant,
    with_own_positions,
    write_first_exercises,
    write_study,
    write_surroundings,
)
from ..study import tables
from ..study.study_file import read_site


class Receivers(Algorithm):
    NAME, GROUP = "receivers", "surroundings"
    TITLE = translatable("Receivers from buildings or edges")
    HELP = translatable(
        "Places receivers 0.5 m before each facade that faces a muzzle, one for each storey; every 25 m along building "
        "edges; and every 25 m along those edges of settlements that face a muzzle. Give at least one of the three.\n"
        "'Noise map' does the same on its own. Use this to look at the receivers and edit them first. The fields "
        "guessed and assumed_height say what is not known; clear them where you know better."
    )

    def define(self) -> None:
        self.add_layer("RANGES", tables.title("ranges"), LINES)
        hint = tr("Without them, each range has one muzzle.")
        self.add_layer("EXERCISES", tables.title("exercises"), TABLES, optional=True, hint=hint)
        self.add_layer("WEAPONS", tables.title("weapons"), TABLES, optional=True, advanced=True)
        add_surroundings(self, advanced_edges=False)
        self.add_sink("OUTPUT", tr("Receivers"), POINTS)
        add_positions(self)
        add_built(self)
        add_variant(self)

    def work(self, job: Job) -> dict[str, Any]:
        if not any(map(job.has, ("BUILDINGS", "BUILDING_EDGES", "SETTLEMENTS"))):
            raise core.QgsProcessingException(tr("Choose buildings, building edges or settlements."))
        site = with_own_positions(job, read_site(job.source("RANGES"), job.context.transformContext()))
        exercises = job.table("EXERCISES") if job.has("EXERCISES") else write_first_exercises(site, job.scratch)
        (job.scratch / INPUTS).mkdir()
        study: dict[str, Any] = {"exercises": exercises.name, "ranges": site.ranges}
        study["weapons"] = weapons_of(job, job.scratch)
        study["surroundings"] = write_surroundings(job, site, job.scratch, None)
        out = job.scratch / "found.gpkg"
        said = job.run("plugin", "receivers", write_study(job, job.scratch, site, study), "--out", out)
        return job.copy_layer("OUTPUT", out, "receivers", said["assumption"], is_edited=True)
