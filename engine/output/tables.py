"""CSV files: UTF-8 with commas and decimal points."""

from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd


def as_plain_text(value: object) -> object:
    """A spreadsheet would run text that begins like a formula; an apostrophe keeps it text."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value


def write_csv(table: pd.DataFrame, target: Path | TextIO, decimals: int = 2) -> None:
    """No sound, or no limit, is an empty cell."""
    columns = {}
    for name, values in table.items():
        if values.dtype.kind == "f":
            columns[name] = values.where(np.isfinite(values)).round(decimals) + 0.0
        elif values.dtype.kind == "O":
            changed = {value: plain for value in values.unique() if (plain := as_plain_text(value)) is not value}
            columns[name] = values.replace(changed) if changed else values
        else:
            columns[name] = values
    pd.DataFrame(columns).to_csv(
        target, index=False, float_format=f"%.{decimals}f", lineterminator="\n", encoding="utf-8"
    )
