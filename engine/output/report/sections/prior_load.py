"""What the report says of the prior load (Vorbelastung) and of irrelevance (TA Lärm 3.2.1)."""

import numpy as np

from leitgestand.compute.findings import Findings
from leitgestand.compute.prior_columns import prior_columns
from leitgestand.core.blocks import Blocks, alarm
from leitgestand.core.german import word
from leitgestand.core.numbers import number
from leitgestand.rating.conflicts import Load


def in_verdict(findings: Findings) -> str:
    """Gives the verdict's sentences on the prior load, and on where it is lacking although it matters."""
    heard, sentences = findings.at_receivers, []
    if heard.has_prior_load:
        sentences.append(
            "Die angegebene Vorbelastung durch andere Anlagen ist berücksichtigt: K_eq und alle zulässigen Zahlen "
            "beziehen sich auf die zulässige Zusatzbelastung (Abschnitt {@prior_load})."
        )
    else:
        sentences.append("Eine Vorbelastung durch andere Anlagen ist nicht enthalten.")
    tests = {period: prior_columns(load) for period, load in heard.programme.items()}
    lacking = {period: (own["irrelevant"] == "no") & np.isnan(own["prior_db"]) for period, own in tests.items()}
    answers = {answer for own in tests.values() for answer in own["irrelevant"]} - {""}
    if counts := [f"{word(period)} {own.sum()}" for period, own in lacking.items() if own.any()]:
        sentences.append(
            "Wo das Tagesprogramm den Richtwert nicht um mindestens 6 dB unterschreitet, ist es nicht irrelevant, und "
            "die Vorbelastung ist zu ermitteln (TA Lärm 3.2.1). Zahl solcher Immissionsorte ohne angegebene "
            f"Vorbelastung: {', '.join(counts)}."
        )
    elif answers == {"yes"}:
        sentences.append(
            "Das Tagesprogramm unterschreitet die Richtwerte überall um mindestens 6 dB und ist damit irrelevant "
            "(TA Lärm 3.2.1)."
        )
    numbers = findings.tables["operating_numbers"]
    if ((numbers["operating_number"] > 0) & np.isnan(numbers.get("prior_db", np.nan))).any():
        sentences.append(
            "Ohne Vorbelastung schöpfen die zulässigen Zahlen den Richtwert aus; irrelevant ist ein Viertel davon."
        )
    return " ".join(sentences)


def prior_load(out: Blocks, findings: Findings) -> None:
    """Adds the section on the prior load, with the allowance and the total load at the printed receivers."""
    heard = findings.at_receivers
    out.heading("Vorbelastung und Gesamtbelastung", key="prior_load")
    if not heard.has_prior_load:
        out.text(in_verdict(findings))
        if any((prior_columns(load)["irrelevant"] == "no").any() for load in heard.programme.values()):
            out.blank("Vorbelastung durch andere Anlagen")
        return
    out.text(
        "Die Anlage darf beitragen, was die Vorbelastung energetisch vom Richtwert übrig lässt, stets aber den um 6 dB "
        "verminderten Richtwert, der als irrelevant gilt (TA Lärm 3.2.1). Die Grenzen für Geräuschspitzen werden nicht "
        "geteilt. Die Vorbelastung ist eine Eingabe der Studie und gilt unverändert auch für Sonn- und Feiertage und "
        "seltene Ereignisse. Ob eine Gesamtbelastung bis 1 dB über dem Richtwert hingenommen wird, entscheidet die "
        "Behörde; die letzte Spalte zeigt diese Toleranz, angewendet ist sie nirgends."
    )
    rows = []
    for period in dict.fromkeys(period for _, period in heard.runs):
        load = heard.programme.get(period) or Load(period, heard.limits)
        columns, rating = prior_columns(load), load.rating
        for at, name in findings.printed["name"].items():
            own = {column: values[at] for column, values in columns.items()}
            rows.append(
                (
                    findings.called(name),
                    word(period),
                    *map(number, (own["guide_value_db"], own["prior_db"], own["allowance_db"])),
                    alarm(number(rating[at]), rating[at] > own["allowance_db"]),
                    number(own["total_db"]),
                    *(word(own[test]) if own[test] else "–" for test in ("irrelevant", "within_tolerance")),
                )
            )
    if rows:  # a study may have a map alone
        levels = ("Richt-\nwert", "Vorbe-\nlastung", "Zulässige\nZusatz-\nbelastung", "L_r des\nTages-\nprogramms")
        tests = ("Gesamt-\nbelastung", "Irrele-\nvant", "Höchstens\n1 dB über\nRichtwert")
        out.table("Vor-, Zusatz- und Gesamtbelastung in dB(A)", ("Immissionsort", "Zeit", *levels, *tests), rows)


def of_conflict_maps(findings: Findings) -> str:
    """Says which prior load the maps of K_eq hold, where the study has any."""
    areas, sentences = findings.surroundings.areas, []
    if areas.has_prior_load:
        sentences.append("Die Vorbelastung der Flächen und die Vorgabe der Studie sind enthalten. ")
    if findings.maps and findings.maps.priors_left_out:
        sentences.append("Die Vorbelastung einzelner Immissionsorte ist nicht enthalten. ")
    return "".join(sentences)
