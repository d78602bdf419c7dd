"""The meteorological correction C'met (5.7.5.2): from a table, or estimated from a wind statistic."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from leitgestand.acoustics.bands import to_energy, to_level
from leitgestand.core.kernels import Array

CALM = 1.0  # m/s; below it, VDI 3745 Blatt 1 knows no downwind
DOWNWIND_DEGREES = 45.0  # of the mean direction, VDI 3745 Blatt 1
BEARINGS = np.arange(0.0, 360.0, 5.0)  # for which a C'met is computed
NEAR_FIELD = 10 * (6 + 4)  # m: equation 22 of ISO 9613-2 with the heights of 5.7.5.2


@dataclass(frozen=True)
class Correction:
    """C'met of one period in dB, linear between the table's directions and distances and constant beyond."""

    # For each bearing from the range to the receiver: ascending distances, and the values there.
    rays: Mapping[float, tuple[Array, Array]]

    def at(self, bearings: Array, distances: Array) -> Array:
        """C'met in dB at receivers with these bearings and distances from the muzzle."""
        known = sorted(self.rays)
        total = np.zeros(len(bearings))
        for bearing, own in zip(known, np.eye(len(known)), strict=True):
            weights = np.interp(bearings, known, own, period=360)
            near = weights > 0
            total[near] += weights[near] * np.interp(distances[near], *self.rays[bearing])
        return total


def long_term_level(downwind: Array, c_met: Array | float) -> Array:
    """Gl. 31: the long-term level from the downwind level. It lowers rating levels, never L_AFmax (A.2.4)."""
    return downwind - c_met


def correction_db(measured: ArrayLike, long_term: ArrayLike) -> Array:
    """Gl. 32: C'met = L_ref(MS) − L_ref(LT), from their energies. The guideline prints the two terms swapped."""
    return to_level(np.divide(measured, long_term))


def wind_loss(off_downwind: Array) -> Array:
    """The assumed dB below the downwind level: 0 with the wind, 1.5 across it and 10 against it."""
    angle = np.radians(off_downwind)
    return 5 * (1 - np.cos(angle - np.pi / 4 * np.sin(angle)))


def estimate(directions: Array, speeds: Array, weights: Array) -> Correction:
    """C'met from hours of wind that blows from `directions`. Calm and variable (NaN) hours count as downwind."""
    distances = np.geomspace(NEAR_FIELD, 5000, 60)
    is_windy = (speeds >= CALM) & np.isfinite(directions)
    rays = {}
    for bearing in BEARINGS:
        off = np.abs((np.nan_to_num(directions) - bearing) % 360 - 180)
        energies = np.where(is_windy, to_energy(-wind_loss(off)), 1.0)
        measured = weights * (is_windy & (off <= DOWNWIND_DEGREES))
        reference = np.average(energies, weights=measured) if measured.any() else 1.0
        far = max(float(correction_db(reference, np.average(energies, weights=weights))), 0.0)
        rays[float(bearing)] = (distances, far * (1 - NEAR_FIELD / distances))
    return Correction(rays)


def of_even_winds(distances: Array) -> Array:
    """The `estimate` at these distances if the wind blew equally often from all sides."""
    off = np.arange(0.5, 180)
    energies = to_energy(-wind_loss(off))
    far = float(correction_db(energies[off <= DOWNWIND_DEGREES].mean(), energies.mean()))
    return far * (1 - NEAR_FIELD / np.maximum(distances, NEAR_FIELD))
