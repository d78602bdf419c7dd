"""Cells that several sections print."""

from leitgestand.core.blocks import Cell, alarm
from leitgestand.core.numbers import conflict


def count_cell(value: int | None) -> Cell:
    """Gives a number of runs or shots, which is red for 0."""
    return "–" if value is None else alarm(str(value), value == 0)


def conflict_cell(value: float) -> Cell:
    """Gives a conflict, which is red if it is positive."""
    return alarm(conflict(value), value > 0)


def origin_cell(is_assumed: bool) -> str:
    """Says whether a value is assumed."""
    return "angenommen" if is_assumed else "festgelegt"
