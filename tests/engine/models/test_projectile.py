"""Projectile sound against its closed form, the Mach cone's geometry, and a screen."""

import math
from dataclasses import replace

import numpy as np
import pytest

from leitgestand.acoustics.air import Air
from leitgestand.core.messages import InputError
from leitgestand.gis.loading import load_study
from leitgestand.models.projectile.sources import projectile_sources
from leitgestand.models.registry import source_key, sources_of
from leitgestand.propagation.levels import Propagator, open_paths
from leitgestand.site.bullets import CLASS_BULLETS, Bullet
from leitgestand.tracer.source_list import PROJECTILE_EDGE
from tests.engine.support import A_WEIGHTS, ALPHA, HEADER, porous_ground, write_study

ON = "projectile_sound = true"
CENTRES = 1000 * 10 ** (0.3 * np.arange(-4, 4))


def closed_form(mach, d, length):
    """L_E at 1 m, with lengths in m."""
    return 161.9 + 10 * math.log10(d**3 / length**0.75) + 10 * math.log10(mach**2.25 / (mach**2 - 1) ** 0.75)


def octave_shares(mach, d, length):
    """Of an N-wave after 500 m, by a Fourier transform of its shape."""
    m = mach**2 - 1
    duration = 1.82 * mach * (500 * m**0.5 / mach) ** 0.25 * d / (340 * m**0.375 * length**0.25)
    power = np.abs(np.fft.rfft(np.linspace(1, -1, 401)[:-1] - 1 / 400, 2**19)) ** 2
    hz = np.fft.rfftfreq(2**19, duration / 400)
    return np.array([power[(hz > f / 10**0.15) & (hz <= f * 10**0.15)].sum() for f in CENTRES]) / power.sum()


def study_of(folder, weapon="", zone="Z250", name="G", top=ON, **more):
    exercises = HEADER + f"E1,R,{name},{zone},H,ES,10,08:00,20:00,5\n"
    rest = f'[[weapons]]\nname = "{name}"\n{weapon}' if weapon else ""
    return load_study(write_study(folder, top=top, rest=rest, exercises=exercises, **more))


def crack(folder, *arguments, **more):
    return Propagator(projectile_sources(study_of(folder, *arguments, **more).situations[0], Air()))


def on_ray(x, velocity, distance, side=1):
    cone = math.acos(340 / velocity)
    return x - distance * math.cos(cone), side * distance * math.sin(cone), 1.6


def mean_exposure(propagator, point):
    """Over some metres along the range, since a receiver hears a whole number of points."""
    points = np.add(point, np.outer(np.linspace(-2.5, 2.5, 21), (1, 0, 0)))
    return 10 * math.log10(np.mean(10 ** (propagator.levels(open_paths(points)).exposure / 10)))


def expected(velocity, d, length, zeta, distance, height=1.6, screening=0.0):
    """Whitham is 0.8 dB under the closed form. The receiver and its mirror image both count (5.7.2)."""
    bands = A_WEIGHTS - ALPHA * distance / 1000 - porous_ground(height, 1.6, distance) - screening
    spectrum = 10 * math.log10(2 * octave_shares(velocity / 340, d, length) @ 10 ** (bands / 10))
    return closed_form(velocity / 340, d, length) - 0.8 - 10 * zeta * math.log10(distance) + spectrum


@pytest.mark.parametrize("name", [name for name in CLASS_BULLETS if name != "KK"])  # which is subsonic
def test_whitham_meets_the_closed_form(name):
    bullet = CLASS_BULLETS[name]
    mach, d, length = bullet.muzzle_velocity / 340, bullet.calibre / 1000, bullet.bullet_length / 1000
    assert bullet.muzzle_level == pytest.approx(closed_form(mach, d, length), abs=0.81)
    assert bullet.spectrum(np.array([mach]))[0] == pytest.approx(octave_shares(mach, d, length), rel=0.05)


def test_the_divergence_is_that_of_chapter_6():
    assert [Bullet(9, 15, velocity, 1).divergence for velocity in (350, 450, 700, 1000)] == [2, 1.5, 1.1, 1.1]


