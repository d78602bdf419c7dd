"""What a straight ray meets first: a face or a lambda cylinder (5.6.4.5, 5.6.4.7)."""

import math
from typing import NamedTuple

import numpy as np

from leitgestand.core.kernels import Array, Record, inner, kernel
from leitgestand.core.simd import WIDTH, bits, first_bit, lowest, row, set_row, where

from .geometry import BandGeometry
from .hierarchy import MAX_DEPTH, entries_of, inverse
from .vectors import Vector, along, dot, load, minus

NOTHING, FACE, LEAVES_ABSORBER, CYLINDER = range(4)
ON_SURFACE = 1e-7  # m
MAX_HIDDEN = 32
NO_WALL = -1
_PLACES = np.arange(WIDTH, dtype=np.float32)


class Scratch(NamedTuple):
    """The arrays that one thread uses again for each search."""

    nodes: Array  # the nodes still to be visited
    entries: Array  # where the ray enters those of their children that are left
    hidden: Array  # cylinders whose edge cannot be seen from this ray


class Leg(NamedTuple):
    """A ray between two reflections."""

    origin: Vector
    direction: Vector
    source: Vector  # the muzzle or the point of an edge where the ray began, not mirrored
    diffracted: bool
    wall: int  # the wall whose edge this leg starts from, or NO_WALL


@kernel
def make_scratch() -> Scratch:
    """Empty arrays for searches."""
    return Scratch(
        np.empty(MAX_DEPTH * WIDTH, np.int64), np.empty((MAX_DEPTH, WIDTH), np.float32), np.empty(MAX_HIDDEN, np.int64)
    )


@inner
def body_span(faces: Array, body: int, origin: Vector, direction: Vector) -> tuple[float, float, int]:
    """Where a ray's line enters and leaves a body, and by which face it enters."""
    enter, leave, entrance = -np.inf, np.inf, 6 * body
    for number in range(6):
        index = 6 * body + number
        face = faces[np.uint64(index)]
        normal = load(face.normal)
        slope = dot(normal, direction)
        crossing = (face.offset - dot(normal, origin)) / (slope if slope != 0 else 1e-30)
        entering, leaving = (crossing if slope < 0 else -np.inf), (np.inf if slope < 0 else crossing)
        entrance = index if entering > enter else entrance
        enter, leave = (entering if entering > enter else enter), (leaving if leaving < leave else leave)
    return enter, leave, entrance


@inner
def catch_distance(cylinder: Record, radius: float, leg: Leg) -> float:
    """How far along the leg the ray is first inside the cylinder and closing in on its edge, or infinity."""
    axis = load(cylinder.axis)
    offset = minus(leg.origin, load(cylinder.start))
    height, climb = dot(offset, axis), dot(leg.direction, axis)
    across = 1 - climb * climb
    closing = height * climb - dot(offset, leg.direction)
    outside = dot(offset, offset) - height * height - radius * radius
    discriminant = closing * closing - across * outside
    if closing <= 0 or discriminant <= 0 or across < 1e-12 or cylinder.wall == leg.wall:
        return np.inf
    first = 0.0
    if outside > 0:
        first = (closing - math.sqrt(discriminant)) / across
    elif leg.diffracted:
        begin = minus(leg.source, load(cylinder.start))
        if dot(begin, begin) - dot(begin, axis) ** 2 <= radius * radius:
            return np.inf  # a diffracted ray ignores the cylinders that it starts in
    rate = 1 / (climb if climb != 0 else 1e-30)
    one_end, other_end = -height * rate, (cylinder.length - height) * rate
    first = max(first, min(one_end, other_end))
    return first if first <= min(closing / across, max(one_end, other_end)) else np.inf


@inner
def first_hit(geometry: BandGeometry, leg: Leg, scratch: Scratch, hidden: int) -> tuple[int, int, float, float]:
    """Kind, index and distance of what the ray meets, and the decay per metre of an absorber around it.

    The first `hidden` cylinders in `scratch.hidden` are passed over, and all of them once that is full.
    """
    (boxes, children), bodies = geometry.nodes, len(geometry.body_decay)
    kind, index, nearest, decay = NOTHING, -1, np.inf, 0.0
    rate = inverse(leg.direction)
    node, waiting, entries = np.uint64(0), int(np.int64(0)), entries_of(boxes, 0, leg.origin, rate)
    while True:
        while not bits(entries < nearest):
            if waiting == 0:
                return kind, index, nearest, decay
            waiting -= 1
            node, entries = np.uint64(scratch.nodes[np.uint64(waiting)]), row(scratch.entries, waiting)
        place = first_bit(bits(entries == lowest(entries)))
        child, entries = children[node, np.uint64(place)], where(row(_PLACES, 0) == np.int32(place), np.inf, entries)
        if child >= 0:
            scratch.nodes[np.uint64(waiting)] = node
            set_row(scratch.entries, waiting, entries)
            waiting += bits(entries < nearest) != 0
            node, entries = np.uint64(child), entries_of(boxes, child, leg.origin, rate)
        elif -1 - child < bodies:
            body = -1 - child
            enter, leave, face = body_span(geometry.faces, body, leg.origin, leg.direction)
            if leave > ON_SURFACE and enter < leave:
                if enter <= ON_SURFACE and geometry.body_decay[body] < np.inf:
                    decay = max(decay, geometry.body_decay[body])
                    if leave < nearest:
                        kind, index, nearest = LEAVES_ABSORBER, body, leave
                elif enter < nearest:
                    kind, index, nearest = FACE, face, max(enter, ON_SURFACE / 100)
        elif hidden < MAX_HIDDEN:
            cylinder = -1 - child - bodies
            caught = catch_distance(geometry.cylinders[cylinder], geometry.radius, leg)
            if caught < nearest:
                seen = True
                for place in range(hidden):
                    seen &= scratch.hidden[place] != cylinder
                if seen:
                    kind, index, nearest = CYLINDER, cylinder, caught


@inner
def is_clear(geometry: BandGeometry, start: Vector, end: Vector, scratch: Scratch) -> bool:
    """Whether no body lies between two points."""
    boxes, children = geometry.body_nodes
    direction = minus(end, start)
    rate = inverse(direction)
    scratch.nodes[0], waiting = 0, 1
    while waiting > 0:
        waiting -= 1
        node = scratch.nodes[waiting]
        met = bits(entries_of(boxes, node, start, rate) <= 1)
        while met:
            child = children[node, first_bit(met)]
            met &= met - 1
            if child >= 0:
                scratch.nodes[waiting] = child
                waiting += 1
                continue
            enter, leave, _ = body_span(geometry.faces, -1 - child, start, direction)
            if leave > ON_SURFACE and enter < min(leave, 1.0):
                return False
    return True


@inner
def edge_point(cylinder: Record, at: float) -> Vector:
    """The point just outside the edge, `at` metres from its start."""
    return along(along(load(cylinder.start), load(cylinder.axis), at), load(cylinder.lift), 1.0)


@inner
def closest_on_edge(cylinder: Record, leg: Leg) -> float:
    """K_s of 5.6.4.7, as metres from the edge's start: the foot of the common perpendicular."""
    axis = load(cylinder.axis)
    offset = minus(leg.origin, load(cylinder.start))
    climb = dot(leg.direction, axis)
    return margined(cylinder, (dot(offset, axis) - climb * dot(offset, leg.direction)) / (1 - climb * climb))


@inner
def margined(cylinder: Record, at: float) -> float:
    """A place along an edge, kept off its very ends, which may lie in the next body."""
    margin = min(0.005, cylinder.length / 2)
    return max(margin, min(cylinder.length - margin, at))
