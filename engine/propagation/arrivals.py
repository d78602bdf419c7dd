"""What arrives at one receiver: selection (5.7.2), ISO 9613-2 (5.7.3) and arrival times (Gl. 34)."""

import math
from typing import NamedTuple

import numpy as np

from ..acoustics.bands import A_WEIGHTING_DB, BANDS, NEPER_PER_DB, SPEED_OF_SOUND
from ..acoustics.ground import ground_attenuation, height_terms
from ..kernels import Array, Record, inner, kernel
from .index import SourceIndex, candidates

ARC_RADIUS = 5000.0  # m, 5.7.2
MAX_DISTANCE = 5000.0  # m, Gl. 22

# A way to a receiver: straight, or to its mirror image in a facade. In the range frame, over a flat plane z = 0.
PATH = np.dtype(
    [
        ("receiver", "i8"),
        ("x", "f8"),
        ("y", "f8"),
        ("z", "f8"),  # z_eff
        ("source_ground", "f8"),  # G of the three regions of ISO 9613-2
        ("middle_ground", "f8"),
        ("receiver_ground", "f8"),
        ("loss", "f8", (BANDS,)),  # dB: A_bar, and the loss at a facade
    ]
)


class Medium(NamedTuple):
    absorption: Array  # α of each band, dB/km
    correction: float  # A_Z, dB


class Arrivals(NamedTuple):
    times: Array  # t_I,n, s
    energies: Array  # 10^(L_AT,n(DW)/10), Gl. 30
    pulses: Array
    transfer: Array  # of each band: room for the work on one point


@kernel
def make_arrivals(room: int) -> Arrivals:
    return Arrivals(np.empty(room), np.empty(room), np.empty(room, np.int64), np.empty(BANDS))


@inner
def launch_angle(plan_distance: float, rise: float, distance: float) -> float:
    """The elevation in degrees at which the arc of 5000 m radius leaves for a point."""
    return math.degrees(math.atan2(rise, plan_distance) + math.asin(min(distance / (2 * ARC_RADIUS), 1.0)))


@kernel
def source_height_terms(points: Array) -> Array:
    terms = np.empty((len(points), 5))
    for point in range(len(points)):
        for place, term in enumerate(height_terms(abs(points[point].z))):
            terms[point, place] = term
    return terms


@inner
def collect_arrivals(
    index: SourceIndex, terms: Array, medium: Medium, receiver: Record, found: Arrivals, count: int
) -> int:
    """Add the arrivals of one PATH to the `count` in `found`. The new count may be more than it has room for."""
    receiver_terms = height_terms(receiver.z)
    ground = (receiver.source_ground, receiver.middle_ground, receiver.receiver_ground)
    transfer = found.transfer
    for number in range(len(index.points)):
        point = index.points[number]
        dx, dy = receiver.x - point.x, receiver.y - point.y
        plan_distance = math.sqrt(dx * dx + dy * dy)
        distance = math.sqrt(plan_distance**2 + (receiver.z - point.z) ** 2)
        azimuth = math.degrees(math.atan2(dy, dx))
        azimuth = (azimuth + 360) % 360 if azimuth < 0 else azimuth
        known = False
        for height in (receiver.z, -receiver.z):  # the receiver and its mirror image; two hits count twice
            rise = height - point.z
            elevation = launch_angle(plan_distance, rise, math.sqrt(plan_distance**2 + rise**2))
            first, end = candidates(index, number, azimuth, elevation)
            for place in range(first, end):
                entry = index.entries[place]
                in_sector = entry.first_azimuth <= azimuth < entry.last_azimuth
                if not (in_sector and entry.lowest <= elevation < entry.highest and distance >= entry.blind_distance):
                    continue
                if not known:
                    known = True
                    own = (terms[number, 0], terms[number, 1], terms[number, 2], terms[number, 3], terms[number, 4])
                    ground_attenuation(plan_distance, abs(point.z) + receiver.z, own, receiver_terms, ground, transfer)
                    divergence = 10 * point.divergence * math.log10(distance) + 11  # Gl. 27
                    for band in range(BANDS):
                        attenuation = divergence + medium.absorption[band] * distance / 1000 + transfer[band]  # Gl. 26
                        level = medium.correction + A_WEIGHTING_DB[band] - attenuation - receiver.loss[band]
                        transfer[band] = math.exp(level * NEPER_PER_DB)
                for pulse in range(entry.first_pulse, entry.last_pulse):
                    if count < len(found.times):
                        energy = 0.0
                        for band in range(BANDS):
                            energy += index.pulses[pulse].energy[band] * transfer[band]  # Gl. 30
                        found.energies[count] = energy * entry.focus  # Gl. 23, Gl. 24
                        found.times[count] = distance / SPEED_OF_SOUND + index.pulses[pulse].delay  # Gl. 34
                        found.pulses[count] = pulse
                    count += 1
    return count
