"""From escaped rays to partial sources (5.6.6, 7.3.1.1): beams for each cluster and direction cell.

An even beam (Gl. 24) would make the level step where its cell ends, and so fray the contours. Each beam therefore
fades into its neighbours. All clusters have the same cells: the rays are spread evenly over the directions only when
taken together, and cells shifted from one cluster to the next would make that random again.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leitgestand.acoustics.bands import SPEED_OF_SOUND
from leitgestand.core.kernels import Array, Record, concatenated, inner, kernel, record_type, spread

from .cells import Cells, beams_of, cell_of
from .clusters import Clusters, cluster_of
from .source_list import BATCHES, BEAM, MOST_OF_BATCH, PULSE, ROUTE, SCATTERED, SourceList, in_tenths
from .vectors import MERGE_KEY, Vector, dot, heading, load, minus, random_state, uniform
from .walk import TIME_STEP

ONSET = 0.07  # s behind the straight path; what comes before that always keeps its time
LUMP = 0.004  # later rays with less than this share of their direction's energy are drawn into one
# A pulse ends where its share of the direction's energy times its span passes this, in s. A loud one would else carry
# much energy across the limit of a time class.
SMEAR = 1e-4

SAMPLE = record_type(
    [
        ("cell", "i4"),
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


class Merging(NamedTuple):
    """Where rays are merged: in which cells, and at which points."""

    cells: Cells
    first_steep_cell: int
    low: Clusters
    steep: Clusters  # numbered on from the low ones


@kernel
def as_samples(escapes: Array, band: int, merging: Merging) -> tuple[Array, Array]:
    """The rays ordered by cluster, and where those of each begin.

    A ray's source moves to its cluster, and its delay changes so that it arrives far away as before.
    """
    low, steep = merging.low, merging.steep
    cluster_of_ray, cell = np.empty(len(escapes), np.int64), np.empty(len(escapes), np.int64)
    starts = np.zeros(len(low.centres) + len(steep.centres) + 1, np.int64)
    for index in range(len(escapes)):
        escape = escapes[index]
        cell[index] = cell_of(merging.cells, escape.azimuth, escape.elevation)
        if cell[index] < merging.first_steep_cell:
            cluster_of_ray[index] = cluster_of(low, load(escape.image))
        else:
            cluster_of_ray[index] = len(low.centres) + cluster_of(steep, load(escape.image))
        starts[cluster_of_ray[index] + 1] += escape.worth > 0
    starts = np.cumsum(starts)
    samples, next_place = np.empty(starts[-1], SAMPLE), starts.copy()
    for index in range(len(escapes)):
        escape, cluster = escapes[index], cluster_of_ray[index]
        if not escape.worth > 0:
            continue
        sample = samples[next_place[cluster]]
        next_place[cluster] += 1
        centre = low.centres[cluster] if cluster < len(low.centres) else steep.centres[cluster - len(low.centres)]
        ahead = dot(minus(load(escape.image), load(centre)), load(escape.direction))
        sample.cell = cell[index]
        sample.delay = max(escape.delay - ahead / SPEED_OF_SOUND, 0.0)
        sample.length = max(escape.length + ahead, 0.0)
        sample.energy, sample.worth = escape.energy, escape.worth
        sample.band, sample.batch, sample.launch = band, escape.batch, escape.launch
        _copy_route(escape.route, sample.route)
    return samples, starts


def merge(parts: Sequence[tuple[Array, Array]], merging: Merging, muzzle: Vector, seed: int) -> list[SourceList]:
    """The partial sources of all `parts`, which come from `as_samples`."""
    centres, of_cells = [*merging.low.centres.tolist(), *merging.steep.centres.tolist()], beams_of(merging.cells)

    def merge_cluster(cluster: int) -> SourceList:
        samples = concatenated([own[starts[cluster] : starts[cluster + 1]] for own, starts in parts])
        state = random_state(seed, MERGE_KEY, cluster)
        return SourceList(*_merge(samples, centres[cluster], of_cells, merging.cells.need, muzzle, state))

    return spread(merge_cluster, range(len(centres)))


@kernel
def _by_cell(samples: Array, cells: int) -> tuple[Array, Array]:
    """The samples' indices ordered by cell, and where those of each cell begin."""
    starts = np.zeros(cells + 1, np.int64)
    for sample in samples:
        starts[sample.cell + 1] += 1
    starts = np.cumsum(starts)
    order, next_place = np.empty(len(samples), np.int64), starts.copy()
    for index in range(len(samples)):
        order[next_place[samples[index].cell]] = index
        next_place[samples[index].cell] += 1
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
    samples: Array, centre: Vector, of_cells: Array, need: Array, muzzle: Vector, state: Array
) -> tuple[Array, Array]:
    """The beams and pulses of one cluster's samples. `of_cells` are the beams' angles."""
    by_cell, starts = _by_cell(samples, len(need))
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
        beams[beam_count] = of_cells[cell]
        beam = beams[beam_count]
        beam.x, beam.y, beam.z = centre
        beam.blind_distance = in_tenths(length)
        direction = heading(beam.azimuth, np.sin(np.radians(beam.elevation)))
        onset = dot(minus(centre, muzzle), direction) / SPEED_OF_SOUND + ONSET
        begin = 0
        while begin < len(order):
            earliest, worth, end = samples[order[begin]].delay, 0.0, begin
            lump = LUMP * need[cell] if earliest > onset else 0.0
            while end < len(order):
                span = samples[order[end]].delay - earliest
                if worth >= lump and (span >= TIME_STEP - 2e-4 or span * worth > SMEAR * need[cell]):
                    break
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
    most = 0.0
    for batch in range(BATCHES):
        most = max(most, shares[batch])
    for batch in range(BATCHES):
        pulse.batches[batch] = int(MOST_OF_BATCH * shares[batch] / most + 0.5)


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
    pulses["batches"] = np.round(MOST_OF_BATCH * shares / shares.max(axis=1, keepdims=True))
    return SourceList(beams, pulses)
