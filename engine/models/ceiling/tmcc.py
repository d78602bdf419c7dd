"""The technical model of a coffered ceiling (Rasterdecke, TMCC). "Gl." and tables are those of its own paper."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from leitgestand.acoustics.bands import BANDS, to_energy, to_level
from leitgestand.core.kernels import Array
from leitgestand.tracer.source_list import SourceList, joined

HIGHEST_ORDER = 12
LOWEST_SOUND_ORDER = 3.0  # below it the regression deviates (3.7)
UNCERTAINTY_DB = 3.0  # 3.9
SECTOR = 5.0  # degrees of azimuth, into which wider partial sources are split
GRAIN = 1 / 256  # degrees; limits on this grid add up exactly, so that a receiver on one hears one sector
EVEN_ORDER = 0.02  # a partial source over which ψ varies by less stays whole
FAINTEST = 1e-30  # of the shot's energy; anything less is no partial source
# fmt: off
THIRDS_HZ = (50, 63, 80, 100, 125, 160, 200, 250, 315, 400, 500, 630,
             800, 1000, 1250, 1600, 2000, 2500, 3150, 4000, 5000, 6300, 8000, 10000)
# fmt: on
BUILDING_THIRDS = 17  # 100 Hz to 4 kHz, chapter 5


def all_thirds(values: ArrayLike) -> tuple[float, ...]:
    """A value for each of THIRDS_HZ. Those given from 100 Hz to 4 kHz hold below and above too (chapter 5)."""
    given = np.asarray(values, dtype=float)
    return tuple((np.pad(given, (3, 4), "edge") if len(given) == BUILDING_THIRDS else given).tolist())


def reflection_of(absorption: Array) -> Array:
    """Gl. 3-3: ρ from α. The loss σ of Gl. 3-4 and Gl. 3-10 is not computed, since no level depends on it."""
    return 1 - absorption


def excess(rho: Array, tau: Array) -> Array:
    """Gl. 3-5 and Gl. 3-6: Γ, by which measured shares sum to more than 1. Table 4-1 needs ρ for the printed α."""
    return np.maximum(rho + tau, 1)


def corrected(share: Array, gamma: Array) -> Array:
    """Gl. 3-7, Gl. 3-8 and Gl. 3-9: ρ_c or τ_c from the measured share, so that a cheek makes no energy."""
    return share / gamma


def octave_levels(thirds: Array) -> Array:
    """Gl. 3-11 and Gl. 3-12: A_fR or A_fT in dB from ρ_c or τ_c. Table 4-3 needs the mean for the printed sum."""
    return to_level(thirds).reshape(BANDS, 3).mean(axis=1)


def angle_of_order(steepness: Array, order: Array) -> Array:
    """Gl. 3-13: η_Ci in radians, at which a ray meets just so many cheeks. `steepness` is C_h / C_s."""
    return np.arctan2(steepness, order)


def sums_over_ways(tau: Array, rho: Array, order: Array) -> tuple[Array, Array]:
    """Gl. 3-16 and Gl. 3-17: D_fM,T and D_fM,R in dB after so many cheeks.

    The binomial theorem sums the 2^i ways of Gl. 3-14, each with its product of ρ and τ (Gl. 3-15), so none is listed.
    Those with an even number of reflections go on, and the others go back.
    """
    both, difference = (tau + rho) ** order, (tau - rho) ** order
    return to_level((both + difference) / 2), to_level((both - difference) / 2)


@dataclass(frozen=True)
class Element:
    """One cheek of a cell, as measured by DIN CEN/TS 1793-5, in THIRDS_HZ."""

    absorption: tuple[float, ...]  # α_m
    transmission: tuple[float, ...]  # τ_m

    def octaves(self) -> Array:
        """(2, bands): A_fT and A_fR in dB."""
        rho, tau = reflection_of(np.array(self.absorption)), np.array(self.transmission)
        gamma = excess(rho, tau)
        return np.array([octave_levels(corrected(share, gamma)) for share in (tau, rho)])

    def lines(self) -> Array:
        """(2, 2, bands): the slopes a, then the offsets b, of the lines that `Ceiling.insertion` follows, in dB."""
        tau, rho = to_energy(self.octaves())
        orders = np.arange(1, HIGHEST_ORDER + 1)
        levels = np.hstack(sums_over_ways(tau, rho, orders[:, None]))
        return np.polyfit(orders, levels, 1).reshape(2, 2, BANDS)


def _element(absorption: list[float], transmission: list[float], unit: float) -> Element:
    return Element(*(all_thirds(np.round(np.array(values) * unit, 6)) for values in (absorption, transmission)))


ELEMENTS = {
    # Table 4-1 in per cent. It has 19 rows; the last five values are those that give the A_fR and A_fT of Table 4-3.
    "typical": _element(
        [5, 5, 9, 14, 20, 28, 39, 40, 57, 62, 74, 79, 83, 87, 92, 93, 93, 96, 98, 98, 99, 99, 99, 99],
        [20, 20, 16, 16, 15, 15, 14, 14, 13, 13, 11, 8, 7, 5, 4, 3, 2, 1, 1, 1, 1, 1, 1, 1],
        0.01,
    ),
    # Table 5-1 in per mille.
    "minimum": _element(
        [50, 80, 120, 170, 250, 350, 450, 550, 640, 720, 790, 840, 880, 900, 910, 920, 930],
        [170, 165, 160, 155, 150, 145, 140, 135, 130, 115, 100, 85, 70, 55, 40, 25, 10],
        0.001,
    ),
}


@dataclass(frozen=True)
class Ceiling:
    """A ceiling over a whole range. All that a level depends on is in its repr."""

    extent: tuple[float, float, float, float]  # x₀, x₁, y₀, y₁ of the enclosing walls' inner faces
    height: float = 5.0  # S_h, z of its underside
    cell_length: float = 1.0  # C_l, along x
    cell_width: float = 1.0  # C_w
    cell_height: float = 1.0  # C_h
    element: Element = ELEMENTS["typical"]
    element_name: str = field(default="typical", repr=False)  # in ELEMENTS, or "own"
    assumed: tuple[str, ...] = field(default=(), repr=False)  # the keys that the study leaves out
    added_walls: tuple[str, ...] = field(default=(), repr=False)  # names of bodies
    wall_area: float = field(default=0.0, repr=False)  # m² of them, on one face
    replaced_baffles: int = field(default=0, repr=False)

    @property
    def top(self) -> float:
        """The height z of its upper side."""
        return self.height + self.cell_height

    @property
    def area(self) -> float:
        """Its area in m²."""
        x0, x1, y0, y1 = self.extent
        return (x1 - x0) * (y1 - y0)

    def covers(self, point: tuple[float, float, float]) -> bool:
        """Whether a point lies under it."""
        x0, x1, y0, y1 = self.extent
        return x0 < point[0] < x1 and y0 < point[1] < y1 and point[2] < self.height

    def spacing(self, azimuth: ArrayLike) -> Array:
        """Gl. 3-1 and Gl. 3-2: C_s, the metres from cheek to cheek in the direction ε_S, in degrees."""
        angle = np.radians(azimuth)
        return 1 / np.maximum(np.abs(np.sin(angle)) / self.cell_width, np.abs(np.cos(angle)) / self.cell_length)

    def decisive_angle(self, origin: ArrayLike, azimuth: ArrayLike) -> Array:
        """η_C in radians (3.8), from (3,) or (n, 3) origins to the top of the enclosing wall."""
        x, y, z = np.asarray(origin, dtype=float).T
        cosine, sine = np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))
        x0, x1, y0, y1 = self.extent
        to_x, to_y = np.where(cosine > 0, x1 - x, x - x0), np.where(sine > 0, y1 - y, y - y0)
        nearness = np.maximum(np.abs(cosine) / np.maximum(to_x, 1e-3), np.abs(sine) / np.maximum(to_y, 1e-3))
        return np.arctan((self.top - z) * nearness)

    def order(self, origin: ArrayLike, azimuth: ArrayLike) -> Array:
        """Gl. 3-20: ψ_C, the number of cheeks that sound meets at the decisive angle, between whole numbers too."""
        eta, steepness = self.decisive_angle(origin, azimuth), self.cell_height / self.spacing(azimuth)
        whole = np.minimum(np.floor(steepness / np.tan(eta)), HIGHEST_ORDER)
        above, below = angle_of_order(steepness, whole), angle_of_order(steepness, whole + 1)
        return np.minimum(whole + (above - eta) / (above - below), HIGHEST_ORDER)

    def lowest_order(self, muzzle: ArrayLike) -> float:
        """The least ψ_C of any direction from a muzzle."""
        return float(self.order(muzzle, np.arange(0.0, 360.0, 0.5)).min())

    def insertion(self, order: ArrayLike) -> Array:
        """Gl. 3-18 and Gl. 3-19: D_fM,T and D_fM,R in dB for n values of ψ_C, as (2, n, bands)."""
        slope, offset = self.element.lines()
        return slope[:, None] * np.reshape(order, (-1, 1)) + offset[:, None]


def _runs(counts: Array) -> tuple[Array, Array]:
    """For runs of these lengths laid end to end, the run of each place and its number within the run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def _sectors(beams: Array, counts: Array) -> tuple[Array, Array, Array]:
    """Each beam in so many equal sectors: the beam of each, its azimuth and its width."""
    parent, number = _runs(counts)
    shares = (number + np.array([[0], [1]])) / counts[parent] - 0.5
    first, last = np.round((beams["azimuth"][parent] + beams["azimuth_width"][parent] * shares) / GRAIN) * GRAIN
    return parent, (first + last) / 2, np.maximum(last - first, GRAIN)


