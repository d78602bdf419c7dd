"""Numbers as the report prints them."""

import math
from typing import Any

import numpy as np


def number(value: Any, decimals: int | None = 1, signed: bool = False) -> str:
    """Prints a number with a decimal comma, rounded from the CSV files' two decimals; with None, as short as can be."""
    if value is None or not math.isfinite(value):
        return "–"
    if decimals is None:
        return f"{value:.10g}".replace(".", ",").replace("-", "−")
    scaled = math.floor(abs(round(float(np.round(value, 2)) * 100)) / 10 ** (2 - decimals) + 0.5) / 10**decimals
    sign = "−" if value < 0 and (scaled or signed) else "+" * bool(signed and value > 0)
    return sign + f"{scaled:.{decimals}f}".replace(".", ",")


def conflict(value: float) -> str:
    """Prints a conflict with its sign. One that would read as 0,0 gets a second decimal."""
    return number(value, 2 if 0 < abs(np.round(value, 2)) < 0.05 else 1, signed=True)
