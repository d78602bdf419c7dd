"""Tables of wind: hourly measurements, or a wind rose."""

import datetime
import io
import math
import re
import zipfile
import zoneinfo
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from leitgestand.core.account import Entry
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, Words, listed
from leitgestand.rating.ta_laerm import PERIOD_HOURS, PERIODS
from leitgestand.rating.weather import Correction, estimate

from .tables import cells
from .tables.periods import PERIOD_COLUMN, periods_of
from .tables.sheets import MOST_MEGABYTES, Column, Row, Sheet, header_key, open_table
from .tables.units import split_cell
from .text_files import read_bytes

MOST_ROWS = 1_000_000
FEWEST_HOURS = 2000  # 5.7.5.2 asks for several months
USUAL_GAPS = 0.1  # the share of missing hours up to which there is no warning
_SHARES = ("relative Häufigkeit", "rel. Häufigkeit", "Zeitanteil", "Prozent", "Promille", "percent")
_HOURS = ("stunden", "hours")
WIND_COLUMNS = {
    "direction": Column(
        ("D", "DD", "DD_10", "Windrichtung", "Richtung", "wind_direction"),
        True,
        "°",
        quantity="direction",
        spare=("Sektor",),
    ),
    "speed": Column(
        ("F", "FF", "FF_10", "Windgeschwindigkeit", "Geschwindigkeit", "wind_speed"), False, "m/s", quantity="speed"
    ),
    "date": Column(("Datum",), False),
    "time": Column(
        ("MESS_DATUM",), False, spare=("Zeitstempel", "Zeit", "Uhrzeit", "Datum/Uhrzeit", "timestamp", "datetime")
    ),
    "period": PERIOD_COLUMN,
    "share": Column(
        ("Häufigkeit", "Anteil", "frequency"), False, "%", quantity="share", adds_up=True, spare=(*_SHARES, *_HOURS)
    ),
    "station": Column(("STATIONS_ID",), False),
}
DWD_COLUMNS = ("QN", "QN_3", "QN_8", "QUALITAETS_NIVEAU", "STRUKTUR_VERSION", "eor")
MISSING = re.compile(r"(-99+|999+)([.,][09]+)?|NA")
_NO_DIRECTION = re.compile(r"990([.,]0+)?|[ck]alm(en?)?|(wind)?stille?|umlaufend|variab(el|le)|vrb", re.IGNORECASE)
STRONGEST_WIND = 75.0  # m/s; a mean above it is a placeholder such as 99.9


def warn_of_periods(found: Collection[str], sheet: Sheet, warnings: list[Note]) -> None:
    """Warns of the periods that a table lacks."""
    if lacking := [period for period in PERIODS if period not in found]:
        template = "{path} has no C'met for the {period}, so none is applied then."
        warnings.append(Note(template, path=sheet.path.name, period=Words(lacking)))


def doubt_empty_periods(sheet: Sheet, rows: list[Row]) -> None:
    """Warns of rows without a period, which count for both but could be meant to repeat the one above."""
    if 0 < len(lines := [row.line for row in rows if "period" not in row.cells]) < len(rows):
        template = (
            "the rows {names} have no period and count by day and by night, unlike the others. "
            "Fill in the period of each row."
        )
        sheet.entry.doubt(Note(template, names=listed(lines)))


def refuse_sector_numbers(rows: list[Row], directions: list[float]) -> None:
    """Refuses directions that may not be degrees."""
    known = {direction for direction in directions if not math.isnan(direction)}
    if len(known) > 3 and max(known) <= 36 and not rows[0].unit("direction"):
        raise InputError(
            "{path}: no direction is above {highest:g}, so they could be degrees, or else numbers of sectors or tens "
            "of degrees. Give degrees, and add [°] to the title.",
            path=rows[0].path,
            highest=max(known),
        )


def table_in_zip(path: Path) -> bytes | None:
    """The table inside a zip as the Deutscher Wetterdienst hands it out."""
    if path.suffix.lower() != ".zip":
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(path, MOST_MEGABYTES))) as archive:
            tables = [own for own in archive.infolist() if Path(own.filename).name.lower().startswith("produkt")]
            tables = [own for own in tables if not own.is_dir()]
            if len(tables) > 1:
                raise InputError(
                    "{path}: the zip has several tables: {names}. Unpack the one that is meant.",
                    path=path,
                    names=listed([own.filename for own in tables]),
                )
            return archive.read(next(own for own in tables if own.file_size < MOST_MEGABYTES * 1e6))
    except (zipfile.BadZipFile, StopIteration):
        raise InputError("{path}: the zip has no readable file produkt_….txt. Unpack the table.", path=path) from None


