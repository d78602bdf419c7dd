"""The verdict of a result folder, and the preview."""

import pytest
from qgis.core import QgsApplication
from support import D1, exercises, ranges, rows, run, surroundings, values

from leitgestand_qgis.results.verdict import Verdict
from leitgestand_qgis.study.last_inputs import kept


def test_a_preview_has_the_numbers_of_a_draft_map_and_keeps_nothing(mapped, tmp_path, project):
    stored = run("verdict", RESULTS=str(mapped))
    conflicts = [float(row[name]) for row in rows(mapped / "totals.csv") for name in ("k_eq_db", "k_max_db")]
    assert (stored["STATE"], stored["CONFLICT"]) == ("exceeded", max(conflicts))

    layers = {"RANGES": ranges(D1), "EXERCISES": exercises(), **surroundings(tmp_path)}
    before = kept("noise_map", project)
    quick = run("preview", **layers, DEFAULT_AREA=6, QUALITY=2)
    of_map, of_preview = (Verdict.from_json(own["VERDICT_JSON"]) for own in (stored, quick))
    assert (of_map.is_preview, of_preview.is_preview) == (False, True)
    assert quick["VERDICT"].startswith("Preview – Limits exceeded by up to")
    assert quick["CONFLICT"] == pytest.approx(stored["CONFLICT"], abs=0.01)
    assert of_preview.exercises == of_map.exercises
    assert [(own.exercise, own.period, own.planned) for own in of_map.exercises] == [
        ("Übung", "day", 10),
        ("Nachts", "night", 1),
    ]
    worst = of_preview.deciding[0]
    assert (worst.name, worst.conflict_db) in values(quick["RECEIVERS_OUT"], "name", "conflict_db")
    assert not kept("preview", project) and kept("noise_map", project) == before


def test_the_preview_takes_every_input_of_the_noise_map():
    def inputs(name):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"leitgestand:{name}")
        return [own.name() for own in algorithm.parameterDefinitions() if not own.isDestination()]

    assert inputs("preview") == inputs("noise_map")
