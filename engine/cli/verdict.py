"""The subcommand that prints a verdict, and how other commands end with one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from leitgestand.core.german import spoken

from .console import Console, JsonConsole, talking
from .options import AsJson

if TYPE_CHECKING:
    from leitgestand.compute.verdict.verdict import Verdict


def in_words(found: "Verdict") -> str:
    """Gives the headline, the lines and the caveats in the user's language, one a line."""
    lines = [f"  {spoken(note)}" for note in found.lines] + [f"  ! {spoken(note)}" for note in found.caveats]
    return "\n".join([spoken(found.headline), *lines])


def tell_verdict(console: Console, found: "Verdict") -> None:
    """Prints a verdict: on standard output for a person, and as the event `done` for a program."""
    if isinstance(console, JsonConsole):
        console.say("done", found.headline, verdict=found.as_json(spoken))
    else:
        console.give_account()
        print(in_words(found))


def verdict(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The result folder of a run.")],
    as_json: AsJson = False,
) -> None:
    """Print whether the results in a folder keep the limits. Computes nothing."""
    with talking(as_json) as console:
        from leitgestand.output.stored_verdict import verdict_of

        tell_verdict(console, verdict_of(folder))


COMMANDS = (verdict,)
