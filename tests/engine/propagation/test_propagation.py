"""Source lists: selection, the file, and the `levels` command."""

import io
import math

import numpy as np
import pandas as pd
import pytest

from benchmarks.plain_map import PlainMap
from leitgestand.propagation.levels import Propagator, open_paths
from leitgestand.study.source_table import COLUMNS, read_source_list
from tests.engine.support import A_WEIGHTS, ALPHA, RIFLE, box, command, porous_ground, run_table, shared, traced

ROW = dict(zip(COLUMNS, (2000, 100, 0, 0, 360, 180, 0, 0, 0, 0, 0, 4, 2, 0), strict=False))


def levels_of(tmp_path, rows, points):
    pd.DataFrame([ROW | row for row in rows]).to_csv(tmp_path / "list.csv", index=False)
    return Propagator(read_source_list(tmp_path / "list.csv")).levels(open_paths(points))


def single_hit(distance):
    return 100 + 1.2 - 20 * math.log10(distance) - 11 - 9.66 * distance / 1000


def test_reference_list(tmp_path):
    for ground, expected in pd.read_csv(shared("reference/partial_sources_levels.csv")).groupby("ground"):
        expected[["name", "x", "y", "z"]].to_csv(tmp_path / "points.csv", index=False)
        result = command("levels", shared("reference/partial_sources.csv"), tmp_path / "points.csv", "--ground", ground)
        found = pd.read_csv(io.StringIO(result.stdout))
        assert list(found.columns) == ["name", "lae_db", "lafmax_db"]
        assert found[["lae_db", "lafmax_db"]].to_numpy() == pytest.approx(
            expected[["lae_db", "lafmax_db"]].to_numpy(), abs=0.1
        )


def test_the_receiver_and_its_mirror_image_each_count_once(tmp_path):
    # From 4 m to 4 m at 500 m the arc leaves at 2.87°, and for the mirror image at 1.95°.
    def exposure(lowest, highest):
        row = {"elevation_deg": (lowest + highest) / 2, "elevation_width_deg": highest - lowest}
        focus = 2 / (math.sin(math.radians(highest)) - math.sin(math.radians(lowest)))
        return levels_of(tmp_path, [row], [(500, 0, 4)]).exposure[0] - 10 * math.log10(focus)

    assert exposure(2.8, 2.9) == pytest.approx(single_hit(500), abs=0.01)
    assert exposure(1.9, 2.0) == pytest.approx(single_hit(500), abs=0.01)
    assert exposure(1.9, 2.9) == pytest.approx(single_hit(500) + 3.01, abs=0.01)
    assert exposure(2.0, 2.8) == -math.inf


def test_lower_limits_are_included_and_upper_ones_are_not(tmp_path):
    points = [(100, 0, 4), (0, 100, 4), (0, -100, 4), (100, -1, 4)]
    for azimuth, expected in ((45, [True, False, False, False]), (315, [False, False, True, True])):
        levels = levels_of(tmp_path, [{"azimuth_deg": azimuth, "azimuth_width_deg": 90}], points)
        assert np.isfinite(levels.exposure).tolist() == expected


def test_blind_distance_divergence_and_gl_35(tmp_path):
    assert np.isfinite(
        levels_of(tmp_path, [{"blind_distance_m": 150}], [(149, 0, 4), (151, 0, 4)]).exposure
    ).tolist() == [False, True]
    assert levels_of(tmp_path, [{"divergence": 1}], [(100, 0, 4)]).exposure[0] == pytest.approx(
        single_hit(100) + 23.01, abs=0.01
    )
    late = levels_of(tmp_path, [{}, {"t_s": None, "t_min_s": 0.04, "t_max_s": 0.24}], [(100, 0, 4)])
    assert late.maximum[0] == pytest.approx(single_hit(100) + 3.01 + 9 + 10 * math.log10(1 + 10**-0.42), abs=0.01)


