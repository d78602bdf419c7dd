"""The section that sets the results of the two edge models side by side."""

import pandas as pd

from leitgestand.compute.both_models import MODELS
from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks
from leitgestand.core.german import word
from leitgestand.core.numbers import number

from .cells import conflict_cell

_TITLES = {"guideline": "Leitfaden", "wave": "Welle"}


def both_models(out: Blocks, findings: Findings) -> None:
    """Adds the section, if the study has computed both models."""
    if not findings.by_model:
        return
    out.heading("Beide Beugungsmodelle im Vergleich", level=2)
    rated = "des Wellenmodells" if findings.study.spec.method.diffraction == "wave" else "des Leitfadens"
    out.text(
        "Die Immissionsorte sind mit dem Beugungsmodell des Leitfadens und mit dem Wellenmodell gerechnet. "
        f"Beurteilung, Karten und alle übrigen Tabellen beruhen auf den Werten {rated}."
    )
    table = findings.tables["both_models"].set_index("receiver", drop=False)
    rows = table.loc[[name for name in findings.printed["name"] if name in table.index]]
    names = (("rating", "L_r"), ("lafmax", "L_AFmax"), ("conflict", "Konflikt"))
    out.table(
        "Tagesprogramm nach beiden Beugungsmodellen in dB",
        ("Immissionsort", "Zeit", *(f"{title}\n{_TITLES[model]}" for _, title in names for model in MODELS)),
        (
            (
                findings.called(row["receiver"]),
                word(row["period"]),
                *(
                    (conflict_cell if name == "conflict" else number)(row[f"{name}_{model}_db"])
                    for name, _ in names
                    for model in MODELS
                ),
            )
            for _, row in rows.iterrows()
        ),
    )
    is_civil = findings.study.rules.is_civil
    column = "shots_per_day" if is_civil else "operating_number"
    allowed = pd.DataFrame(
        {
            model: findings.by_model[model].operating_numbers.set_index(["exercise", "period"])[column]
            for model in MODELS
        }
    )
    out.table(
        f"{'Zulässige Schüsse' if is_civil else 'Betriebszahlen'} nach beiden Beugungsmodellen",
        ("Übung", "Zeit", *_TITLES.values()),
        (
            (exercise, word(period), *("–" if pd.isna(own) else number(own, 0) for own in values))
            for (exercise, period), *values in allowed.itertuples()
        ),
    )
