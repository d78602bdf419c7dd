"""The engine's verdict on a run or a preview, as the output VERDICT_JSON of an algorithm gives it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

EXCEEDED, KEPT, PARTLY, UNRATED = "exceeded", "kept", "partly", "unrated"


@dataclass(frozen=True)
class DecidingReceiver:
    """A receiver that decides the verdict. Its place is in the verdict's `crs`, and `text` gives its conflict."""

    name: str
    easting: float
    northing: float
    area: str
    conflict_db: float
    text: str
    title: str = ""  # for a reader: its number in the report, and its address

    @property
    def figure(self) -> str:
        """The conflict as the engine prints it, without the name of the limit."""
        return self.text.partition(" (")[0]


@dataclass(frozen=True)
class AllowedExercise:
    """How much of an exercise is planned in a period, and how much is allowed if no other is fired.

    `period` and `unit` are words in the user's language. `allowed` is None where no receiver sets a limit, and
    `planned` in the result folders of earlier versions.
    """

    exercise: str
    period: str
    planned: float | None
    allowed: int | None
    unit: str
    receiver: str


@dataclass(frozen=True)
class Verdict:
    """Whether the day's programme keeps the limits. All texts are plain text in the user's language.

    The `state` is PARTLY where no limit is exceeded, but something is unrated or too close to call.
    """

    state: str
    headline: str
    lines: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    conflict_db: float | None = None  # the largest: level less limit
    exceeding: int = 0  # receivers, like the next two
    rated: int = 0
    receivers: int = 0
    is_preview: bool = False
    crs: str = ""
    deciding: tuple[DecidingReceiver, ...] = ()  # the worst first
    exercises: tuple[AllowedExercise, ...] = ()
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()

    @classmethod
    def from_json(cls, text: str) -> Verdict:
        """Reads the output VERDICT_JSON."""
        own = _known(cls, json.loads(text))
        for name, kind in (("deciding", DecidingReceiver), ("exercises", AllowedExercise)):
            own[name] = [kind(**_known(kind, row)) for row in own.get(name, ())]
        values: dict[str, Any] = {name: tuple(each) if isinstance(each, list) else each for name, each in own.items()}
        return cls(**values)

    @property
    def text(self) -> str:
        """The headline, the lines and the caveats, one a line."""
        return "\n".join((self.headline, *self.lines, *self.caveats))


def _known(kind: type, values: Mapping[str, Any]) -> dict[str, Any]:
    return {field.name: values[field.name] for field in fields(kind) if field.name in values}
