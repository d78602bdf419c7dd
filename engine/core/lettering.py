"""Figures whose texts are drawn as they are typed. Every drawing starts from `PlainFigure`."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

FORMULA = "formula"  # the `gid` of a text of ours in which $…$ is math
FITTING_COLOUR = "#1f4e8c"  # of the lines that a source model adds to the drawing of a range
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


class PlainFigure(Figure):
    """A figure that reads no text as math or TeX, unless it is marked as a `FORMULA`."""

    def draw(self, renderer: RendererBase) -> None:
        """Draws the figure, after switching off math in its texts."""
        for text in self.findobj(Text):
            if text.get_gid() != FORMULA:
                text.set_parse_math(False)
                text.set_usetex(False)
                text.set_wrap(False)  # which measures a text as math, whatever `parse_math` says
                text.set_text(_UNPRINTABLE.sub(" ", text.get_text()))
        with warnings.catch_warnings():
            # A name in a script that the font lacks is drawn as boxes.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            super().draw(renderer)


def text_size(text: str, font: FontProperties) -> float:
    """Gives the width of a line of text, in points."""
    with warnings.catch_warnings(action="ignore"):
        return float(text_to_path.get_text_width_height_descent(_UNPRINTABLE.sub(" ", text), font, ismath=False)[0])


def add_legend(owner: Figure | Axes, handles: Sequence[Artist], **options: Any) -> None:
    """Adds a legend with the label of every handle. matplotlib by itself leaves out those that begin with _."""
    legend = owner.legend(handles, ["-"] * len(handles), **options)
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set_text(str(handle.get_label()))
