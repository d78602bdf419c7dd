"""A list of the site's rows in the current variant, in which one can be changed, deleted or found on the map."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis import core
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from ...i18n import number, tr
from ...study import schema, tables, variants
from ...study.study_file import attributes
from ..site_editor import SiteEditor, rows_of
from ..widgets import button, is_sure, tooltip

_KEY = Qt.ItemDataRole.UserRole


def _figure(value: object) -> str:
    return number(value).removesuffix(number(0)[1:]) if isinstance(value, (int, float)) else str(value)


def summary(role: str, values: Mapping[str, Any]) -> str:
    """What a row is, in a few words."""
    if role == "ranges":
        own = schema.range_type(str(values.get("type")))
        title = str(values.get("type", "")) if own is None else own.title
        has_grade = own is not None and own.grades and "grade" in values
        return tr("{type}, grade {grade}").format(type=title, grade=values["grade"]) if has_grade else title
    if role == "exercises":
        place = "/".join(str(values[key]) for key in ("range", "weapon", "zone", "stance") if key in values)
        runs, shots = (_figure(values.get(key, "?")) for key in ("per_day", "shots"))
        return tr("{place}: {runs} × {shots} shots").format(place=place, runs=runs, shots=shots)
    if role in ("structures", "roofs"):
        height = values.get("bottom" if role == "roofs" else "height")
        return tr("height assumed") if height is None else tr("{height} m high").format(height=_figure(height))
    return f"{tables.title(role)}: {values.get('range', '')}"


class RowList(QtWidgets.QTreeWidget):
    def __init__(self, roles: tuple[str, ...], editor: SiteEditor, canvas: Any) -> None:
        super().__init__()
        self._roles, self._editor, self._canvas = roles, editor, canvas
        self.setRootIsDecorated(False)
        self.setHeaderHidden(True)
        self.setColumnCount(2)
        self.setMinimumHeight(3 * self.fontMetrics().height())
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Ignored)
        self.header().setSectionResizeMode(0, QtWidgets.QHeaderView.ResizeMode.ResizeToContents)
        self.change_button = button(tr("Change …"), self._edit)
        self.delete_button = button(tr("Delete"), self._delete)
        self.itemDoubleClicked.connect(self._edit)
        self.itemClicked.connect(self._find)
        self.currentItemChanged.connect(self._enable)
        self._enable()

    def renew(self, project: core.QgsProject) -> None:
        chosen = self._chosen()
        self.clear()
        for role in self._roles:
            for row in rows_of(role, project):
                values = attributes(row)
                name = str(values.get("exercise" if role == "exercises" else "name", ""))
                item = QtWidgets.QTreeWidgetItem(self, [name, summary(role, values)])
                item.setData(0, _KEY, f"{role} {row.id()}")
                item.setToolTip(1, tooltip(item.text(1)))
                if variants.FIELD in values:
                    (font := item.font(0)).setBold(True)
                    item.setFont(0, font)
                    item.setToolTip(0, tooltip(tr("Only in this variant")))
                if chosen == (role, row.id()) or self.topLevelItemCount() == 1:
                    self.setCurrentItem(item)
        self._enable()

    def _chosen(self) -> tuple[str, int] | None:
        if (item := self.currentItem()) is None:
            return None
        role, key = item.data(0, _KEY).split()
        return role, int(key)

    def _enable(self) -> None:
        for own in (self.change_button, self.delete_button):
            own.setEnabled(self.currentItem() is not None)

    def _edit(self) -> None:
        if chosen := self._chosen():
            self._editor.edit(*chosen)

    def _delete(self) -> None:
        if chosen := self._chosen():
            self._editor.delete(*chosen, lambda question: is_sure(self, question))

    def _find(self) -> None:
        """Selects the chosen row, and moves the map to it if it is out of sight."""
        if not (chosen := self._chosen()):
            return
        layer = tables.layer_for(chosen[0], core.QgsProject.instance())
        if layer is not None and (row := layer.getFeature(chosen[1])).hasGeometry():
            layer.selectByIds([row.id()])
            place = self._canvas.mapSettings().layerExtentToOutputExtent(layer, row.geometry().boundingBox())
            if not self._canvas.extent().intersects(place):
                self._canvas.panToFeatureIds(layer, [row.id()])
