"""What a verdict rests on: a run's tables and its record, as they are stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from leitgestand.core.messages import Note
from leitgestand.core.stored_notes import notes_of_record

from ..numbering import is_only_a_label

TABLES = ("totals", "operating_numbers", "deciding_receivers", "levels")
MEASURED = "measured_operating_numbers"  # a table that only some runs have
CRITERIA = ("k_eq_db", "k_max_db")
STANDARD_ERRORS = 2  # of the sampling, within which a conflict's sign is open
# What the standard error does not show, in dB: the guideline's 0.2 dB (7.3.3), and more for a draft's coarse merging.
UNSEEN_ERROR_DB = {"draft": 0.5, "standard": 0.2, "fine": 0.2}


@dataclass(frozen=True)
class Evidence:
    """A run's tables by the name of their file, and its run.json."""

    tables: Mapping[str, pd.DataFrame]
    record: Mapping[str, Any]

    @property
    def rating(self) -> Mapping[str, Any]:
        """The keys of [rating] that were in effect."""
        return self.record["settings"]["rating"]

    @property
    def quality(self) -> str:
        return self.record["settings"]["quality"]

    @property
    def is_civil(self) -> bool:
        return self.record.get("rules") == "civil"

    @cached_property
    def warnings(self) -> list[Note]:
        return notes_of_record(self.record, "warnings")

    @cached_property
    def totals(self) -> pd.DataFrame:
        """The day's programme by receiver and period, with the two decimals of totals.csv.

        `conflict` is the larger of K_eq and K_max, `doubt` how far the sampling may have moved it, and `is_open`
        marks sound that arrives where no limit is known.
        """
        totals, levels = self.tables["totals"].reset_index(drop=True), self.tables["levels"]
        own = {name: as_stored(totals[name]) for name in ("rating_db", "lafmax_db", *CRITERIA)}
        errors = as_stored(levels["error_db"]).groupby(levels["receiver"]).max()
        error = totals["receiver"].map(errors).astype(float).fillna(0.0)
        return totals.assign(
            **own,
            conflict=np.fmax(own["k_eq_db"], own["k_max_db"]),
            doubt=STANDARD_ERRORS * error + UNSEEN_ERROR_DB[self.quality],
            is_open=own["k_eq_db"].isna() & own["rating_db"].notna(),
        )

    @cached_property
    def _names(self) -> pd.DataFrame:
        table = self.tables["deciding_receivers"].set_index("receiver")
        return table.reindex(columns=["label", "address"]).astype(object).fillna("")  # an earlier version has neither

    def label(self, receiver: str) -> str:
        """Gives a deciding receiver's number in the report, such as IO 3, or the empty text."""
        return str(self._names["label"].get(receiver, ""))

    def address(self, receiver: str) -> str:
        """Gives a deciding receiver's address, or the empty text."""
        return str(self._names["address"].get(receiver, ""))

    def called(self, receiver: str) -> str:
        """Gives a receiver for a reader: by its label and its address, or by its name in place of what it lacks."""
        label = self.label(receiver)
        own = self.address(receiver) or receiver * (not (label and is_only_a_label(receiver)))
        return f"{label} ({own})" if label and own else label or own

    def count(self, rows: "pd.Series[bool]") -> int:
        """Counts the receivers among some rows of `totals`."""
        return int(self.totals["receiver"][rows].nunique())

    @cached_property
    def conflict(self) -> float | None:
        """The largest conflict in dB; None where nothing is rated."""
        conflicts = self.totals["conflict"].dropna()
        return float(conflicts.max()) + 0.0 if len(conflicts) else None

    @cached_property
    def estimates(self) -> list[str]:
        """Our words for all that is estimated or assumed among the inputs."""
        texts = [self.record["basis"], *self.tables["totals"]["basis"].dropna().unique()]
        return list(dict.fromkeys(part for text in texts for part in text.split("; ") if part))

    def allowances(self, table: str = "operating_numbers") -> pd.DataFrame:
        """Gives each exercise and period with its `planned` and `allowed` runs, or shots under the civil rules.

        The first is NaN in a folder of an earlier version, and the second where no receiver sets a limit.
        """
        numbers, per_day = self.tables[table], self.record.get("per_day", {})
        planned = numbers["exercise"].map(per_day).astype(float)
        if self.is_civil and len(numbers):
            shots = planned * as_stored(numbers["shots_per_run"])
            return numbers.assign(planned=shots, allowed=numbers["shots_per_day"].astype(float))
        return numbers.assign(planned=planned, allowed=numbers["operating_number"].astype(float))


def as_stored(values: pd.Series) -> pd.Series:
    """Gives numbers as a CSV file keeps them, so that a run and its folder get the same verdict."""
    numbers = values.astype(float)
    return numbers.where(np.isfinite(numbers)).round(2)
