"""The table that compares variants: a column for each, and cells short enough for a narrow panel."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from leitgestand.compute.verdict.verdict import decibels
from leitgestand.core.finished_texts import PrintedNumber
from leitgestand.core.messages import Note, Words, translatable
from leitgestand.core.numbers import number

from .doubts import differences
from .stored import StoredRun, changes

MOST_DECIDING = 3  # receivers of each run
LEAST_RISE_DB = 0.2  # up to which the difference maps are white
UNSURE = "≈"
_LEVELS = {
    "rating_db": translatable("{receiver}: Lr {period}, dB"),
    "lafmax_db": translatable("{receiver}: LAFmax {period}, dB"),
}
Key = tuple[str, str, str]  # receiver, period and quantity


class Cell(NamedTuple):
    """What a run has in a row: for the eye, as a number, and whether it calls for attention."""

    parts: tuple[object, ...] = ("–",)  # texts, notes and numbers, to be joined
    value: float | None = None
    is_alarm: bool = False
    is_unsure: bool = False


class Row(NamedTuple):
    """One quantity, with a cell for each run."""

    title: Note
    cells: list[Cell]


@dataclass(frozen=True)
class VariantTable:
    """The base and its variants side by side."""

    columns: list[Note | str]
    rows: list[Row]
    warnings: list[Note]

    def as_json(self, speak: Callable[[Any], str] = format) -> dict[str, Any]:
        """Gives the table as texts. `speak` puts a note or number into words, by default English ones."""
        rows = [
            {
                "title": speak(row.title),
                "cells": ["".join(map(speak, cell.parts)) for cell in row.cells],
                "alarms": [cell.is_alarm for cell in row.cells],
            }
            for row in self.rows
        ]
        return {"columns": list(map(speak, self.columns)), "rows": rows, "warnings": list(map(speak, self.warnings))}

    def as_numbers(self, speak: Callable[[Any], str] = format) -> pd.DataFrame:
        """Gives the table for a spreadsheet. Its first column has the rows' titles."""
        rows = [[speak(row.title), *(cell.value for cell in row.cells)] for row in self.rows]
        titles = [speak(own) for own in self.columns]
        return pd.DataFrame(rows, columns=["quantity" + "_" * ("quantity" in titles), *titles], dtype=object)


def compare_runs(runs: Sequence[StoredRun], called: Mapping[str, str] | None = None) -> VariantTable:
    """Compares the first run, which is the base, with the others.

    A receiver is named as `called` says, or else by its address and name: its label differs from run to run.
    """

    def name_of(receiver: str) -> str:
        address = next(filter(None, (run.evidence.address(receiver) for run in runs)), "")
        return (called or {}).get(receiver) or (f"{address} ({receiver})" if address else receiver)

    base, changed = runs[0], [changes(runs[0], run) for run in runs[1:]]
    rows = [
        Row(Note("Largest conflict, dB"), list(map(_conflict, runs))),
        Row(Note("Receivers over the limit"), list(map(_exceeding, runs))),
        Row(Note("Receivers that get louder"), [Cell(), *map(_louder, changed)]),
        *_maybe_louder(changed),
        *_largest_rises(changed, name_of),
        *(_level_row(key, name_of(key[0]), runs, changed) for key in _deciding(runs)),
        *_allowance_rows(runs),
    ]
    warnings = [note for run in runs[1:] for note in differences(base, run)]
    if any(cell.is_unsure for row in rows for cell in row.cells):
        warnings.append(Note("A change marked ≈ lies within the sampling error, and may be none."))
    return VariantTable([run.title for run in runs], rows, [*warnings, *_limitations(runs)])


def _conflict(run: StoredRun) -> Cell:
    conflict = run.evidence.conflict
    return Cell() if conflict is None else Cell((decibels(conflict),), conflict, conflict > 0)


def _exceeding(run: StoredRun) -> Cell:
    conflicts = run.evidence.totals["conflict"]
    count, rated = run.evidence.count(conflicts > 0), run.evidence.count(conflicts.notna())
    return Cell((Note("{count} of {total}", count=count, total=rated),), count, count > 0) if rated else Cell()


def _rises(changed: pd.DataFrame) -> "pd.Series[float]":
    """The largest clear rise of each receiver that has one."""
    return changed["change"][changed["is_clear"] & (changed["change"] > 0)].groupby("receiver").max()


