"""Puts messages and words into German: always for the report, and for the commands if the user asks for it."""

import os

from .catalogue import BODY, HEADING, WORD, german_of
from .finished_texts import PrintedNumber, foreign_in_german
from .messages import BodyWords, Foreign, Note, Words

LANGUAGE = "LEITGESTAND_LANGUAGE"


class _WithDecimalComma(float):
    def __format__(self, spec: str) -> str:
        return format(float(self), spec).replace(".", ",")


def word(english: str) -> str:
    """Gives the German of a word of ours. Any other text stays."""
    return german_of(english, WORD)


def _value_in_german(value: object) -> object:
    if isinstance(value, Note):
        return say(value)
    if isinstance(value, Words):
        return ", ".join(map(word, value))
    if isinstance(value, BodyWords):
        return " ".join(german_of(part, BODY) for part in value)
    if isinstance(value, Foreign):
        return foreign_in_german(value)
    if isinstance(value, PrintedNumber):
        return value.with_decimal_comma()
    return _WithDecimalComma(value) if isinstance(value, float) else value


def say(note: Note) -> str:
    """Gives a message in German. Plain text among its values is the user's, and stays."""
    return german_of(note.template).format(**{name: _value_in_german(value) for name, value in note.values.items()})


def is_wanted() -> bool:
    """Tells whether LEITGESTAND_LANGUAGE asks for German."""
    return os.environ.get(LANGUAGE, "").lower().startswith("de")


def in_german(message: object) -> str:
    """Gives a note, words or a number in German. A finished text stays."""
    return format(_value_in_german(message))


def spoken(message: object) -> str:
    """Gives a note, words or a number in the user's language. A finished text stays."""
    return in_german(message) if is_wanted() else format(message)


def spoken_heading(english: str) -> str:
    """Gives the title of a printed line or column in the user's language."""
    return german_of(english, HEADING) if is_wanted() else english
