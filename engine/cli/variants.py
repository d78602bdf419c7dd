"""The subcommand that compares the stored results of variants."""

from pathlib import Path
from typing import Annotated

import typer

from leitgestand.core.german import spoken
from leitgestand.core.messages import Note

from . import printed
from .console import talking
from .mitigation import Out
from .options import AsJson


def variants(
    base: Annotated[Path, typer.Argument(metavar="BASE", help="The result folder of the site as it is.")],
    others: Annotated[list[Path], typer.Argument(metavar="OTHER...", help="Those of its variants.")],
    out: Out,
    as_json: AsJson = False,
) -> None:
    """Compare the result folders of variants with that of their base, in a table and in maps. Nothing is computed."""
    with talking(as_json) as console:
        from leitgestand.workflows.mitigation.variant_comparison import write_variants

        record = write_variants([base, *others], out, spoken)
        table = record["table"]
        if not as_json:
            printed.columns([["", *table["columns"]], *([row["title"], *row["cells"]] for row in table["rows"])])
        console.notes({"warnings": table["warnings"]})
        console.say("done", Note("Results are in {path}.", path=out), comparison=record)


COMMANDS = (variants,)
