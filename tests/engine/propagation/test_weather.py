import numpy as np
import pytest

from benchmarks import refraction
from leitgestand.propagation.weather import classes, parabolic, surface_layer

DISTANCES = np.array([100, 200, 500, 1000, 2000, 5000.0])


def solved(hz, ground, gradient, distances):
    """The solver's steps nearest to some distances, and its levels there."""
    steps, energies = parabolic.excess(
        hz, parabolic.admittance(ground, hz), lambda z: gradient * np.minimum(z, 150)[None], distances[-1], 150
    )
    at = np.searchsorted(steps, distances - 1e-6)
    return steps[at], 10 * np.log10(energies[0, at])


@pytest.mark.parametrize("ground", [0, 0.5, 1])
@pytest.mark.parametrize("hz", [50, 125, 250, 500, 1000])
def test_still_air_meets_the_closed_form(hz, ground):
    distances, levels = solved(hz, ground, 0, DISTANCES)
    assert levels == pytest.approx(refraction.closed_form(hz, parabolic.admittance(ground, hz), distances), abs=0.5)


def test_the_wavenumber_integral_meets_the_closed_form():
    expected = refraction.closed_form(250, 0.1 - 0.08j, DISTANCES[:4])
    assert refraction.wavenumber_integral(250, 0.1 - 0.08j, 0, 20, DISTANCES[:4]) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("gradient", [-0.05, 0.045])
@pytest.mark.parametrize("hz", [63, 250, 500])
def test_a_linear_gradient_meets_the_wavenumber_integral(hz, gradient):
    distances, levels = solved(hz, 1, gradient, DISTANCES[:4])
    expected = refraction.wavenumber_integral(hz, parabolic.admittance(1, hz), gradient, 150, distances)
    assert levels == pytest.approx(expected, abs=1)
    assert abs(expected[-1] - refraction.closed_form(hz, parabolic.admittance(1, hz), distances[-1])) > 2


def test_the_admittance_is_mikis():
    # At f/σ = 1 in Hz and kPa s/m², Z = 1 + 5.50 + 8.43 i. G = 1 is 300 kPa s/m².
    assert 1 / parabolic.admittance(1, 300) == pytest.approx(6.5 + 8.43j)
    assert abs(parabolic.admittance(0, 300)) < 0.01


def test_turbulence_limits_the_shadow():
    upwind = np.flatnonzero((classes.CLASSES.min(axis=0) == classes.CLASSES).all(axis=1))[0]
    at = list(classes.DISTANCES).index(1000)
    assert classes.excess_of_classes(1.0)[upwind, 13, at] < 1e-4  # 1 kHz
    # 25 + 10 lg 5e-6 + 10 = −18 dB at 1 kHz, and 0.9 dB for each octave.
    assert 10 * np.log10(classes.ReferenceCase().energies()[upwind, at]) == pytest.approx(-18.3, abs=1)


def test_the_sun_stands_as_in_the_almanac():
    times = np.array(["2026-06-21T11:20", "2026-12-21T11:18", "2026-03-20T05:27", "2026-06-21T23:20"], "datetime64[m]")
    assert surface_layer.sun_elevation(times, 10, 50) == pytest.approx([63.4, 16.6, 0, -16.6], abs=0.5)


def test_profiles_follow_the_weather():
    speeds, suns, covers = np.array([(15, 20, 1), (2, 50, 0), (2, -10, 0), (2, -10, 1)], float).T
    found = surface_layer.gradients(speeds, suns, covers)
    assert found.of_wind[0] == pytest.approx([0, 15 / np.log(101)], abs=0.02)  # the neutral logarithmic profile
    assert found.of_temperature[0, 0] == pytest.approx(-0.0098 * 0.6, abs=0.001)  # the adiabatic lapse
    sunny, clear_night, clouded_night = found.of_temperature[1:] @ np.diff(surface_layer.shapes(np.array([2, 20.0])))
    assert sunny < 0 < clouded_night < clear_night


def test_sharing_among_classes_keeps_the_weight_and_the_mean_profile():
    profiles = np.random.default_rng(0).uniform(classes.CLASSES.min(axis=0), classes.CLASSES.max(axis=0), (50, 2))
    profiles[0] = classes.CLASSES.max(axis=0)
    shares = classes.shares_of_classes(profiles, np.full(50, 0.02))
    assert shares.sum() == pytest.approx(1)
    assert shares @ classes.CLASSES == pytest.approx(profiles.mean(axis=0))
