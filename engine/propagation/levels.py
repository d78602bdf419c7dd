"""L_AE, L_AFmax and L_r of one emission situation at many receivers (5.7.5)."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from leitgestand.acoustics.air import Air
from leitgestand.acoustics.bands import BANDS, to_level
from leitgestand.acoustics.fast import fast_level, single_shot_rating
from leitgestand.core.kernels import Array, Record, kernel, record_type, spread
from leitgestand.core.progress import SILENT, Progress
from leitgestand.core.simd import WIDTH, Sixteen, everywhere, larger, pick, row, set_row, where
from leitgestand.tracer.source_list import BATCHES, ONE_AIM, PROJECTILE_EDGE, SourceList, Spread

from .arrivals import Arrivals, Medium, PacketArrivals, collect, make_packet_arrivals
from .index import SourceIndex, build_index
from .maxima import Buffers, history_of, loudest, make_buffers
from .packets import PATH, Packet, fill, make_packet, neighbourly

RECEIVERS_PER_TASK = 1024
_AS_LISTED = np.ones((1, BANDS))
_SUMS = record_type([("exposure", "f8"), ("maximum", "f8"), ("scattered", "f8"), ("diffracted", "f8"), ("error", "f8")])


@dataclass(frozen=True)
class ShotLevels:
    """The levels of one shot in dB, one for each receiver; minus infinity where nothing arrives.

    Of a spread of aims, the maxima are those of the loudest aim, and L_AE and L_r are energy means over all.
    """

    exposure: Array  # L_AE
    maximum: Array  # L_AFmax of one shot, Gl. 42
    series_maximum: Array  # (series, receivers): L_AFmax of each series of shots
    error: Array  # standard error of L_AFmax that the tracer's sampling leaves; 0 unless asked for
    scattered_share: Array  # of the energy, from sources that radiate all round; not in dB. Asked for with the error
    mean_maximum: Array | None = None  # of a spread: the energy mean of L_AFmax
    aim: Array | None = None  # of a spread: the place of the loudest aim in it
    of_aims: Array | None = None  # of a spread: (aims, receivers), L_AFmax of each. A run does not keep it
    diffracted_share: Array | float = 0.0  # of the energy, which has come over an edge. Asked for with the error

    @property
    def mean(self) -> Array:
        """L_AFmax in the energy mean over the shots."""
        return self.maximum if self.mean_maximum is None else self.mean_maximum

    @property
    def rating(self) -> Array:
        """The rating level L_r of one shot."""
        return single_shot_rating(self.mean)


def open_paths(points: ArrayLike, ground: float = 1.0) -> Array:
    """Unscreened paths to receivers at (n, 3) points of the range frame, over ground with one G."""
    x, y, z = np.reshape(np.asarray(points, dtype=float), (-1, 3)).T
    paths = np.zeros(len(x), PATH)
    paths["receiver"] = np.arange(len(x))
    paths["x"], paths["y"], paths["z"] = x, y, z
    paths["source_ground"] = paths["middle_ground"] = paths["receiver_ground"] = ground
    return paths


class _Job(NamedTuple):
    sources: SourceIndex
    medium: Medium
    spectra: Array
    paths: Array
    first_path: Array  # of each receiver, and their number at the end
    shots: Array  # of each series
    intervals: Array
    all_round: Array  # whether each pulse is; empty unless the error is asked for
    sums: Array  # (spectra × aims, receivers) of _SUMS, to be filled
    maxima: Array  # (spectra × aims, series, receivers)


class Propagator:
    """Carries one source list to receivers."""

    def __init__(self, sources: SourceList, air: Air | None = None, aims: Spread = ONE_AIM) -> None:
        air = air or Air()
        self.sources, self.air, self._shares = sources, air, aims.shares
        self._index = build_index(sources, aims.gains)
        self._medium = Medium(air.absorption_db_per_km(), air.impedance_correction_db())

    def loudest_aim(self, paths: Array) -> "Propagator":
        """The propagator for that aim alone which is loudest at the one receiver of some paths."""
        if len(self._shares) == 1:
            return self
        aims, alone = self.levels(paths).aim, copy.copy(self)
        assert aims is not None
        alone._index = self._index._replace(gains=np.ascontiguousarray(self._index.gains[:, aims[:1]]))
        alone._shares = ONE_AIM.shares
        return alone

    def energies(self, pulses: Array) -> Array:
        """(n, bands): the energies of some of the list's pulses, for the propagator's one aim."""
        gains = self._index.gains
        return pulses["energy"] * gains[pulses["launch"] if len(gains) > 1 else [0], 0]

    def arrivals(self, path: Record) -> Arrivals:
        """What arrives along one path from the propagator's one aim: a pulse once for each hit."""
        assert len(self._shares) == 1
        packet = make_packet()
        fill_alone(packet, np.array([path], PATH))
        found = make_packet_arrivals(
            1, 1, collect(self._index, self._medium, _AS_LISTED, packet, make_packet_arrivals(1, 1, 0), 0)
        )
        collect(self._index, self._medium, _AS_LISTED, packet, found, 0)
        rows, sides = np.nonzero(found.hits)
        shares = found.hits[rows, sides].astype(float)
        energies = found.energies[0, rows, 0] * shares / found.hits.sum(axis=1)[rows]
        return Arrivals(found.times[rows, 0].astype(float), energies, found.pulses[rows], shares)

    def all_arrivals(self, paths: Array) -> Arrivals:
        """What arrives along all paths of one receiver, from the aim that is loudest there."""
        return Arrivals(*map(np.concatenate, zip(*map(self.loudest_aim(paths).arrivals, paths), strict=True)))

    def levels(
        self,
        paths: Array,
        series: Sequence[tuple[int, float]] = (),
        progress: Progress = SILENT,
        with_error: bool = False,
    ) -> ShotLevels:
        """The levels of one shot, and of series of shots, at the receivers of some paths.

        `paths` are ordered by receiver, and each has one or more. `series` are (shots, seconds between them).
        """
        return self.levels_of(_AS_LISTED, paths, series, progress, with_error)[0]

    def levels_of(
        self, spectra: Array, paths: Array, series: Sequence[tuple[int, float]], progress: Progress, with_error: bool
    ) -> list[ShotLevels]:
        """`levels` with the list's energies multiplied by each of the (n, bands) `spectra`, at little more cost."""
        first_path = np.concatenate([[0], np.cumsum(np.bincount(paths["receiver"]))])
        count, beams = len(first_path) - 1, self.sources.beams
        all_round = np.zeros(0, bool)
        if with_error:
            all_round = (beams["elevation_width"] >= 180)[self.sources.pulses["beam"]]
        job = _Job(
            self._index,
            self._medium,
            np.array(spectra, float),
            paths,
            first_path,
            np.array([shots for shots, _ in series], np.int64),
            np.array([interval for _, interval in series], float),
            all_round,
            np.zeros((len(spectra) * len(self._shares), count), _SUMS),
            np.zeros((len(spectra) * len(self._shares), len(series), count)),
        )
        order = neighbourly(paths["x"][first_path[:-1]], paths["y"][first_path[:-1]])
        size = RECEIVERS_PER_TASK // (8 if with_error else 1)
        spread(lambda start: _levels(job, order[start : start + size]), range(0, count, size), progress.report)
        by_spectrum = zip(np.split(job.sums, len(spectra)), np.split(job.maxima, len(spectra)), strict=True)
        return [_of_all_aims(sums, maxima, self._shares) for sums, maxima in by_spectrum]


