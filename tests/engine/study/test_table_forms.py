"""Sheets, Excel's layouts, units and typed words; and the account that every table gives."""

import datetime
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leitgestand import InputError
from leitgestand.core.account import keeping_account, warnings_in
from leitgestand.gis.loading import load_study
from leitgestand.rating.weather import estimate
from leitgestand.study.cmet import read_corrections
from leitgestand.study.idle_keys import idle_keys
from leitgestand.study.schema import StudySpec
from leitgestand.study.source_table import read_points, read_source_list
from leitgestand.study.tables import cells
from leitgestand.study.tables.sheets import Column, open_table
from leitgestand.study.tables.units import compass_bearing
from leitgestand.study.toml_files import read_spec
from leitgestand.study.wind import read_wind
from leitgestand.workflows.mitigation.costs import read_prices
from leitgestand.workflows.operation.quota import Approval, Numbers
from leitgestand.workflows.operation.quota_input import read_approval, read_log
from tests.engine.support import EAST, HEADER, NORTH, shared, surroundings_of, write_study

COLUMNS = {
    "name": Column(carries=True),
    "length": Column(("Länge",), unit="m", quantity="distance"),
    "shots": Column(("Schuss",), quantity="shots", adds_up=True),
}
TITLES = ["Name", "Länge", "Schuss"]


def text_file(folder, text):
    (folder / "t.csv").write_text(text, "utf-8")
    return folder / "t.csv"