class Wind(NamedTuple):
    """One row of a table of wind."""

    direction: float  # NaN for calm or variable wind
    speed: float  # infinite where a wind rose gives none
    share: float
    periods: tuple[str, ...]
    time: datetime.datetime | None


def time_of(row: Row, sheet: Sheet) -> datetime.datetime:
    """The German time of a row. The DWD's stamps are in UTC, as is a column whose title says so."""
    texts = [row.text(column) for column in ("date", "time") if column in sheet.titles]
    titles = " ".join(sheet.titles.get(column, "") for column in ("date", "time")).upper()
    local, text = zoneinfo.ZoneInfo("Europe/Berlin"), " ".join(texts)
    with row.blamed("time" if "time" in sheet.titles else "date"):
        if len(texts) == 1 and not text.isdigit() and cells.is_number(text):
            if re.fullmatch(r"\d[.,]\d{1,6}E\+\d+", text, re.IGNORECASE):
                raise InputError("a spreadsheet has rounded the time to {text}. Use the file as it came.", text=text)
            text = f"{cells.number(text, None):.0f}"
        try:
            if stamp := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(\d\d):?(\d\d)?", text):
                year, month, day, hour, minute = (int(part or 0) for part in stamp.groups())
                return datetime.datetime(year, month, day, hour, minute, tzinfo=datetime.UTC).astimezone(local)
            if re.search(r"\d:\d\d[\d:.]*(Z|[+-]\d\d:?\d\d)$", text):
                return datetime.datetime.fromisoformat(text).astimezone(local)
            date, clock = texts if len(texts) == 2 else re.split(r"[ T](?=\d\d?:)", text)
            hours = datetime.timedelta(hours=cells.hour_of_day(clock if clock != "1" else "1:00"))
        except ValueError:
            raise InputError("this is no time. Write it in UTC as the DWD does, such as 2024013108.") from None
        zone = datetime.UTC if "UTC" in titles or "MESS_DATUM" in titles else local
        if zone is local:
            sheet.entry.remark(Note("times are assumed to be German local time"))
        return (datetime.datetime.combine(cells.date_of(date), datetime.time(), zone) + hours).astimezone(local)


def _share(row: Row, title: str) -> float:
    """The weight of a wind rose's row. Only the proportions count, so hours are as good as per cent."""
    if row.unit("share") == "h" and "share" in row.cells:
        mark = row.decimal_mark if row.layout and row.layout.is_mark_proven else None
        return Row(row.path, row.line, {"share": split_cell(row.cells["share"])[0]}, mark).number("share", 0)
    if header_key(title) in _HOURS:
        return row.count("share", 0, 1e9)
    return row.number("share", 0, 1e9)


def _wind(row: Row, sheet: Sheet, is_timed: bool) -> Wind | None:
    """The wind of a row; None where the direction or the speed is missing. A wind rose need not give a speed."""
    titles = sheet.titles
    for column in ("direction", "speed"):
        if MISSING.fullmatch(row.text(column, "").split(" ")[0]):
            return None
        if column in titles and column not in row.cells and "share" not in titles:
            return None
    direction = math.nan if _NO_DIRECTION.fullmatch(row.text("direction")) else row.direction("direction")
    speed = row.number("speed", 0, STRONGEST_WIND) if "speed" in row.cells else math.inf
    share = _share(row, titles["share"]) if "share" in titles else 1.0
    if not is_timed:
        return Wind(direction, speed, share, periods_of(row), None)
    time = time_of(row, sheet)
    periods = tuple(own for own in PERIODS if any(first <= time.hour < last for first, last in PERIOD_HOURS[own]))
    return Wind(direction, speed, share, periods, time.astimezone(datetime.UTC))


