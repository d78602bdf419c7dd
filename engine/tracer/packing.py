"""A list of partial sources at a tenth of its size, as the cache and the memory hold it between two uses.

A symmetric list keeps one side. Beams of one point and elevation share a row, angles and times are whole numbers of
their steps, and only the bands with energy are held, each to 0.01 dB.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from leitgestand.acoustics.bands import BANDS
from leitgestand.core.kernels import Array

from .source_list import BEAM, PULSE, ROUTE, SourceList, joined
from .symmetry import NO_TWINS, Twins, mirror

_OF_A_FAN = ("x", "y", "z", "divergence", "elevation", "elevation_width", "lower_fade", "upper_fade")
_STEPS = {"azimuth": 128, "azimuth_width": 128, "first_fade": 128, "last_fade": 128, "blind_distance": 10}  # in a unit
_TICKS = 10_000  # in a second
_DROPPED_BITS = 15  # of a float32, whose exponent and first eight bits of the mantissa stay
_BANDS_IN = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).sum(axis=1, dtype=np.uint8)


class PackedList(NamedTuple):
    """Partial sources by fan, beam, pulse and band. A fan is the beams of one point and elevation."""

    fans: Array
    first_beam: Array  # of each fan, and their number at the end
    first_pulse: Array  # likewise
    first_energy: Array
    twin_fans: Array  # one number: so many of the first fans have a mirror image
    twin_edges: Array
    twin_faces: Array
    # Of each beam:
    azimuth: Array
    azimuth_width: Array
    first_fade: Array
    last_fade: Array
    blind_distance: Array
    pulse_count: Array
    # Of each pulse:
    delay: Array
    before: Array  # from its earliest time to its delay
    after: Array
    launch: Array
    batches: Array
    route: Array  # its place in `routes`
    bands: Array  # a bit for each band with energy
    routes: Array
    energies: Array

    @property
    def rows(self) -> int:
        """The number of partial sources."""
        return len(self.energies) + int(self.first_energy[self.twin_fans])

    def of_beams(self, name: str, beams: Array | slice) -> Array:
        """The values of one of the beams' own columns."""
        values: Array = getattr(self, name)[beams]
        return values / _STEPS[name] if values.dtype.kind in "iu" else values


def _narrow(numbers: Array) -> Array:
    """Whole numbers in the smallest type that holds them."""
    low, high = int(numbers.min(initial=0)), int(numbers.max(initial=0))
    return numbers.astype(np.min_scalar_type(high) if low >= 0 else np.int64)


def _in_steps(values: Array, steps: int) -> Array:
    """Values as whole numbers of their steps, if that loses nothing."""
    whole = np.rint(values * steps)
    return _narrow(whole) if np.array_equal((whole / steps).astype(values.dtype), values) else values.copy()


