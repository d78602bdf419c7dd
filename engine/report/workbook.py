"""tables.xlsx: every table of a run, whole."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from .content import Findings

MOST_ROWS = 1_000_000  # of one sheet; a longer table goes on in the next


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str) and (value[:1] in "=#" or not value.isprintable()):
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value) or None)
        cell.data_type = "s"  # openpyxl would take it for a formula or an error
        return cell
    return value


def _add_sheet(
    book: Any, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]], widths: Sequence[int]
) -> None:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    titles = [WriteOnlyCell(sheet, title) for title in header]
    for title in titles:
        title.font = Font(bold=True)
    sheet.append(titles)
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def write_workbook(path: Path, findings: Findings) -> None:
    book = openpyxl.Workbook(write_only=True)
    notes = [(kind, text) for kind in ("assumption", "warning") for text in findings.record[f"{kind}s"]]
    about = [("study", findings.study.spec.name), ("version", findings.record["version"])]
    tables = findings.tables | {
        "receivers": findings.receivers,
        "notes": pd.DataFrame(about + notes, columns=["kind", "text"]),
    }
    for name, table in tables.items():
        rounded = table.astype(dict.fromkeys(table.select_dtypes("float32"), float)).round(2)
        widths = [min(max(len(str(value)) for value in (title, *rounded[title][:200])) + 2, 80) for title in rounded]
        for part, start in enumerate(range(0, max(len(table), 1), MOST_ROWS)):
            rows = rounded[start : start + MOST_ROWS].itertuples(index=False)
            _add_sheet(book, f"{name} {part + 1}" if part else name, list(table.columns), rows, widths)
    book.save(path)
