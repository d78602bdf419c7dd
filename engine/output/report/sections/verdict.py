"""The opening section, which sums up the result."""

import pandas as pd

from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks, alarm
from leitgestand.core.german import say, word
from leitgestand.core.messages import Note, listed
from leitgestand.core.numbers import number

from . import civil, prior_load, quality
from .cells import count_cell

MOST_IN_VERDICT = 16  # rows; a longer table would leave the page


def _runs_in_verdict(out: Blocks, findings: Findings, shown: pd.DataFrame) -> None:
    per_day = findings.record["per_day"]
    out.text(
        "Die Betriebszahl gibt an, wie oft eine Übung an einem Tag "
        "durchgeführt werden darf, wenn keine andere stattfindet. Eine Übung, die in beide Beurteilungszeiten "
        "fällt, muss beide Zahlen einhalten. Bei der Betriebszahl 0 ist sie im Regelbetrieb nicht zulässig."
    )
    out.table(
        "Betriebszahlen und Tagesprogramm",
        ("Übung", "Zeit", "Betriebszahl", "Durchgänge im\nTagesprogramm", "Maßgeblicher Immissionsort"),
        (
            (
                row.exercise,
                word(row.period),
                count_cell(row.operating_number),
                alarm(number(per_day[row.exercise], None), per_day[row.exercise] > row.operating_number),
                findings.called(row.receiver),
            )
            for row in shown.itertuples()
        ),
        wide=(0, 4),
    )


def _with_numbers(line: Note, findings: Findings) -> Note:
    """Gives a line of the verdict with its receiver as the report names it."""
    called = {"receiver": findings.called(str(line.values["name"]))} if "name" in line.values else {}
    return Note(line.template, **(line.values | called))


def verdict(out: Blocks, findings: Findings) -> None:
    """Adds the opening section, which sums up the result."""
    out.heading("Ergebnis", new_page=True)
    found = findings.verdict
    out.banner(say(found.headline), found.state)
    out.bullets(say(_with_numbers(line, findings)) for line in found.lines)
    if statement := quality.statement(findings):
        out.text(statement + " Abschnitt {@quality} nennt die Unsicherheit für jeden maßgeblichen Immissionsort.")
    if found.caveats:
        out.text("Dabei ist zu beachten (Einzelheiten in Abschnitt {@quality}):")
        out.bullets(map(say, found.caveats))
    numbers, rules = findings.tables["operating_numbers"], findings.study.rules
    result, results = ("shots_per_day", "Schusszahlen") if rules.is_civil else ("operating_number", "Betriebszahlen")
    rated = numbers[numbers["operating_number"].notna()]
    if rated.empty:
        out.text(
            f"Es gibt keinen Immissionsort mit Richtwert, den ein Schuss erreicht. {results} lassen sich nicht angeben."
        )
    else:
        shown = rated if len(rated) <= MOST_IN_VERDICT else rated.sort_values(result, kind="stable")[:MOST_IN_VERDICT]
        (civil.verdict if rules.is_civil else _runs_in_verdict)(out, findings, shown)
        if len(shown) < len(rated):
            out.text(
                f"Dies sind die {len(shown)} kleinsten von {len(rated)} {results}; Abschnitt {{@numbers}} nennt alle."
            )
    if len(unrated := numbers[numbers["operating_number"].isna()]) and len(rated):
        names = [f"{row.exercise} ({word(row.period)})" for row in unrated.itertuples()]
        out.text(
            "Nicht beurteilt, weil kein Immissionsort mit einem Richtwert für diese Zeit erreicht wird: "
            f"{listed(names, MOST_IN_VERDICT)}.",
            ours=False,
        )
    out.text(prior_load.in_verdict(findings))
