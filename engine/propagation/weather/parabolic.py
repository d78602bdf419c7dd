"""A parabolic equation: a point source above an impedance plane, in air whose sound speed varies with height.

The envelope ψ obeys ∂ψ/∂r = ik (√(1 + q) − 1) ψ with q = ∂²/∂(kz)² + n² − 1. The root is taken as its Padé (1, 1)
fraction, the step in range by Crank and Nicolson, and the height by Numerov's differences of fourth order, so that two
points in a wavelength are enough for flat sound. Sixteen profiles march at once. Time runs as exp(−iωt).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from leitgestand.acoustics.bands import SPEED_OF_SOUND
from leitgestand.core.kernels import Array, kernel
from leitgestand.core.simd import WIDTH, everywhere, row, set_row

SOURCE_HEIGHT, RECEIVER_HEIGHT = 6.0, 4.0  # m, 5.7.5.2
STEEPEST = 0.1  # sin² of the angle at which the source's sound is cut off: 18°
FILTER_ORDER = 6
ABSORBER = 100.0  # wavelengths, above the air that counts
_HUM = 1e-18  # added to the field, whose far tail would else consist of denormal numbers, which are slow

# From (heights,) to (profiles, heights): the sound speed in m/s above that at any fixed height.
Profiles = Callable[[Array], Array]


def admittance(ground: float, hz: float) -> complex:
    """The ground's specific admittance by Miki's model, with the flow resistivity that CNOSSOS-EU ties to G."""
    resistivity = min(300 / max(ground, 1e-6) ** (1 / 0.57), 20_000)  # kPa s/m²
    return complex(1 / (1 + (5.50 + 8.43j) * (hz / resistivity) ** -0.632))


class _Step(NamedTuple):
    """ψ → keep ψ + (1 − keep) ψ / (1 + μq), as a tridiagonal system that is factorised. Rows are real and imaginary."""

    pivots: Array
    gains: Array
    keep: complex
    lowest: complex  # the weight of the ground's point in the first equation


def _as_rows(values: Array) -> Array:
    """(heights, profiles) of complex numbers as (2 × heights, WIDTH), filled up with the last profile."""
    filled = np.pad(values, ((0, 0), (0, WIDTH - values.shape[1])), "edge")
    return np.stack([filled.real, filled.imag], axis=1).reshape(-1, WIDTH).astype(np.float32, order="C")


def _step(mu: complex, keep: complex, refraction: Array, k_step: float, beta: complex) -> _Step:
    """`refraction` is n² − 1 by height and profile, and `k_step` the wavenumber times the step in height."""
    beside = (1 + mu * refraction) / 12 + mu / k_step**2
    diagonal = (1 + mu * refraction) / beside - 2
    # ψ′ = −ikβψ gives the point below the ground as `mirror` ψ₁ + `own` ψ₀, to fourth order.
    third = 1j * k_step * beta / 3
    mirror, own = (1 + third) / (1 - third), 4 * third / (1 - third)
    diagonal[0] = (diagonal[0] + own) / (1 + mirror)
    pivots, below = np.empty_like(diagonal), 0
    for place, value in enumerate(diagonal):
        pivots[place] = below = 1 / (value - below)
    return _Step(_as_rows(pivots), _as_rows((1 - keep) / beside / 12), complex(keep), (10 + own) / (1 + mirror))


@kernel
def _march(field: Array, step: _Step, count: int, watched: int) -> Array:
    """Takes so many steps, and gives |ψ|² at one height after each. The field's top point stays 0."""
    heard, swept = np.empty((count, WIDTH), np.float32), np.empty_like(field)
    top, zero = len(field) // 2 - 1, everywhere(0.0)
    for number in range(count):
        re, im = row(field, 0), row(field, 1)
        weight = step.lowest - 10
        below_re, below_im = re * weight.real - im * weight.imag, re * weight.imag + im * weight.real
        last_re, last_im = zero, zero
        for point in range(top):
            above_re, above_im = row(field, 2 * point + 2), row(field, 2 * point + 3)
            rest_re = below_re + re * 10.0 + above_re + _HUM - last_re
            rest_im = below_im + im * 10.0 + above_im + _HUM - last_im
            pivot_re, pivot_im = row(step.pivots, 2 * point), row(step.pivots, 2 * point + 1)
            last_re, last_im = rest_re * pivot_re - rest_im * pivot_im, rest_re * pivot_im + rest_im * pivot_re
            set_row(swept, 2 * point, last_re)
            set_row(swept, 2 * point + 1, last_im)
            below_re, below_im, re, im = re, im, above_re, above_im
        last_re, last_im = zero, zero
        for point in range(top - 1, -1, -1):
            pivot_re, pivot_im = row(step.pivots, 2 * point), row(step.pivots, 2 * point + 1)
            last_re, last_im = (
                row(swept, 2 * point) - last_re * pivot_re + last_im * pivot_im,
                row(swept, 2 * point + 1) - last_re * pivot_im - last_im * pivot_re,
            )
            re, im = row(field, 2 * point), row(field, 2 * point + 1)
            gain_re, gain_im = row(step.gains, 2 * point), row(step.gains, 2 * point + 1)
            kept_re, kept_im = re * step.keep.real - im * step.keep.imag, re * step.keep.imag + im * step.keep.real
            set_row(field, 2 * point, kept_re + last_re * gain_re - last_im * gain_im)
            set_row(field, 2 * point + 1, kept_im + last_re * gain_im + last_im * gain_re)
        re, im = row(field, 2 * watched), row(field, 2 * watched + 1)
        set_row(heard, number, re * re + im * im)
    return heard


def excess(hz: float, beta: complex, profiles: Profiles, reach: float, ceiling: float) -> tuple[Array, Array]:
    """Distances out to `reach`, and (profiles, distances): the energy at the receiver over that in a free field.

    `beta` is the ground's admittance. Sound that rises above `ceiling` is lost. The result holds from 90 m on.
    """
    wavelength = SPEED_OF_SOUND / hz
    k, rise, advance = 2 * math.pi / wavelength, 2 / math.ceil(2 / min(wavelength / 2, 0.5)), min(2 * wavelength, 2.5)
    thickness = max(ABSORBER * wavelength, ceiling / 3)
    heights = np.arange(0, ceiling + thickness, rise)
    within_step = np.abs(heights + rise * (np.arange(4)[:, None] - 1.5) / 4)
    speeds = np.mean([profiles(own) for own in within_step], axis=0).T
    source = round(SOURCE_HEIGHT / rise)
    refraction = (1 + (speeds - speeds[source]) / SPEED_OF_SOUND) ** -2 - 1
    refraction = refraction + 0.1j * (np.maximum(heights - ceiling, 0)[:, None] / thickness) ** 4

    # The start is a point, filtered by 1 / (1 + (q / STEEPEST)^n). That builds the ground's image by itself.
    field = np.zeros((2 * len(heights), WIDTH), np.float32)
    field[2 * source] = 1 / rise
    for root in np.exp(1j * np.pi * (2 * np.arange(FILTER_ORDER) + 1) / FILTER_ORDER):
        _march(field, _step(-1 / (STEEPEST * root), 0, np.zeros((len(heights), 1)), k * rise, beta), 1, 0)

    mu, distances = (1 - 1j * k * advance) / 4, advance * np.arange(1, math.ceil(reach / advance) + 1)
    step = _step(mu, mu.conjugate() / mu, refraction, k * rise, beta)
    heard = _march(field, step, len(distances), round(RECEIVER_HEIGHT / rise))
    return distances, heard.T[: speeds.shape[1]] * distances * wavelength
