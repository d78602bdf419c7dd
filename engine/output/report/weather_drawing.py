"""The wind rose, and C'met by direction and distance."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import FuncFormatter

from leitgestand.core.german import word
from leitgestand.core.kernels import Array
from leitgestand.core.lettering import PlainFigure
from leitgestand.core.numbers import number
from leitgestand.rating.weather import BEARINGS, CALM, Correction

SECTORS = 12
SPEEDS = {"1 bis 3 m/s": (CALM, 3), "3 bis 6 m/s": (3, 6), "ab 6 m/s": (6, 1e3), "ohne Geschwindigkeit": (1e3, np.inf)}
_SPEED_COLOURS = ("#BDD7EA", "#5A9BCB", "#1B4F86", "#999999")
DRAWN_DISTANCES = {300: "#E69F00", 1000: "#0072B2", 3000: "#000000"}


def _compasses(titles: list[str], unit: str) -> tuple[Figure, list[PolarAxes]]:
    figure, panels = PlainFigure(figsize=(6.7, 4.0), layout="constrained"), []
    for place, title in enumerate(titles, 1):
        axes = figure.add_subplot(1, len(titles), place, projection="polar")
        assert isinstance(axes, PolarAxes)
        axes.set_theta_zero_location("N")
        axes.set_theta_direction(-1)
        axes.set_thetagrids(range(0, 360, 45), ["N", "NO", "O", "SO", "S", "SW", "W", "NW"])
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{number(value, None)} {unit}"))
        axes.tick_params(labelsize=7, grid_color="0.85")
        axes.set_title(title, fontsize=8)
        panels.append(axes)
    return figure, panels


def _finished(figure: Figure, panels: list[PolarAxes]) -> Figure:
    """Gives all panels one scale, and a legend."""
    limits = np.array([axes.get_ylim() for axes in panels])
    entries: dict[str, Artist] = {}
    for axes in panels:
        axes.set_ylim(limits.min(), limits.max())
        entries |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(entries.values(), list(entries), loc="outside lower center", ncols=4, fontsize=7, frameon=False)
    return figure


def wind_roses(winds: Mapping[str, Array]) -> Figure:
    """Draws a rose for each period, from its directions, speeds and shares."""
    windy = {period: np.isfinite(own[0]) & (own[1] >= CALM) for period, own in winds.items()}
    calms = {period: 100 - 100 * np.average(windy[period], weights=own[2]) for period, own in winds.items()}
    titles = [f"{word(period)}\n{number(calm, 0)} % unter 1 m/s oder umlaufend" for period, calm in calms.items()]
    figure, panels = _compasses(titles, "%")
    width, limits = 360 / SECTORS, np.arange(-0.5, SECTORS + 1) * 360 / SECTORS
    for axes, (period, (directions, speeds, shares)) in zip(panels, winds.items(), strict=True):
        below = np.zeros(SECTORS)
        for (label, (lowest, highest)), colour in zip(SPEEDS.items(), _SPEED_COLOURS, strict=True):
            chosen = windy[period] & (speeds >= lowest) & ((speeds < highest) | np.isinf(highest))
            if chosen.any():
                # A direction on a limit counts half for each side.
                sums = sum(
                    np.histogram(directions[chosen] + own, limits, weights=shares[chosen])[0] for own in (-0.1, 0.1)
                )
                heights = np.bincount(np.arange(SECTORS + 1) % SECTORS, sums) * 50 / shares.sum()
                angles = np.radians(np.arange(SECTORS) * width)
                axes.bar(angles, heights, np.radians(0.9 * width), below, color=colour, label=label)
                below = below + heights
    return _finished(figure, panels)


def correction_roses(corrections: Mapping[str, Correction]) -> Figure:
    """Draws C'met of each period around the compass, at some distances."""
    figure, panels = _compasses([word(period) for period in corrections], "dB")
    bearings = np.append(BEARINGS, 360)
    for axes, correction in zip(panels, corrections.values(), strict=True):
        curves = [correction.at(bearings, np.full(len(bearings), own)) for own in DRAWN_DISTANCES]
        for values, (distance, colour) in zip(curves, DRAWN_DISTANCES.items(), strict=True):
            axes.plot(np.radians(bearings), values, color=colour, linewidth=1.2, label=f"{distance} m")
        axes.set_ylim(np.floor(min(np.min(curves), 0)) - 1, np.ceil(np.max(curves) + 0.1))
    return _finished(figure, panels)