def _check_rose(sheet: Sheet, rows: list[Row], winds: list[Wind]) -> None:
    doubt_empty_periods(sheet, rows)
    if {wind[1:] for wind in winds if wind.direction == 0 and wind.share} & {
        wind[1:] for wind in winds if wind.direction == 360
    } and "share" in sheet.titles:
        template = "the rose has both 0° and 360°, so north counts twice. Remove one if it only closes the circle."
        sheet.entry.doubt(Note(template))
    if "share" not in sheet.titles:
        if len({wind.direction for wind in winds}) < len(winds):
            sheet.entry.remark(Note("without shares, each row counts alike"))
        elif sheet.unknown_titles:
            raise InputError(
                "{path}: the wind rose has no column 'share' (Häufigkeit), only {titles}. "
                "Rename the one with the shares, or remove them if all directions count alike.",
                path=sheet.path,
                titles=", ".join(sheet.unknown_titles),
            )
        else:
            sheet.entry.doubt(Note("there is no column 'share', so all directions count alike."))
    elif any(row.unit("share") in ("%", "‰") for row in rows) or header_key(sheet.titles["share"]) in ("", "prozent"):
        total = sum(wind.share for wind in winds)
        by_period = [sum(wind.share for wind in winds if period in wind.periods) for period in PERIODS]
        if abs(total - 100) > 3 and any(own and abs(own - 100) > 3 for own in by_period):
            template = "the shares add up to {total:g} %, and are scaled to 100 %. Check that no row is missing."
            sheet.entry.doubt(Note(template, total=total))


class Winds(NamedTuple):
    """The usable rows of a table of wind."""

    path: Path
    entry: Entry
    by_period: dict[str, list[Wind]]  # of those that have any

    def columns(self, period: str) -> Array:
        """(3, n): the directions, speeds and shares of a period."""
        return np.transpose([wind[:3] for wind in self.by_period[period]])

    def estimate(self) -> dict[str, Correction]:
        """The estimated C'met of each period."""
        return {period: estimate(*self.columns(period)) for period in self.by_period}


def read_wind(path: Path, warnings: list[Note]) -> Winds:
    """Reads hourly measurements or a wind rose."""
    sheet = open_table(path, WIND_COLUMNS, data=table_in_zip(path), purpose="wind", ignored=DWD_COLUMNS)
    rows, entry = sheet.rows(MOST_ROWS), sheet.entry
    is_timed = "time" in sheet.titles or ":" in rows[0].text("date", "") or rows[0].text("date", "")[8:].isdigit()
    if "time" not in sheet.titles and all(row.text("date", "").endswith(" 00:00:00") for row in rows):
        is_timed = False  # a spreadsheet's dates
    if idle := sheet.titles.get("period" if is_timed else "date"):
        entry.doubt(Note("these columns are not used: {titles}.", titles=idle))
    if len(stations := list(dict.fromkeys(row.text("station") for row in rows if "station" in row.cells))) > 1:
        entry.doubt(Note("the wind of several stations is taken together: {names}.", names=listed(stations)))
    found: dict[object, Wind] = {}
    missing, repeated = [], []
    for place, row in enumerate(rows):
        if (wind := _wind(row, sheet, is_timed)) is None:
            missing.append(row.line)
        elif found.setdefault((row.text("station", ""), wind.time) if wind.time else place, wind) is not wind:
            repeated.append(row.line)
    winds = list(found.values())
    for reason, lines in ((Note("no direction or no speed"), missing), (Note("the time of an earlier row"), repeated)):
        entry.leave_out(reason, lines, is_expected=is_timed and len(lines) <= USUAL_GAPS * len(rows))
    entry.used = len(winds)
    if not any(wind.share for wind in winds):
        raise InputError("{path}: no row has both a direction and a speed. Give another station's file.", path=path)
    refuse_sector_numbers(rows, [wind.direction for wind in winds])
    if not is_timed:
        _check_rose(sheet, rows, winds)
    elif (count := len({wind.time.replace(minute=0, second=0) for wind in winds if wind.time})) < FEWEST_HOURS:
        template = "{path} has only {count} hours of wind. The guideline asks for several months or a year."
        warnings.append(Note(template, path=sheet.path.name, count=count))
    chosen = {period: [wind for wind in winds if period in wind.periods and wind.share] for period in PERIODS}
    by_period = {period: own for period, own in chosen.items() if own}
    warn_of_periods(by_period, sheet, warnings)
    return Winds(sheet.path, entry, by_period)
