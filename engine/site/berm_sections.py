"""Cross-sections through the berms of a range, and the crown that a line of ground heights shows in each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leitgestand.core.kernels import Array

from .bodies import Body
from .ranges import Range

STEP = 0.25  # m between the points of a section
SPACING = 2.0  # m between sections
INSIDE = 8.0  # m before the toe of the range's berm, from which on the foot of a real one is sought,
OUTSIDE = 12.0  # and m beyond it
LONGEST = 50.0  # m of a section beyond the toe
FLANK, SHOULDER = 0.25, 0.1  # the gradients at which a flank begins and ends
LEAST_RISE = 0.7  # m
_SIDE_BERMS = {f"{kind}berm {side}" for kind in ("", "inner ", "outer ") for side in ("left", "right")}
END_BERM = "end berm"


class Sections(NamedTuple):
    """The cuts across one berm, in the range frame."""

    berm: Body
    outward: Array  # (m,) distances from its toe
    points: Array  # (n, m, 2) along each of n cuts
    floors: Array  # (n, k, 2) places whose ground stands for the floor beside each cut
    floor_z: Array  # (n,) z of that floor

    @property
    def height(self) -> float:
        """z of the berm's top, as the range is built."""
        return float(self.berm.corners[:, 2].max())

    @property
    def key(self) -> str:
        """The dimension that gives the berm's height."""
        return "end_berm_height" if self.berm.name == END_BERM else "berm_height"


def sections_of(own: Range) -> Iterator[Sections]:
    """The cuts across each berm that the range's type builds."""
    if "berm_slope" not in own.dimensions:
        return
    half = own.dimensions["width"] / 2
    for berm in (body for body in own.bodies if body.name in (*_SIDE_BERMS, END_BERM)):
        across = 0 if berm.name == END_BERM else 1
        feet, along = berm.corners[:4, across], berm.corners[:4, 1 - across]
        toe, sign = feet[np.abs(feet).argmin()], np.sign(feet.mean())
        first, last = (-half, half) if berm.name == END_BERM else (along.min(), along.max())
        ramp = min(0.1 * (last - first), 10.0)  # a real berm runs out at its ends
        stations = np.linspace(first + ramp, last - ramp, max(int((last - first) / SPACING), 5))
        outward = np.arange(-min(INSIDE, half), LONGEST, STEP)
        points = np.empty((len(stations), len(outward), 2))
        points[..., across], points[..., 1 - across] = toe + sign * outward, stations[:, None]
        if own.lanes:  # the middle of the lane beside the cut, since a range is traced level also on a slope
            middle = toe - sign * half
            floors = np.array([[(x, middle + y) for y in np.linspace(-half / 3, half / 3, 5)] for x in stations])
            has_drop = own.dimensions.get("floor_drop")
            floor_z = np.array([own.floor_height(x, middle) if has_drop else 0.0 for x in stations])
        else:  # where the shooters stand
            floors = np.array([[(each.x, each.y) for each in own.positions.values()]] * len(stations))
            floor_z = np.zeros(len(stations))
        yield Sections(berm, outward, points, floors, floor_z)


def crown_in(outward: Array, heights: Array) -> tuple[float, float]:
    """Distance and height of the crown in one section, or NaN twice.

    A crown is where a steep flank levels off, so the rim of a cutting is one, and an even hillside has none. Of
    several, it is the one that the floor sees highest.
    """
    span = round(1 / STEP)
    gradient = (np.roll(heights, -span) - np.roll(heights, span))[span:-span] / (2 * span * STEP)
    crowns, at = [], 0
    while (steep := np.flatnonzero(gradient[at:] > FLANK)).size and outward[span + (foot := at + steep[0])] <= OUTSIDE:
        if not (level := np.flatnonzero(gradient[foot:] < SHOULDER)).size:
            break
        at = foot + level[0]
        top = at + int(np.argmax(heights[at : at + 2 * span + 1]))
        if heights[top] - heights[foot] >= LEAST_RISE:
            crowns.append((float(outward[span + at]), float(heights[top])))
    return max(crowns, key=lambda crown: crown[1] / (crown[0] + 2 * INSIDE), default=(np.nan, np.nan))
