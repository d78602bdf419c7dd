"""What becomes of a folder's results when a study of another name is run into it. They are never lost unasked."""

from __future__ import annotations

from pathlib import Path

from qgis import utils
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from ..backend.process import cancelled
from ..common.folders import file_name, free_path
from ..common.main_thread import is_main_thread, on_main_thread
from ..i18n import tr
from ..study.variants import base_folder_of
from .layers import raster_titles, record_of, title_of, usual_files
from .publish import earlier_folder


def study_in(folder: Path) -> str | None:
    """The name of the study whose results a folder holds, with that of its variant."""
    try:
        return title_of(record_of(folder))
    except (QgsProcessingException, KeyError, TypeError):
        return None


def _is_edited(path: Path) -> bool:
    """Whether a file is a Word report without the mark with which the engine ends it."""
    return path.suffix == ".docx" and path.is_file() and not path.read_bytes().endswith(b"leitgestand: unedited")


def files_of_run(folder: Path) -> list[str]:
    """The files that the engine wrote in the folder's last run. A record of format 1 has no list of them."""
    try:
        record = record_of(folder)
        if "files" in record:
            return [name for name in record["files"] if Path(name).name == name and not _is_edited(folder / name)]
        rasters = [
            f"{name}.{suffix}" for name in raster_titles() if name in record["rasters"] for suffix in ("tif", "qml")
        ]
        is_measured = record["settings"]["rating"].get("measurements")
    except (QgsProcessingException, KeyError, TypeError):
        return []
    return [
        *usual_files(),
        *rasters,
        *(["measured_levels.csv", "measured_operating_numbers.csv"] if is_measured else []),
    ]


def archive_for(folder: Path, name: str) -> Path | None:
    """Where the folder's results go if they are not those of the study `name`."""
    earlier = study_in(folder)
    return None if earlier in (None, name) else free_path(folder / earlier_folder() / file_name(str(earlier)))


def folder_beside(folder: Path, study: str) -> Path:
    """Where a study of another name goes. A variant goes into that study's folder, where its base will be."""
    base = base_folder_of(folder)
    own = base.with_name(file_name(study))
    own = own if study_in(own) == study else free_path(own)
    return own / folder.relative_to(base)


def ask_for_folder(folder: Path, study: str, variant: str) -> Path | None:
    """Asks where a study goes if the folder holds another. None if there is nothing to ask, or no one.

    A dialog runs its algorithm in a thread of its own. Scripts and batches, which a question would stop, do not.
    """
    name = title_of({"study": study, "variant": variant})
    if (earlier := study_in(folder)) in (None, name) or is_main_thread() or utils.iface is None:
        return None
    own = folder_beside(folder, study if base_folder_of(folder) != folder else name)

    def ask() -> Path | None:
        text = tr(
            "The folder\n{folder}\nholds the results of '{earlier}'.\n\nWhere should those of '{name}' go?"
        ).format(folder=folder, earlier=earlier, name=name)
        box = QMessageBox(QApplication.activeWindow() or utils.iface.mainWindow())
        box.setIcon(QMessageBox.Icon.Question)
        box.setWindowTitle("LeitGeStand")
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(text)
        title = tr("Into the folder '{name}' beside it").format(name=base_folder_of(own).name.replace("&", "&&"))
        beside = box.addButton(title, QMessageBox.ButtonRole.AcceptRole)
        replace = box.addButton(tr("Replace them"), QMessageBox.ButtonRole.DestructiveRole)
        box.addButton(QMessageBox.StandardButton.Cancel)
        box.setDefaultButton(beside)
        box.exec()
        box.deleteLater()
        return {beside: own, replace: folder}.get(box.clickedButton())

    if (chosen := on_main_thread(ask)) is None:
        raise cancelled()
    return chosen
