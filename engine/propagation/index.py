"""A source list sorted by point and direction, so that a receiver finds the beams that shine on it.

Angles are held as `turn_of` and `slope_of` give them: these rise with the angle, and a receiver's need no arctangent.
"""

import math
from typing import NamedTuple

import numpy as np

from leitgestand.acoustics.downwind import angle_limits, beam_focus
from leitgestand.acoustics.ground import height_terms
from leitgestand.core.kernels import Array, Record, concatenated, inner, kernel, record_type, spread
from leitgestand.tracer.source_list import SourceList

MOST_SLABS = 256
POINTS_PER_TASK = 32
STEP = 1e30

# A place from which beams start. Its beams are filed in slabs by their lower limit, and in those by azimuth.
POINT = record_type(
    [
        ("x", "f4"),
        ("y", "f4"),
        ("z", "f4"),
        ("divergence", "f4"),
        ("terms", "f4", (5,)),  # of its height, for A_gr
        ("first_slab", "i4"),
        ("slabs", "i4"),
    ]
)
SLAB = record_type(
    [
        ("lowest", "f4"),  # that any of its beams reaches
        ("highest", "f4"),
        ("highest_so_far", "f4"),  # with the point's earlier slabs
        ("first_entry", "i4"),
    ]
)
ENTRY = record_type(
    [
        ("first_turn", "f4"),  # a beam across 0° has two entries
        ("last_turn", "f4"),
        ("lowest", "f4"),
        ("highest", "f4"),
        # How fast its share rises from each of these four limits, which include the fades. A step has STEP.
        ("first_rise", "f4"),
        ("last_rise", "f4"),
        ("lower_rise", "f4"),
        ("upper_rise", "f4"),
        ("blind_distance", "f4"),
        ("focus", "f4"),  # 4π over the solid angle, Gl. 24
        ("first_pulse", "i4"),
        ("last_pulse", "i4"),
    ]
)


class SourceIndex(NamedTuple):
    """The beams of a source list, filed by their point, elevation and azimuth."""

    points: Array
    slabs: Array  # after those of each point follows one more, which ends them
    entries: Array
    farthest_turns: Array  # for each entry, the greatest last turn of its slab up to there
    pulses: Array
    gains: Array  # as a Spread holds them


@inner
def turn_of(azimuth: float) -> float:
    """A measure of the azimuth, which grows by 4 in 360°: the way around a square that stands on its corner."""
    circles = math.floor(azimuth / 360)
    sine, cosine = math.sin(math.radians(azimuth - 360 * circles)), math.cos(math.radians(azimuth - 360 * circles))
    share = sine / (abs(sine) + abs(cosine))
    return 4 * circles + (2 - share if cosine < 0 else 4 + share if sine < 0 else share)


@inner
def slope_of(elevation: float) -> float:
    """A measure of the elevation, from −1 to 1. The poles lie outside, so that a beam that ends there holds them."""
    if abs(elevation) >= 90:
        return math.copysign(1.5, elevation)
    sine = math.sin(math.radians(elevation))
    return sine / (abs(sine) + math.sqrt(1 - sine * sine))


def build_index(sources: SourceList, gains: Array) -> SourceIndex:
    """File the beams of a source list."""
    beams = sources.beams
    # Lists from the tracer come point by point, so that only the first beam of each run has to be sorted.
    starts = _starts_of_runs(beams)
    keys = np.column_stack([beams[name][starts] for name in ("x", "y", "z", "divergence")])
    places, point_of_run = np.unique(keys, axis=0, return_inverse=True)
    point_of_beam = np.repeat(point_of_run.ravel().astype("i4"), np.diff(starts, append=len(beams)))
    points = np.zeros(len(places), POINT)
    points["x"], points["y"], points["z"], points["divergence"] = places.T
    first_beam = np.concatenate([[0], np.cumsum(np.bincount(point_of_beam, minlength=len(points)))])
    first_pulse = np.concatenate([[0], np.cumsum(np.bincount(sources.pulses["beam"], minlength=len(beams)))])
    order, firsts = np.argsort(point_of_beam, kind="stable"), range(0, max(len(points), 1), POINTS_PER_TASK)
    parts = spread(
        lambda at: _file(points[at : at + POINTS_PER_TASK], beams, order, first_beam[at:], first_pulse), firsts
    )
    slab_count, entry_count = 0, 0
    for first, (slabs, entries, _) in zip(firsts, parts, strict=True):
        points["first_slab"][first : first + POINTS_PER_TASK] += slab_count
        slabs["first_entry"] += entry_count
        slab_count, entry_count = slab_count + len(slabs), entry_count + len(entries)
    slabs, entries, farthest = (concatenated(own) for own in zip(*parts, strict=True))
    return SourceIndex(points, slabs, entries, farthest, sources.pulses, gains)


@kernel
def _starts_of_runs(beams: Array) -> Array:
    starts = np.ones(len(beams), np.bool_)
    for index in range(1, len(beams)):
        one, other = beams[index - 1], beams[index]
        starts[index] = one.x != other.x or one.y != other.y or one.z != other.z or one.divergence != other.divergence
    return np.flatnonzero(starts)


