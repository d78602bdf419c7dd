"""The wave model against closed forms and against boundary elements, and that solver against a series."""

import json
import math

import numpy as np
import pytest
from scipy import integrate, special

from benchmarks import boundary_elements, sections, wave_theory
from leitgestand.site.bodies import box_corners, make_body
from leitgestand.tracer.edges import depth_behind, diffracting_edges, faces_of
from leitgestand.tracer.ground_image import coherence
from leitgestand.tracer.settings import Settings
from leitgestand.tracer.tracing import trace
from leitgestand.tracer.vectors import random_state
from leitgestand.tracer.wave_pattern import (
    FULLY_LIT,
    TAKEN,
    around_edge_at,
    draw_near_boundaries,
    lit_amplitude,
    on_cone,
)

from ..support import shared, shared_json

WAVE = Settings("draft", diffraction="wave")


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def box(*limits, **keys):
    return make_body("box", box_corners(limits), wave_theory.RIGID, **keys)


@pytest.mark.parametrize("loss_db", [0, 6])
def test_the_solver_meets_the_series_for_a_cylinder(loss_db):
    radius, hz, away = 0.8, 400, 3.0
    k, admittance = 2 * math.pi * hz / 340, (1 - 10 ** (-loss_db / 20)) / (1 + 10 ** (-loss_db / 20))
    angles, n, turns = np.linspace(0, math.pi, 7), np.arange(-40, 41)[:, None], np.arange(120) * math.pi / 60
    regular = special.jvp(n, k * radius) + 1j * admittance * special.jv(n, k * radius)
    outgoing = special.h1vp(n, k * radius) + 1j * admittance * special.hankel1(n, k * radius)
    scattered = -regular / outgoing * special.hankel1(n, away * k) * (-1j) ** n * np.exp(1j * n * (angles - math.pi))
    circle = radius * np.column_stack([np.cos(turns), np.sin(turns)])
    boundary = boundary_elements.boundary_of([circle], [loss_db], hz, False)
    field = boundary_elements.far_field(boundary, -away + 0j, hz, angles, False)
    assert field == pytest.approx(np.exp(1j * k * away * np.cos(angles)) + scattered.sum(axis=0), abs=0.005)


def test_the_solver_meets_another_on_a_wall():
    wall, elevations = shared_json("reference/wave_sections.json")[0], np.radians(np.arange(2.125, 8, 0.25))
    pattern = boundary_elements.octave_pattern(wall["polygons_yz"], [0], wall["source_yz"], 250, elevations)
    assert 10 * np.log10(pattern.mean()) == pytest.approx(wall["levels"][0]["level_db"], abs=0.1)


def test_a_passing_ray_follows_the_fresnel_integral():
    v = np.linspace(0, FULLY_LIT, 14)
    sine, cosine = special.fresnel(v)
    assert [lit_amplitude(own) for own in v] == pytest.approx(np.hypot(0.5 + sine, 0.5 + cosine) / 2**0.5, abs=0.02)
    assert integrate.quad(lambda own: 1 - lit_amplitude(own) ** 2, 0, FULLY_LIT)[0] == pytest.approx(TAKEN)


def test_an_edge_sends_what_it_has_taken():
    assert integrate.quad(lambda kappa: on_cone(math.cosh(kappa)), -9, 9, points=[0])[0] == pytest.approx(1)
    for theta_w in np.radians([214, 270, 360]):
        sources, receivers = ((np.arange(count) + 0.5) / count * theta_w for count in (20, 300))
        for sharpness in (1.0, 3.0, 10.0):
            values = [around_edge_at(theta_w, a, b, sharpness, (1.0, 1.0)) for a in sources for b in receivers]
            assert np.mean(values) * theta_w == pytest.approx(1, abs=0.07)


def test_directions_are_drawn_with_the_density_that_is_stated():
    state, theta_w = random_state(1), math.radians(270)
    theta, kappa, density = np.transpose([draw_near_boundaries(theta_w, 0.7, 8.0, state) for _ in range(50_000)])
    assert np.mean((np.abs(kappa) < 0.2) * (theta > 3) / density) == pytest.approx(0.4 * (theta_w - 3), rel=0.04)


def test_the_exact_wedge():
    rows = [row for row in wave_theory.shadowed_wedges(shared("reference")) if row["depth"] <= 60]
    errors = [wave_theory.wedge_levels(row) - row["level_re_free_field_db"] for row in rows]
    assert len(rows) == 16
    assert np.abs(errors).max() < 1


def test_a_hard_floor_keeps_the_phase_and_a_soft_one_turns_it_for_flat_rays():
    tones = np.linspace(2**-0.5, 2**0.5, 2001)
    for detour in (0.0, 0.2, 0.5, 1.3):
        assert coherence(1.0, detour, 0.1, 1.0) == pytest.approx(np.cos(2 * math.pi * detour * tones).mean(), abs=2e-3)
    assert coherence(0.7, 0.0, 0.1, 1.0) == 0


def test_the_size_of_an_obstacle_does_not_depend_on_how_it_is_cut():
    def depths(*bodies):
        edges = diffracting_edges(bodies)
        own = zip(edges, faces_of(edges, bodies), strict=True)
        return [depth_behind(edge, sides) for edge, sides in own if abs(edge.axis[0]) > 0.9]

    assert depths(box(0, 9, 0, 0.2, 0, 3), box(0, 9, 0, 0.2, 3, 4)) == pytest.approx([4, 4], abs=0.01)  # with its image
    assert depths(box(0, 9, 0, 0.2, 2, 3), box(0, 9, 0, 0.2, 3, 5)) == pytest.approx([1.5] * 4, abs=0.01)


def test_traced_sections_meet_the_boundary_elements():
    """One with a low muzzle, one with a double edge, and one with absorbing faces."""
    stored = json.loads(sections.STORED.read_text())
    assert [own["polygons_yz"] for own in stored] == [
        own["polygons_yz"] for own in sections.random_sections(sections.SEED, sections.COUNT)
    ]
    chosen = [own for own in stored if own["name"] in ("far wall 1", "block 2", "two walls 4")]
    assert rms([wave_theory.section_errors(own, WAVE) for own in chosen]) < 1.5


def test_source_and_receiver_may_change_places():
    there, back = (wave_theory.behind_wall(Settings(diffraction="wave"), *own, 0) for own in ((20, 100), (100, 20)))
    assert there == pytest.approx(back, abs=1)
    assert there > 15  # Maekawa's chart gives 17 dB at 1 kHz


def test_a_wall_grows_from_no_effect_without_a_jump():
    losses = [wave_theory.behind_wall(WAVE, 10, 100, 0, height) for height in (0.02, 1.55, 1.65)]
    assert losses[0] == pytest.approx(0, abs=0.1)
    assert losses[1:] == pytest.approx([6, 6], abs=1)  # on the line of sight, the field is halved


def test_a_hard_room_neither_loses_nor_makes_much_sound():
    walls = [
        box(-3, 9, -3, 3, 3, 3.2),
        box(-3.2, -3, -3, 3, 0, 3.2),
        *(box(-3.2, 9, y, y + 0.2, 0, 3.2) for y in (3, -3.2)),
    ]
    balance = trace([box(-3, 9, -3, 3, -1, 0, is_floor=True), *walls], (0, 0, 1.6), 0.0, WAVE).balance
    assert sum(balance[name] for name in balance.dtype.names) == pytest.approx(1, abs=1e-6)
    assert np.abs(balance["dropped"][2:]).max() < 0.1
