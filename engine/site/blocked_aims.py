"""Bodies of a neighbouring range that stand where a clay field is shot, and drawn ones in any line of fire."""

from collections.abc import Iterator, Sequence

import numpy as np

from leitgestand.core.kernels import Array
from leitgestand.core.messages import Note, listed

from .bodies import Body
from .situations import Situation

FREE_WAY = 40.0  # m from the muzzle, within which most targets are hit


def _is_hit(body: Body, muzzle: Sequence[float], directions: Array, way: float = FREE_WAY) -> bool:
    """Whether a shot in one of (n, 3) directions enters the body within `way` metres."""
    normals = body.planes[:, :3]
    closing = directions @ normals.T
    ways = (body.planes[:, 3] - normals @ muzzle) / np.where(closing == 0, 1e-12, closing)
    entries, exits = np.where(closing < 0, ways, 0.0).max(axis=1), np.where(closing < 0, way, ways).min(axis=1)
    return bool((entries < np.minimum(exits, way)).any())


def blocked_aims(situations: Sequence[Situation]) -> Iterator[Note]:
    """A warning for each clay field that shoots into a neighbour, which would screen it although it cannot be there."""
    blocking: dict[str, dict[str, None]] = {}
    for each in (each for each in situations if each.scene.range.flights):
        own, directions = each.scene.range, np.array([aim.direction for aim in each.aims])
        of_neighbours = tuple(f"{other.name}: " for other in each.scene.neighbours)
        for body in each.scene.bodies:
            if body.name.startswith(of_neighbours) and _is_hit(body, each.muzzle, directions):
                blocking.setdefault(own.name, {})[body.name.partition(": ")[0]] = None
    for name, others in blocking.items():
        template = (
            "Range {range} shoots into bodies of {names}, which screen its sound. Check the places, bearings and "
            "aims, or remove what is not there under [[ranges.parts]]."
        )
        yield Note(template, range=name, names=listed(list(others)))


def drawn_in_the_way(situations: Sequence[Situation]) -> Iterator[Note]:
    """A warning for each range whose shots hit something drawn before they reach the targets."""
    blocking: dict[str, dict[str, None]] = {}
    for each in (each for each in situations if each.scene.walls or each.scene.overheads):
        own, directions = each.scene.range, np.array([aim.direction for aim in each.aims])
        way = FREE_WAY if own.flights else each.muzzle[0]
        for name, body in each.scene.drawn_bodies():
            if _is_hit(body, each.muzzle, directions, way):
                blocking.setdefault(own.name, {})[name] = None
    for name, drawn in blocking.items():
        template = (
            "Range {range} shoots into {names}, which screen its sound although they cannot stand there. "
            "Move them out of the line of fire, or raise their lower edge."
        )
        yield Note(template, range=name, names=listed(list(drawn)))
