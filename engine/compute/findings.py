"""What a run has found, and the choice of it that the report prints."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from leitgestand.core.german import word
from leitgestand.core.messages import Note
from leitgestand.gis.surroundings import Surroundings
from leitgestand.models.base import Assessment
from leitgestand.study.study import Study

from . import numbering
from .at_receivers import GUESSED_AREA, ReceiverResults
from .both_models import side_by_side
from .calibration import calibration_table
from .on_grid import MapResults
from .uncertainty import uncertainty_budget
from .verdict.evidence import Evidence
from .verdict.judging import judge
from .verdict.verdict import Verdict

MOST_PRINCIPAL = 20  # receivers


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
    by_model: dict[str, ReceiverResults] = field(default_factory=dict)  # where both edge models were computed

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
        is_listed = self.receivers["deciding"] | (self.receivers["label"] != "")
        budget = self.budget[is_listed[self.budget.index]].assign(basis=self.receivers["basis"])
        both = {"both_models": side_by_side(self.by_model)} if self.by_model else {}
        return self.at_receivers.tables(self.receivers) | calibration | {"uncertainty": budget} | both

    @cached_property
    def verdict(self) -> Verdict:
        """Whether the day's programme keeps the limits."""
        return judge(Evidence(self.tables, self.record))

    @cached_property
    def _summary(self) -> tuple[pd.DataFrame, pd.Index]:
        summary = self.at_receivers.summary()
        printed = numbering.chosen(summary, self.at_receivers.operating_numbers)
        return summary.assign(label=numbering.labels(summary, printed)), printed

    @property
    def receivers(self) -> pd.DataFrame:
        """One row for each receiver, with the day's programme. The printed ones have a `label`."""
        return self._summary[0]

    @cached_property
    def printed(self) -> pd.DataFrame:
        """The receivers of the report: first those that set an operating number, then the worst."""
        return self.receivers.loc[self._summary[1]]

    @property
    def principal(self) -> pd.DataFrame:
        """The printed receivers for which the report gives every situation."""
        setting = self.printed["name"].isin(self.at_receivers.operating_numbers["receiver"]).sum()
        return self.printed.head(min(max(int(setting), 10), MOST_PRINCIPAL))

    def called(self, name: str) -> str:
        """Gives a receiver as the report names it: by its label, with its address or the name that the user gave."""
        for row in self.printed[self.printed["name"] == name].itertuples():
            own = [name] * (row.origin == "named" and not numbering.is_only_a_label(name))
            return ", ".join(dict.fromkeys(filter(None, [row.label, *own, row.address])))
        return name

    @cached_property
    def budget(self) -> pd.DataFrame:
        """The uncertainty of each rated receiver's largest conflict, and what holds across it."""
        return uncertainty_budget(self.study, self.at_receivers)

    @cached_property
    def basis(self) -> str:
        """Names in German what among the input is an estimate."""
        guessed = [GUESSED_AREA] * bool(self.receivers["guessed"].any())
        return ", ".join(map(word, [*self.study.estimates(self.study.situations), *guessed]))
