"""Keeps the planner's work with the project: when that is saved, saved under another name, or opened."""

from __future__ import annotations

import contextlib
import shutil
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..common.folders import free_path
from ..common.layer_sources import file_of, set_source, source_in
from ..i18n import tr
from ..results.layers import FOLDER, load_results, path_of, result_groups
from ..results.publish import STAGING
from ..study import drafts, forms, site_layers, tables
from ..study.last_inputs import rename_study
from ..study.site_package import copy_package
from .notices import Notices


def _layers_in(place: Path, project: core.QgsProject) -> list[tuple[core.QgsMapLayer, Path]]:
    """The layers that read this file or a file in this folder, each with its file."""
    pairs = ((layer, file_of(layer)) for layer in project.mapLayers().values())
    return [(layer, file) for layer, file in pairs if file is not None and place in (file, *file.parents)]


def _commit(layer: core.QgsVectorLayer) -> None:
    if layer.isModified() and not layer.commitChanges(False):
        raise OSError(0, "; ".join(layer.commitErrors()), layer.name())


def _carry_edits(layer: core.QgsVectorLayer, source: str) -> None:
    """Writes a layer's open edits into a copy of its table, so that the original stays as it was saved."""
    edits, copy = layer.editBuffer(), core.QgsVectorLayer(source)
    provider, added = copy.dataProvider(), []
    for feature in (feature for _, feature in sorted(edits.addedFeatures().items(), reverse=True)):
        values = {name: feature[name] for name in provider.fields().names() if name != "fid"}
        added.append(tables.feature_of(provider.fields(), values))
        added[-1].setGeometry(feature.geometry())
    steps = (
        provider.changeFeatures(edits.changedAttributeValues(), edits.changedGeometries()),
        provider.deleteFeatures(edits.deletedFeatureIds()),
        provider.addFeatures(added)[0],
    )
    if not all(steps):
        raise OSError(0, "; ".join(provider.errors()), source)


def _copy_beside(package: Path, file: Path, project: core.QgsProject) -> Path:
    """Gives the project a copy of the package, open edits included. No file is replaced."""
    copy = free_path(site_layers.package_beside(file).with_suffix(""), ".gpkg")
    layers = [layer for layer, _ in _layers_in(package, project)]
    for layer in layers:
        if layer.isModified() and (layer.editBuffer().addedAttributes() or layer.editBuffer().deletedAttributeIds()):
            _commit(layer)
    copy_package(package, copy)
    for layer in (layer for layer in layers if layer.isModified()):
        _carry_edits(layer, source_in(layer, copy))
    for layer in layers:
        was_editable = layer.isEditable() and layer.rollBack()
        set_source(layer, source_in(layer, copy), "ogr")
        if was_editable:
            layer.startEditing()
    forms.link_forms(project)
    return copy


def _move_results(folder: Path, file: Path, project: core.QgsProject) -> None:
    """Moves a draft's result folder beside the project. One that is being computed waits for the next save."""
    if any(folder.rglob(f"{STAGING}*")):
        return
    shutil.copytree(folder, target := free_path(file.with_name(folder.name)), ignore=shutil.ignore_patterns("*-shm"))
    for layer, own in _layers_in(folder, project):
        set_source(layer, source_in(layer, target / own.relative_to(folder)), layer.providerType())
    for group in result_groups(project):
        path_of(group, FOLDER)  # which notes the new folder: later, that would mark the saved project as changed
    for layout in project.layoutManager().printLayouts():
        if (own := layout.customProperty(FOLDER)) and (shown := Path(project.readPath(own))).is_relative_to(folder):
            layout.setCustomProperty(FOLDER, project.writePath(str(target / shown.relative_to(folder))))
    shutil.rmtree(folder, ignore_errors=True)


