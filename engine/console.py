"""How a command talks: bars and text for a person, or JSON lines for the plugin."""

import contextlib
import json
import sys
from collections.abc import Iterator, Mapping, Sequence

import rich.console
import rich.progress

from .messages import Note
from .progress import Progress


class Console:
    """For a person. Everything goes to standard error, which leaves standard output to the results."""

    def say(self, kind: str, text: str) -> None:
        """`kind` is error, warning, assumption or done."""
        print(text if kind == "done" else f"{kind.title()}: {text}", file=sys.stderr)

    def notes(self, notes: Mapping[str, Sequence[object]]) -> None:
        for kind in ("assumption", "warning"):
            for note in notes.get(f"{kind}s", ()):
                self.say(kind, str(note))

    @contextlib.contextmanager
    def progress(self) -> Iterator[Progress]:
        terminal = rich.console.Console(stderr=True)
        columns = (
            rich.progress.BarColumn(),
            rich.progress.TaskProgressColumn(),
            rich.progress.TimeElapsedColumn(),
            rich.progress.TextColumn("{task.description}", markup=False),
        )
        with rich.progress.Progress(
            *columns, console=terminal, transient=True, disable=not terminal.is_terminal
        ) as bar:
            task, steps = bar.add_task("", total=1), [""]

            def listen(fraction: float, step: Note | None) -> None:
                text = str(step or steps[-1])
                bar.update(task, completed=fraction, description=text)
                if text != steps[-1] and not terminal.is_terminal:  # a log gets one line for each step
                    print(f"{fraction:4.0%} {text}", file=sys.stderr)
                steps[-1] = text

            yield Progress(listen)


class JsonConsole(Console):
    """One object a line on standard output, with `event`, `text` and, for progress, `fraction`."""

    def say(self, kind: str, text: str, **more: object) -> None:
        print(json.dumps({"event": kind, "text": text, **more}), flush=True)

    @contextlib.contextmanager
    def progress(self) -> Iterator[Progress]:
        last: list[object] = []

        def listen(fraction: float, step: Note | None) -> None:
            state = [round(fraction, 3), str(step or "")]
            if state != last:
                last[:] = state
                self.say("progress", str(step or ""), fraction=round(fraction, 3))

        yield Progress(listen)
