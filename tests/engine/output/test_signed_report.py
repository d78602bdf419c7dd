"""What makes the report one to hand in: the author's details, Word's format, maps, variants and German tables."""

import csv
import io
import json
import shutil
import subprocess
import zipfile

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio
import shapely
from affine import Affine
from PIL import Image

from leitgestand import run_study
from leitgestand.core.numbers import number
from leitgestand.output.report.maps import sheet
from leitgestand.output.report.maps.labels import placed
from tests.engine.output.test_report import pages
from tests.engine.support import EAST, HEADER, NORTH, command, write_layer, write_study

ODD = 'A & <B> "{@site}" L_AF #x $1$'
KEYS = f"""
[grid]
radius = 600
spacing = 50
[report]
author = '{ODD}'
client = "Verein"
number = 17
date = 2026-03-01
task = "Erste Zeile\\nZweite \\u0007Zeile"
basemap = "base.tif"
basemap_credit = "© Amt"
german_csv = true
"""
POINTS = [("IO2", 0, -500, 4, "WA"), ("=1+1", 400, 0, 4, "MI"), ("3.4", -400, 0, 4, "MI")]


def write_basemap(path, crs="EPSG:25832", east=EAST):
    """A palette picture that is blue in the north-east of the site, and white elsewhere."""
    values = np.zeros((200, 200), "u1")
    values[:100, 100:] = 1
    profile = {"width": 200, "height": 200, "count": 1, "dtype": "uint8", "crs": crs}
    with rasterio.open(path, "w", transform=Affine(10, 0, east - 1000, 0, -10, NORTH + 1000), **profile) as raster:
        raster.write(values, 1)
        raster.write_colormap(1, {0: (255, 255, 255), 1: (0, 0, 255)})


def study_in(folder, runs=5, **more):
    folder.mkdir(exist_ok=True)
    write_basemap(folder / "base.tif")
    write_layer(folder / "b.gpkg", [shapely.box(-10, 300, 10, 310)], **{"addr:street": ["Am Hang"], "Hausnummer": [7]})
    exercises = HEADER + f"1-2,R,G,Z50,H,ES,10,08:00,20:00,{runs}\n"
    keys = {"points": POINTS, "around": 'buildings = "b.gpkg"\ndefault_area = "WA"', "rest": KEYS} | more
    return write_study(folder, exercises=exercises, **keys)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    run_study(study_in(folder := tmp_path_factory.mktemp("signed")), folder / "out")
    return folder / "out"


def squeezed(text):
    return "".join(text.split())


def texts_of(path):
    """Each paragraph of a Word file, also those in tables."""
    return [own.text for own in docx.Document(path).element.body.xpath(".//w:p")]


def test_the_title_page_has_what_was_given_and_a_blank_for_the_rest(results):
    cover, _, first = pages(results)[:3]
    for text in (
        f"Bearbeitung {ODD}",
        "Auftraggeber Verein",
        "Nr. 17",
        "Datum 01.03.2026",
        "Antragsteller [nicht angegeben]",
    ):
        assert squeezed(text) in squeezed(cover)
        assert squeezed(text) in squeezed(" ".join(texts_of(results / "report.docx")))
    assert "Erste Zeile Zweite Zeile" in " ".join(pages(results)) and "Bericht 17" in first


def test_the_contents_are_those_of_ta_laerm_a_2_6(results):
    for title in (
        *("Aufgabenstellung", "Rechtsgrundlagen", "Verfahren", "Betriebsablauf", "Immissionsorte", "Vorbelastung"),
        *("Ausbreitungsdämpfung", "Schallschutzmaßnahmen", "Qualität der Prognose"),
    ):
        assert title in pages(results)[1]


