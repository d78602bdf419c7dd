"""The use of the approved operating numbers: Gl. A-12, A.3.6 and A.3.8. Fractions keep a full day at exactly 1."""

import calendar
import datetime
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from ..rating.ta_laerm import PERIODS

EXCEPTION_DAYS = Fraction(5, 100)  # of a year, A.3.8

Key = tuple[str, str]  # exercise and period
Use = Fraction | float  # infinite where an exercise was run that is not admissible


@dataclass(frozen=True)
class Approval:
    numbers: Mapping[Key, int]  # B_b
    rare_numbers: Mapping[Key, int]  # the same against the values for rare events, where the table has them


def use(numbers: Mapping[Key, int], runs: Mapping[Key, Fraction], period: str) -> Use | None:
    """The left side of Gl. A-12; None if an exercise that was run has no number."""
    own = {key: count for key, count in runs.items() if key[1] == period and count}
    if any(key not in numbers for key in own):
        return None
    return sum((count / numbers[key] if numbers[key] else math.inf for key, count in own.items()), Fraction(0))


def runs_left(approval: Approval, runs: Mapping[Key, Fraction]) -> dict[Key, int]:
    """How many more runs of each exercise fit, if no other is run."""
    used = {period: use(approval.numbers, runs, period) or 0 for period in PERIODS}
    return {
        key: math.floor((1 - used[key[1]]) * number) if used[key[1]] < 1 else 0
        for key, number in approval.numbers.items()
    }


@dataclass(frozen=True)
class Day:
    date: datetime.date
    use: dict[str, Use]
    rare_use: dict[str, Use | None]

    @property
    def exceeded(self) -> bool:
        return any(value > 1 for value in self.use.values())

    @property
    def keeps_rare_events(self) -> bool | None:
        """None where an exceeded period cannot be checked."""
        values = [self.rare_use[period] for period, value in self.use.items() if value > 1]
        if any(value is not None and value > 1 for value in values):
            return False
        return None if None in values else True


def days(approval: Approval, log: Mapping[datetime.date, Mapping[Key, Fraction]]) -> list[Day]:
    return [
        Day(
            date,
            {period: use(approval.numbers, log[date], period) or Fraction(0) for period in PERIODS},
            {period: use(approval.rare_numbers, log[date], period) for period in PERIODS},
        )
        for date in sorted(log)
    ]


@dataclass(frozen=True)
class Year:
    year: int
    days: list[Day]  # with shooting

    @property
    def length(self) -> int:
        return 365 + calendar.isleap(self.year)

    @property
    def exceeded(self) -> list[Day]:
        return [day for day in self.days if day.exceeded]

    @property
    def allowed(self) -> int:
        return math.floor(EXCEPTION_DAYS * self.length)

    def mean_use(self, period: str, count: int) -> float:
        """A.3.6, over so many days."""
        return float(sum(day.use[period] for day in self.days) / count)


def years(all_days: list[Day]) -> Iterator[Year]:
    for year in sorted({day.date.year for day in all_days}):
        yield Year(year, [day for day in all_days if day.date.year == year])
