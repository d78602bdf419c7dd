"""Rare strong rays, each shared among its neighbouring directions.

Now and then a ray starts where few are spent, and is reflected into a quiet direction, which it outweighs alone. Such
rays hold about 1 % of the energy, but up to three quarters of the variance. Each stands for a wide bundle, so it is
spread over one.
"""

import numpy as np

from leitgestand.core.kernels import Array

from .cells import Cells, limits_of
from .vectors import R2_FIRST, R2_SECOND

MOST_PARTS = 24
MOST_RINGS = 2.0  # since shadows are sharpest across the rings


class RareRays:
    """Spreads the rays whose worth is more than a `share` of their cell's need."""

    def __init__(self, cells: Cells, share: float) -> None:
        first, last, lowest, highest = limits_of(cells)
        self._widths, self._heights, self._most = last - first, highest - lowest, share * cells.need

    def spread(self, escapes: Array) -> Array:
        """The parts of the strong ones among some rays, whose own worth becomes 0."""
        strong = np.flatnonzero(escapes["worth"] > self._most[escapes["cell"]])
        counts = np.minimum(2 * escapes["worth"][strong] // self._most[escapes["cell"][strong]], MOST_PARTS).astype(int)
        parts, count = np.take(escapes, np.repeat(strong, counts)), np.repeat(counts, counts)
        escapes["worth"][strong] = 0
        across, upward = (np.arange(len(parts)) * step % 1 - 0.5 for step in (R2_FIRST, R2_SECOND))
        rings = np.minimum(np.sqrt(count / 2), MOST_RINGS)
        parts["azimuth"] = (parts["azimuth"] + across * self._widths[parts["cell"]] * count / (2 * rings)) % 360
        parts["elevation"] = np.clip(parts["elevation"] + upward * self._heights[parts["cell"]] * rings, -90, 90)
        parts["energy"] /= count
        parts["worth"] /= count
        return parts