def _starts(counts: Array) -> Array:
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def pack(sources: SourceList, twins: Twins = NO_TWINS, twin_beams: int = 0) -> PackedList:
    """Packs a list. Its first `twin_beams` beams stand for their mirror images too."""
    beams, pulses = sources.beams, sources.pulses
    is_new = np.zeros(len(beams), bool)
    is_new[:1] = is_new[twin_beams : twin_beams + 1] = True
    for name in _OF_A_FAN:
        is_new[1:] |= beams[name][1:] != beams[name][:-1]
    first_beam = np.append(np.flatnonzero(is_new), len(beams))
    fans = beams[list(_OF_A_FAN)][first_beam[:-1]].astype([(name, BEAM[name]) for name in _OF_A_FAN])
    energies = np.ascontiguousarray(pulses["energy"]).view(np.uint32)
    energies = ((energies + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS).astype(np.uint16)
    bands, counts = np.packbits(energies.ravel() > 0), np.bincount(pulses["beam"], minlength=len(beams))
    first_pulse = _starts(counts)[first_beam]
    earliest, delay, latest = (np.rint(pulses[name].astype(float) * _TICKS) for name in ("earliest", "delay", "latest"))
    route, routes = pd.factorize(np.ascontiguousarray(pulses["route"]).view(np.uint64))
    return PackedList(
        fans,
        first_beam,
        first_pulse,
        _starts(_BANDS_IN[bands])[first_pulse],
        np.array(np.searchsorted(first_beam, twin_beams)),
        *twins,
        **{name: _in_steps(beams[name], steps) for name, steps in _STEPS.items()},
        pulse_count=_narrow(counts),
        delay=_narrow(delay),
        before=_narrow(delay - earliest),
        after=_narrow(latest - delay),
        launch=_narrow(pulses["launch"]),
        batches=np.ascontiguousarray(pulses["batches"]),
        route=_narrow(route),
        bands=bands,
        routes=routes,
        energies=energies[energies > 0],
    )


def runs(firsts: Array, counts: Array) -> Array:
    """So many consecutive numbers from each of the first ones."""
    starts = _starts(counts)
    return np.repeat(firsts - starts[:-1], counts) + np.arange(starts[-1])


def _unpacked(
    packed: PackedList, fans: Array, beams: Array | slice, pulses: Array | slice, energies: Array
) -> SourceList:
    """Some beams, with the fan of each, their pulses, and the packed energies of those."""
    counts = packed.pulse_count[beams]
    own = SourceList(np.empty(len(counts), BEAM), np.zeros(counts.sum(dtype=np.int64), PULSE))
    for name in _OF_A_FAN:
        own.beams[name] = packed.fans[name][fans]
    for name in _STEPS:
        own.beams[name] = packed.of_beams(name, beams)
    delay = packed.delay[pulses].astype(float)
    own.pulses["beam"], own.pulses["delay"] = np.repeat(np.arange(len(counts), dtype="i4"), counts), delay / _TICKS
    own.pulses["earliest"] = (delay - packed.before[pulses]) / _TICKS
    own.pulses["latest"] = (delay + packed.after[pulses]) / _TICKS
    own.pulses["launch"], own.pulses["batches"] = packed.launch[pulses], packed.batches[pulses]
    own.pulses["route"] = packed.routes[packed.route[pulses]].view(ROUTE)
    by_band = np.zeros(len(delay) * BANDS, np.uint32)
    by_band[np.unpackbits(packed.bands[pulses]).view(bool)] = energies.astype(np.uint32) << _DROPPED_BITS
    own.pulses["energy"] = by_band.view(np.float32).reshape(-1, BANDS)
    return own


def _some(packed: PackedList, beams: Array) -> SourceList:
    """Some beams by their numbers, in ascending order."""
    fans = np.searchsorted(packed.first_beam, beams, side="right") - 1
    own, fan_of_beam = np.unique(fans, return_inverse=True)

    def places(counts: Array, first_of_fan: Array, first_below: Array, chosen: Array, fan_of: Array) -> Array:
        """Where the parts of some rows lie, counted within their own fans only."""
        sizes = np.diff(first_of_fan)[own]
        before = _starts(counts[runs(first_of_fan[own], sizes)])
        at = _starts(sizes)[fan_of]
        return first_below[own[fan_of]] + before[at + chosen - first_of_fan[own[fan_of]]] - before[at]

    counts = packed.pulse_count[beams]
    pulses = runs(places(packed.pulse_count, packed.first_beam, packed.first_pulse, beams, fan_of_beam), counts)
    sizes = _BANDS_IN[packed.bands]
    firsts = places(sizes, packed.first_pulse, packed.first_energy, pulses, np.repeat(fan_of_beam, counts))
    return _unpacked(packed, fans, beams, pulses, packed.energies[runs(firsts, sizes[pulses])])


def unpack(packed: PackedList, chosen: tuple[Array, Array] | None = None) -> SourceList:
    """The whole list; or only the `chosen` beams: those whose mirror image is meant, and the others."""
    if chosen is None:
        fans = np.repeat(np.arange(len(packed.fans)), np.diff(packed.first_beam))
        listed = _unpacked(packed, fans, slice(None), slice(None), packed.energies)
        beams, pulses = packed.first_beam[packed.twin_fans], packed.first_pulse[packed.twin_fans]
        twinned = SourceList(listed.beams[:beams], listed.pulses[:pulses])
    else:
        twinned, listed = (_some(packed, own) for own in chosen)
    if not len(twinned.beams):
        return listed
    whole = joined([twinned, listed])
    mirror(
        whole.beams[: len(twinned.beams)],
        whole.pulses[: len(twinned.pulses)],
        Twins(packed.twin_edges, packed.twin_faces),
    )
    return whole
