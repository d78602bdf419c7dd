"""From tables of wind and clouds to C'met by refraction."""

import datetime
import math
import zoneinfo
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, listed
from leitgestand.propagation.weather.classes import ReferenceCase
from leitgestand.propagation.weather.surface_layer import sun_elevation
from leitgestand.rating.refraction import Hours, long_term_correction
from leitgestand.rating.ta_laerm import PERIOD_HOURS
from leitgestand.rating.weather import Correction

from .tables.sheets import Column, open_table
from .wind import DWD_COLUMNS, MISSING, MOST_ROWS, USUAL_GAPS, WIND_COLUMNS, Winds, table_in_zip, time_of

MOST_GAPS = 0.3  # the share of a series' hours that may be missing
Place = tuple[float, float]  # longitude and latitude
CLOUD_COLUMNS = {
    "cover": Column(("V_N", "Bedeckungsgrad", "Bedeckung", "Achtel", "clouds", "oktas")),
    **{name: WIND_COLUMNS[name] for name in ("date", "time", "station")},
}
_HIDDEN_SKY = ("-1", "9")  # as in fog


def _hour_of(time: datetime.datetime) -> int:
    """The number of the hour since 1970."""
    return int(time.timestamp() // 3600)


def _sun(hours: Iterable[int], place: Place) -> Array:
    return sun_elevation(np.array(list(hours)).astype("datetime64[h]"), *place)


def sun_on(days: Iterable[datetime.date], period: str, place: Place) -> Array:
    """The sun's height in each hour of a rating period on some days."""
    zone, clock = zoneinfo.ZoneInfo("Europe/Berlin"), [hour for span in PERIOD_HOURS[period] for hour in range(*span)]
    return _sun(
        (_hour_of(datetime.datetime.combine(day, datetime.time(h), zone)) for day in days for h in clock), place
    )


def read_clouds(path: Path) -> dict[int, float]:
    """The clouded share of the sky in each hour that a table has."""
    sheet = open_table(path, CLOUD_COLUMNS, data=table_in_zip(path), purpose="clouds", ignored=(*DWD_COLUMNS, "V_N_I"))
    if not {"time", "date"} & sheet.titles.keys():
        raise InputError("{path} has no column of times. Give the hourly file of the cloud cover.", path=sheet.path)
    covers: dict[int, float] = {}
    missing, repeated = [], []
    for row in sheet.rows(MOST_ROWS):
        if not (text := row.text("cover", "")) or MISSING.fullmatch(text):
            missing.append(row.line)
        elif (hour := _hour_of(time_of(row, sheet))) in covers:
            repeated.append(row.line)
        else:
            covers[hour] = 1.0 if text in _HIDDEN_SKY else row.number("cover", 0, 8) / 8
    sheet.entry.leave_out(Note("no cloud cover"), missing, is_expected=True)
    sheet.entry.leave_out(Note("the hour of an earlier row"), repeated, is_expected=True)
    sheet.entry.used = len(covers)
    return covers


def _count_gaps(winds: Winds, hours: Sequence[int]) -> None:
    """Counts the hours without wind between a series' first and last, also those that have no row."""
    known = np.unique(hours)
    span, longest = int(np.ptp(known)) + 1, np.diff(known, prepend=known[0] - 1)
    values = {"count": span - len(known), "total": span, "longest": int(longest.max()) - 1}
    if values["count"] > MOST_GAPS * span:
        raise InputError(
            "{path}: {count} of {total} hours have no wind, more than {limit:g} %. The longest gap has {longest} hours "
            "and ends on {date}. Keep only years that are measured every hour, or take another station.",
            path=winds.path,
            limit=100 * MOST_GAPS,
            date=str(np.datetime64(int(known[longest.argmax()]), "h").astype("datetime64[D]")),
            **values,
        )
    if values["count"] > USUAL_GAPS * span:
        template = "{count} of {total} hours have no wind, {longest} of them in a row. Check that no season is lacking."
        winds.entry.doubt(Note(template, **values))
    else:
        winds.entry.remark(Note("{count} of {total} hours have no wind", count=values["count"], total=span))


def _of_a_series(winds: Winds, covers: dict[int, float], place: Place) -> dict[str, Hours]:
    times = {period: [_hour_of(w.time) for w in own if w.time] for period, own in winds.by_period.items()}
    _count_gaps(winds, [hour for own in times.values() for hour in own])
    found = {}
    for period, own in times.items():
        directions, speeds, shares = winds.columns(period)
        found[period] = Hours(
            directions, speeds, _sun(own, place), np.array([covers.get(h, math.nan) for h in own]), shares
        )
    return found


def _of_a_rose(winds: Winds, period: str, place: Place) -> Hours:
    """Each row of a wind rose under each height that the sun has in the period during a year."""
    year = (datetime.date(2025, 1, 1) + datetime.timedelta(day) for day in range(0, 365, 5))
    suns, counts = np.unique((np.maximum(sun_on(year, period, place), 0) / 5).round() * 5, return_counts=True)
    directions, speeds, shares = np.repeat(winds.columns(period), len(suns), axis=1)
    rows = len(speeds) // len(suns)
    return Hours(directions, speeds, np.tile(suns, rows), np.full(len(speeds), np.nan), shares * np.tile(counts, rows))


def _with_speeds(winds: Winds) -> Winds:
    """Refuses a wind without a speed. A calm needs none."""
    rows = [wind for own in winds.by_period.values() for wind in own]
    if lacking := [wind.direction for wind in rows if math.isinf(wind.speed) and not math.isnan(wind.direction)]:
        raise InputError(
            "{path}: refraction needs the wind's speed, which these directions lack: {names}. Add a column "
            "'speed' in m/s, or take the simple estimate.",
            path=winds.path,
            names=listed([f"{own:g}°" for own in dict.fromkeys(lacking)]),
        )
    calmed = {
        period: [wind._replace(speed=0.0) if math.isinf(wind.speed) else wind for wind in own]
        for period, own in winds.by_period.items()
    }
    return winds._replace(by_period=calmed)


def by_refraction(winds: Winds, clouds: Path | None, place: Place, case: ReferenceCase) -> dict[str, Correction]:
    """C'met of each period. What the tables lack goes into the wind's account."""
    winds = _with_speeds(winds)
    if next(iter(winds.by_period.values()))[0].time:
        hours = _of_a_series(winds, read_clouds(clouds) if clouds else {}, place)
    elif clouds:
        raise InputError(
            "{path} is a wind rose, whose rows have no hour for the clouds. Remove those.", path=winds.path
        )
    else:
        hours = {period: _of_a_rose(winds, period, place) for period in winds.by_period}
    unknown = np.isnan(np.concatenate([own.cover for own in hours.values()]))
    if clouds and unknown.all():
        raise InputError("{path} has none of the wind's hours. Give the clouds of the same years.", path=clouds)
    if clouds and unknown.any():
        tell = winds.entry.doubt if unknown.mean() > USUAL_GAPS else winds.entry.remark
        tell(Note("the clouds are assumed in {count} of {total} hours.", count=int(unknown.sum()), total=len(unknown)))
    return {period: long_term_correction(own, case) for period, own in hours.items()}


def assumptions_of(case: ReferenceCase, has_clouds: bool) -> list[Note]:
    """What a C'met by refraction rests on."""
    template = (
        "C'met is computed from sound-speed profiles above flat ground with G = {ground:g}. Assumed are wind at 10 m "
        "as the station has it, a roughness of 0.1 m and moderate turbulence."
    )
    notes = [Note(template, ground=case.ground)]
    if not has_clouds:
        notes.append(Note("The cloud cover for C'met is assumed: 20 % clear, 25 % broken and 55 % overcast."))
    if case.signal == "rifle":
        notes.append(Note("The reference signal of C'met is the estimated spectrum of the built-in rifle."))
    return notes
