"""Where a route runs: a sketch from the centre of its partial sources."""

from collections.abc import Sequence

import numpy as np

from leitgestand.acoustics.downwind import ARC_RADIUS
from leitgestand.core.kernels import Array
from leitgestand.models.routes import Parts, Route


def _nearest_on(stretches: Sequence[Array], point: Array) -> Array:
    starts, ends = np.swapaxes(stretches, 0, 1)
    along = np.einsum("ij,ij->i", point - starts, ends - starts) / ((ends - starts) ** 2).sum(axis=1)
    feet = starts + np.clip(along, 0, 1)[:, None] * (ends - starts)
    return feet[np.linalg.norm(feet - point, axis=1).argmin()]


def course_of(route: Route, parts: Parts, muzzle: Sequence[float], receiver: Array) -> Array:
    """(n, 3): a sketch of a route from the muzzle to the receiver, through the middle of its last steps."""
    source = np.array(route.source)
    # The sound leaves along the arc's tangent, which passes above the receiver.
    plan = float(np.hypot(*(receiver - source)[:2]))
    receiver = receiver + np.array([0, 0, plan**2 / (2 * ARC_RADIUS)])
    points, bounce = [np.array(muzzle, float)], []
    if route.after:
        faces = parts.shapes_of(route.after)
        face = min(faces, key=lambda corners: float(np.linalg.norm(corners.mean(axis=0) - source)))
        normal = np.cross(face[2] - face[0], face[3] - face[1])
        normal = normal / (np.linalg.norm(normal) or 1)
        behind, before = (face[0] - source) @ normal, (receiver - face[0]) @ normal
        hit = source + (receiver - source) * (behind / (behind + before) if behind * before > 0 else 0)
        bounce = [np.clip(hit, face.min(axis=0), face.max(axis=0))]
        source = source + 2 * behind * normal * (behind * before > 0)  # the partial sources are mirror images
    if route.edge:
        points.append(_nearest_on(parts.shapes_of(route.edge), source))
    elif route.kind == "projectile":
        points.append(np.array([*source[:2], muzzle[2]]))  # on the flight path
    elif route.kind == "scattered":
        points.append(source)
    return np.array([*points, *bounce, receiver])
