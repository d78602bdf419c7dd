"""Tables as users save them: CSV in any common dialect, or XLSX; with title rows and German headers."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..account import Entry, new_entry
from ..messages import InputError, Note, blamed, nearest
from . import cells
from .text import decode, plain, read_bytes

MOST_MEGABYTES = 100
MOST_TITLE_ROWS = 50
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


@dataclass(frozen=True)
class Column:
    aliases: tuple[str, ...] = ()
    required: bool = True
    unit: str = ""  # of its numbers, such as m. Other units of that kind are converted, and the rest refused.
    quantity: str = ""  # a word of ours, under which the account shows the range of its numbers


def header_key(text: object) -> str:
    """A header without its letter case, unit, umlauts and punctuation."""
    bare = re.sub(r"[\[(].*[\])]", "", plain(str(text))).casefold()
    return re.sub(r"[\W_]", "", bare.translate(_UMLAUTS))


def known_headers(columns: Mapping[str, Column]) -> dict[str, str]:
    return {header_key(alias): name for name, column in columns.items() for alias in (name, *column.aliases)}


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    cells: Mapping[str, Any]  # without the empty ones
    decimal_mark: str | None = "."
    sheet: "Sheet | None" = field(default=None, compare=False, repr=False)

    def blamed(self, column: str | None = None) -> AbstractContextManager[None]:
        """Put the file, row and column in front of an error."""
        template = "{path}, row {line}, column '{column}'" if column else "{path}, row {line}"
        return blamed(Note(template, path=self.path, line=self.line, column=column))

    def _cell(self, column: str) -> Any:
        if column not in self.cells:
            raise InputError("the cell is empty. Fill it in.")
        return self.cells[column]

    def text(self, column: str, default: str | None = None) -> str:
        if default is not None and column not in self.cells:
            return default
        with self.blamed(column):
            cell = self._cell(column)
            return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)

    def number(self, column: str, lowest: float = -1e9, highest: float = 1e9) -> float:
        with self.blamed(column):
            value = cells.number(self._cell(column), self.decimal_mark)
            if not lowest <= value <= highest:
                raise InputError(
                    "{value:g} is out of range. Give a number from {lowest:g} to {highest:g}.",
                    value=value,
                    lowest=lowest,
                    highest=highest,
                )
            if self.sheet and (own := self.sheet.columns[column]).quantity:
                self.sheet.entry.span(own.quantity, [value], own.unit)
            return value

    def hour_of_day(self, column: str) -> float:
        with self.blamed(column):
            return cells.hour_of_day(self._cell(column))


@dataclass(frozen=True)
class Sheet:
    """A table whose header is found, and whose rows are still to be read."""

    path: Path
    header_line: int
    places: dict[str, int]  # of the known columns
    width: int
    body: Iterator[tuple[int, Sequence[Any]]]  # line numbers and cells
    delimiter: str | None  # of a text file
    text: str
    entry: Entry  # `rows` counts what it reads and hands on. A reader that drops rows reports them, and sets `used`.
    titles: dict[str, str]  # of the known columns, as typed
    columns: Mapping[str, Column]
    notes: list[Note] = field(default_factory=list)

    def rows(self, most_rows: int, may_be_empty: bool = False) -> list[Row]:
        found: list[tuple[int, dict[str, Any]]] = []
        for line, raw in self.body:
            values = [_clean(cell) for cell in raw]
            if all(value is None for value in values):
                continue
            with Row(self.path, line, {}).blamed():
                if self.delimiter and any(value is not None for value in values[self.width :]):
                    raise InputError(
                        "the row has more cells than the header. Put text with '{mark}' in quotes; "
                        "a decimal comma needs quotes or semicolons between the cells.",
                        mark=self.delimiter,
                    )
                if len(found) == most_rows:
                    raise InputError("more than the limit of {limit} rows. Split the table.", limit=most_rows)
            self.entry.read += 1
            values += [None] * (self.width - len(values))
            found.append((line, {name: values[at] for name, at in self.places.items() if values[at] is not None}))
        if not found and not may_be_empty:
            raise InputError("{path}: the table has no rows below its header. Add at least one.", path=self.path)
        # Times such as 8.00 say nothing about the decimal mark.
        texts = (value for _, row in found for name, value in row.items() if name not in ("start", "end"))
        marks = cells.decimal_marks(texts) or {",": {"."}, ";": {","}}.get(self.delimiter or "", set())
        mark = next(iter(marks)) if len(marks) == 1 else None
        self.entry.used = len(found)
        return [Row(self.path, line, values, mark, self) for line, values in found]


def _clean(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = plain(cell).strip()
    # The apostrophe with which our own CSV files keep text from being a formula.
    return (text[1:] if re.match("'[=+@-]", text) else text) or None


def _text_rows(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, Sequence[Any]]]:
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error:
        raise InputError(
            "{path}, row {line}: a quote is not closed. Close it.", path=path, line=reader.line_num
        ) from None


def _workbook_sheets(data: bytes, path: Path) -> Iterator[Iterator[tuple[int, Sequence[Any]]]]:
    import openpyxl

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > 5 * MOST_MEGABYTES * 1e6:
            raise InputError("{path}: the workbook is too large. Save the table as CSV.", path=path)
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in workbook.worksheets:
                sheet.reset_dimensions()
                yield iter(list(enumerate(sheet.iter_rows(values_only=True), 1)))
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError):
        raise InputError("{path}: this is no readable XLSX workbook. Save it as XLSX or CSV.", path=path) from None


def open_table(
    path: Path,
    columns: Mapping[str, Column],
    most_megabytes: int = MOST_MEGABYTES,
    data: bytes | None = None,
    purpose: str = "table",
) -> Sheet:
    """Find the header: the row, on any sheet or with any delimiter, that names the most known columns."""
    data, text = data or read_bytes(path, most_megabytes), ""
    readings: Iterable[tuple[str | None, Iterator[tuple[int, Sequence[Any]]]]]
    if data.startswith(b"PK\x03\x04"):
        readings = ((None, rows) for rows in _workbook_sheets(data, path))
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("{path}: this is an old or protected Excel file. Save it as XLSX or CSV.", path=path)
    else:
        text = decode(data, path)
        readings = ((delimiter, _text_rows(text, delimiter, path)) for delimiter in ",;\t|")
    known = known_headers(columns)
    candidates = []
    for delimiter, rows in readings:
        head = list(itertools.islice(rows, MOST_TITLE_ROWS))
        for place, (line, header) in enumerate(head):
            score = len({known[key] for key in map(header_key, header) if key in known})
            candidates.append((score, line, header, itertools.chain(head[place + 1 :], rows), delimiter))
    score, line, header, body, delimiter = max(candidates, key=lambda c: c[0], default=(0, 1, [], iter(()), None))
    with Row(path, line, {}).blamed():
        places, notes = _places([_clean(cell) for cell in header] if score else [], columns, path)
    entry = new_entry(purpose, path.name, "rows")
    for note in notes:
        entry.doubt(note)
    titles = {name: str(_clean(header[place])) for name, place in places.items()}
    return Sheet(path, line, places, len(header), body, delimiter, text, entry, titles, columns)


def _places(header: list[Any], columns: Mapping[str, Column], path: Path) -> tuple[dict[str, int], list[Note]]:
    known = known_headers(columns)
    places: dict[str, int] = {}
    others = []
    for place, title in enumerate(header):
        name = known.get(header_key(title))
        if name in places:
            raise InputError("the column '{name}' is there twice. Remove one.", name=name)
        if name:
            places[name] = place
        elif title is not None:
            others.append(str(title))
    absent = {key: name for key, name in known.items() if name not in places}
    for title in others:
        if guess := nearest(header_key(title), absent, cutoff=0.8):
            raise InputError("unknown column '{title}'. Did you mean '{guess}'?", title=title, guess=absent[guess])
    needed = [name for name, column in columns.items() if column.required]
    if lacking := [name for name in needed if name not in places]:
        raise InputError(
            "the header lacks {lacking}. The table needs the columns {needed}.",
            lacking=", ".join(f"'{name}'" for name in lacking),
            needed=", ".join(needed),
        )
    ignored = Note("these columns are not used: {titles}.", titles=", ".join(others))
    return places, [ignored] if others else []
