"""Measurements inside a process of either installation of `against_release.py`. Usage: in_either.py NAME STUDY…

The first study only loads the kernels. The released commit has other modules, so all is imported late.
"""

import importlib
import json
import os
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any


def _first_of(name: str, *modules: str) -> Any:
    for module in modules:
        try:
            return getattr(importlib.import_module(f"leitgestand.{module}"), name)
        except (ModuleNotFoundError, AttributeError):
            continue
    raise LookupError(name)


def _cached_bytes() -> int:
    return sum(file.stat().st_size for file in Path(os.environ["LEITGESTAND_CACHE"]).rglob("*.npz"))


def trace(warming: Path, file: Path) -> list[float]:
    """The seconds of one trace, and its bytes in memory and on disk."""
    load_study = _first_of("load_study", "study", "gis.loading")
    traced = _first_of("traced", "emission.cache", "tracer.cache")
    first, study = load_study(warming), load_study(file)
    traced(first.situations[0], first.settings)
    before, start = _cached_bytes(), time.perf_counter()
    traced(study.situations[0], study.settings)
    seconds = time.perf_counter() - start
    tracemalloc.start()
    kept = traced(study.situations[0], study.settings)
    held = tracemalloc.get_traced_memory()[0]
    del kept
    return [seconds, held, _cached_bytes() - before]


def preview(warming: Path, file: Path) -> list[float]:
    """The seconds of a preview, and its largest difference from standard quality in dB."""
    from leitgestand.compute.pipeline import compute
    from leitgestand.core.memory import tune_memory
    from leitgestand.core.progress import SILENT
    from leitgestand.gis.loading import load_study
    from leitgestand.workflows.single_steps import preview as step

    tune_memory()  # as the plugin's steps do
    step.preview(warming, SILENT)
    start = time.perf_counter()
    draft = step.preview(file, SILENT)
    seconds = time.perf_counter() - start
    whole = compute(load_study(file), draft.surroundings)
    return [seconds, float((draft.tables["levels"]["lafmax_db"] - whole.tables["levels"]["lafmax_db"]).abs().max())]


if __name__ == "__main__":
    measures: dict[str, Callable[..., list[float]]] = {"trace": trace, "preview": preview}
    print(json.dumps(measures[sys.argv[1]](*map(Path, sys.argv[2:]))))
