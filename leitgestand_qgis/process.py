"""A program outside QGIS: started without QGIS's libraries, read line by line, and stopped on cancel."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping, Sequence

from qgis.core import QgsFeedback, QgsProcessingException

from .words import language, tr

GRACE = 0.8  # s that a cancelled program has to tidy up. A kernel that compiles or runs does not hear the request.
_QGIS_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")


def environment() -> dict[str, str]:
    own = {name: value for name, value in os.environ.items() if name not in _QGIS_VARIABLES}
    return own | {"LEITGESTAND_LANGUAGE": language()}


def check_cancelled(feedback: QgsFeedback) -> None:
    if feedback.isCanceled():
        raise QgsProcessingException(
            tr("Cancelled. Earlier results are unchanged.", "Abgebrochen. Frühere Ergebnisse sind unverändert.")
        )


def run_program(
    command: Sequence[object],
    feedback: QgsFeedback,
    hear: Callable[[str], None],
    variables: Mapping[str, str] | None = None,
) -> int:
    """Returns the exit code. Raises OSError if it cannot start, and QgsProcessingException if it is cancelled."""
    check_cancelled(feedback)
    process = subprocess.Popen(
        [str(part) for part in command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env={**environment(), **(variables or {})},
        encoding="utf-8",
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        start_new_session=True,  # so that its own children can be stopped with it
    )
    lines: queue.Queue[str | None] = queue.Queue()

    def read() -> None:
        assert process.stdout is not None
        with process.stdout:
            for line in process.stdout:
                lines.put(line.strip())
        process.wait()
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    try:
        while not feedback.isCanceled():
            with contextlib.suppress(queue.Empty):
                if (line := lines.get(timeout=0.05)) is None:
                    break
                hear(line)
    finally:
        _stop(process)
    if process.returncode:
        check_cancelled(feedback)
    return process.returncode


def _stop(process: subprocess.Popen[str]) -> None:
    if process.poll() is not None:
        return
    process.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(GRACE)
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
