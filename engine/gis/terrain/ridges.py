"""The ground at the foot of a berm that the terrain model already shows."""

import numpy as np

from leitgestand.core.kernels import Array
from leitgestand.core.messages import translatable
from leitgestand.propagation.relief import Relief, heights_at
from leitgestand.site.berm_sections import FLANK, LEAST_RISE

REACH = 15  # m from a crown to the ground beside its berm
IN_TERRAIN = translatable(
    "The terrain model already shows these berms: {ids}. So that they do not count twice, their height counts from "
    "their foot. To raise one, give its whole height."
)


def tops_of_berm(relief: Relief, corners: Array, height: float) -> tuple[Array, bool]:
    """The true height of a drawn berm's crown at its (n, 2) corners, and whether the terrain has a berm there.

    Where it has, `height` counts from that berm's foot. The crown never lies below the terrain.
    """
    ground = heights_at(relief, corners)
    along = np.gradient(corners, axis=0)
    across = along[:, ::-1] * (1, -1) / np.maximum(np.linalg.norm(along, axis=1), 1e-9)[:, None]
    steps = np.arange(-REACH, REACH + 1)
    cuts = heights_at(relief, corners[:, None] + steps[:, None] * across[:, None]).reshape(len(corners), -1)
    rises = np.diff(cuts, axis=1)
    has_flanks = (rises.max(axis=1) > FLANK) & (rises.min(axis=1) < -FLANK)
    feet = cuts[:, [0, -1]]
    is_ridge = has_flanks & (ground - feet.max(axis=1) >= LEAST_RISE)
    return np.maximum(np.where(is_ridge, feet.mean(axis=1), ground) + height, ground), bool(is_ridge.any())
