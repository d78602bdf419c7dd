"""Walls and berms that were drawn as lines, as bodies in the scene of each range that they come near."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from leitgestand.core.kernels import Array
from leitgestand.core.messages import Note, listed

from .bodies import Body, range_body
from .ranges import Range
from .scenes import Overhead, Scene, Wall, scene_of
from .surfaces import Surface

STRAIGHT = 0.05  # m by which a crown may leave the straight line before a new body begins
LOWEST = 0.05  # m; a wall that runs out into the floor ends at this height
GroundHeights = Callable[[Array], Array]  # of the terrain at (n, 2) places on the site


def structures(own: Range, muzzles: Sequence[Sequence[float]]) -> shapely.Geometry:
    """The ground that a range's bodies and shooters take up, on the site."""
    shooters = shapely.multipoints(own.frame.to_site(np.reshape(muzzles, (-1, 3)))[:, :2])
    return shapely.union(own.footprint, shooters) if own.bodies else shooters


def floor_beside(own: Range, muzzles: Sequence[Sequence[float]], ground: GroundHeights, points: Array) -> Array:
    """The true height of z = 0 beside each point of the range frame. The range is traced level, also on a slope."""
    rear = max([lane.length for lane in own.lanes.values()] + [muzzle[0] for muzzle in muzzles] + [0.0])
    return ground(own.frame.to_site(np.column_stack([np.clip(points[:, 0], 0, rear), np.zeros(len(points))])))


def straightened(crown: Array) -> Array:
    """The (n, 3) points that a line needs to stay within STRAIGHT of itself, in plan and in height."""
    chord = crown[-1] - crown[0]
    shares = np.clip((crown - crown[0]) @ chord / max(chord @ chord, 1e-12), 0, 1)
    misses = np.linalg.norm(crown - crown[0] - shares[:, None] * chord, axis=1)
    if misses.max() <= STRAIGHT:
        return crown[[0, -1]]
    worst = int(misses.argmax())
    return np.concatenate([straightened(crown[: worst + 1])[:-1], straightened(crown[worst:])])


def _cut(line: Array, margins: Array) -> list[Array]:
    """The stretches of an (n, 3) line along which `margins`, linear between its points, are not negative."""
    stretches: list[list[Array]] = [[line[0]]] if margins[0] >= 0 else []
    for (start, before), (end, after) in itertools.pairwise(zip(line, margins, strict=True)):
        if after >= 0 and not before >= 0:  # NaN stands where the terrain has no height
            stretches.append([])
        if before * after < 0:
            stretches[-1].append(start + (end - start) * before / (before - after))
        if after >= 0:
            stretches[-1].append(end)
    if len(stretches) > 1 and (stretches[0][0] == stretches[-1][-1]).all():  # a ring's end leads on to its start
        stretches[0] = stretches.pop()[:-1] + stretches[0]
    return [np.array(stretch) for stretch in stretches if len(stretch) > 1]


def _crowns(wall: Wall, own: Range, zone: shapely.Geometry, floor: Callable[[Array], Array]) -> Iterator[Array]:
    """The (n, 3) stretches of a wall's top that lie in the zone and above the floor, in the range frame."""
    lines = [np.column_stack([own.frame.to_range(wall.corners), wall.tops])]
    for axis, limit, side in zip((0, 1, 0, 1), zone.bounds, (1, 1, -1, -1), strict=True):
        lines = [part for line in lines for part in _cut(line, side * (line[:, axis] - limit))]
    for line in lines:
        crown = np.column_stack([line[:, :2], line[:, 2] - floor(line[:, :2])])
        for stretch in _cut(crown, crown[:, 2] - LOWEST):
            yield straightened(stretch).round(6)


def wall_pieces(wall: Wall, crown: Array) -> Iterator[Array]:
    """The corners of a body for each straight piece. Pieces reach into each other at a bend, so that none leaks."""
    half, is_ring = wall.thickness / 2, bool((crown[0] == crown[-1]).all())
    for number, (start, end) in enumerate(itertools.pairwise(crown)):
        if (length := float(np.hypot(*(end - start)[:2]))) < STRAIGHT:
            continue
        along = (end - start)[:2] / length
        across = np.array([-along[1], along[0]])
        first = start[:2] - along * half * (is_ring or number > 0)
        last = end[:2] + along * half * (is_ring or number < len(crown) - 2)
        ends = ((first, start[2], -1), (last, end[2], -1), (last, end[2], 1), (first, start[2], 1))
        feet = [(*place + side * across * (half + wall.slope * top), 0.0) for place, top, side in ends]
        yield np.array(feet + [(*place + side * across * half, top) for place, top, side in ends]).round(6)


