"""The physics of the tracer, against closed forms and symmetries."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import cases
from leitgestand.propagation.levels import Propagator, open_paths
from leitgestand.site.bodies import box_corners, make_body
from leitgestand.site.surfaces import SURFACES, Surface
from leitgestand.tracer.edges import diffracting_edges
from leitgestand.tracer.geometry import band_geometries
from leitgestand.tracer.settings import Settings
from tests.engine.support import ALPHA, RIFLE, box, heard, image_energy, shared_json, traced

MUZZLE = (50.0, 0.0, 1.6)
AROUND = [(50 + 300 * math.cos(angle), 300 * math.sin(angle), 4) for angle in np.radians(np.arange(10, 360, 40))]
# The guideline allows 0.2 dB (7.3.3). A draft has over a tenth of the rays, and so up to √10 times the sampling error.
DRAFT_DB = 0.2 * math.sqrt(10)
SMOOTH = (-300.0,) * 8  # no scattering
MIRROR = Surface("mirror", (0.0,) * 8, SMOOTH)


def random_scene(seed):
    """Ground and a few turned, partly overlapping boxes that leave the muzzle free."""
    random = np.random.default_rng(seed)
    bodies = [box([20, 80, -25, 25, -1, 0], "Gras")]
    while len(bodies) < 6:
        length, width, top = random.uniform((3, 0.1, 2), (20, 2, 6))
        angle = random.uniform(0, math.pi)
        corners = box_corners([-length / 2, length / 2, -width / 2, width / 2, random.choice([0, 1.0]), top])
        corners[:, :2] = corners[:, :2] @ [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]
        corners[:, :2] += random.uniform((35, -12), (65, 12))
        body = make_body(f"box {len(bodies)}", corners, SURFACES[random.choice(["Beton", "Holz"])])
        if not body.contains(MUZZLE, 0.5):
            bodies.append(body)
    return bodies


def assert_alike(one, other):
    assert one.maximum == pytest.approx(other.maximum, abs=DRAFT_DB)


def test_free_field_is_gl_5():
    points = [*AROUND, (50, 20, 4), (-4000, 900, 4), (200, 100, 150), (51, 300, 1.5)]
    levels = heard(traced([], MUZZLE), points)
    expected = 10 * np.log10([image_energy(MUZZLE, point) for point in points])
    assert levels.exposure == pytest.approx(expected, abs=0.1)
    assert levels.maximum == pytest.approx(expected + 9, abs=0.1)


def test_one_mirror_adds_its_image():
    wall = box([-3000, 3000, 10, 11, -3000, 3000], Surface("wood", SURFACES["Holz"].reflection_loss, SMOOTH))
    points = [point for point in AROUND if point[1] < 0]
    loss = np.array([0, 0, 0.5, 1, 1, 1, 1, 1])
    expected = [image_energy(MUZZLE, p) + image_energy((50, 20, 1.6), p, loss=loss) for p in points]
    assert heard(traced([wall], MUZZLE), points).exposure == pytest.approx(10 * np.log10(expected), abs=0.1)


def test_two_mirrors_in_a_corner_give_three_images_with_their_delays():
    bodies = [box([-1, 200, 30, 31, -200, 200], MIRROR), box([-1, 0, -200, 31, -200, 200], MIRROR)]
    point = (400, -250, 4)
    images = [(MUZZLE, -1), ((50, 60, 1.6), -1), ((-50, 0, 1.6), 1), ((-50, 60, 1.6), 1)]
    energies = [image_energy(image, point, firing) for image, firing in images]
    classes = [int((math.dist(image, point) - math.dist(MUZZLE, point)) / 340 / 0.0625) for image, _ in images]
    loudest = max(
        sum(e * 10 ** (-0.21 * (v - c)) for e, c in zip(energies, classes, strict=True) if c <= v) for v in classes
    )
    levels = heard(traced(bodies, MUZZLE), [point])
    assert levels.exposure[0] == pytest.approx(10 * math.log10(sum(energies)), abs=0.1)
    assert levels.maximum[0] == pytest.approx(10 * math.log10(loudest) + 9, abs=0.1)


def test_a_slanting_mirror_turns_the_weapon():
    # The plane x + y = 70 mirrors the muzzle to (70, 20) and its firing direction from -x to +y.
    plan = [(270, -200), (271, -199), (-199, 271), (-200, 270)]
    wall = make_body("wall", [(x, y, z) for z in (-200, 200) for x, y in plan], MIRROR)
    point = (-100, -300, 4)
    expected = image_energy(MUZZLE, point) + image_energy((20, 70, 1.6), (point[1], point[0], 4), firing=1)
    assert heard(traced([wall], MUZZLE), [point]).exposure[0] == pytest.approx(10 * math.log10(expected), abs=0.1)


def test_an_absorber_passes_sound_at_50_db_a_metre():
    sheet = replace(box([-3000, 3000, 10, 10.2, -3000, 3000], Surface("open", (300.0,) * 8, SMOOTH)), volume_loss=50.0)
    points = [(50, 300, 4), (350, 300, 4)]
    expected = [
        image_energy(MUZZLE, point, loss=50 * way) for point, way in zip(points, (0.2, 0.2 * 2**0.5), strict=True)
    ]
    assert heard(traced([sheet], MUZZLE), points).exposure == pytest.approx(10 * np.log10(expected), abs=0.1)


def test_an_absorber_takes_in_what_it_does_not_reflect():
    sheet = replace(box([-3000, 3000, 10, 10.1, -3000, 3000], Surface("half", (3.0103,) * 8, SMOOTH)), volume_loss=0.0)
    levels = heard(traced([sheet], MUZZLE), [(60, 300, 4), (60, -300, 4)])
    behind = image_energy(MUZZLE, (60, 300, 4)) / 2
    before = image_energy(MUZZLE, (60, -300, 4)) + image_energy((50, 20, 1.6), (60, -300, 4)) / 2
    assert levels.exposure == pytest.approx(10 * np.log10([behind, before]), abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_energy_balances_and_the_list_holds_what_escapes(seed):
    result = traced(random_scene(seed), MUZZLE)
    balance = result.balance
    assert balance["escaped"] + balance["absorbed"] + balance["scattered"] + balance["dropped"] == pytest.approx(
        1, abs=1e-5
    )
    assert np.abs(balance["dropped"]).max() < 2e-3
    # Two separate sets of rays give these. Air takes little from the middle bands on the last leg.
    listed = result.sources.pulses["energy"].sum(axis=0, dtype=float)
    assert listed[2:5] == pytest.approx((balance["escaped"] + balance["scattered"])[2:5], rel=0.03)


def test_the_ground_absorbs_and_scatters_its_share():
    balance = traced([box([-5000, 5000, -5000, 5000, -1, 0], "Gras")], (0, 0, 0.01)).balance
    scattering, loss = 10**-2.7, np.array([0, 0.5, 1, 1, 2, 4.9, 4.9, 7])
    assert balance["scattered"] == pytest.approx(scattering / 2, rel=0.02)
    assert balance["absorbed"] == pytest.approx((1 - scattering) * (1 - 10 ** (-loss / 10)) / 2, abs=0.006)


def test_air_absorption_counts_once():
    # The list gives the mirror image's energy without the air on the way, which propagation adds.
    result = traced([box([-90_000, 90_000, 200, 201, -90_000, 90_000], MIRROR)], MUZZLE)
    expected = image_energy(MUZZLE, (50, -100, 4)) + image_energy((50, 400, 1.6), (50, -100, 4))
    assert heard(result, [(50, -100, 4)]).exposure[0] == pytest.approx(10 * math.log10(expected), abs=0.1)
    assert result.balance["absorbed"][-1] == pytest.approx(0.5, abs=0.5 * 10 ** (-ALPHA[-1] * 0.2 / 10) + 0.003)


def closed_box(overlap):
    """Six slabs that touch, or reach into each other."""
    x0, x1, y0, y1, top, t, o = 44, 56, -4, 4, 3, 0.3, overlap
    return [
        box([x0 - t, x1 + t, y0 - t, y1 + t, -1, 0], "Gras"),
        box([x0 - 1, x1 + 1, y0 - 1, y1 + 1, top - o, top + t], "Holz"),
        box([x0 - t, x0, y0 - t, y1 + t, -o, top], "Holz"),
        box([x1, x1 + t, y0 - t, y1 + t, -o, top], "Holz"),
        box([x0 - o, x1 + o, y0 - t, y0, -o, top], "Holz"),
        box([x0 - o, 50, y1, y1 + t, -o, top], "Holz"),
        box([50 - o, x1 + o, y1, y1 + t, -o, top], "Holz"),
    ]


@pytest.mark.parametrize("overlap", [0.0, 0.1, -0.0004])
def test_only_the_scatter_source_leaves_a_closed_box(overlap):
    result = traced(closed_box(overlap), MUZZLE)
    assert not result.balance["escaped"].any()
    (beam,) = result.sources.beams
    assert (beam["x"], beam["y"], beam["z"], beam["azimuth_width"], beam["elevation_width"]) == (50, 0, 3.3, 360, 180)
    assert heard(result, AROUND).scattered_share == pytest.approx(1)


@pytest.mark.parametrize("seed", range(2))
def test_no_ray_leaks_from_a_turned_box_with_things_inside(seed):
    angle = np.random.default_rng(seed).uniform(0, math.pi)
    turn = np.array([[math.cos(angle), math.sin(angle), 0], [-math.sin(angle), math.cos(angle), 0], [0, 0, 1]])
    bodies = [*closed_box(0.0), box([47, 47.1, -4, 4, 2, 3]), box([52, 53, 1, 4, 0, 1])]
    turned = [replace(body, corners=(body.corners - (50, 0, 0)) @ turn + (50, 0, 0)) for body in bodies]
    result = traced(turned, MUZZLE)
    assert not result.balance["escaped"].any()
    assert len(result.sources.beams) == 1


def test_cutting_a_wall_changes_nothing():
    ground = box([0, 100, -12, 12, -1, 0], "Gras")
    whole = heard(traced([ground, box([0, 100, -10.2, -10, 0, 5])], MUZZLE), AROUND)
    parts = [box([0, 48, -10.2, -10, 0, 5]), box([48, 100, -10.2, -10, 0, 2]), box([48, 100, -10.2, -10, 2, 5])]
    assert_alike(whole, heard(traced([ground, *parts], MUZZLE), AROUND))


@pytest.mark.parametrize("kind", ["A", "D"])
def test_left_and_right_agree_with_each_other_and_with_one_side_mirrored(kind):
    case = cases.situation(kind)
    result, left = traced(case.scene.bodies, case.muzzle, symmetry=False), cases.EXAMPLE_RECEIVERS
    assert_alike(heard(result, left), heard(result, left * (1, -1, 1)))
    mirrored, points = traced(case.scene.bodies, case.muzzle), [*left, *AROUND, (-400, 0, 4), (700, 0, 4)]
    assert heard(mirrored, left).exposure == pytest.approx(heard(mirrored, left * (1, -1, 1)).exposure, abs=0.001)
    assert_alike(heard(result, points), heard(mirrored, points))


def test_the_least_difference_between_the_sides_is_no_symmetry():
    left, right = box([0, 60, -10.2, -10, 0, 5]), box([0, 60, 10, 10.2, 0, 5])
    others = [
        box([0, 60, 10, 10.2, 0, 5.01]),
        box([0.01, 60, 10, 10.2, 0, 5]),
        right.with_faces({"left": SURFACES["Holz"]}),
        replace(right, volume_loss=50.0),
    ]

    def sides(bodies, muzzle=MUZZLE):
        return band_geometries(bodies, muzzle, Settings())[0].twins.sides

    assert [sides([left, other]) for other in (right, *others)] == [2, 1, 1, 1, 1]
    assert sides([left, right], (50, 0.01, 1.6)) == 1


def test_a_mirrored_route_names_the_parts_of_its_own_side():
    bodies = [box([0, 100, -10.2, -10, -50, 6], "Holz"), box([0, 100, 10, 10.2, -50, 6], "Holz")]
    sources, edges = traced(bodies, MUZZLE).sources.scaled(RIFLE.band_energies()), diffracting_edges(bodies)
    body_of = np.array([-1, *(edge.body for edge in edges)])
    for near, y in ((0, -60), (1, 60)):
        found = Propagator(sources).arrivals(open_paths([(50, y, 2)])[0])
        routes = sources.pulses["route"][found.pulses]
        assert found.energies[body_of[routes["edge"]] == near].sum() > 0.8 * found.energies.sum()
        reflected = (routes["before"] > 0) & (routes["earlier_edge"] == 0)
        opposite = (routes["before"] - 1) // 6 == 1 - near
        assert found.energies[reflected & opposite].sum() > 0.8 * found.energies[reflected].sum()


@pytest.mark.parametrize("seed", range(2))
def test_more_absorption_never_raises_the_exposure(seed):
    bodies = random_scene(seed)
    soft = Surface("soft", SURFACES["Absorberelement"].reflection_loss)
    hard = heard(traced(bodies, MUZZLE), AROUND)
    lined = heard(traced([bodies[0], *(replace(body, surfaces=(soft,) * 6) for body in bodies[1:])], MUZZLE), AROUND)
    assert np.all(lined.exposure <= hard.exposure + 0.2)
    assert (lined.exposure - hard.exposure).mean() < -0.3


def test_a_trace_depends_on_the_seed_and_not_on_the_threads(monkeypatch):
    bodies, traces = random_scene(5), []
    for threads, seed in (("1", 0), ("3", 0), ("3", 1)):
        monkeypatch.setenv("LEITGESTAND_THREADS", threads)
        traces.append(traced(bodies, MUZZLE, seed=seed).sources)
    assert np.array_equal(traces[0].beams, traces[1].beams)
    assert np.array_equal(traces[0].pulses, traces[1].pulses)
    assert not np.array_equal(traces[1].pulses["energy"], traces[2].pulses["energy"])


def test_the_estimated_error_is_the_spread_over_seeds():
    case = cases.situation("D")
    points = cases.rings(case, per_ring=12)
    runs = [heard(traced(case.scene.bodies, case.muzzle, seed=seed), points) for seed in range(4)]
    spread = np.sqrt(np.var([run.maximum for run in runs], axis=0, ddof=1).mean())
    # The batches do not know that the rays are spread evenly, so the estimate leans to the cautious side.
    assert 0.8 * spread < np.sqrt(np.mean([run.error**2 for run in runs])) < 1.5 * spread


def test_time_spans_are_short_and_nobody_between_an_image_and_the_range_hears_it():
    bodies = [box([0, 100, -12, 12, -1, 0], "Gras"), box([0, 100, 10, 10.3, 0, 60]), box([0, 100, -10.3, -10, 0, 2])]
    result = traced(bodies, (50, -5, 1.6))
    pulses = result.sources.pulses
    assert (pulses["latest"] - pulses["earliest"]).max() <= 0.0161
    assert np.all((pulses["earliest"] - 1e-6 <= pulses["delay"]) & (pulses["delay"] <= pulses["latest"] + 1e-6))
    # The image at y = 25 shines towards -y through this point, which is deep in the high wall's shadow.
    behind, before = heard(result, [(50, 15, 4), (50, -25, 8)]).exposure
    assert behind < before - 20


@pytest.mark.parametrize("number", [0, 1])
def test_reference_scenes(number):
    scene = shared_json("reference/range_scenes.json")[number]
    muzzle = ({"Z50": 50, "ZII": 25}[scene["zone"]], 0, 1.6)
    bodies = [box(body["box"], body["surface"]) for body in scene["bodies"]]
    levels = heard(traced(bodies, muzzle, "standard"), [receiver["xyz"] for receiver in scene["receivers"]])
    assert levels.exposure == pytest.approx([receiver["lae_db"] for receiver in scene["receivers"]], abs=1)
    assert levels.maximum == pytest.approx([receiver["lafmax_db"] for receiver in scene["receivers"]], abs=1)


def assert_meets_the_particles(levels, expected, errors):
    """`expected` and `errors` are L_AFmax and its standard error from `benchmarks.particles.levels`.

    It ran on the same scene with 24 million particles and the seed 0. Allowed are three of its errors and the
    guideline's 0.2 dB, at each receiver and in the mean.
    """
    differences = levels.maximum - expected
    assert np.all(np.abs(differences) < 0.2 + 3 * np.array(errors)), differences
    assert abs(differences.mean()) < 0.2 + 3 * np.linalg.norm(errors) / len(errors)


def test_one_wall_screens_as_in_the_particle_tracer():
    bodies = [box([0, 100, -12, 12, -1, 0], "Gras"), box([0, 100, -10.2, -10, 0, 5])]
    levels = heard(traced(bodies, MUZZLE, "standard"), [(50, -250, 4), (175, -217, 4), (50, 250, 4)])
    assert_meets_the_particles(levels, [74.56, 71.68, 90.02], [0.36, 0.45, 0.02])


def test_the_example_of_chapter_7_has_the_particles_level_and_the_pattern_of_table_12():
    case = cases.situation("A")
    levels = heard(traced(case.scene.bodies, case.muzzle, "standard"), cases.EXAMPLE_RECEIVERS)
    assert_meets_the_particles(levels, [77.28, 71.27, 78.36, 82.18], [0.29, 0.36, 0.35, 0.36])
    assert np.all(levels.maximum > [73.0, 68.1, 71.5, 75.4])  # never below the measurement, Table 11
    # The guideline prints neither geometry nor weapon, so Table 12 gives only the pattern.
    differences = levels.maximum - [74.7, 67.8, 74.5, 78.2]
    assert np.abs(differences - differences.mean()).max() < 1.5


def test_pulses_know_the_edge_and_the_faces_of_their_way():
    # Behind a long screen, sound comes over its top: straight, or by way of the tall wall opposite.
    screen, wall = box([-950, 1050, -10.1, -10, -300, 6], MIRROR), box([-950, 1050, 10, 11, -300, 300], MIRROR)
    sources = traced([screen, wall], MUZZLE).sources.scaled(RIFLE.band_energies())
    found = Propagator(sources).arrivals(open_paths([(50, -60, 2)])[0])
    routes, early = sources.pulses["route"][found.pulses], found.times < found.times.min() + 0.2
    edges = diffracting_edges([screen, wall])
    tops = [
        edge.number + 1 for edge in edges if edge.body == 0 and abs(edge.foot[2] - 6) < 1e-6 and edge.axis[0] > 0.99
    ]
    facing = 6 + wall.face_names().index("left") + 1
    assert found.energies[early & np.isin(routes["edge"], tops)].sum() > 0.99 * found.energies[early].sum()
    assert facing not in routes["before"][found.times < 70 / 340]
    assert found.energies[routes["before"] == facing].sum() > 0.1 * found.energies.sum()
