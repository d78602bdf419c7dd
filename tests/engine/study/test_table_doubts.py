"""Tables that look ordinary, but whose captions, second titles or odd rows could be taken for what they are not."""

import pytest

from leitgestand import InputError
from leitgestand.core.account import keeping_account, warnings_in
from leitgestand.study import exercises, measurements, wind
from leitgestand.study.tables.sheets import open_table
from leitgestand.workflows.mitigation.costs import read_prices
from leitgestand.workflows.operation.quota_input import LOG_COLUMNS

SHOTS = "Immissionsort;Emissionssituation;Nr;LAFmax\nIO1;S;1;60\n;;2;62\n"
PLAN = "Übung;Stand;Waffe;Entfernung;Anschlag;Feuerart;Anzahl Schuss;Beginn;Ende\n"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        return tmp_path / "t.csv"

    return save


def column_of(path, columns, name):
    """A column's numbers, and all warnings as one text."""
    sheet = open_table(path, columns)
    return [row.number(name) for row in sheet.rows(100)], " ".join(map(str, sheet.entry.warnings()))


def wind_warnings(path):
    with keeping_account() as account:
        wind.read_wind(path, [])
    return " ".join(map(str, warnings_in(account)))


@pytest.mark.parametrize(
    ("caption", "factor"), [("Rahmen 250 T€", 1), ("Rahmen 250T€", 1), ("Kosten 2026 in T€", 1000), ("2026 [T€]", 1000)]
)
def test_an_amount_in_a_caption_is_not_the_unit_of_the_columns(saved, caption, factor):
    assert read_prices(saved(f"{caption}\nMaßnahme;pauschal\nWand;15\n"), [])["wall"].fixed == 15 * factor


@pytest.mark.parametrize(
    ("columns", "text", "name", "unused"),
    [
        (wind.WIND_COLUMNS, "Sektor;Windrichtung\n1;30\n", "direction", "Sektor"),
        (wind.WIND_COLUMNS, "Richtung;Stunden;Häufigkeit\n0;2628;30\n", "share", "Stunden"),
        (wind.WIND_COLUMNS, "Stunde;Richtung\n7;30\n", "direction", "Stunde"),
        (LOG_COLUMNS, "Datum;Übung;Anzahl Schuss;Anzahl\n01.06.2026;A;300;30\n", "runs", "Anzahl Schuss"),
    ],
)
def test_a_second_choice_of_title_gives_way(saved, columns, text, name, unused):
    assert column_of(saved(text), columns, name) == ([30], f"t.csv: these columns are not used: {unused}.")


@pytest.mark.parametrize(
    ("title", "cell", "warning"),
    [
        ("Anzahl Schuss", "30", "counts shots"),
        ("Anzahl", "30 Schuss", "counts shots"),
        ("Anzahl (pro Woche)", "30", "'pro Woche' in the title"),
    ],
)
def test_runs_on_another_basis_give_a_warning(saved, title, cell, warning):
    assert warning in column_of(saved(f"Datum;Übung;{title}\n01.06.2026;A;{cell}\n"), LOG_COLUMNS, "runs")[1]


@pytest.mark.parametrize("row", ["IO1;S;Mittelwert;61", ";;energ. Mittel;61", ";;Maximum;62", ";;Max;62"])
def test_a_statistic_among_measured_shots_gives_a_warning(saved, row):
    assert "rows 4 are marked as a sum" in column_of(saved(SHOTS + row), measurements.COLUMNS, "lafmax_db")[1]


def test_a_shooter_called_max_is_no_statistic(saved):
    text = "Datum;Übung;Schütze;Anzahl\n01.06.2026;A;Udo;1\n01.06.2026;A;Max;2\n01.06.2026;A;Eva;3\n"
    assert column_of(saved(text), LOG_COLUMNS, "runs") == ([1, 2, 3], "t.csv: these columns are not used: Schütze.")


def test_a_marked_value_or_row_is_not_dropped_as_a_note(saved):
    with pytest.raises(InputError, match=r"'\*63' is no number"):
        column_of(saved(SHOTS + ";;;*63\n"), measurements.COLUMNS, "lafmax_db")
    text = "Zug;Datum;Übung;Anzahl\n#1;2026-06-01;A;3\n#2;2026-06-02;A;vier\n"
    assert "1 left out: notes (3)" in column_of(saved(text), LOG_COLUMNS, "runs")[1]


def test_a_quote_that_swallows_rows_gives_a_warning(saved):
    text = 'Datum;Übung;Anzahl;Bemerkung\n01.06.2026;A;1;"neu{}\n02.06.2026;A;2;\n'
    assert "Check its quotes" in column_of(saved(text.format("")), LOG_COLUMNS, "runs")[1]
    assert "quotes" not in column_of(saved(text.format('\nzweite; Zeile"')), LOG_COLUMNS, "runs")[1]


@pytest.mark.parametrize(("weapons", "is_doubted"), [(("MG", "P", ""), True), (("MG", "", "P", ""), False)])
def test_a_weapon_that_few_exercises_lack_gives_a_warning(saved, weapons, is_doubted):
    rows = "".join(f"U{place};D1;{weapon};ZII;T;ES;5;8:00;9:00\n" for place, weapon in enumerate(weapons))
    assert ("'Waffe' is empty" in column_of(saved(PLAN + rows), exercises.COLUMNS, "shots")[1]) == is_doubted


def test_a_period_that_is_written_once_gives_a_warning(saved):
    text = "Zeitraum;Richtung;Häufigkeit\nTag;0;30\n{};180;70\nNacht;0;60\n{};180;40\n"
    assert "the rows 3, 5 have no period" in wind_warnings(saved(text.format("", "")))
    assert not wind_warnings(saved(text.format("Tag", "Nacht")))


def test_a_rose_that_closes_its_circle_gives_a_warning(saved):
    assert "north counts twice" in wind_warnings(saved("Richtung;Häufigkeit\n0;30\n180;70\n360;30\n"))


def test_hours_of_wind_can_be_thousands(saved):
    with pytest.raises(InputError, match="or as 6132"):
        wind.read_wind(saved("Richtung,Stunden\n0,438\n180,6.132\n"), [])
