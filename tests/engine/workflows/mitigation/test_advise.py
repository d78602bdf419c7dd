"""Measures, their ranking, and the variant that an ordinary run confirms."""

import json
import tomllib

import pandas as pd
import pypdf
import pytest

from leitgestand import InputError, run_study
from leitgestand.gis.loading import load_study, study_of
from leitgestand.output import folder as result_folder
from leitgestand.output.report import document
from leitgestand.study.advice import AdviceSpec
from leitgestand.study.measures.base import Evidence, Site
from leitgestand.study.measures.ceiling import ceilings
from leitgestand.study.measures.lining import linings, open_area
from leitgestand.study.measures.raising import raisings
from leitgestand.study.measures.rear_wall import rear_walls
from leitgestand.study.measures.shelter import shelters
from leitgestand.workflows.mitigation.costs import read_prices
from leitgestand.workflows.mitigation.variant_file import variant_text
from leitgestand.workflows.mitigation.variants import applied, as_built
from tests.engine.support import EAST, HEADER, NORTH, command, write_study

# A screen on the left, 2 m high. The receiver behind it decides.
YARD = """
[[ranges.bodies]]
name = "ground"
box = [30, 70, -8, 8, -1, 0]
surface = "Gras"
[[ranges.bodies]]  # built in 1987
name = "screen"
box = [35, 65, -5.25, -5, 0, 2]
surface = "Beton"
"""
SHOTS = HEADER + "E1,R,P,Z50,T,ES,10,08:00,20:00,5\n"
WEST = ("West", -500, -50, 4, "WA")
WALLS_ONLY = "Maßnahme;je m²;pauschal\nWand;120,5;1000\n"


def advised(folder, *options, points=(WEST,), costs=WALLS_ONLY, **study):
    path = write_study(folder / "site", **{"ranges": YARD, "exercises": SHOTS, "points": points} | study)
    (folder / "costs.csv").write_text(costs or "", "cp1252")
    more = ["--costs", folder / "costs.csv"] if costs else []
    result = command("advise", path, "--out", folder / "advice", *more, *options)
    assert result.exit_code == 0, result.stderr
    return result, json.loads((folder / "advice" / "advice.json").read_text("utf-8"))


def rerun(study, out):
    """The smallest operating number of an ordinary run, and the worst K_eq of one run of an exercise."""
    run_study(study, out)
    numbers, ratings = (pd.read_csv(out / f"{name}.csv") for name in ("operating_numbers", "ratings"))
    return numbers["operating_number"].min(), ratings["k_eq_db"].max()


def test_an_ordinary_run_confirms_the_gain_of_the_first_measure(tmp_path):
    result, record = advised(tmp_path, top="# Stand der Planung")
    ranking = pd.read_csv(tmp_path / "advice" / "ranking.csv").set_index("measure")
    assert ranking["area_m2"].to_dict() == {"R: raise screen by 1.5 m": 45, "R: raise screen by 3 m": 90}
    assert ranking["cost"].tolist() == (1000 + 120.5 * ranking["area_m2"]).tolist()
    worth = (ranking["cost"] / ranking["gain_db"]).where(ranking["clear"])  # a gain within the noise has none
    assert ranking["cost_per_db"].tolist() == pytest.approx(worth.tolist(), rel=0.002, nan_ok=True)
    assert worth.fillna(float("inf")).is_monotonic_increasing
    assert "so they are not tried: lining, berm" in result.stderr
    before, after = (rerun(tmp_path / name, tmp_path / "out") for name in ("site/study.toml", "advice/variant.toml"))
    assert record["gain_db"] == pytest.approx(before[1] - after[1], abs=0.02)
    assert ranking["gain_db"].iloc[0] == pytest.approx(record["gain_db"], abs=0.01)
    assert record["gain_db"] > 1
    assert record["smallest_operating_number"] == {"before": before[0], "after": after[0]}
    text = (tmp_path / "advice" / "variant.toml").read_text("utf-8")
    assert "# Stand der Planung" in text
    assert "# built in 1987" in text


