"""What the edges take from a ray that passes within their Fresnel zones, in the wave model."""

import math
from typing import NamedTuple

import numpy as np

from leitgestand.core.kernels import Array, Record, X, Y, Z, called, inner, record_type
from leitgestand.core.simd import WIDTH, bits, first_bit, row
from leitgestand.site.bodies import TOUCH

from .geometry import AXIS_X, AXIS_Y, AXIS_Z, EDGE_ROWS, LENGTH, START_X, START_Y, START_Z, BandGeometry
from .search import Leg, Scratch, edge_point, is_clear, margined
from .vectors import Vector, along, cross, dot, load, minus, uniform
from .wave_pattern import BLUNTEST, FULLY_LIT, TAKEN, lit_amplitude

MOST_PASSED = 48  # edges on one leg; any more are the farthest, and are left out
ON_FACE = 3 * TOUCH
_WIDEST = math.sin(FULLY_LIT / BLUNTEST)
PASSED = record_type([("cylinder", "i8"), ("distance", "f8"), ("amplitude", "f8")])
# What the edges so far have left of a ray's amplitude, and how far from its source the last of them was.
SHADE = record_type([("amplitude", "f8"), ("distance", "f8")])


class Stretch(NamedTuple):
    """The part of a ray between two faces, measured from its source's image."""

    image: Vector
    first: float
    last: float  # infinite if it meets nothing


@inner
def lies_on_face(cylinder: Record, point: Vector) -> bool:
    """Whether a point lies on one of the two faces that meet in an edge."""
    offset, axis = minus(point, load(cylinder.start)), load(cylinder.axis)
    first, last = load(cylinder.first_face), load(cylinder.last_face)
    if (
        abs(dot(offset, cross(axis, first))) < ON_FACE
        and -ON_FACE < dot(offset, first) < cylinder.first_width + ON_FACE
    ):
        return True
    return (
        abs(dot(offset, cross(axis, last))) < ON_FACE and -ON_FACE < dot(offset, last) < cylinder.last_width + ON_FACE
    )


@inner
def sharpness_of(cylinder: Record, distance: float, across: float, wavelength: float) -> tuple[float, float]:
    """q for a source at this distance from an edge's line, and the share of a whole screen's effect that its body has.

    `across` is the cosine of the ray's angle against the plane across the edge. A body that is small beside the
    Fresnel zone takes as much from the passing rays as it blocks.
    """
    sharpness = max(math.sqrt(2 * distance * across / wavelength), BLUNTEST)
    return sharpness, min(sharpness * cylinder.depth / (distance * TAKEN), 1.0)


@inner
def _near_edges(geometry: BandGeometry, block: int, direction: Vector, stretch: Stretch) -> int:
    """A bit for each edge of a block that the ray may pass within FULLY_LIT."""
    rows, first = geometry.edge_rows, block * EDGE_ROWS
    ax, ay, az = row(rows, first + AXIS_X), row(rows, first + AXIS_Y), row(rows, first + AXIS_Z)
    wx, wy = row(rows, first + START_X) - stretch.image[X], row(rows, first + START_Y) - stretch.image[Y]
    wz, (dx, dy, dz) = row(rows, first + START_Z) - stretch.image[Z], direction
    climb, height = ax * dx + ay * dy + az * dz, ax * wx + ay * wy + az * wz
    across = 1 - climb * climb  # squared; and the lengths below are times it
    closing = wx * dx + wy * dy + wz * dz - height * climb
    at = closing * climb - height * across
    missed = wx * (ay * dz - az * dy) + wy * (az * dx - ax * dz) + wz * (ax * dy - ay * dx)
    missed = missed * missed
    apart = closing * closing + missed  # the source's squared distance from the line
    # sin δ < δ, so this holds wherever q δ < FULLY_LIT.
    is_near = (missed * missed < apart * (FULLY_LIT**2 * geometry.wavelength / 2) ** 2) & (missed < apart * _WIDEST**2)
    return bits(is_near & (closing > 0) & (at >= 0) & (at < row(rows, first + LENGTH) * across))


@inner
def _find(geometry: BandGeometry, leg: Leg, stretch: Stretch, scratch: Scratch, passed: Array) -> int:
    """Fill `passed` with the edges that shade a stretch, the nearest first, and count them."""
    count, direction = 0, leg.direction
    for block in range(len(geometry.edge_rows)):
        near = _near_edges(geometry, block, direction, stretch)
        while near:
            index = block * WIDTH + first_bit(near)
            near &= near - 1
            cylinder = geometry.cylinders[index]
            axis, towards = load(cylinder.axis), minus(load(cylinder.start), stretch.image)
            climb, height = dot(direction, axis), dot(towards, axis)
            squared = 1 - climb * climb
            if cylinder.wall == leg.wall or squared < 1e-6:
                continue
            closest = (dot(towards, direction) - height * climb) / squared
            is_hit = stretch.last < np.inf and lies_on_face(cylinder, along(stretch.image, direction, stretch.last))
            if not (is_hit or stretch.first < closest < stretch.last):
                continue
            if stretch.first > 0 and lies_on_face(cylinder, leg.origin):
                continue  # it has shaded the ray when that hit its face
            across = math.sqrt(squared)
            distance = math.sqrt(max(dot(towards, towards) - height * height, 1e-12))
            sharpness, effect = sharpness_of(cylinder, distance, across, geometry.wavelength)
            v = sharpness * math.acos(min(closest * across / distance, 1.0))
            if v >= FULLY_LIT:
                continue
            target = edge_point(cylinder, margined(cylinder, closest * climb - height))
            if not (is_hit or is_clear(geometry, along(stretch.image, direction, closest), target, scratch)):
                continue
            place = count
            count = min(count + 1, MOST_PASSED)
            while place > 0 and passed[place - 1].distance > closest:
                passed[place] = passed[place - 1]
                place -= 1
            own = passed[place]
            own.cylinder, own.distance = index, closest
            own.amplitude = 1 - effect * (1 - lit_amplitude(v))
    return count


@inner
def _shade(shade: Record, passed: Record) -> float:
    """Add one edge to a ray's shade, and return the share of its energy that stays.

    Two edges at the same distance are one screen, and two far apart multiply. Between these, the arc sine gives the
    exact field of two half planes at grazing incidence.
    """
    nearer, farther = min(shade.distance, passed.distance), max(shade.distance, passed.distance)
    overlap = 2 / math.pi * math.asin(math.sqrt(nearer / farther)) if nearer > 0 else 0.0
    apart = shade.amplitude * passed.amplitude
    kept = (apart + overlap * (min(shade.amplitude, passed.amplitude) - apart)) / shade.amplitude
    shade.amplitude, shade.distance = max(shade.amplitude * kept, 1e-30), passed.distance
    return kept * kept


@called
def pass_edges(
    geometry: BandGeometry, leg: Leg, stretch: Stretch, scratch: Scratch, passing: tuple[Array, Array, Array, bool]
) -> tuple[float, int, float]:
    """The share of a ray's energy that a stretch leaves; the edge that caught it, or -1; and that one's distance.

    `passing` is room for PASSED, the ray's SHADE, the random state, and whether edges catch rays. If so, an edge
    catches the whole ray with the chance of the share that it takes.
    """
    passed, shade, state, is_catching = passing
    share = 1.0
    for place in range(_find(geometry, leg, stretch, scratch, passed)):
        kept = _shade(shade[0], passed[place])
        if not is_catching:
            share *= kept
        elif uniform(state) >= kept:
            return share, passed[place].cylinder, min(passed[place].distance, stretch.last)
    return share, -1, 0.0
