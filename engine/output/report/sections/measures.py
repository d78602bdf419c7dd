"""The section on the measures, with those that `leitgestand advise` has proposed."""

from collections.abc import Sequence

import numpy as np

from leitgestand.compute.findings import Findings
from leitgestand.compute.verdict.verdict import EXCEEDED
from leitgestand.core.blocks import Blocks, Cell
from leitgestand.core.german import say, word
from leitgestand.core.numbers import number
from leitgestand.rating.conflicts import Load, operating_number
from leitgestand.study.advice import AdviceSpec, MeasureSpec, StandingSpec, seal_of
from leitgestand.study.measures.kinds import caveats

from .cells import conflict_cell, count_cell

MOST_DRIFT = 0.3  # dB by which this run may differ from the one that `advise` made of the same study


def _load(findings: Findings, row: StandingSpec) -> Load | None:
    results = findings.at_receivers
    load = results.programme.get(row.period) if row.exercise is None else results.runs.get((row.exercise, row.period))
    return load if load and np.isfinite(load.conflict_eq).any() else None


def _is_current(findings: Findings, advice: AdviceSpec) -> bool:
    """The study is what `advise` wrote, and this engine computes from it what that one did."""
    if advice.seal != seal_of(findings.study.spec, findings.record["checksums"], findings.study.path):
        return False
    loads = [(row, _load(findings, row)) for row in advice.before]
    return all(load and abs(np.nanmax(load.conflict_eq) - row.k_eq_after) <= MOST_DRIFT for row, load in loads)


def measures(out: Blocks, findings: Findings) -> None:
    """Adds the section on the measures: what the results presume, any that `advise` has added, and the variants."""
    out.heading("Schallschutzmaßnahmen")
    drawn = " Dazu gehören die Bauwerke in Abschnitt {@drawn}." * bool(findings.study.spec.drawn)
    out.text(f"Die Ergebnisse setzen die Anlage so voraus, wie Abschnitt {{@site}} sie beschreibt.{drawn}")
    if advice := findings.study.spec.advice:
        _advised(out, findings, advice)
    elif findings.verdict.state == EXCEEDED:
        out.text(
            "Damit hält das Tagesprogramm die Richtwerte nicht ein. Es ist nach Abschnitt {@numbers} zu beschränken, "
            "solange keine weiteren baulichen Maßnahmen nachgewiesen sind."
        )
    out.slot("variants")


def _advised(out: Blocks, findings: Findings, advice: AdviceSpec) -> None:
    if not _is_current(findings, advice):
        out.box(
            "Diese Studie ist aus einem Maßnahmenvorschlag hervorgegangen. Seither wurde sie geändert, oder das "
            "Programm rechnet sie anders. Die damaligen Maßnahmen und ihre Wirkung werden deshalb nicht angegeben. "
            "Alle anderen Abschnitte gelten für die Studie in ihrer heutigen Form."
        )
        return
    done = "umgesetzt" if any(own.amount for own in advice.measures) else "gebaut"
    out.text(f"Alle Ergebnisse dieses Berichts setzen voraus, dass die folgenden Maßnahmen {done} sind.")
    has_costs = any(own.cost is not None for own in advice.measures)
    rows = [[say(own.note), *_amounts([own], has_costs)] for own in advice.measures]
    rows += [["zusammen", *_amounts(advice.measures, has_costs)]] * (len(rows) > 1)
    out.table("Vorgesehene Maßnahmen", ("Maßnahme", "Fläche in m²", *["Kosten"] * has_costs), rows)
    out.text(
        "Die Abmessungen neuer Bauteile sind Annahmen; Auskleidungen sind mit den Werten des Absorberelements aus "
        "Tabelle 7 des Leitfadens gerechnet. Schießsicherheit und Standsicherheit sind nicht geprüft. Bauteile heißen "
        "wie in der Studiendatei."
    )
    if notes := caveats(advice.measures):
        out.text(" ".join(map(say, notes)), ours=False)
    _effect(out, findings, advice)
    _alternatives(out, advice, has_costs)