def test_a_target_is_met_with_the_cheapest_measure_that_is_enough(tmp_path):
    advised(tmp_path)
    numbers = pd.read_csv(tmp_path / "advice" / "ranking.csv").set_index("area_m2")["operating_number"]
    for target, rise in ((numbers[45] - 1, 1.5), (numbers[45] + 1, 3)):
        _, record = advised(tmp_path, "--target", target)
        assert record["met"]
        assert [own["height"] for own in record["measures"]] == [rise]
        assert rerun(tmp_path / "advice" / "variant.toml", tmp_path / "out")[0] >= target


def test_a_target_out_of_reach_is_called_so_and_one_that_is_met_needs_nothing(tmp_path):
    result, record = advised(tmp_path, "--target", 1_000_000)
    assert record["met"] is False
    assert "No set of the measures tried meets the target" in result.stderr
    assert [own["height"] for own in record["measures"]] == [3]
    result, record = advised(tmp_path, "--target", 1, "--programme")
    assert (record["met"], record["variant"]) == (True, None)
    assert not (tmp_path / "advice" / "variant.toml").exists()


def test_a_measure_that_makes_the_other_side_louder_is_not_chosen(tmp_path):
    """A higher screen sends its echo over the open side, where a receiver decides already."""
    _, record = advised(tmp_path, "--target", 1_000_000, points=(WEST, ("East", 500, -50, 4, "WA")))
    ranking = pd.read_csv(tmp_path / "advice" / "ranking.csv")
    assert len(ranking) == 2
    assert set(ranking["receiver"]) == {"East"}
    assert not ranking["clear"].any()
    assert record["met"] is False


def test_two_ranges_need_a_set_of_measures(tmp_path):
    second = f'[[ranges]]\nname = "S"\ntype = "custom"\neasting = {EAST}\nnorthing = {NORTH + 100}\nbearing = 0\n'
    shots = (SHOTS + "E2,S,P,Z50,T,ES,10,08:00,20:00,5\n").replace(",5\n", ",{runs}\n")
    study = {"ranges": YARD + second + YARD, "points": [("West", -500, 0, 4, "WA")]}
    smallest, _ = rerun(write_study(tmp_path, exercises=shots.format(runs=1), **study), tmp_path / "out")
    _, record = advised(tmp_path, "--programme", exercises=shots.format(runs=0.75 * smallest), **study)
    assert record["met"]
    assert sorted(own["range"] for own in record["measures"]) == ["R", "S"]
    rerun(tmp_path / "advice" / "variant.toml", tmp_path / "out")
    assert pd.read_csv(tmp_path / "out" / "totals.csv")["k_eq_db"].max() <= 0


def test_the_report_states_the_measures_until_the_variant_is_edited(tmp_path, monkeypatch):
    monkeypatch.setattr(result_folder, "prepare_report", document.prepare_report)
    _, record = advised(tmp_path, "--target", 1_000_000)
    variant = tmp_path / "advice" / "variant.toml"
    written = variant.read_text("utf-8")

    def report(text):
        variant.write_text(text, "utf-8")
        run_study(variant, tmp_path / "out")
        return " ".join(
            " ".join(p.extract_text() for p in pypdf.PdfReader(tmp_path / "out" / "report.pdf").pages).split()
        )

    text, numbers = report(written.replace('name = "Test"', 'name = "Antrag"')), record["smallest_operating_number"]
    assert "R: screen um 3 m erhöhen" in text
    assert f"ohne die Maßnahmen {numbers['before']} und mit ihnen {numbers['after']}" in text
    assert "nicht erreicht" in text
    assert "height = 5.0" in written
    for edited in (written.replace("height = 5.0", "height = 3.5"), written.replace("\ngain = ", "\ngain = 1")):
        text = report(edited)
        assert "Seither wurde sie geändert" in text
        assert "erhöhen" not in text
    (tmp_path / "site" / "exercises.csv").write_text(SHOTS.replace("08:00", "09:00"))
    assert "Seither wurde sie geändert" in report(written)


