"""What arrives at a packet of receivers: selection (5.7.2), ISO 9613-2 (5.7.3) and arrival times (Gl. 34)."""

from typing import NamedTuple

import numpy as np

from leitgestand.acoustics.bands import BANDS
from leitgestand.acoustics.downwind import ARC_RADIUS, air_attenuation_db, attenuation_db, spreading, weighted_share
from leitgestand.acoustics.fast import arrival_time
from leitgestand.acoustics.ground import A_FAR, A_NEAR, B, C, D, HeightTerms, ground_terms, height_terms
from leitgestand.core.kernels import Array, Record, X, Y, Z, inner, kernel
from leitgestand.core.simd import (
    WIDTH,
    Sixteen,
    bits,
    everywhere,
    larger,
    lowest,
    pick,
    row,
    set_row,
    smaller,
    sqrt,
    where,
)

from .index import STEP, SourceIndex, first_entry, first_slab
from .packets import MIDDLE, RECEIVER, SOURCE, Packet

MAX_DISTANCE = 5000.0  # m, Gl. 22


class Medium(NamedTuple):
    """What the air does to sound."""

    absorption: Array  # α of each band, dB/km
    correction: float  # A_Z, dB


class Arrivals(NamedTuple):
    """The sound that reaches one receiver, pulse by pulse."""

    times: Array  # t_I,n, s
    energies: Array  # 10^(L_AT,n(DW)/10), Gl. 30
    pulses: Array
    shares: Array  # with which the beam counts: less than 1 where it fades


class PacketArrivals(NamedTuple):
    """The sound that reaches a packet: a row for each pulse that any of its receivers hears."""

    times: Array
    energies: Array  # (spectra × aims, rows, receivers); 0 for a receiver that does not hear it
    pulses: Array
    hits: Array  # (rows, 2): the shares that the first receiver and its mirror image hear
    transfer: Array  # of each spectrum and band: room for the work on one point


@kernel
def make_packet_arrivals(spectra: int, aims: int, room: int) -> PacketArrivals:
    """Empty arrivals with space for `room` pulses."""
    times, energies = np.empty((room, WIDTH), np.float32), np.empty((spectra * aims, room, WIDTH), np.float32)
    transfer = np.empty((spectra, BANDS, WIDTH), np.float32)
    return PacketArrivals(times, energies, np.empty(room, np.int32), np.empty((room, 2), np.float32), transfer)


@inner
def _launch_slope(plan_distance: Sixteen, rise: Sixteen) -> Sixteen:
    """`slope_of` the angle at which the arc leaves for a point: atan(rise / plan) + asin(d / 2R)."""
    sine = smaller(sqrt(plan_distance * plan_distance + rise * rise) * (0.5 / ARC_RADIUS), 1.0)
    cosine = sqrt(1 - sine * sine)
    up, ahead = rise * cosine + plan_distance * sine, plan_distance * cosine - rise * sine
    return up / (abs(up) + larger(ahead, 1e-20))


@inner
def _turn(dx: Sixteen, dy: Sixteen) -> Sixteen:
    """`turn_of` the azimuth."""
    share = dy / (abs(dx) + abs(dy) + 1e-20)
    return where(dx < 0, 2 - share, where(dy < 0, smaller(4 + share, 3.9999997), share))


class _Sight(NamedTuple):
    """From one point of the list to the receivers."""

    plan_distance: Sixteen
    distance: Sixteen
    turn: Sixteen
    slope: Sixteen
    mirror_slope: Sixteen  # to the receiver's mirror image


@inner
def _set_transfer(
    point: Record, sight: _Sight, packet: Packet, terms: HeightTerms, medium: Medium, spectra: Array, transfer: Array
) -> None:
    """The A-weighted energy that arrives for each unit that leaves evenly in all directions."""
    ground = (row(packet.ground, SOURCE), row(packet.ground, MIDDLE), row(packet.ground, RECEIVER))
    own = (point.terms[A_NEAR], point.terms[A_FAR], point.terms[B], point.terms[C], point.terms[D])
    a_gr = ground_terms(sight.plan_distance, abs(point.z) + row(packet.place, Z), own, terms, ground)
    spread_out = spreading(sight.distance, point.divergence)
    for band in range(BANDS):
        a_atm = air_attenuation_db(medium.absorption[band], sight.distance)
        attenuation = attenuation_db(a_atm, a_gr[band], row(packet.loss, band))
        gain = spread_out * weighted_share(band, medium.correction, attenuation)
        for spectrum in range(len(spectra)):
            set_row(transfer, spectrum * BANDS + band, gain * spectra[spectrum, band])


@inner
def _share_within(angle: Sixteen, first: float, last: float, first_rise: float, last_rise: float) -> Sixteen:
    """1 between two limits, less where they fade, and 0 outside. Of two steps, only the first belongs to it."""
    rising = (angle - first) * first_rise + np.float32(first_rise >= STEP)
    return larger(smaller(smaller(rising, (last - angle) * last_rise), 1), 0)


