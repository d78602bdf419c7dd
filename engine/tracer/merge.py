"""From escaped rays to partial sources (5.6.6, 7.3.1.1): beams for each cluster and direction cell.

An even beam (Gl. 24) would make the level step where its cell ends, and so fray the contours. Each beam therefore
fades into its neighbours. Each cluster also has its cells shifted in its own way, so that the steps cancel for a reader
of the list who knows no fades.
"""

from collections.abc import Sequence

import numpy as np

from leitgestand.acoustics.bands import SPEED_OF_SOUND
from leitgestand.core.kernels import Array, Record, concatenated, inner, kernel, record_type, spread

from .cells import Cells, cell_of, fades_of, limits_of
from .clusters import Clusters, centre_and_shift, cluster_of
from .source_list import BATCHES, BEAM, PULSE, ROUTE, SCATTERED, SourceList
from .vectors import MERGE_KEY, Vector, dot, heading, load, minus, random_state, uniform
from .walk import TIME_STEP

ONSET = 0.07  # s behind the straight path; what comes before that always keeps its time
LUMP = 0.004  # later rays with less than this share of their direction's energy are drawn into one

SAMPLE = record_type(
    [
        ("azimuth", "f4"),
        ("elevation", "f4"),
        ("delay", "f4"),
        ("length", "f4"),
        ("energy", "f4"),
        ("worth", "f4"),
        ("band", "u1"),
        ("batch", "u1"),
        ("launch", "u2"),
        ("route", ROUTE),
    ]
)


@inner
def _copy_route(route: Record, copy: Record) -> None:
    copy.edge, copy.earlier_edge, copy.before, copy.after = route.edge, route.earlier_edge, route.before, route.after


@kernel
def as_samples(escapes: Array, band: int, clusters: Clusters) -> tuple[Array, Array]:
    """The rays ordered by cluster, and where those of each begin.

    A ray's source moves to its cluster, and its delay changes so that it arrives far away as before.
    """
    cluster_of_ray, starts = np.empty(len(escapes), np.int64), np.zeros(len(clusters.points) + 1, np.int64)
    for index in range(len(escapes)):
        cluster_of_ray[index] = cluster_of(clusters, load(escapes[index].image))
        starts[cluster_of_ray[index] + 1] += escapes[index].worth > 0
    starts = np.cumsum(starts)
    samples, next_place = np.empty(starts[-1], SAMPLE), starts.copy()
    for index in range(len(escapes)):
        escape, cluster = escapes[index], cluster_of_ray[index]
        if not escape.worth > 0:
            continue
        sample = samples[next_place[cluster]]
        next_place[cluster] += 1
        ahead = dot(minus(load(escape.image), centre_and_shift(clusters, cluster)[0]), load(escape.direction))
        sample.azimuth, sample.elevation = escape.azimuth, escape.elevation
        sample.delay = max(escape.delay - ahead / SPEED_OF_SOUND, 0.0)
        sample.length = max(escape.length + ahead, 0.0)
        sample.energy, sample.worth = escape.energy, escape.worth
        sample.band, sample.batch, sample.launch = band, escape.batch, escape.launch
        _copy_route(escape.route, sample.route)
    return samples, starts


def merge(
    parts: Sequence[tuple[Array, Array]], clusters: Clusters, cells: Cells, muzzle: Vector, seed: int
) -> list[SourceList]:
    """The partial sources of all `parts`, which come from `as_samples`."""

    def merge_cluster(cluster: int) -> SourceList:
        samples = concatenated([own[starts[cluster] : starts[cluster + 1]] for own, starts in parts])
        centre, shift = centre_and_shift(clusters, cluster)
        return SourceList(*_merge(samples, centre, shift, cells, muzzle, random_state(seed, MERGE_KEY, cluster)))

    return spread(merge_cluster, range(len(clusters.points)))


@kernel
def _by_cell(samples: Array, cells: Cells, shift: tuple[float, float]) -> tuple[Array, Array]:
    """The samples' indices ordered by cell, and where those of each cell begin."""
    cell, starts = np.empty(len(samples), np.int64), np.zeros(len(cells.need) + 1, np.int64)
    for index in range(len(samples)):
        cell[index] = cell_of(cells, samples[index].azimuth, samples[index].elevation, shift)
        starts[cell[index] + 1] += 1
    starts = np.cumsum(starts)
    order, next_place = np.empty(len(samples), np.int64), starts.copy()
    for index in range(len(samples)):
        order[next_place[cell[index]]] = index
        next_place[cell[index]] += 1
    return order, starts


