"""The workbooks of a run: tables.xlsx with every table whole, and the German one."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from leitgestand.compute.findings import Findings

from . import german_tables
from .xlsx import writing_xlsx


def _rounded(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    wide = {name: own.astype(dict.fromkeys(own.select_dtypes("float32"), float)) for name, own in tables.items()}
    return {name: table.round(2) for name, table in wide.items()}


@contextlib.contextmanager
def writing_workbooks(folder: Path, findings: Findings) -> Iterator[None]:
    """Writes both workbooks while the work inside goes on, and the German CSV files if the study asks for them."""
    notes = [(kind, text) for kind in ("assumption", "warning") for text in findings.record[f"{kind}s"]]
    about = [("study", findings.study.spec.name), ("version", findings.record["version"])]
    tables = findings.tables | {
        "receivers": findings.receivers,
        "notes": pd.DataFrame(about + notes, columns=["kind", "text"]),
    }
    german = _rounded(german_tables.german_tables(findings))
    with writing_xlsx(folder / "tables.xlsx", _rounded(tables)), writing_xlsx(folder / german_tables.WORKBOOK, german):
        if findings.study.spec.report.german_csv:
            german_tables.write_german_csv(german, folder)
        yield