def _amounts(own: Sequence[MeasureSpec], has_costs: bool) -> list[str]:
    area = sum(each.area for each in own)
    return [number(area, 0) if area else "–", *[number(sum(each.cost or 0 for each in own), 0)] * has_costs]


def _effect(out: Blocks, findings: Findings, advice: AdviceSpec) -> None:
    out.heading("Wirkung", 2)
    rows: list[list[Cell]] = []
    before, after, excess = [], [], -np.inf
    for row in advice.before:
        if load := _load(findings, row):
            runs = operating_number(load) if row.exercise is not None else None
            k_eq, k_max = float(np.nanmax(load.conflict_eq)), float(np.nanmax(load.conflict_max))
            if runs and row.operating_number is not None:
                before.append(row.operating_number)
                after.append(runs.runs)
            else:
                excess = max(excess, k_eq, k_max)
            counts = [count_cell(row.operating_number), count_cell(runs.runs if runs else None)]
            conflicts = map(conflict_cell, (row.k_eq, k_eq, row.k_max, k_max))
            rows.append([row.exercise or "Tagesprogramm", word(row.period), *counts, *conflicts])
    sentences = [
        f"Die kleinste Betriebszahl beträgt ohne die Maßnahmen {min(before)} und mit ihnen {min(after)}. Der Konflikt, "
        f"der sie bestimmt, {'sinkt' if advice.gain >= 0 else 'steigt'} um {number(abs(advice.gain))} dB."
    ]
    if advice.target:
        state = "erreicht" if min(after) >= advice.target else "nicht erreicht"
        sentences.append(f"Das Ziel, dass jede Betriebszahl mindestens {advice.target} beträgt, wird {state}.")
    if not all(own.type.is_traced for own in findings.study.ranges_in_use):
        sentences.append("Die Betriebszahlen der Übungen in umbauten Schießständen zählen dabei nicht mit.")
    if advice.programme:
        state = "erreicht" if excess <= 0 else "nicht erreicht"
        sentences.append(f"Das Ziel, dass das Tagesprogramm die Richtwerte einhält, wird {state}.")
    out.text(" ".join(sentences))
    out.text(
        "Die Tabelle nennt Betriebszahl und größte Konflikte in dB ohne und mit Maßnahmen; bei Übungen gelten die "
        "Konflikte für einen Durchgang. Beide Fälle sind an allen Immissionsorten mit derselben Rechengüte gerechnet."
    )
    header = [f"{what} {when}" for what in ("B_b", "K_eq", "K_max") for when in ("ohne", "mit")]
    out.table("Wirkung der Maßnahmen", ("Übung", "Zeit", *header), rows)


def _alternatives(out: Blocks, advice: AdviceSpec, has_costs: bool) -> None:
    if not advice.tried:
        return
    out.heading("Geprüfte Einzelmaßnahmen", 2)
    out.text(
        f"Die ersten Einzelmaßnahmen, geordnet nach ihrem Gewinn {'je Kosten' if has_costs else 'je Fläche'}. Der "
        "Gewinn ist die Minderung des Konflikts, der die kleinste Betriebszahl bestimmt. Liegt er unter dem doppelten "
        "Standardfehler, steht die Maßnahme am Ende. Gewinne lassen sich nicht addieren."
    )
    if notes := [note for note in caveats(advice.tried) if note not in caveats(advice.measures)]:
        out.text(" ".join(map(say, notes)), ours=False)
    if not has_costs and any(own.amount for own in advice.tried):
        out.text(
            "Maßnahmen ohne Bauteile haben keine Fläche, und Preise sind nicht angegeben. Sie folgen den baulichen "
            "nach ihrem Gewinn und werden nur gewählt, wo bauliche nicht genügen. Kostenlos sind sie deshalb nicht."
        )
    out.table(
        "Geprüfte Einzelmaßnahmen",
        ("Maßnahme", "Fläche in m²", *["Kosten"] * has_costs, "Gewinn in dB", "Fehler in dB", "Rechengüte"),
        (
            [say(own.note), *_amounts([own], has_costs), number(own.gain), number(own.error), word(own.quality)]
            for own in advice.tried
        ),
    )
