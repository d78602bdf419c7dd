"""The results of the guideline's edge model and of the wave model, side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from leitgestand.core.messages import Note
from leitgestand.study.study import Study

from .at_receivers import ReceiverResults

MODELS = ("guideline", "wave")


def with_other_model(study: Study) -> Study:
    """Gives the study with the edge model that it does not use."""
    method = study.spec.method
    other = method.model_copy(update={"diffraction": MODELS[method.diffraction == MODELS[0]], "both_models": False})
    return replace(study, spec=study.spec.model_copy(update={"method": other}))


def side_by_side(results: Mapping[str, ReceiverResults]) -> pd.DataFrame:
    """Gives both_models.csv: the day's programme by receiver and period, from the results of each model."""
    totals = {model: results[model].totals() for model in MODELS}
    for own in totals.values():
        own["conflict_db"] = np.fmax(own["k_eq_db"].astype(float), own["k_max_db"].astype(float))
    levels = {
        f"{name}_{model}_db": totals[model][f"{name}_db"].to_numpy(float)
        for name in ("rating", "lafmax", "conflict")
        for model in MODELS
    }
    first = totals[MODELS[0]]
    return first[["receiver", "area", "period"]].assign(**levels, basis=first["basis"].to_numpy())


def disagreement(table: pd.DataFrame) -> Iterator[Note]:
    """Warns if only one of the models exceeds a limit."""
    guideline, wave = (round(table[f"conflict_{model}_db"].max(), 2) for model in MODELS)
    if guideline > 0 >= wave:
        yield Note("A limit is exceeded by the guideline's edge model, but not by the wave model.")
    elif wave > 0 >= guideline:
        yield Note("A limit is exceeded by the wave model, but not by the guideline's edge model.")
