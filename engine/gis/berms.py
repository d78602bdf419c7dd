"""The heights that a fine terrain model shows where ranges have berms, and where they differ from those built."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from leitgestand.core.messages import BodyWords, Note
from leitgestand.propagation.relief import heights_at
from leitgestand.site.berm_sections import LEAST_RISE, Sections, crown_in, sections_of
from leitgestand.site.body_names import in_words
from leitgestand.site.ranges import Range

from .terrain.model import Terrain

COARSEST_CELL = 2.0  # m
LEAST_SHARE = 0.8  # of a berm's length along which the terrain must show it
UNEVEN = 1.0  # m by which a crown may dip below its median without a warning
DISPLACED = 3.0  # m by which it may lie beside the crown of the range's berm


@dataclass(frozen=True)
class BermReading:
    """What the terrain shows of one berm. Heights are metres above the range's floor."""

    range: str
    name: str
    built: float  # the height with which the range is traced
    is_assumed: bool
    cell: float  # m, of the terrain model there
    reason: Note | None = None  # why there is no height
    height: float | None = None  # the median along the crown
    lowest: float | None = None
    highest: float | None = None
    share: float | None = None  # of its length along which there is a crown; None if the model cannot tell
    offset: float = 0.0  # m by which the crown lies further out than that of a built berm of this height

    @property
    def title(self) -> BodyWords | str:
        """Its name in words that can be translated."""
        return in_words(self.name)

    @property
    def tolerance(self) -> float:
        """The metres by which the cells may cut a narrow crown, and the model may be off."""
        return 0.25 + 0.25 * self.cell

    @property
    def text(self) -> Note:
        """The height, or the reason why there is none."""
        template = "{height:.1f} m in the terrain ({lowest:.1f} to {highest:.1f} m)"
        return self.reason or Note(template, height=self.height, lowest=self.lowest, highest=self.highest)


def read_berms(ranges: Iterable[Range], terrain: Terrain) -> list[BermReading]:
    """A reading for each berm of these ranges."""
    return [_reading(own, sections, terrain) for own in ranges for sections in sections_of(own)]


def _reading(own: Range, cuts: Sections, terrain: Terrain) -> BermReading:
    cell = terrain.cell_at(own.frame.to_site(cuts.berm.corners.mean(axis=0))[:2])
    is_assumed = bool(np.isclose(own.assumed.get(cuts.key, np.nan), cuts.height))
    blank = BermReading(own.name, cuts.berm.name, cuts.height, is_assumed, cell)
    if cell > COARSEST_CELL * 1.01:
        template = "cells of {cell:.3g} m are too coarse to show a berm. Use a terrain model with 1 m (DGM1)"
        return replace(blank, reason=Note(template, cell=cell))
    ground, floors = (
        heights_at(terrain.relief, own.frame.to_site(points)).reshape(points.shape[:2])
        for points in (cuts.points, cuts.floors)
    )
    ground = ground - (np.median(floors, axis=1) - cuts.floor_z)[:, None]
    places, heights = np.array([crown_in(cuts.outward, row) for row in ground]).T
    is_found = heights >= LEAST_RISE
    if np.isnan(ground[~is_found]).any() or np.isnan(cell):
        return replace(blank, reason=Note("the terrain model does not cover all of it"))
    if (share := float(is_found.mean())) < LEAST_SHARE:
        partly = Note("the terrain shows a berm along only {percent:.0f} % of it", percent=100 * share)
        return replace(blank, share=share, reason=partly if share >= 0.1 else Note("the terrain shows no berm there"))
    lowest, height, highest = (round(float(each), 1) for each in np.percentile(heights[is_found], [0, 50, 100]))
    run = own.dimensions["berm_slope"] * height + own.dimensions["berm_crown"] / 2
    offset = float(np.median(places[is_found]) - run)
    return replace(blank, height=height, lowest=lowest, highest=highest, share=share, offset=offset)


def doubts_about(readings: Sequence[BermReading]) -> Iterator[Note]:
    """Warns where one height does not describe the berm in the terrain."""
    for own in readings:
        if own.height is None or own.lowest is None:
            continue
        place = {"range": own.range, "berm": own.title}
        if own.share != 1:
            template = "Range {range}, {berm}: the berm in the terrain has a gap, which one height cannot describe."
            yield Note(template, **place)
        elif own.height - own.lowest > UNEVEN:
            template = (
                "Range {range}, {berm}: the crown dips to {lowest:.1f} m. "
                "Use that height if the sound passes there on its way to a receiver."
            )
            yield Note(template, lowest=own.lowest, **place)
        if abs(own.offset) > DISPLACED:
            template = (
                "Range {range}, {berm}: the crown in the terrain lies {offset:.0f} m beside that of the range. "
                "Check the range's place, bearing and width, and the slope of its berms."
            )
            yield Note(template, offset=abs(own.offset), **place)


def differences(readings: Sequence[BermReading]) -> Iterator[Note]:
    """Warns of assumed berms that the terrain contradicts, and of given ones that it overtops.

    A given berm that is higher than the terrain's may be planned.
    """
    for own in readings:
        values = {"range": own.range, "berm": own.title, "built": own.built}
        if own.height is None:
            if own.is_assumed and own.share is not None:
                template = (
                    "Range {range}, {berm}: a height of {built:g} m is assumed, but {reason}. "
                    "Check the range's place, or give the height of a planned berm."
                )
                yield Note(template, reason=own.reason, **values)
        elif own.is_assumed and abs(own.height - own.built) > own.tolerance:
            template = (
                "Range {range}, {berm}: a height of {built:g} m is assumed, but the terrain shows {height:.1f} m. "
                "Take over the heights of the berms from the terrain."
            )
            yield Note(template, height=own.height, **values)
        elif own.height - own.built > own.tolerance:
            template = (
                "Range {range}, {berm}: its height is {built:g} m, but the terrain shows {height:.1f} m. What the "
                "terrain has beyond the range body screens as well. Give the berm its true height."
            )
            yield Note(template, height=own.height, **values)
