"""The classes of the weather, and the reference signal's energy in each of them (5.7.5.2)."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from leitgestand.acoustics.air import Air
from leitgestand.acoustics.bands import to_energy
from leitgestand.core.cache import Entry, cached, code_digest, digest
from leitgestand.core.kernels import Array, spread
from leitgestand.core.simd import WIDTH
from leitgestand.site.weapons import WEAPON_CLASSES

from .parabolic import admittance, excess
from .surface_layer import LAYER_HEIGHT, shapes

# A class is one a and one b of the sound speed a z + b ln(1 + z/z₀). A profile between classes is shared among them.
LINEAR = np.array([-0.04, -0.008, 0, 0.012, 0.045])
LOGARITHMIC = np.array([-1.5, -0.6, -0.25, -0.08, 0.08, 0.25, 0.55, 1.1, 2.5])
CLASSES = np.array(list(itertools.product(LINEAR, LOGARITHMIC)))

THIRDS_HZ = 10 ** (np.arange(17, 41) / 10)  # 50 Hz to 10 kHz
DISTANCES = np.array([100, 150, 200, 300, 400, 550, 750, 1000, 1400, 2000, 2800, 3800, 5000.0])
WINDOW = 1.15  # each stands for the distances within this factor, since the pattern of one profile has sharp foci
INAUDIBLE_DB = 25.0  # a third is followed until the air has taken so much
TURBULENCE = 5e-6  # γ_T = C_T²/T² + 22/3 C_v²/c² in m^(−2/3), assumed moderate


def scattered(hz: Array, distances: Array) -> Array:
    """The energy that turbulence scatters into a shadow, over that in a free field, by the Harmonoise model."""
    return to_energy(25 + 10 * np.log10(TURBULENCE) + 3 * np.log10(hz / 1000) + 10 * np.log10(distances / 100))


def third(hz: float, ground: float, classes: Array) -> Array:
    """(classes, DISTANCES): the energy over that in a free field. It stays as it is where it is no longer heard."""
    audible = 1000 * INAUDIBLE_DB / float(Air().absorption_db_per_km(np.array(hz)))
    followed = DISTANCES[: np.searchsorted(DISTANCES, audible) + 1]
    ceiling = min(LAYER_HEIGHT, 15 + followed[-1] / 15)
    reach = followed[-1] * WINDOW
    steps, energies = excess(hz, admittance(ground, hz), lambda z: classes @ shapes(z), reach, ceiling)
    windows = np.abs(np.log(steps[:, None] / np.minimum(DISTANCES, followed[-1]))) <= np.log(WINDOW)
    return np.transpose([energies[:, own].mean(axis=1) for own in windows.T])


def excess_of_classes(ground: float) -> Array:
    """(CLASSES, THIRDS_HZ, DISTANCES) above a ground with this G, from the cache or solved now."""

    def make() -> Entry:
        blocks = [CLASSES[start : start + WIDTH] for start in range(0, len(CLASSES), WIDTH)]
        solved = spread(lambda task: third(task[0], ground, task[1]), itertools.product(THIRDS_HZ, blocks))
        return {"excess": np.concatenate(solved).reshape(len(THIRDS_HZ), len(CLASSES), -1).transpose(1, 0, 2)}

    code = code_digest("propagation/weather/*.py", "acoustics/*.py", "core/simd.py")
    return cached(digest(code, float(ground)), make)["excess"]


def _a_weighting(hz: Array) -> Array:
    """The factor on the energy by IEC 61672-1, apart from a constant."""
    square = hz**2
    return square**4 / ((square + 20.6**2) ** 2 * (square + 107.7**2) * (square + 737.9**2) * (square + 12194**2) ** 2)


@dataclass(frozen=True)
class ReferenceCase:
    """What L_ref depends on besides the weather."""

    ground: float = 1.0  # G
    signal: str = "pink_noise"  # or "rifle"
    air: Air = field(default_factory=Air)

    def energies(self) -> Array:
        """(CLASSES, DISTANCES): the A-weighted energy at the receiver, but for a factor at each distance."""
        return self.energies_of(excess_of_classes(self.ground))

    def energies_of(self, thirds: Array) -> Array:
        """The same for any profiles, from their (profiles, THIRDS_HZ, DISTANCES) energies over the free field's."""
        spectrum = _a_weighting(THIRDS_HZ)
        if self.signal == "rifle":
            spectrum *= np.repeat(WEAPON_CLASSES["G"].band_energies(), 3)
        arriving = spectrum[:, None] * to_energy(-np.outer(self.air.absorption_db_per_km(THIRDS_HZ), DISTANCES / 1000))
        refracted = thirds + scattered(THIRDS_HZ[:, None], DISTANCES)
        return (refracted * arriving / arriving.sum(axis=0)).sum(axis=1)


def shares_of_classes(profiles: Array, weights: Array) -> Array:
    """The weights of (n, 2) profiles (a, b), summed by class. Each is shared linearly among the four around it."""
    places = [
        np.interp(own, knots, range(len(knots))) for own, knots in zip(profiles.T, (LINEAR, LOGARITHMIC), strict=True)
    ]
    shares = np.zeros(len(CLASSES))
    for rounding in itertools.product((0, 1), repeat=2):
        a, b = (np.floor(place) + up for place, up in zip(places, rounding, strict=True))
        part = weights * (1 - np.abs(a - places[0])) * (1 - np.abs(b - places[1]))
        shares += np.bincount((a * len(LOGARITHMIC) + b).astype(int), part, len(CLASSES))[: len(CLASSES)]
    return shares
