"""The verdict on a result folder, from its tables and run.json. Nothing is computed."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from leitgestand.compute.verdict.evidence import MEASURED, TABLES, Evidence
from leitgestand.compute.verdict.judging import judge
from leitgestand.compute.verdict.verdict import Verdict
from leitgestand.core.messages import InputError
from leitgestand.rating.ta_laerm import PERIODS

_TEXTS = ("receiver", "exercise", "area", "period", "basis", "label", "address")


def verdict_of(folder: Path) -> Verdict:
    """Reads a result folder of this or an earlier version, and gives its verdict."""
    with stored_evidence(folder) as evidence:
        return judge(evidence)


@contextlib.contextmanager
def stored_evidence(folder: Path) -> Iterator[Evidence]:
    """Reads a result folder. What the code within then misses in its tables becomes a message that names it."""
    if not (folder / "run.json").is_file():
        raise InputError("{path} has no run.json. Give the result folder of a run.", path=folder)
    try:
        record = json.loads((folder / "run.json").read_text("utf-8"))
        names = [*TABLES, *[MEASURED] * (folder / f"{MEASURED}.csv").is_file()]
        tables = {name: _table(folder / f"{name}.csv") for name in names}
        periods = [period for period in PERIODS if f"rating_{period}_db" in tables["deciding_receivers"]]
        if len(tables["totals"]) != len(periods) * record["receivers"]["count"]:
            template = "{path} does not have the receivers of its run. Run the study again."
            raise InputError(template, path=folder / "totals.csv")
        yield Evidence(tables, record)
    except (ValueError, KeyError, TypeError) as error:
        template = "{path}: a table or run.json is not as the run wrote it ({problem}). Run the study again."
        raise InputError(template, path=folder, problem=str(error)) from None


def _table(path: Path) -> pd.DataFrame:
    """Reads a result table with its names as they were typed, even such as 007, NA or =1."""
    if not path.is_file():
        raise InputError("{path} is missing. Run the study again.", path=path)
    table = pd.read_csv(path, dtype=dict.fromkeys(_TEXTS, str), keep_default_na=False, na_values=[""])
    texts = {name: table[name].fillna("") for name in _TEXTS if name in table}
    return table.assign(**{name: own.str.replace(r"^'(?=[-=+@\t\n])", "", regex=True) for name, own in texts.items()})
