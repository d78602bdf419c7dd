"""A bounding hierarchy over boxes, split by the surface area heuristic."""

import numpy as np

from ...kernels import Array, Record, inner, kernel
from .vectors import XYZ, Vector, load

# The children of a node are `child` and `child + 1`. A leaf has child = -1 - (index of its box).
NODE = np.dtype([("low", XYZ), ("high", XYZ), ("child", "i8")])
MAX_DEPTH = 96
_BALANCED_FROM = 64  # from this depth on, nodes are halved, so that none lies deeper than MAX_DEPTH


@kernel
def _swept_areas(lows: Array, highs: Array, order: Array) -> Array:
    """Half the surface of the box around the first 1, 2, ... boxes."""
    low, high = np.full(3, np.inf), np.full(3, -np.inf)
    areas = np.empty(len(order))
    for place in range(len(order)):
        for axis in range(3):
            low[axis] = min(low[axis], lows[order[place], axis])
            high[axis] = max(high[axis], highs[order[place], axis])
        x, y, z = high[0] - low[0], high[1] - low[1], high[2] - low[2]
        areas[place] = x * y + y * z + z * x
    return areas


def build(lows: Array, highs: Array) -> Array:
    """The nodes over the boxes with these (n, 3) corners; the root comes first."""
    nodes = np.zeros(max(2 * len(lows) - 1, 0), NODE)
    # Sorting by size too lets the long berms part from the baffles that stand between them.
    keys = np.concatenate([lows + highs, highs - lows], axis=1).T
    waiting = [(0, np.arange(len(lows)), 0)] if len(lows) else []
    used = 1
    while waiting:
        node, members, depth = waiting.pop()
        nodes[node] = (tuple(lows[members].min(axis=0)), tuple(highs[members].max(axis=0)), -1 - members[0])
        if len(members) == 1:
            continue
        orders = members[np.argsort(keys[:, members], axis=1, kind="stable")]
        counts = np.arange(1, len(members))
        costs = np.array(
            [
                _swept_areas(lows, highs, order)[:-1] * counts
                + (_swept_areas(lows, highs, order[::-1].copy())[:-1] * counts)[::-1]
                for order in orders
            ]
        )
        best, last = np.unravel_index(costs.argmin(), costs.shape)
        cut = last + 1 if depth < _BALANCED_FROM else len(members) // 2
        nodes["child"][node] = used
        waiting += [(used, orders[best, :cut], depth + 1), (used + 1, orders[best, cut:], depth + 1)]
        used += 2
    return nodes


@inner
def inverse(direction: Vector) -> Vector:
    x, y, z = direction
    return 1 / (x if x != 0 else 1e-30), 1 / (y if y != 0 else 1e-30), 1 / (z if z != 0 else 1e-30)


@inner
def box_span(box: Record, origin: Vector, inverse_direction: Vector) -> tuple[float, float]:
    """Where a ray enters and leaves a box with `low` and `high`; it misses if it leaves before it enters."""
    low, high = load(box.low), load(box.high)
    enter, leave = 0.0, np.inf
    for axis in range(3):
        one = (low[axis] - origin[axis]) * inverse_direction[axis]
        other = (high[axis] - origin[axis]) * inverse_direction[axis]
        near, far = (one if one < other else other), (one if one > other else other)
        enter, leave = (near if near > enter else enter), (far if far < leave else leave)
    return enter, leave
