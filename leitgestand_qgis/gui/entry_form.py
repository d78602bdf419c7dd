"""The form of one row of the site's layers. OK saves it at once, and Cancel leaves nothing behind."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping
from typing import Any

from qgis import core, gui
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QLabel, QScrollArea, QWidget

from ..i18n import tr
from ..study import variants
from ..study.drawn import range_for
from ..study.site_layers import ROLES
from ..study.tables import ROLE, columns, layer_for
from .built_guides import GUIDES
from .form_guides import Guide, guide_range
from .notices import Notices

TOPIC = "entry"


def new_entry(layer: core.QgsVectorLayer, values: Mapping[str, Any], shape: core.QgsGeometry | None = None) -> Any:
    """A feature that is not in the layer yet, with the form's defaults for all that `values` lacks."""
    if layer.customProperty(ROLE) in ("positions", "parts"):
        values = {"range": range_for(layer, shape), **values}
    given = {index: value for name, value in values.items() if (index := layer.fields().lookupField(name)) >= 0}
    return core.QgsVectorLayerUtils.createFeature(layer, shape or core.QgsGeometry(), given)


class EntryForm:
    def __init__(self, iface: Any, notices: Notices) -> None:
        self._iface, self._notices = iface, notices
        self.dialog: gui.QgsAttributeDialog | None = None

    def open(
        self,
        layer: core.QgsVectorLayer,
        feature: core.QgsFeature,
        closed: Callable[[core.QgsFeature | None], None] = lambda feature: None,
        guide: Guide | None = None,
    ) -> None:
        """Shows the form. `closed` gets the feature before it is saved, or None if it is not."""
        self._notices.withdraw(TOPIC)
        was_editable, had_edits = layer.isEditable(), layer.isModified()
        if not (was_editable or layer.startEditing()):
            text = tr("The layer '{name}' cannot be edited. Check that {source} exists and that you may write to it.")
            self._notices.warn(TOPIC, text.format(name=layer.name(), source=layer.source().split("|")[0]))
            closed(None)
            return
        dialog = self.dialog = gui.QgsAttributeDialog(layer, feature, False, self._iface.mainWindow())
        if is_new := not layer.getFeature(feature.id()).isValid():
            dialog.setMode(gui.QgsAttributeEditorContext.Mode.AddFeatureMode)

        def finish(is_accepted: int) -> None:
            newest = min(layer.editBuffer().addedFeatures(), default=feature.id())  # their ids count down
            closed(layer.getFeature(newest if is_new else feature.id()) if is_accepted else None)
            self.dialog = None
            dialog.deleteLater()
            if not is_accepted and not was_editable:
                layer.rollBack()
            elif is_accepted and not had_edits:  # edits of the user's own are theirs to save or undo
                self._save(layer, not was_editable)
            layer.triggerRepaint()

        dialog.finished.connect(finish)
        dialog.setWindowTitle(layer.name())
        dialog.setWindowModality(Qt.WindowModality.ApplicationModal)
        _offer_current(dialog, layer)
        _add_help(dialog, layer.customProperty(ROLE))
        for own in filter(None, ({"ranges": guide_range, **GUIDES}.get(layer.customProperty(ROLE)), guide)):
            own(dialog)
        _tidy(dialog, layer)
        dialog.show()
        _fit(dialog)

    def _save(self, layer: core.QgsVectorLayer, stop_editing: bool) -> None:
        if not layer.commitChanges(stop_editing):
            text = tr("The layer '{name}' could not be saved, and keeps your entry as an open edit: {reason}")
            self._notices.warn(TOPIC, text.format(name=layer.name(), reason=" ".join(layer.commitErrors())))


def _offer_current(dialog: gui.QgsAttributeDialog, layer: core.QgsVectorLayer) -> None:
    """Leaves in the lists of ranges and weapons only those of the current variant, each once."""
    project = core.QgsProject.instance()
    for box in dialog.findChildren(QComboBox) if layer.customProperty(ROLE) in ROLES else ():
        role = f"{box.objectName()}s"
        if role not in ("ranges", "weapons") or (named := layer_for(role, project)) is None:
            continue
        rows = variants.rows_in(named.getFeatures(), role, variants.current(project))
        known = {str(row["name"]) for row in named.getFeatures()}
        wanted = {str(row["name"]) for row in rows} - {str(box.currentData())}
        box.blockSignals(True)
        for place in reversed(range(box.count())):
            if (name := str(box.itemData(place))) in known - wanted and place != box.currentIndex():
                box.removeItem(place)
            wanted.discard(name)
        box.blockSignals(False)


def _add_help(dialog: gui.QgsAttributeDialog, role: str) -> None:
    """Gives each field its help as a tooltip. QGIS names a field's widget after it."""
    known = columns(role) if role in ROLES else {}
    for widget in dialog.findChildren(QWidget):  # once, since each search is slow
        if (column := known.get(widget.objectName())) and column.help:
            widget.setToolTip(f"<qt>{html.escape(column.help)}</qt>")


def _tidy(dialog: gui.QgsAttributeDialog, layer: core.QgsVectorLayer) -> None:
    """Hides the labels of hidden fields, and keeps a list's longest entry from widening the form."""
    hidden = {field.displayName() for field in layer.fields() if field.editorWidgetSetup().type() == "Hidden"}
    for label in (label for label in dialog.findChildren(QLabel) if label.text() in hidden):
        for widget in filter(None, (label, label.buddy())):
            widget.hide()
    for box in dialog.findChildren(QComboBox):
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumContentsLength(12)


def _fit(dialog: gui.QgsAttributeDialog) -> None:
    """Makes the form large enough for its fields, as far as the screen allows. QGIS starts it as the last one was."""
    line, room = dialog.fontMetrics().height(), dialog.screen().availableGeometry()
    sizes = [area.widget().sizeHint() for area in dialog.findChildren(QScrollArea)]
    width = max([dialog.width(), 34 * line, *(size.width() + 5 * line for size in sizes)])
    height = max((size.height() for size in sizes), default=30 * line) + 5 * line
    dialog.resize(min(width, room.width()), min(height, room.height() - 4 * line))
    dialog.move(room.center() - dialog.rect().center())