def workbook(folder, change=lambda sheet: None, hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.active = len(sheets) - 1
    change(book.active)
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


def read(path):
    """The rows, and all warnings as one text."""
    sheet = open_table(path, COLUMNS)
    rows = [(row.text("name"), row.number("length"), row.count("shots", 0, 1e6)) for row in sheet.rows(100)]
    return rows, " ".join(map(str, sheet.entry.warnings()))


@pytest.mark.parametrize("formula", ["=SUM(C2:C3)", "=AVERAGE($C$2:$C$3)", "=10*LOG10(SUMPRODUCT(10^(C2:C3/10))/2)"])
def test_a_formula_over_the_rows_above_is_no_row(tmp_path, formula):
    rows, warnings = read(workbook(tmp_path, plan=[TITLES, ["A", 1, 1], [None, 2, 2], [None, 3, formula]]))
    assert rows == [("A", 1, 1), ("A", 2, 2)]
    assert "1 left out: formulas that sum or average the rows above them (4)" in warnings


def test_a_complete_row_with_a_sum_is_kept_with_a_warning(tmp_path):
    rows = [TITLES, ["A", 1, 1], ["B", 2, 2], ["C", 4, "=SUM(C2:C3)"]]
    with zipfile.ZipFile(workbook(tmp_path, plan=rows)) as source, zipfile.ZipFile(tmp_path / "s.xlsx", "w") as saved:
        for name in source.namelist():
            saved.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>3</v>", source.read(name)))
    found, warnings = read(tmp_path / "s.xlsx")
    assert found[-1] == ("C", 4, 3)
    assert "the rows 4 are marked as a sum" in warnings


@pytest.mark.parametrize("formula", ["=100-SUM(C2:C2)", "=SUM(B2:B2)"])
def test_other_formulas_are_values(tmp_path, formula):
    with pytest.raises(InputError, match="no saved result"):
        read(workbook(tmp_path, plan=[TITLES, ["A", 1, 1], ["B", 2, formula]]))


def test_a_row_that_is_struck_through_gives_a_warning(tmp_path):
    def strike(sheet):
        sheet["A3"].font = openpyxl.styles.Font(strike=True)

    rows, warnings = read(workbook(tmp_path, strike, plan=[TITLES, ["A", 1, 1], ["B", 2, 2]]))
    assert len(rows) == 2
    assert "the rows 3 are struck through" in warnings


def test_a_format_that_shows_metres_as_kilometres_changes_no_value(tmp_path):
    def in_thousands(sheet):
        sheet["B2"].number_format = '#,##0.0," km"'

    assert read(workbook(tmp_path, in_thousands, plan=[TITLES, ["A", 1500, 1]])) == ([("A", 1500, 1)], "")


def test_a_hidden_sheet_is_not_the_data(tmp_path):
    path = workbook(tmp_path, hidden=["alt"], alt=[TITLES, ["A", 1, 1]], neu=[TITLES, ["B", 2, 2]])
    assert read(path) == ([("B", 2, 2)], "t.xlsx [neu]: these sheets are not used: alt.")
    assert read(path.with_name("t.xlsx|sheet=alt")) == ([("A", 1, 1)], "")
    with pytest.raises(InputError, match="only the hidden sheet 'alt'"):
        read(workbook(tmp_path, hidden=["alt"], alt=[TITLES, ["A", 1, 1]], neu=[["Deckblatt"]]))


def test_of_two_sheets_that_fit_one_must_be_named(tmp_path):
    path = workbook(tmp_path, Ist=[TITLES, ["A", 1, 1]], Plan=[["Schuss", "Länge [km]", "Name"], [3, 2, "B"]])
    with pytest.raises(InputError, match=r"'Ist', 'Plan' all fit.*t.xlsx\|sheet=Ist"):
        read(path)
    assert read(path.with_name("t.xlsx|sheet=Ist|sheet=plan"))[0] == [("A", 1, 1), ("B", 2000, 3)]


def test_a_form_with_merged_cells_two_header_rows_a_sum_and_a_footnote(tmp_path):
    def merge(sheet):
        for cells_ in ("A1:C1", "A2:A3", "B2:C2", "A5:A6", "B5:B6"):
            sheet.merge_cells(cells_)

    rows = [["Plan 2026"], ["Name", "Angaben"], [None, "Länge", "Schuss"], [None, "cm", "Stk."]]
    rows += [["A", 150, 1], [None, None, 2], ["B", 50, 4], ["Summe", None, "=SUM(C5:C7)"], ["* geschätzt"]]
    assert read(workbook(tmp_path, merge, T=rows)) == ([("A", 1.5, 1), ("A", 1.5, 2), ("B", 0.5, 4)], "")


def test_what_is_hidden_or_untitled_gives_a_warning(tmp_path):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["B"].hidden = True

    rows, warned = read(workbook(tmp_path, hide, T=[[*TITLES, "Farbe"], ["A", 1, 1], ["B", 2, 2, None, 9]]))
    assert rows == [("A", 1, 1), ("B", 2, 2)]
    for words in ("hidden rows 3", "hidden columns Länge", "not used: Farbe", "without a title"):
        assert words in warned


@pytest.mark.parametrize(
    ("cell", "number_format", "expected"),
    [
        (1.5, '0.0 "km"', 1500),
        (0.05, "0%", "unit % does not fit"),
        ("=1+1", "General", "no saved result"),
        ("#DIV/0!", "General", "holds the error #DIV/0!"),
        (datetime.date(2026, 5, 1), "dd. mmm", "made a date"),
    ],
)
def test_a_cell_is_what_excel_shows(tmp_path, cell, number_format, expected):
    path = workbook(tmp_path, lambda s: setattr(s["B2"], "number_format", number_format), T=[TITLES, ["A", cell, 1]])
    if isinstance(expected, str):
        with pytest.raises(InputError, match=rf"\[T\], row 2, column 'length'.*{expected}"):
            read(path)
    else:
        assert read(path)[0] == [("A", expected, 1)]


def test_merged_shots_and_opendocument_are_refused(tmp_path):
    with pytest.raises(InputError, match="for each or for all together"):
        read(workbook(tmp_path, lambda sheet: sheet.merge_cells("C2:C3"), T=[TITLES, ["A", 1, 6], ["B", 1]]))
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    with pytest.raises(InputError, match=r"OpenDocument file\. Save it as XLSX"):
        read(tmp_path / "t.ods")


@pytest.mark.parametrize(
    ("title", "cell", "metres"),
    [
        ("Länge [km]", "1,5", 1500),
        ("Länge in cm", "150", 1.5),
        ("Länge (in km)", "2", 2000),
        ("length_km", "2", 2000),
        ("Länge / mm", "20", 0.02),
        ("Länge", "4 m", 4),
        ("Länge", "0,4km", 400),
        ("Länge [yd]", "100 yd", 91.44),
    ],
)
def test_units_are_converted(tmp_path, title, cell, metres):
    assert read(text_file(tmp_path, f"sep=;\nName;{title};Schuss\nA;{cell};5 Schuss\n")) == ([("A", metres, 5)], "")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Name;Länge [km/h];Schuss\nA;1;1", "unit km/h does not fit"),
        ("Name;Länge;Schuss [%]\nA;1;1", "unit % does not fit"),
        ("Name;Länge [km];Schuss\nA;4 m;1", "in m, but its title says km"),
        ("Name,Länge,Schuss\nA,1,1.000", "as 1.000 or as 1000"),
        ("Name;Länge;Schuss\nA;1;1\nA;1;1\n;1;1", "row 4, column 'name': the cell is empty"),
        ("Name;Länge;Schuss\nA;1;1\nB", "row 3, column 'length': the cell is empty"),
    ],
)
def test_what_has_two_readings_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(text_file(tmp_path, text))


