"""The verdict: each way in which "kept" would be wrong or hollow, and the same words from a run and its folder."""

import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from leitgestand import run_study
from leitgestand.compute.verdict.evidence import Evidence
from leitgestand.compute.verdict.judging import judge
from leitgestand.core.german import say
from leitgestand.core.messages import Note
from leitgestand.core.stored_notes import as_json
from leitgestand.output.stored_verdict import verdict_of
from leitgestand.rating.grave_warnings import CIVIL_UNDER_MILITARY_RULES, WITHOUT_GROUND
from tests.engine.support import EAST, HEADER, NORTH, ROOT, command, write_layer, write_study

RELEASED = ROOT / "tests/engine/released/format_1/results"


def judged(
    *conflicts,
    error=0.05,
    allowed=20,
    per_day=5,
    measured=None,
    warning=None,
    rating=(),
    more=(),
    origin="named",
    **record,
):
    """The verdict on one exercise by day, with a receiver for each K_eq. K_max lies 20 dB below it."""
    names, k_eq = [f"R{n}" for n in range(len(conflicts))], np.array(conflicts, float)
    own = {"receiver": pd.Series(names, dtype=object), "area": "WA", "period": "day", "basis": ""}
    levels = {"rating_db": 55 + np.nan_to_num(k_eq), "lafmax_db": 65.0, "k_eq_db": k_eq, "k_max_db": k_eq - 20}
    number = {"exercise": ["E"], "period": "day", "operating_number": allowed, "receiver": "R0"}
    tables = {
        "totals": pd.DataFrame(own | levels | dict(more)).head(len(names) * bool(per_day)),
        "levels": pd.DataFrame(own | {"error_db": error}),
        "deciding_receivers": pd.DataFrame(own | {"easting": 150.0 * np.arange(len(names)), "northing": 0.0}).assign(
            origin=origin
        ),
        "operating_numbers": pd.DataFrame(number),
    }
    if measured is not None:
        tables["measured_operating_numbers"] = pd.DataFrame(number | {"operating_number": measured})
    settings = {"quality": record.pop("quality", "standard"), "surroundings": {"default_area": None}}
    settings["rating"] = {"day": "workday", "rare_event": False} | dict(rating)
    notes = {"assumptions": [], "warnings": [as_json(Note(warning, count=1, names="T"))] if warning else []}
    usual = {"crs": "EPSG:25832", "basis": "", "terrain": {"spacing": 1}, "receivers": {"count": len(names)}}
    return judge(Evidence(tables, usual | {"settings": settings, "notes": notes, "per_day": {"E": per_day}} | record))


@pytest.mark.parametrize(
    ("conflicts", "given", "state", "headline"),
    [
        ((-8, -12), {}, "kept", "Limits kept by 8.0 dB."),
        ((-8,), {"basis": "estimated weapon"}, "kept", "Limits kept by 8.0 dB, with estimates."),
        ((-8,), {"more": {"basis": "guessed area class"}}, "kept", "Limits kept by 8.0 dB, with estimates."),
        ((-8,), {"quality": "draft"}, "kept", "Draft – Limits kept by 8.0 dB."),
        ((-8, 14.3, np.nan), {}, "exceeded", "Limits exceeded by up to 14.3 dB."),
        ((-8,), {"more": {"k_max_db": 2.0}}, "exceeded", "Limits exceeded by up to 2.0 dB."),
        ((0.04,), {}, "exceeded", "Limits exceeded by up to 0.04 dB."),
        ((0.004,), {"error": 0}, "partly", "Open: too close to the limit to tell."),
        ((-0.5,), {}, "kept", "Limits kept by 0.5 dB."),
        ((-0.5,), {"quality": "draft"}, "partly", "Draft – Open: too close to the limit to tell."),
        ((-0.5, -0.9), {"error": [0.05, 0.4]}, "partly", "Open: too close to the limit to tell."),
        ((-8, np.nan), {}, "partly", "Open: not every receiver is rated."),
        ((-8,), {"warning": WITHOUT_GROUND}, "partly", "Open: not every receiver is rated."),
        ((-8,), {"warning": CIVIL_UNDER_MILITARY_RULES}, "partly", "Open: civil range, military rules."),
        ((-8,), {"allowed": 0, "per_day": 0.1}, "partly", "Open: not every exercise is allowed."),
        ((-8,), {"measured": 4}, "partly", "Open: the measurements allow less."),
        ((-8,), {"measured": 5}, "kept", "Limits kept by 8.0 dB."),
        ((-8,), {"rating": {"rare_event": True}}, "partly", "Open: rated only as a rare event."),
        ((np.nan,), {}, "unrated", "Not rated: area classes are missing."),
        ((np.nan,), {"more": {"rating_db": -np.inf}}, "unrated", "Not rated: no sound reaches a receiver."),
        ((-8,), {"per_day": 0}, "unrated", "Not rated: no shots are planned."),
        ((), {}, "unrated", "Not rated: there are no receivers."),
    ],
)
def test_kept_is_said_only_where_it_is_true_and_whole(conflicts, given, state, headline):
    found = judged(*conflicts, **given)
    assert (found.state, str(found.headline)) == (state, headline)
    assert len(say(found.headline)) <= 60


@pytest.mark.parametrize(
    ("conflict", "given", "words"),
    [
        (-5, {}, "without a given prior load"),
        (-2, {}, "forecast's own uncertainty"),
        (0.1, {}, "within the sampling error"),
        (-8, {"allowed": 4}, "more than the allowed numbers permit together"),
        (-8, {"more": {"prior_db": 58.0, "total_db": 58.1, "guide_value_db": 55.0}}, "total load exceeds"),
        (-8, {"terrain": None}, "assumed to be flat"),
    ],
)
def test_a_caveat_comes_with_its_cause_only(conflict, given, words):
    assert not judged(-8).caveats
    assert any(words in str(note) for note in judged(conflict, **given).caveats)


