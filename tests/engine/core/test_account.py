"""The account of the inputs reaches check, the log, run.json and the report."""

import json

import geopandas as gpd
import pandas as pd
import shapely

from leitgestand.core import german
from leitgestand.core.account import keeping_account, new_entry, off_the_record
from leitgestand.core.blocks import Blocks
from leitgestand.core.messages import Note
from leitgestand.core.stored_notes import from_json
from leitgestand.output.report.sections import closing
from leitgestand.workflows.run import run
from tests.engine.support import CRS, EAST, NORTH, command, surroundings_of, write_study


def test_what_a_reader_drops_unsaid_is_a_warning():
    with keeping_account() as outer, keeping_account() as inner:
        entry = new_entry("walls", "w.shp", "features")
        with off_the_record():
            new_entry("walls", "again", "features")
    entry.read, entry.used = 10, 4
    entry.leave_out(Note("far"), 3, is_expected=True)
    entry.leave_out(Note("bent"), ["a"])
    entry.leave_out(Note("bent"), ["b"])
    assert outer == inner == [entry]
    assert list(map(str, entry.warnings())) == [
        "w.shp: of 10 features, 2 left out: bent (a, b).",
        "w.shp: of 10 features, 1 left out: the reason is unknown, which is a fault of this program.",
    ]


def test_check_the_log_the_record_and_the_report_give_the_same_account(tmp_path):
    lines = [shapely.LineString([(EAST + east, NORTH), (EAST + east, NORTH + 50)]) for east in (200, 300)]
    gpd.GeoDataFrame({"height": [3, 4.5, 5]}, geometry=[*lines, None], crs=CRS).to_file(tmp_path / "w.gpkg")
    study = write_study(tmp_path, around='walls = "w.gpkg"', points=[("P", 400, 0, 4, "WA")])
    for arguments in (["check", study], ["run", study, "--out", tmp_path / "out"]):
        said = command(*arguments).output
        assert "2 of 3 features used" in said
        assert "wall height from 3 to 4.5 m" in said
        assert said.count("of 3 features, 1 left out") == 1
    record = json.loads((tmp_path / "out" / "run.json").read_text("utf-8"))
    (entry,) = (own for own in record["inputs"] if own["purpose"] == "walls")
    assert (entry["read"], entry["used"], entry["left_out"][0]["count"]) == (3, 2, 1)
    assert "1 ausgelassen" in german.say(from_json(record["notes"]["warnings"][0]))
    closing.provenance(out := Blocks(), run(study, tmp_path / "out"))
    assert "2 von 3 verwendet" in str(out.items)
    assert "Wandhöhe von 3 bis 4,5 m" in str(out.items)


def test_a_sheet_can_be_named_and_a_key_without_effect_is(tmp_path):
    study = write_study(tmp_path, around="building_height = 9\nreceivers = 'plan.xlsx|sheet=Neu'")
    study.write_text(study.read_text("utf-8").replace("exercises.csv", "plan.xlsx|sheet=2026"), "utf-8")
    with pd.ExcelWriter(tmp_path / "plan.xlsx") as workbook:
        for sheet, shots in (("2025", 1), ("2026", 7)):
            pd.read_csv(tmp_path / "exercises.csv").assign(shots=shots).to_excel(
                workbook, sheet_name=sheet, index=False
            )
        for sheet in ("Alt", "Neu"):
            point = {"name": [sheet], "easting": EAST + 400, "northing": NORTH, "height": 4}
            pd.DataFrame(point).to_excel(workbook, sheet_name=sheet, index=False)
    findings = run(study, tmp_path / "out")
    assert (findings.study.exercises[0].series[0].shots, list(findings.receivers["name"])) == (7, ["Neu"])
    assert set(findings.record["checksums"]) == {"study.toml", "plan.xlsx"}
    assert any("building_height has no effect" in text for text in findings.record["warnings"])


def test_a_further_column_of_a_like_title_gives_way_and_is_named(tmp_path):
    header = "name,easting,northing,Höhe,Immissionshöhe,Gebiet,Gebietsnutzung\n"
    (tmp_path / "p.csv").write_text(f"{header}P,{EAST + 400},{NORTH},4,9,WA,Wohnen\n", "utf-8")
    found = surroundings_of(tmp_path, around='receivers = "p.csv"')
    assert found.receivers[["height", "area"]].to_numpy().tolist() == [[4, "WA"]]
    assert "Immissionshöhe, Gebietsnutzung" in " ".join(map(str, found.warnings))
