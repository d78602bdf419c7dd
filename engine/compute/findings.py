"""What a run has found, and the choice of it that the report prints."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from leitgestand.core.german import word
from leitgestand.core.messages import Note
from leitgestand.gis.surroundings import Surroundings
from leitgestand.models.base import Assessment
from leitgestand.study.study import Study

from .at_receivers import GUESSED_AREA, ReceiverResults
from .calibration import calibration_table
from .on_grid import MapResults
from .verdict.evidence import Evidence
from .verdict.judging import judge
from .verdict.verdict import Verdict

MOST_PRINTED = 100  # receivers
MOST_PRINCIPAL = 20


@dataclass(frozen=True)
class Findings:
    """All results of a run, with the study and the surroundings that they come from."""

    study: Study
    surroundings: Surroundings
    at_receivers: ReceiverResults
    maps: MapResults | None
    record: dict[str, Any]
    assumptions: list[Note]
    warnings: list[Note]

    @property
    def notes(self) -> dict[str, list[Note]]:
        """All assumptions and warnings, as a console wants them."""
        return {"assumptions": self.assumptions, "warnings": self.warnings}

    @property
    def assessment(self) -> Assessment:
        """What a source model may need of the results."""
        study, around, heard = self.study, self.surroundings, self.at_receivers
        given = (study.exercises, study.situations, study.settings.air, around.outdoors, around.receivers)
        return Assessment(*given, heard.limits, heard.shots, study.basis(study.situations))

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The result tables by the name of their file."""
        calibration = {"calibration": calibration_table(self.study.calibration)} if self.study.calibration else {}
        return self.at_receivers.tables(self.receivers) | calibration

    @cached_property
    def verdict(self) -> Verdict:
        """Whether the day's programme keeps the limits."""
        return judge(Evidence(self.tables, self.record))

    @cached_property
    def receivers(self) -> pd.DataFrame:
        """One row for each receiver, with the day's programme."""
        return self.at_receivers.summary()

    @cached_property
    def printed(self) -> pd.DataFrame:
        """The receivers of the report with their `label`: first those that set an operating number, then the worst."""
        numbers = self.tables["operating_numbers"].sort_values("operating_number", kind="stable")
        rank = {name: place for place, name in enumerate(dict.fromkeys(numbers["receiver"])) if name}
        own = self.receivers.assign(rank=self.receivers["name"].map(rank))
        own = own[own["deciding"] | own["rank"].notna() | (own["origin"] == "named") | ~own["deciding"].any()]
        own = own.sort_values(["rank", "conflict_db"], ascending=[True, False], kind="stable")
        own = own.head(max(MOST_PRINTED, len(rank)))
        return own.assign(label=[str(number + 1) for number in range(len(own))])

    @property
    def principal(self) -> pd.DataFrame:
        """The printed receivers for which the report gives every situation."""
        return self.printed.head(min(max(int(self.printed["rank"].notna().sum()), 10), MOST_PRINCIPAL))

    def called(self, name: str) -> str:
        """Gives a receiver's name with its number in the report."""
        labels = self.printed["label"][self.printed["name"] == name]
        return f"{name} (Nr. {labels.iloc[0]})" if len(labels) else name

    @cached_property
    def basis(self) -> str:
        """Names in German what among the input is an estimate."""
        guessed = [GUESSED_AREA] * bool(self.receivers["guessed"].any())
        return ", ".join(map(word, [*self.study.estimates(self.study.situations), *guessed]))
