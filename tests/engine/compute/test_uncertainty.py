"""The uncertainty budget, against its rules worked out by hand."""

import json
import math

import pytest

from tests.engine.support import HEADER, free_field, run_table

WALL = '[[ranges.bodies]]\nbox = [-100, 200, 10, 10.2, 0, 12]\nsurface = "Absorberelement"'


def test_in_the_free_field_it_is_the_root_of_the_squares(tmp_path):
    points = [("near", 300, -50, 4, "WA"), ("far", 1500, -50, 4, "WA")]
    near, far = run_table(tmp_path, "uncertainty", points=points).itertuples()
    assert (near.sampling_db, near.edges_db, near.dimensions_db) == (0, 0, 0)
    assert near.above_db == pytest.approx(math.hypot(0.5, 3, 1, 3), abs=0.01)
    assert far.above_db == pytest.approx(math.hypot(0.5, 3, 1, 5), abs=0.01)
    assert 0 < near.weather_db < far.weather_db < 3  # without C'met, only downwards
    assert far.below_db == pytest.approx(math.hypot(far.above_db, far.weather_db), abs=0.02)


def test_the_edge_model_counts_only_in_the_shadow(tmp_path):
    points = [("lit", -300, -50, 4, "WA"), ("shadow", 300, -50, 4, "WA")]
    lit, shadow = run_table(tmp_path, "uncertainty", points=points, ranges=WALL).itertuples()
    assert lit.edges_db < 0.5 and shadow.edges_db > 3


@pytest.mark.parametrize(
    ("conflict", "outcome", "caveat"),
    [(-6, "kept", ""), (-2, "open", "may be exceeded within"), (2, "open", "may yet be kept"), (7, "exceeded", "")],
)
def test_the_verdict_says_whether_it_holds(tmp_path, conflict, outcome, caveat):
    one_shot = free_field(900, -50, 4) + 9 + 7 - 10 * math.log10(16 * 3600)
    runs = 10 ** ((60 + conflict - one_shot) / 10)
    exercises = HEADER + f"E,R,G,Z50,H,ES,1,08:00,20:00,{runs:.1f}\n"
    (row,) = run_table(tmp_path, "uncertainty", points=[("P", 900, -50, 4, "MI")], exercises=exercises).itertuples()
    assert (row.conflict_db, row.outcome) == (pytest.approx(conflict, abs=0.2), outcome)
    caveats = json.loads((tmp_path / "out/run.json").read_text("utf-8"))["verdict"]["caveats"]
    assert [caveat in text for text in caveats if "uncertainty" in text] == [True] * bool(caveat)