def test_names_written_once_and_names_like_sums(tmp_path):
    text = "Name;Länge (Ellen);Schuss\nA\n;1,5;1.200\n;dto.;2\nGesamt;3;3\nTotal Tankstelle;4;4\nSumme A;;9\n"
    rows, warned = read(text_file(tmp_path, text))
    assert rows == [("A", 1.5, 1200), ("A", 1.5, 2), ("Gesamt", 3, 3), ("Total Tankstelle", 4, 4)]
    assert "'Ellen' in the title" in warned


def test_a_complete_row_is_a_sum_only_if_it_adds_up(tmp_path):
    assert read_points(text_file(tmp_path, "name,x,y,z\nA,1,2,3\nB,1,2,3\nTotal,2,4,6"))[0] == ["A", "B"]
    assert read_points(text_file(tmp_path, "name,x,y,z\nA,1,2,3\nB,1,2,3\nTotal,2,5,6"))[0] == ["A", "B", "Total"]
    study = load_study(write_study(tmp_path, exercises=HEADER + "Gesamt,R,G,Z50,mittel,ES,1,8:00,9:00,1"))
    assert [each.name for each in study.situations] == ["R/G/Z50/M"]


def test_units_in_the_tables_of_points_and_receivers(tmp_path):
    with pytest.raises(InputError, match="above sea level"):
        read_points(text_file(tmp_path, "name;x;y;Höhe [m ü. NHN]\nA;1;2;312"))
    text_file(tmp_path, f"Name;Ost [m];Nord;Höhe;IRW tags [dB(A)];IRW nachts\nA;{EAST + 300};{NORTH};4 m;55;40 dB(A)")
    found = surroundings_of(tmp_path, around='receivers = "t.csv"').receivers
    assert found[["height", "guide_day", "guide_night"]].values.tolist() == [[4, 55, 40]]


def test_exercises_in_words(tmp_path):
    rows = "A,R,Gewehr,Zone II,liegend aufgelegt,Einzelschuss,1,1 Uhr,8 Uhr 30,1\n"
    rows += "A,R,maschinengewehr,0.1 km,Stehend (H),Feuerstoss,5,0800,20h,1\n"
    rows += "A,R,Pistole,Z 50,aus der Hüfte,schnelles Einzelfeuer (SF),5,8.15 Uhr,8 pm,1\n"
    study = load_study(write_study(tmp_path, exercises=HEADER + rows, bearing='"Nordost"'))
    assert [(s.situation.name, s.fire_mode.interval, s.start, s.end) for s in study.exercises[0].series] == [
        ("R/G/ZII/T", 0, 1, 8.5),
        ("R/MG/Z100/H", 0.08, 8, 20),
        ("R/P/Z50/M", 0.5, 8.25, 20),
    ]
    assert (study.scenes["R"].range.frame.bearing, study.warnings) == (45, [])
    with pytest.raises(InputError, match="unknown fire mode"):
        load_study(write_study(tmp_path, exercises=HEADER + rows.replace("(SF)", "(FS)")))


def test_points_of_the_compass():
    typed = {"N": 0, "NNO": 22.5, "NE": 45, "Nord-Ost": 45, "Osten": 90, "Südsüdwest": 202.5, "north west": 315}
    assert {text: compass_bearing(text) for text in [*typed, "NS", "90"]} == typed | {"NS": None, "90": None}


@pytest.mark.parametrize("text", ["Sa, 13.06.2026", "13. Juni 2026", "13-Jun-26", "20260613", "6/13/2026"])
def test_dates(text):
    assert cells.date_of(text) == datetime.date(2026, 6, 13)