def test_an_enclosed_range_with_the_smallest_number_does_not_hide_the_measures(tmp_path):
    hall = f'[[ranges]]\nname = "H"\ntype = "enclosed"\neasting = {EAST - 450}\nnorthing = {NORTH}\nbearing = 0\n'
    indoors = "Innen,H,G,,,ES,5000,08:00,20:00,1\n"
    result, record = advised(tmp_path, ranges=YARD + hall, exercises=SHOTS + indoors)
    assert record["gain_db"] > 1
    assert rerun(tmp_path / "site/study.toml", tmp_path / "out")[0] < record["smallest_operating_number"]["before"]
    assert "its operating numbers are left out" in result.stderr
    result = command(
        "advise",
        write_study(tmp_path, ranges=hall, exercises=HEADER + indoors, points=[WEST]),
        "--out",
        tmp_path / "out",
    )
    assert (result.exit_code, "`leitgestand insulation`" in result.stderr) == (2, True)


def test_a_study_without_guide_values_is_refused(tmp_path):
    result = command("advise", write_study(tmp_path, points=[("P", 300, 0, 4, "")]), "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert "no receiver with a guide value" in result.stderr


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("celing,300,", "row 2, column 'measure': unknown measure 'celing'. Did you mean 'ceiling'?"),
        ("wall,,", "row 2: the row has no price"),
        ("wall,-1,", "row 2, column 'per_m2': -1 is out of range"),
        ("wall,1,2", "only a berm"),
        ("wall,1,\nWand,2,", "row 3, column 'measure': an earlier row"),
    ],
)
def test_bad_prices_are_refused(tmp_path, rows, problem):
    (tmp_path / "costs.csv").write_text(f"measure,per_m2,per_m3\n{rows}\n")
    with pytest.raises(InputError) as error:
        read_prices(tmp_path / "costs.csv", [])
    assert problem in str(error.value)


@pytest.fixture
def type_a(tmp_path):
    return load_study(write_study(tmp_path, kind="A", ranges='grade = "IV"', points=[WEST]))


def variant_of(study, *measures):
    return study_of(applied(study.spec, measures), study.path)


def test_only_the_open_part_of_a_face_is_lined(type_a):
    own = type_a.scenes["R"].range
    baffle = next(body for body in own.bodies if body.name == "height baffle 1")
    # 33 m by 2.3 m, less at each end the berm, which is 2.45 m wide at the baffle's foot and 0.5 m at its crown.
    area = 33 * 2.3 - 2 * 1.3 * (2.45 + 0.5) / 2
    assert open_area(baffle, baffle.face_names().index("front"), own.bodies) == pytest.approx(area, rel=0.02)
    evidence = Evidence(own, reflected={(("R", baffle.name), baffle.face_names().index("front")): 0.5})
    (lining,) = linings(evidence, Site({"R": own}))
    lined = variant_of(type_a, lining).scenes["R"].range
    assert lining.parts == [{"name": "height baffle 1", "faces": {"front": "Absorberelement"}}]
    assert not list(linings(Evidence(lined, reflected=evidence.reflected), Site({"R": lined})))


@pytest.mark.parametrize("is_users", [False, True])
def test_a_raised_berm_keeps_its_slope_and_its_inner_toe(type_a, is_users):
    own = type_a.scenes["R"].range
    evidence = Evidence(own, passing={("R", "berm left"): 0.9})
    measure = next(raisings(evidence, Site({"R": own}, users_bodies={("R", "berm left")} if is_users else ())))
    berm = next(body for body in variant_of(type_a, measure).scenes["R"].bodies if body.name == "berm left")
    assert sorted({(y, z) for _, y, z in berm.corners.round(3).tolist()}) == [
        (-27.5, 0),
        (-19.25, 5.5),
        (-18.25, 5.5),
        (-10, 0),
    ]
    assert (measure.spec.kind, measure.spec.area) == ("berm", 215 * 1.5)
    assert measure.spec.volume == pytest.approx(215 * (5.5 * (17.5 + 1) - 4 * (13 + 1)) / 2, abs=0.1)


