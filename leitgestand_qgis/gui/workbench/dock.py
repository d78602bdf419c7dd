"""The workbench: the verdict at the top, the pages in between, and the next step at the bottom."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis import core, gui
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices

from ...i18n import tr
from ...results.shown_variant import hide_study, show_variant
from ...study import berms, schema, variants
from .. import base_guard
from ..hinted_tool import HintedTool
from ..notices import Notices
from ..site_editor import SiteEditor
from ..widgets import button, label, row_of
from . import inputs, pages
from .background import Step, Steps
from .banner import Banner
from .berm_offer import offer_berms
from .loop import Loop
from .marks import PreviewMarks
from .stamp import Stamp
from .variant_bar import VariantBar

TOPIC = "workbench"
_NEED_A_RANGE = ("berms", "part", "exercise", "weapons", "receiver")
_PAGE_OF_GAP = {"ranges": pages.RANGES, "exercises": pages.EXERCISES, "receivers": pages.RECEIVERS}
_PAGE_OF_GAP |= {"areas": pages.RECEIVERS}


class Workbench(gui.QgsDockWidget):
    def __init__(
        self,
        iface: Any,
        editor: SiteEditor,
        notices: Notices,
        place: Callable[[dict[str, str]], None],
        open_algorithm: Callable[[str], None],
    ) -> None:
        super().__init__("LeitGeStand", iface.mainWindow())
        self.setObjectName("LeitGeStandWorkbench")
        self._iface, self._editor, self._notices, self._project = iface, editor, notices, core.QgsProject.instance()
        self.loop, self.marks = Loop(self._project, editor.is_entering), PreviewMarks(iface.mapCanvas())
        self.stamp = Stamp(iface.mapCanvas())
        self._shows_difference = False
        self._base_before: str | None = None  # the folder of results when the last work began
        self._acts: dict[str, Callable[..., None]] = {
            "change": self._change,
            "engine": lambda: open_algorithm("setup_engine"),
            "settings": lambda: open_algorithm("noise_map"),
            "layout": lambda: open_algorithm("print_layout"),
            "place": lambda: place(self.pages.kinds.currentData()),
            "berms": lambda: self.loop.start(self._read_berms()),
            "part": lambda: editor.add_to_range("parts"),
            "exercise": self._add_exercise,
            "weapons": lambda: editor.show_table("weapons"),
            "receiver": self._place_receiver,
            "areas": self._choose_area_class,
            "save": lambda: iface.actionSaveProject().trigger(),
            "preview": self.loop.watcher.look,
            "compute": lambda: self._start(self.loop.compute()),
            "compare": self._compare,
            "report": lambda: self._start(self.loop.report(self._show_report, "REPORT")),
            "word": lambda: self._start(self.loop.report(self._show_report, "WORD")),
            "details": lambda: open_algorithm("write_report"),
        }
        self._led_to: int | None = None  # the page to which the dock has last turned by itself
        self._lay_out()
        self.loop.inputs_changed.connect(self._renew_inputs)
        self.loop.changed.connect(self._renew)
        for own in (self.loop.watch, self.loop.work):
            own.progressed.connect(self._renew_progress)
        self.loop.work.ended.connect(self._show_work)
        self.variants.chosen.connect(self._take_variant)
        self.pages.result.difference.clicked.connect(self._show_variant)
        self.pages.previews.toggled.connect(self._want_previews)
        self.openedStateChanged.connect(self._switch)
        self._project.cleared.connect(self.loop.forget)

    def _lay_out(self) -> None:
        self.variants, self.banner = VariantBar(self._project, self._notices), Banner()
        self.pages = pages.Pages(self._iface.mapCanvas(), self._editor, self._acts)
        self.missing, self.next_button = label(), button("", lambda: self._acts[self._next_step()[0]]())
        self.next_button.setStyleSheet("font-weight: bold; padding: 5px")
        self.progress, self.cancel_button = QtWidgets.QProgressBar(), button(tr("Cancel"), self.loop.cancel)
        self.progress.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        self.setWidget(whole := QtWidgets.QWidget())
        column = QtWidgets.QVBoxLayout(whole)
        column.setContentsMargins(4, 2, 4, 4)
        column.setSpacing(4)
        column.addWidget(self.variants)
        column.addWidget(self.banner)
        column.addWidget(self.pages, 1)
        column.addLayout(self._drawing_row())
        column.addWidget(self.missing)
        column.addLayout(row_of(self.progress, self.cancel_button, stretched=0))
        column.addWidget(self.next_button)

    def _drawing_row(self) -> QtWidgets.QHBoxLayout:
        things = {kind: ("structures", title) for kind, title in schema.key("structures.kind").choices.items()}
        things |= {"roof": ("roofs", tr("Roof")), "position": ("positions", tr("Position"))}
        self.draw_buttons = {}
        for kind, (role, title) in things.items():
            own = self.draw_buttons[kind] = QtWidgets.QToolButton()
            own.setText(title)
            own.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Fixed)
            own.clicked.connect(lambda _, thing=(role, kind, title): self._editor.draw(*thing))
        return row_of(QtWidgets.QLabel(tr("Draw:")), *self.draw_buttons.values())

    def remove(self) -> None:
        self._project.cleared.disconnect(self.loop.forget)
        self.openedStateChanged.disconnect(self._switch)
        self.loop.switch(False)
        self.loop.watch.stop()
        self.loop.work.stop()
        self.marks.remove()
        self.stamp.remove()
        self.setParent(None)
        self.deleteLater()

    def _switch(self, is_open: bool) -> None:
        self.loop.switch(is_open)
        if not is_open:
            self.marks.show(None)
            self.stamp.say("")

    def _change(self, **values: Any) -> None:
        try:
            self.loop.change(**values)
        except OSError as error:
            self._notices.warn_of(TOPIC, error)

    def _want_previews(self, is_wanted: bool) -> None:
        self.loop.wants_previews = is_wanted
        self.loop.watcher.look()

    def _take_variant(self) -> None:
        self.pages.result.difference.setChecked(False)
        self._show_variant()
        self.loop.watcher.look()

    def _show_variant(self) -> None:
        is_wanted = self.loop.comparison is not None and self.pages.result.difference.isChecked()
        self._shows_difference = is_wanted
        if base := inputs.current(self._project).get("OUTPUT"):
            show_variant(self._project, Path(base), self.loop.variant, as_difference=is_wanted)

    def _show_work(self) -> None:
        before, self._base_before = self._base_before, None
        if before and before != inputs.current(self._project).get("OUTPUT"):  # a renamed study went beside the old one
            hide_study(self._project, Path(before))
        self._show_variant()

    def _start(self, steps: Steps) -> None:
        self._base_before = inputs.current(self._project).get("OUTPUT")
        self._put_tool_away()
        self.pages.setCurrentIndex(pages.RESULT)
        scroll_area: Any = self.pages.widget(pages.RESULT)
        scroll_area.verticalScrollBar().setValue(0)
        self.loop.start(steps)

    def _put_tool_away(self) -> None:
        """Goes back to panning, so that the next click on the map enters nothing."""
        if isinstance(self._iface.mapCanvas().mapTool(), HintedTool):
            self._iface.actionPan().trigger()

    def _add_exercise(self) -> None:
        self._put_tool_away()
        self._editor.add_exercise()

    def _compare(self) -> None:
        self.pages.result.difference.setChecked(True)
        self._start(self.loop.compare())

    def _place_receiver(self) -> None:
        def chosen() -> core.QgsMapLayer | None:
            return self._project.mapLayer(self.loop.watcher.values.get("RECEIVERS", ""))

        self._editor.draw_receiver(chosen, lambda layer: self._change(RECEIVERS=layer.id()))

    def _choose_area_class(self) -> None:
        self.pages.setCurrentIndex(pages.RECEIVERS)
        self._led_to = pages.RECEIVERS  # so that it turns to the result again afterwards
        self.pages.fields.widgets["DEFAULT_AREA"].showPopup()

    def _read_berms(self) -> Steps:
        algorithm, values = inputs.algorithm("berm_heights"), inputs.snapshot(self._project)
        finest = self._project.mapLayer(algorithm.parameterDefinition("TERRAIN").defaultValueForGui() or "")
        values |= {"VARIANT": self.loop.variant} | ({} if finest is None else {"TERRAIN": finest.clone()})
        if "TERRAIN" not in values:
            self._notices.warn(TOPIC, tr("Choose a terrain model on the page 'Site' first."))
            return
        values.pop("OUTPUT", None)
        outcome = yield Step(tr("Berm heights from the terrain"), algorithm, values)
        offer_berms(self, json.loads(outcome.outputs["HEIGHTS_JSON"]), self._take_berms)

    def _take_berms(self, chosen: list[dict[str, Any]]) -> None:
        try:
            berms.take_over(self._project, chosen)
        except OSError as error:
            self._notices.warn_of(TOPIC, error)
        except ValueError as error:
            self._notices.warn(TOPIC, str(error))
        self._notices.withdraw(base_guard.TOPIC)  # the terrain is that of all variants
        self._editor.follow_bodies()

    def _show_report(self, path: Path) -> None:
        self._notices.inform(TOPIC, tr("The report is in {path}.").format(path=path))
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

    def _next_step(self) -> tuple[str, str]:
        """The name and title of what the planner will most likely do next."""
        for_gaps = {
            "engine": ("engine", tr("Set up the engine") + " …"),
            "ranges": ("place", tr("Place a range")),
            "exercises": ("exercise", tr("Add an exercise …")),
            "receivers": ("receiver", tr("Place a receiver")),
            "areas": ("areas", tr("Choose an area class")),
            "folder": ("save", tr("Save the project")),
        }
        for gap in (gap for gap in self.loop.gaps if gap.name in for_gaps):
            return for_gaps[gap.name]
        if self.loop.is_cancelled:
            return "preview", tr("Start the preview again")
        verdict = self.loop.verdict
        if (
            verdict is not None
            and verdict.rated < verdict.receivers
            and not self.loop.watcher.values.get("DEFAULT_AREA")
        ):
            return for_gaps["areas"]
        if variants.names(self._project) and (self.loop.comparison is None or self.loop.is_outdated):
            return "compare", tr("Compute and compare the variants")
        return ("report", tr("Open the report")) if self.loop.is_computed else ("compute", tr("Compute the noise map"))

    def _renew_inputs(self) -> None:
        names = [gap.name for gap in self.loop.gaps]
        self.pages.renew_inputs(self.loop, self._project)
        self.variants.renew("ranges" not in names)
        for own in (
            *self.draw_buttons.values(),
            *(self.pages.buttons[name] for name in _NEED_A_RANGE),
        ):
            own.setEnabled("ranges" not in names)
        page = next((_PAGE_OF_GAP[name] for name in names if name in _PAGE_OF_GAP), pages.RESULT)
        if page != self._led_to:
            self.pages.setCurrentIndex(page)
            self._led_to = page

    def _renew(self) -> None:
        loop, texts = self.loop, [gap.text for gap in self.loop.gaps]
        if loop.has_earlier_map and not loop.work.is_busy:
            texts.append(tr("The noise map is not that of these inputs."))
        self.missing.setText("\n".join(f"• {text}" for text in texts))
        self.missing.setVisible(bool(texts))
        if self._shows_difference and loop.comparison is None:
            self._show_variant()
        is_stale = (loop.has_earlier_map or loop.is_outdated) and not self.isHidden()
        self.stamp.say(tr("The noise map is not that of these inputs.") if is_stale else "")
        if loop.problem:
            self.banner.show_text(tr("This cannot be computed"), loop.problem)
        elif loop.verdict is not None:
            self.banner.show_verdict(loop.verdict, loop.is_outdated)
        else:
            stops = (gap.text for gap in loop.gaps if gap.stops_preview)
            waiting = tr("A preview is on its way.") if loop.wants_previews else tr("Previews are switched off.")
            waiting = tr("The preview was cancelled.") if loop.is_cancelled else waiting
            waiting = tr("The computation is running.") if loop.work.is_busy else waiting
            self.banner.show_text(tr("No verdict yet"), next(stops, waiting))
        is_fresh = not (loop.problem or loop.is_outdated) and not self.isHidden()
        self.marks.show(loop.verdict if is_fresh and loop.verdict and loop.verdict.is_preview else None)
        self.pages.result.renew(loop)
        self.next_button.setText(self._next_step()[1])
        can_start = not loop.work.is_busy and not any(gap.stops_map for gap in loop.gaps)
        for name in ("compute", "report", "word"):
            self.pages.buttons[name].setEnabled(can_start)
        self.pages.buttons["compare"].setEnabled(can_start and bool(variants.names(self._project)))
        for name in ("layout", "details"):
            self.pages.buttons[name].setEnabled(loop.is_computed)
        self._renew_progress()

    def _renew_progress(self) -> None:
        own = self.loop.work if self.loop.work.is_busy else self.loop.watch
        text = f"{own.title} – {own.detail}" if own.detail else own.title
        text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.progress.width() - 50)
        self.progress.setFormat(text.replace("%", "%\u200b") + " %p %" if own.is_busy else "")
        self.progress.setValue(own.percent if own.is_busy else 0)
        self.cancel_button.setEnabled(own.is_busy)
        self.next_button.setEnabled(not self.loop.work.is_busy)