def test_the_worst_of_close_receivers_stands_for_all_unless_the_user_has_named_them():
    assert [own.name for own in judged(3, 2, 1, origin="building").deciding] == ["R0", "R2"]
    assert [own.name for own in judged(1, 2, 3).deciding] == ["R2", "R1", "R0"]


@pytest.mark.parametrize("rules", ["military", "civil"])
def test_a_run_its_record_and_its_folder_give_the_same_verdict(tmp_path, rules):
    exercises = HEADER + "007,R,G,Z50,H,ES,10,08:00,20:00,5\n=1,R,G,Z50,H,ES,10,22:00,23:00,0\n"
    points = [("NA", 200, 0, 4, "WR"), ("-2", 4000, 0, 4, "GI"), ("open", 900, 0, 4, "")]
    study = write_study(tmp_path, exercises=exercises, points=points, rest=f'[rating]\nrules = "{rules}"')
    ran, stored = command("run", study, "--out", tmp_path / "out"), command("verdict", tmp_path / "out")
    assert ran.stdout == stored.stdout
    assert "per_day is 0: =1." in ran.stdout and "no shots in the night" in ran.stdout
    found = json.loads((tmp_path / "out/run.json").read_text("utf-8"))["verdict"]
    assert found == verdict_of(tmp_path / "out").as_json()
    assert [found[key] for key in ("state", "exceeding", "rated", "receivers")] == ["exceeded", 1, 2, 3]
    assert [own["name"] for own in found["deciding"]] == ["NA", "-2"]
    planned = (50, "shots") if rules == "civil" else (5, "runs")
    assert [found["exercises"][0][key] for key in ("exercise", "planned", "unit")] == ["007", *planned]


@pytest.mark.parametrize(("points", "per_day"), [(None, 5), ([("P", 200, 0, 4, "WA")], 0), ([("P", 200, 0, 4, "")], 5)])
def test_a_run_that_rates_nothing_says_so(tmp_path, points, per_day):
    exercises, grid = HEADER + f"E,R,G,Z50,H,ES,10,08:00,20:00,{per_day}\n", "[grid]\nradius = 200\nspacing = 100"
    record = run_study(write_study(tmp_path, exercises=exercises, points=points, rest=grid), tmp_path / "out")
    assert record["verdict"] == verdict_of(tmp_path / "out").as_json()
    assert (record["verdict"]["state"], record["verdict"]["conflict_db"]) == ("unrated", None)


def test_a_folder_of_the_released_version_has_a_verdict():
    found = verdict_of(RELEASED)
    assert (found.state, found.conflict_db, found.exceeding) == ("exceeded", 15.65, 2)
    assert say(found.deciding[0].text) == "+15,7 dB (Grenze für Geräuschspitzen nachts)"
    assert (found.exercises[0].planned, found.exercises[0].allowed) == (None, 153)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("run.json", None),
        ("totals.csv", None),
        ("totals.csv", lambda text: text.replace(",", ";")),
        ("totals.csv", lambda text: "".join(text.splitlines(True)[:2])),
        ("totals.csv", lambda text: "".join(text.splitlines(True)[:1])),
        ("totals.csv", lambda text: "".join(line for line in text.splitlines(True) if ",night," not in line)),
    ],
)
def test_a_damaged_folder_gets_no_verdict(tmp_path, name, change):
    path = shutil.copytree(RELEASED, tmp_path / "results") / name
    path.write_text(change(path.read_text("utf-8")), "utf-8") if change else path.unlink()
    result = command("verdict", path.parent)
    assert (result.exit_code, result.stdout) == (2, "")


def test_the_limit_line_runs_where_the_level_equals_the_limit_of_its_area_class(tmp_path):
    halves = [shapely.box(-3000, -3000, 0, 3000), shapely.box(0, -3000, 3000, 3000)]
    write_layer(tmp_path / "areas.gpkg", halves, area=["WA", "GE"])
    exercises = HEADER + "E,R,G,Z50,H,ES,10,08:00,20:00,50\nN,R,G,Z50,H,ES,1,22:00,23:00,1\n"
    grid = "[grid]\nradius = 2500\nspacing = 50"
    run_study(write_study(tmp_path, exercises=exercises, around='areas = "areas.gpkg"', rest=grid), tmp_path / "out")
    lines = gpd.read_file(tmp_path / "out/results.gpkg", layer="limit_lines")
    limits = {("WA", "day"): ("Lr", 55), ("GE", "day"): ("Lr", 65)}  # TA Lärm 6.1
    limits |= {("WA", "night"): ("LAFmax", 60), ("GE", "night"): ("LAFmax", 70)}
    assert {(row.area, row.period): (row.quantity, row.limit_db) for row in lines.itertuples()} == limits
    for row in lines.itertuples():
        points = shapely.get_coordinates(row.geometry)
        steps = np.diff(points, axis=0)
        left = steps[:, ::-1] * [-1, 1] / np.hypot(*steps.T)[:, None]
        is_clear = np.abs(points[1:, 0] - EAST) > 200  # of the border between the classes
        is_clear &= np.abs(points[1:] - [EAST, NORTH]).max(axis=1) < 2300
        assert ((points[1:, 0] < EAST) == (row.area == "WA"))[is_clear].all()
        with rasterio.open(tmp_path / "out" / ("lr_day.tif" if row.period == "day" else "lafmax.tif")) as raster:
            for side in (1, -1):
                levels = np.ravel(list(raster.sample((points[1:] + side * 80 * left)[is_clear])))
                assert (side * (levels - row.limit_db) > 0).all()
