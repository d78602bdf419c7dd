"""The tables of `leitgestand quota`: the approval and the log in, the use out."""

import datetime
import re
from collections import defaultdict
from fractions import Fraction
from pathlib import Path

import pandas as pd

from ..acoustics.bands import to_level
from ..inputs.exercises import COLUMNS as EXERCISE_COLUMNS
from ..inputs.periods import PERIOD_COLUMN, periods_of
from ..inputs.tables import Column, Row, open_table
from ..messages import InputError, choose
from ..rating.ta_laerm import PERIODS
from .quota import Approval, Key, days, runs_left, years

MOST_ROWS = 1_000_000
APPROVAL_COLUMNS = {
    "exercise": EXERCISE_COLUMNS["exercise"],
    "period": Column(PERIOD_COLUMN.aliases),
    "operating_number": Column(("Betriebszahl", "Bb")),
    "rare_operating_number": Column(("Betriebszahl seltene Ereignisse",), False),
}
LOG_COLUMNS = {
    "date": Column(("Datum",)),
    "exercise": EXERCISE_COLUMNS["exercise"],
    "period": PERIOD_COLUMN,
    "runs": Column(("Anzahl", "Durchgänge", "count")),
}
YEAR_COLUMNS = ["year", "shooting_days", "days_exceeded", "days_allowed", "within_5_percent", "within_rare_events"]
YEAR_COLUMNS += [
    name.format(period) for period in PERIODS for name in ("mean_use_{}", "mean_load_{}_db", "mean_use_{}_all_days")
]
Log = dict[datetime.date, dict[Key, Fraction]]


def date_of(cell: object) -> datetime.date:
    """From 2026-12-21, 21.12.2026, 21.12.26 or a spreadsheet's date."""
    text = re.sub(r"[ T]\d\d:\d\d(:\d\d)?$", "", str(cell))
    for pattern in ("%Y-%m-%d", "%d.%m.%y", "%d.%m.%Y"):
        try:
            return datetime.datetime.strptime(text, pattern).date()
        except ValueError:
            continue
    raise InputError("'{text}' is no date that has one reading. Write it as 2026-12-21 or 21.12.2026.", text=cell)


def _whole(row: Row, column: str) -> int:
    value = row.number(column, 0, 1e18)
    with row.blamed(column):
        if value % 1:
            raise InputError("{value:g} is no whole number. Round it down.", value=value)
    return int(value)


def read_approval(path: Path) -> Approval:
    numbers: dict[Key, int] = {}
    rare_numbers = {}
    for row in open_table(path, APPROVAL_COLUMNS).rows(MOST_ROWS):
        row.text("period")
        key = (row.text("exercise"), periods_of(row)[0])
        with row.blamed():
            if key in numbers:
                raise InputError("an earlier row has this exercise and period. Remove one.")
        numbers[key] = _whole(row, "operating_number")
        if "rare_operating_number" in row.cells:
            rare_numbers[key] = _whole(row, "rare_operating_number")
    return Approval(numbers, rare_numbers)


def read_log(path: Path, approval: Approval) -> Log:
    """A row without a period counts in every period for which its exercise has a number."""
    log: Log = defaultdict(lambda: defaultdict(Fraction))
    names = list(dict.fromkeys(name for name, _ in approval.numbers))
    for row in open_table(path, LOG_COLUMNS).rows(MOST_ROWS, may_be_empty=True):
        text, name, runs, periods = row.text("date"), row.text("exercise"), row.number("runs", 0, 1e6), periods_of(row)
        with row.blamed():
            date, name = date_of(text), choose("exercise", name, names)
            keys = [(name, period) for period in periods if (name, period) in approval.numbers]
            if not keys:
                raise InputError(
                    "the approved table has no number for '{name}' in this period. Check the row.", name=name
                )
        for key in keys:
            log[date][key] += Fraction(str(runs))
    return log


def _answer(value: bool | None) -> str:
    return {True: "yes", False: "no", None: "not checked"}[value]


def quota_tables(approval: Approval, log: Log, today: datetime.date) -> dict[str, pd.DataFrame]:
    """By the name of their file: what fits today, each day, and each year."""
    all_days, left = days(approval, log), runs_left(approval, log.get(today, {}))
    done = log.get(today, {})
    by_year = []
    for year in years(all_days):
        rare = [day.keeps_rare_events for day in year.exceeded]
        keeps_rare = False if False in rare else None if None in rare else True
        row = [
            year.year,
            len(year.days),
            len(rare),
            year.allowed,
            _answer(len(rare) <= year.allowed),
            _answer(keeps_rare),
        ]
        for period in PERIODS:
            mean = year.mean_use(period, len(year.days))
            row += [mean, float(to_level(mean)), year.mean_use(period, year.length)]
        by_year.append(row)
    return {
        "today": pd.DataFrame(
            [
                (today.isoformat(), *key, number, float(done.get(key, 0)), left[key])
                for key, number in approval.numbers.items()
            ],
            columns=["date", "exercise", "period", "operating_number", "runs", "runs_left"],
        ),
        "days": pd.DataFrame(
            [
                (
                    day.date.isoformat(),
                    *map(float, day.use.values()),
                    _answer(day.exceeded),
                    _answer(day.keeps_rare_events),
                )
                for day in all_days
            ],
            columns=["date", "use_day", "use_night", "exceeded", "within_rare_events"],
        ),
        "years": pd.DataFrame(by_year, columns=YEAR_COLUMNS),
    }