def _split(sources: SourceList, ceiling: Ceiling, origins: Array) -> tuple[SourceList, Array]:
    """The list with wide beams in sectors wherever ψ changes across them, and ψ of each new beam."""
    counts = np.ceil(sources.beams["azimuth_width"] / SECTOR - 1e-9).astype(int)
    parent, azimuth, _ = _sectors(sources.beams, counts)
    order, firsts = ceiling.order(origins[parent], azimuth), np.cumsum(counts) - counts
    counts[np.maximum.reduceat(order, firsts) - np.minimum.reduceat(order, firsts) < EVEN_ORDER] = 1
    parent, azimuth, width = _sectors(sources.beams, counts)
    beams = sources.beams[parent]
    beams["azimuth"], beams["azimuth_width"] = azimuth % 360, width
    for name in ("first_fade", "last_fade"):  # a sector fades over no more than its own width
        beams[name] = np.minimum(beams[name], width)
    pulse_counts = np.bincount(sources.pulses["beam"], minlength=len(counts))
    beam, number = _runs(pulse_counts[parent])
    pulses = sources.pulses[(np.cumsum(pulse_counts) - pulse_counts)[parent[beam]] + number]
    pulses["beam"] = beam
    pulses["energy"] /= counts[parent[beam], None]
    return SourceList(beams, pulses), ceiling.order(origins[parent], azimuth)


