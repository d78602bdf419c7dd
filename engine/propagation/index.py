"""A source list sorted by point and direction, so that a receiver finds the beams that shine on it."""

from typing import NamedTuple

import numpy as np

from ..emission.source_list import SourceList
from ..kernels import Array, inner, kernel

MOST_SLABS = 256

# A place from which beams start. Its beams are filed in slabs of elevation, and in those by azimuth.
POINT = np.dtype([("x", "f8"), ("y", "f8"), ("z", "f8"), ("divergence", "f8"), ("first_slab", "i8"), ("slabs", "i8")])
SLAB = np.dtype([("lowest", "f8"), ("first_entry", "i8")])
ENTRY = np.dtype(
    [
        ("first_azimuth", "f8"),  # a beam across 0° has two entries
        ("last_azimuth", "f8"),
        ("farthest_azimuth", "f8"),  # the greatest last azimuth of the slab up to this entry
        ("lowest", "f8"),
        ("highest", "f8"),
        ("blind_distance", "f8"),
        ("focus", "f8"),  # 4π over the solid angle, Gl. 24
        ("first_pulse", "i4"),
        ("last_pulse", "i4"),
    ]
)


class SourceIndex(NamedTuple):
    points: Array
    slabs: Array  # after those of each point follows one more, which ends them
    entries: Array
    pulses: Array


def build_index(sources: SourceList) -> SourceIndex:
    beams = sources.beams
    # Lists from the tracer come point by point, so that only the first beam of each run has to be sorted.
    keys = [beams[name] for name in ("x", "y", "z", "divergence")]
    starts_run = np.ones(len(beams), bool)
    starts_run[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    places, point_of_run = np.unique(np.column_stack([key[starts_run] for key in keys]), axis=0, return_inverse=True)
    point_of_beam = point_of_run.ravel()[np.cumsum(starts_run) - 1]
    points = np.zeros(len(places), POINT)
    points["x"], points["y"], points["z"], points["divergence"] = places.T
    first_beam = np.concatenate([[0], np.cumsum(np.bincount(point_of_beam, minlength=len(points)))])
    first_pulse = np.concatenate([[0], np.cumsum(np.bincount(sources.pulses["beam"], minlength=len(beams)))])
    slabs, entries = _file(points, beams, np.argsort(point_of_beam, kind="stable"), first_beam, first_pulse)
    return SourceIndex(points, slabs, entries, sources.pulses)


@kernel
def _room(records: Array, needed: int) -> Array:
    if needed <= len(records):
        return records
    larger = np.empty(max(needed, len(records) * 3 // 2), records.dtype)
    for index in range(len(records)):
        larger[index] = records[index]
    return larger


@kernel
def _file(points: Array, beams: Array, order: Array, first_beam: Array, first_pulse: Array) -> tuple[Array, Array]:
    slabs, entries = np.empty(8 * len(points), SLAB), np.empty(len(beams) * 11 // 10, ENTRY)
    slab_count, entry_count = 0, 0
    for index in range(len(points)):
        own = order[first_beam[index] : first_beam[index + 1]]
        spans = _spans(beams, own, first_pulse)
        limits = np.unique(spans["lowest"])
        limits = limits[:: (len(limits) - 1) // MOST_SLABS + 1]
        first_slabs = np.searchsorted(limits, spans["lowest"], side="right") - 1
        end_slabs = np.searchsorted(limits, spans["highest"], side="left")
        places = np.zeros(len(limits) + 1, np.int64)
        for span in range(len(spans)):
            for slab in range(first_slabs[span], end_slabs[span]):
                places[slab + 1] += 1
        places = np.cumsum(places) + entry_count
        entry_count = places[-1]
        slabs, entries = _room(slabs, slab_count + len(places)), _room(entries, entry_count)
        points[index].first_slab, points[index].slabs = slab_count, len(limits)
        for slab in range(len(places)):
            slabs[slab_count + slab].lowest = limits[slab] if slab < len(limits) else np.inf
            slabs[slab_count + slab].first_entry = places[slab]
        for span in np.argsort(spans["first_azimuth"], kind="mergesort"):
            for slab in range(first_slabs[span], end_slabs[span]):
                place = places[slab]
                entries[place] = spans[span]
                if place > slabs[slab_count + slab].first_entry:
                    entries[place].farthest_azimuth = max(spans[span].last_azimuth, entries[place - 1].farthest_azimuth)
                places[slab] += 1
        slab_count += len(places)
    return slabs[:slab_count], entries[:entry_count]


@kernel
def _spans(beams: Array, own: Array, first_pulse: Array) -> Array:
    """The entries of one point's beams (Gl. 4), with azimuths from 0 to 360."""
    spans, count = np.empty(2 * len(own), ENTRY), 0
    for index in own:
        beam = beams[index]
        first = (beam.azimuth - beam.azimuth_width / 2) % 360
        lowest, highest = beam.elevation - beam.elevation_width / 2, beam.elevation + beam.elevation_width / 2
        sines = np.sin(np.radians(min(highest, 90.0))) - np.sin(np.radians(max(lowest, -90.0)))
        for turn in range(2 if first + beam.azimuth_width > 360 else 1):
            span = spans[count]
            span.first_azimuth = first - 360 * turn
            span.last_azimuth = span.farthest_azimuth = span.first_azimuth + beam.azimuth_width
            span.lowest, span.highest = lowest, highest if highest < 90 else np.inf
            span.blind_distance = beam.blind_distance
            span.focus = 4 * np.pi / (np.radians(beam.azimuth_width) * sines)
            span.first_pulse, span.last_pulse = first_pulse[index], first_pulse[index + 1]
            count += 1
    return spans[:count]


@inner
def candidates(index: SourceIndex, point: int, azimuth: float, elevation: float) -> tuple[int, int]:
    """The run of entries, first and one past the last, that holds all beams of a point in a direction."""
    slab, size = index.points[point].first_slab, index.points[point].slabs
    while size > 1:
        half = size // 2
        slab = slab + half if index.slabs[slab + half].lowest <= elevation else slab
        size -= half
    first = index.slabs[slab].first_entry
    last, size = first, index.slabs[slab + 1].first_entry - first
    if size == 0:
        return first, first
    while size > 1:
        half = size // 2
        last = last + half if index.entries[last + half].first_azimuth <= azimuth else last
        size -= half
    start = last
    while start > first and index.entries[start - 1].farthest_azimuth > azimuth:
        start -= 1
    return start, last + 1