@pytest.mark.parametrize(("distance", "tolerance"), [(100, 1.0), (250, 0.5), (500, 0.3), (1000, 0.5), (2000, 1.2)])
def test_a_rifle_in_the_free_field(tmp_path, distance, tolerance):
    found = [mean_exposure(crack(tmp_path), on_ray(125, 795, distance, side)) for side in (1, -1)]
    assert found == pytest.approx([expected(795, 0.00556, 0.023, 1.1, distance)] * 2, abs=tolerance)


def test_a_bullet_that_keeps_its_speed_and_a_slow_one(tmp_path):
    steady = crack(tmp_path, "velocity_loss = 0.0")
    assert mean_exposure(steady, on_ray(125, 920, 150)) == pytest.approx(
        expected(920, 0.00556, 0.023, 1.1, 150), abs=0.1
    )
    slow = crack(tmp_path, "muzzle_velocity = 450.0", "Z50", "MP")
    assert mean_exposure(slow, on_ray(25, 427.5, 500)) == pytest.approx(
        expected(427.5, 0.009, 0.0155, 1.5, 500), abs=0.3
    )


def test_it_arrives_before_the_muzzle_blast(tmp_path):
    times = crack(tmp_path).arrivals(open_paths(on_ray(125, 795, 400))[0]).times
    assert times == pytest.approx(math.log(920 / 795) + 400 / 340, abs=0.001)


@pytest.mark.parametrize("ranges", [{}, {"kind": "A", "ranges": 'grade = "IV"'}], ids=["free", "type A"])
def test_nothing_is_heard_outside_the_mach_region(tmp_path, ranges):
    """The region lies between the ray from the muzzle and the one from the target."""
    angles = np.radians(np.arange(0.0, 360.0))
    x, y = 125 - 700 * np.cos(angles), 700 * np.sin(angles)
    heard = np.isfinite(crack(tmp_path, **ranges).levels(open_paths(np.column_stack([x, y, np.full(360, 4)]))).exposure)
    past_first = math.degrees(math.acos(340 / 920)) - np.degrees(np.arctan2(np.abs(y), 250 - x))
    before_last = np.degrees(np.arctan2(np.abs(y), -x)) - math.degrees(math.acos(340 / 670))
    depth = np.minimum(past_first, before_last)
    assert heard[depth > 2].all()
    assert not heard[depth < -1.2].any()


def test_only_the_supersonic_part_sounds(tmp_path):
    study = study_of(tmp_path, "muzzle_velocity = 330.0", "ZII", "P")
    assert len(projectile_sources(study.situations[0], Air())) == 0
    assert "projectile" not in study.basis(study.situations)
    assert "not supersonic" in " ".join(map(str, study.assumptions()))
    x = crack(tmp_path, "muzzle_velocity = 360.0\nvelocity_loss = 1.0", "Z50", "P").sources.beams["x"]
    assert (x.min(), x.max()) == pytest.approx((50 - (360 - 1.01 * 340), 50), abs=0.2)


def body(limits, more='surface = "Beton"'):
    return f"[[ranges.bodies]]\nbox = {limits}\n{more}\n"


def test_a_wall_screens_as_in_iso_9613_2(tmp_path):
    walled = crack(tmp_path, "velocity_loss = 0.0", ranges=body([-50, 300, 10, 10.02, -5, 5]))
    sine = math.sin(math.acos(340 / 920))
    bands = []
    for receiver_z in (1.6, -1.6):  # over the arc of 5.7.2
        launch = math.atan((receiver_z - 5) / 500) + math.asin(0.05)
        bend = math.atan(3.4 / 10) - math.asin(math.sin(launch) / sine)
        to_edge = math.hypot(10, 3.4) / sine
        z = to_edge * sine**2 * (1 - math.cos(bend))
        bands.append(1 / np.minimum(3 + 20 * z * 1000 * 2.0 ** np.arange(-4, 4) / 340, 100))
    screened = expected(920, 0.00556, 0.023, 1.1, 500, height=5, screening=-10 * np.log10(np.mean(bands, axis=0)))
    assert mean_exposure(walled, on_ray(125, 920, 500)) == pytest.approx(screened, abs=0.5)
    # On the other side, the wall's mirror image adds to the free sound.
    mirrored = 10 * math.log10(1 + (500 / (500 + 20 / sine)) ** 1.1 * 0.95)
    assert mean_exposure(walled, on_ray(125, 920, 500, -1)) == pytest.approx(
        expected(920, 0.00556, 0.023, 1.1, 500) + mirrored, abs=0.3
    )


