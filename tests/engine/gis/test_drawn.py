"""What [[structures]] and [[roofs]] draw counts as the same body does, and what has no effect is named."""

import numpy as np
import pytest
import shapely

from leitgestand import InputError
from leitgestand.gis.loading import load_study
from leitgestand.gis.surroundings import read_surroundings
from tests.engine.gis.test_walls import PISTOL, limits, write_walls
from tests.engine.support import EAST, NORTH, run_table, write_study, write_terrain

FAR_RECEIVER = [("P", 400, -25, 4, "WA")]
OVER_SHOOTER = [(-3, -28), (3, -28), (3, -22), (-3, -22)]


def entry(table, name, points, keys=""):
    return f'[[{table}]]\nname = "{name}"\npoints = {np.add(points, (EAST, NORTH)).tolist()}\n{keys}\n'


def study_with(folder, *entries, **more):
    more = {"exercises": PISTOL, "points": FAR_RECEIVER} | more
    return load_study(write_study(folder, rest="".join(entries), **more))


def bodies(study, name):
    return [body for body in study.situations[0].scene.bodies if body.name.startswith(name)]


def said(notes):
    return " ".join(map(str, notes))


def test_each_kind_is_a_body_in_the_frame_of_a_turned_range(tmp_path):
    """The range fires east, so that x runs west and y south."""
    study = study_with(
        tmp_path,
        entry("structures", "W", [(-30, 8), (-10, 8)], 'height = 3\nright_surface = "Absorberelement"'),
        entry("structures", "E", [(-30, -20), (-10, -20)], 'kind = "berm"\nslope = 2'),
        entry("structures", "B", [(-15, -4), (-15, 4)], 'kind = "baffle"\nbottom = 2.2\nthickness = 0.5'),
        entry("roofs", "R", [(-28, -3), (-22, -3), (-22, 3), (-28, 3)], 'lower_surface = "Absorberelement"'),
        bearing=90,
    )
    wall, berm, baffle, roof = (body for name in "WEBR" for body in bodies(study, name))
    assert limits(wall) == [10, 30, -8.125, -7.875, 0, 3]
    assert limits(berm) == [10, 30, 11.5, 28.5, 0, 4]
    assert limits(baffle) == [14.75, 15.25, -4, 4, 2.2, 5]
    assert limits(roof) == [22, 28, -3, 3, 3, 3.25]
    for body, face in ((wall, "right"), (roof, "bottom")):  # the wall's right is the south, which is +y
        lined = [own for own, each in zip(body.face_names(), body.surfaces, strict=True) if "Absorber" in each.name]
        assert lined == [face]
    assert "'E' is drawn with an assumed height of 4 m, thickness of 1 m, surface of Wall." in said(study.assumptions())
    assert "assumed dimensions" in study.basis(study.situations)


def test_a_roof_of_any_outline_is_filled_without_gap_or_overlap(tmp_path):
    outline = [(-3, -28), (9, -28), (9, -25), (3, -24), (3.5, -18), (0, -16), (-3, -18)]
    pieces = bodies(study_with(tmp_path, entry("roofs", "R", outline)), "R")
    plans = [shapely.multipoints(body.vertices[:, :2]).convex_hull for body in pieces]
    expected = shapely.Polygon([(-north, east) for east, north in outline])
    assert shapely.union_all(plans).symmetric_difference(expected).area < 1e-4
    assert sum(plan.area for plan in plans) == pytest.approx(expected.area)


def test_a_roof_in_pieces_gives_the_level_of_one_box(tmp_path):
    """It closes the rear half of a pistol range. One sample at draft quality scatters by 0.25 dB."""
    common = {"exercises": PISTOL, "kind": "D", "points": [("P", 300, -25, 4, "WA")]}
    box = '[[ranges.bodies]]\nname = "R"\nbox = [15, 30, -3.5, 3.5, 5, 5.25]\nsurface = "Holz"'
    pieces = entry("roofs", "R", [(-3.5, -30), (3.5, -30), (3.5, -15), (-3.5, -15), (-3.52, -25)], "bottom = 5")
    drawn, typed, free = (
        run_table(tmp_path / name, **common, **more)["lafmax_db"][0]
        for name, more in (("drawn", {"rest": pieces}), ("typed", {"ranges": box}), ("free", {}))
    )
    assert drawn == pytest.approx(typed, abs=0.7)
    assert drawn < free - 2


