"""Small widgets that the docks share. Users' text stays text in each."""

from __future__ import annotations

import html
from collections.abc import Callable

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QPalette

MOST_ROWS = 6  # that a table shows without scrolling


def label(text: str = "", *, bold: bool = False) -> QtWidgets.QLabel:
    own = QtWidgets.QLabel(text)
    own.setTextFormat(Qt.TextFormat.PlainText)
    own.setWordWrap(True)
    own.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    own.setStyleSheet("font-weight: bold" if bold else "")
    own.setMinimumWidth(1)  # or a long word widens its dock
    return own


def tooltip(text: str) -> str:
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def button(title: str, act: Callable[[], object], hint: str = "") -> QtWidgets.QPushButton:
    own = QtWidgets.QPushButton(title)
    own.setToolTip(tooltip(hint))
    own.clicked.connect(lambda: act())
    return own


def row_of(*widgets: QtWidgets.QWidget, stretched: int | None = None) -> QtWidgets.QHBoxLayout:
    """Widgets side by side. They share the spare room, unless one is `stretched`."""
    row = QtWidgets.QHBoxLayout()
    row.setSpacing(3)
    for place, widget in enumerate(widgets):
        row.addWidget(widget, int(place == stretched))
    return row


def is_sure(parent: QtWidgets.QWidget, question: str) -> bool:
    """Asks before something is deleted."""
    answers = QtWidgets.QMessageBox.StandardButton
    box = QtWidgets.QMessageBox(QtWidgets.QMessageBox.Icon.Question, "LeitGeStand", question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setStandardButtons(answers.Yes | answers.No)
    box.setDefaultButton(answers.No)
    box.exec()
    box.deleteLater()
    return box.clickedButton() == box.button(answers.Yes)


def alarm_colour(widget: QtWidgets.QWidget) -> QColor:
    """A red that can be read in the widget's theme."""
    widget.ensurePolished()
    is_dark = widget.palette().color(QPalette.ColorGroup.Active, widget.foregroundRole()).lightness() > 128
    return QColor("#ff8a80" if is_dark else "#b5252b")


class Table(QtWidgets.QTreeWidget):
    """A table to read, as high as its rows."""

    def __init__(self, most_rows: int = MOST_ROWS) -> None:
        super().__init__()
        self._most_rows = most_rows
        self.setRootIsDecorated(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.header().setStretchLastSection(False)

    def fill(self, header: list[str], rows: list[list[str]]) -> None:
        """Shows rows whose first column is text, and whose others are numbers."""
        self.clear()
        self.setColumnCount(len(header))
        self.setHeaderLabels(header)
        for row in rows:
            item = QtWidgets.QTreeWidgetItem(self, row)
            item.setToolTip(0, tooltip(row[0]))
            for column in range(1, len(row)):
                item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        modes = QtWidgets.QHeaderView.ResizeMode
        self.header().setSectionResizeMode(modes.ResizeToContents)
        self.header().setSectionResizeMode(0, modes.Stretch)
        self.ensurePolished()
        shown = min(len(rows), self._most_rows)
        self.setFixedHeight(self.header().sizeHint().height() + shown * self.sizeHintForRow(0) + 6)
        self.setVisible(bool(rows))

    def mark(self, row: int, column: int) -> None:
        """Shows a cell in red, as where a limit is exceeded."""
        self.topLevelItem(row).setForeground(column, alarm_colour(self))
