"""The report's pictures in the cache, so that a run with other shot counts draws only those that change."""

import pickle
from collections.abc import Callable
from importlib.metadata import version
from typing import TYPE_CHECKING, ParamSpec

import numpy as np

from leitgestand.core.blocks import as_png
from leitgestand.core.cache import cached, code_digest, digest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Shown = ParamSpec("Shown")
_LIBRARIES = (version("matplotlib"), version("pillow"))


def remembered(make: Callable[[], bytes], *shown: object) -> bytes:
    """Gives the file that `make` gives for what is `shown`, which must be all that the picture depends on."""
    key = digest("picture", code_digest("**/*.py", "**/*.po"), _LIBRARIES, pickle.dumps(shown))
    return cached(key, lambda: {"content": np.frombuffer(make(), np.uint8)})["content"].tobytes()


def drawn_once(dpi: int, draw: "Callable[Shown, Figure]", *shown: Shown.args, **options: Shown.kwargs) -> bytes:
    """Gives the figure that a function draws from its arguments alone, as a PNG file."""
    return remembered(lambda: as_png(draw(*shown, **options), dpi), draw, dpi, shown, options)
