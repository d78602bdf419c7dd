"""Writes C'met by refraction as the table that a study's `cmet` reads (`leitgestand cmet`)."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from leitgestand.core.account import keeping_account, warnings_in
from leitgestand.core.messages import Note
from leitgestand.output.staging import staged_file
from leitgestand.output.tables import write_csv
from leitgestand.propagation.weather.classes import ReferenceCase
from leitgestand.rating.weather import Correction
from leitgestand.study.climate import Place, assumptions_of, by_refraction
from leitgestand.study.tables.sheets import table_file
from leitgestand.study.wind import read_wind

MIDDLE_OF_GERMANY = (10.4, 51.2)


def as_table(corrections: Mapping[str, Correction]) -> pd.DataFrame:
    """C'met with a row for each period, direction and distance."""
    return pd.concat(
        pd.DataFrame({"direction": round(bearing), "distance": distances.astype(int), "period": period, "cmet": values})
        for period, correction in corrections.items()
        for bearing, (distances, values) in correction.rays.items()
    )


def write_cmet(
    wind: Path, out: Path, clouds: Path | None, place: Place | None, case: ReferenceCase
) -> dict[str, list[Note]]:
    """Writes the table, and gives its assumptions and warnings."""
    warnings: list[Note] = []
    with staged_file(out, *(table_file(own) for own in (wind, clouds) if own)) as new, keeping_account() as account:
        corrections = by_refraction(read_wind(wind, warnings), clouds, place or MIDDLE_OF_GERMANY, case)
        write_csv(as_table(corrections), new)
    assumptions = assumptions_of(case, bool(clouds))
    if not place:
        assumptions.append(Note("For the sun's height, the site is assumed in the middle of Germany."))
    return {"assumptions": assumptions, "warnings": [*warnings_in(account), *warnings]}
