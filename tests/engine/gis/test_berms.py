import json

import numpy as np
import pytest
import shapely

from leitgestand.gis.loading import load_study
from leitgestand.propagation.site_paths import paths_to

from ..support import EAST, NORTH, command, surroundings_of, write_layer, write_study, write_terrain

BEARING = 30


def in_frame(east, north):
    """x back from the targets, and y to the shooters' right."""
    sine, cosine = np.sin(np.radians(BEARING)), np.cos(np.radians(BEARING))
    return -east * sine - north * cosine, east * cosine - north * sine


def berm(outward, height, crown=2.0):
    """With slopes of 1 : 1.5, at metres beyond its toe."""
    return np.clip(np.minimum(outward, 3 * height + crown - outward) / 1.5, 0, height)


def sides(left, right, toe=10):
    """Of a type A, on ground that rises by 2 % along the range, with 3 cm of noise."""

    def ground(east, north):
        x, y = in_frame(east, north)
        earth = (berm(-y - toe, left(x) if callable(left) else left) + berm(y - toe, right)) * (x > 45) * (x < 270)
        return 100 + 0.02 * x + earth + np.random.default_rng(1).normal(0, 0.03, x.shape)

    return ground


def site(folder, ground, cell=1, kind="A", ranges='grade = "I"'):
    write_terrain(folder / "dgm.tif", ground, 400, cell)
    points = [("P", 250, -150, 4, "WA")]
    return {"kind": kind, "ranges": ranges, "bearing": BEARING, "around": 'terrain = "dgm.tif"', "points": points}


def read(folder, *arguments, exercise="E1,R,G,Z50,H", **more):
    header = "exercise,range,weapon,zone,stance,fire_mode,shots,start,end,per_day\n"
    study = write_study(
        folder, exercises=f"{header}{exercise},ES,10,08:00,20:00,5\n", **site(folder, *arguments, **more)
    )
    events = [json.loads(line) for line in command("berms", study, "--json").stdout.splitlines()]
    warnings = " ".join(event["text"] for event in events if event["event"] == "warning")
    return {own["name"]: own for own in events[-1]["berms"]}, warnings


def test_each_berm_gets_its_height_above_the_lane_beside_it(tmp_path):
    berms, warnings = read(tmp_path, sides(2.5, 6.0))
    assert [berms[f"berm {side}"]["height"] for side in ("left", "right")] == pytest.approx([2.5, 6.0], abs=0.11)
    assert (berms["berm left"]["assumed"], berms["berm left"]["is_assumed"], warnings) == (4, True, "")
    assert "berm right  4 m (assumed)  6.0 m in the terrain" in command("berms", tmp_path / "study.toml").stdout


@pytest.mark.parametrize(
    ("ground", "cell", "reason"),
    [
        (sides(4, 4), 5, "cells of 5 m are too coarse"),
        (sides(0, 4), 1, "no berm there"),
        (sides(lambda x: 4.0 * (x < 150), 4), 1, "a berm along only 4"),
        (lambda east, north: 300 - 0.3 * in_frame(east, north)[1], 1, "no berm there"),  # an even hillside
        (lambda east, north: np.where(north < -150, np.nan, sides(4, 4)(east, north)), 1, "does not cover"),
    ],
)
def test_what_the_terrain_does_not_show_gets_a_reason_and_no_number(tmp_path, ground, cell, reason):
    left = read(tmp_path, ground, cell)[0]["berm left"]
    assert left["height"] is None and reason in left["text"]


@pytest.mark.parametrize(
    ("ground", "warning"),
    [
        (sides(lambda x: np.where(abs(x - 150) < 10, 2.0, 4.0), 4), "berm left: the crown dips to 2.0 m"),
        (sides(lambda x: np.where(abs(x - 150) < 5, 0.0, 4.0), 4), "berm left: the berm in the terrain has a gap"),
        (sides(4, 4, toe=15.5), "lies 6 m beside"),
        (lambda east, north: 100 + np.clip((abs(in_frame(east, north)[1]) - 10) / 1.5, 0, 4), ""),  # a cutting
    ],
)
def test_a_berm_that_one_height_does_not_describe_is_named(tmp_path, ground, warning):
    berms, warnings = read(tmp_path, ground)
    assert berms["berm left"]["height"] == pytest.approx(4, abs=0.11)
    assert warning in warnings and bool(warning) == bool(warnings)


