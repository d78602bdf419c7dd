"""The subcommand that writes the report again from stored results."""

from pathlib import Path
from typing import Annotated

import typer

from leitgestand.core.messages import Note

from .console import talking
from .options import AsJson


def report(
    results: Annotated[Path, typer.Argument(metavar="FOLDER", help="The result folder of a run.")],
    variants: Annotated[
        list[Path] | None, typer.Argument(metavar="[OTHER...]", help="Result folders to compare it with.")
    ] = None,
    keys: Annotated[
        Path | None,
        typer.Option(metavar="FILE.toml", help="A file, such as the study, whose table 'report' is to count."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. By default, into FOLDER.")] = None,
    german_csv: Annotated[bool, typer.Option("--german-csv", help="Write CSV files for German Excel too.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write report.pdf and report.docx again from stored results, with variants side by side. Computes nothing."""
    with talking(as_json) as console:
        from leitgestand.workflows.report import write_again

        console.notes({"warnings": write_again(results, out or results, variants or (), keys, german_csv)})
        console.say("done", Note("Results are in {path}.", path=out or results))


COMMANDS = (report,)
