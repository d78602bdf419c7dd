"""The page of results: the comparison of variants, who decides, what is allowed, and what it all rests on."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from typing import Any

from qgis import core, gui
from qgis.PyQt import QtWidgets

from ...i18n import number, tr, tr_in
from ...results.verdict import Verdict
from ...study.area_titles import area_title
from ..widgets import Table, label, tooltip
from .comparison_table import ComparisonTable
from .loop import Loop


def _bullets(texts: Iterable[str]) -> str:
    return "\n".join(f"• {text}" for text in texts)


class _Fold(gui.QgsCollapsibleGroupBoxBasic):
    """Texts under a title that counts them. They are folded away at first."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title, self.text = title, label()
        QtWidgets.QVBoxLayout(self).addWidget(self.text)
        self.setScrollOnExpand(False)
        self._is_new = True

    def fill(self, texts: list[str]) -> None:
        self.setTitle(f"{self._title} ({len(texts)})")
        self.text.setText(_bullets(texts))
        self.setVisible(bool(texts))

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if self._is_new:  # it cannot fold before it has been laid out
            self._is_new = False
            self.setCollapsed(True)


class ResultPage(QtWidgets.QWidget):
    def __init__(self, canvas: gui.QgsMapCanvas) -> None:
        super().__init__()
        self._canvas = canvas
        self._verdict: Verdict | None = None
        self.problem, self.lines, self.caveats, self.doubts = label(), label(), label(), label()
        self.comparison, self.deciding, self.allowed = ComparisonTable(), Table(), Table()
        self.warnings, self.assumptions = _Fold(tr("Warnings")), _Fold(tr("Estimates and assumptions"))
        self.deciding.setToolTip(tooltip(tr("A click shows the receiver on the map.")))
        self.allowed.setToolTip(tooltip(tr("What is allowed of an exercise if no other is fired on that day.")))
        self.deciding.itemClicked.connect(lambda item: self._find(self.deciding.indexOfTopLevelItem(item)))
        self.difference = QtWidgets.QCheckBox(tr("Show the difference map"))
        self.difference.setChecked(True)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        parts = (self.problem, self.comparison, self.difference, self.doubts, self.deciding, self.allowed, self.lines)
        for part in (*parts, self.caveats, self.warnings, self.assumptions):
            column.addWidget(part)

    def renew(self, loop: Loop) -> None:
        verdict = self._verdict = None if loop.problem else loop.verdict
        comparison = loop.comparison or {}
        texts = {
            self.problem: loop.problem,
            self.lines: "\n".join(verdict.lines) if verdict else "",
            self.caveats: _bullets(verdict.caveats if verdict else ()),
            self.doubts: _bullets(comparison.get("warnings", ())),
        }
        for own, text in texts.items():
            own.setText(text)
            own.setVisible(bool(text))
        self.comparison.fill(comparison)
        self.difference.setVisible(bool(comparison))
        self._fill_tables(verdict or Verdict("", ""))
        self.warnings.fill(loop.warnings if verdict else [])
        self.assumptions.fill(list(verdict.assumptions) if verdict else [])
        for part in (self.comparison, self.doubts, self.lines, self.deciding, self.allowed, self.caveats):
            part.setEnabled(not loop.is_outdated)

    def _fill_tables(self, verdict: Verdict) -> None:
        rows = [[own.title or own.name, own.area, own.figure] for own in verdict.deciding]
        self.deciding.fill([tr("Deciding receiver"), tr_in("class", "Area"), tr("Conflict")], rows)
        for place, own in enumerate(verdict.deciding):
            self.deciding.topLevelItem(place).setToolTip(2, tooltip(own.text))
            self.deciding.topLevelItem(place).setToolTip(1, tooltip(area_title(own.area)))
            if own.conflict_db > 0:
                self.deciding.mark(place, 2)
        unknown = tr("no limit") if verdict.rated == verdict.receivers else tr("not rated")
        rows = [
            [
                f"{own.exercise}, {own.period}",
                "–" if own.planned is None else f"{own.planned:g}".replace(".", number(0)[1]),
                unknown if own.allowed is None else f"{own.allowed} {own.unit}",
            ]
            for own in verdict.exercises
        ]
        self.allowed.fill([tr("Exercise"), tr("planned"), tr("allowed alone")], rows)
        for place, exercise in enumerate(verdict.exercises):
            if exercise.allowed is not None and (exercise.planned or 0) > exercise.allowed:
                self.allowed.mark(place, 1)

    def _find(self, place: int) -> None:
        if self._verdict is not None:
            own, crs = self._verdict.deciding[place], core.QgsCoordinateReferenceSystem(self._verdict.crs)
            point, shown = core.QgsPointXY(own.easting, own.northing), self._canvas.mapSettings().destinationCrs()
            with contextlib.suppress(core.QgsCsException):
                centre = core.QgsCoordinateTransform(crs, shown, core.QgsProject.instance()).transform(point)
                if not self._canvas.extent().contains(centre):
                    self._canvas.setCenter(centre)
                    self._canvas.refresh()
                self._canvas.flashGeometries([core.QgsGeometry.fromPointXY(point)], crs)
