"""Solutions against which the parabolic equation is checked. They share no code with it."""

import numpy as np
from scipy import special

from leitgestand.core.kernels import Array

SOURCE, RECEIVER, SPEED = 6.0, 4.0, 340.0


def closed_form(hz: float, beta: complex, distances: Array) -> Array:
    """The level over that of a free field above an impedance plane in still air, by Weyl and van der Pol."""
    k = 2 * np.pi * hz / SPEED
    direct, mirrored = np.hypot(distances, SOURCE - RECEIVER), np.hypot(distances, SOURCE + RECEIVER)
    sine = (SOURCE + RECEIVER) / mirrored
    plane, w = (sine - beta) / (sine + beta), np.sqrt(0.5j * k * mirrored) * (sine + beta)
    spherical = plane + (1 - plane) * (1 + 1j * np.sqrt(np.pi) * w * special.wofz(w))
    return 20 * np.log10(np.abs(1 + spherical * direct / mirrored * np.exp(1j * k * (mirrored - direct))))


def wavenumber_integral(hz: float, beta: complex, gradient: float, top: float, distances: Array) -> Array:
    """The same where the sound speed grows by `gradient` in 1/s up to `top`, from the whole Helmholtz equation.

    For each horizontal wavenumber, p′/p is carried through thin even layers from the ground and from above to the
    source. A Hankel transform, on a path just below the real axis, gives the field.
    """
    k, spacing, layer = 2 * np.pi * hz / SPEED, 2 * np.pi / (6 * distances.max()), 0.25
    real = np.arange(0.7 * k, 1.3 * k, spacing)
    kappa = real - 1.5j / distances.max()

    def vertical(height: float) -> Array:
        return np.sqrt((2 * np.pi * hz / (SPEED + gradient * (height - SOURCE))) ** 2 - kappa**2)

    def through(slope: Array, height: float, step: float) -> tuple[Array, Array]:
        """p′/p after a layer, and the factor on p."""
        kz = vertical(height + step / 2)
        factor = np.cos(kz * step) + slope * np.sin(kz * step) / kz
        return (slope * np.cos(kz * step) - kz * np.sin(kz * step)) / factor, factor

    above = 1j * vertical(top)
    for height in np.arange(top, SOURCE + layer / 2, -layer):
        above, _ = through(above, height, -layer)
    below, gain = np.full(len(kappa), -1j * k * beta), np.ones(len(kappa), complex)
    for height in np.arange(0, SOURCE - layer / 2, layer):
        below, factor = through(below, height, layer)
        gain *= factor if height > RECEIVER - layer / 2 else 1
    taper = special.erf((real / k - 0.78) / 0.02) - special.erf((real / k - 1.22) / 0.02)
    spectrum = taper / 2 * kappa / (gain * (below - above))
    field = np.array([special.hankel1(0, kappa * own) @ spectrum * spacing for own in distances])
    return 20 * np.log10(np.abs(field) * np.hypot(distances, SOURCE - RECEIVER))
