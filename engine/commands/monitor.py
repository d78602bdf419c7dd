"""The subcommands of a live noise management."""

import contextlib
import json
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..console import talking
from . import AsJson
from .operation import Date, _date

RulesFile = Annotated[Path, typer.Argument(metavar="RULES", help="Stands, microphones, corrections and limits (TOML).")]
LogFolder = Annotated[Path, typer.Option(metavar="DIR", help="The folder of the log and the daily sheets.")]


def monitor(
    rules: RulesFile,
    log: LogFolder,
    shots: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Read this file in place of standard input.")
    ] = None,
) -> None:
    """Answer each shot with the day's loads and go or stop, as one JSON line, and keep the legal record."""
    with talking(reads_input=shots is None) as console:
        from ..inputs.tables import MOST_MEGABYTES
        from ..inputs.text import decode, read_bytes
        from ..operation.management import read_management
        from ..operation.monitor import Monitor
        from ..operation.shot_log import alone_in

        management = read_management(rules)
        live = (line.decode("utf-8", "replace") for line in sys.stdin.buffer)
        lines = decode(read_bytes(shots, MOST_MEGABYTES), shots, lenient=True).split("\n") if shots else live
        with alone_in(log), contextlib.ExitStack() as ending:
            answering, days = Monitor(management, log, lambda note: console.say("warning", note)), set[str]()
            console.say("done", "Ready for shots.")
            with contextlib.suppress(KeyboardInterrupt):  # the usual end of a live run
                for number, line in enumerate(lines, 1):
                    if (answer := answering.answer(line)) is None:
                        continue
                    print(json.dumps(answer), flush=True)
                    if answer["kind"] == "rejected":
                        console.say("warning", f"{shots or 'input'}, line {number}: {answer['error']}")
                        continue
                    days.add(answer["time"][:10])
                    while not shots and len(days) > 1:  # drawing a finished day here would delay the next answer
                        command = ["-m", "leitgestand", "sheet", str(rules), "--log", str(log), "--date", min(days)]
                        days.remove(min(days))
                        ending.enter_context(
                            subprocess.Popen([sys.executable, "-I", *command], stdin=subprocess.DEVNULL)
                        )
            answering.log.catch_up()
            ending.close()
            for day in sorted(days):
                sheet(rules, log, day)


def sheet(rules: RulesFile, log: LogFolder, date: Date = None, as_json: AsJson = False) -> None:
    """Write the daily sheet of a monitor's log as a PDF."""
    with talking(as_json) as console:
        from ..operation.daily_sheet import write_sheet
        from ..operation.management import read_management

        console.say("done", f"Wrote {write_sheet(read_management(rules), log, _date(date))}.")


COMMANDS = (monitor, sheet)