def test_a_floor_that_drops_does_not_make_the_berms_higher(tmp_path):
    def ground(east, north):
        x, y = in_frame(east, north)
        return 100 + berm(abs(y) - 10, 4) - 2 * x / 248 * (abs(y) < 10) * (x < 248)

    berms, _ = read(tmp_path, ground, ranges='grade = "I"\nfloor_drop = 2')
    assert berms["berm left"]["height"] == pytest.approx(4, abs=0.11)


def test_the_end_berm_of_a_clay_field_counts_from_the_stations(tmp_path):
    def ground(east, north):
        return 100 + berm(-in_frame(east, north)[0] - 80, 8.0)

    berms, _ = read(tmp_path, ground, kind="trap", ranges="field_depth = 80", exercise="E1,R,Flinte,,")
    assert berms["end berm"]["height"] == pytest.approx(8, abs=0.11)


@pytest.mark.parametrize(
    ("left", "given", "warning"),
    [
        (4.2, "", None),
        (2.5, "", "a height of 4 m is assumed, but the terrain shows 2.5 m"),
        (0, "", "a height of 4 m is assumed, but the terrain shows no berm"),
        (2.5, "berm_height = 4", None),  # which may be planned
        (6.0, "berm_height = 4", "its height is 4 m, but the terrain shows 6.0 m"),
    ],
)
def test_a_run_says_where_the_terrain_contradicts_a_berm(tmp_path, left, given, warning):
    around = surroundings_of(tmp_path, **site(tmp_path, sides(left, 4), ranges=f'grade = "I"\n{given}'))
    said = [str(note) for note in around.warnings if "berm" in str(note)]
    assert [warning in text for text in said] == [True] if warning else not said


def test_a_berm_of_the_range_does_not_screen_again_as_terrain(tmp_path):
    """The school range has nothing higher than its berms, so the paths start level with their crowns."""

    def with_berms(east, north):
        x, y = in_frame(east, north)
        return 100 + (berm(abs(y) - 12, 4, 1) + berm(abs(y) - 49, 4, 1)) * (x > 0) * (x < 270)

    study = site(tmp_path, with_berms, kind="school", ranges="")
    outdoors = surroundings_of(tmp_path, **study).outdoors
    (situation,) = load_study(tmp_path / "study.toml").situations
    angles = np.radians(np.arange(0, 360, 5))
    places = np.column_stack([EAST + 300 * np.sin(angles), NORTH + 300 * np.cos(angles), np.full(72, 0.5)])
    assert not paths_to(outdoors, situation, places)[0]["loss"].any()


@pytest.mark.parametrize(("kind", "height", "top"), [("berm", 4, 104), ("berm", 6, 106), ("wall", 2, 106)])
@pytest.mark.parametrize("is_layer", [True, False])
def test_a_drawn_berm_is_not_put_on_top_of_the_same_berm_in_the_terrain(tmp_path, kind, height, top, is_layer):
    study = site(tmp_path, lambda east, north: 100 + berm(east - 143, 4), kind="custom", ranges="")
    write_layer(tmp_path / "w.gpkg", [shapely.LineString([(150, -150), (150, 0)])], height=[height], kind=[kind])
    points = [[EAST + 150, NORTH - 150], [EAST + 150, NORTH]]
    drawn = {"rest": f'[[structures]]\nname = "W"\nkind = "{kind}"\nheight = {height}\npoints = {points}'}
    layer = {"around": 'terrain = "dgm.tif"\nwalls = "w.gpkg"'}
    around = surroundings_of(tmp_path, **study | (layer if is_layer else drawn))
    assert around.outdoors.obstacles.lines["value0"] == pytest.approx(top, abs=0.01)
    assert any("count twice" in str(note) for note in around.warnings) == (kind == "berm")
