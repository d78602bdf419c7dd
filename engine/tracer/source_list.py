"""The list of partial sources (Teilersatzquellen, Table 4): all that passes from emission to propagation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from leitgestand.acoustics.bands import BANDS
from leitgestand.core.kernels import Array, concatenated, inner, record_type

BATCHES = 8  # independent parts of a trace, whose spread gives its sampling error
MOST_OF_BATCH = 15

# A point that radiates into one solid angle. Lengths are in m, angles in degrees.
BEAM = record_type(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("z", "f8"),
        ("azimuth", "f8"),  # ε_S, from +x towards +y
        ("elevation", "f8"),  # η_S
        ("azimuth_width", "f8"),  # ε_SΔ
        ("elevation_width", "f8"),  # η_SΔ
        ("divergence", "f8"),  # ζ
        ("blind_distance", "f8"),  # d_u
        # The angle over which the beam fades linearly across each limit, while its neighbour sets in. 0 is a step.
        ("first_fade", "f4"),
        ("last_fade", "f4"),
        ("lower_fade", "f4"),
        ("upper_fade", "f4"),
    ]
)
# How a ray came out of the range. Edges count as in `diffracting_edges(scene.bodies)`, and faces as 6 × (the body's
# place in scene.bodies) + its place in FACE_CORNERS. Each is held plus 1, so that 0 means none. Of several
# reflections it holds the last one that is not at a floor, or else the last.
ROUTE = record_type(
    [
        ("edge", "u2"),  # the last one that diffracted it
        ("earlier_edge", "u2"),  # the one before that
        ("before", "u2"),  # the face that reflected it on its way to `edge`
        ("after", "u2"),  # the face that reflected it on its way out
    ]
)
PROJECTILE_EDGE = 65535  # route["edge"] of projectile sound
# What a beam radiates at one time: up to eight partial sources, one for each band with energy.
PULSE = record_type(
    [
        ("beam", "i4"),
        ("earliest", "f4"),  # t_s,min, s
        ("latest", "f4"),  # t_s,max
        ("launch", "u2"),  # of one of its rays: which way its sound left the muzzle. Only a spread of aims needs it
        ("delay", "f8"),  # t_s
        ("energy", "f4", (BANDS,)),  # q, pJ
        # The share of each batch in the energy; the largest is MOST_OF_BATCH. All are 0 where it was not sampled.
        ("batches", "u1", (BATCHES,)),
        ("route", ROUTE),  # of one of its rays, drawn by its share
    ],
    align=True,
)
NO_LAUNCH, SCATTERED, FIRST_LAUNCH = range(3)


class Spread(NamedTuple):
    """The aims of a list that holds their mean shot."""

    gains: Array  # (launches, aims, 1 or bands): a pulse's energy for one aim, over that in the list
    shares: Array  # of the aims in the shots


ONE_AIM = Spread(np.ones((1, 1, 1), np.float32), np.ones(1))


@dataclass(frozen=True)
class SourceList:
    """Partial sources, as beams and the pulses that each sends."""

    beams: Array  # of BEAM
    pulses: Array  # of PULSE, ordered by beam

    def __len__(self) -> int:
        """The number of partial sources."""
        return int(np.count_nonzero(self.pulses["energy"]))

    def scaled(self, factors: Array) -> "SourceList":
        """The list with the energy of each band multiplied."""
        pulses = self.pulses.copy()
        pulses["energy"] *= factors.astype("f4")
        return replace(self, pulses=pulses)


@inner
def in_tenths(length: float) -> float:
    """A length rounded down to 0.1 m, as a text file and a packed list keep it exactly."""
    return round(np.floor(np.float64(length) * 10) / 10, 1)


def joined(lists: Sequence[SourceList]) -> SourceList:
    """Several lists as one."""
    starts = np.cumsum([0] + [len(part.beams) for part in lists[:-1]])
    pulses = concatenated([part.pulses for part in lists])
    pulses["beam"] += np.repeat(starts, [len(part.pulses) for part in lists]).astype("i4")
    return SourceList(concatenated([part.beams for part in lists]), pulses)
