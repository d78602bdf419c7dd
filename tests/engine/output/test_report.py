"""The approval file: the PDF, the workbook and Table 9."""

import json
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest
import shapely

from leitgestand import run_study
from leitgestand.core.numbers import number
from tests.engine.support import HEADER, ROOT, command, write_layer, write_study, write_terrain

ODD = ["=1+1", '#pagebreak() <b>$x$ *_ \\ "q" // L_AF']
POINTS = [("#N/A", 350, -20, 4, "WA"), ("@home $1$", -600, 300, 4, "MI")]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("approval")
    write_terrain(folder / "dgm.tif", lambda east, north: 100 + 15 * np.exp(-(((east + 300) / 60) ** 2)))
    write_layer(folder / "b.gpkg", [shapely.box(380, -200, 400, 200)], height=[20.0])
    quoted = ODD[1].replace('"', '""')
    exercises = HEADER + f'{ODD[0]},R,G,ZII,H,FS,10,19:00,23:00,4\n"{quoted}",R,P,ZII,H,ES,5,8:00,12:00,9\n'
    around = (
        'terrain = "dgm.tif"\nbuildings = "b.gpkg"\nbuilding_reflection = true\ndefault_area = '
        '"GE"\ncredit = "© Amt #7"'
    )
    study = write_study(
        folder, kind="D", exercises=exercises, points=POINTS, around=around, rest="[grid]\nradius = 700\nspacing = 50"
    )
    run_study(study, folder / "out")
    return folder / "out"


def pages(folder):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(folder / "report.pdf").pages]


def test_the_page_after_the_contents_has_the_verdict_with_the_names_as_typed(results):
    first = pages(results)[2]
    worst = pd.read_csv(results / "totals.csv")[["k_eq_db", "k_max_db"]].max().max()
    assert f"Ergebnis Entwurf – Überschreitung um bis zu {number(worst)} dB." in first
    labels = pd.read_csv(results / "deciding_receivers.csv", keep_default_na=False).set_index("receiver")["label"]
    for row in pd.read_csv(results / "operating_numbers.csv", keep_default_na=False).itertuples():
        planned = 4 if row.exercise.endswith(ODD[0]) else 9
        period = {"day": "tags", "night": "nachts"}[row.period]
        assert f"{period} {row.operating_number} {planned} {labels[row.receiver]}" in first
    assert all(name.replace(" ", "") in first.replace(" ", "") for name in ODD)
    assert "geschätzte Waffendaten, angenommene Abmessungen" in first


def test_the_figures_are_those_of_the_tables(results):
    text = " ".join(pages(results))
    totals = pd.read_csv(results / "totals.csv", keep_default_na=False)
    printed = re.search(r"#N/A WA((?: [+−]?\d+,\d){8})", text.split("8.1 Tagesprogramm")[2])[1]
    expected = (
        totals[totals["receiver"] == "#N/A"][["rating_db", "lafmax_db", "k_eq_db", "k_max_db"]].to_numpy().ravel()
    )
    assert [float(value) for value in printed.replace(",", ".").replace("−", "-").split()] == pytest.approx(
        expected, abs=0.0501
    )
    record = json.loads((results / "run.json").read_text())
    assert all(digest in text.replace(" ", "") for digest in record["checksums"].values())
    for words in (
        "Wandhöhe in m 5 angenommen",
        "Fassaden reflektieren",
        "ISO 17201-3",
        "Zu messende Übung",
        "Zeitverlauf",
    ):
        assert words in text
    assert not re.search(r"\b(the|and|of|with|assumed|estimate|night|day)\b", text)
    with zipfile.ZipFile(results / "report_content.zip") as content:  # the maps print it
        assert json.loads(content.read("content.json"))["site"]["credit"] == "© Amt #7"
    assert sum(len(page.images) for page in pypdf.PdfReader(results / "report.pdf").pages) >= 11


