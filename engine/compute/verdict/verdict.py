"""A verdict, and its form as JSON."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from leitgestand.core.finished_texts import PrintedNumber
from leitgestand.core.messages import Note, Words
from leitgestand.core.numbers import conflict

EXCEEDED, KEPT, PARTLY, UNRATED = "exceeded", "kept", "partly", "unrated"


class Deciding(NamedTuple):
    """A deciding receiver with its largest conflict."""

    name: str
    easting: float
    northing: float
    area: str
    conflict_db: float
    text: Note
    title: str  # for a reader: its label and its address


class Allowed(NamedTuple):
    """How much of an exercise is planned in a period, and how much is allowed if no other is fired."""

    exercise: str
    period: Words
    planned: float | None
    allowed: int | None
    unit: Words
    receiver: str


@dataclass(frozen=True)
class Verdict:
    """Whether the day's programme keeps the limits.

    The `state` is PARTLY where no limit is exceeded, but something is unrated or too close to call.
    """

    state: str
    headline: Note
    lines: list[Note]
    caveats: list[Note]
    conflict_db: float | None
    exceeding: int  # receivers, like the next two
    rated: int
    receivers: int
    is_preview: bool
    crs: str
    deciding: list[Deciding]  # the worst first
    exercises: list[Allowed]
    warnings: list[Note]
    assumptions: list[Note]

    def as_json(self, speak: Callable[[Any], str] = str) -> dict[str, Any]:
        """Gives all fields in types that JSON has. `speak` puts a note into words, by default English ones."""

        def plain(value: Any) -> Any:
            if isinstance(value, Deciding | Allowed):
                return {name: plain(own) for name, own in value._asdict().items()}
            if isinstance(value, list):
                return list(map(plain, value))
            return speak(value) if isinstance(value, Note | Words) else value

        return {name: plain(value) for name, value in vars(self).items()}


def decibels(value: float, signed: bool = True) -> PrintedNumber:
    """Gives a conflict for a message, with the digits that the report prints."""
    text = conflict(value).replace(",", ".")
    return PrintedNumber(text if signed else text.lstrip("+−"))