@kernel
def _enlarged(records: Array, needed: int) -> Array:
    if needed <= len(records):
        return records
    larger = np.empty(max(needed, len(records) * 2), records.dtype)
    for index in range(len(records)):
        larger[index] = records[index]
    return larger


@kernel
def _file(
    points: Array, beams: Array, order: Array, first_beam: Array, first_pulse: Array
) -> tuple[Array, Array, Array]:
    slabs, entries = np.empty(8 * len(points), SLAB), np.empty(2 * (first_beam[len(points)] - first_beam[0]), ENTRY)
    slab_count, entry_count = 0, 0
    for index in range(len(points)):
        for place, term in enumerate(height_terms(abs(np.float64(points[index].z)))):
            points[index].terms[place] = term
        spans = _spans(beams, order[first_beam[index] : first_beam[index + 1]], first_pulse)
        limits = np.unique(spans["lowest"])
        limits = limits[:: (len(limits) - 1) // MOST_SLABS + 1]
        slab_of_span = np.searchsorted(limits, spans["lowest"], side="right") - 1
        places = np.zeros(len(limits) + 1, np.int64)
        for slab in slab_of_span:
            places[slab + 1] += 1
        places = np.cumsum(places) + entry_count
        entry_count = places[-1]
        slabs = _enlarged(slabs, slab_count + len(places))
        points[index].first_slab, points[index].slabs = slab_count, len(limits)
        own = slabs[slab_count : slab_count + len(places)]
        for slab in range(len(places)):
            own[slab].lowest, own[slab].highest = limits[slab] if slab < len(limits) else np.inf, -np.inf
            own[slab].first_entry = places[slab]
        for span in np.argsort(spans["first_turn"], kind="mergesort"):
            slab = slab_of_span[span]
            entries[places[slab]] = spans[span]
            places[slab] += 1
            own[slab].highest = max(own[slab].highest, spans[span].highest)
        for slab in range(len(places)):
            own[slab].highest_so_far = max(own[slab].highest, own[slab - 1].highest_so_far if slab else -np.inf)
        slab_count += len(places)
    farthest = np.empty(entry_count, np.float32)
    for slab in range(slab_count - 1):
        turn = np.float32(0)
        for place in range(slabs[slab].first_entry, slabs[slab + 1].first_entry):
            farthest[place] = turn = max(turn, entries[place].last_turn)
    return slabs[:slab_count], entries[:entry_count], farthest


@inner
def _rise(start: float, end: float, fade: float) -> float:
    return 1 / (end - start) if fade > 0 and end > start else STEP


@kernel
def _spans(beams: Array, own: Array, first_pulse: Array) -> Array:
    """The entries of one point's beams (Gl. 4)."""
    spans, count = np.empty(2 * len(own), ENTRY), 0
    for index in own:
        beam = beams[index]
        start = (angle_limits(beam.azimuth, beam.azimuth_width)[0] - beam.first_fade / 2) % 360
        end = start + beam.first_fade / 2 + beam.azimuth_width + beam.last_fade / 2
        lowest, highest = angle_limits(beam.elevation, beam.elevation_width)
        focus = beam_focus(beam.azimuth_width, lowest, highest)
        lowest, highest = lowest - beam.lower_fade / 2, highest + beam.upper_fade / 2
        for circles in range(2 if end > 360 else 1):
            span, first, last = spans[count], start - 360 * circles, end - 360 * circles
            span.first_turn, span.last_turn = turn_of(first), turn_of(last)
            span.lowest, span.highest = slope_of(lowest), slope_of(highest)
            span.first_rise = _rise(span.first_turn, turn_of(first + beam.first_fade), beam.first_fade)
            span.last_rise = _rise(turn_of(last - beam.last_fade), span.last_turn, beam.last_fade)
            span.lower_rise = _rise(span.lowest, slope_of(lowest + beam.lower_fade), beam.lower_fade)
            span.upper_rise = _rise(slope_of(highest - beam.upper_fade), span.highest, beam.upper_fade)
            span.blind_distance = beam.blind_distance
            span.focus = focus
            span.first_pulse, span.last_pulse = first_pulse[index], first_pulse[index + 1]
            count += 1
    return spans[:count]


@inner
def first_slab(index: SourceIndex, point: Record, slope: float) -> int:
    """A slab of the point before which all end at or below a slope."""
    slab, size = np.uint64(point.first_slab), np.uint64(point.slabs)
    while size > 1:
        half = size >> np.uint64(1)
        slab = slab + half if index.slabs[slab + half - np.uint64(1)].highest_so_far <= slope else slab
        size -= half
    return int(np.int64(slab))


@inner
def first_entry(index: SourceIndex, slab: int, turn: float) -> int:
    """An entry of a slab before which all end at or before a turn."""
    entry = np.uint64(index.slabs[slab].first_entry)
    size = np.uint64(index.slabs[slab + 1].first_entry) - entry
    while size > 1:
        half = size >> np.uint64(1)
        entry = entry + half if index.farthest_turns[entry + half - np.uint64(1)] <= turn else entry
        size -= half
    return int(np.int64(entry))
