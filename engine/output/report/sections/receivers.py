"""The section on the receivers."""

import math
from typing import Any

import numpy as np

from leitgestand.compute.findings import Findings
from leitgestand.compute.numbering import NEIGHBOURHOOD, is_only_a_label
from leitgestand.core.blocks import Blocks
from leitgestand.core.kernels import Array
from leitgestand.core.numbers import number

from . import weapons

_DIRECTIONS = ("nördlich", "nordöstlich", "östlich", "südöstlich", "südlich", "südwestlich", "westlich", "nordwestlich")
_ORIGINS = {"building": "Gebäude", "settlement": "Siedlungsrand", "line": "Bebauungskante", "named": "Punkt"}


def _described(row: Any, centre: Array) -> str:
    """A receiver by its name and address, or else its kind; where it lies; and its name in the results."""
    east, north = row.easting - centre[0], row.northing - centre[1]
    own = [row.name] * (row.origin == "named" and not is_only_a_label(row.name))
    what = ", ".join(dict.fromkeys(filter(None, [*own, row.address]))) or _ORIGINS[row.origin]
    way = f"{round(math.hypot(east, north), -1):.0f} m {_DIRECTIONS[round(math.atan2(east, north) / math.pi * 4) % 8]}"
    return f"{what}, {way}" + f"\nKennung {row.name}" * (row.origin != "named")


def receivers(out: Blocks, findings: Findings) -> None:
    """Adds the section on the receivers, and on a calibration."""
    out.heading("Immissionsorte")
    printed = findings.printed
    if printed.empty:
        out.text("Die Studie enthält keine Immissionsorte, sondern nur eine Karte.")
        weapons.calibration(out, findings)
        return
    out.text(
        f"Berechnet wurden {len(findings.receivers)} Immissionsorte; {len(printed)} sind hier aufgeführt. Zuerst "
        "stehen die, die eine Betriebszahl bestimmen. Es folgen, nach dem Konflikt geordnet, einzeln benannte sowie "
        f"die ungünstigsten jeder Gebietsart und Richtung; von solchen, die weniger als {NEIGHBOURHOOD:g} m "
        "auseinander liegen, nur der ungünstigste. Die Ergebnistabellen enthalten alle unter ihrer Kennung."
        if len(printed) < len(findings.receivers)
        else "Zuerst stehen die Immissionsorte, die eine Betriebszahl bestimmen, dann die übrigen nach ihrem Konflikt."
    )
    out.text(
        "An Gebäuden liegen sie 0,5 m vor der Fassade (TA Lärm A.1.3). "
        * bool((printed["origin"] == "building").any())
        + "Die Lage zählt von der Mitte der Bezugspunkte, die Höhe über Grund. z_eff ist die Höhe, mit der gerechnet "
        "wird: Sie enthält den Anstieg des Geländes über den Schießstand, bei mehreren den größten."
        + " Ein * kennzeichnet eine geschätzte Gebietseinstufung."
        * bool(printed["guessed"].any())
    )
    z_eff = np.max([own.z_eff for own in findings.at_receivers.shots.values()], axis=0)
    header = ("Nr.", "Immissionsort und Lage", "Ostwert\nin m", "Nordwert\nin m", "Höhe\nin m", "z_eff\nin m")
    out.table(
        "Immissionsorte und ihre Richtwerte in dB(A)",
        (*header, "Gebiet", "tags", "nachts"),
        (
            (
                row.label,
                _described(row, findings.study.centre),
                *(number(own, 0) for own in (row.easting, row.northing)),
                *map(number, (row.height, z_eff[row.Index])),
                (row.area or "–") + "*" * bool(row.guessed),
                *(number(own, None) for own in (row.guide_day, row.guide_night)),
            )
            for row in printed.itertuples()
        ),
        wide=(1,),
    )
    weapons.calibration(out, findings)