def test_new_structures_leave_the_line_of_fire_free(type_a):
    own, near, far = type_a.scenes["R"].range, (100.0, 0.0, 0.2), (250.0, 0.0, 1.6)
    evidence = Evidence(own, fired={near: 0.5, far: 0.5}, rearward=1.0)
    built = list(shelters(evidence, Site({}, [near, far])))
    assert [len(shelter.bodies) for shelter in built] == [3, 4]
    assert built[0].spec.area == pytest.approx(11.6 * (20 + 2 * 2.5))
    (wall,), (ceiling,) = rear_walls(evidence, Site({}, [near, far])), ceilings(evidence, Site({}))
    assert wall.bodies[0]["box"] == [265, 265.25, -17, 17, 0, 4]
    variant = variant_of(type_a, *built, wall, ceiling)
    assert not any(body.contains((x / 10, 0, 1.6)) for body in variant.scenes["R"].bodies for x in range(0, 2500, 2))
    assert as_built(ceiling, variant).spec.area > 270 * 33
    walled = variant_of(type_a, wall).scenes["R"].range
    assert not list(rear_walls(Evidence(walled, fired={far: 1}, rearward=1), Site({}, [far])))


START = 'name = "T" # mine\ncrs = "EPSG:25832"\nexercises = "exercises.csv"\n'
RANGE = ['name = "R"', 'type = "D"', f"easting = {EAST}", f"northing = {NORTH}", "bearing = 0"]
LINES = "[[ranges]]\n" + "\n".join(RANGE) + "\n"
AROUND = "[surroundings]\nreceivers = 'daten\\points.gpkg|layername=a'\nterrain = ['a.tif', '/b.tif']\nground = 0.5\n"


@pytest.mark.parametrize(
    "layout",
    [
        LINES + "\n# the land\n" + AROUND,
        LINES + 'parts = [{ name = "wall left", height = 6 }]\n' + AROUND,
        "ranges = [{ " + ", ".join(RANGE) + " }]\n" + AROUND,
        LINES + '[[ranges.parts]]\nname = "wall left"\nheight = 6\n' + LINES.replace('"R"', '"S"') + AROUND,
        LINES + AROUND + LINES.replace('"R"', '"S"') + "[advice]\ngain = 3.0\n",
        LINES + AROUND + '[[ranges.parts]]\nname = "wall left"\nheight = 6\n',
    ],
)
def test_the_variant_is_written_from_any_layout(tmp_path, layout):
    (tmp_path / "exercises.csv").write_text(SHOTS.replace("Z50", "ZI"))
    (tmp_path / "study.toml").write_text(START + layout)
    study = load_study(tmp_path / "study.toml")
    own = study.scenes["R"].range
    evidence = Evidence(own, passing={("R", "wall right"): 1.0}, fired={(12.5, 0.0, 0.2): 1.0})
    measures = [
        next(raisings(evidence, Site({"R": own}))),
        *shelters(evidence, Site({}, list(evidence.fired))),
        *ceilings(evidence, Site({})),
    ]
    warnings = []
    text = variant_text(START + layout, study.spec, measures, AdviceSpec(), (tmp_path, tmp_path / "x/y"), warnings)
    keys = tomllib.loads(text)
    assert ("# mine" in text) != bool(warnings)
    assert not warnings or layout.endswith("height = 6\n")
    assert keys["exercises"] == "../../exercises.csv"
    assert keys["surroundings"] == {
        "receivers": "../../daten/points.gpkg|layername=a",
        "terrain": ["../../a.tif", "/b.tif"],
        "ground": 0.5,
    }
    assert keys["ranges"][0]["parts"][-1] == {"name": "wall right", "height": 6.5}
    assert (len(keys["ranges"][0]["bodies"]), keys["ranges"][0]["ceiling"], keys["advice"]) == (4, {}, {})


def test_the_variants_keep_the_correction_for_the_weather(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "rose.csv").write_text("direction,speed,share\n270,3.5,75\n90,3.5,25\n")
    _, record = advised(tmp_path, around='wind = "rose.csv"\nweather = "refraction"')
    before, after = (rerun(tmp_path / name, tmp_path / "out") for name in ("site/study.toml", "advice/variant.toml"))
    assert record["gain_db"] == pytest.approx(before[1] - after[1], abs=0.02)
