"""An engine that stays running and answers questions, without ever blocking the window."""

from __future__ import annotations

import collections
import json
from collections.abc import Callable
from typing import Any

from qgis.core import QgsFeedback, QgsProcessingException
from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, pyqtSignal

from .engine import engine_command, failure, not_installed
from .process import environment

Answered = Callable[[dict[str, Any]], None]
Refused = Callable[[str], None]


class Session(QObject):
    progressed = pyqtSignal(float, str)
    ended = pyqtSignal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._process: QProcess | None = None
        self._waiting: collections.deque[tuple[Answered, Refused]] = collections.deque()
        self._noise: list[str] = []

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting)

    def ask(self, question: dict[str, Any], answered: Answered, refused: Refused) -> None:
        """One of the two is called later, in the order of the questions, unless the session is stopped first."""
        try:
            process = self._process or self._start()
        except QgsProcessingException as error:
            refused(str(error))
            return
        self._waiting.append((answered, refused))
        process.write(json.dumps(question).encode() + b"\n")

    def stop(self) -> None:
        if (process := self._process) is not None:
            self._process = None
            self._waiting.clear()
            process.blockSignals(True)
            process.kill()
            process.waitForFinished(1000)
            process.deleteLater()
            self.ended.emit()

    def _start(self) -> QProcess:
        program, *arguments = engine_command(["desk", "serve"], QgsFeedback())
        process, variables = QProcess(self), QProcessEnvironment()
        for name, value in environment().items():
            variables.insert(name, value)
        process.setProcessEnvironment(variables)
        process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        process.readyRead.connect(self._read)
        process.finished.connect(self._fail)
        process.start(program, arguments)
        if not process.waitForStarted():
            raise not_installed(f"{program}: {process.errorString()}")
        self._process, self._noise = process, []
        return process

    def _read(self) -> None:
        while self._process is not None and self._process.canReadLine():
            line = bytes(self._process.readLine()).decode("utf-8", "replace").strip()
            try:
                message = json.loads(line)
                event = message["event"]
            except (ValueError, KeyError, TypeError):
                self._noise.append(line)
                continue
            if event == "progress":
                self.progressed.emit(message["fraction"], message["text"])
            elif event == "result" and self._waiting:
                self._waiting.popleft()[0](message)
            elif event == "error" and self._waiting:
                self._waiting.popleft()[1](message["text"])

    def _fail(self, code: int) -> None:
        self._read()
        waiting = list(self._waiting)
        self.stop()
        for _, refused in waiting[:1]:
            refused(str(failure(code, self._noise)))
