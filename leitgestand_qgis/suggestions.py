"""What a dialog starts with: the project's layers by their roles, its topmost results, and its last noise map."""

from __future__ import annotations

import csv
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject

from .layers import FOLDER, STUDY, path_of, result_groups
from .tables import layer_for
from .words import tr

_SCOPE = "leitgestand"  # of the project's entries


def keep(algorithm: str, parameters: Mapping[str, Any], project: QgsProject) -> None:
    """Save a run's inputs in the project, so that the next one does not lack the terrain by oversight."""
    values = {}
    for name, value in parameters.items():
        if hasattr(value, "selectedFeaturesOnly"):
            value = value.source.staticValue()
        elif isinstance(value, QgsCoordinateReferenceSystem):
            value = value.authid()
        if isinstance(value, (str, float, int)) and value != "":
            values[name] = value
    project.writeEntry(_SCOPE, algorithm, json.dumps(values))


def kept(algorithm: str, parameter: Any, project: QgsProject) -> Any:
    """None for an output, for the results that were worked on, and for a layer that is gone."""
    value = json.loads(project.readEntry(_SCOPE, algorithm, "{}")[0]).get(parameter.name())
    if value is None or parameter.isDestination() or parameter.type() == "file":
        return None
    is_gone = parameter.type() in ("source", "raster") and not (
        project.mapLayer(value) or Path(value.split("|")[0]).exists()
    )
    return None if is_gone else value


def suggested(what: str, project: QgsProject) -> str | None:
    if (layer := layer_for(what, project)) is not None:
        return layer.id()
    if what == "name":
        return project.title() or project.baseName() or None
    runs = [group for group in result_groups(project) if group.customProperty(STUDY)]
    if what == "map_folder":
        folders = (path_of(run, FOLDER) for run in runs)
        beside = project.homePath() and Path(project.homePath(), tr("results", "Ergebnisse"))
        return str(next((folder for folder in folders if (folder / "inputs").is_dir()), beside)) or None
    if what == "earlier_study":
        runs, what = runs[1:], "study"
    if not runs:
        return None
    folder, study = (path_of(runs[0], key) for key in (FOLDER, STUDY))
    try:
        if what == "situation":
            return next(iter(json.loads((folder / "run.json").read_text("utf-8"))["situations"]))
        if what == "receiver":  # the one that sets the smallest operating number
            with (folder / "operating_numbers.csv").open(encoding="utf-8", newline="") as file:
                rows = [row for row in csv.DictReader(file) if row["operating_number"]]
            return min(rows, key=lambda row: int(row["operating_number"]))["receiver"]
    except (OSError, ValueError, KeyError):
        return None
    paths = {
        "study": study,
        "results": folder,
        "raster": folder / "lafmax.tif",
        "numbers": folder / "operating_numbers.csv",
    }
    return str(paths[what]) if what in paths and paths[what].exists() else None