@inner
def _sort_by_delay(samples: Array, order: Array) -> None:
    """Shell sort of the indices in `order`."""
    gap = count = len(order)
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
    samples: Array, centre: Vector, shift: tuple[float, float], cells: Cells, muzzle: Vector, state: Array
) -> tuple[Array, Array]:
    """The beams and pulses of one cluster's samples."""
    by_cell, starts = _by_cell(samples, cells, shift)
    beams, pulses, shares = np.empty(len(starts), BEAM), np.zeros(len(samples), PULSE), np.empty(BATCHES)
    beam_count, pulse_count = 0, 0
    for cell in range(len(starts) - 1):
        order = by_cell[starts[cell] : starts[cell + 1]]
        if len(order) == 0:
            continue
        _sort_by_delay(samples, order)
        length = np.inf
        for member in order:
            length = min(length, samples[member].length)
        first, last, lowest, highest = limits_of(cells, cell, shift)
        beam = beams[beam_count]
        beam.x, beam.y, beam.z = centre
        beam.azimuth, beam.azimuth_width = (first + last) / 2 % 360, last - first
        beam.elevation, beam.elevation_width = (lowest + highest) / 2, highest - lowest
        beam.first_fade, beam.last_fade, beam.lower_fade, beam.upper_fade = fades_of(cells, cell, shift)
        beam.divergence, beam.blind_distance = 2.0, np.floor(length * 10) / 10
        direction = heading(beam.azimuth, np.sin(np.radians(beam.elevation)))
        onset = dot(minus(centre, muzzle), direction) / SPEED_OF_SOUND + ONSET
        begin = 0
        while begin < len(order):
            earliest, worth, end = samples[order[begin]].delay, 0.0, begin
            lump = LUMP * cells.need[cell] if earliest > onset else 0.0
            while end < len(order) and (samples[order[end]].delay < earliest + TIME_STEP - 2e-4 or worth < lump):
                worth += samples[order[end]].worth
                end += 1
            pulses[pulse_count].beam = beam_count
            _fill_pulse(pulses[pulse_count], samples, order[begin:end], worth, shares, state)
            pulse_count, begin = pulse_count + 1, end
        beam_count += 1
    return beams[:beam_count].copy(), pulses[:pulse_count].copy()


@inner
def _fill_pulse(pulse: Record, samples: Array, members: Array, worth: float, shares: Array, state: Array) -> None:
    """Rays within one time step get their mean delay. Others go to one of them, drawn by its worth."""
    for batch in range(BATCHES):
        shares[batch] = 0.0
    wanted, drawn, mean = uniform(state) * worth, members[0], 0.0
    for member in members:
        sample = samples[member]
        pulse.energy[sample.band] += sample.energy
        shares[sample.batch] += sample.worth / worth
        mean += sample.delay * sample.worth / worth
        drawn = member if wanted >= 0 else drawn
        wanted -= sample.worth
    earliest, latest = samples[members[0]].delay, samples[members[-1]].delay
    if latest >= earliest + TIME_STEP - 2e-4:
        earliest = latest = mean = samples[drawn].delay
    _copy_route(samples[drawn].route, pulse.route)
    pulse.launch = samples[drawn].launch
    pulse.earliest, pulse.latest, pulse.delay = (
        _in_ticks(earliest),
        _in_ticks(latest),
        _in_ticks(min(max(mean, earliest), latest)),
    )
    for batch in range(BATCHES):
        pulse.batches[batch] = int(255 * shares[batch] + 0.5)


@inner
def _in_ticks(time: float) -> float:
    """To 0.1 ms, which a text file keeps exactly."""
    return round(np.float64(time), 4)


def scatter_source(energies: Sequence[Array], position: Vector, weights: Array) -> SourceList:
    """Gl. 16: the scatter source (5.6.3.1), from the sums over all rays by band, batch and time step.

    `weights` say how much each band counts in the batches' shares.
    """
    by_batch = np.array(energies)
    steps = np.flatnonzero(by_batch.any(axis=(0, 1)))
    beams, pulses = np.zeros(min(len(steps), 1), BEAM), np.zeros(len(steps), PULSE)
    beams["x"], beams["y"], beams["z"] = np.round(position, 3)
    beams["azimuth_width"], beams["elevation_width"], beams["divergence"] = 360, 180, 2
    pulses["earliest"], pulses["latest"] = steps * TIME_STEP, (steps + 1) * TIME_STEP
    pulses["delay"] = np.round((steps + 0.5) * TIME_STEP, 4)
    pulses["energy"], pulses["launch"] = by_batch.mean(axis=1).T[steps], SCATTERED
    shares = np.einsum("b,bks->sk", weights, by_batch)[steps]
    pulses["batches"] = np.round(255 * shares / shares.sum(axis=1, keepdims=True))
    return SourceList(beams, pulses)
