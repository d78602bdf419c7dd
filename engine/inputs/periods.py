"""The column that names the day or the night."""

from ..messages import choose
from ..rating.ta_laerm import PERIODS
from .tables import Column, Row

_NAMES = {"day": "day", "night": "night", "Tag": "day", "tags": "day", "Nacht": "night", "nachts": "night"}
PERIOD_COLUMN = Column(("Beurteilungszeit", "Zeitraum"), False)


def periods_of(row: Row) -> tuple[str, ...]:
    """The row's period, or both where it has none."""
    if "period" not in row.cells:
        return PERIODS
    with row.blamed("period"):
        return (_NAMES[choose("period", str(row.cells["period"]), _NAMES)],)
