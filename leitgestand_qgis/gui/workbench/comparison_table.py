"""The table that puts the variants side by side. Its titles wrap, since a dock is narrow."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from ..widgets import alarm_colour, tooltip


class ComparisonTable(QtWidgets.QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self._table: Mapping[str, Any] | None = None
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.setEditTriggers(QtWidgets.QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollMode(QtWidgets.QAbstractItemView.ScrollMode.ScrollPerPixel)

    def fill(self, table: Mapping[str, Any]) -> None:
        """Shows the output TABLE_JSON of the algorithm `compare_variants`."""
        if table == self._table:
            return
        self._table, rows, columns = table, table.get("rows", ()), ["", *table.get("columns", ())]
        self.clear()
        self.setColumnCount(len(columns))
        self.setRowCount(len(rows))
        for column, name in enumerate(columns):
            self.setHorizontalHeaderItem(column, item := QtWidgets.QTableWidgetItem(self._shortened(name)))
            item.setToolTip(tooltip(name))
        for place, row in enumerate(rows):
            self.setItem(place, 0, QtWidgets.QTableWidgetItem(row["title"]))
            for column, text in enumerate(row["cells"]):
                self.setItem(place, column + 1, item := QtWidgets.QTableWidgetItem(text))
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                if row["alarms"][column]:
                    item.setForeground(alarm_colour(self))
        self.setVisible(bool(rows))
        self._fit()

    def _shortened(self, name: str) -> str:
        return self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 7 * self.fontMetrics().height())

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        """Gives the titles the width that the figures leave, and the table the height of its rows."""
        self.resizeColumnsToContents()
        rest = self.viewport().width() - sum(map(self.columnWidth, range(1, self.columnCount())))
        self.setColumnWidth(0, width := max(rest, 7 * self.fontMetrics().height()))
        self.resizeRowsToContents()
        bar = self.horizontalScrollBar().sizeHint().height() if width > rest else 0
        rows = self.verticalHeader().length() + self.horizontalHeader().sizeHint().height()
        self.setFixedHeight(rows + bar + 2 * self.frameWidth())