@inner
def _hits(entry: Record, sight: _Sight, chosen: Sixteen) -> tuple[Sixteen, Sixteen]:
    """How much of a beam is heard (5.7.2) by the receiver, and how much by its mirror image."""
    across = _share_within(sight.turn, entry.first_turn, entry.last_turn, entry.first_rise, entry.last_rise)
    across = where(sight.distance >= entry.blind_distance, across * chosen, 0)
    return (
        across * _share_within(sight.slope, entry.lowest, entry.highest, entry.lower_rise, entry.upper_rise),
        across * _share_within(sight.mirror_slope, entry.lowest, entry.highest, entry.lower_rise, entry.upper_rise),
    )


@inner
def _sum_of_octaves(pulse: Record, transfer: Array, spectrum: int) -> Sixteen:
    """Gl. 30: the A-weighted energy that a pulse would bring if it left evenly in all directions."""
    energy = everywhere(0)
    for band in range(BANDS):
        energy += pulse.energy[np.uint64(band)] * row(transfer, spectrum * BANDS + band)
    return energy


@inner
def _add_aims(pulse: Record, gains: Array, weight: Sixteen, found: PacketArrivals, spectrum: int, count: int) -> None:
    """Fill a pulse's row for each aim of a spread."""
    _, aims, bands = gains.shape
    mean = _sum_of_octaves(pulse, found.transfer, spectrum) * weight
    for aim in range(aims):
        energy = mean * gains[pulse.launch, aim, 0]
        if bands > 1:
            energy = everywhere(0)
            for band in range(BANDS):
                own = pulse.energy[np.uint64(band)] * gains[pulse.launch, aim, band]
                energy += own * row(found.transfer, spectrum * BANDS + band) * weight
        set_row(found.energies, (spectrum * aims + aim) * len(found.times) + count, energy)


@inner
def _add_beam(
    index: SourceIndex, entry: Record, hits: tuple[Sixteen, Sixteen], sight: _Sight, found: PacketArrivals, count: int
) -> int:
    """Add a row for each pulse of a beam that is heard, if there is space, and return the new count."""
    room = len(found.times)
    if count + entry.last_pulse - entry.first_pulse > room:
        return count + entry.last_pulse - entry.first_pulse
    straight, mirrored = hits
    weight = (straight + mirrored) * entry.focus
    for number in range(entry.first_pulse, entry.last_pulse):
        pulse = index.pulses[number]
        for spectrum in range(len(found.transfer)):
            if len(index.gains) == 1:
                set_row(
                    found.energies, spectrum * room + count, _sum_of_octaves(pulse, found.transfer, spectrum) * weight
                )
            else:
                _add_aims(pulse, index.gains, weight, found, spectrum, count)
        set_row(found.times, count, arrival_time(sight.distance, pulse.delay))
        found.pulses[count], found.hits[count, 0], found.hits[count, 1] = number, pick(straight, 0), pick(mirrored, 0)
        count += 1
    return count


@kernel
def collect(
    index: SourceIndex, medium: Medium, spectra: Array, packet: Packet, found: PacketArrivals, count: int
) -> int:
    """Add what a packet hears to the `count` rows in `found`. The new count may be more than it has room for.

    `spectra` (n, bands) are factors for the list's energies.
    """
    x, y, z = row(packet.place, X), row(packet.place, Y), row(packet.place, Z)
    terms = height_terms(z)
    for number in range(len(index.points)):
        point = index.points[number]
        dx, dy, rise = x - point.x, y - point.y, z - point.z
        plan = sqrt(dx * dx + dy * dy)
        slope, mirror_slope = _launch_slope(plan, rise), _launch_slope(plan, -z - point.z)
        sight = _Sight(plan, larger(sqrt(plan * plan + rise * rise), 1e-3), _turn(dx, dy), slope, mirror_slope)
        is_known, least, most = False, lowest(smaller(slope, mirror_slope)), -lowest(-larger(slope, mirror_slope))
        for half in (sight.turn < 2, sight.turn >= 2):  # so that a packet across 0° is not searched all round
            if not bits(half):
                continue
            first_turn, last_turn = lowest(where(half, sight.turn, 4)), -lowest(where(half, -sight.turn, 0))
            chosen, slab = where(half, row(packet.used, 0), 0), first_slab(index, point, least)
            while index.slabs[slab].lowest <= most:
                low, high = index.slabs[slab].lowest, index.slabs[slab].highest
                if bits(((slope >= low) & (slope < high)) | ((mirror_slope >= low) & (mirror_slope < high))):
                    for place in range(first_entry(index, slab, first_turn), index.slabs[slab + 1].first_entry):
                        entry = index.entries[place]
                        if entry.first_turn > last_turn:
                            break
                        hits = _hits(entry, sight, chosen)
                        if bits(hits[0] + hits[1] > 0):
                            if not is_known:
                                _set_transfer(point, sight, packet, terms, medium, spectra, found.transfer)
                                is_known = True
                            count = _add_beam(index, entry, hits, sight, found, count)
                slab += 1
    return count
