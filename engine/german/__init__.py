"""The engine's notes and words in German. Every TOML file in this folder adds to them."""

import tomllib
from functools import cache
from importlib import resources
from typing import Any

from ..messages import Note, Words


@cache
def texts() -> dict[str, dict[str, Any]]:
    merged: dict[str, dict[str, Any]] = {}
    for file in sorted(resources.files(__package__).iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            for table, entries in tomllib.loads(file.read_text("utf-8")).items():
                merged.setdefault(table, {}).update(entries)
    return merged


def word(english: str) -> str:
    return texts()["words"].get(english, english)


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
