"""A layer's fields by their names, and their values as text, numbers or flags."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.tables import header_key
from ..messages import choose


def field_named(frame: pd.DataFrame, names: Iterable[str]) -> str | None:
    """The first of the fields that the layer has and that is not empty, spelling aside."""
    fields = {header_key(name): name for name in frame.columns if name != "geometry" and frame[name].notna().any()}
    return next((fields[header_key(name)] for name in names if header_key(name) in fields), None)


def chosen_field(frame: pd.DataFrame, name: str) -> str:
    return choose("field", name, [str(column) for column in frame.columns if column != "geometry"])


def as_text(values: pd.Series) -> pd.Series:
    """Field values as text, with 1100.0 as 1100 and nothing as the empty text."""

    def text(value: Any) -> str:
        if isinstance(value, list | np.ndarray):
            return text(value[0]) if len(value) else ""
        return "" if pd.isna(value) else re.sub(r"^(\d+)\.0$", r"\1", str(value).strip())

    return values.astype(object).map(text).astype(object)


def as_numbers(values: pd.Series) -> pd.Series:
    """Numbers, also from text such as '7,5 m'; NaN for anything else."""
    texts = as_text(values).str.replace(",", ".").str.replace(r"\s*m$", "", regex=True)
    return pd.to_numeric(texts, errors="coerce").astype(float)


def as_flags(frame: pd.DataFrame, name: str) -> pd.Series:
    """Where a field says yes; nowhere if the layer lacks it. A shapefile keeps ten letters of its name."""
    field = field_named(frame, [name, name[:10]])
    texts = as_text(frame[field]) if field else pd.Series("", frame.index, object)
    return texts.str.casefold().isin(["1", "true", "t", "yes", "ja"])
