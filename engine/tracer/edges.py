"""Which edges of a set of bodies diffract, and which of them act as one wedge (5.6.3.2)."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from leitgestand.core.kernels import Array
from leitgestand.site.bodies import TOUCH, Body, bounds

TURN = 2 * math.pi
FLUSH = math.radians(3)  # a joint that is bent by less does not diffract
SAME_ANGLE = 2e-3  # rad
SHORTEST = 0.005  # m
PROBE = 5 * TOUCH
_ACROSS_FACE = np.linspace(0, 1, 41)[:, None]


def _cross(one: Array, other: Array) -> Array:
    """NumPy's own takes twenty times as long for a single pair."""
    (a, b, c), (x, y, z) = one.tolist(), other.tolist()
    return np.array([b * z - c * y, c * x - a * z, a * y - b * x])


@dataclass(frozen=True)
class Edge:
    """A stretch of a line with air on more than half of its circumference."""

    body: int
    foot: Array  # the point of the line that is closest to the origin
    axis: Array
    start: float  # along the axis
    end: float
    face: Array  # from the edge along the face where the air begins, turning right-handed about the axis
    angle: float  # θ_w
    number: int = 0  # its place among `diffracting_edges`

    def towards(self, theta: float) -> Array:
        """The unit vector across the edge at the angle θ from its first face."""
        return math.cos(theta) * self.face + math.sin(theta) * _cross(self.axis, self.face)


class Side(NamedTuple):
    """One of the two faces that meet in an edge, through all bodies that continue it."""

    direction: Array  # from the edge along the face
    width: float
    face: int  # 6 × its body's place + its own
    is_grounded: bool  # whether it reaches the ground


Wedge = tuple[Edge, ...]  # parallel edges over the same stretch, each one's last face being the next one's first


def wedge_angle(wedge: Wedge) -> float:
    """θ_w: the angle of air between a wedge's outer faces, in radians."""
    return sum(edge.angle for edge in wedge) - math.pi * (len(wedge) - 1)


def diffracting_edges(bodies: Sequence[Body]) -> list[Edge]:
    """The convex edges of the bodies' union, however that is cut into bodies. The ground has none."""
    lows, highs = bounds(bodies, PROBE)
    found = []
    for index, body in enumerate(bodies):
        if body.is_floor:
            continue
        for foot, axis, start, end in _body_edges(body.planes.tobytes()):
            ends = foot + np.outer([start, end], axis)
            if ends[:, 2].max() <= TOUCH:
                continue
            near = np.flatnonzero(((lows <= ends.max(axis=0)) & (highs >= ends.min(axis=0))).all(axis=1))
            spans = [(bodies[other], span_inside(bodies[other].planes, foot, axis, TOUCH)) for other in near.tolist()]
            spans = [(other, span) for other, span in spans if span[1] - span[0] > SHORTEST]
            cuts = sorted({start, end, *(at for _, span in spans for at in span if start < at < end)})
            for first, last in itertools.pairwise(cuts):
                middle = (first + last) / 2
                touching = [other for other, span in spans if span[0] <= middle <= span[1]]
                if last - first > SHORTEST and (opening := _opening(touching, foot + middle * axis, axis)):
                    found.append(Edge(index, foot, axis, first, last, *opening))
    return [replace(edge, number=number) for number, edge in enumerate(_joined(found))]


@functools.lru_cache(maxsize=4096)  # a variant shares most bodies with the last
def _body_edges(plane_bytes: bytes) -> list[tuple[Array, Array, float, float]]:
    planes, found = np.frombuffer(plane_bytes).reshape(-1, 4), []
    for one, other in itertools.combinations(np.unique(planes, axis=0), 2):
        axis = _cross(one[:3], other[:3])
        if np.linalg.norm(axis) < 1e-6:
            continue
        axis /= np.linalg.norm(axis)
        if axis @ (0.8, 0.53, 0.28) < 0:  # parallel edges get the same sense
            axis = -axis
        foot = np.linalg.solve(np.array([one[:3], other[:3], axis]), [one[3], other[3], 0.0])
        start, end = span_inside(planes, foot, axis, 1e-7)
        if end - start > SHORTEST:
            found.append((foot, axis, start, end))
    return found


