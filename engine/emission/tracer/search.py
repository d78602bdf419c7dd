"""What a straight ray meets first: a face or a lambda cylinder (5.6.4.5, 5.6.4.7)."""

import math
from typing import NamedTuple

import numpy as np

from ...kernels import Array, Record, inner, kernel
from .hierarchy import MAX_DEPTH, box_span, inverse
from .scenery import Scenery
from .vectors import Vector, along, dot, load, minus

NOTHING, FACE, LEAVES_ABSORBER, CYLINDER = range(4)
ON_SURFACE = 1e-7  # m
MAX_HIDDEN = 32
NO_WALL = -1


class Scratch(NamedTuple):
    nodes: Array  # the nodes still to be visited
    entries: Array  # where the ray enters them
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
    return Scratch(np.empty(MAX_DEPTH, np.int64), np.empty(MAX_DEPTH), np.empty(MAX_HIDDEN, np.int64))


@inner
def body_span(faces: Array, body: int, origin: Vector, direction: Vector) -> tuple[float, float, int]:
    """Where a ray's line enters and leaves a body, and by which face it enters."""
    enter, leave, entrance = -np.inf, np.inf, 6 * body
    for index in range(6 * body, 6 * body + 6):
        normal = load(faces[index].normal)
        slope = dot(normal, direction)
        crossing = (faces[index].offset - dot(normal, origin)) / (slope if slope != 0 else 1e-30)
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
def first_hit(scenery: Scenery, leg: Leg, scratch: Scratch, hidden: int) -> tuple[int, int, float, float]:
    """Kind, index and distance of what the ray meets, and the decay per metre of an absorber around it.

    The first `hidden` cylinders in `scratch.hidden` are passed over, and all of them once that is full.
    """
    nodes, bodies = scenery.nodes, len(scenery.body_decay)
    kind, index, nearest, decay = NOTHING, -1, np.inf, 0.0
    if len(nodes) == 0:
        return kind, index, nearest, decay
    rate = inverse(leg.direction)
    child, waiting = nodes[0].child, 0
    while True:
        if child >= 0:
            one, one_end = box_span(nodes[child], leg.origin, rate)
            other, other_end = box_span(nodes[child + 1], leg.origin, rate)
            one = one if one <= one_end else np.inf
            other = other if other <= other_end else np.inf
            near = child + (other < one)
            far = 2 * child + 1 - near
            scratch.nodes[waiting], scratch.entries[waiting] = nodes[far].child, max(one, other)
            waiting += max(one, other) < nearest
            if min(one, other) < nearest:
                child = nodes[near].child
                continue
        elif -1 - child < bodies:
            body = -1 - child
            enter, leave, face = body_span(scenery.faces, body, leg.origin, leg.direction)
            if leave > ON_SURFACE and enter < leave:
                if enter <= ON_SURFACE and scenery.body_decay[body] < np.inf:
                    decay = max(decay, scenery.body_decay[body])
                    if leave < nearest:
                        kind, index, nearest = LEAVES_ABSORBER, body, leave
                elif enter < nearest:
                    kind, index, nearest = FACE, face, max(enter, ON_SURFACE / 100)
        elif hidden < MAX_HIDDEN:
            cylinder = -1 - child - bodies
            caught = catch_distance(scenery.cylinders[cylinder], scenery.radius, leg)
            if caught < nearest:
                seen = True
                for place in range(hidden):
                    seen &= scratch.hidden[place] != cylinder
                if seen:
                    kind, index, nearest = CYLINDER, cylinder, caught
        while waiting > 0 and scratch.entries[waiting - 1] >= nearest:
            waiting -= 1
        if waiting == 0:
            return kind, index, nearest, decay
        waiting -= 1
        child = scratch.nodes[waiting]


@inner
def is_clear(scenery: Scenery, start: Vector, end: Vector, scratch: Scratch) -> bool:
    """Whether no body lies between two points."""
    nodes = scenery.body_nodes
    direction = minus(end, start)
    rate = inverse(direction)
    scratch.nodes[0], waiting = 0, 1
    while waiting > 0:
        waiting -= 1
        node = nodes[scratch.nodes[waiting]]
        enter, leave = box_span(node, start, rate)
        if enter > min(leave, 1.0):
            continue
        if node.child >= 0:
            scratch.nodes[waiting], scratch.nodes[waiting + 1] = node.child, node.child + 1
            waiting += 2
        else:
            enter, leave, _ = body_span(scenery.faces, -1 - node.child, start, direction)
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
    at = (dot(offset, axis) - climb * dot(offset, leg.direction)) / (1 - climb * climb)
    margin = min(0.005, cylinder.length / 2)  # the very end may lie in the next body
    return max(margin, min(cylinder.length - margin, at))
