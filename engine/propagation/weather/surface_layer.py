"""The sound speed above the ground, from the wind at 10 m, the sun and the clouds.

The heat flux follows van Ulden and Holtslag (1985), and the profiles follow from it by Monin and Obukhov's similarity.
"""

from typing import NamedTuple

import numpy as np

from leitgestand.acoustics.bands import SPEED_OF_SOUND
from leitgestand.core.kernels import Array

ROUGHNESS = 0.1  # m: farmland with hedges
WIND_HEIGHT = 10.0  # m, at which the wind is measured
LAYER_HEIGHT = 150.0  # m; above it, the sound speed is taken as constant
WEAKEST_WIND = 0.5  # m/s; the similarity fails in still air
KARMAN, GRAVITY, KELVIN = 0.4, 9.81, 283.0
HEAT_CAPACITY = 1250.0  # of air, J/(m³ K)
LAPSE_RATE = 0.0098  # K/m, dry adiabatic
MOST_STABLE, MOST_UNSTABLE = 1 / 10, -1 / 3  # 1/L in 1/m


class Gradients(NamedTuple):
    """(states, 2) each: a in 1/s and b in m/s of the sound speed a z + b ln(1 + z/z₀)."""

    of_temperature: Array
    of_wind: Array  # straight downwind. It goes with the cosine of the angle


def shapes(heights: Array) -> Array:
    """(2, heights): what a and b multiply."""
    within = np.minimum(heights, LAYER_HEIGHT)
    return np.array([within, np.log1p(within / ROUGHNESS)])


def sun_elevation(times: Array, longitude: float, latitude: float) -> Array:
    """The sun's height in degrees at UTC times (datetime64), to about a degree."""
    days = (times - np.datetime64("2000-01-01T12")) / np.timedelta64(1, "D")
    mean, anomaly = np.radians(280.46 + 0.9856474 * days), np.radians(357.53 + 0.9856003 * days)
    ecliptic, tilt = mean + np.radians(1.915) * np.sin(anomaly), np.radians(23.44)
    declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic))
    hour = (
        2 * np.pi * days + np.radians(longitude) + mean - np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic))
    )
    north = np.radians(latitude)
    return np.degrees(
        np.arcsin(np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(hour))
    )


def heat_flux(sun: Array, cover: Array) -> Array:
    """The sensible heat that moist grass gives to the air, in W/m². `cover` is the clouded share of the sky."""
    sunshine = np.maximum(990 * np.sin(np.radians(sun)) - 30, 0) * (1 - 0.75 * cover**3.4)
    net_radiation = (0.77 * sunshine + 5.31e-13 * KELVIN**6 - 5.67e-8 * KELVIN**4 + 60 * cover) / 1.12
    return 0.44 * 0.9 * net_radiation - 20


def _similarity(heights: Array | float, stability: Array) -> tuple[Array, Array]:
    """ln(1 + z/z₀) − Ψ for the wind and for the temperature, where `stability` is 1/L."""
    zeta, neutral = heights * stability, np.log1p(heights / ROUGHNESS)
    x, stable = (1 - 16 * np.minimum(zeta, 0)) ** 0.25, 17 * (1 - np.exp(-0.29 * np.maximum(zeta, 0)))
    of_heat = 2 * np.log((1 + x**2) / 2)
    of_wind = 2 * np.log((1 + x) / 2) + of_heat / 2 - 2 * np.arctan(x) + np.pi / 2
    return neutral + stable - of_wind, neutral + stable - of_heat


def gradients(speeds: Array, sun: Array, cover: Array) -> Gradients:
    """The profiles that best fit each state of the weather."""
    speeds, flux, stability = np.maximum(speeds, WEAKEST_WIND), heat_flux(sun, cover), np.zeros(len(speeds))
    for _ in range(30):
        friction = KARMAN * speeds / _similarity(WIND_HEIGHT, stability)[0]
        scale = np.minimum(-flux / (HEAT_CAPACITY * friction), 0.09 * (1 - 0.5 * cover**2))  # θ*
        stability = np.clip(KARMAN * GRAVITY * scale / (KELVIN * friction**2), MOST_UNSTABLE, MOST_STABLE)
    heights = np.geomspace(1, LAYER_HEIGHT, 16)
    of_wind, of_heat = _similarity(heights, stability[:, None])
    warming = scale[:, None] / KARMAN * of_heat - LAPSE_RATE * heights
    fit = np.linalg.pinv(np.vstack([shapes(heights), np.ones(len(heights))]))[:, :2]
    return Gradients(SPEED_OF_SOUND / (2 * KELVIN) * warming @ fit, friction[:, None] / KARMAN * of_wind @ fit)
