"""The commands speak German on request, and results can be shown in German later."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from leitgestand.cli import app
from leitgestand.core import german
from leitgestand.core.finished_texts import note_behind
from leitgestand.core.messages import Note, Words
from leitgestand.core.stored_notes import as_json, from_json, store_beside
from leitgestand.models.routes import Element
from leitgestand.workflows.single_steps.notes import in_brief, notes_in, translate_table

STUDY = """name = "S"\ncrs = "EPSG:25832"\nexercises = "e.csv"\n[grid]\nradius = 100
[[ranges]]\nname = "D1"\ntype = "D"\neasting = 500000\nnorthing = 5600000\nbearing = 0\n"""
EXERCISES = "exercise,range,weapon,zone,stance,fire_mode,shots,start,end,per_day\nÜ,D1,P,ZI,H,ES,10,08:00,20:00,1\n"


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("ZI,H", "ZI,X", "e.csv, Zeile 2: Anschlagart „X“ ist unbekannt. Möglich sind: T, M, H"),
        (",10,", ",0.5,", "Zeile 2, Spalte „shots“: 0,5 liegt außerhalb des Wertebereichs"),
        ("bearing = 0", "bearing = 800", "bearing: 800 ist ungültig. Der Wert darf höchstens 720 sein."),
        ("bearing = 0", "bearing = 1,5", "Nach dem Wert muss die Zeile enden (Zeile 11, Spalte 12)"),
        ("radius = 100", "extent = [1]", "Die Liste braucht mindestens 4 Einträge, nicht 1."),
        ("[grid]", 'quality = "x"\n[grid]', "Möglich sind 'draft', 'standard' und 'fine'."),
    ],
)
def test_errors_are_german_on_request(tmp_path, old, new, expected):
    (tmp_path / "s.toml").write_text(STUDY.replace(old, new), "utf-8")
    (tmp_path / "e.csv").write_text(EXERCISES.replace(old, new), "utf-8")
    result = CliRunner().invoke(app, ["check", str(tmp_path / "s.toml")], env={german.LANGUAGE: "de_DE"})
    assert result.exit_code == 2
    assert result.stderr.startswith("Fehler: ")
    assert expected in result.stderr


def test_a_finished_text_is_translated_and_names_stay():
    template = "Weapon {name} is an estimate, not measured data: {figures}."
    note = Note(template, name="day", figures=Words(["energy_level", "octaves"]))
    expected = "Die Quelldaten der Waffe day sind geschätzt, nicht gemessen: Energiepegel, Oktavspektrum."
    assert german.say(note_behind(str(note))) == german.say(note) == expected
    assert "sind 4,5 m über" in german.say(note_behind("Receivers on edges are assumed 4.5 m above the ground."))
    assert german.say(note_behind("Something {else}.")) == "Something {else}."


def test_a_stored_note_reads_the_same_in_both_languages():
    inner = Note("{quantity} always {lowest:.10g}{unit}", quantity=Words(["shots"]), lowest=np.float64(2.5), unit="")
    note = Note("{count} left out: {reason} ({names})", count=np.int64(3), reason=inner, names="day")
    again = from_json(json.loads(json.dumps(as_json(note), allow_nan=False)))
    assert str(again) == "3 left out: shots always 2.5 (day)"
    assert german.say(again) == "3 ausgelassen: Schüsse stets 2,5 (day)"


def test_a_run_is_told_in_brief_with_and_without_its_templates(monkeypatch):
    monkeypatch.setenv(german.LANGUAGE, "de")
    note = Note("Range {name} has assumed dimensions and surfaces: {values}.", name="D1", values="width = 6")
    old = {"assumptions": [str(note)], "warnings": ["There are no maps, since per_day is 0 for every exercise."]}
    new = {"notes": {"assumptions": [as_json(note)], "warnings": [as_json(Note(old["warnings"][0]))]}}
    dimensions, warning = brief = in_brief(notes_in(new))
    assert in_brief(notes_in(old)) == brief
    assert "D1" in dimensions and "angenommen" in dimensions and "width" not in dimensions
    assert "keine Karten" in warning


def test_a_table_is_translated_from_its_notes_and_names_stay(tmp_path):
    notes = [Element(body, ("left",), False).note for body in ("wing wall right", "height baffle 2", "my wall")]
    rows = [f"day,{note},day,assumed dimensions; estimated weapon" for note in notes]
    (tmp_path / "t.csv").write_text("\n".join(["exercise,route,period,basis", *rows]), "utf-8")
    store_beside(tmp_path / "t.csv", notes)
    translate_table(tmp_path / "t.csv", tmp_path / "de.csv")
    assert (tmp_path / "de.csv").read_text("utf-8").splitlines()[1:] == [
        f"day,{body} (links),tags,angenommene Abmessungen; geschätzte Waffendaten"
        for body in ("Flügelwand rechts", "Höhenblende 2", "my wall")
    ]


def test_check_prints_german_and_names_stay(tmp_path):
    (tmp_path / "s.toml").write_text(STUDY.replace("D1", "grid"), "utf-8")
    (tmp_path / "e.csv").write_text(EXERCISES.replace("D1", "grid"), "utf-8")
    result = CliRunner().invoke(app, ["check", str(tmp_path / "s.toml")], env={german.LANGUAGE: "de"})
    for part in ("Schießstände:\n  grid:\n    Typ: D", "Ostwert: 500000,0", "Gelände: keine", "Übungen in e.csv"):
        assert part in result.stdout


def test_quota_prints_german_and_writes_english(tmp_path):
    (tmp_path / "n.csv").write_text("exercise,period,operating_number\nnight,day,4\n", "utf-8")
    (tmp_path / "l.csv").write_text("date,exercise,period,runs\n2026-03-03,night,day,1\n", "utf-8")
    arguments = ["quota", tmp_path / "n.csv", tmp_path / "l.csv", "--date", "2026-03-03", "--out", tmp_path / "out"]
    result = CliRunner().invoke(app, list(map(str, arguments)), env={german.LANGUAGE: "de"})
    printed = " ".join(result.stdout.split())
    assert "Heute: Datum Übung Zeit Betriebszahl" in printed
    assert "2026-03-03 night tags 4 1,000 3 Werktag" in printed
    assert "night,day,4,1.0000,3,workday" in (tmp_path / "out" / "today.csv").read_text("utf-8")