def test_the_index_finds_what_testing_every_row_finds(tmp_path):
    random = np.random.default_rng(3)
    count = 1500
    rows = pd.DataFrame([ROW] * count).assign(
        band_hz=random.choice([63, 250, 1000, 4000], count),
        azimuth_deg=random.uniform(0, 360, count),
        azimuth_width_deg=random.choice([2, 30, 200], count),
        elevation_deg=random.uniform(-5, 15, count),
        elevation_width_deg=random.choice([0.5, 3, 20], count),
        x_m=random.choice([0, 80], count),
        z_m=random.choice([-2.0, 5.0], count),
    )
    points = random.uniform((-1500, -1500, 2), (1500, 1500, 40), (25, 3))
    expected = np.zeros(len(points))
    for number, (x, y, z) in enumerate(points):
        for row in rows.itertuples():
            plan = math.hypot(x - row.x_m, y)
            off = (math.degrees(math.atan2(y, x - row.x_m)) - row.azimuth_deg + row.azimuth_width_deg / 2) % 360
            low, high = np.radians(row.elevation_deg + np.array([-0.5, 0.5]) * row.elevation_width_deg)
            rises = (z - row.z_m, -z - row.z_m)
            hits = sum(low <= math.atan2(rise, plan) + math.asin(math.hypot(plan, rise) / 1e4) < high for rise in rises)
            if hits and off < row.azimuth_width_deg:
                band, distance = round(math.log2(row.band_hz / 62.5)), math.hypot(plan, rises[0])
                share = row.azimuth_width_deg / 720 * (math.sin(high) - math.sin(low))
                level = 89 + (A_WEIGHTS - ALPHA * distance / 1000 - porous_ground(abs(row.z_m), z, plan))[band]
                expected[number] += hits * 10 ** (level / 10) / share / distance**2
    assert levels_of(tmp_path, rows.to_dict("records"), points).exposure == pytest.approx(
        10 * np.log10(expected), abs=0.02
    )


def test_packets_of_receivers_hear_a_traced_list_as_plain_numpy_does():
    walls = [box([0, 100, -10.2, -10, -9, 6]), box([0, 90, 10, 10.2, -9, 4]), box([100, 101, -10, 10, -9, 5])]
    sources = traced(walls, (50, 0, 1.6)).sources.scaled(RIFLE.band_energies())
    random = np.random.default_rng(1)
    # Neighbours, also on both sides of 0°, and receivers far apart; 37 leave the last packet part empty.
    points = np.concatenate([random.uniform((300, -20, 2), (340, 20, 9), (20, 3)), random.uniform(-900, 900, (17, 3))])
    points[20:, 2], plain = 4, PlainMap(sources)
    expected = [plain.maximum(point) for point in points]
    assert Propagator(sources).levels(open_paths(points)).maximum == pytest.approx(expected, abs=0.02)


def test_an_exported_list_gives_the_levels_of_the_run(tmp_path):
    points = [("a", -250, -50, 4, ""), ("b", 90, 300, 12, ""), ("c", 700, -2500, 4, "")]
    exercises = "exercise,range,weapon,zone,stance,fire_mode,shots,start,end,per_day\nE,R,P,ZII,H,ES,1,8:00,9:00,1\n"
    run = run_table(tmp_path, kind="D", exercises=exercises, points=points)
    assert (
        command("source", tmp_path / "study.toml", "--situation", "R/P/ZII/H", "--out", tmp_path / "list.csv").exit_code
        == 0
    )
    with (tmp_path / "list.csv").open() as file:
        assert file.readline() == (
            "band_hz,lq_db,azimuth_deg,elevation_deg,azimuth_width_deg,elevation_width_deg,"
            "t_s,t_min_s,t_max_s,x_m,y_m,z_m,divergence,blind_distance_m,first_fade_deg,last_fade_deg,lower_fade_deg,upper_fade_deg\n"
        )
    (tmp_path / "xyz.csv").write_text(
        "name,x,y,z\n" + "".join(f"{n},{-north},{east},{z}\n" for n, east, north, z, _ in points)
    )
    found = pd.read_csv(io.StringIO(command("levels", tmp_path / "list.csv", tmp_path / "xyz.csv").stdout))
    assert found[["lae_db", "lafmax_db"]].to_numpy() == pytest.approx(
        run[["lae_db", "lafmax_db"]].to_numpy(), abs=0.011
    )


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"band_hz": 700}, "row 3, column 'band_hz'"),
        ({"azimuth_width_deg": 0}, "row 3, column 'azimuth_width_deg'"),
        ({"lq_db": "loud"}, "'loud' is no number"),
        ({"t_s": None, "t_max_s": None}, "row 3, column 't_s': the cell is empty"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, words):
    pd.DataFrame([ROW, ROW | row]).to_csv(tmp_path / "list.csv", index=False)
    (tmp_path / "points.csv").write_text("name,x,y,z\nP,100,0,4\n")
    result = command("levels", tmp_path / "list.csv", tmp_path / "points.csv")
    assert result.exit_code == 2
    assert words in result.stderr
