"""Answers the map tools: each line of standard input is a question, and gets one `result` or one `error`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from leitgestand.core.messages import InputError
from leitgestand.study.toml_files import parse_toml, validated
from leitgestand.workflows.single_steps.plans import SiteSpec, drawn_plan, plan, ranges_of

from ..console import Console

if TYPE_CHECKING:
    from leitgestand.workflows.single_steps.probe import Probe


class Server:
    """Answers questions. Each public method is one, and the question's other keys are its arguments."""

    probe: "Probe"

    def __init__(self, console: Console) -> None:
        self._console = console

    def plans(self, study: str) -> dict[str, Any]:
        """Gives the plans of the ranges and structures in a study's text, which needs only `crs` and its ranges."""
        ranges = ranges_of(spec := validated(SiteSpec, parse_toml(study)), [])
        return {"ranges": [plan(own) for own in ranges], "drawn": drawn_plan(spec, ranges)}

    def open(self, study: str, results: str) -> dict[str, Any]:
        """Loads a study for `at`, and gives its CRS and what its levels rest on."""
        from leitgestand.workflows.single_steps.probe import Probe

        with self._console.progress() as progress:
            self.probe = Probe(Path(study), progress)
        return {"crs": self.probe.study.crs.to_wkt(), "notes": self.probe.notes(Path(results))}

    def at(self, easting: float, northing: float, height: float | None, exercise: str | None) -> dict[str, Any]:
        """Gives the levels of the open study at a place."""
        return self.probe.at(easting, northing, height, exercise)


def serve(console: Console) -> None:
    """Answers each line of standard input, until that ends."""
    server = Server(console)
    questions: dict[str, Any] = {"plans": server.plans, "open": server.open, "at": server.at}
    for line in sys.stdin.buffer:
        question = json.loads(line)
        try:
            console.say("result", "", **questions[question.pop("ask")](**question))
        except InputError as error:
            console.say("error", error.note)