def test_the_workbook_has_every_row_and_no_formula(results):
    book = openpyxl.load_workbook(results / "tables.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type in "fe"]
    assert {row[0].value for row in book["operating_numbers"]} == {"exercise", *ODD}
    for name in ("levels", "ratings", "totals"):
        header, *rows = book[name].values
        expected = pd.read_csv(results / f"{name}.csv").select_dtypes(float)
        assert pd.DataFrame(rows, columns=header)[expected.columns].to_numpy(float) == pytest.approx(
            expected.to_numpy(), nan_ok=True
        )


@pytest.mark.parametrize("receiver", ["#N/A", "@home $1$"])  # one with a reflection, one behind the hill
def test_table_9_adds_up_to_the_levels(results, tmp_path, receiver):
    arguments = ("--receiver", receiver, "--situation", "R/G/ZII/H", "--out", tmp_path / "nine.csv")
    assert command("contributions", results.parent / "study.toml", *arguments).exit_code == 0
    rows = pd.read_csv(tmp_path / "nine.csv")
    assert rows["a_bar_db"].max() > 0.9
    gains = rows[["lq_db", "solid_angle_db", "a_z_db", "a_weighting_db"]].sum(axis=1)
    assert (gains - rows[["a_div_db", "a_atm_db", "a_gr_db", "a_bar_db"]].sum(axis=1)).to_numpy() == pytest.approx(
        rows["level_db"], abs=1e-4
    )
    energies = 10 ** (rows["level_db"].to_numpy() / 10)
    start = rows["arrival_s"][np.searchsorted(energies.cumsum(), energies.sum() / 1000)]
    classes = np.bincount((np.maximum(rows["arrival_s"] - start, 0) / 0.0625).astype(int), energies)
    loudest = np.convolve(classes, 10 ** (-0.21 * np.arange(len(classes)))).max()
    levels = pd.read_csv(results / "levels.csv", keep_default_na=False)
    own = levels[(levels["receiver"].str.lstrip("'") == receiver) & (levels["situation"] == "R/G/ZII/H")]
    assert own[["lae_db", "lafmax_db"]].values[0] == pytest.approx(
        [10 * np.log10(energies.sum()), 10 * np.log10(loudest) + 9], abs=0.011
    )


@pytest.mark.parametrize(
    "study",
    [
        {"rest": "[grid]\nradius = 200\nspacing = 50"},
        {"points": [("P", 300, 0, 4, "")], "exercises": HEADER + "E,R,G,ZI,H,ES,1,8:00,9:00,0\n"},
    ],
)
def test_a_study_without_limits_says_so(tmp_path, study):
    run_study(write_study(tmp_path, **study), tmp_path / "out")
    assert "Betriebszahlen lassen sich nicht angeben" in pages(tmp_path / "out")[2]


def test_german_numbers():
    assert [number(value) for value in (60.25, -0.04, -3.96, np.nan)] == ["60,3", "0,0", "−4,0", "–"]
    assert [number(value, signed=True) for value in (0.01, -0.01)] == ["+0,0", "−0,0"]


@pytest.mark.parametrize(
    ("name", "phrases", "absent", "facts"),
    [
        (
            "ceiling",
            ["35 m² Wand ergänzt", "Mindestanforderung (Tabelle 5-1)", "zusätzlich 3 dB", "Sektoren von 5°"],
            "Umbaute",
            lambda record: record["ranges"]["D1"]["ceiling"]["cell"] == [0.5, 0.25, 1],
        ),
        (
            "enclosed",
            ["Nachhallzeit von 0,85 s", "Erforderliche Schalldämmung", "Türen oder Fenster ins Freie", "überschlägig"],
            "Lambdazylinder",
            lambda record: record["situations"]["Halle/Revolver"]["sound_power_db"] == 122 - 5 + 8 + 20,
        ),
        (
            "projectile",
            ["geschätzter Geschossknall", "N-Welle nach Whitham", "Machkegel"],
            "Der Geschossknall ist nicht enthalten",
            lambda record: record["projectile_sound"]["G"]["divergence"] == 1.1,
        ),
    ],
    ids=["ceiling", "enclosed", "projectile"],
)
def test_the_examples_of_the_source_models(tmp_path, name, phrases, absent, facts):
    study = ROOT / "examples" / name / "study.toml"
    assert command("check", study).exit_code == command("show", study, "--out", tmp_path / "drawn").exit_code == 0
    run_study(study, tmp_path)
    text = " ".join(pages(tmp_path))
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert absent not in text
    assert facts(json.loads((tmp_path / "run.json").read_text("utf-8")))
    assert pd.read_csv(tmp_path / "levels.csv")["lafmax_db"].between(15, 90).all()
