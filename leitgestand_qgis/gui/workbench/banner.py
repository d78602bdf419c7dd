"""The verdict at the top of the workbench, with what it rests on: a preview, a map, or inputs that have changed."""

from __future__ import annotations

from qgis.PyQt import QtWidgets

from ...i18n import tr
from ...results.verdict import Verdict
from ..widgets import label, tooltip

# Backgrounds for white text, in any theme
_COLOURS = {"exceeded": "#a8231f", "kept": "#1d6b35", "partly": "#855600", "unrated": "#855600"}
_NEUTRAL = "#59616b"
MOST_LETTERS = 260  # of a problem; the rest is on the page of results


class Banner(QtWidgets.QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("leitgestand_banner")
        self.basis, self.headline = label(), label(bold=True)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(8, 5, 8, 6)
        column.setSpacing(2)
        column.addWidget(self.basis)
        column.addWidget(self.headline)

    def show_text(self, basis: str, text: str) -> None:
        self._show(basis, text if len(text) <= MOST_LETTERS else text[:MOST_LETTERS] + " …", _NEUTRAL, "solid")
        self.setToolTip(tooltip(text))

    def show_verdict(self, verdict: Verdict, is_outdated: bool) -> None:
        if is_outdated:
            basis = tr("OUTDATED: the inputs have changed since")
        elif verdict.is_preview:
            basis = tr("PREVIEW in draft quality, not for the file")
        else:
            basis = tr("Result of the noise map")
        colour = _NEUTRAL if is_outdated else _COLOURS[verdict.state]
        self._show(basis, verdict.headline, colour, "dashed" if verdict.is_preview else "solid")
        self.setToolTip(tooltip(" ".join(verdict.lines)))

    def _show(self, basis: str, headline: str, colour: str, line: str) -> None:
        edge = colour if line == "solid" else "white"
        self.setStyleSheet(
            f"#leitgestand_banner {{ background: {colour}; border: 2px {line} {edge}; border-radius: 3px }}"
            " QLabel { color: white; background: transparent }"
        )
        self.basis.setText(basis)
        self.headline.setText(headline)
