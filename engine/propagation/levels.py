"""L_AE, L_AFmax and L_r of one emission situation at many receivers (5.7.5)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..acoustics.air import Air
from ..acoustics.bands import to_level
from ..acoustics.fast import (
    CLASS_DECAY,
    CLASS_WIDTH,
    FAST_OVER_EXPOSURE_DB,
    RATING_OVER_MAXIMUM_DB,
    fast_history,
    loudest_class,
    onset,
)
from ..emission.source_list import BATCHES, SourceList
from ..kernels import Array, inner, kernel, spread
from ..progress import SILENT, Progress
from .arrivals import PATH, Arrivals, Medium, collect_arrivals, make_arrivals, source_height_terms
from .index import SourceIndex, build_index

RECEIVERS_PER_TASK = 512
LONGEST_HISTORY = 600.0  # s; anything later joins the last class

_SUMS = np.dtype([("exposure", "f8"), ("maximum", "f8"), ("scattered", "f8"), ("error", "f8")])


@dataclass(frozen=True)
class ShotLevels:
    """In dB, one for each receiver; minus infinity where nothing arrives."""

    exposure: Array  # L_AE
    maximum: Array  # L_AFmax of one shot, Gl. 42
    series_maximum: Array  # (series, receivers): L_AFmax of each series of shots
    error: Array  # standard error of L_AFmax that the tracer's sampling leaves
    scattered_share: Array  # of the energy, from sources that radiate all round; not in dB

    @property
    def rating(self) -> Array:
        """L_r, Gl. 44."""
        return self.maximum + RATING_OVER_MAXIMUM_DB


def open_paths(points: ArrayLike, ground: float = 1.0) -> Array:
    """Unscreened paths to receivers at (n, 3) points of the range frame, over ground with one G."""
    x, y, z = np.reshape(np.asarray(points, dtype=float), (-1, 3)).T
    paths = np.zeros(len(x), PATH)
    paths["receiver"] = np.arange(len(x))
    paths["x"], paths["y"], paths["z"] = x, y, z
    paths["source_ground"] = paths["middle_ground"] = paths["receiver_ground"] = ground
    return paths


class Propagator:
    """Carries one source list to receivers."""

    def __init__(self, sources: SourceList, air: Air | None = None) -> None:
        air = air or Air()
        self._index = build_index(sources)
        self._terms = source_height_terms(self._index.points)
        self._medium = Medium(air.absorption_db_per_km(), air.impedance_correction_db())
        all_round = (sources.beams["azimuth_width"] >= 360) & (sources.beams["elevation_width"] >= 180)
        self._all_round = all_round[sources.pulses["beam"]]

    def levels(
        self, paths: Array, series: Sequence[tuple[int, float]] = (), progress: Progress = SILENT
    ) -> ShotLevels:
        """`paths` are ordered by receiver, and each has one or more. `series` are (shots, seconds between them)."""
        first_path = np.concatenate([[0], np.cumsum(np.bincount(paths["receiver"]))])
        count = len(first_path) - 1
        shots = np.array([count for count, _ in series], np.int64)
        intervals = np.array([interval for _, interval in series], float)
        sums, maxima = np.zeros(count, _SUMS), np.zeros((count, len(series)))

        def run(start: int) -> None:
            part = slice(start, start + RECEIVERS_PER_TASK)
            sources = (self._index, self._terms, self._all_round)
            _levels(
                sources,
                self._medium,
                (paths, first_path[start:]),
                (shots, intervals),
                sums[part],
                maxima[part],
            )

        spread(run, range(0, count, RECEIVERS_PER_TASK), progress.report)
        return ShotLevels(
            exposure=to_level(sums["exposure"]),
            maximum=to_level(sums["maximum"]) + FAST_OVER_EXPOSURE_DB,
            series_maximum=to_level(maxima.T) + FAST_OVER_EXPOSURE_DB,
            error=sums["error"].copy(),
            scattered_share=sums["scattered"] / np.where(sums["exposure"] > 0, sums["exposure"], 1),
        )


@kernel
def _levels(
    sources: tuple[SourceIndex, Array, Array],
    medium: Medium,
    receivers: tuple[Array, Array],
    series: tuple[Array, Array],
    sums: Array,
    maxima: Array,
) -> None:
    index, terms, all_round = sources
    paths, first_path = receivers
    shots, intervals = series
    found = make_arrivals(1024)
    classes, batches = np.empty(int(LONGEST_HISTORY / CLASS_WIDTH)), np.empty(BATCHES)
    for number in range(len(sums)):
        while True:
            count = 0
            for path in range(first_path[number], first_path[number + 1]):
                count = collect_arrivals(index, terms, medium, paths[path], found, count)
            if count <= len(found.times):
                break
            found = make_arrivals(2 * count)
        if count == 0:
            continue
        total = sums[number]
        for arrival in range(count):
            total.exposure += found.energies[arrival]
            total.scattered += found.energies[arrival] if all_round[found.pulses[arrival]] else 0.0
        start = onset(found.times, found.energies, count)
        loudest = loudest_class(
            classes, fast_history(found.times, found.energies, count, start, 1, 0.0, classes)
        )
        total.maximum = classes[loudest]
        total.error = _error(index.pulses, found, count, start, loudest, batches) / total.maximum
        for mode in range(len(shots)):
            used = fast_history(
                found.times, found.energies, count, start, shots[mode], intervals[mode], classes
            )
            maxima[number, mode] = classes[loudest_class(classes, used)]


@inner
def _error(pulses: Array, found: Arrivals, count: int, start: float, loudest: int, batches: Array) -> float:
    """10/ln 10 times the standard error of the loudest class's energy, from the spread of the batches."""
    for batch in range(BATCHES):
        batches[batch] = 0.0
    for arrival in range(count):
        age = loudest - int(max(found.times[arrival] - start, 0.0) / CLASS_WIDTH)
        if age >= 0:
            weight = found.energies[arrival] * CLASS_DECAY**age * BATCHES / 255
            for batch in range(BATCHES):
                batches[batch] += weight * pulses[found.pulses[arrival]].batches[batch]
    mean, squares = 0.0, 0.0
    for batch in range(BATCHES):
        mean += batches[batch] / BATCHES
    for batch in range(BATCHES):
        squares += (batches[batch] - mean) ** 2
    return 10 / math.log(10) * math.sqrt(squares / (BATCHES * (BATCHES - 1)))
