"""Messages as JSON, with their templates and values, so that a result can be shown in either language later."""

import json
import math
import numbers
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .finished_texts import note_behind
from .messages import BodyWords, Note, Words


def as_json(value: object) -> Any:
    """Gives a note, or one of its values, in types that JSON has."""
    if isinstance(value, Note):
        return {"template": value.template, "values": {name: as_json(own) for name, own in value.values.items()}}
    if isinstance(value, Words | BodyWords):
        return {"words" if isinstance(value, Words) else "body": list(value)}
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else {"number": str(value)}
    return str(value)


def from_json(stored: Any) -> Any:
    """Gives the note or value that `as_json` was given."""
    match stored:
        case {"template": template, "values": values}:
            return Note(template, **{name: from_json(own) for name, own in values.items()})
        case {"words": words}:
            return Words(words)
        case {"body": words}:
            return BodyWords(words)
        case {"number": number}:
            return float(number)
    return stored


def notes_of_record(record: Mapping[str, Any], kind: str) -> list[Note]:
    """Gives the 'assumptions' or 'warnings' of a run.json. Older ones have only their English."""
    if stored := record.get("notes"):
        return list(map(from_json, stored[kind]))
    return list(map(note_behind, record[kind]))


def _file_beside(table: Path) -> Path:
    return table.with_suffix(".notes.json")


def store_beside(table: Path, notes: Iterable[Note]) -> None:
    """Writes the notes whose English stands in the cells of NAME.csv to NAME.notes.json."""
    stored = [as_json(note) for note in {str(note): note for note in notes}.values()]
    _file_beside(table).write_text(json.dumps(stored, ensure_ascii=False) + "\n", "utf-8")


def stored_beside(table: Path) -> list[Note]:
    """Reads what `store_beside` wrote; nothing for a table without notes."""
    file = _file_beside(table)
    return list(map(from_json, json.loads(file.read_text("utf-8")))) if file.is_file() else []
