"""Operating numbers by the kind of day, and receivers or exercises that only one period rates."""

import math

import geopandas as gpd
import pandas as pd
import pytest

from leitgestand import run_study
from leitgestand.core.blocks import Blocks
from leitgestand.output.report.sections import closing, verdict
from leitgestand.rating.exercises import Series
from leitgestand.workflows.batch.summary import figures_of
from leitgestand.workflows.run import run
from tests.engine.support import EAST, HEADER, NORTH, run_table, write_study

POINT = [("P", 1500, 0, 4, "WA")]


@pytest.mark.parametrize("rating", ["", "rare_event = true", 'day = "sunday"'])
def test_the_numbers_for_regular_operation_rare_events_and_sundays(tmp_path, rating):
    """From 8 to 20 o'clock, a Sunday has three hours of rest: 12 + 3 × 3 hours count in place of 12."""
    numbers = run_table(tmp_path, "operating_numbers", points=POINT, rest=f"[rating]\n{rating}").iloc[0]
    shot = pd.read_csv(tmp_path / "out" / "levels.csv")["lr_db"][0]
    workday = 10 ** ((55 - shot) / 10) * 57_600 / 10
    sunday, rare = workday * 12 / 21, 10**1.5
    own = sunday if "sunday" in rating else workday
    expected = {"operating_number": own, "rare_operating_number": own * rare}
    expected |= {"sunday_operating_number": sunday, "sunday_rare_operating_number": sunday * rare}
    for column, value in expected.items():
        assert math.floor(value * 0.998) <= numbers[column] <= value * 1.002  # the level has two decimals
    assert (numbers["guide_value_db"], numbers["day"]) == (55, "sunday" if "sunday" in rating else "workday")
    conflict = pd.read_csv(tmp_path / "out" / "ratings.csv")["k_eq_db"][0]
    assert conflict == pytest.approx(-10 * math.log10(own * (rare if "rare" in rating else 1)), abs=0.02)


def test_a_guide_value_for_the_day_alone_counts_and_the_night_is_called_unrated(tmp_path):
    exercises = HEADER + "Tag,R,G,Z50,H,ES,10,08:00,20:00,5000\nNacht,R,G,Z50,H,ES,10,22:00,23:00,1\n"
    (tmp_path / "p.csv").write_text(f"name,easting,northing,height,guide_day\nP,{EAST + 1500},{NORTH},4,55\n")
    findings = run(write_study(tmp_path, exercises=exercises, around='receivers = "p.csv"'), tmp_path / "out")
    receiver = gpd.read_file(tmp_path / "out" / "results.gpkg", layer="receivers").iloc[0]
    assert receiver["conflict_db"] == pytest.approx(receiver["rating_day_db"] - 55, abs=0.011)
    assert figures_of(findings, 0)["receivers_in_conflict"] == 1
    assert not any("limit no exercise" in str(note) for note in findings.warnings)
    assert any("or the night alone, and only that is rated: P" in str(note) for note in findings.warnings)
    out = Blocks()
    for section in (verdict.verdict, closing.conditions):
        section(out, findings)
    text = str(out.items)
    assert "1 von 1 beurteilten" in text
    assert "für diese Zeit erreicht wird: Nacht (nachts)." in text
    assert "wenn sich eine Übung ändert oder eine neue hinzukommt" in text


def test_the_work_grows_linearly_with_the_rows_of_an_exercise(tmp_path, monkeypatch):
    calls, shots_within = [], Series.shots_within
    monkeypatch.setattr(Series, "shots_within", lambda *given: calls.append(1) or shots_within(*given))
    counts = []
    for rows in (20, 200):
        run_study(
            write_study(tmp_path, exercises=HEADER + "E,R,G,Z50,H,ES,1,8:00,9:00,1\n" * rows, points=POINT),
            tmp_path / "out",
        )
        counts.append(len(calls))
        calls.clear()
    assert counts[1] <= 10 * counts[0]