def named_pieces(name: str, pieces: Sequence[Array], faces: Sequence[Surface]) -> list[Body]:
    """A body for the corners of each piece, numbered if there are several."""
    numbered = enumerate(pieces, 1)
    return [Body(name + f" ({number})" * (len(pieces) > 1), each, tuple(faces)) for number, each in numbered]


def with_near_walls(
    scene: Scene,
    ranges: Sequence[Range],
    walls: Sequence[Wall],
    muzzles: Sequence[Sequence[float]],
    distance: float,
    ground: GroundHeights,
    overheads: Sequence[Overhead] = (),
) -> Scene:
    """The scene with each wall that comes within `distance` of the range's structures, or into its range body.

    A long wall is cut at that distance from the range body. What is traced lies inside the new range body, which the
    screening outside passes over, so that no wall counts twice. Baffles and roofs come in likewise, but whole.
    """
    own = scene.range
    if not own.type.is_traced or not (own.bodies or muzzles):
        return scene
    (x0, y0, _), (x1, y1, _) = range_body(scene.bodies, *muzzles)
    zone = shapely.box(x0 - distance, y0 - distance, x1 + distance, y1 + distance)
    floor = partial(floor_beside, own, muzzles, ground)
    near, reach = structures(own, muzzles), distance + 1e-4
    drawn: list[Wall | Overhead] = [*walls, *overheads]
    waiting = dict(
        enumerate([*(shapely.LineString(wall.corners) for wall in walls), *(each.plan for each in overheads)])
    )
    traced: dict[int, list[Body]] = {}
    while True:  # each wall widens the range body, which may then hold another
        inside = scene.outline(*muzzles)
        found = [key for key, line in waiting.items() if shapely.dwithin(near, line, reach) or inside.intersects(line)]
        if not found:
            return scene
        for key in found:
            del waiting[key]
            if isinstance(each := drawn[key], Overhead):
                traced[key] = [replace(body, corners=own.frame.to_range(body.corners)) for body in each.bodies]
            else:
                pieces = [corners for crown in _crowns(each, own, zone, floor) for corners in wall_pieces(each, crown)]
                traced[key] = named_pieces(each.name, pieces, each.faces)
        added, used = (
            [body for key in sorted(traced) for body in traced[key]],
            [drawn[key] for key in sorted(traced) if traced[key]],
        )
        scene = replace(
            scene_of(own, ranges, distance, added),
            walls=tuple(each for each in used if isinstance(each, Wall)),
            overheads=tuple(each for each in used if isinstance(each, Overhead)),
        )


def wall_limits(walls: Iterable[Wall]) -> list[Note]:
    """Says why a traced wall may do less than it seems to."""
    template = (
        "The method bends sound downwind on an arc (5.7.2), so that it can reach far receivers over these walls and "
        "berms although they block the view: {names}."
    )
    names = list(dict.fromkeys(wall.name for wall in walls))
    return [Note(template, names=listed(names))] if names else []


def wall_assumptions(walls: Iterable[Wall]) -> list[Note]:
    """One note for all walls of which the same is assumed."""
    groups: dict[str, tuple[Note, dict[str, None]]] = {}
    for wall in (wall for wall in walls if wall.assumed):
        phrases = {
            "thickness": Note("thickness of {value:g} m", value=wall.thickness),
            "slope": Note("slope of 1 : {value:g}", value=wall.slope),
            "surface": Note("surface of {name}", name=wall.surface.name),
        }
        values, *others = (phrases[key] for key in wall.assumed)
        for other in others:
            values = Note("{first}, {second}", first=values, second=other)
        groups.setdefault(str(values), (values, {}))[1][wall.name] = None
    return [
        Note("Walls and berms are traced with an assumed {values}: {names}.", values=values, names=listed(list(names)))
        for values, names in groups.values()
    ]