def test_a_second_higher_wall_is_not_silent(tmp_path):
    one = body([-50, 300, 5, 5.2, -5, 5])
    levels = [
        mean_exposure(crack(tmp_path, ranges=one + more), on_ray(125, 795, 500))
        for more in ("", body([-50, 300, 25, 25.2, -5, 9]))
    ]
    assert 2 < levels[0] - levels[1] < 15


def test_a_tube_lets_nothing_out_and_an_absorber_lets_some_through(tmp_path):
    sides = ([-3, -2, -1, 4], [2, 3, -1, 4], [-3, 3, 3, 4], [-3, 3, -1, 0])
    tube = "".join(body([-2, 60, *limits]) for limits in sides) + body([-2, -1, -3, 3, -1, 4])
    assert len(crack(tmp_path, zone="Z50", ranges=tube).sources) == 0
    point, curtain = on_ray(125, 920, 500), body([-50, 300, 10, 10.1, -5, 50], "absorber = true")
    free, behind = (mean_exposure(crack(tmp_path, "velocity_loss = 0.0", ranges=own), point) for own in ("", curtain))
    sideways = math.sqrt(1 - (340 / 920) ** 2 - 0.05**2)  # of a ray that leaves on the arc to 500 m
    assert free - behind == pytest.approx(50 * 0.101 / sideways, abs=0.02)  # bodies are 1 mm larger, so that they touch


def test_it_joins_the_list_unscaled_and_only_on_request(tmp_path):
    off, on = study_of(tmp_path, top=""), study_of(tmp_path)
    blast, both = (sources_of(study.situations[0], study.settings).pulses for study in (off, on))
    marked = both["route"]["edge"] == PROJECTILE_EDGE
    assert both["energy"][~marked] == pytest.approx(blast["energy"])
    assert both["energy"][marked] == pytest.approx(
        projectile_sources(on.situations[0], Air()).pulses["energy"],
        rel=2**-9,  # a packed list keeps nine bits
    )
    assert ["estimated projectile sound" in study.basis(study.situations) for study in (off, on)] == [False, True]


def test_the_bullet_and_the_weapon_are_in_the_key(tmp_path):
    study = study_of(tmp_path)
    situation, weapon = study.situations[0], study.situations[0].weapon
    figures = ("calibre", "bullet_length", "muzzle_velocity", "velocity_loss")
    weapons = [
        weapon,
        replace(weapon, bullet=None),
        replace(weapon, energy_level=140),
        replace(weapon, octaves=(-9,) * 8),
    ]
    weapons += [replace(weapon, bullet=replace(weapon.bullet, **{name: 7.0})) for name in figures]
    assert len({source_key(replace(situation, weapon=each), study.settings) for each in weapons}) == len(weapons)


def test_a_weapon_of_ones_own_needs_its_bullet(tmp_path):
    with pytest.raises(InputError, match="needs the calibre and the muzzle_velocity of weapon 'X'"):
        study_of(tmp_path, "propellant_mass = 3.0", name="X")
    study = study_of(tmp_path, "propellant_mass = 3.0\ncalibre = 7.0\nmuzzle_velocity = 800.0", name="X")
    assert "assumed figures: bullet_length, velocity_loss" in " ".join(map(str, study.assumptions()))


def test_a_switch_that_is_forgotten_or_misplaced_is_noticed(tmp_path):
    assert "projectile_sound is off" in str(study_of(tmp_path, "velocity_loss = 0.5", top="").warnings[0])
    for place in ("around", "ranges"):
        with pytest.raises(InputError, match="'projectile_sound' belongs at the top of the file"):
            study_of(tmp_path, top="", **{place: ON})