class SiteKeeper(QObject):
    opened = pyqtSignal()  # the project's ranges are in place
    recovered = pyqtSignal()  # they have come from a draft, and the map is still elsewhere

    def __init__(self, notices: Notices) -> None:
        super().__init__()
        self._notices, self._project = notices, core.QgsProject.instance()
        self._file = site_layers.project_file(self._project)  # as the project was last opened or saved
        self._opening = QTimer(self)  # later, since QGIS marks a project as unchanged after it has read it
        self._opening.setSingleShot(True)
        self._opening.timeout.connect(self._open)
        self._connections = (
            (self._project.readProject, self._read),
            (self._project.writeProject, self._save),
            (self._project.cleared, self._close),
        )
        for signal, slot in self._connections:
            signal.connect(slot)
        self._opening.start(0)

    def stop(self) -> None:
        self._opening.stop()
        for signal, slot in self._connections:
            signal.disconnect(slot)
        drafts.release_all()

    def tell_place(self, package: Path) -> None:
        self._notices.withdraw("draft")
        if drafts.draft_of(package):
            text = tr("Your entries are in the QGIS profile until you save the project.")
        else:
            text = tr("Your entries are kept in {path}.").format(path=package.name)
        self._notices.inform("site", text)

    def _close(self) -> None:
        self._file = None
        self._notices.withdraw("site")
        drafts.release_all()

    def _read(self) -> None:
        self._file = site_layers.project_file(self._project)
        self._opening.start(0)

    def _open(self) -> None:
        try:
            if package := site_layers.lost_package(self._project):
                site_layers.load_package(package, self._project)
            else:
                package = site_layers.upgrade(self._project)
        except OSError as error:
            self._notices.warn_of("site", error)
            return
        if package is not None:
            self.tell_place(package)
        self.opened.emit()

    def _save(self) -> None:
        """Saves the planner's work with the project. QGIS calls this before it writes the layers' sources."""
        before = self._drafts_in_use()
        for step in (self._take_along, self._commit_all):
            try:
                step()
            except OSError as error:
                self._notices.warn_of("site", error)
        with contextlib.suppress(OSError):
            still = self._drafts_in_use()
            for draft in before - still:
                (draft / drafts.IN_PROJECT).unlink(missing_ok=True)
            for draft in still:
                (draft / drafts.IN_PROJECT).touch()

    def _drafts_in_use(self) -> set[Path]:
        files = filter(None, map(file_of, self._project.mapLayers().values()))
        return set(filter(None, map(drafts.draft_of, files)))

    def _commit_all(self) -> None:
        for package in site_layers.packages(self._project):
            for layer, _ in _layers_in(package, self._project):
                _commit(layer)

    def _take_along(self) -> None:
        """Moves a draft beside the project, or gives a project under a new name a package of its own."""
        site_layers.upgrade(self._project)
        if (file := site_layers.project_file(self._project)) is None:
            return
        for package in site_layers.packages(self._project):
            draft = drafts.draft_of(package)
            if draft is not None or (file != self._file and package != site_layers.package_beside(file)):
                self.tell_place(copy := _copy_beside(package, file, self._project))
                if draft is not None:
                    (draft / drafts.MOVED).touch()
                elif self._file is not None:
                    rename_study(copy, file.stem)  # or the variant would replace the first project's results unasked
        self._file = file
        folders = (path_of(group, FOLDER).resolve() for group in result_groups(self._project))
        # Those of variants move within that of their base.
        for top in {draft / own.relative_to(draft).parts[0] for own in folders if (draft := drafts.draft_of(own))}:
            _move_results(top, file, self._project)

    def offer_draft(self) -> None:
        """Offers a new project the ranges of one that ended without being saved."""
        self._notices.withdraw("draft")
        is_new = not self._project.fileName() and tables.layer_for("ranges", self._project) is None
        for draft in drafts.abandoned()[:1] if is_new else ():
            text = tr("There are ranges of a project that was never saved ({name}).")
            buttons = {
                tr("Open them"): lambda draft=draft: self._recover(draft),
                tr("Delete them"): lambda draft=draft: self._discard(draft),
            }
            self._notices.offer("draft", text.format(name=draft.name), buttons)

    def _recover(self, draft: Path) -> None:
        self._notices.withdraw("draft")
        if not drafts.take(draft):
            return
        try:
            site_layers.load_package(draft / drafts.PACKAGE, self._project)
        except OSError as error:
            self._notices.warn_of("site", error)
            return
        for record in draft.glob("*/run.json"):
            with contextlib.suppress(core.QgsProcessingException):
                load_results(record.parent, self._project)
        self.tell_place(draft / drafts.PACKAGE)
        self.opened.emit()
        self.recovered.emit()

    def _discard(self, draft: Path) -> None:
        drafts.discard(draft)
        self.offer_draft()