def _of_all_aims(sums: Array, maxima: Array, shares: Array) -> ShotLevels:
    """The levels from the sums of each aim. The first aim's hold the error and the scattering of the loudest."""
    aim, is_spread = sums["maximum"].argmax(axis=0), len(shares) > 1
    loudest_sums = sums[aim, np.arange(len(aim))]
    exposure = np.where(loudest_sums["exposure"] > 0, loudest_sums["exposure"], 1)
    return ShotLevels(
        exposure=to_level(shares @ sums["exposure"]),
        maximum=fast_level(loudest_sums["maximum"]),
        series_maximum=fast_level(maxima.max(axis=0)),
        error=sums["error"][0].copy(),
        scattered_share=sums["scattered"][0] / exposure,
        diffracted_share=sums["diffracted"][0] / exposure,
        mean_maximum=fast_level(shares @ sums["maximum"]) if is_spread else None,
        aim=aim if is_spread else None,
        of_aims=fast_level(sums["maximum"]) if is_spread else None,
    )


@kernel
def fill_alone(packet: Packet, paths: Array) -> None:
    """Fills a packet with one path."""
    fill(packet, paths, np.arange(2), np.arange(1), 0)


@kernel
def _levels(job: _Job, receivers: Array) -> None:
    _, aims, _ = job.sources.gains.shape
    packet, found, buffers = make_packet(), make_packet_arrivals(len(job.spectra), aims, 4096), make_buffers(4096)
    for start in range(0, len(receivers), WIDTH):
        own = receivers[start : start + WIDTH]
        while True:
            count, rank = 0, 0
            while fill(packet, job.paths, job.first_path, own, rank):
                count, rank = collect(job.sources, job.medium, job.spectra, packet, found, count), rank + 1
            if count <= len(found.times):
                break
            found, buffers = make_packet_arrivals(len(job.spectra), aims, 2 * count), make_buffers(2 * count)
        for first in range(0, len(job.sums), aims):  # of each spectrum
            highest = everywhere(0)
            for variant in range(first, first + aims):
                single = _add_maxima(job, found, count, variant, own, buffers)
                if len(job.all_round) and variant > first:  # the first aim's rows gather those of the loudest
                    kept, other = found.energies[first], found.energies[variant]
                    for arrival in range(count):
                        set_row(kept, arrival, where(single > highest, row(other, arrival), row(kept, arrival)))
                highest = larger(highest, single)
            if len(job.all_round):
                _add_error(job, found, count, first, own, buffers)


