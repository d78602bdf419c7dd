"""What a project still lacks for a verdict, and what is assumed in its place."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProject, QgsVectorLayer

from ...backend.engine import is_set_up
from ...i18n import tr
from ...study.study_file import attributes
from ..site_editor import rows_of
from . import inputs

RECEIVER_SOURCES = ("BUILDINGS", "RECEIVERS", "SETTLEMENTS", "BUILDING_EDGES")


class Gap(NamedTuple):
    name: str
    text: str
    stops_preview: bool = False
    stops_map: bool = False


def _have_area_classes(values: Mapping[str, Any], project: QgsProject) -> bool:
    points = inputs.layers_among(values, project).get("RECEIVERS")
    has_field = points is not None and any(points.fields().lookupField(name) >= 0 for name in ("area", "Gebiet"))
    return bool(values.get("DEFAULT_AREA") or "AREAS" in values or has_field)


def gaps(values: Mapping[str, Any], project: QgsProject) -> list[Gap]:
    """The gaps of a project with these inputs, in the order of work."""
    ranges = [str(attributes(row).get("name")) for row in rows_of("ranges", project)]
    used = {str(attributes(row).get("range")).casefold() for row in rows_of("exercises", project)}
    idle = [name for name in ranges if name.casefold() not in used]
    has_receivers = any(name in values for name in RECEIVER_SOURCES)
    layers = inputs.layers_among(values, project).values()
    filtered = ", ".join(
        sorted({own.name() for own in layers if isinstance(own, QgsVectorLayer) and own.subsetString()})
    )
    files = (str(values[name]) for name in ("TERRAIN", "AREAS", *RECEIVER_SOURCES) if name in values)
    unseen = ", ".join(Path(own.split("|")[0]).name for own in files if project.mapLayer(own) is None)
    checks = (
        (not is_set_up(), Gap("engine", tr("The engine is not set up yet."), True, True)),
        (not ranges, Gap("ranges", tr("No range is placed yet."), True, True)),
        (not used, Gap("exercises", tr("No exercise is entered yet."), True, True)),
        (used and idle, Gap("idle", tr("Without an exercise, and so silent: {names}.").format(names=", ".join(idle)))),
        (not has_receivers, Gap("receivers", tr("No receivers: choose buildings, or place points."), True)),
        (
            has_receivers and not _have_area_classes(values, project),
            Gap("areas", tr("No area class: without one, no limit applies.")),
        ),
        (filtered, Gap("filter", tr("Filtered, so that only some rows count: {names}.").format(names=filtered))),
        (
            unseen,
            Gap("unseen", tr("Not a layer of the project, but read from its file: {names}.").format(names=unseen)),
        ),
        ("TERRAIN" not in values, Gap("terrain", tr("No terrain model: the ground is assumed to be flat."))),
        (
            ranges and "OUTPUT" not in values,
            Gap("folder", tr("Save the project, so that the results have a place."), False, True),
        ),
    )
    return [gap for applies, gap in checks if applies]
