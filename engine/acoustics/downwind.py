"""The downwind level of one partial source (5.7.3). What a receiver changes can be given for sixteen at once."""

import numpy as np

from leitgestand.core.kernels import inner
from leitgestand.core.simd import Sixteen, exp, log

from .bands import A_WEIGHTING_DB, NEPER_PER_DB

ARC_RADIUS = 5000.0  # m, 5.7.2


@inner
def angle_limits(centre: float, width: float) -> tuple[float, float]:
    """Gl. 4: where a partial source's azimuths or elevations begin and end. The upper limit is not its own."""
    return centre - width / 2, centre + width / 2


@inner
def beam_focus(azimuth_width: float, lowest: float, highest: float) -> float:
    """Gl. 24 and Gl. 23: 10^((L_W − L_q)/10), which is 4π over the beam's solid angle. Angles are in degrees.

    Gl. 23 adds the 11 dB that Gl. 24 takes off. Within the beam the level is even, so D_C is 0 dB (Gl. 25).
    """
    sines = np.sin(np.radians(min(highest, 90.0))) - np.sin(np.radians(max(lowest, -90.0)))
    return 4 * np.pi / (np.radians(azimuth_width) * sines)


@inner
def spreading(distance: Sixteen, divergence: float) -> Sixteen:
    """Gl. 27: 10^(−A_div/10) = d^−ζ, but for the 11 dB, which `attenuation_db` holds."""
    if divergence != 2:
        return exp(-divergence * log(distance))
    return 1 / (distance * distance)


@inner
def air_attenuation_db(alpha: float, distance: Sixteen) -> Sixteen:
    """Gl. 28: A_atm, for α in dB/km and a distance in m."""
    return alpha / 1000 * distance


@inner
def attenuation_db(a_atm: Sixteen, a_gr: Sixteen, a_bar: Sixteen) -> Sixteen:
    """Gl. 26: A, but for the part of A_div that `spreading` gives. A_misc is 0 (5.7.5.3)."""
    return 11 + a_atm + a_gr + a_bar


@inner
def weighted_share(band: int, a_z: float, attenuation: Sixteen) -> Sixteen:
    """Gl. 30: what is left of an octave's energy in the sum, 10^(0.1 (A_Z + A_f − A))."""
    return exp((a_z + A_WEIGHTING_DB[band] - attenuation) * NEPER_PER_DB)