def span_inside(planes: Array, foot: Array, axis: Array, margin: float) -> tuple[float, float]:
    """The stretch of a line inside a body, or within `margin` of the faces that it runs along."""
    slopes = planes[:, :3] @ axis
    room = planes[:, 3] - planes[:, :3] @ foot
    parallel = np.abs(slopes) < 1e-7
    if (room[parallel] < -margin).any():
        return 0.0, 0.0
    crossings = room[~parallel] / slopes[~parallel]
    return float(crossings[slopes[~parallel] < 0].max()), float(crossings[slopes[~parallel] > 0].min())


def _opening(touching: Sequence[Body], point: Array, axis: Array) -> tuple[Array, float] | None:
    """The face where the air around `point` begins, and the air's angle, if that is well over 180°."""
    # Each body fills the directions that lead inside all of its faces through the point.
    normals = [
        body.planes[(body.heights(point) > -TOUCH) & (np.abs(body.planes[:, :3] @ axis) < 0.05), :3]
        for body in touching
    ]
    return _opening_between(axis.tobytes(), *(group.tobytes() for group in normals))


@functools.lru_cache(maxsize=4096)  # most joints of a range are alike
def _opening_between(axis_bytes: bytes, *normals: bytes) -> tuple[Array, float] | None:
    axis = np.frombuffer(axis_bytes)
    across = _cross(axis, np.eye(3)[np.abs(axis).argmin()])
    across /= np.linalg.norm(across)
    upward = _cross(axis, across)
    groups = [np.frombuffer(own).reshape(-1, 3) for own in normals]
    bearings = [np.arctan2(group @ upward, group @ across) for group in groups]
    if not bearings or any(len(group) == 0 for group in bearings):
        return None
    limits = np.sort((np.concatenate(bearings)[:, None] + (-math.pi / 2, math.pi / 2)).ravel() % TURN)
    widths = np.diff(limits, append=limits[0] + TURN)
    limits, widths = limits[widths > 1e-9], widths[widths > 1e-9]
    middles = limits + widths / 2
    solid = np.any([(np.cos(middles[:, None] - group) < 0).all(axis=1) for group in bearings], axis=0)
    for first in np.flatnonzero(~solid & np.roll(solid, 1)):
        angle = float(np.roll(widths, -first)[: np.roll(solid, -first).argmax()].sum())
        if angle > math.pi + FLUSH:
            return math.cos(limits[first]) * across + math.sin(limits[first]) * upward, angle
    return None


def _joined(edges: list[Edge]) -> list[Edge]:
    """Edges that continue or repeat each other as one, in an order that does not depend on the bodies'."""
    keys = np.array([[*edge.foot, *edge.axis, *edge.face, edge.angle] for edge in edges]).reshape(-1, 10)
    waiting = np.ones(len(edges), bool)
    joined: list[Edge] = []
    for index in np.lexsort(np.round(keys, 2).T):
        if not waiting[index]:
            continue
        alike = waiting & (np.abs(keys - keys[index]).max(axis=1) < 2 * TOUCH)
        waiting &= ~alike
        first, *others = sorted((edges[other] for other in np.flatnonzero(alike).tolist()), key=lambda e: e.start)
        joined.append(first)
        for edge in others:
            if edge.start <= joined[-1].end + 2 * SHORTEST:
                joined[-1] = replace(joined[-1], end=max(edge.end, joined[-1].end))
            else:
                joined.append(edge)
    return joined


def neighbouring_edges(edges: Sequence[Edge], bodies: Sequence[Body]) -> list[tuple[float, int, int]]:
    """(distance, one, next) of parallel edges with one face between them, the closest first."""
    if not edges:
        return []
    feet, axes, faces = (np.array([getattr(edge, name) for edge in edges]) for name in ("foot", "axis", "face"))
    planes = np.array([body.planes for body in bodies]).transpose(1, 0, 2).reshape(-1, 4)  # face by face
    pairs = []
    for index, edge in enumerate(edges):
        last_face = edge.towards(edge.angle)
        widths = (feet - edge.foot) @ last_face
        fits = (axes @ edge.axis > 1 - 1e-7) & (faces @ last_face < SAME_ANGLE**2 - 1) & (widths > TOUCH / 2)
        fits &= np.linalg.norm(feet - edge.foot - np.outer(widths, last_face), axis=1) < PROBE
        for other in np.flatnonzero(fits).tolist():
            start, end = max(edge.start, edges[other].start), min(edge.end, edges[other].end)
            if end - start <= SHORTEST:
                continue
            # Two walls of one height are not one wall: the face between the edges must be solid.
            steps = _ACROSS_FACE * widths[other] * last_face
            probes = edge.foot + (start + end) / 2 * edge.axis + steps
            heights = (planes[:, :3] @ probes.T - planes[:, 3:]).reshape(6, len(bodies), -1)
            if (heights.max(axis=0).min(axis=0) < PROBE).all():
                pairs.append((round(float(widths[other]), 4), index, other))
    return sorted(pairs)


