"""Rating levels, conflicts and operating numbers: Gl. A-1 to A-11."""

import math
from dataclasses import dataclass

import numpy as np

from ..acoustics.bands import to_energy, to_level
from ..kernels import Array
from .exercises import Series
from .ta_laerm import AREAS, PEAK_MARGIN_DB, PERIOD_SECONDS, REST_WEIGHT


@dataclass(frozen=True)
class Limits:
    """What protects each receiver or cell."""

    guide_values: dict[str, Array]  # IRW of each period in dB; NaN without an area class
    has_rest_periods: Array

    @classmethod
    def of(cls, areas: Array) -> "Limits":
        names, index = np.unique(areas, return_inverse=True)
        classes = [AREAS.get(str(name)) for name in names]
        values = {
            period: np.array([area.guide_value(period) if area else np.nan for area in classes], float)[index]
            for period in PERIOD_SECONDS
        }
        return cls(values, np.array([bool(area and area.has_rest_periods) for area in classes], bool)[index])


class Load:
    """The shots of one period at all receivers, summed series by series."""

    def __init__(self, period: str, limits: Limits) -> None:
        self.period, self._limits = period, limits
        self._energy = np.zeros(len(limits.has_rest_periods))
        self.maximum = np.full(len(self._energy), -np.inf)  # L_AFmax of the loudest event

    def add(self, series: Series, runs: float, rating: Array, maximum: Array) -> None:
        """`rating` is L_r of one shot (Gl. 44); `maximum` is L_AFmax in the series' fire mode."""
        shots = runs * series.shots_in(self.period)
        if shots > 0:
            surcharged = runs * series.rest_shots_in(self.period) * self._limits.has_rest_periods
            self._energy += (shots + (REST_WEIGHT - 1) * surcharged) * to_energy(rating)
            self.maximum = np.maximum(self.maximum, maximum)

    @property
    def rating(self) -> Array:
        """L_G, Gl. A-1 and Gl. A-2."""
        return to_level(self._energy / PERIOD_SECONDS[self.period])

    @property
    def conflict_eq(self) -> Array:
        """K_eq, Gl. A-3 and Gl. A-4."""
        return self.rating - self._limits.guide_values[self.period]

    @property
    def conflict_max(self) -> Array:
        """K_max, Gl. A-5 and Gl. A-6."""
        return self.maximum - (self._limits.guide_values[self.period] + PEAK_MARGIN_DB[self.period])


@dataclass(frozen=True)
class OperatingNumber:
    runs: int  # B_b
    receiver: int  # the index of the one that decides


def operating_number(one_run: Load) -> OperatingNumber | None:
    """Gl. A-7 to A-11; None where no receiver with an area class hears the exercise."""
    conflict_eq, conflict_max = one_run.conflict_eq, one_run.conflict_max
    if not np.isfinite(conflict_eq).any():
        return None
    worst_eq, worst_max = (int(np.nanargmax(conflict_eq)), int(np.nanargmax(conflict_max)))  # Gl. A-7 to Gl. A-10
    if conflict_max[worst_max] > max(conflict_eq[worst_eq], 0):
        return OperatingNumber(0, worst_max)
    return OperatingNumber(math.floor(10 ** (-0.1 * conflict_eq[worst_eq])), worst_eq)  # Gl. A-11
