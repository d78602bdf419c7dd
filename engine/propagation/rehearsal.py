"""Compiles the kernels of the propagation in a second process, while the first compiles those of the tracer."""

import contextlib
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from leitgestand.core.kernels import thread_count
from leitgestand.core.machine_code import would_be_stored
from leitgestand.core.memory import tune_memory
from leitgestand.core.progress import Progress
from leitgestand.tracer.source_list import BEAM, PULSE, SourceList

from .levels import Propagator, fill_alone
from .outdoors import TARGET, Origin, Outdoors

_CALL = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import main; main()"


def rehearse() -> None:
    """Carries one source to one receiver."""
    sources, targets = SourceList(np.zeros(1, BEAM), np.zeros(1, PULSE)), np.zeros(1, TARGET)
    sources.beams["azimuth_width"], sources.beams["elevation_width"], sources.pulses["energy"] = 360, 180, 1
    targets["x"], targets["height"], targets["z"] = 100, 4, 4
    paths = Outdoors().paths(Origin(0.0, 0.0, 1.0, 1.0, np.zeros((0, 2))), targets)
    propagator = Propagator(sources)
    propagator.levels(paths)
    propagator.all_arrivals(paths)


def main() -> None:
    """What the second process does."""
    tune_memory()
    rehearse()


@contextlib.contextmanager
def rehearsing(is_needed: bool) -> Iterator[Callable[[Progress], None]]:
    """Starts that process if it is of use, and gives a function that waits for it. Its failure only costs time."""
    process = None
    can_start = Path(sys.executable).name.lower().startswith("python")  # and not a program that embeds it
    if is_needed and can_start and thread_count() > 1 and would_be_stored(fill_alone):
        with contextlib.suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-c", _CALL, *sys.path],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    def wait(progress: Progress) -> None:
        while process and process.poll() is None:
            progress.report(0)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.1)

    try:
        yield wait
    finally:
        if process:
            process.kill()
            process.wait()
