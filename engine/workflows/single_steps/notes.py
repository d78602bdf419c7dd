"""Results for the plugin's user, in their language: a run's notes in brief, and our words in result tables."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from leitgestand.core.german import say, spoken, word
from leitgestand.core.messages import Note
from leitgestand.core.stored_notes import notes_of_record, stored_beside
from leitgestand.site.ranges import ASSUMED_DIMENSIONS

_COLUMNS_OF_NOTES = ("route", "fed_by", "measure")
_COLUMNS_OF_WORDS = ("kind", "basis", "period", "day", "quality", "clear", "go", "exceeded", "irrelevant")


def notes_in(record: Mapping[str, Any]) -> list[Note]:
    """Gives the assumptions and warnings of a run.json."""
    return [*notes_of_record(record, "assumptions"), *notes_of_record(record, "warnings")]


def in_brief(notes: Iterable[Note]) -> list[str]:
    """Gives notes in the user's language, with one sentence for the long lists of assumed dimensions."""
    given = list(notes)
    names = [str(note.values["name"]) for note in given if note.template == ASSUMED_DIMENSIONS]
    template = "Dimensions and surfaces of {names} are partly assumed; the report lists them."
    others = [note for note in given if note.template != ASSUMED_DIMENSIONS]
    return list(map(spoken, [Note(template, names=", ".join(names))] * bool(names) + others))


def cell_in_german(column: str, cell: Any, notes: Mapping[str, Note]) -> Any:
    """Translates a cell if its column holds words of ours, or some of `notes`, which go by their English."""
    if column in _COLUMNS_OF_NOTES:
        return say(notes[cell]) if cell in notes else cell
    if isinstance(cell, str) and (column in _COLUMNS_OF_WORDS or column.startswith("within_")):
        return "; ".join(map(word, cell.split("; ")))
    return cell


def translate_table(path: Path, out: Path) -> None:
    """Copies a result table in German. Headers, names and numbers stay, so that models work in either language."""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    notes = {str(note): note for note in stored_beside(path)}
    rows = [[cell_in_german(column, cell, notes) for column, cell in zip(header, row, strict=True)] for row in rows]
    with out.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
