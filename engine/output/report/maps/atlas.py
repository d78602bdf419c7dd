"""Whole maps: a sheet's layers around the colours of a raster, with legend and credits below."""

import functools
import io
import itertools
import json
import math
import textwrap
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from PIL import Image, ImageChops

from leitgestand.core.cache import digest
from leitgestand.core.kernels import Array
from leitgestand.core.lettering import PlainFigure, add_legend
from leitgestand.gis import basemap

from ...contours import contour_generator
from ...styles import Palette, palette, palette_of
from ...variants.maps import Map, read_map
from ..content import Authored
from ..formats.layout import BLANK
from ..pictures import remembered
from .sheet import DPI, HEIGHT, INNER, LEFT, TOP, WIDTH, Sheet, picture_of

LEGEND_HEIGHT = 290  # pixels
STRENGTH = 0.72  # of the colours, so that the basemap and the buildings show
_TITLES = {
    "levels": "Pegel in dB(A)",
    "conflicts": "Konflikt in dB: über 0 ist der Richtwert überschritten",
    "differences": "Änderung in dB: über 0 wird es lauter",
}


def _as_jpeg(picture: Image.Image) -> bytes:
    picture.convert("RGB").save(file := io.BytesIO(), "JPEG", quality=90, subsampling=0, dpi=(DPI, DPI))
    return file.getvalue()


def basemaps(given: Sequence[basemap.Basemap], site: Mapping[str, Any]) -> dict[str, bytes]:
    """Gives the basemap of each sheet as a file."""
    pictures = {name: basemap.picture_of(given, bounds, *INNER) for name, bounds in site["sheets"].items()}
    return {f"{name}.jpg": _as_jpeg(Image.fromarray(own)) for name, own in pictures.items() if own.min() < 255}


def _tints(colours: Palette) -> Array:
    return (255 - 255 * STRENGTH * (1 - np.array([to_rgb(own) for own in colours.colours]))).round().astype(np.uint8)


def _coloured(own: Map, colours: Palette, sheet: Sheet) -> Image.Image:
    """The classes of a raster within a sheet's frame, linear between the cells' centres. No value is white."""
    west, south, east, north = sheet.bounds
    grid = own.grid
    box = [(west - grid.west), (grid.north - north), (east - grid.west), (grid.north - south)]
    is_known = np.isfinite(own.values)
    sums, weights = (
        np.asarray(
            Image.fromarray(part.astype("f4")).transform(
                INNER, Image.Transform.EXTENT, [side / grid.spacing for side in box], Image.Resampling.BILINEAR
            )
        )
        for part in (np.where(is_known, own.values, 0), is_known)
    )
    # A limit belongs to the class below it, as in the QGIS styles.
    classes = np.searchsorted(np.array(colours.limits, "f4") + 1e-4, sums / np.maximum(weights, 1e-6)).astype(np.uint8)
    picture = Image.fromarray(np.where(weights >= 0.5, classes, len(colours.colours)).astype(np.uint8))
    picture.putpalette([*_tints(colours).ravel().tolist(), 255, 255, 255])
    return picture.convert("RGBA")


