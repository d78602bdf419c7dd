"""The civil rules and the prior load in a run. Expected values follow from one shot's level and the TA Lärm."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from leitgestand import InputError
from leitgestand.core.blocks import Blocks
from leitgestand.core.progress import SILENT
from leitgestand.gis.loading import load_study
from leitgestand.output.report import document
from leitgestand.rating.prior_load import allowance
from leitgestand.workflows.run import run
from leitgestand.workflows.single_steps.probe import Probe
from tests.engine.support import EAST, HEADER, NORTH, command, surroundings_of, write_layer, write_study

CIVIL = '[rating]\nrules = "civil"\n'
FAR = [("P", 3000, 0, 4, "WA")]
DAY_AND_NIGHT = HEADER + "Tag,R,G,Z50,H,ES,10,08:00,20:00,5\nNacht,R,G,Z50,H,ES,10,22:00,23:00,1\n"


def found(folder, **study):
    return run(write_study(folder, **study), folder / "out")


def shots_at(level, findings, seconds, situation=0):
    """How many shots give a rating level in so many seconds at the first receiver."""
    return seconds * 10 ** ((level - findings.tables["levels"]["lr_db"].iloc[situation]) / 10)


def with_receivers(folder, header, *rows):
    folder.mkdir(exist_ok=True)
    lines = [f"name;easting;northing;height;area;{header}"]
    lines += [f"P{at};{EAST + 3000:.0f};{NORTH + 50 * at:.0f};4;WA;{row}" for at, row in enumerate(rows)]
    (folder / "p.csv").write_text("\n".join(lines), "utf-8")
    return 'receivers = "p.csv"'


def report_text(findings, folder, *sections):
    out = Blocks()
    out.image = lambda figure, title, caption="", dpi=0: out.text(f"{title} {caption}")
    for section in sections or document.SECTIONS:
        section(out, findings)
    return json.dumps(out.items, ensure_ascii=False)


@pytest.mark.parametrize(("prior", "left"), [(52, 51.98), (58, 49), (55, 49), (54, 49), (45, 54.54), (np.nan, 55)])
def test_the_allowance_is_the_rest_by_energy_and_never_less_than_irrelevant(prior, left):
    assert allowance(np.array([55.0]), np.array([prior]))[0] == pytest.approx(left, abs=0.005)


def test_the_night_is_its_loudest_full_hour_and_shots_are_the_result(tmp_path):
    spans = {"22:00,23:00": 1, "22:10,22:20": 1, "22:30,23:30": 2, "23:00,03:00": 4, "22:30,00:00": 1.5}
    rows = "".join(f"N{at},R,G,Z50,H,ES,12,{span},0\n" for at, span in enumerate(spans))
    rows += "Abend,R,G,Z50,H,ES,12,20:00,23:00,0\nLang,R,G,Z50,H,ES,1000000,08:00,20:00,0\n"
    findings = found(tmp_path, points=FAR, exercises=HEADER + rows, rest=CIVIL)
    numbers = findings.tables["operating_numbers"].set_index(["exercise", "period"])
    hour = shots_at(40, findings, 3600)
    assert hour > 12  # a run fits
    for at, hours in enumerate(spans.values()):
        row = numbers.loc[f"N{at}", "night"]
        assert (row["shots_per_hour"], row["shots_per_day"]) == (int(hour), int(hour * hours))
        assert (row["operating_number"], row["rare_shots_per_hour"]) == (int(hour * hours / 12), int(hour * 10**1.5))
    assert list(numbers.loc["Abend", "shots_per_run"]) == pytest.approx([8, 4])
    day = shots_at(55, findings, 57_600)
    assert numbers.loc[("Abend", "day"), "shots_per_day"] == int(day / 4)  # all in a rest period
    long = numbers.loc["Lang", "day"]
    assert (long["operating_number"], long["shots_per_day"], long["shots_per_hour"]) == (0, int(day), None)
    assert long["sunday_shots_per_day"] == int(day * 12 / 21)
    record = json.loads((tmp_path / "out" / "run.json").read_text("utf-8"))
    assert (record["rules"], record["settings"]["rating"]["night"]) == ("civil", "loudest_hour")


def test_the_loudest_weapon_of_any_hour_sets_the_shots_of_an_hour(tmp_path):
    rows = "E,R,G,Z50,H,ES,1,22:00,23:00,1\nE,R,P,Z50,H,ES,1000,23:00,24:00,1\n"
    findings = found(tmp_path, points=FAR, exercises=HEADER + rows, rest=CIVIL)
    rifle, pistol = (shots_at(40, findings, 3600, situation) for situation in (0, 1))
    row = findings.tables["operating_numbers"].iloc[0]
    assert rifle < pistol
    assert (row["shots_per_hour"], row["shots_per_day"]) == (int(rifle), int(pistol * 1001 / 1000))


def test_a_peak_above_its_limit_allows_no_shot(tmp_path):
    points = [("near", 900, 0, 4, "MI"), ("quiet", 3000, 0, 4, "WR")]
    findings = found(tmp_path, points=points, exercises=HEADER + "N,R,G,Z50,H,ES,9000,22:00,23:00,1\n", rest=CIVIL)
    assert 65 < findings.tables["levels"]["lafmax_db"].iloc[0] < 75
    row = findings.tables["operating_numbers"].iloc[0]
    assert (row["shots_per_day"], row["shots_per_hour"], row["receiver"]) == (0, 0, "near")


@pytest.mark.parametrize(
    ("kind", "rest", "words"),
    [
        ("custom", CIVIL + 'night = "eight_hours"', 'night = "eight_hours" has no effect'),
        ("N", CIVIL, "of a military type"),
        ("rifle", "", "of a civil type"),
        ("rifle", CIVIL, None),
        ("custom", CIVIL, None),
        ("custom", "", None),
    ],
)
def test_rules_that_do_not_fit_are_told(tmp_path, kind, rest, words):
    exercises = HEADER + f"E,R,G,{'' if kind == 'rifle' else 'Z50'},H,ES,10,08:00,20:00,5\n"
    study = load_study(write_study(tmp_path, kind=kind, rest=rest, exercises=exercises))
    told = [str(note) for note in study.warnings if "rules" in str(note)]
    assert [words in text for text in told] == [True] * bool(words)
    assert study.rules.loudest_hour == bool(rest)


@pytest.mark.parametrize("rules", ["", CIVIL])
def test_a_prior_load_takes_from_the_rating_level_and_not_from_the_peak(tmp_path, rules):
    around = with_receivers(tmp_path, "Vorbelastung tags [dB(A)];Vorbelastung nachts", ";", "52,0;", "69;")
    findings = found(tmp_path, around=around, exercises=DAY_AND_NIGHT, rest=rules)
    totals = pd.read_csv(tmp_path / "out" / "totals.csv").query("period == 'day'")
    assert list(totals["allowance_db"]) == [55, 51.98, 49]
    assert list(totals["k_eq_db"]) == pytest.approx(list(totals["rating_db"] - [55, 51.98, 49]), abs=0.016)
    assert list(totals["k_max_db"]) == pytest.approx(list(totals["lafmax_db"] - 85), abs=0.011)
    total = 10 * math.log10(10**5.2 + 10 ** (totals["rating_db"].iloc[1] / 10))
    assert totals["total_db"].iloc[1] == pytest.approx(total, abs=0.01)
    assert list(totals["within_tolerance"].fillna("")) == ["", "yes", "no"]
    assert set(totals["irrelevant"]) == {"yes"}
    day, night = (row for _, row in findings.tables["operating_numbers"].iterrows())
    assert (day["receiver"], day["guide_value_db"], day["prior_db"]) == ("P2", 55, 69)
    runs = shots_at(49, findings, 57_600, 2) / 10
    assert (day["operating_number"], day["sunday_operating_number"]) == (int(runs), int(runs * 12 / 21))
    assert day["rare_operating_number"] == int(shots_at(64, findings, 57_600, 2) / 10)
    assert night["allowance_db"] == 40
    assert "P2" in set(findings.tables["deciding_receivers"]["receiver"])


def test_prior_loads_of_areas_and_of_the_study_reach_buildings_maps_and_the_panel(tmp_path):
    write_layer(tmp_path / "a.gpkg", [shapely.box(900, -100, 1100, 0)], Gebiet=["WA"], VB_Tag=["52,0 dB(A)"])
    write_layer(tmp_path / "b.gpkg", [shapely.box(1000, -60, 1010, -50), shapely.box(1000, 50, 1010, 60)])
    write_layer(tmp_path / "p.shp", [shapely.Point(1050, 50)], name=["own"], prior_day=[45.0])
    around = 'areas = "a.gpkg"\nbuildings = "b.gpkg"\nreceivers = "p.shp"\ndefault_area = "WA"'
    grid = f"[grid]\nextent = [{EAST + 900}, {NORTH - 100}, {EAST + 1100}, {NORTH + 100}]\nspacing = 100\n"
    findings = found(tmp_path, around=around, rest=grid + "[rating]\nprior_day = 58")
    places = findings.receivers.assign(south=findings.receivers["northing"] < NORTH)
    assert {(row.origin, row.south, row.prior_day) for row in places.itertuples()} == {
        ("named", False, 45),
        ("building", True, 52),
        ("building", False, 58),
    }
    with rasterio.open(tmp_path / "out" / "lr_day.tif") as lr, rasterio.open(tmp_path / "out/conflict_eq_day.tif") as k:
        assert lr.read(1) - k.read(1) == pytest.approx(np.array([[49, 49], [51.98, 51.98]]), abs=0.005)
    assert any("maps leave out the prior load of single receivers (own)" in str(note) for note in findings.warnings)
    probe = Probe(tmp_path / "study.toml", SILENT)
    for east, north, left in ((950, -50, 51.98), (950, 50, 49), (1052, 51, 54.54)):
        day = probe.at(EAST + east, NORTH + north, 4, None)["periods"]["day"]
        assert (day["guide"], day["allowance"]) == (55, left)
        assert day["k_eq"] == pytest.approx(day["rating"] - left, abs=0.016)


def test_the_insulation_keeps_the_allowance(tmp_path):
    exercises, required = HEADER + "E,R,G,,,ES,100000,08:00,20:00,10\n", []
    for name, rest in (("without", ""), ("with", "[rating]\nprior_day = 58")):
        points = [("P", 100, 0, 4, "WA")]
        study = write_study(tmp_path / name, kind="enclosed", exercises=exercises, points=points, rest=rest)
        assert command("insulation", study, "--out", tmp_path / name).exit_code == 0
        required.append(pd.read_csv(tmp_path / name / "insulation.csv")["required_db"].max())
    assert required[1] - required[0] == 6


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("VB Tag;VB Nacht", "40;45", "at night is above that by day"),
        ("prior_day", "3", "below 15 dB"),
        ("Vorbelastung", "50", "not used: Vorbelastung"),
        ("Lr Tag", "50", "not used: Lr Tag"),
    ],
)
def test_odd_prior_loads_are_doubted(tmp_path, header, row, words):
    assert words in " ".join(map(str, surroundings_of(tmp_path, around=with_receivers(tmp_path, header, row)).warnings))


@pytest.mark.parametrize(("header", "row"), [("prior_day", "520"), ("prior_day [dB(C)]", "52"), ("prior_day", "laut")])
def test_impossible_prior_loads_are_refused(tmp_path, header, row):
    with pytest.raises(InputError, match="row 2, column 'prior_day'"):
        surroundings_of(tmp_path, around=with_receivers(tmp_path, header, row))


def test_a_prior_load_in_the_layer_of_buildings_is_not_passed_over_in_silence(tmp_path):
    write_layer(tmp_path / "b.gpkg", [shapely.box(1000, 50, 1010, 60)], VB_Tag=[50.0])
    assert "no effect: VB_Tag" in " ".join(map(str, surroundings_of(tmp_path, around='buildings = "b.gpkg"').warnings))


def test_fields_that_a_shapefile_has_cut_alike_are_refused(tmp_path):
    write_layer(tmp_path / "p.shp", [shapely.Point(900, 0)], Vorbelastu=[40.0], Vorbelas_1=[50.0])
    with pytest.raises(InputError, match="VB_Tag and VB_Nacht"):
        surroundings_of(tmp_path, around='receivers = "p.shp"')


def test_a_civil_report_leads_with_shots_and_has_no_military_wording(tmp_path):
    findings = found(tmp_path, around=with_receivers(tmp_path, "prior_day", "52"), exercises=DAY_AND_NIGHT, rest=CIVIL)
    text = report_text(findings, tmp_path)
    assert not re.findall(
        r"Standortschie(?!ßanlagen \(LeitGeStand)|Ausbildung|Anhang A|\bA-\d|\bA\.[23]|5 % der Tage|militär", text
    )
    allowed = int(shots_at(10 * math.log10(10**5.5 - 10**5.2), findings, 57_600))
    assert f'["Tag", "tags", "{allowed}", "–", "50",' in text
    for words in ("10 Tagen oder Nächten", "Vorbelastung und Gesamtbelastung", "Beurteilung folgt der TA Lärm"):
        assert words in text


@pytest.mark.parametrize(("below", "words"), [(5.9, "ist zu ermitteln"), (6.1, "ist damit irrelevant")])
def test_the_report_says_where_a_prior_load_is_lacking(tmp_path, below, words):
    runs = shots_at(55 - below, found(tmp_path, points=FAR), 57_600)
    findings = found(tmp_path, points=FAR, exercises=HEADER + f"E,R,G,Z50,H,ES,1,08:00,20:00,{runs:.0f}\n")
    assert words in report_text(findings, tmp_path, document.SECTIONS[0])
    assert "prior_db" not in findings.tables["totals"]
