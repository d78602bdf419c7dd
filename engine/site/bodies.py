"""The convex six-sided body (Grundkörper, 5.4.12) from which every range is built."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, choose

from .surfaces import Surface

TOUCH = 1e-3  # m; bodies this close are in contact
GAP = 0.1  # m; bodies closer than the uncertainty of their coordinates (5.6.2.1) were meant to meet
FLATNESS = 0.02  # m; how far a corner may lie off its face: coordinates are typed to the centimetre

# Corners of the bottom, the top and the four sides, each in order around the face.
FACE_CORNERS = ((0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7))
# As a shooter sees them: the front looks towards +x, the right side towards +y.
FACE_NAMES = ("bottom", "top", "front", "right", "back", "left")
_SIDE_DIRECTIONS = np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])


@dataclass(frozen=True, eq=False)
class Body:
    """A convex body with six faces, such as a wall, berm, baffle or floor."""

    name: str
    corners: Array  # (8, 3): four around the bottom, then the four above them
    surfaces: tuple[Surface, ...]  # in the order of FACE_CORNERS
    volume_loss: float | None = None  # D_vol in dB/m of a body that lets sound through
    is_floor: bool = False  # part of the ground, whose edges do not diffract
    is_added: bool = False  # to the range as it stands: it moves neither the ground's rim nor the scatter source

    @property
    def is_apron(self) -> bool:
        """Whether it is ground that is there only for the added bodies."""
        return self.is_floor and self.is_added

    @cached_property
    def planes(self) -> Array:
        """(6, 4): outward unit normal n and offset of each face; inside is n·p ≤ offset.

        A face without area, such as the top of a ridge, repeats the plane of the largest face.
        """
        quads = self.corners[np.array(FACE_CORNERS)]
        normals = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
        areas = np.linalg.norm(normals, axis=1)
        stand_in = np.where(areas > 1e-9, np.arange(6), areas.argmax())
        normals = normals[stand_in] / areas[stand_in, None]
        centres = quads.mean(axis=1)[stand_in]
        inward = np.einsum("ij,ij->i", normals, centres - self.corners.mean(axis=0)) < 0
        normals[inward] *= -1
        return np.column_stack([normals, np.einsum("ij,ij->i", normals, centres)])

    @cached_property
    def vertices(self) -> Array:
        """(n, 3): where the planes meet. They are the corners, unless those lie slightly off their faces."""
        return meeting_points(self.planes)

    def heights(self, points: ArrayLike) -> Array:
        """(..., 6): how far each point lies outside each face."""
        return np.asarray(points) @ self.planes[:, :3].T - self.planes[:, 3]

    def contains(self, point: ArrayLike, margin: float = TOUCH) -> bool:
        """Whether a point lies inside, or at most `margin` metres outside."""
        return bool(self.heights(point).max() <= margin)

    def is_cut_by(self, start: ArrayLike, ends: Array) -> Array:
        """Whether the straight line from one point to each of (n, 3) others passes through it."""
        first, last = self.heights(start), self.heights(ends)
        shares = np.divide(first, first - last, out=np.zeros_like(last), where=(first > 0) != (last > 0))
        enters, leaves = np.where(first > 0, shares, 0).max(axis=1), np.where(last > 0, shares, 1).min(axis=1)
        return np.asarray((enters <= leaves) & ~((first > 0) & (last > 0)).any(axis=1))

    def face_names(self) -> list[str]:
        """The name of each face, in the order of FACE_CORNERS."""
        fit = self.planes[2:, :3] @ _SIDE_DIRECTIONS.T
        best = max(itertools.permutations(range(4)), key=lambda order: fit[range(4), order].sum())
        upright = self.corners[4:, 2].mean() >= self.corners[:4, 2].mean()
        return [*(FACE_NAMES[:2] if upright else FACE_NAMES[1::-1]), *(FACE_NAMES[2 + side] for side in best)]

    def with_faces(self, surfaces: Mapping[str, Surface]) -> "Body":
        """The same body with other surfaces on the named faces."""
        chosen = {choose("face", face, FACE_NAMES): surface for face, surface in surfaces.items()}
        pairs = zip(self.face_names(), self.surfaces, strict=True)
        return replace(self, surfaces=tuple(chosen.get(face, old) for face, old in pairs))


def meeting_points(planes: Array) -> Array:
    """(n, 3): the vertices of the space inside all planes; none if there is no such space."""
    triples = planes[np.array(list(itertools.combinations(range(len(planes)), 3)))]
    triples = triples[np.abs(np.linalg.det(triples[:, :, :3])) > 1e-9]
    points = np.linalg.solve(triples[:, :, :3], triples[:, :, 3:])[:, :, 0]
    return points[(points @ planes[:, :3].T - planes[:, 3]).max(axis=1) < 1e-6]


def bounds(bodies: Sequence[Body], margin: float = 0.0) -> tuple[Array, Array]:
    """(n, 3) lowest and highest corners of the box around each body."""
    lows = np.array([body.vertices.min(axis=0) for body in bodies]).reshape(-1, 3)
    highs = np.array([body.vertices.max(axis=0) for body in bodies]).reshape(-1, 3)
    return lows - margin, highs + margin


def range_body(bodies: Sequence[Body], *points: Sequence[float]) -> Array:
    """(2, 3): the lowest and highest corner of the box around all bodies and points (5.6.2.3)."""
    everything = np.concatenate([*(body.vertices for body in bodies), np.reshape(points, (-1, 3))])
    return np.round([everything.min(axis=0), everything.max(axis=0)], 6)


def inner_body(bodies: Sequence[Body], *points: Sequence[float]) -> Array:
    """(2, 3): the range body as it would be without the added bodies."""
    return range_body([body for body in bodies if not body.is_added], *points)


def gaps(bodies: Sequence[Body]) -> Iterator[tuple[Body, Body, float]]:
    """Pairs of bodies that nearly meet and have only air between them, with the width of the gap."""
    lows, highs = bounds(bodies, GAP / 2)
    close: Any = ((lows[:, None] <= highs) & (highs[:, None] >= lows)).all(axis=2)
    for one, other in np.argwhere(np.triu(close, 1)).tolist():
        planes = np.concatenate([bodies[one].planes, bodies[other].planes])
        if len(meeting_points(planes + np.array([0, 0, 0, TOUCH / 2]))):
            continue
        between = meeting_points(planes + np.array([0, 0, 0, GAP / 2]))
        if len(between):
            middle = np.unique(between.round(6), axis=0).mean(axis=0)
            if not any(bodies[third].contains(middle) for third in np.flatnonzero(close[one] & close[other]).tolist()):
                width = bodies[one].heights(middle).max() + bodies[other].heights(middle).max()
                yield bodies[one], bodies[other], float(width)


def box_corners(limits: Sequence[float]) -> Array:
    """The corners of the box with the limits x₀, x₁, y₀, y₁, z₀, z₁."""
    x0, x1, y0, y1, z0, z1 = limits
    return np.array([(x, y, z) for z in (z0, z1) for x, y in ((x0, y0), (x1, y0), (x1, y1), (x0, y1))], float)


def make_body(name: str, corners: ArrayLike, surface: Surface, *, is_floor: bool = False) -> Body:
    """A body with one surface all round; refuses corners that give no convex body with plane faces."""
    body = Body(name, np.asarray(corners, dtype=float), (surface,) * 6, is_floor=is_floor)
    if np.linalg.svd(body.corners - body.corners.mean(axis=0), compute_uv=False)[-1] < TOUCH:
        raise InputError("body '{name}' has no volume. Make it at least 1 mm thick.", name=name)
    for face in FACE_CORNERS:
        quad = body.corners[list(face)]
        sides = np.roll(quad, -1, axis=0) - quad
        turns = np.cross(sides, np.roll(sides, -1, axis=0))
        numbers = ", ".join(str(corner + 1) for corner in face)
        if (turns @ turns.T).min() < -1e-3 * (turns**2).sum(axis=1).max():
            raise InputError(
                "body '{name}' is twisted or not convex: the face with corners {numbers} crosses itself "
                "or has a dent. List four corners in order around the bottom, "
                "then the four above them in the same order.",
                name=name,
                numbers=numbers,
            )
        normal = np.cross(quad[2] - quad[0], quad[3] - quad[1])
        warp = np.abs((quad - quad.mean(axis=0)) @ normal).max() / max(float(np.linalg.norm(normal)), 1e-9)
        if warp > FLATNESS:
            raise InputError(
                "body '{name}' is twisted: corners {numbers} lie up to {warp:.2f} m off one plane. "
                "Move them into one plane, or build the part from several bodies.",
                name=name,
                numbers=numbers,
                warp=warp,
            )
    if body.heights(body.corners).max() > 2 * FLATNESS or len(body.vertices) < 4:
        raise InputError(
            "body '{name}' is not convex. "
            "List four corners in order around the bottom, then the four above them in the same order.",
            name=name,
        )
    return body
