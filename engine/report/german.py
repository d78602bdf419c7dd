"""Notes, words and numbers as the report prints them."""

import math
import tomllib
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from ..messages import Note, Words


@cache
def texts() -> dict[str, Any]:
    return tomllib.loads((resources.files(__package__) / "german.toml").read_text("utf-8"))


def word(english: str) -> str:
    return texts()["words"].get(english, english)


def number(value: Any, decimals: int | None = 1, signed: bool = False) -> str:
    """With a decimal comma, rounded from the two decimals of the CSV files; as short as it can be with None."""
    if value is None or not math.isfinite(value):
        return "–"
    if decimals is None:
        return f"{value:.10g}".replace(".", ",").replace("-", "−")
    scaled = math.floor(abs(round(float(np.round(value, 2)) * 100)) / 10 ** (2 - decimals) + 0.5) / 10**decimals
    sign = "−" if value < 0 and (scaled or signed) else "+" * bool(signed and value > 0)
    return sign + f"{scaled:.{decimals}f}".replace(".", ",")


class _Number(float):
    def __format__(self, spec: str) -> str:
        return format(float(self), spec).replace(".", ",")


def say(note: Note) -> str:
    def translated(value: object) -> object:
        if isinstance(value, Words):
            return ", ".join(map(word, value))
        return _Number(value) if isinstance(value, float) else value

    template = texts()["notes"].get(note.template, note.template)
    return template.format(**{name: translated(value) for name, value in note.values.items()})
