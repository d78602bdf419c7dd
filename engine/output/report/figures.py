"""The report's maps and time histories."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from leitgestand.compute.findings import Findings
from leitgestand.core.kernels import Array
from leitgestand.core.lettering import FORMULA, PlainFigure

from ..styles import palette_of

Bounds = tuple[float, float, float, float]
MOST_PIXELS = 1000  # along a map's side
_HALO = [withStroke(linewidth=2, foreground="white")]


def _outlines(shapes: Array) -> list[Array]:
    parts = shapely.get_parts(shapes)
    points, ring = shapely.get_coordinates(shapely.get_exterior_ring(parts), return_index=True)
    return np.split(points, np.flatnonzero(np.diff(ring)) + 1) if len(points) else []


def _map(findings: Findings, bounds: Bounds, handles: Sequence[Patch | Line2D], labelled: int) -> tuple[Figure, Axes]:
    """Buildings, ranges and receivers, with coordinates, scale bar, north arrow and legend."""
    west, south, east, north = bounds
    figure = PlainFigure(figsize=(6.7, 4.25))
    axes = figure.add_axes((0.115, 0.1, 0.565, 0.89))
    extra: list[Patch | Line2D] = [Patch(facecolor="white", edgecolor="black", label="Schießstand")]
    if (buildings := findings.surroundings.buildings) is not None:
        shapes = buildings.geometry.to_numpy()[buildings.sindex.query(shapely.box(*bounds))]
        axes.add_collection(
            PolyCollection(_outlines(shapes), facecolors="black", linewidths=0.15, edgecolors="black", zorder=2)
        )
        extra.append(Patch(color="black", label="Gebäude"))
    ranges = [scene.range for scene in findings.study.scenes.values()]
    footprints = _outlines(np.array([own.footprint.buffer(1) for own in ranges]))
    axes.add_collection(PolyCollection(footprints, facecolors="white", edgecolors="black", linewidths=0.5, zorder=3))
    printed = findings.printed.head(labelled)
    if len(printed):
        style: dict[str, Any] = {
            "marker": "o",
            "markersize": 3.5,
            "markerfacecolor": "white",
            "markeredgecolor": "black",
            "linestyle": "",
        }
        extra += axes.plot(printed["easting"], printed["northing"], label="Immissionsort mit Nr.", zorder=4, **style)
    taken: list[tuple[float, float]] = []
    for label, x, y in zip(printed["label"], printed["easting"], printed["northing"], strict=True):
        # A number takes the first free corner around its point, or is left to the table.
        for right, up in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
            spot = (x + right * (east - west) / 45, y + up * (east - west) / 55)
            if all(math.dist(spot, other) > (east - west) / 30 for other in taken):
                taken.append(spot)
                axes.annotate(label, spot, ha="center", va="center", fontsize=6, path_effects=_HALO, zorder=5)
                break
    side = east - west
    decade = 10 ** math.floor(math.log10(side / 4))
    bar = max(step * decade for step in (1, 2, 5) if step * decade <= side / 4)
    left, low = west + 0.05 * side, south + 0.04 * side
    axes.plot(
        [left, left + bar],
        [low, low],
        color="black",
        linewidth=2.5,
        solid_capstyle="butt",
        path_effects=[withStroke(linewidth=4.5, foreground="white")],
        zorder=6,
    )
    axes.text(left + bar / 2, low + 0.015 * side, f"{bar:g} m", ha="center", fontsize=7, path_effects=_HALO, zorder=6)
    arrow = {"facecolor": "black", "edgecolor": "white", "width": 2.5, "headwidth": 8, "headlength": 8}
    axes.annotate(
        "N",
        (0.94, 0.97),
        (0.94, 0.85),
        "axes fraction",
        arrowprops=arrow,
        ha="center",
        weight="bold",
        path_effects=_HALO,
        zorder=6,
    )
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    axes.set_xlabel(f"Ostwert in m ({findings.study.crs.to_string()[:40]})", fontsize=7)
    axes.set_ylabel("Nordwert in m", fontsize=7)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)
    axes.tick_params(labelsize=7)
    figure.legend(
        handles=[*handles, *extra], loc="upper left", bbox_to_anchor=(0.69, 0.99), fontsize=7.5, frameon=False
    )
    return figure, axes


def site_plan(findings: Findings, close: bool) -> Figure:
    """Draws the site with all printed receivers, or the ranges close up."""
    study = findings.study
    points = [shapely.get_coordinates(scene.range.footprint) for scene in study.scenes.values()] + [study.muzzles]
    points += [] if close else [findings.printed[["easting", "northing"]].to_numpy(float)]
    low, high = np.concatenate(points).min(axis=0), np.concatenate(points).max(axis=0)
    (x, y), half = (low + high) / 2, 0.58 * float((high - low).max()) + 30
    muzzle = Line2D([], [], marker="o", markersize=3, color="#d7191c", linestyle="", label="Emissionsort")
    figure, axes = _map(findings, (x - half, y - half, x + half, y + half), [muzzle], len(findings.printed))
    drawn = [(own.name, np.array(own.points)) for own in study.spec.structures]
    for name, line in drawn + [(own.name, np.array([*own.points, own.points[0]])) for own in study.spec.roofs]:
        axes.plot(*line.T, color="#7b1fa2", linewidth=1.2, zorder=3, scalex=False, scaley=False)
        if close:
            axes.annotate(name[:25], tuple(line.mean(axis=0)), color="#7b1fa2", fontsize=7, path_effects=_HALO)
    axes.plot(*study.muzzles.T, "o", markersize=3 if close else 1.5, color="#d7191c", zorder=4)
    for name, scene in study.scenes.items() if close else ():
        target = scene.range.frame.to_site([-10 - half / 15, 0])
        axes.annotate(name[:25], tuple(target), ha="center", va="center", fontsize=8, path_effects=_HALO)
    return figure


def raster_map(findings: Findings, name: str, values: Array, bounds: Bounds) -> Figure:
    """Draws a map of levels or conflicts."""
    palette = palette_of(name)
    classes = [
        Patch(color=colour, alpha=0.85, linewidth=0, label=label.replace("-", "−"))
        for _, _, colour, label in palette.classes()
    ]
    figure, axes = _map(findings, bounds, classes[::-1], len(findings.principal))
    step = math.ceil(len(values) / MOST_PIXELS)
    # A limit belongs to the class below it, as in the QGIS styles.
    norm = BoundaryNorm([-1e6, *np.add(palette.limits, 1e-4), 1e6], len(palette.colours))
    extent = (bounds[0], bounds[2], bounds[1], bounds[3])
    picture: dict[str, Any] = {"interpolation": "bilinear", "interpolation_stage": "data", "alpha": 0.85}
    axes.imshow(
        np.ma.masked_invalid(values[::step, ::step]), ListedColormap(palette.colours), norm, extent=extent, **picture
    )
    return figure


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
