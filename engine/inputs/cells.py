"""Numbers and times of day in the cells of a table."""

import datetime
import math
import re
from collections.abc import Iterable

from ..messages import InputError

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_COULD_BE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+([eE][+-]?\d+)?")
_CLOCK = re.compile(r"(?:(1899-12-3[01]|1900-01-01)[ t])?(\d{1,2}):(\d\d)(?::(\d\d)(?:\.0+)?)? ?(am|pm)?")


def decimal_marks(texts: Iterable[object]) -> set[str]:
    """The marks that are certainly decimal marks somewhere among the cells."""
    matches = (_DECIMAL.fullmatch(text) for text in texts if isinstance(text, str))
    return {match[1] for match in matches if match and not _COULD_BE_GROUPED.fullmatch(match[0])}


def number(cell: object, decimal_mark: str | None) -> float:
    """`decimal_mark` is the file's, if it is known; it settles whether 1.234 is about one or a thousand."""
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        return float(cell)
    text = re.sub(r"\s", " ", str(cell)).replace("−", "-").replace("’", "'")
    if _COULD_BE_GROUPED.fullmatch(text):
        if text[-4] != decimal_mark:
            raise InputError(
                "'{text}' can be read as {small} or as {large}. Write it without a thousands separator, "
                "and with the decimal mark of the other numbers.",
                text=text,
                small=text.replace(",", "."),
                large=re.sub("[.,]", "", text),
            )
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError("'{text}' is no number. Write one such as 12 or 1.5, without a unit.", text=cell)
    return float(text)


def hour_of_day(cell: object) -> float:
    """0 to 24, from 8:00, 8.00, 8 Uhr or a spreadsheet's time."""
    if isinstance(cell, datetime.timedelta):
        hours = cell.total_seconds() / 3600
    else:
        hours = _hours(re.sub(r"\s*(uhr|h)$", "", re.sub(r"\s", " ", str(cell)).lower()))
    if not 0 <= hours <= 24:
        raise InputError("'{text}' is no time of day. Write one from 00:00 to 24:00.", text=cell)
    return round(hours * 3600) / 3600


def _hours(text: str) -> float:
    if clock := _CLOCK.fullmatch(text):
        day, hour, minute, second, half = clock.groups()
        if int(minute) > 59 or int(second or 0) > 59 or (half and int(hour) > 12):
            return math.nan
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
        # Spreadsheets hold 24:00 as the start of their second day.
        return hours + int(minute) / 60 + int(second or 0) / 3600 + 24 * (day == "1900-01-01")
    match = re.fullmatch(r"(\d{1,2})(?:[.,](\d+))?", text)
    if not match:
        return math.nan
    whole, decimals = match[1], match[2] or ""
    if len(decimals) == 2 and int(decimals) < 60 and (whole != "0" or decimals == "00"):
        return int(whole) + int(decimals) / 60
    if not decimals.strip("0") and whole != "1":
        return int(whole)
    if whole == "0" and (len(decimals) != 2 or int(decimals) >= 60):
        return 24 * float(f"0.{decimals}")  # a spreadsheet's fraction of a day
    raise InputError("the time '{text}' can be read in two ways. Write it with a colon, such as 08:30.", text=text)
