"""A table of C'met by direction, distance and period."""

from pathlib import Path

import numpy as np

from leitgestand.core.messages import InputError, Note
from leitgestand.rating.weather import Correction

from .tables.periods import PERIOD_COLUMN, periods_of
from .tables.sheets import Column, open_table
from .wind import MOST_ROWS, doubt_empty_periods, refuse_sector_numbers, warn_of_periods

CORRECTION_COLUMNS = {
    "direction": Column(
        ("Richtung", "direction_deg", "bearing"),
        True,
        "°",
        quantity="direction",
        carries=True,
        spare=("Himmelsrichtung",),
    ),
    "distance": Column(("Abstand", "Entfernung", "distance_m"), unit="m", quantity="distance"),
    "period": PERIOD_COLUMN,
    "cmet": Column(("cmet_db", "Korrektur"), unit="dB", quantity="C'met"),
}


def read_corrections(path: Path, warnings: list[Note]) -> dict[str, Correction]:
    """The correction of each period that the table has."""
    sheet = open_table(path, CORRECTION_COLUMNS, purpose="C'met")
    values: dict[str, dict[float, dict[float, float]]] = {}
    rows = sheet.rows(MOST_ROWS)
    doubt_empty_periods(sheet, rows)
    for row in rows:
        direction, distance = row.direction("direction") % 360, row.number("distance", 0, 1e5)
        value = row.number("cmet", -10, 30)
        for period in periods_of(row):
            if values.setdefault(period, {}).setdefault(direction, {}).setdefault(distance, value) != value:
                with row.blamed():
                    raise InputError("an earlier row has another value for this direction and distance. Remove one.")
    refuse_sector_numbers(rows, [direction for rays in values.values() for direction in rays])
    every = [value for rays in values.values() for ray in rays.values() for value in ray.values()]
    if min(every) < 0 and max(every) <= 0:
        raise InputError(
            "{path}: no C'met is above 0, so its sign could be reversed, as in the printed Gl. 32. "
            "Give the dB that are taken off the downwind level.",
            path=sheet.path,
        )
    if min(every) < 0:
        sheet.entry.remark(Note("a C'met below 0 raises the rating level"))
    farthest = max(distance for rays in values.values() for ray in rays.values() for distance in ray)
    if 0 < farthest <= 10 and not rows[0].unit("distance"):
        raise InputError(
            "{path}: no distance is above {highest:g}, so they could be metres or kilometres. "
            "Add [m] or [km] to the title.",
            path=sheet.path,
            highest=farthest,
        )
    warn_of_periods(values, sheet, warnings)
    return {
        period: Correction({bearing: tuple(np.transpose(sorted(ray.items()))) for bearing, ray in rays.items()})
        for period, rays in values.items()
    }
