"""An edge's pattern as the rays need it, by the guideline (`diffraction`) or the wave model (`wave_pattern`)."""

import math
from typing import NamedTuple

from leitgestand.core.kernels import Array, Record, inner
from leitgestand.core.simd import Sixteen, row, smaller

from .diffraction import cosh_of_kappa, direction_density, draw_direction, norm, psi_squared_of_sines, sin_cos
from .geometry import BandGeometry
from .vectors import Vector, dot, load
from .wave_pattern import (
    CONE_PEAK,
    CONE_WIDTH,
    TAKEN,
    around_edge,
    around_edge_at,
    draw_near_boundaries,
    half_angles,
    on_cone,
)

# Per steradian. Φ can have peaks too narrow to be found by trying directions: what lies above this is left out of
# `weigh`, and sent by rays that are aimed at the peaks.
SPIKE = 5.0
# What a model needs of an incident ray. For Gl. 18 and Gl. 19, with ν = π/θ_w: sine and cosine of ν(π ± θ_S),
# exp(ν slant), and 1 over the integral. For the wave model: those of half the angles, exp(slant), and the share.
SIN_PLUS, COS_PLUS, SIN_MINUS, COS_MINUS, GROWTH, SCALE, SHARPNESS, TERMS = range(8)


class Outlet(NamedTuple):
    """A direction as a wedge sees it."""

    theta: float  # θ_R, from 0 to 2π
    sin_cos: tuple[float, float]  # of νθ_R, or half that; of the nearer face where θ_R lies inside the body
    growth: float  # like GROWTH
    cosine: float  # of ϑ_R


@inner
def _integral(geometry: BandGeometry, wedge: Record, deposit: Record) -> float:
    return norm(geometry.norms, wedge.norms, wedge.angle, deposit.theta, deposit.slant)


@inner
def set_terms(geometry: BandGeometry, wedge: Record, deposit: Record, terms: Array, place: int) -> None:
    """Write a deposit's TERMS into one place of a window."""
    nu = math.pi / wedge.angle
    if geometry.is_wave:
        plus, minus = half_angles(wedge.angle, deposit.theta)
        growth, scale = math.exp(1.0 * deposit.slant), 1.0 * deposit.share
    else:
        plus, minus = sin_cos(nu * (math.pi + deposit.theta)), sin_cos(nu * (math.pi - deposit.theta))
        growth, scale = math.exp(nu * deposit.slant), 1 / _integral(geometry, wedge, deposit)
    terms[SIN_PLUS, place], terms[COS_PLUS, place] = plus
    terms[SIN_MINUS, place], terms[COS_MINUS, place] = minus
    terms[GROWTH, place], terms[SCALE, place], terms[SHARPNESS, place] = growth, scale, deposit.sharpness


@inner
def outlet_of(geometry: BandGeometry, wedge: Record, direction: Vector) -> Outlet:
    """The angles of a direction in which sound leaves a wedge."""
    nu = math.pi / wedge.angle
    theta = math.atan2(dot(direction, load(wedge.normal)), dot(direction, load(wedge.face)))
    theta += 2 * math.pi if theta < 0 else 0.0
    sine = max(-1 + 1e-12, min(1 - 1e-12, dot(direction, load(wedge.axis))))
    in_air = theta if theta <= wedge.angle else (wedge.angle if theta < math.pi + wedge.angle / 2 else 0.0)
    ratio, cosine = (1 + sine) / (1 - sine), math.sqrt(1 - sine * sine)
    if geometry.is_wave:
        return Outlet(theta, sin_cos(nu * in_air / 2), math.sqrt(ratio), cosine)
    return Outlet(theta, sin_cos(nu * in_air), ratio ** (nu / 2), cosine)


@inner
def weigh(geometry: BandGeometry, wedge: Record, terms: Array, window: int, outlet: Outlet) -> Sixteen:
    """Φ per steradian, up to SPIKE, for each deposit of a window."""
    first = window * TERMS
    plus = (row(terms, first + SIN_PLUS), row(terms, first + COS_PLUS))
    minus = (row(terms, first + SIN_MINUS), row(terms, first + COS_MINUS))
    cosh_kappa, scale = cosh_of_kappa(row(terms, first + GROWTH), outlet.growth), row(terms, first + SCALE)
    if geometry.is_wave:
        around = around_edge(
            plus,
            minus,
            outlet.sin_cos,
            row(terms, first + SHARPNESS),
            wedge.angle,
            (wedge.first_factor, wedge.last_factor),
        )
        return smaller(around * scale * on_cone(cosh_kappa) * (1 / outlet.cosine**2), SPIKE)
    psi_squared = psi_squared_of_sines(plus, minus, outlet.sin_cos, cosh_kappa, wedge.angle, geometry.cap_angle)
    return smaller(psi_squared * scale * (1 / outlet.cosine), SPIKE)


@inner
def draw(geometry: BandGeometry, wedge: Record, deposit: Record, state: Array) -> tuple[float, float, float, float]:
    """A random θ_R and slant(ϑ_R) for a deposit, its Φ there, and the density of the draw, both in dϑ dθ."""
    if geometry.is_wave:
        theta, kappa, density = draw_near_boundaries(wedge.angle, deposit.theta, deposit.sharpness, state)
        faces, stretch = (wedge.first_factor, wedge.last_factor), math.cosh(kappa - deposit.slant)
        around = around_edge_at(wedge.angle, deposit.theta, theta, deposit.sharpness, faces)
        return (
            theta,
            kappa - deposit.slant,
            deposit.share * around * on_cone(math.cosh(kappa)) * stretch,
            density * stretch,
        )
    theta, slant, psi_squared, density = draw_direction(
        wedge.angle, deposit.theta, deposit.slant, geometry.cap_angle, state
    )
    return theta, slant, direction_density(psi_squared, _integral(geometry, wedge, deposit)), density


@inner
def spike_rays(geometry: BandGeometry, wedge: Record, deposit: Record) -> float:
    """About the share of a deposit's rays that its Φ above SPIKE needs. It is 0 only where Φ stays below."""
    if geometry.is_wave:
        # On one boundary the field is half the incident one. Where boundaries meet, it can be a little more than that
        # one.
        peak = deposit.sharpness / (2 * TAKEN) * CONE_PEAK * math.cosh(abs(deposit.slant) + CONE_WIDTH) ** 2
        return 0.0 if 2 * peak < SPIKE else (0.1 + max(1 - math.sqrt(4 * SPIKE / peak), 0.0)) / 2
    # Ψ² falls off the Keller cone faster than 1/cos ϑ_R can grow, so Φ per steradian is highest near it.
    peak = math.cosh(abs(deposit.slant) + 2 * geometry.cap_angle) / (2 * math.pi * geometry.cap_angle) ** 2
    excess = 1 - SPIKE * _integral(geometry, wedge, deposit) / peak
    return 0.0 if excess <= 0 else (0.1 + excess) / 2
