"""How long work says how far it is."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from .messages import Note


@dataclass(frozen=True)
class Progress:
    """A stretch of the whole job. The listener hears the job's finished fraction and the current step."""

    listener: Callable[[float, Note | None], None]
    start: float = 0.0
    end: float = 1.0
    step: Note | None = None

    def report(self, fraction: float) -> None:
        """Tells the listener that this fraction of the stretch is done."""
        self.listener(self.start + fraction * (self.end - self.start), self.step)

    def stretch(self, start: float, end: float) -> "Progress":
        """Gives the stretch between two fractions of this one, without beginning it."""
        width = self.end - self.start
        return replace(self, start=self.start + start * width, end=self.start + end * width)

    def part(self, start: float, end: float, step: Note | None = None) -> "Progress":
        """Begins the stretch between two fractions of this one, and gives it."""
        part = replace(self.stretch(start, end), step=step or self.step)
        part.report(0.0)
        return part


SILENT = Progress(lambda fraction, step: None)
