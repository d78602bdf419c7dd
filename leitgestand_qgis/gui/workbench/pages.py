"""The workbench's pages, in the order of work."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt import QtWidgets

from ...i18n import tr, tr_in
from ..place_tool import range_kinds
from ..site_editor import SiteEditor
from ..widgets import button, label, row_of
from .input_widgets import InputWidgets, tamed
from .loop import Loop
from .result_page import ResultPage
from .row_list import RowList

SITE, RANGES, EXERCISES, RECEIVERS, RESULT = range(5)


class Pages(QtWidgets.QTabWidget):
    def __init__(self, canvas: Any, editor: SiteEditor, acts: Mapping[str, Callable[..., None]]) -> None:
        """`acts` are what the buttons of these names do, and under 'change' what sets an input."""
        super().__init__()
        self._acts, self._editor = acts, editor
        self.buttons: dict[str, QtWidgets.QPushButton] = {}
        self.fields = InputWidgets(acts["change"])
        self.ranges = RowList(("ranges", "structures", "roofs", "positions", "parts"), editor, canvas)
        self.exercises = RowList(("exercises",), editor, canvas)
        self.result = ResultPage(canvas)
        self.kinds = tamed(QtWidgets.QComboBox())
        self.previews = QtWidgets.QCheckBox(tr("Preview after each edit"))
        self.previews.setChecked(True)
        self.setUsesScrollButtons(False)
        self.tabBar().setStyleSheet("QTabBar::tab { padding: 4px 6px }")
        self._add_site()
        self._add_ranges()
        self._add_exercises()
        self._add_receivers()
        self._add_result()

    def _page(self, title: str) -> QtWidgets.QVBoxLayout:
        area, page = QtWidgets.QScrollArea(), QtWidgets.QWidget()
        column = QtWidgets.QVBoxLayout(page)
        column.setContentsMargins(5, 5, 5, 5)
        column.setSpacing(4)
        area.setWidget(page)
        area.setWidgetResizable(True)
        area.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self.addTab(area, title)
        return column

    def _form(self, column: QtWidgets.QVBoxLayout, **titles: str) -> None:
        column.addLayout(form := QtWidgets.QFormLayout())
        form.setVerticalSpacing(4)
        for name, title in titles.items():
            self.fields.add(form, name, title)

    def _button(self, name: str, title: str, hint: str = "") -> QtWidgets.QPushButton:
        self.buttons[name] = button(title, self._acts[name], hint)
        return self.buttons[name]

    def _add_site(self) -> None:
        column = self._page(tr("Site"))
        titles = {"NAME": tr("Name"), "TERRAIN": tr_in("parameter", "Terrain"), "RULES": "", "QUALITY": ""}
        self._form(column, **titles, DIFFRACTION="", RADIUS=tr("Map radius in m"), SPACING=tr("Grid spacing in m"))
        column.addWidget(self.previews)
        hint = tr("Opens the noise map's dialog. The workbench takes over what you run there.")
        column.addWidget(self._button("settings", tr("All settings …"), hint))
        column.addStretch()

    def _add_ranges(self) -> None:
        column = self._page(tr_in("tab", "Ranges"))
        for title, kind in range_kinds().items():
            self.kinds.addItem(title, kind)
        self.kinds.view().setMinimumWidth(self.kinds.view().sizeHintForColumn(0) + 24)
        column.addLayout(row_of(self.kinds, self._button("place", tr("Place a range")), stretched=0))
        column.addWidget(self.ranges, 1)
        column.addLayout(row_of(self.ranges.change_button, self.ranges.delete_button))
        berms = self._button("berms", tr("Berms from the terrain …"), tr("Needs a terrain model of about 1 m."))
        hint = tr("Changes the height or surface of a part of a range, or the ceiling.")
        column.addLayout(row_of(berms, self._button("part", tr("Change a part …"), hint)))

    def _add_exercises(self) -> None:
        column = self._page(tr("Exercises"))
        column.addLayout(
            row_of(self._button("exercise", tr("Add an exercise …")), self._button("weapons", tr("Weapons") + " …"))
        )
        column.addWidget(self.exercises, 1)
        column.addLayout(row_of(self.exercises.change_button, self.exercises.delete_button))

    def _add_receivers(self) -> None:
        column = self._page(tr("Receivers"))
        titles = {"BUILDINGS": "", "RECEIVERS": tr("Points"), "AREAS": tr("Zoning"), "DEFAULT_AREA": tr("Elsewhere")}
        self._form(column, **titles)
        column.addWidget(self._button("receiver", tr("Place a receiver")))
        text = tr("Each facade that faces a range gets receivers. The area class sets their limits.")
        column.addWidget(label(text))
        column.addStretch()

    def _add_result(self) -> None:
        column = self._page(tr("Result"))
        column.addWidget(self.result)
        column.addStretch()
        maps, compare = self._button("compute", tr("Noise map")), self._button("compare", tr("Compare"))
        report, layout = self._button("report", tr("Report")), self._button("layout", tr("Print") + " …")
        column.addLayout(row_of(maps, compare, report, layout))
        details = self._button("details", tr("Report details …"), tr("Author, client, task, basemap and Word template"))
        column.addLayout(row_of(details, self._button("word", tr("Open in Word"))))

    def renew_inputs(self, loop: Loop, project: QgsProject) -> None:
        self.fields.show(loop.watcher.values, project)
        self.ranges.renew(project)
        self.exercises.renew(project)