def test_a_far_berm_screens_as_that_of_a_layer_does(tmp_path):
    line = [(380, -100), (380, 50)]
    layer = write_walls(tmp_path / "layer", line, height=[8], kind=["berm"])
    drawn = layer | {"around": "", "rest": entry("structures", "E", line, 'kind = "berm"\nheight = 8')}
    of_layer, own, free = (
        run_table(tmp_path / name, **study)["lafmax_db"][0]
        for name, study in (("layer", layer), ("drawn", drawn), ("free", layer | {"around": ""}))
    )
    assert own == of_layer and own < free - 5


def test_a_wall_stands_on_the_terrain(tmp_path):
    write_terrain(tmp_path / "t.tif", lambda east, north: 350.0)
    near, far = ([(east, -40), (east, -10)] for east in (15, 300))
    entries = (entry("structures", name, line, "height = 3") for name, line in (("N", near), ("F", far)))
    study = study_with(tmp_path, *entries, around='terrain = "t.tif"')
    assert limits(*bodies(study, "N"))[4:] == [0, 3]
    assert set(read_surroundings(study).outdoors.obstacles.lines["value0"]) == {353}


def test_what_has_no_effect_is_named(tmp_path):
    study = study_with(
        tmp_path,
        entry("roofs", "Far roof", np.add(OVER_SHOOTER, 200)),
        entry("roofs", "Near roof", OVER_SHOOTER),
        entry("structures", "Far baffle", [(100, 0), (110, 0)], 'kind = "baffle"'),
        entry("structures", "Behind", [(-200, -50), (-200, 0)]),
        entry("structures", "Between", [(200, -50), (200, 0)]),
        entry("structures", "Across", [(-5, -10), (5, -10)]),
        entry("structures", "Above", [(-5, -15), (5, -15)], 'kind = "baffle"'),
        ranges='[[ranges.positions]]\nname = "Idle"\nx = 40',
    )
    outside = read_surroundings(study)
    assert "within 30 m: Far baffle, Far roof." in said(study.warnings)
    assert "Range R shoots into Across, which" in said(study.warnings)
    assert "nothing is fired from the positions Idle" in said(study.warnings)
    assert "between none and a range: Behind." in said(outside.warnings)
    assert "traced with no range: Behind, Between." in said(outside.assumptions)


@pytest.mark.parametrize(
    ("table", "points", "keys", "problem"),
    [
        ("structures", [(9, 0), (9, -9)], "bottom = 1", "only a baffle"),
        ("structures", [(9, 0), (9, -9)], "slope = 1", "only a berm has"),
        ("structures", [(9, 0), (9, -9)], "thickness = 3", "more than 2 m thick"),
        ("structures", [(9, 0), (9, -9)], 'kind = "baffle"\nheight = 2', r"lower edge \(2.7 m\)"),
        ("structures", [(9, 0), (9, 0)], "", "Draw it longer"),
        ("structures", [(9, 0), (9, -NORTH)], "", "Check its coordinates"),
        ("structures", [(9, 0), (9, -9)], 'left_surface = "Watte"', "Watte"),
        ("roofs", [(0, 0), (9, 9), (9, 0), (0, 9)], "", "crosses itself"),
    ],
)
def test_bad_entries_are_refused_by_name(tmp_path, table, points, keys, problem):
    with pytest.raises(InputError, match=f"study.toml: {table} 'X': .*{problem}"):
        study_with(tmp_path, entry(table, "X", points, keys))
