"""The command. Each subcommand imports what it needs when it runs, which keeps --help quick."""

import io
import sys
from typing import Annotated

import typer

from leitgestand import __version__
from leitgestand.core.cancelling import stop_on_request
from leitgestand.core.memory import tune_memory

from . import (
    batch,
    berms,
    example,
    insulation,
    mitigation,
    monitor,
    operation,
    report,
    study,
    variants,
    verdict,
    weather,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"leitgestand {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Predict the noise of shooting ranges by the German guideline LeitGeStand."""


for group in (
    study,
    verdict,
    report,
    mitigation,
    variants,
    insulation,
    berms,
    batch,
    operation,
    monitor,
    weather,
    example,
):
    for command in group.COMMANDS:
        app.command()(command)


def main() -> None:
    """Runs the command line, with UTF-8 output on every system."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    stop_on_request()
    tune_memory()
    app(prog_name="leitgestand", windows_expand_args=False)  # or "Variante [1]" would be taken for a pattern
