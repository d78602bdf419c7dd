"""The row of the workbench in which a variant is chosen, added, renamed or deleted."""

from __future__ import annotations

import itertools
from collections.abc import Callable

from qgis.core import QgsProject
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import pyqtSignal

from ...i18n import tr
from ...study import variants
from ..notices import Notices
from ..widgets import button, is_sure, row_of
from .input_widgets import tamed

TOPIC = "variant"


class VariantBar(QtWidgets.QWidget):
    chosen = pyqtSignal()  # another variant is the current one, or their list has changed

    def __init__(self, project: QgsProject, notices: Notices) -> None:
        super().__init__()
        self._project, self._notices = project, notices
        self.box = tamed(QtWidgets.QComboBox())
        self.box.activated.connect(lambda: self._do(lambda: variants.set_current(project, self.box.currentData())))
        hint = tr("A variant is the base with what you draw or change while it is chosen.")
        self.add_button = button(tr("New variant …"), self._add, hint)
        self.more = QtWidgets.QToolButton()
        self.more.setText("…")
        self.more.setToolTip(tr("Rename or delete the variant"))
        self.more.setPopupMode(QtWidgets.QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setMenu(menu := QtWidgets.QMenu(self))
        menu.addAction(tr("Rename …"), self._rename)
        menu.addAction(tr("Delete"), self._delete)
        self.setLayout(row := row_of(self.box, self.add_button, self.more, stretched=0))
        row.setContentsMargins(0, 0, 0, 0)

    def renew(self, has_ranges: bool) -> None:
        names, current = ["", *variants.names(self._project)], variants.current(self._project)
        if names != [self.box.itemData(row) for row in range(self.box.count())]:
            self.box.clear()
            for name in names:
                self.box.addItem(name or tr("Base"), name)
        self.box.setCurrentIndex(self.box.findData(current))
        self.add_button.setEnabled(has_ranges)
        self.more.setEnabled(bool(current))

    def _do(self, act: Callable[[], object]) -> None:
        self._notices.withdraw(TOPIC)
        try:
            act()
        except ValueError as error:
            self._notices.warn(TOPIC, str(error))
        self.chosen.emit()

    def _ask_name(self, title: str, name: str, take: Callable[[str], object]) -> None:
        dialog = QtWidgets.QInputDialog(self)
        dialog.setWindowTitle(title)
        dialog.setLabelText(tr("Name of the variant"))
        dialog.setTextValue(name)
        dialog.textValueSelected.connect(lambda text: self._do(lambda: take(text)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _add(self) -> None:
        taken = {name.casefold() for name in variants.names(self._project)}
        names = (tr("Variant {number}").format(number=number) for number in itertools.count(1))
        first = next(name for name in names if name.casefold() not in taken)
        self._ask_name(tr("New variant"), first, lambda name: variants.add(self._project, name))

    def _rename(self) -> None:
        old = variants.current(self._project)
        self._ask_name(tr("Rename the variant"), old, lambda name: variants.rename(self._project, old, name))

    def _delete(self) -> None:
        name = variants.current(self._project)
        if is_sure(self, tr("Delete the variant '{name}' with all that was entered in it?").format(name=name)):
            self._do(lambda: variants.remove(self._project, name))