def test_prices_with_their_currency(tmp_path):
    text = "Maßnahme;Preis [€/m²];Preis [€/m³];Pauschale\nWand;420,00 €;-;1.200 €\nErdwall;;35,- €;2,5 T€\n"
    given = {"wall": (420, 0, 1200, 0), "berm": (0, 35, 2500, 0)}
    assert read_prices(text_file(tmp_path, text), []) == given | {f"station {kind}": given[kind] for kind in given}


def far(correction):
    return correction.at(np.arange(0.0, 360, 45), np.full(8, 2000.0))


@pytest.mark.parametrize(
    "text",
    [
        "Windrichtung;Prozent;Geschwindigkeit\n0;5;0,5\n90;25;5\n270;70;5\n",
        "Richtung;Anteil;Geschwindigkeit [km/h]\nN;5%;1,8\nOst;25 %;18\nW;70%;18\nSumme;100%;\n",
        "Sektor;%;FF (kn)\n345-15;5;1\n75°-105°;25;10\n255-285;70;10\n",
        "Richtung [gon];Häufigkeit [h];F\nWindstille;50;\n100;250;5\n300;700;5\n",
    ],
)
def test_a_wind_rose_in_any_notation(tmp_path, text):
    expected = estimate(np.array([0.0, 90, 270]), np.array([0.5, 5, 5]), np.array([5.0, 25, 70]))
    with keeping_account() as account:
        found = read_wind(text_file(tmp_path, text), []).estimate()
    assert far(found["day"]) == pytest.approx(far(expected))
    assert warnings_in(account) == []


@pytest.mark.parametrize(
    ("reader", "text", "words"),
    [
        (read_wind, "Richtung;Gewicht\n0;1\n90;9", "no column 'share'.*Gewicht"),
        (read_wind, "Richtung;Anteil\n9;1\n18;1\n27;1\n36;1", "numbers of sectors"),
        (read_wind, "Richtung;Anteil\n-90;1\n90;1", "-90 is out of range"),
        (read_wind, "Richtung;Anteil;F [Bft]\n90;1;3", "unit Bft"),
        (read_wind, "MESS_DATUM;F;D\n20240131;3;90", "no time"),
        (read_wind, "MESS_DATUM;F;D\n2,02E+09;3;90", "rounded the time"),
        (read_corrections, "Richtung;Abstand;Cmet\n0;0,5;1\n0;2;2", "metres or kilometres"),
    ],
)
def test_doubtful_weather_is_refused(tmp_path, reader, text, words):
    with pytest.raises(InputError, match=words):
        reader(text_file(tmp_path, text), [])


def test_cmet_by_compass_and_kilometres(tmp_path):
    text = "Richtung;Abstand [km];Tag/Nacht;Cmet [dB]\nNO;1;Tag;1\n;3;Tag;2\n"
    (day,) = read_corrections(text_file(tmp_path, text), []).values()
    assert day.at(np.array([45.0]), np.array([2000.0])) == pytest.approx([1.5])


def test_the_times_of_wind(tmp_path):
    # 20:30 UTC is 22:30 in the German summer.
    for title, period in (("Uhrzeit", "day"), ("Uhrzeit (UTC)", "night")):
        assert list(read_wind(text_file(tmp_path, f"Datum;{title};D;F\n01.07.2026;20:30;90;3"), []).by_period) == [
            period
        ]


def test_a_file_of_the_dwd_gives_no_warning():
    warnings = []
    with keeping_account() as account:
        read_wind(next(shared("geodata/wind").glob("produkt*")), warnings)
    assert (account[0].read, warnings + warnings_in(account)) == (13_200, [])


@pytest.mark.parametrize("count", [2, 40_000])  # a long list is read by another way
def test_a_source_list_in_other_units(tmp_path, count):
    header = (
        "Frequenz [kHz],lq_db,azimuth_deg,elevation_deg,azimuth_width_deg,elevation_width_deg,t_s [ms],x,y,z [cm]\n"
    )
    with keeping_account() as account:
        sources = read_source_list(text_file(tmp_path, header + "0.5,100,90,2.5,5,1,125,50,0,160\n" * count))
    assert (sources.beams["z"][0], sources.pulses["delay"][0]) == pytest.approx((1.6, 0.125))
    assert sources.pulses["energy"][0, 3] == pytest.approx(count * 1e10)
    assert (account[0].read, account[0].used) == (count, count)


