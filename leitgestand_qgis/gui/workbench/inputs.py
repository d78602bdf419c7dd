"""The inputs of the workbench. They are those of the noise map's dialog, so that both compute the same."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis import core

from ...common.layer_sources import is_temporary
from ...processing.algorithm import Algorithm
from ...processing.study_folder import REACH
from ...processing.suggestions import suggested
from ...study import last_inputs, site_layers, tables
from ...study.export import MOST_COPIED

MAIN = "noise_map"
_NO_DETAILS = ("RESULTS", "VARIANTS", "OUTPUT")


def algorithm(name: str) -> Algorithm:
    """A new instance of one of the plugin's algorithms, which leaves its dialog's settings alone."""
    own: Algorithm = core.QgsApplication.processingRegistry().algorithmById(f"leitgestand:{name}").createInstance()
    own.initAlgorithm()
    own.KEEPS_INPUTS = False
    return own


def current(project: core.QgsProject) -> dict[str, Any]:
    """What the noise map's dialog would start with, but always with the site layers that the workbench edits."""
    main = algorithm(MAIN)  # which owns its parameters
    values = {own.name(): own.defaultValueForGui() for own in main.parameterDefinitions()}
    values["OUTPUT"] = suggested("base_folder", project)  # whichever variant is the current one
    for role in site_layers.ROLES:
        if (layer := tables.layer_for(role, project)) is not None and role.upper() in values:
            values[role.upper()] = layer.id()
    return {name: value for name, value in values.items() if isinstance(value, (str, float, int)) and value != ""}


def change(project: core.QgsProject, values: Mapping[str, Any]) -> None:
    """Keeps these inputs with the project, and the layers that are chosen. All else follows what the project offers."""
    layers = {name: layer.id() for name, layer in layers_among(current(project), project).items()}
    last_inputs.keep(MAIN, last_inputs.kept(MAIN, project) | layers | dict(values), project)


def layers_among(values: Mapping[str, Any], project: core.QgsProject) -> dict[str, core.QgsMapLayer]:
    """The project's layers that are inputs, by parameter."""
    found = {name: project.mapLayer(value) for name, value in values.items() if isinstance(value, str)}
    return {name: layer for name, layer in found.items() if layer is not None}


def _near_the_ranges(layer: core.QgsVectorLayer, project: core.QgsProject) -> core.QgsFeatureRequest:
    """The request for all of a small layer, and for as much of a large one as a run reads."""
    ranges, request = tables.layer_for("ranges", project), core.QgsFeatureRequest()
    if ranges is None or layer.customProperty(site_layers.PACKAGED) or layer.featureCount() <= MOST_COPIED:
        return request
    metres = core.QgsCoordinateReferenceSystem("EPSG:3035")  # true enough all over Europe
    extent = core.QgsCoordinateTransform(ranges.crs(), metres, project).transformBoundingBox(ranges.extent())
    back = core.QgsCoordinateTransform(metres, layer.crs(), project)
    return request.setFilterRect(back.transformBoundingBox(extent.buffered(2.1 * REACH)))


def _copy(layer: core.QgsMapLayer, project: core.QgsProject) -> core.QgsMapLayer:
    if not layer.isValid() or not isinstance(layer, core.QgsVectorLayer):
        return layer.clone()
    if not (layer.isModified() or is_temporary(layer) or layer.customProperty(tables.ROLE)):
        return layer.clone()
    copy = layer.materialize(_near_the_ranges(layer, project))
    copy.setCustomProperty(tables.ROLE, layer.customProperty(tables.ROLE))
    return copy


def snapshot(project: core.QgsProject) -> dict[str, Any]:
    """The inputs with copies of their layers, which a task can read while the user edits or removes the originals."""
    values = current(project)
    return values | {name: _copy(layer, project) for name, layer in layers_among(values, project).items()}


def report_details(project: core.QgsProject) -> dict[str, Any]:
    """What the author has last entered for the report, with a copy of the basemap's layer."""
    values = last_inputs.kept("write_report", project)
    values = {name: own for name, own in values.items() if own and name.isupper() and name not in _NO_DETAILS}
    return values | {name: layer.clone() for name, layer in layers_among(values, project).items()}
