"""The layers of one sheet: what lies below a map's colours, and what above, with frame, scale and north arrow."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path
from PIL import Image

from leitgestand.core.kernels import Array
from leitgestand.core.lettering import PlainFigure, text_size
from leitgestand.gis.basemap import Bounds

from .labels import placed
from .site import ASPECT, GRID, OVERVIEW, RANGES, unpacked

DPI = 200
WIDTH, LEFT, TOP, BOTTOM = 1340, 44, 4, 44  # pixels: of the picture, and around its frame
INNER = (WIDTH - LEFT - 4, round((WIDTH - LEFT - 4) * ASPECT))  # of the frame
HEIGHT = TOP + INNER[1] + BOTTOM
POINT = 72 / DPI  # of a pixel
LONGEST_LABEL = 32  # letters
# By the letters of TA Lärm 6.1, in the colours that zoning plans have.
_AREAS = {
    "a": ("#bdbdbd", "Industriegebiet"),
    "b": ("#dcdcdc", "Gewerbegebiet"),
    "c": ("#e3c49c", "urbanes Gebiet"),
    "d": ("#efdcbc", "Kern-, Dorf-, Mischgebiet"),
    "e": ("#fbcfc8", "allgemeines Wohngebiet"),
    "f": ("#f3a69d", "reines Wohngebiet"),
    "g": ("#dcc3ea", "Kurgebiet, Klinik, Pflege"),
}
_PARTS = {
    "floors": ("#e4efd3", "Standfläche"),
    "berms": ("#86ad70", "Wall"),
    "built": ("#b9834f", "Wand, Blende, Dach"),
}
_WALL, _MUZZLE, _HEIGHTS = "#7b1fa2", "#d7191c", "#c9b08f"


def picture_of(figure: Figure) -> Image.Image:
    """Draws a figure, with its transparency."""
    (canvas := FigureCanvasAgg(figure)).draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba()))


def _path(shapes: Array) -> Path:
    """Polygons with their holes, or lines, as one path."""
    is_polygon = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
    lines = [*shapely.get_rings(shapely.orient_polygons(shapes[is_polygon])), *shapes[~is_polygon]]
    points, line = shapely.get_coordinates(lines, return_index=True)
    return Path(points, np.where(np.diff(line, prepend=-1) > 0, Path.MOVETO, Path.LINETO))


class Sheet:
    """One part of the site."""

    def __init__(self, site: Mapping[str, Any], name: str, basemap: Image.Image | None) -> None:
        self._site, self._name = site, name
        self.bounds: Bounds = tuple(site["sheets"][name])
        self._entries: list[Artist] = []
        self._basemap = basemap

    @cached_property
    def layers(self) -> dict[str, Image.Image]:
        """What lies above a map's colours, and what below."""
        return {"above": self._above(), "below": self._below(self._basemap)}

    def legend(self) -> list[Artist]:
        """Gives an entry for each kind of thing in the layers."""
        return list(self._entries) if self.layers else []

    def _axes(self) -> tuple[Figure, Axes]:
        figure = PlainFigure(figsize=(WIDTH / DPI, (HEIGHT + 0.01) / DPI), dpi=DPI, facecolor="none")
        axes = figure.add_axes((LEFT / WIDTH, BOTTOM / HEIGHT, INNER[0] / WIDTH, INNER[1] / HEIGHT), facecolor="none")
        west, south, east, north = self.bounds
        axes.set(xlim=(west, east), ylim=(south, north), autoscale_on=False)
        axes.set_axis_off()
        return figure, axes

    def _draw(
        self, axes: Axes, layer: str, label: str, fill: str = "none", line: str = "none", width: float = 0
    ) -> None:
        shapes = unpacked(self._site["shapes"][layer]) if layer in self._site["shapes"] else np.zeros(0, object)
        if len(shapes := shapes[shapely.intersects(shapes, shapely.box(*self.bounds))]):
            axes.add_artist(PathPatch(_path(shapes), facecolor=fill, edgecolor=line, linewidth=width))
            entry = (
                Line2D([], [], color=line, linewidth=width)
                if fill == "none"
                else Patch(facecolor=fill, edgecolor=line, linewidth=width)
            )
            entry.set_label(label)
            self._entries.append(entry)

    def _below(self, basemap: Image.Image | None) -> Image.Image:
        """The basemap, or else the terrain's contours; on a plan, with the area classes."""
        paper = (basemap or Image.new("RGB", INNER, "white")).convert("RGBA")
        if self._name == GRID:
            return paper.convert("L").convert("RGBA")
        figure, axes = self._axes()
        for letter, (colour, label) in _AREAS.items():
            self._draw(axes, f"area {letter}", label, colour + "a0" * bool(basemap))
        if not basemap:
            self._draw(axes, "heights", f"Höhenlinie, alle {self._site['height_step']} m", line=_HEIGHTS, width=0.4)
        return Image.alpha_composite(paper, picture_of(figure).crop((LEFT, TOP, LEFT + INNER[0], TOP + INNER[1])))

    def lines(self, lines: Sequence[Array]) -> Image.Image:
        """Gives some lines as a layer of the whole picture, black with a white rim."""
        figure, axes = self._axes()
        path = _path(np.array([shapely.LineString(own) for own in lines], object))
        for colour, width in (("white", 2.0), ("black", 0.9)):
            axes.add_artist(PathPatch(path, fill=False, edgecolor=colour, linewidth=width, joinstyle="round"))
        return picture_of(figure)

    def _above(self) -> Image.Image:
        figure, axes = self._axes()
        self._draw(axes, "buildings", "Gebäude", "#303030", "#303030", 0.1)
        if self._name in (OVERVIEW, GRID):
            self._draw(
                axes, "ranges", "Schießstand", "#ffffff" if self._name == GRID else _PARTS["berms"][0], "black", 0.6
            )
        else:
            for layer, (colour, label) in _PARTS.items():
                self._draw(axes, layer, label, colour, "#333333", 0.35)
        self._draw(axes, "walls", "Schallschirm, eigenes Bauwerk", line=_WALL, width=1.4)
        for kind, label, style in (
            ("muzzles", "Emissionsort", {"color": _MUZZLE, "markersize": 4 if self._name == RANGES else 2}),
            ("receivers", "Immissionsort", {"color": "white", "markeredgecolor": "black", "markersize": 4}),
        ):
            if points := [point for _, *point in self._within(kind)]:
                self._entries += axes.plot(
                    *np.transpose(points), "o", label=label, zorder=4, markeredgewidth=0.7, **style
                )
        self._add_labels(axes, [self._add_scale(axes), self._add_north(axes)])
        self._add_frame(axes)
        return picture_of(figure)

    def _within(self, kind: str) -> list[tuple[str, float, float]]:
        west, south, east, north = self.bounds
        return [(name, x, y) for name, x, y in self._site[kind] if west < x < east and south < y < north]

    def _names(self) -> Iterator[tuple[str, float, float, dict[str, Any]]]:
        """The labels, the most important first."""
        kinds: dict[str, dict[str, Any]] = {"receivers": {}, "ranges": {"weight": "bold"}}
        kinds |= {"drawn": {"color": _WALL}} if self._name not in (OVERVIEW, GRID) else {}
        kinds |= {"muzzles": {"color": _MUZZLE}} if self._name == RANGES else {}
        for kind, style in kinds.items():
            for name, x, y in self._within(kind):
                if name:
                    yield name if len(name) <= LONGEST_LABEL else f"{name[: LONGEST_LABEL - 1]}…", x, y, style

    def _add_labels(self, axes: Axes, taken: list[tuple[float, ...]]) -> None:
        names = list(self._names())
        west, south, east, _ = self.bounds
        metres = (east - west) / (INNER[0] * POINT)  # of a point
        marks = (np.reshape([own[1:3] for own in names], (-1, 2)) - (west, south)) / metres
        fonts = [FontProperties(size=7, weight=style.get("weight")) for *_, style in names]
        sizes = [(text_size(own[0], font) + 3, 9.5) for own, font in zip(names, fonts, strict=True)]
        centres = placed(marks, np.reshape(sizes, (-1, 2)), (INNER[0] * POINT, INNER[1] * POINT), taken)
        box = {"boxstyle": "square,pad=0.18", "facecolor": "white", "edgecolor": "#555555", "linewidth": 0.3}
        for (name, x, y, style), centre in zip(names, centres * metres + (west, south), strict=True):
            if np.isfinite(centre).all():
                axes.add_artist(Line2D([x, centre[0]], [y, centre[1]], color="black", linewidth=0.5, zorder=3))
                axes.text(centre[0], centre[1], name, ha="center", va="center", fontsize=7, bbox=box, zorder=5, **style)

    def _add_scale(self, axes: Axes) -> tuple[float, ...]:
        """Adds the scale bar, and gives the points that it covers."""
        west, south, east, _ = self.bounds
        decade = 10 ** math.floor(math.log10((east - west) / 3.5))
        length = max(step * decade for step in (1, 2, 5) if step * decade <= (east - west) / 3.5)
        metres = (east - west) / (INNER[0] * POINT)
        left, low = west + 14 * metres, south + 9 * metres
        axes.add_artist(
            Rectangle(
                (west + 4 * metres, south + 4 * metres), length + 32 * metres, 22 * metres, color="white", zorder=6
            )
        )
        for half, colour in enumerate(("black", "white")):
            bar = Rectangle((left + half * length / 2, low), length / 2, 3.5 * metres, facecolor=colour, zorder=7)
            axes.add_artist(bar).set(edgecolor="black", linewidth=0.5)
        for at, text in ((0, "0"), (length / 2, f"{length / 2:g}".replace(".", ",")), (length, f"{length:g} m")):
            axes.text(left + at, low + 6.5 * metres, text, ha="center", fontsize=7, zorder=7)
        return 0, 0, length / metres + 38, 28

    def _add_north(self, axes: Axes) -> tuple[float, ...]:
        """Adds the north arrow, and gives the points that it covers."""
        right, top = INNER[0] * POINT, INNER[1] * POINT
        west, south, east, _ = self.bounds
        corners = [
            (-26, -46),
            (-4, -46),
            (-4, -4),
            (-26, -4),
            (-15, -18),
            (-20, -42),
            (-15, -36),
            (-10, -42),
            (-15, -15),
        ]
        points = np.add(corners, (right, top)) * (east - west) / right + (west, south)
        axes.fill(*points[:4].T, color="white", zorder=6)
        axes.fill(*points[4:8].T, color="black", zorder=7)
        axes.text(points[8, 0], points[8, 1], "N", ha="center", fontsize=9, weight="bold", zorder=7)
        return right - 28, top - 48, right, top

    def _add_frame(self, axes: Axes) -> None:
        axes.set_axis_on()
        west, south, east, north = self.bounds
        decade = 10 ** math.floor(math.log10((east - west) / 3))
        step = max(own * decade for own in (1, 2, 5) if own * decade <= (east - west) / 3)
        for axis, low, high in ((axes.xaxis, west, east), (axes.yaxis, south, north)):
            margin = (east - west) / 20  # so that no number is cut off
            ticks = step * np.arange(math.ceil((low + margin) / step), (high - margin) / step)
            axis.set_ticks(ticks, [f"{own:.0f}" for own in ticks])
        axes.tick_params(labelsize=6.5, length=2.5, pad=2)
        for label in axes.get_yticklabels():
            label.set(rotation=90, va="center")