def _turned(beams: Array, range_body: Array) -> Array:
    """The twins at ε_S + 180°.

    A mirror image outside the range body stands for a way that its sound has run inside. Its twin lies opposite,
    across the body's nearest point, so that it is as far behind the range as the image was.
    """
    twins = beams.copy()
    twins["azimuth"] = (beams["azimuth"] + 180) % 360
    is_outside = np.zeros(len(beams), bool)
    for axis, name in enumerate("xy"):
        nearest = np.clip(beams[name], *range_body[:, axis])
        twins[name] = 2 * nearest - beams[name]
        is_outside |= np.abs(nearest - beams[name]) > 0.5
    twins["blind_distance"] *= is_outside
    return twins


def under_ceiling(
    sources: SourceList, ceiling: Ceiling, origin: ArrayLike, range_body: Array, twin_mark: int
) -> SourceList:
    """Each partial source with D_fM,T, and its twin with D_fM,R (Gl. 3-21).

    `origin` is where the sound is made: one point, or one for each beam. The twins' routes get `twin_mark`.
    """
    if not len(sources.beams):
        return sources
    through, order = _split(sources, ceiling, np.broadcast_to(origin, (len(sources.beams), 3)))
    twins = SourceList(_turned(through.beams, range_body), through.pulses.copy())
    twins.pulses["route"]["after"] = twin_mark
    for part, insertion in zip((through, twins), ceiling.insertion(order), strict=True):
        energy = part.pulses["energy"]
        energy *= to_energy(insertion).astype("f4")[part.pulses["beam"]]
        energy[energy < FAINTEST] = 0
    return joined([through, twins])