def test_keys_without_effect(tmp_path):
    def idle(around):
        return [str(note).split()[2] for note in idle_keys(read_spec(write_study(tmp_path, around=around), StudySpec))]

    keys = 'area_field = "a"\nbuilding_height = 9\ndefault_ground = 0\nterrain_screening = true\nbuildings = "b"\n'
    assert idle(keys) == ["building_height", "area_field", "default_ground"]
    assert idle(keys + 'areas = "a"\nbuilding_screening = true\nground = "g"') == []


def _in_study(path, key):
    path.rename(path.with_name("own.csv"))
    study = write_study(path.parent, rest='[rating]\nmeasurements = "own.csv"' * (key == "measurements"))
    if key == "exercises":
        study.write_text(study.read_text().replace("exercises.csv", "own.csv"))
    return getattr(load_study(study), key)


APPROVAL = Approval.of(Numbers({("A", "day"): 9}, {}), Numbers({}, {}))
# For each reader: its header, its row number n, and how many rows its result holds.
READERS = {
    "exercises": (HEADER.strip(), "E{n},R,G,Z50,H,ES,1,8:00,9:00,1", lambda p: len(_in_study(p, "exercises"))),
    "measurements": (
        "receiver,situation,lafmax_db",
        "IO,R/G/Z50/H,6{n}",
        lambda p: len(_in_study(p, "measurements")[0].levels),
    ),
    "C'met": ("direction,distance,cmet", "10{n},500,1", lambda p: len(read_corrections(p, [])["day"].rays)),
    "partial sources": (
        "band_hz,lq_db,azimuth_deg,elevation_deg,azimuth_width_deg,elevation_width_deg,t_s,x,y,z",
        "500,90,{n},0,1,1,0,0,0,0",
        lambda p: len(read_source_list(p).beams),
    ),
    "points": ("name,x,y,z", "P{n},1,2,3", lambda p: len(read_points(p)[0])),
    "prices": ("measure,fixed", "{kind},5", lambda p: sum("station" not in kind for kind in read_prices(p, []))),
    "operating numbers": ("exercise,period,Bb", "E{n},day,5", lambda p: len(read_approval(p).workday.regular)),
    "log": ("date,exercise,runs", "2026-06-1{n},A,1", lambda p: len(read_log(p, APPROVAL))),
}


@pytest.mark.parametrize("purpose", READERS)
@settings(derandomize=True, max_examples=8, deadline=None)
@given(kinds=st.lists(st.sampled_from(["data", "empty", "sum", "note", "header"]), max_size=4))
def test_rows_in_are_rows_used_and_reported(tmp_path_factory, purpose, kinds):
    (header, row, reader), kinds = READERS[purpose], ["data", *kinds, "data"]
    others = {"empty": ",", "sum": "Summe,7" if purpose == "prices" else "Summe,,7", "note": "* a note"}
    measures = ("wall", "berm", "lining", "shelter", "ceiling", "rear wall")
    lines = [(others | {"header": header}).get(own, row).format(n=n, kind=measures[n]) for n, own in enumerate(kinds)]
    with keeping_account() as account:
        used = reader(text_file(tmp_path_factory.mktemp("rows"), "\n".join([header, *lines])))
    (entry,) = (own for own in account if own.purpose == purpose)
    assert used == entry.used == kinds.count("data")
    assert used + sum(own.count for own in entry.omissions) == entry.read == len(kinds) - kinds.count("empty")


@settings(derandomize=True, max_examples=25, deadline=None)
@given(hours=st.lists(st.tuples(st.integers(0, 9), st.sampled_from(["90", "990", "-999", ""]), st.booleans())))
def test_hours_of_wind_in_are_hours_used_and_reported(tmp_path_factory, hours):
    hours = [(9, "270", True), *hours]
    lines = [f"1;202401310{hour};{3.5 if known else -999};{direction};eor" for hour, direction, known in hours]
    with keeping_account() as account:
        read_wind(text_file(tmp_path_factory.mktemp("wind"), "\n".join(["STATIONS_ID;MESS_DATUM;F;D;eor", *lines])), [])
    valid = {hour for hour, direction, known in hours if known and direction not in ("-999", "")}
    assert (account[0].read, account[0].used, account[0].unexplained) == (len(hours), len(valid), 0)
