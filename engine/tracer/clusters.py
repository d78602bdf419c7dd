"""The points at which the sources of escaped rays are merged: the leaves of a tree that cuts space.

Steep rays have a tree of their own, with fewer points. Only far or raised receivers hear them, which can hardly tell
two points apart.
"""

import heapq
from typing import NamedTuple

import numpy as np

from leitgestand.core.kernels import Array, inner, kernel, record_type

from .vectors import Vector, as_xyz

# Metres along x, y and z that change a level alike: the height sets launch angle and ground effect.
SCALES = (1.0, 0.7, 0.15)
# How far beyond the range body, where mirror images lie, distances begin to matter less.
MARGINS = (40.0, 40.0, 8.0)

# A leaf has child = -1 - (its cluster). Otherwise `child` lies below the cut, and `child + 1` above.
CUT = record_type([("axis", "i8"), ("at", "f8"), ("child", "i8")])


class Clusters(NamedTuple):
    """The points at which sources are merged, and the cuts of space that lead to each."""

    cuts: Array
    centres: Array  # of XYZ


def _squeezed(points: Array, box: Array, stretch: bool = False) -> Array:
    """Points with their distance beyond the box compressed, or stretched back."""
    inside = np.clip(points, *box)
    return inside + MARGINS * (np.sinh if stretch else np.arcsinh)((points - inside) / MARGINS)


def make_clusters(points: Array, worth: Array, cells: Array, box: Array, count: int, size: float) -> Clusters:
    """Up to `count` clusters of the (n, 3) sources of rays that leave by `cells` of a range body's `box`.

    A point counts as `size` metres wide, so that a loud cluster is split even when it is small.
    """
    if len(points) == 0:
        points, worth, cells = box.mean(axis=0, keepdims=True), np.ones(1), np.zeros(1, int)
    box = np.array([np.minimum(box[0], -box[1] * (0, 0, 1) + box[0] * (1, 1, 0)), box[1]])  # and its ground image
    places = _squeezed(points, box)
    cell_count = cells.max() + 1
    cuts: list[tuple[int, float, int]] = []
    centres: list[Array] = []
    waiting: list[tuple[float, int, int, Array]] = []

    def add(members: Array) -> None:
        total, centre, variances = _moments(places, worth, members)
        variances /= np.square(SCALES)
        if variances.max() > 1e-4:
            # A cluster that is loud in few directions counts for more than one that spreads the same energy.
            shares = np.bincount(cells[members], worth[members])
            loudness = max(shares @ shares - (worth[members] ** 2).sum(), total**2 / cell_count)
            urgency = loudness * (variances.sum() + size**2)
            heapq.heappush(waiting, (-urgency, len(cuts), int(variances.argmax()), members))
        cuts.append((0, 0.0, -1))
        centres.append(centre)

    add(np.arange(len(points)))
    while waiting and len(cuts) < 2 * count - 1:
        _, node, axis, members = heapq.heappop(waiting)
        cuts[node] = (axis, _squeezed(centres[node], box, stretch=True)[axis], len(cuts))
        below = places[members, axis] < centres[node][axis]
        add(members[below])
        add(members[~below])
    tree = np.array(cuts, CUT)
    leaves = np.flatnonzero(tree["child"] < 0)
    tree["child"][leaves] = -1 - np.arange(len(leaves))
    return Clusters(tree, as_xyz(np.round(_squeezed(np.array(centres)[leaves], box, stretch=True), 3)))


@kernel
def _moments(places: Array, worth: Array, members: Array) -> tuple[float, Array, Array]:
    total, means, variances = 0.0, np.zeros(3), np.zeros(3)
    for member in members:
        total += worth[member]
        for axis in range(3):
            means[axis] += worth[member] * places[member, axis]
    means /= total
    for member in members:
        for axis in range(3):
            variances[axis] += worth[member] * (places[member, axis] - means[axis]) ** 2
    return total, means, variances / total


@inner
def cluster_of(clusters: Clusters, point: Vector) -> int:
    """The cluster in whose part of space a point lies."""
    cut = clusters.cuts[0]
    while cut.child >= 0:
        cut = clusters.cuts[cut.child + (point[cut.axis] >= cut.at)]
    return -1 - cut.child