@kernel
def _add_maxima(
    job: _Job, found: PacketArrivals, count: int, variant: int, receivers: Array, buffers: Buffers
) -> Sixteen:
    """Fill in the exposure and the maxima of one spectrum and aim. Returns the maximum of one shot, as an energy."""
    history = history_of(found.times, found.energies[variant], count, buffers)
    single = loudest(history, 1, 0.0, buffers)
    for place, receiver in enumerate(receivers):
        total = job.sums[variant, receiver]
        total.exposure, total.maximum = pick(history.exposure, place), pick(single, place)
    for mode in range(len(job.shots)):
        in_series = loudest(history, job.shots[mode], job.intervals[mode], buffers)
        for place, receiver in enumerate(receivers):
            job.maxima[variant, mode, receiver] = pick(in_series, place)
    return single


@kernel
def _add_error(job: _Job, found: PacketArrivals, count: int, variant: int, receivers: Array, buffers: Buffers) -> None:
    """The standard error of L_AFmax in dB, by the jackknife: from its values with one batch left out in turn."""
    whole, scattered, diffracted = found.energies[variant], everywhere(0), everywhere(0)
    left = np.ones((BATCHES, count), np.float32)
    for arrival in range(count):
        scattered += row(whole, arrival) * np.float32(job.all_round[found.pulses[arrival]])
        pulse = job.sources.pulses[found.pulses[arrival]]
        diffracted += row(whole, arrival) * np.float32(0 < pulse.route.edge < PROJECTILE_EDGE)
        shares = pulse.batches
        total = shares.sum()
        if total:
            for batch in range(BATCHES):
                left[batch, arrival] = (1 - shares[batch] / total) * BATCHES / (BATCHES - 1)
    energies, levels = np.empty((count, WIDTH), np.float32), np.empty((len(receivers), BATCHES))
    for batch in range(BATCHES):
        for arrival in range(count):
            set_row(energies, arrival, row(whole, arrival) * left[batch, arrival])
        maximum = loudest(history_of(found.times, energies, count, buffers), 1, 0.0, buffers)
        for place in range(len(receivers)):
            levels[place, batch] = 10 * math.log10(max(np.float64(pick(maximum, place)), 1e-300))
    for place, receiver in enumerate(receivers):
        job.sums[variant, receiver].scattered = pick(scattered, place)
        job.sums[variant, receiver].diffracted = pick(diffracted, place)
        job.sums[variant, receiver].error = math.sqrt(BATCHES - 1) * levels[place].std()
