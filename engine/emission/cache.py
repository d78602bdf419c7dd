"""Traces on disk, found again by everything that went into them."""

import contextlib
import dataclasses
import functools
import hashlib
import os
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import platformdirs

from .. import __version__
from ..progress import SILENT, Progress
from .situations import Situation
from .source_list import SourceList
from .tracer.settings import Settings
from .tracer.tracing import Trace, trace

MOST_BYTES = 4e9


def cache_folder() -> Path:
    return Path(os.environ.get("LEITGESTAND_CACHE") or platformdirs.user_cache_path("leitgestand")) / "traces"


@functools.cache
def _engine_digest() -> bytes:
    """Of the tracer's code, since an installation from git can change without a new version."""
    engine = Path(__file__).parent.parent
    patterns = (
        "emission/tracer/*.py",
        "emission/bodies.py",
        "emission/weapons.py",
        "acoustics/air.py",
        "acoustics/bands.py",
    )
    files = sorted(file for pattern in patterns for file in engine.glob(pattern))
    return hashlib.sha256(b"".join([__version__.encode(), *(file.read_bytes() for file in files)])).digest()


def trace_key(situation: Situation, settings: Settings) -> str:
    """Equal for situations that share a trace: weapons with one eccentricity differ only in band energies."""
    digest = hashlib.sha256(_engine_digest())
    digest.update(repr((situation.muzzle, situation.weapon.eccentricity, dataclasses.astuple(settings))).encode())
    for body in situation.scene.bodies:
        faces = [(face.reflection_loss, face.scattering) for face in body.surfaces]
        digest.update(repr((body.corners.tolist(), faces, body.volume_loss, body.is_floor)).encode())
    return digest.hexdigest()[:32]


def traced(situation: Situation, settings: Settings, progress: Progress = SILENT) -> Trace:
    """The trace of a situation for the energy 1 in each band, from the cache or made now."""
    path = cache_folder() / f"{trace_key(situation, settings)}.npz"
    result = _load(path)
    if result is None:
        result = trace(situation.scene.bodies, situation.muzzle, situation.weapon.eccentricity, settings, progress)
        with contextlib.suppress(OSError):  # a cache that cannot be written only costs time
            _store(path, result)
    return result


def _load(path: Path) -> Trace | None:
    try:
        with path.open("rb") as file, np.load(file) as stored:  # the archive's checksums reveal damage
            result = Trace(SourceList(stored["beams"], stored["pulses"]), stored["balance"])
    except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
        return None
    with contextlib.suppress(OSError):
        path.touch()
    return result


def _store(path: Path, result: Trace) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, aside = tempfile.mkstemp(suffix=".part", dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            np.savez(file, beams=result.sources.beams, pulses=result.sources.pulses, balance=result.balance)
        Path(aside).replace(path)
    finally:
        Path(aside).unlink(missing_ok=True)
    size = 0
    for entry in sorted(path.parent.iterdir(), key=lambda entry: entry.stat().st_mtime, reverse=True):
        size += entry.stat().st_size
        if size > MOST_BYTES:
            entry.unlink(missing_ok=True)
