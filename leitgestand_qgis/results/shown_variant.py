"""Shows the results of one variant on the map, and hides those of the others."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsProject

from ..study.variants import SUBFOLDER, base_folder_of, folder_of
from .layers import FOLDER, path_of, result_groups


def comparison_folder(base: Path) -> Path:
    return base / f"{SUBFOLDER}_compared"


def _groups_of(project: QgsProject, base: Path) -> dict[Path, QgsLayerTreeGroup]:
    """The groups of a base, of its variants and of their comparison, by folder."""
    groups = {path_of(group, FOLDER).resolve(): group for group in result_groups(project)}
    return {folder: group for folder, group in groups.items() if base in (base_folder_of(folder), folder.parent)}


def hide_study(project: QgsProject, base: Path) -> None:
    for group in _groups_of(project, base.resolve()).values():
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)


def show_variant(project: QgsProject, base: Path, variant: str, *, as_difference: bool = False) -> None:
    """Shows a variant's maps, or how they differ from those of the base. Until it has any, the base's are shown."""
    own = _groups_of(project, base := base.resolve())
    wanted = [comparison_folder(base)] * as_difference + [folder_of(base, variant), base]
    shown = next((folder for folder in wanted if folder in own), None)
    for folder, group in own.items():
        group.setItemVisibilityChecked(folder == shown)
        group.setExpanded(folder == shown)