def wedges(edges: Sequence[Edge], pairs: Sequence[tuple[float, int, int]], radius: float) -> list[Wedge]:
    """The edges of one band. Neighbours whose cylinders intersect act as one, up to a half plane."""
    links = [(one, following) for width, one, following in pairs if width < 2 * radius]
    families = {index: {index} for index in range(len(edges))}
    for one, following in links:
        family = families[one] | families[following]
        families.update(dict.fromkeys(family, family))
    found: list[Wedge] = []
    for index, family in families.items():
        if index != min(family):
            continue
        own_links = [link for link in links if link[0] in family]
        cuts = sorted({at for member in family for at in (edges[member].start, edges[member].end)})
        stretches: dict[tuple[int, ...], list[list[float]]] = {}
        for start, end in itertools.pairwise(cuts):
            if end - start <= SHORTEST:
                continue
            present = [m for m in sorted(family) if edges[m].start < (start + end) / 2 < edges[m].end]
            for chain in _chains(edges, present, own_links):
                known = stretches.setdefault(chain, [])
                if known and start - known[-1][1] < 2 * SHORTEST:
                    known[-1][1] = end
                else:
                    known.append([start, end])
        for chain, spans in stretches.items():
            found += [tuple(replace(edges[m], start=start, end=end) for m in chain) for start, end in spans]
    return found


def _chains(edges: Sequence[Edge], present: list[int], links: list[tuple[int, int]]) -> list[tuple[int, ...]]:
    chains: dict[int, tuple[int, ...]] = {index: (index,) for index in present}
    for one, following in links:
        if one not in chains or following not in chains or chains[one] == chains[following]:
            continue
        chain = chains[one] + chains[following]
        fits = chains[one][-1] == one and chains[following][0] == following
        if fits and wedge_angle(tuple(edges[member] for member in chain)) < TURN + SAME_ANGLE:
            chains.update(dict.fromkeys(chain, chain))
    return sorted(set(chains.values()))


def faces_of(edges: Sequence[Edge], bodies: Sequence[Body]) -> list[tuple[Side, Side]]:
    """The first and the last face of each edge, as they are at its middle."""
    if not edges:
        return []
    solid = [(index, body) for index, body in enumerate(bodies) if not body.is_floor]
    lows, highs = bounds([body for _, body in solid], PROBE)

    def side(edge: Edge, theta: float, inward: float) -> Side:
        direction = edge.towards(theta)
        start = edge.foot + (edge.start + edge.end) / 2 * edge.axis + TOUCH * edge.towards(theta + inward)
        with np.errstate(divide="ignore", invalid="ignore"):
            crossings = np.array([lows - start, highs - start]) / direction
        met = np.flatnonzero(np.nanmax(crossings.min(axis=0), axis=1) <= np.nanmin(crossings.max(axis=0), axis=1))
        spans = sorted((*span_inside(solid[near][1].planes, start, direction, 0.0), near) for near in met.tolist())
        width, face = 0.0, 6 * edge.body
        for enter, leave, near in spans:
            if enter < leave and width < leave and enter < width + 10 * PROBE:
                if width == 0:
                    index, body = solid[near]
                    face = 6 * index + int((body.planes[:, :3] @ edge.towards(theta - inward)).argmax())
                width = leave
        return Side(direction, width, face, bool((start + width * direction)[2] < PROBE))

    return [(side(edge, 0.0, -math.pi / 2), side(edge, edge.angle, math.pi / 2)) for edge in edges]


def depth_behind(edge: Edge, sides: tuple[Side, Side]) -> float:
    """Half the size of the obstacle that an edge belongs to, together with its image where it stands on the ground."""
    top = edge.foot[2] + max(edge.start * edge.axis[2], edge.end * edge.axis[2])
    depth = max(side.width if side.is_grounded else side.width / 2 for side in sides)
    return float(min(depth, top) if abs(edge.axis[2]) < math.sqrt(0.5) else depth)
