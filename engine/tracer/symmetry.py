"""Left and right. Where a range is the same on both sides of its muzzle, one side is traced and then mirrored.

A ray that leaves to the left is folded over to the right, so that half as many rays give the same precision.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leitgestand.core.kernels import Array, Record, inner, kernel
from leitgestand.site.bodies import Body

from .edges import Edge

SAME = 1e-4  # m, and in a unit vector
_FLIP = np.array([1, -1, 1])


class Twins(NamedTuple):
    """The mirror image of each edge and face, as ROUTE holds them. Both are empty where there is no symmetry."""

    edges: Array
    faces: Array

    @property
    def sides(self) -> int:
        """For how many sides a ray stands."""
        return 2 if len(self.faces) else 1


NO_TWINS = Twins(np.zeros(0, np.uint16), np.zeros(0, np.uint16))


def _twins(keys: Array, mirrored: Array) -> Array | None:
    from scipy.spatial import KDTree  # slow to load, and a run from the cache needs none

    if len(keys) == 0:
        return np.zeros(1, np.uint16)
    distances, twins = KDTree(keys).query(mirrored)
    return np.concatenate([[0], twins + 1]).astype(np.uint16) if distances.max() < SAME else None


def twins_of(bodies: Sequence[Body], edges: Sequence[Edge]) -> Twins:
    """The twin of each edge and face in the mirror y → −y, or NO_TWINS if any has none."""

    def face_keys(flip: Array) -> Array:
        """A face is known by its plane and surface, and by its body's place and kind."""
        keys = []
        for body in bodies:
            middle = (body.vertices.min(axis=0) + body.vertices.max(axis=0)) / 2
            kind = (body.is_floor, body.is_apron, -1 if body.volume_loss is None else body.volume_loss)
            for plane, surface in zip(body.planes, body.surfaces, strict=True):
                keys.append(
                    [*plane[:3] * flip, plane[3], *middle * flip, *kind, *surface.reflection_loss, *surface.scattering]
                )
        return np.array(keys)

    middles = np.reshape([edge.foot + (edge.start + edge.end) / 2 * edge.axis for edge in edges], (-1, 3))
    found = (_twins(middles, middles * _FLIP), _twins(face_keys(np.ones(3)), face_keys(_FLIP)))
    return NO_TWINS if found[0] is None or found[1] is None else Twins(found[0], found[1])


@inner
def _mirror_route(route: Record, twins: Twins) -> None:
    route.edge, route.earlier_edge = twins.edges[route.edge], twins.edges[route.earlier_edge]
    route.before, route.after = twins.faces[route.before], twins.faces[route.after]


@inner
def fold_escape(escape: Record, twins: Twins) -> None:
    """Halve a diffracted ray, and mirror it if it leaves to the left. Its angles are set afterwards."""
    escape.energy /= 2
    if escape.direction.y < 0:
        escape.image.y, escape.direction.y = -escape.image.y, -escape.direction.y
        _mirror_route(escape.route, twins)


@kernel
def fold_mirrored_rays(rays: Array, twins: Twins) -> None:
    """Halve the undiffracted rays, and mirror those that leave to the left."""
    for ray in rays:
        ray.energy /= 2
        if ray.direction.y < 0:
            ray.image.y, ray.direction.y, ray.x_axis.y = -ray.image.y, -ray.direction.y, -ray.x_axis.y
            ray.y_axis.x, ray.y_axis.z, ray.face = -ray.y_axis.x, -ray.y_axis.z, twins.faces[ray.face]


@kernel
def mirror(beams: Array, pulses: Array, twins: Twins) -> None:
    """Turn partial sources into their mirror images."""
    for beam in beams:
        beam.y, beam.azimuth = 0.0 - beam.y, (360 - beam.azimuth) % 360
        beam.first_fade, beam.last_fade = beam.last_fade, beam.first_fade
    for pulse in pulses:
        _mirror_route(pulse.route, twins)