def test_word_has_the_content_of_the_pdf_in_real_styles(results):
    word, pdf = docx.Document(results / "report.docx"), squeezed(" ".join(pages(results)))
    short = [own.text for own in word.paragraphs if own.style.name.startswith(("Heading", "Caption"))]
    cells = [cell.text for table in word.tables for row in table.rows for cell in row.cells]
    assert len(short) > 40 and [text for text in (*short, *cells) if squeezed(text) not in pdf] == []
    fields = [own.text.split()[0] for own in word.element.body.xpath(".//w:instrText")]
    assert fields.count("TOC") == 1 and fields.count("SEQ") == len(word.tables) + len(word.inline_shapes)
    marks = set(word.element.body.xpath(".//w:bookmarkStart/@w:name"))
    assert {own.text.split()[1] for own in word.element.body.xpath(".//w:instrText") if "REF" in own.text} == marks


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_numbers_the_headings_as_the_pdf_does(results, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    arguments = ["--headless", "--convert-to", "pdf", "--outdir", tmp_path, results / "report.docx"]
    subprocess.run(["soffice", profile, *arguments], check=True, capture_output=True)
    text = squeezed(" ".join(pages(tmp_path)[2:]))
    assert all(squeezed(own) in text for own in ("10 Qualität der Prognose", "8.1 Tagesprogramm", "Abschnitt 10 nennt"))


def test_receivers_have_numbers_and_addresses_and_keep_their_ids(results):
    own = pd.read_csv(results / "deciding_receivers.csv", dtype=str).set_index("receiver")
    assert own.loc["B1-1", ["label", "address"]].tolist() == ["IO 1", "Am Hang 7"]
    assert own["label"]["IO2"] == "IO 2" and sorted(own["label"]) == ["IO 1", "IO 2", "IO 3", "IO 4"]
    assert "an IO 1, Am Hang 7." in pages(results)[2]


def test_the_basemap_lies_where_it_belongs(results):
    word = docx.Document(results / "report.docx")
    plan = word.part.related_parts[word.element.body.xpath(".//a:blip/@r:embed")[0]].blob
    with zipfile.ZipFile(results / "report_content.zip") as archive:
        west, south, east, north = json.loads(archive.read("content.json"))["site"]["sheets"]["overview"]
    picture = Image.open(io.BytesIO(plan))

    def is_blue(x, y):
        across, down = (EAST + x - west) / (east - west), (north - NORTH - y) / (north - south)
        return picture.getpixel((sheet.LEFT + across * sheet.INNER[0], sheet.TOP + down * sheet.INNER[1]))[0] < 50

    assert [is_blue(*own) for own in ((200, 8), (8, 200), (200, -8), (-8, 200))] == [True, True, False, False]


def test_labels_of_a_crowd_neither_overlap_nor_leave_the_frame():
    marks = np.random.default_rng(1).uniform(1, 25, (12, 2))
    centres = placed(marks, np.tile((24.0, 9.0), (12, 1)), (400, 400), [])
    assert (centres >= (12, 4.5)).all()
    assert ((np.abs(centres[:, None] - centres) >= (24, 9)).any(axis=2) | np.eye(12, dtype=bool)).all()


def test_german_tables_have_the_numbers_and_keep_text(results):
    totals = pd.read_csv(results / "totals.csv", dtype={"receiver": str}).set_index("receiver")
    book = openpyxl.load_workbook(results / "ergebnistabellen.xlsx")
    assert not [cell for own in book for row in own for cell in row if cell.data_type in "fe"]
    assert not [title for own in book for title in next(own.values) if "_" in title or title[0].islower()]
    header, *rows = book["Immissionsorte"].values
    levels = {row[2]: row[header.index("Beurteilungspegel Lr tags in dB")] for row in rows}
    assert levels["=1+1"] == totals["rating_db"]["'=1+1"] and levels["3.4"] == totals["rating_db"]["3.4"]
    text = (results / "tabelle_immissionsorte.csv").read_bytes().decode()
    assert text.startswith("\ufeffNr.;") and "\r\n" in text
    cells = {
        row[2]: row[header.index("Beurteilungspegel Lr tags in dB")]
        for row in csv.reader(io.StringIO(text), delimiter=";")
    }
    assert cells["'3.4"] == str(levels["3.4"]).replace(".", ",") and "'=1+1" in cells
    assert "\n'1-2;tags;" in (results / "tabelle_betriebszahlen.csv").read_text("utf-8-sig")


def test_it_is_written_again_without_the_study_and_an_edited_one_is_kept(results, tmp_path):
    shutil.copytree(results, out := tmp_path / "moved")
    word = docx.Document(out / "report.docx")
    word.add_paragraph("Mein Zusatz")
    word.save(out / "report.docx")
    result = command("report", out)
    assert result.exit_code == 0 and "report_edited_1.docx" in result.stderr
    assert texts_of(out / "report_edited_1.docx")[-1] == "Mein Zusatz"
    assert all(
        (out / name).read_bytes() == (results / name).read_bytes() for name in ("report.pdf", "report.docx", "run.json")
    )


def test_a_template_and_a_variant_side_by_side(results, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("leitgestand.output.folder.prepare_report", lambda *_: lambda: None)
        run_study(study_in(tmp_path / "v", runs=10, top='variant = "L_x doppelt"'), tmp_path / "v/out")
    template = docx.Document()
    template.styles["Heading 1"].font.name = "Hausschrift"
    for piece in ("Büro für {{cli", "ent}} {{Ort}}"):  # as Word cuts a text
        template.sections[0].header.paragraphs[0].add_run(piece)
    for text in ("Gutachten {{number}}", "{{report}}", "Impressum"):
        template.add_paragraph(text)
    template.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(tmp_path / "t.dotx", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"document.main+xml", b"template.main+xml"))
    (tmp_path / "k.toml").write_text('name = 1\n[report]\nclient = "<Stadt>"\ntemplate = "t.dotx"')
    arguments = ("--keys", tmp_path / "k.toml", "--out", tmp_path / "new", "--german-csv")
    result = command("report", results, tmp_path / "v/out", *arguments)
    assert result.exit_code == 0 and "stay as they are: Ort" in result.stderr
    word, texts = docx.Document(tmp_path / "new/report.docx"), texts_of(tmp_path / "new/report.docx")
    assert word.sections[0].header.paragraphs[0].text == "Büro für <Stadt> {{Ort}}"
    assert word.styles["Heading 1"].font.name == "Hausschrift"
    assert (texts[0], texts[-1]) == ("Gutachten [nicht angegeben]", "Impressum")
    level = pd.read_csv(tmp_path / "v/out/totals.csv")["rating_db"].max()
    assert "L_x doppelt" in texts and f"{number(level)} (+3,0)" in texts  # twice the runs
    assert "„L_x doppelt“ abzüglich „Bestand“" in " ".join(pages(tmp_path / "new"))
    assert all((tmp_path / "new" / own.name).read_bytes() == own.read_bytes() for own in results.glob("tabelle_*"))


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ('basemap = "exercises.csv"', "report, basemap: exercises.csv: it is no picture"),
        ('basemap = "far.tif"', "shows nothing within 1000 m"),
        ('basemap = "plain.png"', "no place on the map"),
        ('template = "exercises.csv"', "is no Word file"),
        ('template = "none.docx"', "none.docx"),
    ],
)
def test_a_bad_file_of_the_report_is_refused_before_the_run(tmp_path, key, words):
    write_basemap(tmp_path / "far.tif", east=EAST + 9000)
    Image.new("RGB", (9, 9)).save(tmp_path / "plain.png")
    result = command("check", write_study(tmp_path, points=POINTS, rest=f"[report]\n{key}"))
    assert result.exit_code == 2 and words in " ".join(result.stderr.split())


def test_a_folder_without_the_reports_content_names_the_cure(results, tmp_path):
    shutil.copytree(results, out := tmp_path / "old", ignore=shutil.ignore_patterns("*.zip"))
    result = command("report", out)
    assert result.exit_code == 2 and "run its study again" in " ".join(result.stderr.split())


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("weather", "origin"), [("refraction", "parabolischen"), ("estimate", "geschätzt, nicht")])
def test_the_report_shows_the_wind_and_cmet(tmp_path, weather, origin):
    (tmp_path / "rose.csv").write_text("direction,speed,share,period\n270,3.5,75,day\n90,3.5,25,day\n")
    study = write_study(tmp_path, points=POINTS, around=f'wind = "rose.csv"\nweather = "{weather}"')
    run_study(study, tmp_path / "out")
    document = docx.Document(tmp_path / "out" / "report.docx")
    text = " ".join(own.text for own in document.paragraphs)
    assert origin in text
    assert "Windrose" in text
    rows = [[cell.text for cell in row.cells] for table in document.tables for row in table.rows]
    eastward = next(row for row in rows if row[0] == "90°")
    assert float(eastward[5].replace(",", ".")) == pytest.approx(10 * np.log10(4 / 3), abs=0.3)  # at 1000 m
