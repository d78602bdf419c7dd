"""The panel that shows the levels at a place, and what makes them."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsDockWidget
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import pyqtSignal

from ..i18n import number, tr
from .history_plot import HistoryPlot
from .widgets import Table, label


def _level(value: float | None, sign: str = "") -> str:
    return "–" if value is None else number(value, 1, sign)


def _aim(aim: dict[str, Any] | None) -> str:
    """A line that names the loudest station and aim, if the exercise has any."""
    if aim is None:
        return ""
    text = tr("Loudest: station {station}, azimuth {azimuth}°, elevation {elevation}°, towards {bearing}° from north")
    angles = {name: number(aim[name], 0) for name in ("azimuth", "elevation", "bearing")}
    return "\n" + text.format(station=aim["station"], **angles)


class Panel(QgsDockWidget):
    exercise_chosen = pyqtSignal(str)

    def __init__(self, parent: QtWidgets.QWidget) -> None:
        super().__init__(tr("Levels here"), parent)
        self.setObjectName("LeitGeStandPanel")
        self.status, self.event_title, self.notes = label(bold=True), label(bold=True), label()
        self.progress, self.height_box = QtWidgets.QProgressBar(), QtWidgets.QDoubleSpinBox()
        self.height_box.setRange(0, 300)
        self.height_box.setDecimals(1)
        self.height_box.setSuffix(" m")
        self.height_box.setSpecialValueText(tr("as on the map"))
        self.height_box.setKeyboardTracking(False)
        self.totals, self.exercises, self.routes, self.plot = Table(), Table(), Table(), HistoryPlot()
        self.exercises.itemClicked.connect(lambda item: self.exercise_chosen.emit(item.text(0)))
        self._answer = QtWidgets.QWidget()
        inner = QtWidgets.QVBoxLayout(self._answer)
        inner.setContentsMargins(0, 0, 0, 0)
        for widget in (self.totals, self.exercises, self.event_title, self.plot, self.routes, self.notes):
            inner.addWidget(widget)
        content, scroller, form = QtWidgets.QWidget(), QtWidgets.QScrollArea(), QtWidgets.QFormLayout()
        form.addRow(tr("Height above the ground"), self.height_box)
        outer = QtWidgets.QVBoxLayout(content)
        outer.addLayout(form)
        for widget in (self.status, self.progress, self._answer):
            outer.addWidget(widget)
        outer.addStretch()
        scroller.setWidget(content)
        scroller.setWidgetResizable(True)
        scroller.setMinimumWidth(25 * self.fontMetrics().height())
        self.setWidget(scroller)
        self.show_text("")

    def show_text(self, text: str) -> None:
        """Shows a text in place of any answer, which would no longer be that of the marked place."""
        self.status.setText(text)
        self.progress.hide()
        self._answer.hide()

    def show_progress(self, fraction: float, step: str) -> None:
        self.show_text(step)
        self.progress.setValue(round(100 * fraction))
        self.progress.show()

    def show_notes(self, notes: list[str]) -> None:
        self.notes.setText("\n".join(f"• {note}" for note in notes))

    def show_answer(self, place: str, answer: dict[str, Any]) -> None:
        area = answer["area"] + tr(" (guessed)") * answer["guessed"]
        area = area or tr("no area class")
        words, periods = {"day": tr("day"), "night": tr("night")}, answer["periods"]
        lines = [f"{place}, {number(answer['height'])} m; {area}"]
        template = tr("Prior load ({period}): {prior} dB. Keq counts from the {allowance} dB that it leaves.")
        lines += [
            template.format(period=words[period], prior=_level(own["prior"]), allowance=_level(own["allowance"]))
            for period, own in periods.items()
            if own.get("allowance") is not None
        ]
        self.show_text("\n".join(lines))
        rows = [
            [words[period], *(_level(own[key]) for key in ("lafmax", "rating", "guide"))]
            + [_level(own[key], "+") for key in ("k_eq", "k_max")]
            for period, own in periods.items()
        ]
        self.totals.fill(["dB", "LAFmax", "Lr", tr("Limit"), "Keq", "Kmax"], rows)
        for row, own in enumerate(periods.values()):
            for column, key in ((4, "k_eq"), (5, "k_max")):
                if (own[key] or 0) > 0:
                    self.totals.mark(row, column)
        rows = [[own["name"], *map(_level, (own["lafmax"], *own["ratings"].values()))] for own in answer["exercises"]]
        self.exercises.fill([tr("Exercise"), "LAFmax", *(f"Lr {words[period]}" for period in periods)], rows)
        event = answer["loudest"]
        self.exercises.setCurrentItem(self.exercises.topLevelItem([row[0] for row in rows].index(event["exercise"])))
        self.event_title.setText(f"LAF: {event['exercise']}, {event['situation']}" + _aim(event.get("aim")))
        self.plot.show_history(event["history"], event["step"])
        rows = [[own["name"], f"{number(100 * own['share'], 0)} %", _level(own["level"])] for own in event["routes"]]
        self.routes.fill([tr("Sound path"), tr("Share"), "dB"], rows)
        self._answer.show()
