"""The scene in which a range is traced: its own bodies, its neighbours' and the ground between them (5.6.2.3)."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from leitgestand.core.kernels import Array

from .bodies import TOUCH, Body, box_corners, inner_body, range_body
from .range_types.layout import GROUND_DEPTH
from .ranges import Range, plan_of
from .surfaces import SURFACES, Surface

NEIGHBOUR_DISTANCE = 30.0  # m


class Wall(NamedTuple):
    """A wall or berm that was drawn as a line on the site."""

    name: str
    corners: Array  # (n, 2)
    tops: Array  # the true height of its top at each
    thickness: float  # m, of a berm at its crown
    slope: float  # m outwards for each metre down; 0 for a wall
    surface: Surface
    assumed: tuple[str, ...]  # of the three before
    sides: tuple[Surface, Surface] | None = None  # left and right, as seen along its corners, if they may differ

    @property
    def faces(self) -> tuple[Surface, ...]:
        """The surfaces of each of its bodies."""
        left, right = self.sides or (self.surface,) * 2
        return self.surface, self.surface, right, self.surface, left, self.surface


class Overhead(NamedTuple):
    """A baffle or roof that was drawn on the site. Its heights count from the floor of the range at which it is."""

    name: str
    plan: shapely.Geometry
    bodies: tuple[Body, ...]  # in the site's coordinates


@dataclass(frozen=True, eq=False)
class Scene:
    """All bodies that shape the sound of one range, in its frame."""

    range: Range
    neighbours: tuple[Range, ...]
    bodies: tuple[Body, ...]
    walls: tuple[Wall, ...] = ()  # of which some of the bodies are made
    overheads: tuple[Overhead, ...] = ()  # and these

    @property
    def ranges(self) -> tuple[Range, ...]:
        """Its own range and the neighbours."""
        return self.range, *self.neighbours

    @property
    def drawn_names(self) -> list[str]:
        """The names of its walls and overheads."""
        return [each.name for each in self.walls] + [each.name for each in self.overheads]

    def drawn_bodies(self) -> Iterator[tuple[str, Body]]:
        """The bodies of its walls and overheads, each with the name of the whole."""
        names = set(self.drawn_names)
        for body in self.bodies:
            if (name := body.name if body.name in names else body.name.rpartition(" (")[0]) in names:
                yield name, body

    def outline(self, *muzzles: Sequence[float]) -> shapely.Geometry:
        """The range body on the site."""
        return self._outline_of(self.bodies, muzzles)

    def inner_outline(self, *muzzles: Sequence[float]) -> shapely.Geometry:
        """The range body on the site, as it would be without the added bodies."""
        return self._outline_of([body for body in self.bodies if not body.is_added], muzzles)

    def _outline_of(self, bodies: Sequence[Body], muzzles: Sequence[Sequence[float]]) -> shapely.Geometry:
        (x0, y0, _), (x1, y1, _) = range_body(bodies, *muzzles or [(0, 0, 0)] * (not bodies))
        return plan_of(self.range.frame.to_site([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]))


def scene_of(
    own: Range, ranges: Sequence[Range], neighbour_distance: float = NEIGHBOUR_DISTANCE, more: Sequence[Body] = ()
) -> Scene:
    """A range with its neighbours, `more` bodies that are added in its frame, and the grass between them."""
    if not own.type.is_traced:
        return Scene(own, (), own.bodies)
    neighbours = tuple(
        other
        for other in ranges
        if other is not own and own.bodies and other.bodies
        if own.footprint.distance(other.footprint) <= neighbour_distance + 1e-4
    )
    bodies = [*own.bodies, *(replace(body, is_added=True) for body in more)]
    for other in neighbours:
        for body in other.bodies:
            corners = own.frame.to_range(other.frame.to_site(body.corners))
            bodies.append(replace(body, name=f"{other.name}: {body.name}", corners=corners))
    if own.type.has_ground or neighbours:
        bodies += [*_grass([body for body in bodies if not body.is_added]), *_apron(bodies)]
    return Scene(own, neighbours, tuple(bodies))


def _apron(bodies: Sequence[Body]) -> Iterator[Body]:
    """The ground by which added bodies widen the range body. It reflects only those rays that then meet a body."""
    (x0, y0, lowest), (x1, y1, _) = range_body(bodies)
    (front, left, _), (back, right, _) = inner_body(bodies)
    for plan in ((x0, front, y0, y1), (back, x1, y0, y1), (front, back, y0, left), (front, back, right, y1)):
        if min(plan[1] - plan[0], plan[3] - plan[2]) >= TOUCH / 2:
            corners = box_corners((*plan, min(lowest, -GROUND_DEPTH), 0.0))
            yield Body("grass", corners, (SURFACES["Gras"],) * 6, is_floor=True, is_added=True)


def _grass(bodies: Sequence[Body]) -> Iterator[Body]:
    """The ground of the range body that no floor covers, in strips across x."""
    (x0, y0, lowest), (x1, y1, _) = range_body(bodies)
    floors = [plan_of(body.vertices) for body in bodies if body.is_floor and body.vertices[:, 2].min() < TOUCH]
    bare = shapely.box(x0, y0, x1, y1).difference(shapely.union_all(floors)).simplify(1e-6)
    for start, end in itertools.pairwise(np.unique(shapely.get_coordinates(bare)[:, 0].round(6))):
        # Between two neighbouring corners, every part is a trapezium.
        for part in shapely.get_parts(bare.intersection(shapely.box(start, y0, end, y1))):
            if part.area < TOUCH**2 or end - start < TOUCH / 2:
                continue
            xs, ys = shapely.get_coordinates(part).T
            near, far = ys[xs < (start + end) / 2], ys[xs > (start + end) / 2]
            if not (len(near) and len(far)) or part.area / (end - start) < TOUCH / 2:
                continue
            plan = [(start, near.min()), (end, far.min()), (end, far.max()), (start, near.max())]
            corners = np.array([(x, y, z) for z in (min(lowest, -GROUND_DEPTH), 0.0) for x, y in plan])
            yield Body("grass", corners, (SURFACES["Gras"],) * 6, is_floor=True)
