"""Tables on standard output, in plain text that reads the same in a terminal and in a log."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from leitgestand.core.german import is_wanted, spoken_heading


def number(value: Any, spec: str) -> str:
    """Formats a number, or gives a dash where there is none."""
    if value is None or not math.isfinite(value):
        return "–"
    return format(value + 0, spec).replace(".", "," if is_wanted() else ".")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Prints a table under its `headings` in the user's language, with the columns of numbers flush right."""
    columns([list(map(spoken_heading, header)), *rows])


def columns(rows: Iterable[Sequence[str]]) -> None:
    """Prints a table whose first row holds its finished headings."""
    lines, padded = [[" ".join(cell.split()) for cell in row] for row in rows], []
    for title, *cells in zip(*lines, strict=True):
        width = max(map(len, [title, *cells]))
        is_numeric = all(re.fullmatch(r"[-+–±\d.,]*", cell) for cell in cells)
        padded.append([cell.rjust(width) if is_numeric else cell.ljust(width) for cell in (title, *cells)])
    for line in zip(*padded, strict=True):
        print("  ".join(line).rstrip())
