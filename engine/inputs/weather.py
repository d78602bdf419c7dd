"""Tables for C'met: the correction itself, or wind."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from ..messages import InputError, Note, Words
from ..rating.ta_laerm import PERIOD_HOURS, PERIODS
from ..rating.weather import Correction, estimate
from .periods import PERIOD_COLUMN, periods_of
from .tables import MOST_MEGABYTES, Column, open_table
from .text import read_bytes

MOST_ROWS = 1_000_000
FEWEST_HOURS = 2000  # 5.7.5.2 asks for several months
CORRECTION_COLUMNS = {
    "direction": Column(("Richtung", "direction_deg", "bearing")),
    "distance": Column(("Abstand", "Entfernung", "distance_m")),
    "period": PERIOD_COLUMN,
    "cmet": Column(("cmet_db", "Korrektur")),
}
WIND_COLUMNS = {
    "direction": Column(("D", "DD", "Windrichtung", "Richtung")),
    "speed": Column(("F", "FF", "Windgeschwindigkeit", "Geschwindigkeit"), False),
    "time": Column(("MESS_DATUM",), False),
    "period": PERIOD_COLUMN,
    "share": Column(("Häufigkeit", "Anteil", "frequency"), False),
}


def read_corrections(path: Path, warnings: list[Note]) -> dict[str, Correction]:
    """The correction of each period that the table has."""
    sheet = open_table(path, CORRECTION_COLUMNS)
    warnings += sheet.notes
    values: dict[str, dict[float, dict[float, float]]] = {}
    for row in sheet.rows(MOST_ROWS):
        direction, distance = row.number("direction", 0, 360) % 360, row.number("distance", 0, 1e5)
        value = row.number("cmet", 0, 30)
        for period in periods_of(row):
            if values.setdefault(period, {}).setdefault(direction, {}).setdefault(distance, value) != value:
                with row.blamed():
                    raise InputError("an earlier row has another value for this direction and distance. Remove one.")
    if lacking := [period for period in PERIODS if period not in values]:
        warnings.append(
            Note(
                "{path} has no C'met for the {period}, so none is applied then.", path=path.name, period=Words(lacking)
            )
        )
    return {
        period: Correction({bearing: tuple(np.transpose(sorted(ray.items()))) for bearing, ray in rays.items()})
        for period, rays in values.items()
    }


def _measurements(path: Path) -> bytes | None:
    """The table inside a zip as the Deutscher Wetterdienst hands it out."""
    if path.suffix.lower() != ".zip":
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(path, MOST_MEGABYTES))) as archive:
            entry = next(
                e for e in archive.infolist() if "produkt" in e.filename and e.file_size < MOST_MEGABYTES * 1e6
            )
            return archive.read(entry)
    except (zipfile.BadZipFile, StopIteration):
        raise InputError("{path}: the zip has no readable file produkt_….txt. Unpack the table.", path=path) from None


def read_wind(path: Path, warnings: list[Note]) -> dict[str, Correction]:
    """The estimated correction of each period, from hourly measurements or from a wind rose."""
    rows = open_table(path, WIND_COLUMNS, data=_measurements(path)).rows(MOST_ROWS)
    directions = np.array([row.number("direction", -999, 990) for row in rows])
    speeds = np.array([row.number("speed", -999, 100) if "speed" in row.cells else np.inf for row in rows])
    shares = np.array([row.number("share", 0, 1e9) if "share" in row.cells else 1.0 for row in rows])
    for index in np.flatnonzero((directions > 360) & (directions != 990))[:1]:
        rows[index].number("direction", 0, 360)
    valid = (directions >= 0) & (speeds >= 0) & (shares > 0)  # −999 is missing
    directions[directions == 990] = np.nan  # variable
    in_period = {period: np.array([period in periods_of(row) for row in rows]) for period in PERIODS}
    if "time" in rows[0].cells:
        times = pd.to_datetime([row.text("time")[:10] for row in rows], format="%Y%m%d%H", errors="coerce", utc=True)
        for index in np.flatnonzero(times.isna())[:1]:
            with rows[index].blamed("time"):
                raise InputError("this is no time. Write it in UTC as the DWD does, such as 2024013108.")
        hours = times.tz_convert("Europe/Berlin").hour.to_numpy()
        for period, spans in PERIOD_HOURS.items():
            in_period[period] = np.any([(hours >= first) & (hours < last) for first, last in spans], axis=0)
        if (count := times[valid].nunique()) < FEWEST_HOURS:
            template = "{path} has only {count} hours of wind. The guideline asks for several months or a year."
            warnings.append(Note(template, path=path.name, count=count))
    if not valid.any():
        raise InputError("{path}: no row has both a direction and a speed. Give another station's file.", path=path)
    chosen = {period: valid & within for period, within in in_period.items()}
    return {period: estimate(directions[own], speeds[own], shares[own]) for period, own in chosen.items() if own.any()}
