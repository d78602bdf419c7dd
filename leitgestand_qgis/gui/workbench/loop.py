"""The loop of work: an edit outdates the verdict, a preview renews it, and maps and comparisons follow on request."""

from __future__ import annotations

import json
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...i18n import tr
from ...processing.job import Job
from ...processing.study_digest import digest, files_in
from ...processing_algorithms.noise_map import NoiseMap
from ...results.shown_variant import comparison_folder
from ...results.verdict import Verdict
from ...study import variants
from . import inputs
from .background import Background, Outcome, Step, Steps
from .edit_watcher import EditWatcher
from .readiness import Gap, gaps

QUIET = 600  # ms without an edit before a preview starts
MOST_KEPT = 50  # verdicts, by which a step back or to another variant needs no new preview


class _InputCheck(NoiseMap):
    """Gives the digest of a noise map's inputs, and whether its folder holds the results of just those."""

    KEEPS_INPUTS = False

    def work(self, job: Job) -> dict[str, Any]:
        self.write_inputs(job, job.scratch)
        names, folder = files_in(job.scratch), job.path("OUTPUT")
        own = digest(job.scratch, names)
        return {"DIGEST": own, "IS_COMPUTED": (folder / "run.json").is_file() and digest(folder, names) == own}


class Loop(QObject):
    changed = pyqtSignal()  # any of the attributes
    inputs_changed = pyqtSignal()

    def __init__(self, project: core.QgsProject, is_entering: Callable[[], bool]) -> None:
        """`is_entering` tells whether a form is open, whose entry is not yet to be computed."""
        super().__init__()
        self._project, self._is_entering = project, is_entering
        self.watcher, self.watch, self.work = EditWatcher(project), Background(), Background()
        self._is_on = False
        self.wants_previews = True
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(QUIET)
        self._timer.timeout.connect(self._renew)
        self.watcher.edited.connect(self._outdate)
        self.watcher.stirred.connect(self._reconsider)
        self.watch.ended.connect(self._watched)
        self.work.ended.connect(self._worked)
        self._start_anew()

    def _start_anew(self) -> None:
        self.gaps: list[Gap] = []
        self.verdict: Verdict | None = None
        self.is_outdated = self.is_computed = self.has_earlier_map = False
        self.is_cancelled = False  # the preview of the present inputs
        self.problem = self._failure = ""
        self.warnings: list[str] = []
        self.comparison: dict[str, Any] | None = None
        self._compared: dict[str, str] = {}  # the digest of each variant in the comparison
        self._may_differ = False  # whether anything was edited since all those were checked
        self._verdicts: dict[tuple[str, bool], tuple[Verdict, list[str]]] = {}  # by digest, and whether computed

    def forget(self) -> None:
        """Drops all that belongs to a project that is closed."""
        self.watch.abandon()
        self.work.abandon()
        self._start_anew()
        self.watcher.look_later()
        self.changed.emit()

    def switch(self, is_on: bool) -> None:
        """Follows the project only while the dock is open. What the user has started goes on."""
        self._is_on = is_on
        if is_on:
            self.is_outdated, self.comparison = True, None
            self.watcher.start()
        else:
            self._timer.stop()
            self.watcher.stop()
            self.watch.abandon()

    @property
    def is_settled(self) -> bool:
        """Whether nothing runs, and nothing is about to."""
        return not (self.work.is_busy or self.watch.is_busy or self._timer.isActive())

    @property
    def variant(self) -> str:
        return variants.current(self._project)

    def change(self, **values: Any) -> None:
        """Sets inputs. It may raise OSError."""
        inputs.change(self._project, values)
        self.watcher.look()

    def _outdate(self) -> None:
        self.is_outdated, self.is_computed, self.problem, self._failure = True, False, "", ""
        self._may_differ = True
        self.watch.abandon()
        self._reconsider()

    def drop_comparison(self) -> None:
        self.comparison, self._compared = None, {}

    def _reconsider(self) -> None:
        self.gaps, self.is_cancelled = gaps(self.watcher.values, self._project), False
        self._timer.start()
        self.inputs_changed.emit()
        self.changed.emit()

    def _renew(self) -> None:
        if not self._is_on or self.work.is_busy:
            return
        if self._is_entering() or self.watch.is_busy:
            self._timer.start()
        elif any(gap.stops_preview and gap.stops_map for gap in self.gaps):
            self.verdict, self.is_outdated, self.is_computed = None, False, False
            self.has_earlier_map = self._has_map()
            self.drop_comparison()
            self.changed.emit()
        else:
            self.watch.start(self._judge())

    def _has_map(self) -> bool:
        """Whether the base or the current variant has results, of whichever inputs."""
        if not (base := self.watcher.values.get("OUTPUT")):
            return False
        return any((variants.folder_of(Path(base), own) / "run.json").is_file() for own in ("", self.variant))

    def _watched(self, problem: str) -> None:
        self.problem = problem or self._failure
        if problem:
            self.drop_comparison()
        self.changed.emit()

    def _worked(self, problem: str) -> None:
        self.problem = self._failure = problem
        if self._is_on:
            self.watcher.look()
            self._timer.stop()
            self._renew()
        self.changed.emit()

    def _of(self, variant: str, values: dict[str, Any]) -> dict[str, Any]:
        """The parameters of a variant's noise map."""
        folder = str(variants.folder_of(Path(values["OUTPUT"]), variant)) if "OUTPUT" in values else "TEMPORARY_OUTPUT"
        return values | {"VARIANT": variant, "OUTPUT": folder}

    def _check(self, parameters: dict[str, Any]) -> Generator[Step, Outcome, tuple[str, bool]]:
        check = _InputCheck()
        check.initAlgorithm()
        outputs = (yield Step(tr("Checking the inputs"), check, parameters)).outputs
        return outputs["DIGEST"], outputs["IS_COMPUTED"]

    def _keep(self, key: tuple[str, bool], outcome: Outcome) -> None:
        verdict = Verdict.from_json(outcome.outputs["VERDICT_JSON"])
        told = [text for text in (*outcome.warnings, *verdict.warnings) if text != verdict.headline]
        self._verdicts = dict(list(self._verdicts.items())[-MOST_KEPT:]) | {key: (verdict, list(dict.fromkeys(told)))}

    def _judge(self) -> Steps:
        """Gives the verdict of the stored results if they are those of the inputs, and else that of a preview."""
        parameters = self._of(self.variant, values := inputs.snapshot(self._project))
        own, self.is_computed = key = yield from self._check(parameters)
        self.has_earlier_map = not self.is_computed and self._has_map()
        if self._compared.get(self.variant) != own or {*self._compared} != {"", *variants.names(self._project)}:
            self.drop_comparison()
        for other, compared in self._compared.items() if self._may_differ else ():
            if other != self.variant and (yield from self._check(self._of(other, values)))[0] != compared:
                self.drop_comparison()  # an edit may concern only rows that the current variant does not have
                break
        self._may_differ = False
        if key not in self._verdicts and self.is_computed:
            step = Step(tr("Reading the results"), inputs.algorithm("verdict"), {"RESULTS": parameters["OUTPUT"]})
            self._keep(key, (yield step))
        elif key not in self._verdicts and self.wants_previews and not any(gap.stops_preview for gap in self.gaps):
            self._keep(key, (yield Step(tr("Preview"), inputs.algorithm("preview"), parameters)))
        self.verdict, self.warnings = self._verdicts.get(key, (None, []))
        self.is_outdated = False

    def start(self, steps: Steps) -> None:
        """Starts work that the user has asked for. Previews wait meanwhile."""
        if not self.work.is_busy:
            self.watch.abandon()
            self.problem = self._failure = ""
            self.is_cancelled = False
            self.work.start(steps)
            self.changed.emit()

    def cancel(self) -> None:
        self.work.cancel()
        if self.watch.is_busy:
            self._timer.stop()
            self.watch.abandon()
            self.is_cancelled = True
            self.changed.emit()

    def _map(self, variant: str, values: dict[str, Any], is_forced: bool) -> Generator[Step, Outcome, tuple[str, str]]:
        """Computes a variant's map unless its folder holds that. Gives the folder and the digest of the inputs."""
        parameters = self._of(variant, values)
        own, is_computed = yield from self._check(parameters)
        if is_computed and not is_forced:
            return parameters["OUTPUT"], own
        title = tr("Noise map: {name}").format(name=variant or tr("Base"))
        outcome = yield Step(title, inputs.algorithm(inputs.MAIN), parameters)
        self._keep((own, True), outcome)
        return outcome.outputs["OUTPUT"], own

    def _inputs_of_a_run(self) -> dict[str, Any]:
        """A snapshot of the inputs. The study keeps its name from now on, whatever the project is called."""
        inputs.change(self._project, {"NAME": inputs.current(self._project).get("NAME")})
        return inputs.snapshot(self._project)

    def compute(self) -> Steps:
        yield from self._map(self.variant, self._inputs_of_a_run(), True)

    def compare(self) -> Steps:
        """Computes the maps that are missing or outdated, and compares all variants with the base."""
        values, folders, digests = self._inputs_of_a_run(), [], {}
        for variant in ("", *variants.names(self._project)):
            folder, digests[variant] = yield from self._map(variant, values, False)
            folders.append(folder)
            values["OUTPUT"] = folders[0]  # the user may have been asked for another
        out = comparison_folder(Path(folders[0]))
        parameters = {"RESULTS": folders[0], "VARIANTS": "\n".join(folders[1:]), "OUTPUT": str(out)}
        outcome = yield Step(tr("Comparing the variants"), inputs.algorithm("compare_variants"), parameters)
        self.comparison, self._compared = json.loads(outcome.outputs["TABLE_JSON"]), digests

    def report(self, show: Callable[[Path], None], output: str) -> Steps:
        """Has an `output` of the report shown. The current inputs are computed for it if need be.

        The report gets the author's details, and the variants if their comparison is up to date.
        """
        values, variant = self._inputs_of_a_run(), self.variant
        folder, _ = yield from self._map(variant, values, False)
        others = [self._of(name, values)["OUTPUT"] for name in self._compared if name != variant]
        details = inputs.report_details(self._project)
        outputs = {"REPORT": Path(folder, "report.pdf"), "WORD": Path(folder, "report.docx")}
        if details or others or not outputs[output].is_file():
            parameters = details | {"RESULTS": folder, "VARIANTS": "\n".join(others)}
            yield Step(tr("Report"), inputs.algorithm("write_report"), parameters)
        show(outputs[output])
