"""Sets up the engine's own environment. Nothing is ever installed into the Python of QGIS."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsSettings

from .engine import MARK, PLUGIN, check_version, digest, version
from .process import run_program
from .words import tr

PACKAGES = 45  # about so many are fetched; only the progress bar depends on it
_MINORS = range(14, 10, -1)
_FIT = "import sys; sys.exit(0 if sys.version_info >= (3, 11) else 'Python %d.%d < 3.11' % sys.version_info[:2])"


def candidates(platform: str, executable: Path, prefix: Path, variables: Mapping[str, str]) -> Iterator[Path]:
    """Where a Python may be, that of QGIS first. On Windows and macOS, `sys.executable` is QGIS itself."""
    versioned = [f"python3.{minor}" for minor in _MINORS]
    if platform == "win32":
        yield prefix / "python.exe"  # OSGeo4W, the standalone installer and conda have it in PYTHONHOME
        for root, below in (("LOCALAPPDATA", "Programs/Python"), ("PROGRAMFILES", "")):
            if root in variables:
                yield from (Path(variables[root], below, f"Python3{minor}", "python.exe") for minor in _MINORS)
    elif platform == "darwin":
        bundle = executable.parent  # QGIS.app/Contents/MacOS
        yield from (bundle / name for name in ("bin/python3", *versioned, "python"))
        for minor in _MINORS:
            folders = (f"/Library/Frameworks/Python.framework/Versions/3.{minor}", "/opt/homebrew", "/usr/local")
            yield from (Path(folder, "bin", f"python3.{minor}") for folder in folders)
    else:
        yield prefix / "bin" / f"python3.{sys.version_info.minor}"
    for name in ("python3", *versioned, "python"):
        found = shutil.which(name, path=variables.get("PATH", ""))
        if found and "WindowsApps" not in found:  # that one only opens the Microsoft Store
            yield Path(found)


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def _proxy() -> dict[str, str]:
    """The proxy of QGIS's network options, for pip."""
    settings = QgsSettings()
    host, port, user, password = (
        str(settings.value(f"proxy/proxy{key}", "") or "") for key in ("Host", "Port", "User", "Password")
    )
    is_http = str(settings.value("proxy/proxyType", "")).startswith("Http")
    if not (settings.value("proxy/proxyEnabled", False, bool) and is_http and host):
        return {}
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    return {"PIP_PROXY": f"http://{login}{host}:{port or 80}"}


def _create(environment: Path, base: Path | None, feedback: QgsProcessingFeedback) -> None:
    """With the first Python that can make an environment which works without QGIS's variables."""
    found = [base] if base else candidates(sys.platform, Path(sys.executable), Path(sys.base_prefix), os.environ)
    reasons = []
    for python in dict.fromkeys(path for path in found if base or path.is_file()):
        lines = [""]
        steps = (
            [python, "-I", "-c", _FIT],
            [python, "-I", "-m", "venv", "--clear", environment],
            [python_in(environment), "-I", "-c", "import pip, sqlite3, ssl"],
        )
        try:
            if all(run_program(step, feedback, lines.append) == 0 for step in steps):
                feedback.pushInfo(f"Python: {python}")
                return
        except OSError as error:
            lines.append(str(error.strerror))
        reasons.append(f"{python}: {' '.join(lines).strip()[:300]}")
    text = tr(
        "No Python 3.11 or later could make the engine's environment. Install one from python.org (on Debian and "
        "Ubuntu, the package python3-venv), or name one under the advanced parameters, and run this again.",
        "Kein Python ab 3.11 konnte die Umgebung des Rechenkerns anlegen. Installieren Sie eines von python.org (unter "
        "Debian und Ubuntu das Paket python3-venv), oder nennen Sie eines unter den fortgeschrittenen Parametern, und "
        "starten Sie erneut.",
    )
    raise QgsProcessingException("\n".join([text, *reasons]))


