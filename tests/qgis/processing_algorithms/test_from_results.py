"""The algorithms that work on a study or on its results."""

import json
import math
import shutil
import zipfile
from pathlib import Path

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProcessingException, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtGui import QImage
from support import D1, ROOT, UTM, Feedback, command, exercises, layer, ranges, row_of, run, values

from leitgestand_qgis.results.earlier_results import files_of_run


def test_check_counts_what_was_understood(mapped, german):
    results = run("check_study", feedback := Feedback(), STUDY=str(mapped / "study.toml"))
    counts = {
        "RANGES": 1,
        "EXERCISES": 2,
        "SITUATIONS": 1,
        "BUILDINGS": 1,
        "RECEIVERS": 3,
        "CELLS": 2500,
        "WARNINGS": 0,
    }
    assert counts.items() <= results.items()
    assert "Die Quelldaten der Waffe P sind geschätzt" in feedback
    assert "Immissionsorte: 3 (WR 3)" in feedback


def test_levels_at_points_are_those_of_the_run(mapped):
    points = layer("Point", "name:string height:double", ("POINT (500310 5600010)", "Q", 4), crs="EPSG:4326")
    results = run("levels_at_points", STUDY=str(mapped / "study.toml"), POINTS=points)
    total, shot = row_of(mapped / "totals.csv", receiver="P"), row_of(mapped / "levels.csv", receiver="P")
    assert values(results["OUTPUT"], "name", "area") == [("Q", "WR")]
    assert values(results["OUTPUT"], "rating_day_db") == [(pytest.approx(float(total["rating_db"]), abs=0.011),)]
    assert values(results["LEVELS"], "lae_db") == [(pytest.approx(float(shot["lae_db"]), abs=0.011),)]


def test_partial_sources_give_the_levels_of_a_free_muzzle(study, tmp_path):
    study.write_text(study.read_text().replace('"D"', '"custom"').split("[grid]")[0])
    listed = run("partial_sources", STUDY=str(study), SITUATION="D1/P/ZI/H")["OUTPUT"]
    (tmp_path / "p.csv").write_text("name,x,y,z\nP,-10,310,4\n")
    by_list = command("levels", listed, tmp_path / "p.csv").splitlines()[1].split(",")
    points = layer("Point", "name:string height:double", ("POINT (500310 5600010)", "P", 4))
    by_study = values(run("levels_at_points", STUDY=str(study), POINTS=points)["LEVELS"], "lafmax_db")
    assert by_study == [(pytest.approx(float(by_list[2]), abs=0.02),)]


def test_contours_of_a_ramp_with_oblong_cells_lie_where_they_must(tmp_path):
    header = "ncols 5\nnrows 3\nxllcorner 500000\nyllcorner 5600000\ndx 10\ndy 20\n"
    (tmp_path / "ramp.asc").write_text(header + "51.0 53.0 55.0 57.0 59.0\n" * 3)
    ramp = QgsRasterLayer(str(tmp_path / "ramp.asc"))
    ramp.setCrs(QgsCoordinateReferenceSystem(UTM))
    results = run("contours", INPUT=ramp, LEVELS="54; 57,5")
    boxes = {each["level_db"]: each.geometry().boundingBox() for each in results["OUTPUT"].getFeatures()}
    assert {level: (own.xMinimum(), own.yMinimum(), own.width(), own.height()) for level, own in boxes.items()} == {
        54: (500020, 5600010, 0, 40),
        57.5: (500037.5, 5600010, 0, 40),
    }
    assert [each.geometry().area() for each in results["BANDS"].getFeatures()] == [15 * 40, 17.5 * 40, 7.5 * 40]
    with pytest.raises(QgsProcessingException, match="'55,60' is no level"):
        run("contours", INPUT=ramp, LEVELS="55,60")


