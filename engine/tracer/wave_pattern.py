"""Where an edge sends its energy in the wave model: the uniform theory of diffraction, along the Keller cone.

An angle ε off a shadow or reflection boundary counts as the Fresnel parameter v = q ε. The `sharpness` q is
√(2 r / λ) for a source at the distance r, both taken across the edge. See docs/wave_model.md.
"""

import math

from leitgestand.core.kernels import Array, inner
from leitgestand.core.simd import Sixteen, everywhere, larger, pick, sqrt, where

from .diffraction import SinCos, fold, sin_cos
from .vectors import uniform

FULLY_LIT = 0.78  # the v at which the field beside a half plane first reaches that of the free wave
# A ray at v keeps the amplitude 1/2 + v/2 + _BEND v², which follows the Fresnel integral to 0.02.
_BEND = (1 - FULLY_LIT) / (2 * FULLY_LIT**2)
# The integral of 1 − amplitude² over v: the width of the band of rays that an edge takes.
TAKEN = (
    3 / 4 * FULLY_LIT
    - FULLY_LIT**2 / 4
    - (1 / 4 + _BEND) * FULLY_LIT**3 / 3
    - _BEND * FULLY_LIT**4 / 4
    - _BEND**2 * FULLY_LIT**5 / 5
)
# What is taken and does not go into the terms' own energy lies in the first bright fringe, which ends at this v.
_FRINGE, _FRINGE_END = 0.131, 1.62
BLUNTEST = 0.65  # the least sharpness: no edge takes rays that leave its source more than 69° away from it
CONE_WIDTH = math.radians(6)  # about the angle under which a Fresnel zone along the edge is seen
_CONE_SIN, _CONE_COS = math.sin(CONE_WIDTH), math.cos(CONE_WIDTH)
_CONE_NORM = _CONE_SIN**3 / (2 * (_CONE_SIN + (math.pi - CONE_WIDTH) * _CONE_COS))
CONE_PEAK = _CONE_NORM / (1 - _CONE_COS) ** 2
_EVEN = 0.3  # share of the directions that are drawn evenly around the edge. The rest goes to the two boundaries
_FARTHEST = 0.9999  # of the draws off the cone, which stops at κ = 7.4


@inner
def lit_amplitude(v: float) -> float:
    """The share of its amplitude that a ray keeps when it passes an edge at v < FULLY_LIT."""
    return 0.5 + v * (0.5 + _BEND * v)


@inner
def _term(source: SinCos, sine: float, cosine: float, scale: Sixteen) -> tuple[Sixteen, Sixteen]:
    """One of the four terms by the modulus of its Fresnel integral, and the energy of its first bright fringe.

    Up to FULLY_LIT, its lit side is in the rays that pass.
    """
    sin_s, cos_s = source
    below = cos_s * cosine - sin_s * sine
    v = scale * (sin_s * cosine + cos_s * sine) / where(abs(below) < 1e-7, 1e-7, below)
    modulus = 1 / sqrt(2 * math.pi**2 * v * v + 4 + 8 * abs(v) / (1 + 6 * v * v))
    fringe = larger((v - FULLY_LIT) * (_FRINGE_END - v), 0.0) * (6 * _FRINGE / (_FRINGE_END - FULLY_LIT) ** 3)
    return where(v > 0, where(v < FULLY_LIT, 0.0, -modulus), modulus), fringe


@inner
def around_edge(
    plus: SinCos, minus: SinCos, receiver: SinCos, sharpness: Sixteen, theta_w: float, faces: tuple[float, float]
) -> Sixteen:
    """The energy for each radian of θ_R, over the energy that the edge has taken on both its sides.

    With ν = π/θ_w, it takes sine and cosine of ν(π ± θ_S)/2 and of νθ_R/2. `faces` are the reflection factors at θ = 0
    and at θ_w.
    """
    (sine, cosine), scale = receiver, sharpness * (2 * theta_w / math.pi)
    (one, one_fringe), (other, other_fringe) = _term(plus, -sine, cosine, scale), _term(minus, sine, cosine, scale)
    (first, first_fringe), (last, last_fringe) = _term(minus, -sine, cosine, scale), _term(plus, sine, cosine, scale)
    field = one + other + first * faces[0] + last * faces[1]
    fringes = one_fringe + other_fringe + first_fringe * faces[0] ** 2 + last_fringe * faces[1] ** 2
    return (field * field + fringes) * sharpness * (0.5 / TAKEN)


@inner
def on_cone(cosh_kappa: Sixteen) -> Sixteen:
    """The share of the energy for each unit of slant, at κ off the Keller cone. Its integral is 1."""
    off = cosh_kappa - _CONE_COS
    return _CONE_NORM / (off * off)


@inner
def half_angles(theta_w: float, theta_s: float) -> tuple[SinCos, SinCos]:
    """`plus` and `minus` for `around_edge`."""
    half = math.pi / (2 * theta_w)
    return sin_cos(half * (math.pi + theta_s)), sin_cos(half * (math.pi - theta_s))


@inner
def around_edge_at(
    theta_w: float, theta_s: float, theta_r: float, sharpness: float, faces: tuple[float, float]
) -> float:
    """`around_edge` from the angles themselves, in radians."""
    plus, minus = half_angles(theta_w, theta_s)
    plus, minus = (everywhere(plus[0]), everywhere(plus[1])), (everywhere(minus[0]), everywhere(minus[1]))
    receiver = sin_cos(math.pi / (2 * theta_w) * theta_r)
    return pick(around_edge(plus, minus, receiver, everywhere(sharpness), theta_w, faces), 0)


@inner
def draw_near_boundaries(theta_w: float, theta_s: float, sharpness: float, state: Array) -> tuple[float, float, float]:
    """A random θ_R and κ, and the density in dθ dκ with which they were drawn."""
    width = 0.5 / sharpness
    span = math.atan(math.pi / width)
    kind = uniform(state)
    if kind < _EVEN:
        theta_r = theta_w * uniform(state)
    else:
        boundary = math.pi + theta_s if kind < (1 + _EVEN) / 2 else math.pi - theta_s
        theta_r = fold(boundary + width * math.tan(span * (2 * uniform(state) - 1)), theta_w)
    density = _EVEN / theta_w
    for offset in (theta_s + theta_r, theta_s - theta_r, theta_r - theta_s, -theta_s - theta_r):
        off = fold(math.pi + offset, theta_w)
        if off < math.pi:
            density += (1 - _EVEN) * width / (4 * span * (width**2 + off**2))
    share = _FARTHEST * (2 * uniform(state) - 1)
    rest = math.sqrt(1 - share**2)
    return theta_r, CONE_WIDTH * share / rest, density * rest**3 / (2 * _FARTHEST * CONE_WIDTH)