def _louder(changed: pd.DataFrame) -> Cell:
    count = len(_rises(changed))
    return Cell((str(count),), count, count > 0) if len(changed) else Cell()


def _maybe_louder(changed: Sequence[pd.DataFrame]) -> Iterator[Row]:
    """Counts the further receivers whose rise the sampling may have caused, so that no 0 reads as a promise."""
    counts = [len(own[own["change"] > LEAST_RISE_DB].index.unique("receiver")) - len(_rises(own)) for own in changed]
    if any(counts):
        cells = (Cell((UNSURE * bool(count), str(count)), count, is_unsure=count > 0) for count in counts)
        yield Row(Note("Others that may get louder"), [Cell(), *cells])


def _largest_rises(changed: Sequence[pd.DataFrame], name_of: Callable[[str], str]) -> Iterator[Row]:
    """Names the receiver at which each variant raises a level most."""
    rises = list(map(_rises, changed))

    def cell(rise: float | None) -> Cell:
        if rise is None:
            return Cell()
        return Cell((decibels(rise),), float(rise), True) if math.isfinite(rise) else Cell((Note("new"),), None, True)

    for name in dict.fromkeys(own.idxmax() for own in rises if len(own)):
        yield Row(
            Note("{receiver}: louder by, dB", receiver=name_of(name)), [Cell(), *(cell(own.get(name)) for own in rises)]
        )


def _deciding(runs: Sequence[StoredRun]) -> list[Key]:
    """The level with the largest conflict at the worst deciding receivers of each run; without limits, the loudest."""
    keys: list[Key] = []
    for run in runs:
        levels, names = run.levels, run.evidence.tables["deciding_receivers"]["receiver"]
        names = [name for name in names if run.evidence.label(name)] or names
        ranks = levels["conflict"][levels.index.get_level_values("receiver").isin(names)].dropna()
        ranks = (ranks if len(ranks) else levels["level"]).sort_values(ascending=False, kind="stable")
        keys.extend(ranks.groupby("receiver").head(1).index[:MOST_DECIDING])
    return list(dict.fromkeys(keys))


def _level_row(key: Key, receiver: str, runs: Sequence[StoredRun], changed: Sequence[pd.DataFrame]) -> Row:
    cells = []
    for run, own in zip(runs, [None, *changed], strict=True):
        if key not in run.levels.index:
            cells.append(Cell())
            continue
        level, conflict = map(float, run.levels.loc[key])
        cell = Cell((PrintedNumber(number(level).replace(",", ".")),), level, conflict > 0)
        if own is not None and key in own.index and math.isfinite(change := float(own["change"][key])):
            is_unsure = change != 0 and not own["is_clear"][key]
            parts = (*cell.parts, " (", UNSURE * is_unsure, decibels(change), ")")
            cell = cell._replace(parts=parts, is_unsure=is_unsure)
        cells.append(cell)
    _, period, quantity = key
    return Row(Note(_LEVELS[quantity], receiver=receiver, period=Words([period])), cells)


def _allowance_rows(runs: Sequence[StoredRun]) -> Iterator[Row]:
    """What each exercise is allowed. A cell is an alarm if that is none, or less than is planned."""
    found: dict[tuple[str, str, bool], list[Cell]] = {}
    for place, run in enumerate(runs):
        for own in run.evidence.allowances().itertuples():
            cells = found.setdefault((own.exercise, own.period, run.evidence.is_civil), [Cell()] * len(runs))
            if math.isfinite(own.allowed):
                allowed = int(own.allowed)
                cells[place] = Cell((str(allowed),), allowed, bool(allowed == 0 or allowed < own.planned))
    for (exercise, period, is_civil), cells in found.items():
        template = "{exercise}: shots allowed, {period}" if is_civil else "{exercise}: runs allowed, {period}"
        yield Row(Note(template, exercise=exercise, period=Words([period])), cells)


def _limitations(runs: Sequence[StoredRun]) -> Iterator[Note]:
    """Says what the numbers of all runs rest on, and whom they leave out."""
    if count := max(run.evidence.count(run.evidence.totals["is_open"]) for run in runs):
        yield Note("Receivers without an area class count in no conflict: {count}.", count=count)
    if any(run.evidence.quality == "draft" for run in runs):
        yield Note("Draft quality shows only large changes. Compute in standard quality before you decide.")
    if estimates := dict.fromkeys(own for run in runs for own in run.evidence.estimates):
        yield Note("The levels rest on: {estimates}.", estimates=Words(estimates))
