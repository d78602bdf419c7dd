"""Names that look like math, markup or formulas stay text in every output."""

import csv
import datetime
import json
import re
from pathlib import Path

import matplotlib
import pandas as pd
import pypdf
import pytest
from matplotlib.backends.backend_agg import RendererAgg

import leitgestand
from leitgestand.core.lettering import FORMULA, PlainFigure
from leitgestand.core.progress import SILENT
from leitgestand.output.report.document import prepare_report
from leitgestand.output.tables import write_csv
from leitgestand.workflows.operation.daily_sheet import write_sheet
from leitgestand.workflows.operation.management import read_management
from leitgestand.workflows.operation.monitor import Monitor
from leitgestand.workflows.single_steps.shots import rate_shots
from tests.engine.support import HEADER, command, write_study
from tests.engine.workflows.operation.test_monitor import FILE, shot

MATH = r"$\foo$"


@pytest.fixture
def drawn(monkeypatch):
    """The texts that reach a picture, each with whether it is set as math."""
    texts, usual = set(), RendererAgg.draw_text

    def draw_text(self, gc, x, y, s, prop, angle, ismath=False, mtext=None):
        texts.add((s, bool(ismath)))
        usual(self, gc, x, y, s, prop, angle, ismath, mtext)

    monkeypatch.setattr(RendererAgg, "draw_text", draw_text)
    return texts


def test_no_drawing_bypasses_the_plain_figure():
    sources = {file: file.read_text("utf-8") for file in Path(leitgestand.__file__).parent.rglob("*.py")}
    assert [file.name for file, text in sources.items() if re.search(r"(?<!\w)Figure\(|pyplot", text)] == []


@pytest.mark.filterwarnings("error")
def test_only_marked_texts_are_math(tmp_path, drawn):
    with matplotlib.rc_context({"text.usetex": True}):  # from a user's matplotlibrc
        figure = PlainFigure()
        figure.text(0, 0, f"a {MATH} \\$ b\tc 射", wrap=True)
    figure.text(0, 0.5, "$L_i$", gid=FORMULA)
    figure.savefig(tmp_path / "a.png")
    assert drawn == {(f"a {MATH} \\$ b c 射", False), ("$L_i$", True)}


def odd_rules(folder):
    text = FILE.read_text("utf-8").replace('"Kugel"', f"'{MATH} =1'").replace('"Schießanlage Sulingen"', "'$a^$ #b'")
    for old, new in (("MP1", "_hinten"), ("MP2", r"'$\bar$ \$'"), ("MP3", "'=1+1'")):
        text = text.replace(old, new)
    (folder / "rules.toml").write_text(text, "utf-8")
    return folder / "rules.toml"


def test_the_daily_sheet_has_each_name_in_its_text_and_legend(tmp_path):
    rules = read_management(odd_rules(tmp_path))
    Monitor(rules, tmp_path).answer(shot(0))
    text = pypdf.PdfReader(write_sheet(rules, tmp_path, datetime.date(2026, 6, 1))).pages[0].extract_text()
    assert [text.count(name) for name in ("$a^$ #b", MATH, "_hinten", r"$\bar$ \$", "=1+1")] == [1, 1, 2, 2, 2]


def test_a_point_is_no_formula_in_the_header_of_the_rated_shots(tmp_path):
    (tmp_path / "shots.csv").write_text(shot(0))
    rate_shots(odd_rules(tmp_path), tmp_path / "shots.csv", tmp_path / "out", SILENT)
    for name in ("rated_shots.csv", "rated_days.csv"):
        assert "'=1+1_db" in pd.read_csv(tmp_path / "out" / name)


@pytest.mark.parametrize("kind", [object, "string", "category"])
def test_no_cell_of_a_csv_file_begins_like_a_formula(tmp_path, kind):
    names = ["=A1", "-4711", "@x", "+49", "a\r=1", "a\n=1", 'a,"=1', None]
    write_csv(pd.DataFrame({"=name": pd.Series(names, dtype=kind), "level": -1.0}), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=name", "level"]
    assert rows == [[name, "-1.00"] for name in ("'=A1", "'-4711", "'@x", "'+49", "a\n=1", *names[5:7], "")]


def test_a_study_of_odd_names_is_shown_reported_traced_and_compared(tmp_path, drawn, monkeypatch):
    monkeypatch.setattr("leitgestand.output.folder.prepare_report", prepare_report)
    own, receiver, title = f"_R {MATH}", f"_P {MATH}", f"#L_AF {MATH} *b*"
    exercises = HEADER + f"=E {MATH},{own},G,Z50,H,ES,10,08:00,20:00,5\n"
    body = f"[[ranges.bodies]]\nname = '_B {MATH}'\nbox = [40, 41, -9, 9, 0, 3]\nsurface = '_S {MATH}'\n"
    surface = f"[[surfaces]]\nname = '_S {MATH}'\nreflection_loss = {[1] * 8}\n"
    study = write_study(
        tmp_path,
        exercises=exercises,
        points=[(receiver, 300, 0, 4, "WA")],
        ranges=body,
        rest=surface,
        around=f"credit = '{MATH}'",
    )
    text = study.read_text("utf-8").replace('"R"', f"'{own}'").replace('"Test"', f"'{title}'")
    study = study.with_name("$x_$.toml")
    study.write_text(text, "utf-8")
    out = tmp_path / "out"
    for arguments, names in (
        (("show", study), (own, f"_S {MATH}")),
        (("run", study), (own, f"_S {MATH}", f"Geodaten: {MATH}")),
        (("paths", study, "--receiver", receiver, "--situation", f"{own}/G/Z50/H"), (own, receiver, f"_B {MATH}")),
        (("compare", study, study), (title, study.name)),
    ):
        drawn.clear()
        result = command(*arguments, "--out", out / arguments[0])
        assert result.exit_code == 0, result.stderr
        assert [name for name in names if not any(name in text for text, is_math in drawn if not is_math)] == []
        assert all(text.count("$L_") == 1 for text, is_math in drawn if is_math)
        assert any(is_math for _, is_math in drawn) == (arguments[0] != "show")
    report = "".join("".join(page.extract_text().split()) for page in pypdf.PdfReader(out / "run/report.pdf").pages)
    assert all(name.replace(" ", "") in report for name in (own, receiver, title, f"=E {MATH}"))


@pytest.mark.parametrize(
    ("name", "file"), [("Aux", "Aux_.png"), ("射" * 100, "射" * 66 + ".png")], ids=["device", "long"]
)
def test_any_range_gives_a_file_name(tmp_path, name, file):
    study = write_study(tmp_path, exercises=HEADER + f"E,{name},G,Z50,H,ES,10,08:00,20:00,5\n")
    study.write_text(study.read_text("utf-8").replace('"R"', json.dumps(name)), "utf-8")
    assert command("show", study, "--out", tmp_path / "out").exit_code == 0
    assert (tmp_path / "out" / file).is_file()
