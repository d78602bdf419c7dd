"""A list of partial sources at a tenth of its size, as the cache and the memory hold it between two uses.

A symmetric list keeps one side. Beams of one point and elevation share a row, and so do those of one azimuth. Times are
whole numbers of their steps, and only the bands with energy are held, each to 0.01 dB.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from leitgestand.acoustics.bands import BANDS
from leitgestand.core.kernels import Array

from .source_list import BATCHES, BEAM, PULSE, ROUTE, SourceList, joined
from .symmetry import NO_TWINS, Twins, mirror

_OF_A_FAN = ("x", "y", "z", "divergence", "elevation", "elevation_width", "lower_fade", "upper_fade")
_OF_A_SECTOR = ("azimuth", "azimuth_width", "first_fade", "last_fade")
_TENTHS = 10  # in a metre
_TICKS = 10_000  # in a second
_DROPPED_BITS = 15  # of a float32, whose exponent and first eight bits of the mantissa stay
_BANDS_IN = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).sum(axis=1, dtype=np.uint8)
_HALVES = np.column_stack(np.divmod(np.arange(256), 16)).astype(np.uint8).view(np.uint16).ravel()  # of each byte


class PackedList(NamedTuple):
    """Partial sources by fan, beam, pulse and band. A fan is the beams of one point and elevation."""

    fans: Array
    first_beam: Array  # of each fan, and their number at the end
    first_pulse: Array  # likewise
    first_energy: Array
    twin_fans: Array  # one number: so many of the first fans have a mirror image
    twin_edges: Array
    twin_faces: Array
    sectors: Array
    # Of each beam:
    sector: Array
    blind_distance: Array
    pulse_count: Array
    # Of each pulse:
    delay: Array
    before: Array  # from its earliest time to its delay
    after: Array
    launch: Array  # empty if all are 0
    batches: Array  # two in a byte, where they fit
    route: Array  # its place in `routes`
    bands: Array  # a bit for each band with energy
    routes: Array
    energies: Array

    @property
    def rows(self) -> int:
        """The number of partial sources."""
        return len(self.energies) + int(self.first_energy[self.twin_fans])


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


def _sectors(beams: Array) -> tuple[Array, Array]:
    """Each beam's place among the distinct azimuths with their widths and fades, and those."""
    sector = np.zeros(len(beams), np.int64)
    for name in _OF_A_SECTOR:
        codes, values = pd.factorize(beams[name])
        sector = pd.factorize(sector * len(values) + codes)[0]
    examples = np.empty(sector.max(initial=-1) + 1, np.int64)
    examples[sector] = np.arange(len(beams))
    return sector, beams[list(_OF_A_SECTOR)][examples].astype([(name, BEAM[name]) for name in _OF_A_SECTOR])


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
    sector, sectors = _sectors(beams)
    batches = np.ascontiguousarray(pulses["batches"])
    return PackedList(
        fans,
        first_beam,
        first_pulse,
        _starts(_BANDS_IN[bands])[first_pulse],
        np.array(np.searchsorted(first_beam, twin_beams)),
        *twins,
        sectors=sectors,
        sector=_narrow(sector),
        blind_distance=_in_steps(beams["blind_distance"], _TENTHS),
        pulse_count=_narrow(counts),
        delay=_narrow(delay),
        before=_narrow(delay - earliest),
        after=_narrow(latest - delay),
        launch=_narrow(pulses["launch"][: None if pulses["launch"].any() else 0]),
        batches=batches[:, ::2] << 4 | batches[:, 1::2] if batches.max(initial=0) < 16 else batches,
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
    for table, rows in ((packed.fans, fans), (packed.sectors, packed.sector[beams].astype(np.intp))):
        for name in table.dtype.names or ():
            own.beams[name] = table[name][rows]
    blind = packed.blind_distance[beams]
    own.beams["blind_distance"] = blind / _TENTHS if blind.dtype.kind in "iu" else blind
    delay = packed.delay[pulses].astype(float)
    own.pulses["beam"], own.pulses["delay"] = np.repeat(np.arange(len(counts), dtype="i4"), counts), delay / _TICKS
    own.pulses["earliest"] = (delay - packed.before[pulses]) / _TICKS
    own.pulses["latest"] = (delay + packed.after[pulses]) / _TICKS
    own.pulses["launch"] = packed.launch[pulses] if len(packed.launch) else 0
    batches = packed.batches[pulses]
    own.pulses["batches"] = batches if batches.shape[1] == BATCHES else _HALVES[batches].view(np.uint8)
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
