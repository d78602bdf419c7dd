"""L_AE, L_AFmax and L_r of one emission situation at many receivers (5.7.5)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..acoustics.air import Air
from ..acoustics.bands import to_level
from ..acoustics.fast import CLASS_WIDTH, FAST_OVER_EXPOSURE_DB, RATING_OVER_MAXIMUM_DB, fast_history, onset
from ..emission.source_list import BATCHES, SourceList
from ..kernels import Array, Record, inner, kernel, spread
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
    error: Array  # standard error of L_AFmax that the tracer's sampling leaves; 0 unless asked for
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
        self.sources, self.air = sources, air
        self._index = build_index(sources)
        self._terms = source_height_terms(self._index.points)
        self._medium = Medium(air.absorption_db_per_km(), air.impedance_correction_db())
        all_round = (sources.beams["azimuth_width"] >= 360) & (sources.beams["elevation_width"] >= 180)
        self._all_round = all_round[sources.pulses["beam"]]

    def arrivals(self, path: Record) -> Arrivals:
        """What arrives along one path: a pulse once for each hit."""
        count = collect_arrivals(self._index, self._terms, self._medium, path, make_arrivals(0), 0)
        found = make_arrivals(count)
        collect_arrivals(self._index, self._terms, self._medium, path, found, 0)
        return found

    def levels(
        self,
        paths: Array,
        series: Sequence[tuple[int, float]] = (),
        progress: Progress = SILENT,
        with_error: bool = False,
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
                (sums[part], maxima[part]),
                with_error,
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
    results: tuple[Array, Array],
    with_error: bool,
) -> None:
    index, terms, all_round = sources
    paths, first_path = receivers
    shots, intervals = series
    sums, maxima = results
    found = make_arrivals(1024)
    classes = np.empty(int(LONGEST_HISTORY / CLASS_WIDTH))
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
        total.maximum = _loudest(found.times, found.energies, count, start, (1, 0.0), classes)
        if with_error:
            total.error = _error(index.pulses, found, count, classes)
        for mode in range(len(shots)):
            own = (shots[mode], intervals[mode])
            maxima[number, mode] = _loudest(found.times, found.energies, count, start, own, classes)


@inner
def _loudest(
    times: Array, energies: Array, count: int, start: float, series: tuple[int, float], classes: Array
) -> float:
    """Gl. 42."""
    loudest = 0.0
    for v in range(fast_history(times, energies, count, start, series[0], series[1], classes)):
        loudest = max(loudest, classes[v])
    return loudest


@kernel
def _error(pulses: Array, found: Arrivals, count: int, classes: Array) -> float:
    """The standard error of L_AFmax in dB, by the jackknife: from its values with one batch left out in turn."""
    energies, levels = np.empty(count), np.empty(BATCHES)
    for batch in range(BATCHES):
        for arrival in range(count):
            shares = pulses[found.pulses[arrival]].batches
            total = shares.sum()
            left = (1 - shares[batch] / total) * BATCHES / (BATCHES - 1) if total else 1.0
            energies[arrival] = found.energies[arrival] * left
        loudest = _loudest(found.times, energies, count, onset(found.times, energies, count), (1, 0.0), classes)
        levels[batch] = 10 * math.log10(max(loudest, 1e-300))
    return math.sqrt(BATCHES - 1) * levels.std()