def _wheel(wheels: Path | None) -> Path:
    for folder in filter(None, (PLUGIN / "wheel", wheels)):
        for wheel in folder.glob(f"leitgestand-{version()}-*.whl"):
            return wheel
    raise QgsProcessingException(
        tr(
            "This copy of the plugin carries no engine. Install the plugin from its zip, or name an existing "
            "environment.",
            "Diese Kopie der Erweiterung enthält keinen Rechenkern. Installieren Sie die Erweiterung aus ihrer "
            "Zip-Datei, oder nennen Sie eine vorhandene Umgebung.",
        )
    )


def _fill(python: Path, wheel: Path, wheels: Path | None, feedback: QgsProcessingFeedback) -> None:
    lines: list[str] = []

    def hear(line: str) -> None:
        lines.append(line)
        if line.startswith(("Collecting", "Processing")):
            feedback.setProgress(min(feedback.progress() + 60 / PACKAGES, 70))
            feedback.pushConsoleInfo(line.split(" (from")[0])
        elif line.startswith("Installing collected"):
            feedback.setProgress(70)
            feedback.setProgressText(tr("Installing the packages", "Pakete werden installiert"))

    options = ["--only-binary", ":all:", "--no-input", "--disable-pip-version-check", "--progress-bar", "off"]
    # Away from the network, no setting of pip's may lead elsewhere.
    source = ["--isolated", "--no-index", "--find-links", wheels] if wheels else []
    if run_program([python, "-I", "-u", "-m", "pip", "install", *options, *source, wheel], feedback, hear, _proxy()):
        if wheels:
            cure = tr(
                "The folder must hold a wheel of every package, for this system and this Python.",
                "Der Ordner muss jedes Paket als Wheel für dieses System und dieses Python enthalten.",
            )
        else:
            cure = tr(
                "Check the network, the proxy in QGIS's options and that 1 GB is free, or name a folder of wheels.",
                "Prüfen Sie das Netzwerk, den Proxy in den Optionen von QGIS und ob 1 GB frei ist, oder nennen Sie "
                "einen Ordner mit Wheels.",
            )
        text = tr(
            "The engine's packages could not be installed; an earlier engine is unchanged. ",
            "Die Pakete des Rechenkerns ließen sich nicht installieren; ein früherer Rechenkern ist unverändert. ",
        )
        errors = [line for line in lines if line.startswith("ERROR")] or lines[-3:]
        raise QgsProcessingException("\n".join([text + cure, *errors[-3:]]))


def install(folder: Path, wheels: Path | None, base: Path | None, feedback: QgsProcessingFeedback) -> Path:
    """A new environment in `folder`, and its Python. Earlier ones go only once it works."""
    wheel = _wheel(wheels)
    folder.mkdir(parents=True, exist_ok=True)
    environment = Path(tempfile.mkdtemp(prefix=f"{version()}-", dir=folder))  # one cannot be moved once it is made
    try:
        feedback.setProgressText(tr("Making the environment", "Umgebung wird angelegt"))
        _create(environment, base, feedback)
        (environment / MARK).write_text(digest(wheel))
        feedback.setProgress(10)
        feedback.setProgressText(tr("Fetching the packages", "Pakete werden geholt"))
        _fill(python_in(environment), wheel, wheels, feedback)
        feedback.setProgress(90)
        feedback.setProgressText(tr("Trying the engine", "Rechenkern wird geprüft"))
        check_version(python_in(environment), feedback)
        lines = [""]
        if run_program([python_in(environment), "-I", "-c", "import leitgestand.run"], feedback, lines.append):
            text = tr(
                "The engine was installed but does not load ({reason}). Name another Python under the advanced "
                "parameters, such as one from python.org.",
                "Der Rechenkern wurde installiert, lädt aber nicht ({reason}). Nennen Sie unter den fortgeschrittenen "
                "Parametern ein anderes Python, etwa eines von python.org.",
            )
            raise QgsProcessingException(text.format(reason=lines[-1]))
    except BaseException:
        shutil.rmtree(environment, ignore_errors=True)
        raise
    environment.chmod(0o755)  # other users of the machine may name it too
    for mark in folder.glob(f"*/{MARK}"):
        if mark.parent != environment:
            shutil.rmtree(mark.parent, ignore_errors=True)
    return python_in(environment)
