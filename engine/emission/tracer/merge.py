"""From escaped rays to partial sources (5.6.6, 7.3.1.1): one beam for each cluster and direction cell."""

from collections.abc import Sequence

import numpy as np

from ...acoustics.bands import SPEED_OF_SOUND
from ...kernels import Array, Record, inner, kernel, spread
from ..source_list import BATCHES, BEAM, PULSE, SourceList, joined
from .cells import Cells, cell_of, limits_of
from .clusters import Clusters, centre_and_shift, cluster_of
from .vectors import Vector, dot, heading, load, minus, random_state, uniform
from .walk import TIME_STEP

ONSET = 0.07  # s behind the straight path; what comes before that always keeps its time
LUMP = 0.004  # later rays with less than this share of their direction's energy are drawn into one

SAMPLE = np.dtype(
    [
        ("beam", "i4"),  # cluster × cells + cell
        ("delay", "f4"),
        ("length", "f4"),
        ("energy", "f4"),
        ("worth", "f4"),
        ("band", "u2"),
        ("batch", "u2"),
    ]
)


@kernel
def as_samples(escapes: Array, band: int, clusters: Clusters, cells: Cells) -> Array:
    """Move each ray's source to its cluster. Its delay changes so that it arrives far away as before."""
    samples = np.empty(len(escapes), SAMPLE)
    for index in range(len(escapes)):
        escape, sample = escapes[index], samples[index]
        cluster = cluster_of(clusters, load(escape.image))
        centre, shift = centre_and_shift(clusters, cluster)
        ahead = dot(minus(load(escape.image), centre), load(escape.direction))
        sample.beam = cluster * len(cells.need) + cell_of(cells, escape.azimuth, escape.elevation, shift)
        sample.delay = max(escape.delay - ahead / SPEED_OF_SOUND, 0.0)
        sample.length = max(escape.length + ahead, 0.0)
        sample.energy, sample.worth = escape.energy, escape.worth
        sample.band, sample.batch = band, escape.batch
    return samples


@kernel
def _count(samples: Array, counts: Array) -> None:
    for index in range(len(samples)):
        counts[samples[index].beam] += 1


@kernel
def _place(samples: Array, next_place: Array, ordered: Array) -> None:
    for index in range(len(samples)):
        ordered[next_place[samples[index].beam]] = samples[index]
        next_place[samples[index].beam] += 1


def merge(parts: list[Array], clusters: Clusters, cells: Cells, muzzle: Vector, seed: int) -> SourceList:
    """The partial sources of all samples. Empties `parts`, to need their memory only once."""
    counts = np.zeros(len(clusters.points) * len(cells.need), np.int64)
    for part in parts:
        _count(part, counts)
    starts = np.concatenate([[0], np.cumsum(counts)])
    ordered, next_place = np.empty(starts[-1], SAMPLE), starts.copy()
    while parts:
        _place(parts.pop(), next_place, ordered)

    def merge_cluster(cluster: int) -> SourceList:
        own = starts[cluster * len(cells.need) : (cluster + 1) * len(cells.need) + 1]
        return SourceList(
            *_merge(ordered, own, clusters, cluster, cells, muzzle, random_state(seed, cluster))
        )

    return joined(spread(merge_cluster, range(len(clusters.points))))


