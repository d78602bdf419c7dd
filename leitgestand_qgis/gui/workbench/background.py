"""Runs algorithms one after another in the background, while the user goes on editing."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from typing import Any, NamedTuple, cast

from qgis import core
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QObject, QThread, pyqtSignal

from ...i18n import file_problem, tr
from ...processing.algorithm import Algorithm


class Step(NamedTuple):
    title: str
    algorithm: Algorithm
    parameters: Mapping[str, Any]  # with layers that nobody else edits or removes


class Outcome(NamedTuple):
    outputs: dict[str, Any]
    warnings: list[str]


Steps = Generator[Step, Outcome, None]  # gets the outcome of each step that it yields


class _Feedback(core.QgsProcessingFeedback):
    told = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(False)
        self.warnings: list[str] = []

    def setProgressText(self, text: str) -> None:
        self.told.emit(text)

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text)


class _Task(QThread):
    """The thread of one step. It is no QgsTask, of whose end QGIS 3.22 would notify the user after each preview."""

    def __init__(self, step: Step) -> None:
        super().__init__()
        self.step = step
        self.context, self.feedback = core.QgsProcessingContext(), _Feedback()
        self.context.setProject(core.QgsProject.instance())
        self.context.setFeedback(self.feedback)
        self.outputs: dict[str, Any] | None = None
        self.problem = ""

    def cancel(self) -> None:
        self.feedback.cancel()

    def run(self) -> None:
        try:
            self.outputs = self.step.algorithm.runPrepared(dict(self.step.parameters), self.context, self.feedback)
        except core.QgsProcessingException as error:
            self.problem = str(error)


def _load_outputs(context: core.QgsProcessingContext, feedback: core.QgsProcessingFeedback) -> None:
    """Adds the layers that an algorithm asks for to the project, as Processing's dialog does."""
    for source, details in context.layersToLoadOnCompletion().items():
        if (layer := core.QgsProcessingUtils.mapLayerFromString(source, context)) is None:
            raise OSError(0, tr("cannot be read"), source)
        layer.setName(details.name)
        context.project().addMapLayer(context.temporaryLayerStore().takeMapLayer(layer) or layer)
        if details.postProcessor():
            details.postProcessor().postProcessLayer(layer, context, feedback)


class Background(QObject):
    """Goes through one series of steps at a time."""

    progressed = pyqtSignal()
    ended = pyqtSignal(str)  # with what went wrong, if anything

    def __init__(self) -> None:
        super().__init__()
        self._steps: Steps | None = None
        self._task: _Task | None = None
        self._running: set[_Task] = set()  # with those that were abandoned, until they have stopped
        self.title = self.detail = ""
        self.percent = 0

    @property
    def is_busy(self) -> bool:
        return self._steps is not None

    def start(self, steps: Steps) -> None:
        self.abandon()
        self._steps = steps
        self._advance(None)

    def cancel(self) -> None:
        """Asks the running step to stop. If it has already finished its work, its layers are still loaded."""
        if self._task is not None:
            self._task.cancel()

    def abandon(self) -> None:
        """Stops, and takes no notice of the step's end."""
        task, self._task, self._steps = self._task, None, None
        if task is not None:
            task.cancel()

    def stop(self) -> None:
        """Abandons, and waits until all threads have ended. They may need the main thread for that."""
        self.abandon()
        while any(not task.wait(20) for task in list(self._running)):
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        self._running.clear()

    def _end(self, problem: str = "") -> None:
        self._steps = None
        self.ended.emit(problem)

    def _advance(self, outcome: Outcome | None) -> None:
        assert self._steps is not None
        try:
            step = next(self._steps) if outcome is None else self._steps.send(outcome)
        except StopIteration:
            return self._end()
        except core.QgsProcessingException as error:
            return self._end(str(error))
        except OSError as error:
            return self._end(file_problem(error))
        task = _Task(step)
        is_valid, problem = step.algorithm.checkParameterValues(dict(step.parameters), task.context)
        if not (is_valid and step.algorithm.prepare(dict(step.parameters), task.context, task.feedback)):
            return self._end(problem)
        self._running.add(task)
        self._task, self.title, self.detail, self.percent = task, step.title, "", 0
        task.feedback.told.connect(self._hear_text)
        task.feedback.progressChanged.connect(self._hear_progress)
        task.finished.connect(self._finish)
        task.start()
        return self.progressed.emit()

    def _hear_text(self, text: str) -> None:
        if self._task is not None and self.sender() is self._task.feedback:
            self.detail = text
            self.progressed.emit()

    def _hear_progress(self, percent: float) -> None:
        if self._task is not None and self.sender() is self._task.feedback:
            self.percent = round(percent)
            self.progressed.emit()

    def _finish(self) -> None:
        task = cast(_Task, self.sender())
        if task not in self._running:
            return None
        task.wait()
        self._running.discard(task)
        if task is not self._task:
            return None
        self._task = None
        if task.outputs is not None:
            task.step.algorithm.postProcess(task.context, task.feedback)
            try:
                _load_outputs(task.context, task.feedback)
            except OSError as error:
                return self._end(file_problem(error))
        if task.feedback.isCanceled():
            return self._end()
        if task.outputs is None:
            return self._end(task.problem)
        return self._advance(Outcome(task.outputs, task.feedback.warnings))
