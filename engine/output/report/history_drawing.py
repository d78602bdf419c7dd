"""The time histories of L_AF at some receivers."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from leitgestand.core.kernels import Array
from leitgestand.core.lettering import FORMULA, PlainFigure


def histories(curves: Sequence[tuple[str, Array, Array]]) -> Figure:
    """Draws time histories, a panel for each title with its times and levels."""
    rows = math.ceil(len(curves) / 2)
    figure = PlainFigure(figsize=(6.7, 2.3 * rows), layout="constrained")
    for number, (title, times, levels) in enumerate(curves):
        axes = figure.add_subplot(rows, 2, number + 1)
        floor = levels.max() - 30
        end = np.flatnonzero(levels > floor)[-1] + 2
        axes.stairs(
            np.maximum(levels[: end - 1], floor), times[:end] * 1000, baseline=floor, fill=True, color="#6FA5CF"
        )
        axes.set_title(title, fontsize=8)
        axes.set_xlabel("Zeit ab dem Eintreffen in ms", fontsize=7)
        axes.set_ylabel("$L_\\mathrm{AF}$ in dB", fontsize=7, gid=FORMULA)
        axes.set_ylim(floor, floor + 33)
        axes.tick_params(labelsize=7)
    return figure
