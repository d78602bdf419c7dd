"""Baffles and roofs that were drawn on the site, as convex bodies."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from leitgestand.core.kernels import Array

from .bodies import TOUCH, Body
from .near_walls import named_pieces, straightened, wall_pieces
from .scenes import Overhead, Wall
from .surfaces import Surface


def level_bodies(wall: Wall) -> list[Body]:
    """The bodies of a wall or berm that stands on level ground, in the site's coordinates."""
    origin = np.append(wall.corners[0], 0.0)
    crown = straightened(np.column_stack([wall.corners, wall.tops]) - origin)
    return named_pieces(wall.name, [corners + origin for corners in wall_pieces(wall, crown)], wall.faces)


def baffle(wall: Wall, bottom: float) -> Overhead:
    """The part of an upright wall that lies above `bottom`."""
    bodies = [replace(body, corners=body.corners.copy()) for body in level_bodies(wall)]
    for body in bodies:
        body.corners[:4, 2] = bottom
    return Overhead(wall.name, shapely.LineString(wall.corners), tuple(bodies))


def roof(name: str, outline: shapely.Polygon, heights: tuple[float, float], faces: Sequence[Surface]) -> Overhead:
    """A level slab between two heights. `faces` are in the order of a body's."""
    pieces = [np.array([(*place, z) for z in heights for place in plan]) for plan in _quadrilaterals(outline)]
    return Overhead(name, outline, tuple(named_pieces(name, pieces, faces)))


def _quadrilaterals(outline: shapely.Polygon) -> Iterator[Array]:
    """The (4, 2) corners of convex pieces that fill a polygon. A triangle repeats its last corner."""
    triangles = list(shapely.get_parts(shapely.constrained_delaunay_triangles(outline.simplify(TOUCH))))
    while triangles:
        piece = triangles.pop()
        for other in triangles:
            hull = shapely.GeometryCollection([piece, other]).convex_hull
            if len(hull.exterior.coords) <= 5 and hull.area - piece.area - other.area < TOUCH**2:
                triangles.remove(other)
                piece = hull
                break
        corners = shapely.get_coordinates(shapely.orient_polygons(piece))[:-1]
        yield corners[np.minimum(np.arange(4), len(corners) - 1)]