@inner
def _sort_by_delay(samples: Array, order: Array, count: int) -> None:
    """Shell sort of the first `count` indices in `order`."""
    gap = count
    while gap > 1:
        gap = max(gap * 3 // 10, 1)
        for place in range(gap, count):
            moving = order[place]
            while place >= gap and samples[order[place - gap]].delay > samples[moving].delay:
                order[place] = order[place - gap]
                place -= gap
            order[place] = moving


@kernel
def _merge(
    samples: Array,
    starts: Array,
    clusters: Clusters,
    cluster: int,
    cells: Cells,
    muzzle: Vector,
    state: Array,
) -> tuple[Array, Array]:
    beams, pulses = np.zeros(len(starts), BEAM), np.zeros(starts[-1] - starts[0], PULSE)
    order, shares = np.empty(np.diff(starts).max(), np.int64), np.empty(BATCHES)
    centre, shift = centre_and_shift(clusters, cluster)
    beam_count, pulse_count = 0, 0
    for cell in range(len(starts) - 1):
        count = starts[cell + 1] - starts[cell]
        if count == 0:
            continue
        length = np.inf
        for place in range(count):
            order[place] = starts[cell] + place
            length = min(length, samples[order[place]].length)
        _sort_by_delay(samples, order, count)
        first, last, lowest, highest = limits_of(cells, cell, shift)
        beam = beams[beam_count]
        beam.x, beam.y, beam.z = centre
        beam.azimuth, beam.azimuth_width = (first + last) / 2 % 360, last - first
        beam.elevation, beam.elevation_width = (lowest + highest) / 2, highest - lowest
        beam.divergence, beam.blind_distance = 2.0, np.floor(length * 10) / 10
        direction = heading(beam.azimuth, np.sin(np.radians(beam.elevation)))
        onset = dot(minus(centre, muzzle), direction) / SPEED_OF_SOUND + ONSET
        begin = 0
        while begin < count:
            earliest, worth, end = samples[order[begin]].delay, 0.0, begin
            lump = LUMP * cells.need[cell] if earliest > onset else 0.0
            while end < count and (samples[order[end]].delay < earliest + TIME_STEP - 2e-4 or worth < lump):
                worth += samples[order[end]].worth
                end += 1
            pulses[pulse_count].beam = beam_count
            _fill_pulse(pulses[pulse_count], samples, order[begin:end], worth, shares, state)
            pulse_count, begin = pulse_count + 1, end
        beam_count += 1
    return beams[:beam_count].copy(), pulses[:pulse_count].copy()


@inner
def _fill_pulse(
    pulse: Record, samples: Array, members: Array, worth: float, shares: Array, state: Array
) -> None:
    """Rays within one time step get their mean delay. Others go to one of them, drawn by its worth."""
    for batch in range(BATCHES):
        shares[batch] = 0.0
    wanted, drawn, mean = uniform(state) * worth, 0.0, 0.0
    for member in members:
        sample = samples[member]
        pulse.energy[sample.band] += sample.energy
        shares[sample.batch] += sample.worth / worth
        mean += sample.delay * sample.worth / worth
        drawn = sample.delay if wanted >= 0 else drawn
        wanted -= sample.worth
    earliest, latest = samples[members[0]].delay, samples[members[-1]].delay
    if latest >= earliest + TIME_STEP - 2e-4:
        earliest = latest = mean = drawn
    pulse.earliest, pulse.latest, pulse.delay = _in_ticks(earliest), _in_ticks(latest), _in_ticks(mean)
    for batch in range(BATCHES):
        pulse.batches[batch] = int(255 * shares[batch] + 0.5)


@inner
def _in_ticks(time: float) -> float:
    """To 0.1 ms, which a text file keeps exactly."""
    return round(np.float64(time), 4)


def scatter_source(energies: Sequence[Array], position: Vector, weights: Array) -> SourceList:
    """The scatter source (5.6.3.1) from its energy by band, batch and time step. `weights` are by band."""
    by_batch = np.array(energies)
    steps = np.flatnonzero(by_batch.any(axis=(0, 1)))
    beams, pulses = np.zeros(min(len(steps), 1), BEAM), np.zeros(len(steps), PULSE)
    beams["x"], beams["y"], beams["z"] = np.round(position, 3)
    beams["azimuth_width"], beams["elevation_width"], beams["divergence"] = 360, 180, 2
    pulses["earliest"], pulses["latest"] = steps * TIME_STEP, (steps + 1) * TIME_STEP
    pulses["delay"] = np.round((steps + 0.5) * TIME_STEP, 4)
    pulses["energy"] = by_batch.mean(axis=1).T[steps]
    shares = np.einsum("b,bks->sk", weights, by_batch)[steps]
    pulses["batches"] = np.round(255 * shares / shares.sum(axis=1, keepdims=True))
    return SourceList(beams, pulses)
