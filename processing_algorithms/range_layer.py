"""leitgestand:range_layer makes ranges, footprints and bodies from drawn lines."""

from __future__ import annotations

from typing import Any

from qgis import core

from ..common.compat import LINES, POINTS, POLYGONS, WKB
from ..i18n import tr, translatable
from ..processing.algorithm import Algorithm
from ..processing.job import Job
from ..processing.study_folder import write_study
from ..results.layers import estimate_mark
from ..study import tables
from ..study.built_tables import CEILING
from ..study.footprints import (
    body_features,
    body_fields,
    draw_bodies,
    draw_footprints,
    draw_stations,
    footprint_features,
    footprint_fields,
    station_features,
    station_fields,
)
from ..study.study_file import as_attributes, attributes, is_set, read_site


class RangeLayer(Algorithm):
    NAME, GROUP = "range_layer", "site"
    TITLE = translatable("Ranges from lines")
    HELP = translatable(
        "Makes a range layer, with its form, from lines that you have drawn from the firing point to the target. The "
        "end of a line is the middle of the target plane, and its direction is the firing direction. Its length does "
        "not count: a range has the dimensions of its type unless you enter others. On a trap field the line ends at "
        "the trench's front edge, and on a skeet field where the targets cross.\n"
        "Fields such as name, type and grade are taken over where the lines have them, so that a range layer gives "
        "its own footprints and bodies. The guideline prints no heights; those that you do not enter are assumed."
    )

    def define(self) -> None:
        title = tr("Lines from the firing point to the target")
        self.add_layer("INPUT", title, LINES)
        self.add_key("TYPE", "ranges.type")
        self.add_key("GRADE", "ranges.grade", "IV")
        self.add_sink("OUTPUT", tables.title("ranges"), LINES)
        self.add_sink("FOOTPRINTS", tr("Footprints"), POLYGONS, optional=True)
        self.add_sink("BODIES", tr("Bodies"), POLYGONS, optional=True)
        self.add_sink("STATIONS", tr("Stations and aims"), POINTS, optional=True, is_made=False)

    def work(self, job: Job) -> dict[str, Any]:
        defaults = {key: job.choice(key.upper(), f"ranges.{key}") for key in ("type", "grade")}
        site = read_site(job.source("INPUT"), job.context.transformContext(), defaults=defaults)
        said = job.run("plugin", "plans", write_study(job, job.scratch, site, {"ranges": site.ranges}))
        plans, fields, lines = said["ranges"], tables.table_fields("ranges"), []
        for number, plan in enumerate(plans):
            drawn = site.features[number]
            switches = {"ceiling": is_set(attributes(drawn).get("ceiling"))}
            switches |= {key: value for key, value in attributes(drawn).items() if key in CEILING}
            named = {key: plan[key] for key in ("name", "type", "grade")}
            lines.append(
                tables.feature_of(fields, {"extra": ""} | as_attributes(site.ranges[number]) | named | switches)
            )
            ends = [core.QgsPointXY(vertex) for vertex in drawn.geometry().vertices()]
            lines[-1].setGeometry(core.QgsGeometry.fromPolylineXY([ends[0], ends[-1]]))
        mark = estimate_mark(said["assumption"])

        def fill(name: str, own: core.QgsFields, features: list[core.QgsFeature], draw: Any) -> dict[str, str]:
            shape = WKB.MultiPoint if name == "STATIONS" else WKB.MultiPolygon
            return job.sink(name, (own, shape, site.crs), features, lambda layer, _: draw(layer, mark))

        return {
            **job.form_sink("OUTPUT", "ranges", lines, site.crs),
            **fill("FOOTPRINTS", footprint_fields(), footprint_features(plans), draw_footprints),
            **fill("BODIES", body_fields(), body_features(plans), draw_bodies),
            **fill("STATIONS", station_fields(), station_features(plans), draw_stations),
        }
