"""The result folders of a base and its variants, and the changes of level between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from leitgestand.compute.verdict.evidence import STANDARD_ERRORS, UNSEEN_ERROR_DB, Evidence, as_stored
from leitgestand.core.messages import InputError, Note

from ..stored_verdict import stored_evidence

LEVELS = {"rating_db": "k_eq_db", "lafmax_db": "k_max_db"}  # the columns of totals.csv, and those of their conflicts
SAME_PLACE = 0.5  # m


@dataclass(frozen=True)
class StoredRun:
    """One result folder."""

    folder: Path
    title: Note | str
    evidence: Evidence

    @cached_property
    def places(self) -> pd.DataFrame:
        """Each receiver's easting, northing and largest standard `error`, and the height of a deciding one."""
        levels = self.evidence.tables["levels"]
        places = levels.groupby("receiver", sort=False)[["easting", "northing"]].first()
        places["height"] = self.evidence.tables["deciding_receivers"].set_index("receiver")["height"]
        return places.assign(error=as_stored(levels["error_db"]).groupby(levels["receiver"]).max().fillna(0.0))

    @cached_property
    def levels(self) -> pd.DataFrame:
        """The `level` and `conflict` of the day's programme by receiver, period and quantity, where sound arrives."""
        totals = self.evidence.totals
        parts = (
            totals[["receiver", "period"]].assign(quantity=level, level=totals[level], conflict=totals[conflict])
            for level, conflict in LEVELS.items()
        )
        return pd.concat(parts).dropna(subset="level").set_index(["receiver", "period", "quantity"])


def read_runs(folders: Sequence[Path]) -> list[StoredRun]:
    """Reads the folder of the base, and those of its variants. Each run gets a title of its own."""
    runs: list[StoredRun] = []
    for folder in folders:
        with stored_evidence(folder) as evidence:
            if any(folder.samefile(run.folder) for run in runs):
                raise InputError("{path} is given twice. Give each result folder once.", path=folder)
            title = evidence.record.get("variant") or (evidence.record["study"] if runs else Note("Base"))
            runs.append(run := StoredRun(folder, title, evidence))
            _ = run.places, run.levels, evidence.allowances()  # here, where a damaged table gets its message
    for tell_apart in (lambda run, _: run.folder.resolve().name, lambda run, number: f"{run.title} ({number})"):
        titles = [str(run.title) for run in runs]
        runs[1:] = [
            replace(run, title=tell_apart(run, number)) if titles.count(str(run.title)) > 1 else run
            for number, run in enumerate(runs[1:], 1)
        ]
    return runs


def moved_receivers(base: StoredRun, other: StoredRun) -> pd.Index:
    """The names that both runs have, but for different places, as when a range that moves faces another facade."""
    both, axes = base.places.index.intersection(other.places.index), ["easting", "northing", "height"]
    offsets = (base.places.loc[both, axes] - other.places.loc[both, axes]).to_numpy(float)
    return both[np.linalg.norm(np.nan_to_num(offsets), axis=1) > SAME_PLACE]


def changes(base: StoredRun, other: StoredRun) -> pd.DataFrame:
    """The levels of both runs at the receivers that both have in one place, by receiver, period and quantity.

    `change` is infinite where only one has sound, and `is_clear` where it exceeds what the sampling may have caused.
    """
    both = pd.concat({"base": base.levels["level"], "level": other.levels["level"]}, axis=1)
    shared = base.places.index.intersection(other.places.index).difference(moved_receivers(base, other))
    both = both[both.index.get_level_values("receiver").isin(shared)]
    names = both.index.get_level_values("receiver")
    errors = [run.places["error"].reindex(names).to_numpy(float) for run in (base, other)]
    change = (both["level"].fillna(-np.inf) - both["base"].fillna(-np.inf)).round(2)
    doubt = STANDARD_ERRORS * np.hypot(*errors) + max(UNSEEN_ERROR_DB[run.evidence.quality] for run in (base, other))
    return both.assign(change=change, doubt=doubt, is_clear=change.abs() > doubt)
