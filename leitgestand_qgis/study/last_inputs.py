"""The inputs of a dialog's last run, so that the next one does not lack the terrain by oversight.

They are kept in the site's package. A project without one, made of the user's own layers, has them as an entry.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayer, QgsPathResolver, QgsProject

from .fitting_layers import fitting
from .site_layers import SCOPE, package_of
from .site_package import Setting, read_settings, write_settings

_WORKED_ON = ("RESULTS", "VARIANTS")  # parameters
_DECLINABLE = ("terrain", "buildings", "areas", "receivers")  # roles, whose parameters have these names in capitals


def _layer(value: Any, project: QgsProject) -> QgsMapLayer | None:
    """The project's layer of this id or source."""
    if not isinstance(value, str):
        return None
    of_source = (layer for layer in project.mapLayers().values() if Path(layer.source()) == Path(value))
    return project.mapLayer(value) or next(of_source, None)


def keep(algorithm: str, parameters: Mapping[str, Any], project: QgsProject) -> None:
    """Keeps the inputs of a run, and the fitting layers that it did without.

    A variant and its folder are not kept, since the next run may be of the base.
    """
    values = {}
    if parameters.get("VARIANT"):
        parameters = {**parameters, "VARIANT": None, "OUTPUT": kept(algorithm, project).get("OUTPUT")}
    for name, value in parameters.items():
        if hasattr(value, "selectedFeaturesOnly"):
            value = value.source.staticValue()
        elif isinstance(value, QgsCoordinateReferenceSystem):
            value = value.authid()
        if (layer := value if isinstance(value, QgsMapLayer) else _layer(value, project)) is not None:
            value = layer.id()  # which stays when its file moves
        if isinstance(value, (str, float, int)) and value != "":
            values[name] = value
    for role in (role for role in _DECLINABLE if role.upper() not in values):
        if offered := fitting(role, project):
            values[f"declined {role}"] = "|".join(layer.id() for layer in offered)
    if (package := package_of(project)) is None:
        project.writeEntry(SCOPE, algorithm, json.dumps(values))
        return
    paths, settings = QgsPathResolver(str(package)), []
    for name, value in values.items():
        layer = _layer(value, project)
        is_file = layer is not None and layer.providerType() in ("ogr", "gdal")
        source = paths.writePath(layer.source()) if layer is not None and is_file else None
        settings.append(Setting(algorithm, name, json.dumps(value, ensure_ascii=False), source))
    write_settings(package, algorithm, settings)


def kept(algorithm: str, project: QgsProject) -> dict[str, Any]:
    """The inputs of an algorithm's last run, by parameter.

    A layer that the project has lost is given by another of its source, or by that.
    """
    package = package_of(project)
    if package is None or not (settings := read_settings(package, algorithm)):
        return json.loads(project.readEntry(SCOPE, algorithm, "{}")[0])
    paths, values = QgsPathResolver(str(package)), {}
    for setting in settings:
        try:
            value = json.loads(setting.value)
        except (TypeError, ValueError):  # typed into the table
            value = setting.value
        if setting.source and project.mapLayer(value) is None:
            layer = _layer(source := paths.readPath(setting.source), project)
            value = source if layer is None else layer.id()
        values[setting.parameter] = value
    return values


def declined(inputs: Mapping[str, Any], role: str) -> list[str]:
    """The ids of the layers that fitted a role when the run of these `kept` inputs did without any."""
    return str(inputs.get(f"declined {role}", "")).split("|")


def starting_value(value: Any, suggestion: Any, parameter: Any, project: QgsProject) -> Any:
    """What a dialog starts with: the kept `value`, or else the suggestion.

    An output and the results that were worked on are not taken up again, nor is a layer that is gone. A layer that
    the project shows goes before a GeoPackage that it does not, which may be that of the project it was copied from.
    """
    if value is None or parameter.isDestination() or parameter.name() in _WORKED_ON:
        return suggestion
    if parameter.type() not in ("source", "raster") or _layer(value, project) is not None:
        return value
    file = Path(str(value).split("|")[0])
    return value if file.exists() and not (suggestion and file.suffix.lower() == ".gpkg") else suggestion


def rename_study(package: Path, name: str) -> None:
    """Sets the name with which the noise map's dialog starts."""
    others = [setting for setting in read_settings(package, "noise_map") if setting.parameter != "NAME"]
    write_settings(package, "noise_map", [*others, Setting("noise_map", "NAME", json.dumps(name), None)])