def test_the_report_and_its_tables(mapped, tmp_path):
    run("report", STUDY=str(mapped / "study.toml"), OUTPUT=str(tmp_path / "B.pdf"), TABLES=str(tmp_path / "T.xlsx"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["B.pdf", "T.xlsx"]
    assert (tmp_path / "B.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "B.pdf").stat().st_size == pytest.approx((mapped / "report.pdf").stat().st_size, rel=0.01)
    with zipfile.ZipFile(tmp_path / "T.xlsx") as workbook:
        assert any(b"B1-1 1.OG" in workbook.read(name) for name in workbook.namelist())


def test_the_quota_from_a_file_and_a_scratch_table(tmp_path):
    (tmp_path / "zahlen.csv").write_text("Übung;Beurteilungszeit;Betriebszahl\n1;tags;10\nPistole;tags;40\n", "cp1252")
    log = layer("None", "Datum:date Übung:string Anzahl:integer", ("2026-06-01", "1", 4), ("2026-06-01", "Pistole", 4))
    results = run("daily_quota", NUMBERS=str(tmp_path / "zahlen.csv"), LOG=log, DATE="01.06.2026")
    assert values(results["TODAY"], "exercise", "runs_left") == [("1", 5), ("Pistole", 20)]
    assert values(results["DAYS"], "date", "use_day", "exceeded") == [("2026-06-01", 0.5, "no")]
    assert values(results["YEARS"], "year", "shooting_days") == [(2026, 1)]
    results = run("daily_quota", NUMBERS=str(tmp_path / "zahlen.csv"), LOG=log, DATE="01.06.2026", RULES=2)
    assert values(results["YEARS"], "days_allowed", "within_weekend_rule") == [(10, "yes")]
    assert values(results["TODAY"], "exercise", "runs_left") == [("1", 5), ("Pistole", 20)]


def test_the_quota_knows_the_holidays_of_a_state_and_of_a_town(tmp_path, german):
    (tmp_path / "z.csv").write_text("exercise,period,operating_number,sunday_operating_number\nP,day,40,10\n")
    dates = ("2026-06-03", "2026-06-04", "2026-06-05")  # the second is Corpus Christi
    log = layer("None", "Datum:date Übung:string Anzahl:integer", *((date, "P", 4) for date in dates))
    results = run("daily_quota", NUMBERS=str(tmp_path / "z.csv"), LOG=log, STATE=2, HOLIDAYS="05.06.2026; ")
    assert values(results["DAYS"], "day", "use_day") == [("Werktag", 0.1), ("Feiertag", 0.4), ("Feiertag", 0.4)]


def test_a_shot_log_is_rated_by_the_rules(tmp_path, german):
    lines = [
        "2026-06-01T10:00:00,120,90,90,4,0",
        "2026-06-01T10:00:05,120,90,90,4,0",
        "2026-06-01T10:01:00,laut,90,90,4,0",
    ]
    (tmp_path / "shots.csv").write_text("\n".join(lines))
    given = {"RULES": str(ROOT / "examples" / "sulingen.toml"), "LOG": str(tmp_path / "shots.csv")}
    results = run("shot_log", feedback := Feedback(), **given)
    one = 120 - 34.4 - 0.9 + 7 - 47.6  # at MP1, in a strong north wind
    assert values(results["SHOTS"], "stand", "MP1_db")[0] == ("Kugel", pytest.approx(one))
    assert values(results["DAYS"], "shots", "MP1_db", "go") == [(2, round(one + 10 * math.log10(2), 2), "ja")]
    assert "Zeile 3 zählt nicht: R1: „laut“ ist keine Zahl" in feedback
    assert Path(results["OUTPUT"], "2026-06-01.pdf").is_file()


def test_sound_paths_sum_to_the_level(mapped, german):
    results = run("sound_paths", STUDY=str(mapped / "study.toml"), RECEIVER="P", SITUATION="D1/P/ZI/H")
    ranked = values(results["RANKING"], "share_percent", "level_db", "route")
    assert sum(share for share, _, _ in ranked) == pytest.approx(100, abs=0.1)
    whole = 10 * math.log10(sum(10 ** (level / 10) for _, level, _ in ranked))
    assert whole == pytest.approx(float(row_of(mapped / "levels.csv", receiver="P")["lafmax_db"]), abs=0.02)
    assert any("Kante: " in route for _, _, route in ranked)
    assert any(route.startswith("Wand rechts (") for _, _, route in ranked)
    assert not any(word in route for _, _, route in ranked for word in ("edge", "wall", "trap", "floor"))
    assert all(QgsVectorLayer(results[name]).featureCount() for name in ("ROUTES", "EDGES", "ENDS"))


def test_twice_the_shots_compare_as_three_decibels(study):
    other = Path(shutil.copytree(study.parent, study.parent.with_name("B")))
    (other / "exercises.csv").write_text(
        (other / "exercises.csv").read_text("utf-8").replace("ES,10", "ES,20"), "utf-8"
    )
    results = run("compare", STUDY_A=str(study), STUDY_B=str(other / "study.toml"))
    for name, expected in (("DIFFERENCE_LAFMAX", 0), ("DIFFERENCE_LR_DAY", 10 * math.log10(2))):
        raster = QgsRasterLayer(results[name])
        found, _ = raster.dataProvider().sample(QgsPointXY(500310, 5600010), 1)
        assert found == pytest.approx(expected, abs=0.01)
    ((before, after),) = values(results["OPERATING_NUMBERS"], "operating_number_a", "operating_number_b")
    assert after == before // 2


def test_the_advised_variant_keeps_its_promise(study):
    wall = '[[ranges.bodies]]\nname = "Wand"\nbox = [-5, 35, 5, 5.25, 0, 2]\nsurface = "Beton"\n[surroundings]'
    study.write_text(study.read_text().replace('"D"', '"custom"').replace("[surroundings]", wall).split("[grid]")[0])
    results = run("advise", STUDY=str(study), OUTPUT=str(study.parent / "advice"))
    (_, _, promised), *_ = ranked = values(results["RANKING"], "measure", "gain_db", "operating_number")
    gains = {measure: gain for measure, gain, _ in ranked}
    assert 1 < gains["D1: raise Wand by 1.5 m"] < gains["D1: raise Wand by 3 m"]
    numbers = run("run_study", STUDY=results["VARIANT"])["OPERATING_NUMBERS"]
    assert int(row_of(numbers, period="day")["operating_number"]) == promised


def test_a_margin_raises_the_insulation_of_an_enclosed_range_from_layers():
    hall, near = ranges((D1[0], "D1", "enclosed")), layer("Point", "name:string", ("POINT (500040 5599990)", "P"))
    many = exercises(("Übung", "D1", "P", "ZI", "H", "ES", 100, "08:00", "20:00", 100))  # so that Lr decides
    study = run("noise_map", RANGES=hall, EXERCISES=many, RECEIVERS=near, DEFAULT_AREA=9, RADIUS=60)["STUDY"]
    usual, careful = (values(run("insulation", STUDY=study, MARGIN=m)["OUTPUT"], "part", "required_db") for m in (0, 6))
    assert dict(careful)["roof"] == dict(usual)["roof"] + 6


def test_the_report_with_the_authors_details_and_a_layer_as_basemap(mapped, tmp_path):
    shutil.copytree(mapped, results := tmp_path / "results")
    header = "ncols 2\nnrows 1\nxllcorner 498000\nyllcorner 5598000\ndx 2000\ndy 4000\n"
    (tmp_path / "halves.asc").write_text(header + "0 9\n")
    halves = QgsRasterLayer(str(tmp_path / "halves.asc"))  # QGIS shows it black in the west, and white in the east
    halves.setCrs(QgsCoordinateReferenceSystem(UTM))
    given = run(
        "write_report",
        OUTPUT=None,
        RESULTS=str(results),
        CLIENT='Stadt "Süd"',
        TASK="a\nb",
        BASEMAP=halves,
        GERMAN_CSV=True,
    )
    with zipfile.ZipFile(given["WORD"]) as word, zipfile.ZipFile(results / "report_content.zip") as content:
        assert 'Stadt "Süd"' in word.read("word/document.xml").decode()
        picture = QImage.fromData(content.read("authored/grid.jpg"))
    shades = [picture.pixelColor(int(share * picture.width()), 500).red() for share in (0.45, 0.55)]
    assert shades == [pytest.approx(0, abs=9), pytest.approx(255, abs=9)]
    assert "tabelle_betriebszahlen.csv" in files_of_run(results) and "report.docx" in files_of_run(results)
    with zipfile.ZipFile(given["WORD"], "a") as word:
        word.comment = b""  # as after any saving
    assert "report.docx" not in files_of_run(results)


def test_the_wind_and_the_edge_model_reach_the_study_and_the_wind_gives_a_table(tmp_path):
    (rose := tmp_path / "Windrose Süd.csv").write_text("Windrichtung;Geschwindigkeit;Häufigkeit\nW;3,5;75\nO;3,5;25\n")
    east = layer("Point", "name:string", ("POINT (501000 5600000)", "P"))
    site = {"RANGES": ranges(D1), "RECEIVERS": east, "DEFAULT_AREA": 9, "RADIUS": 60, "QUALITY": 0}
    site["EXERCISES"] = exercises(("Übung", "D1", "P", "ZI", "H", "ES", 100, "08:00", "20:00", 100))
    study = run("noise_map", **site, WIND=str(rose), DIFFRACTION=1)["STUDY"]
    record = json.loads(Path(study).with_name("run.json").read_text("utf-8"))
    assert "sound-speed profiles" in " ".join(record["assumptions"])
    assert 'diffraction = "wave"' in Path(study).read_text("utf-8")
    table = run("cmet_table", WIND=str(rose), SITE="500000,5600000 [EPSG:25832]", OUTPUT=str(tmp_path / "cmet.csv"))
    cells = dict(line.rsplit(",", 1) for line in Path(table["OUTPUT"]).read_text("utf-8-sig").splitlines())
    assert float(cells["90,1000,day"]) == pytest.approx(10 * math.log10(4 / 3), abs=0.1)
    days = (run("critical_exercises", STUDY=study, WIND_FROM=own, DATE="01.04.2027")["OUTPUT"] for own in (270, 90))
    downwind, upwind = (dict(values(own, "exercise", "weather_db"))["Übung"] for own in days)
    assert upwind < downwind - 10