class Atlas:
    """Draws the maps of one result folder. `differences` are further rasters, by their names."""

    def __init__(self, site: Mapping[str, Any], authored: Authored, results: Path) -> None:
        self.site, self._authored, self._results = site, authored, results
        self.differences: dict[str, Map] = {}
        self._sheets: dict[str, Sheet] = {}
        self._parts: dict[tuple[object, ...], Image.Image] = {}
        self._map = functools.cache(lambda name: read_map(results, name))
        self._key = digest(
            json.dumps([site, authored.keys.get("basemap_credit")]), *itertools.chain(*authored.files.items())
        )
        self._drawing = threading.RLock()  # matplotlib draws on one thread at a time

    def _sheet(self, name: str) -> Sheet:
        with self._drawing:
            if name not in self._sheets:
                below = self._authored.files.get(f"{name}.jpg")
                self._sheets[name] = Sheet(self.site, name, Image.open(io.BytesIO(below)) if below else None)
            return self._sheets[name]

    def _part(self, draw: Callable[[], Image.Image], *name: object) -> Image.Image:
        """A part of the maps that does not depend on the levels."""

        def make() -> bytes:
            draw().save(file := io.BytesIO(), "PNG", compress_level=1)
            return file.getvalue()

        with self._drawing:
            if name not in self._parts:
                self._parts[name] = Image.open(io.BytesIO(remembered(make, self._key, name))).copy()
            return self._parts[name]

    def _limit_lines(self, raster: str) -> list[Array]:
        """Where the quantity of a raster meets its limit."""
        names = (
            [raster.replace("lr_", "conflict_eq_")]
            if raster != "lafmax"
            else ["conflict_max_day", "conflict_max_night"]
        )
        maps = [self._map(name) for name in names if (self._results / f"{name}.tif").is_file()]
        if not maps or min(maps[0].values.shape) < 2:
            return []
        return list(contour_generator(np.fmax.reduce([own.values for own in maps]), maps[0].grid).lines(0.0))

    def picture(self, sheet_name: str, raster: str) -> bytes:
        """Gives a sheet as a JPEG file: a plan, or the map of the raster with this name. Threads may ask at once."""
        own, kind, lines = None, "", list[Array]()
        if raster in self.differences:
            own, kind = self.differences[raster], "differences"
        elif raster:
            own, lines = self._map(raster), self._limit_lines(raster)
            kind = "conflicts" if palette_of(raster) == palette("conflicts") else "levels"
        shown = own and (own.values, own.grid, palette(kind), lines)
        return remembered(lambda: self._composed(sheet_name, own, kind, lines), self._key, sheet_name, kind, shown)

    def _composed(self, name: str, own: Map | None, kind: str, lines: Sequence[Array]) -> bytes:
        sheet, whole = self._sheet(name), Image.new("RGBA", (WIDTH, HEIGHT + LEGEND_HEIGHT), "white")
        inside = self._part(lambda: sheet.layers["below"], name, "below")
        whole.paste(ImageChops.multiply(inside, _coloured(own, palette(kind), sheet)) if own else inside, (LEFT, TOP))
        if lines:
            with self._drawing:
                drawn = sheet.lines(lines)
            whole.alpha_composite(drawn)
        whole.alpha_composite(self._part(lambda: sheet.layers["above"], name, "above"))
        legend = (name, kind, bool(lines))
        whole.paste(self._part(lambda: self._legend(*legend), *legend), (0, HEIGHT))
        return _as_jpeg(whole)

    def _credits(self, sheet: str) -> str:
        texts = [f"Ostwert und Nordwert in m, {self.site['crs']}; der Pfeil weist nach Gitternord"]
        texts += [f"Geodaten: {self.site['credit'] or f'[Quelle {BLANK}]'}"] * bool(
            self.site["has_geodata"] or self.site["credit"]
        )
        if f"{sheet}.jpg" in self._authored.files:
            texts.append(f"Kartengrundlage: {self._authored.keys.get('basemap_credit') or f'[Quelle {BLANK}]'}")
        return textwrap.fill(". ".join(own.rstrip(".") for own in texts) + ".", 135)

    def _legend(self, sheet: str, kind: str, has_lines: bool) -> Image.Image:
        figure = PlainFigure(figsize=(WIDTH / DPI, (LEGEND_HEIGHT + 0.01) / DPI), dpi=DPI)
        left, entries = LEFT / WIDTH, self._sheet(sheet).legend()
        if kind:
            colours = palette(kind)
            bar = figure.add_axes((left, 0.73, INNER[0] / WIDTH, 0.11))
            bar.imshow(_tints(colours)[None], aspect="auto", interpolation="nearest")
            texts = [f"{limit:g}".replace("-", "−").replace(".", ",") for limit in colours.limits]
            bar.set_xticks(np.arange(len(texts)) + 0.5, texts, fontsize=7)
            bar.set_yticks([])
            bar.tick_params(length=2.5, pad=1.5)
            bar.set_title(_TITLES[kind], fontsize=7.5, loc="left", pad=3)
        entries += [Line2D([], [], color="black", linewidth=0.9, label="Richtwertlinie")] * has_lines
        columns = max(4, math.ceil(len(entries) / (2 if kind else 5)))
        place = {
            "loc": "upper left",
            "bbox_to_anchor": (left, 0.57 if kind else 0.95),
            "borderaxespad": 0,
            "borderpad": 0,
        }
        add_legend(
            figure, entries, ncols=columns, fontsize=7, frameon=False, columnspacing=1.1, handlelength=1.5, **place
        )
        credits = self._credits(sheet)
        figure.text(left, 0.03, credits, fontsize=6 if credits.count("\n") < 3 else 4.5, color="#404040", va="bottom")
        return picture_of(figure)
