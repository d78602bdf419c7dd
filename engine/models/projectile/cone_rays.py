"""Rays from a flight path through a range's structures.

A face or an edge that runs along the flight path keeps a ray on its Mach cone, and only turns it about the cone's
axis. So a ray is known by its cone and its roll angle. Faces across the flight path stop it.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from leitgestand.acoustics.bands import BANDS, NOMINAL_HZ, SPEED_OF_SOUND, to_energy
from leitgestand.core.kernels import Array, X, Y, Z, inner, kernel
from leitgestand.site.bodies import TOUCH, Body

OFFSET = 3  # the column of a plane that follows X, Y and Z of its normal
ROLL_STEP = 0.5  # degrees between the rays of a fan
MOST_REFLECTIONS = 30
ACROSS = 0.05  # |n_x| of a face from which it counts as across the flight path
DEEPEST_SHADOW = 120.0  # degrees of roll
LOWEST_SHADOW = -20.0  # degrees of roll against the horizon
MOST_SCREENING_DB = (20.0, 25.0)  # at one edge and at two, as in ISO 9613-2

RAY = np.dtype(
    [
        ("origin", "f8", (3,)),
        ("roll", "f8"),  # degrees about the cone's axis, from +y towards +z
        ("segment", "i4"),  # of the flight path
        ("fan", "i4"),  # neighbours in one fan left side by side
        ("run", "f8"),  # m from the flight path to the origin
        ("since_edge", "f8"),  # of those, since the last edge
        ("passes", "i4"),  # a body that it cannot hit, or −1
        ("share", "f4", (BANDS,)),  # of the energy with which a ray leaves the flight path
        ("screened", "f4", (BANDS,)),  # the part of that share that is due to edges
    ]
)


class Structures(NamedTuple):
    """The bodies of a range as the rays of the Mach cone meet them."""

    planes: Array  # (bodies, 6, 4)
    volume_loss: Array  # dB/m; infinite in a solid body
    is_floor: Array
    is_apron: Array
    reflectance: Array  # (6 × bodies, bands)


def structures_of(bodies: Sequence[Body]) -> Structures:
    """The bodies as arrays. Those in contact overlap, so that no ray slips between them."""
    planes = np.array([body.planes for body in bodies]).reshape(-1, 6, 4) + np.array([0, 0, 0, TOUCH / 2])
    return Structures(
        planes,
        np.array([np.inf if body.volume_loss is None else body.volume_loss for body in bodies], float),
        np.array([body.is_floor for body in bodies], bool),
        np.array([body.is_apron for body in bodies], bool),
        to_energy(-np.array([face.reflection_loss for body in bodies for face in body.surfaces]).reshape(-1, BANDS)),
    )


@inner
def _span(planes: Array, body: Any, origin: Array, direction: Array) -> tuple[float, float, int]:
    """Where a ray enters and leaves a body, and by which face it enters."""
    enters, leaves, entered = -np.inf, np.inf, 0
    for face in range(6):
        height, slope = -planes[body, face, OFFSET], 0.0
        for axis in range(3):
            height += planes[body, face, axis] * origin[axis]
            slope += planes[body, face, axis] * direction[axis]
        if height > 0 and slope >= 0:
            return np.inf, -np.inf, 0
        if slope < 0 and -height / slope > enters:
            enters, entered = -height / slope, face
        elif slope > 0:
            leaves = min(leaves, -height / slope)
    return enters, leaves, entered


@kernel
def first_hits(
    structures: Structures, origins: Array, directions: Array, passes: Array, with_floors: bool
) -> tuple[Array, Array, Array]:
    """Of each ray: the first solid face or −1, the way to it, and the dB lost in absorbers on that way."""
    faces, lengths, losses = np.full(len(origins), -1), np.full(len(origins), np.inf), np.zeros(len(origins))
    solid = np.flatnonzero((structures.volume_loss == np.inf) & (~structures.is_floor | with_floors))
    porous = np.flatnonzero(structures.volume_loss < np.inf)
    for ray in range(len(origins)):
        origin, direction = origins[ray], directions[ray]
        for body in solid:
            enters, leaves, face = _span(structures.planes, body, origin, direction)
            if -TOUCH < enters < min(leaves, lengths[ray]) and leaves > 1e-6 and body != passes[ray]:
                faces[ray], lengths[ray] = 6 * body + face, enters
        for body in porous:
            enters, leaves, _ = _span(structures.planes, body, origin, direction)
            losses[ray] += structures.volume_loss[body] * max(min(leaves, lengths[ray]) - max(enters, 0.0), 0.0)
    return faces, lengths, losses


def _directions(rays: Array, cones: Array) -> Array:
    cone, roll = cones[rays["segment"]], np.radians(rays["roll"])
    return np.column_stack([-np.cos(cone), np.sin(cone) * np.cos(roll), np.sin(cone) * np.sin(roll)])


def _turn(one: Array, other: Array) -> Array:
    """Degrees from one roll angle to another, the short way."""
    return (other - one + 180) % 360 - 180


def _shadows(structures: Structures, rays: Array, cones: Array, faces: Array, lengths: Array, order: int) -> Array:
    """Fans into the shadow of each edge that lets one ray out and stops its neighbour."""
    screens = faces >= 0
    screens[screens] = ~structures.is_floor[faces[screens] // 6]
    screens[screens] = np.abs(structures.planes.reshape(-1, 4)[faces[screens], X]) < ACROSS
    beside = (np.diff(rays["fan"]) == 0) & (np.abs(_turn(rays["roll"][:-1], rays["roll"][1:])) < 1.5 * ROLL_STEP)
    before = np.flatnonzero(beside & (faces[:-1] < 0) & screens[1:])
    after = np.flatnonzero(beside & screens[:-1] & (faces[1:] < 0))
    free, stopped = np.concatenate([before, after + 1]), np.concatenate([before + 1, after])
    edges = rays[free]
    sense = np.sign(_turn(edges["roll"], rays["roll"][stopped]))
    onward = np.maximum(rays["run"][stopped] + lengths[stopped] - edges["run"], 0)  # to where the free ray passes it
    edges["origin"] += onward[:, None] * _directions(edges, cones)
    edges["run"] += onward
    edges["since_edge"] += onward
    edges["passes"], edges["fan"] = faces[stopped] // 6, np.arange(len(edges))
    turns = np.arange(1, DEEPEST_SHADOW / ROLL_STEP + 1) * ROLL_STEP
    rolls = edges["roll"][:, None] + sense[:, None] * turns
    is_above = np.sin(np.radians(rolls)) > math.sin(math.radians(LOWEST_SHADOW))
    edge, step = np.nonzero(is_above & (np.cumsum(~is_above, axis=1) == 0))
    fans = edges[edge]
    fans["roll"] = rolls[edge, step]
    to_edge = fans["since_edge"]
    detour = to_edge * np.sin(cones[fans["segment"]]) ** 2 * (1 - np.cos(np.radians(turns[step] - ROLL_STEP / 2)))
    # D_z of equation 14. K_met is 1, since the arc of 5.7.2 bends the ray already.
    passing = 1 / (3 + 20 * detour[:, None] * np.array(NOMINAL_HZ) / SPEED_OF_SOUND)
    passing = np.maximum(passing, to_energy(-MOST_SCREENING_DB[order]) / fans["screened"])
    fans["share"] *= passing
    fans["screened"] *= passing
    fans["since_edge"] = 0.0
    return fans


def _advance(structures: Structures, rays: Array, cones: Array, with_floors: bool) -> tuple[Array, Array]:
    """The face that each ray meets and the way to it. Takes the loss in absorbers off the rays."""
    origins, passes = np.ascontiguousarray(rays["origin"]), np.ascontiguousarray(rays["passes"])
    faces, lengths, losses = first_hits(structures, origins, _directions(rays, cones), passes, with_floors)
    rays["share"] *= to_energy(-losses)[:, None]
    return faces, lengths


def _reflected(structures: Structures, rays: Array, cones: Array, faces: Array, lengths: Array) -> Array:
    normals = structures.planes.reshape(-1, 4)[faces]
    along = np.abs(normals[:, X]) < ACROSS
    rays, normals, lengths = rays[along], normals[along], lengths[along]
    rays["origin"] += lengths[:, None] * _directions(rays, cones) + normals[:, :3] * TOUCH / 10
    rays["roll"] = 2 * np.degrees(np.arctan2(normals[:, Z], normals[:, Y])) + 180 - rays["roll"]
    rays["run"] += lengths
    rays["since_edge"] += lengths
    rays["share"] *= structures.reflectance[faces[along]]
    return rays


def _leaving_by_apron(structures: Structures, rays: Array, cones: Array, faces: Array, lengths: Array) -> Array:
    """The places of the rays that meet the apron, and would meet nothing after it. They leave unreflected."""
    met = np.flatnonzero(faces >= 0)
    met = met[structures.is_apron[faces[met] // 6] & (np.abs(structures.planes.reshape(-1, 4)[faces[met], X]) < ACROSS)]
    onward = _reflected(structures, rays[met], cones, faces[met], lengths[met])
    return np.asarray(met[_advance(structures, onward, cones, True)[0] < 0])


def escaping(structures: Structures, points: Array, cones: Array) -> tuple[Array, Array]:
    """The RAYs that get out from (n, 3) points with these cone angles in radians: past the edges, and over them."""
    rolls = np.arange(-90 + ROLL_STEP / 2, 270, ROLL_STEP)
    rays = np.zeros(len(points) * len(rolls), RAY)
    rays["segment"] = rays["fan"] = np.repeat(np.arange(len(points)), len(rolls))
    rays["origin"], rays["roll"] = points[rays["segment"]], np.tile(rolls, len(points))
    rays["passes"], rays["share"], rays["screened"] = -1, 1.0, 1.0
    free, diffracted = [], [rays[:0]]
    for _ in range(MOST_REFLECTIONS + 1):
        faces, lengths = _advance(structures, rays, cones, True)
        faces[_leaving_by_apron(structures, rays, cones, faces, lengths)] = -1
        free.append(rays[faces < 0])
        once = _shadows(structures, rays, cones, faces, lengths, 0)
        met = _advance(structures, once, cones, False)
        twice = _shadows(structures, once, cones, *met, 1)
        diffracted += [once[met[0] < 0], twice[_advance(structures, twice, cones, False)[0] < 0]]
        rays = _reflected(structures, rays[faces >= 0], cones, faces[faces >= 0], lengths[faces >= 0])
        if not len(rays):
            break
    return np.concatenate(free), np.concatenate(diffracted)
