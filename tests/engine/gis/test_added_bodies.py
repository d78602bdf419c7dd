"""An added body changes a level only by the sound that meets it, and not by the range body that it widens."""

import numpy as np
import pytest
import shapely

from leitgestand.gis.loading import load_study
from leitgestand.gis.surroundings import read_surroundings
from leitgestand.models.projectile.cone_rays import escaping, structures_of
from leitgestand.propagation.site_paths import paths_to
from tests.engine.gis.test_drawn import entry, said
from tests.engine.gis.test_walls import PISTOL, write_walls
from tests.engine.support import HEADER, run_table, write_layer, write_study, write_terrain

RIFLE_RANGE = {"kind": "A", "exercises": HEADER + "E1,R,G,Z100,T,ES,10,08:00,20:00,5\n"}
GRADE = 'grade = "IV"\n'
BEHIND = [(f"P{east}", east, -700, 4, "WA") for east in range(-300, -99, 25)]
# Each is within 30 m of the range, which ends 265 m south and 23 m west of the reference point.
POLE = [(-50, -200), (-50, -199.8)]
VOID = {
    "wall": {"rest": entry("structures", "W", [(-18, -292), (-128, -245)], "height = 1")},
    "berm": {"rest": entry("structures", "E", [(-50, -20), (-50, -60)], 'kind = "berm"\nheight = 0.3')},
    "pole": {"rest": entry("structures", "P", POLE, "height = 20")},
    "roof": {"rest": entry("roofs", "R", [(-50, -190), (-50, -189), (-49, -190)], "bottom = 20")},
    "typed": {
        "ranges": GRADE + '[[ranges.bodies]]\nname = "B"\nbox = [200, 200.2, -52, -51.8, 0, 20]\nsurface = "Holz"'
    },
    "layer": {"around": 'walls = "w.gpkg"'},
}


def test_void_additions_change_no_level(tmp_path):
    """The added ground does not reflect on top of A_gr. The pole stands on the far side, since it casts a shadow."""
    common = RIFLE_RANGE | {"points": BEHIND, "ranges": GRADE}
    pole = entry("structures", "P", [(-east, north) for east, north in POLE], "height = 20")
    added = {"rest": VOID["wall"]["rest"] + VOID["berm"]["rest"] + pole}
    bare, built = run_table(tmp_path / "bare", **common), run_table(tmp_path / "built", **common | added)
    change, error = built["lae_db"] - bare["lae_db"], np.hypot(built["error_db"], bare["error_db"])
    assert (change.abs() < 3 * error).all()
    assert abs(change.mean()) < error.mean()


def losses(folder, points, around="", **more):
    """A_bar of each path, and the study."""
    keys = RIFLE_RANGE | {"ranges": GRADE, "points": points, "around": around + '\nterrain = "t.tif"'}
    study = load_study(write_study(folder, **keys | more))
    outside = read_surroundings(study, with_facades=False)
    places = outside.receivers[["easting", "northing", "height"]].to_numpy(float)
    paths, _ = paths_to(outside.outdoors, study.situations[0], places)
    assert paths["receiver"].tolist() == list(range(len(points)))
    return paths["loss"], study


@pytest.mark.parametrize("kind", VOID)
def test_a_void_addition_leaves_the_screening_by_hills_and_buildings(tmp_path, kind):
    """A mound and a house stand where the range body grows, and a hill farther off."""

    def ground(east, north):
        return 100 + 12 * (np.hypot(east + 41, north + 100) < 7) + 12 * (np.abs(north - 200) < 20)

    write_terrain(tmp_path / "t.tif", ground, 500, 4)
    write_walls(tmp_path, POLE, height=[20])
    write_layer(tmp_path / "b.gpkg", [shapely.box(-45, -145, -35, -135)], height=[15])
    points = [("Mound", -400, -100, 4, "WA"), ("House", -400, -480, 4, "WA"), ("Hill", 0, 400, 4, "WA")]
    houses = 'buildings = "b.gpkg"\nbuilding_screening = true\n'
    bare, small = losses(tmp_path, points, houses)
    built, large = losses(tmp_path, points, **VOID[kind] | {"around": houses + VOID[kind].get("around", "")})
    assert large.outlines["R"].area > 1.2 * small.outlines["R"].area and (bare[:, 4] > 3).all()
    assert (built == bare).all()


def test_a_high_wall_screens_once_where_it_is_traced_and_once_where_it_is_cut(tmp_path):
    write_terrain(tmp_path / "t.tif", lambda *_: 100.0, 800, 50)
    points = [("Cut", -500, -700, 4, "WA"), ("Traced", 0, -700, 4, "WA"), ("Other cut", 500, -700, 4, "WA")]
    wall = entry("structures", "W", [(-400, -290), (400, -290)], "height = 12")
    loss, study = losses(tmp_path, points, rest=wall)
    assert (loss[1] == 0).all() and (loss[[0, 2], 4] > 10 * np.log10(3) - 0.01).all()  # the least D_z of ISO 9613-2
    assert "although they block the view: W." in said(study.assumptions())


def test_projectile_sound_leaves_the_added_ground_unreflected(tmp_path):
    def rolls(**more):
        bodies = load_study(write_study(tmp_path, kind="D", exercises=PISTOL, **more)).situations[0].scene.bodies
        free, _ = escaping(structures_of(bodies), np.array([[20.0, 0, 9]]), np.radians([60.0]))
        return np.sort(free["roll"] % 360)

    assert rolls(rest=entry("structures", "W", [(30, -28), (30, -27)], "height = 1")).tolist() == rolls().tolist()
