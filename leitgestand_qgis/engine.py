"""Runs the engine in its own Python: QGIS has no numba, and current wheels crash inside it."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import shutil
import subprocess
import threading
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .words import tr

SETTING = "LEITGESTAND_PYTHON"  # the name of the environment variable too
GRACE = 1.2  # s that a cancelled engine has to tidy up
_QGIS_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")


def add_setting(group: str) -> None:
    with contextlib.suppress(ImportError):  # without the Processing plugin, only the variable counts
        from processing.core.ProcessingConfig import ProcessingConfig, Setting

        label = tr("Python of the engine's environment", "Python der Rechenkern-Umgebung")
        ProcessingConfig.addSetting(Setting(group, SETTING, label, "", valuetype=Setting.FILE))
        ProcessingConfig.readSettings()


def remove_setting() -> None:
    with contextlib.suppress(ImportError, KeyError):
        from processing.core.ProcessingConfig import ProcessingConfig

        ProcessingConfig.removeSetting(SETTING)


def _configured() -> str:
    with contextlib.suppress(ImportError):
        from processing.core.ProcessingConfig import ProcessingConfig

        return os.environ.get(SETTING) or ProcessingConfig.getSetting(SETTING) or ""
    return os.environ.get(SETTING, "")


def _not_installed(python: object) -> QgsProcessingException:
    text = tr(
        "The engine was not found ({python}). Install the package leitgestand into a virtual environment, and name "
        "that environment's Python under Settings > Options > Processing > Providers > LeitGeStand, or in the "
        "environment variable LEITGESTAND_PYTHON.",
        "Der Rechenkern wurde nicht gefunden ({python}). Installieren Sie das Paket leitgestand in eine virtuelle "
        "Umgebung und nennen Sie deren Python unter Einstellungen > Optionen > Verarbeitung > Datenanbieter > "
        "LeitGeStand oder in der Umgebungsvariablen LEITGESTAND_PYTHON.",
    )
    return QgsProcessingException(text.format(python=python))


def engine_python() -> Path:
    """The configured Python; else that of a checkout's `.venv`; else the one beside the command on PATH."""
    if configured := _configured():
        candidates = [Path(configured)]
    else:
        checkout = Path(__file__).resolve().parent.parent / ".venv"
        folders = [checkout / "bin", checkout / "Scripts"]
        if command := shutil.which("leitgestand"):
            folders.append(Path(command).resolve().parent)
        candidates = [folder / name for folder in folders for name in ("python", "python.exe")]
    for candidate in candidates:
        if candidate.is_file():
            return candidate
    raise _not_installed(configured or "PATH")


def run_engine(arguments: list[str], feedback: QgsProcessingFeedback) -> None:
    """Run a subcommand and pass on what it says. Raises QgsProcessingException if it fails or is cancelled."""
    python = engine_python()
    try:
        process = subprocess.Popen(
            [str(python), "-I", "-m", "leitgestand", arguments[0], "--json", *arguments[1:]],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={name: value for name, value in os.environ.items() if name not in _QGIS_VARIABLES},
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise _not_installed(f"{python}: {error.strerror}") from None
    try:
        errors, noise = _listen(process, feedback)
    finally:
        _stop(process)
    if process.returncode == 0:
        return
    if feedback.isCanceled():
        raise QgsProcessingException(
            tr("Cancelled. Earlier results are unchanged.", "Abgebrochen. Frühere Ergebnisse sind unverändert.")
        )
    if any("No module named" in line for line in noise):
        raise _not_installed(f"{python}: {noise[-1]}")
    failure = tr("The engine stopped with code {code}:", "Der Rechenkern endete mit Code {code}:")
    raise QgsProcessingException("\n".join(errors or [failure.format(code=process.returncode), *noise[-20:]]))


def _listen(process: subprocess.Popen[str], feedback: QgsProcessingFeedback) -> tuple[list[str], list[str]]:
    """The engine's errors and its other output, once it has ended or the user has cancelled."""
    lines: queue.Queue[str | None] = queue.Queue()

    def read() -> None:
        assert process.stdout is not None
        with process.stdout:
            for line in process.stdout:
                lines.put(line.strip())
        process.wait()
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    errors, noise, step = [], [], ""
    while not feedback.isCanceled():
        try:
            line = lines.get(timeout=0.1)
        except queue.Empty:
            continue
        if line is None:
            break
        try:
            message = json.loads(line)
            event, text = message["event"], message["text"]
        except (ValueError, KeyError, TypeError):
            noise.append(line)
            continue
        if event == "progress":
            feedback.setProgress(100 * message["fraction"])
            if text and text != step:
                feedback.setProgressText(step := text)
        elif event == "error":
            errors.append(text)
        elif event == "warning":
            feedback.pushWarning(text)
        else:
            feedback.pushInfo(text)
    return errors, noise


def _stop(process: subprocess.Popen[str]) -> None:
    if process.poll() is None:
        process.terminate()
        try:
            process.wait(GRACE)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
