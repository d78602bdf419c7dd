"""Noise of shooting ranges by the German guideline LeitGeStand.

The names in `__all__` are the public Python interface. The modules are internal.
"""

import os
from collections.abc import Callable
from typing import Any

from .core.messages import InputError
from .core.progress import SILENT, Progress

__version__ = "0.5.0"
__all__ = ["InputError", "__version__", "run_study"]


def run_study(
    study: str | os.PathLike[str], out: str | os.PathLike[str], progress: Callable[[float, str], None] | None = None
) -> dict[str, Any]:
    """Run a study file, write its results into the folder `out`, and return the content of run.json.

    `progress` hears the finished fraction and the current step. Bad input raises InputError.
    """
    from .workflows.run import run  # numba and GDAL take a second to load, which `leitgestand --help` should not

    listening = Progress(lambda done, step: progress(done, str(step or ""))) if progress else SILENT
    return run(study, out, listening).record
