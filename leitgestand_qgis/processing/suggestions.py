"""What a dialog starts with: the project's layers by their roles, and its topmost results."""

from __future__ import annotations

import csv
import json
from collections.abc import Collection
from pathlib import Path

from qgis.core import QgsProject

from ..i18n import tr
from ..results.layers import FOLDER, STUDY, path_of, result_groups
from ..study import fitting_layers, schema, variants
from ..study.drafts import draft_of
from ..study.site_layers import package_of
from ..study.study_file import attributes
from ..study.tables import layer_for


def _first_result_folder(project: QgsProject) -> str | None:
    """The folder for a project's first results: beside it, or in its draft while it has no file."""
    package = package_of(project)
    home = (package and draft_of(package)) or project.homePath()
    return str(Path(home, tr("results"))) if home else None


def _rules(project: QgsProject) -> int | None:
    """The number of the civil rules, if the project has ranges of civil types and of no military one."""
    ranges = layer_for("ranges", project)
    rows = () if ranges is None else map(attributes, ranges.getFeatures())
    names = {str(row.get("type")).lower() for row in rows} - {"custom", "enclosed"}
    is_civil = names and all((own := schema.range_type(name)) is not None and own.is_civil for name in names)
    return list(schema.key("rating.rules").choices).index("civil") if is_civil else None


def suggested(what: str, project: QgsProject, declined: Collection[str] = ()) -> str | int | None:
    """The value that a dialog offers for `what`. It is none of the layers whose ids are `declined`."""
    if what in fitting_layers.ROLES:
        return None if (layer := fitting_layers.best(what, project, declined)) is None else layer.id()
    if (layer := layer_for(what, project)) is not None:
        return layer.id()
    if what == "name":
        return project.title() or project.baseName() or None
    if what == "variant":
        return variants.current(project) or None
    if what == "rules":
        return _rules(project)
    runs = [group for group in result_groups(project) if group.customProperty(STUDY)]
    if what in ("map_folder", "base_folder"):
        folders = (path_of(run, FOLDER) for run in runs)
        bases = (variants.base_folder_of(folder) for folder in folders if (folder / "inputs").is_dir())
        base = next(bases, None) or _first_result_folder(project)
        variant = variants.current(project) if what == "map_folder" else ""
        return str(variants.folder_of(Path(base), variant)) if base else None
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
