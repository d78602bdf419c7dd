"""The report's sections on what was found: verdict, levels, conflicts, maps and time histories."""

import numpy as np
import pandas as pd

from leitgestand.acoustics.fast import CLASS_WIDTH
from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks, Cell, alarm
from leitgestand.core.german import say, word
from leitgestand.core.messages import Note, listed
from leitgestand.core.numbers import conflict, number
from leitgestand.models.registry import MODELS, shot_of

from . import aim_sections, civil_sections, figures, prior_sections
from .civil_sections import count as _count
from .input_sections import credit

MOST_IN_VERDICT = 16  # rows; a longer table would leave the first page
MOST_HISTORIES = 4
COLUMNS = 10  # receivers side by side
_RARE_PROGRAMME = (
    " Das Tagesprogramm ist mit den Richtwerten für seltene Ereignisse verglichen (TA Lärm 6.3); die {results} "
    "gelten dennoch für den Regelbetrieb."
)
_BASIS = (
    "Grundlage sind der Leitfaden für die Genehmigung von Standortschießanlagen (LeitGeStand), Version 1.0, und die "
    "TA Lärm."
)
_MAPS = {
    "lafmax": "Maximalpegel L_AFmax",
    "lr": "Beurteilungspegel L_r",
    "conflict_eq": "Konflikt K_eq",
    "conflict_max": "Konflikt K_max",
}


def _conflict(value: float) -> Cell:
    return alarm(conflict(value), value > 0)


def _runs_in_verdict(out: Blocks, findings: Findings, shown: pd.DataFrame) -> None:
    per_day = findings.record["per_day"]
    out.text(
        "Die Betriebszahl gibt an, wie oft eine Übung an einem Tag "
        "durchgeführt werden darf, wenn keine andere stattfindet. Eine Übung, die in beide Beurteilungszeiten "
        "fällt, muss beide Zahlen einhalten. Bei der Betriebszahl 0 ist sie im Regelbetrieb nicht zulässig."
    )
    out.table(
        ("Übung", "Zeit", "Betriebszahl", "Durchgänge im\nTagesprogramm", "Maßgeblicher Immissionsort"),
        (
            (
                row.exercise,
                word(row.period),
                _count(row.operating_number),
                alarm(number(per_day[row.exercise], None), per_day[row.exercise] > row.operating_number),
                findings.called(row.receiver),
            )
            for row in shown.itertuples()
        ),
        wide=(0, 4),
    )


def _with_numbers(line: Note, findings: Findings) -> Note:
    """Gives a line of the verdict with its receiver's number in the report."""
    called = {"receiver": findings.called(str(line.values["receiver"]))} if "receiver" in line.values else {}
    return Note(line.template, **(line.values | called))


def verdict(out: Blocks, findings: Findings) -> None:
    """Adds the opening section, which sums up the result."""
    out.heading("Ergebnis")
    found = findings.verdict
    out.banner(say(found.headline), found.state)
    out.bullets(say(_with_numbers(line, findings)) for line in found.lines)
    if found.caveats:
        out.text("Dabei ist zu beachten (Einzelheiten im Abschnitt „Unsicherheit und Annahmen“):")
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
        (civil_sections.verdict if rules.is_civil else _runs_in_verdict)(out, findings, shown)
        if len(shown) < len(rated):
            out.text(f"Dies sind die {len(shown)} kleinsten von {len(rated)} {results}; Abschnitt 5 nennt alle.")
    if len(unrated := numbers[numbers["operating_number"].isna()]) and len(rated):
        names = [f"{row.exercise} ({word(row.period)})" for row in unrated.itertuples()]
        out.text(
            "Nicht beurteilt, weil kein Immissionsort mit einem Richtwert für diese Zeit erreicht wird: "
            f"{listed(names, MOST_IN_VERDICT)}.",
            ours=False,
        )
    out.text(
        f"{civil_sections.BASIS if rules.is_civil else _BASIS} Beurteilt ist ein "
        f"{'Werktag' if rules.day == 'workday' else 'Sonn- oder Feiertag'}, die Nacht "
        f"{'mit ihrer lautesten vollen Stunde' if rules.loudest_hour else 'über acht Stunden (Gl. A-2)'}."
        + _RARE_PROGRAMME.format(results=results)
        * rules.rare_event
    )
    out.text(prior_sections.verdict(findings))


def levels(out: Blocks, findings: Findings) -> None:
    """Adds the section on levels, conflicts and operating numbers."""
    is_civil = findings.study.rules.is_civil
    out.heading(f"Pegel, Konflikte und {'Schusszahlen' if is_civil else 'Betriebszahlen'}")
    out.text("Alle Pegel und Konflikte sind in dB angegeben. Ein positiver Konflikt ist eine Überschreitung.")
    if is_civil:
        civil_sections.shots(out, findings)
        out.heading("Betriebszahlen", level=2)
        out.text(
            "Die Betriebszahl B_b ist die Zahl ganzer Durchgänge einer Übung, die in ihre zulässige Schusszahl passen. "
            "Nachts gilt sie nur, wenn sich die Durchgänge gleichmäßig über die Schießzeit verteilen."
        )
    else:
        out.heading("Betriebszahlen (Gl. A-7 bis A-11)", level=2)
    out.text("K_eq und K_max sind die größten Konflikte eines Durchgangs über alle Immissionsorte.")
    rows, names = [], findings.receivers["name"].to_numpy()
    for row in findings.tables["operating_numbers"].itertuples():
        run = findings.at_receivers.runs[row.exercise, row.period]
        rating, *worst = (
            float(np.fmax.reduce(own, initial=np.nan))
            for own in (run.rating[names == row.receiver], run.conflict_eq, run.conflict_max)
        )
        conflicts = map(_conflict, worst)
        counts = map(_count, (row.operating_number, row.sunday_operating_number, row.rare_operating_number))
        rows.append(
            (row.exercise, word(row.period), findings.called(row.receiver), number(rating), *conflicts, *counts)
        )
    header = (
        "Übung",
        "Zeit",
        "Maßgeblicher Immissionsort",
        "L_r dort,\nein Durchgang",
        "K_eq",
        "K_max",
        "B_b",
        "B_b sonn- und\nfeiertags",
        "B_b für seltene\nEreignisse",
    )
    out.table(header, rows, wide=(0, 2))
    out.heading("Einzelschusspegel", level=2)
    out.text(
        "L_AFmax eines Schusses an den wichtigsten Immissionsorten, ohne C′met. Sein Beurteilungspegel L_r "
        "liegt 7 dB höher (Gl. 44)."
        + " Bei mehreren Schussrichtungen ist die lauteste angegeben; L_r folgt dann aus ihrem energetischen Mittel."
        * any(len(each.aims) > 1 for each in findings.study.situations)
    )
    principal, table = findings.principal, findings.tables["levels"]
    maxima = table[table["receiver"].isin(principal["name"])].set_index(["situation", "receiver"])["lafmax_db"]
    for start in range(0, len(principal), COLUMNS):
        part = principal[start : start + COLUMNS]
        cells = (
            (each.name, *(number(maxima[each.name, name]) for name in part["name"]))
            for each in findings.study.situations
        )
        out.table(("Emissionssituation", *(f"Nr. {label}" for label in part["label"])), cells)
    periods = list(findings.at_receivers.programme)
    if periods and len(findings.printed):
        out.heading("Tagesprogramm", level=2)
        titles = [f"{name}\n{word(period)}" for period in periods for name in ("L_r", "L_AFmax", "K_eq", "K_max")]
        forms = {"rating": number, "lafmax": number, "k_eq": _conflict, "k_max": _conflict}
        out.table(
            ("Nr.", "Immissionsort", *titles),
            (
                (
                    row["label"],
                    row["name"],
                    *(form(row[f"{name}_{period}_db"]) for period in periods for name, form in forms.items()),
                )
                for _, row in findings.printed.iterrows()
            ),
            wide=(1,),
        )
    prior_sections.loads(out, findings)
    aim_sections.loudest_aims(out, findings)
    _measured(out, findings)
    _histories(out, findings)
    for model in MODELS:
        model.describe_results(out, findings.assessment, findings.called)


def _measured(out: Blocks, findings: Findings) -> None:
    if "measured_levels" not in findings.tables:
        return
    out.heading("Messung" if findings.study.rules.is_civil else "Messung (A.3.3)", level=2)
    out.table(
        (
            "Immissionsort",
            "Emissionssituation",
            "Schüsse",
            "Mittel\nL_AFmax",
            "Obere Vertrauens-\ngrenze (90 %)",
            "Prognose",
        ),
        (
            (r.receiver, r.situation, str(r.shots), *map(number, r[4:]))
            for r in findings.tables["measured_levels"].itertuples()
        ),
        wide=(0, 1),
    )
    out.text(
        "B′_b gilt für die Immissionsorte, an denen alle Emissionssituationen der Übung gemessen wurden, B_b für alle."
    )
    out.table(
        ("Übung", "Zeit", "Immissionsort", "B′_b", "B′_b an der oberen\nVertrauensgrenze", "B_b"),
        (
            (r.exercise, word(r.period), r.receiver, *map(_count, (r.operating_number, r.at_upper_limit, r.predicted)))
            for r in findings.tables["measured_operating_numbers"].itertuples()
        ),
        wide=(0, 2),
    )
    if findings.study.rules.is_civil:
        out.table(
            ("Übung", "Zeit", "Zulässige Schusszahl\nnach der Messung", "je Nachtstunde"),
            (
                (r.exercise, word(r.period), *map(_count, (r.shots_per_day, r.shots_per_hour)))
                for r in findings.tables["measured_operating_numbers"].itertuples()
            ),
        )


def _histories(out: Blocks, findings: Findings) -> None:
    """At each receiver that sets an operating number, the loudest series of its most restricted exercise."""
    numbers = findings.tables["operating_numbers"].dropna(subset="operating_number")
    chosen = numbers.sort_values("operating_number", kind="stable").drop_duplicates("receiver")[:MOST_HISTORIES]
    exercises, curves = {exercise.name: exercise for exercise in findings.study.exercises}, []
    for row in chosen.itertuples():
        place = int(np.flatnonzero(findings.receivers["name"] == row.receiver)[0])
        shots = findings.at_receivers.shots
        series = max(exercises[row.exercise].series, key=lambda s: shots[s.situation].maxima[s.fire_mode][place])
        shot, at = shot_of(series.situation, findings.study.settings), findings.at_receivers.places[[place]]
        if not shot.has_course:
            continue
        history = shot.history(findings.surroundings.outdoors, at, series.fire_mode, keep=True)
        history = history + shots[series.situation].calibration
        times = np.arange(len(history)) * CLASS_WIDTH
        count = f", {series.fire_mode.shots} Schüsse" if series.fire_mode.shots > 1 else ""
        title = (
            f"{findings.called(row.receiver)[-45:]}\n{series.situation.name[:30]}{count}: {number(history.max())} dB"
        )
        curves.append((title, times, history))
    if curves:
        out.heading("Zeitverlauf (7.3.2)", level=2)
        out.image(
            figures.histories(curves),
            "L_AF in Klassen von 62,5 ms",
            "an maßgeblichen Immissionsorten, mit dem Maximalpegel.",
        )


def maps(out: Blocks, findings: Findings) -> None:
    """Adds the maps of the day's programme, if there are any."""
    if findings.maps is None or not findings.record["rasters"]:
        return
    grid = findings.maps.grid
    out.heading("Karten des Tagesprogramms", new_page=True)
    caption = (
        f"Raster {number(grid.spacing, None)} m, {number(grid.height, None)} m über Grund. Weiß: nicht "
        "berechnet oder ohne Richtwert. "
    )
    caption += f"Grundlage: {findings.basis}. " * bool(findings.basis) + credit(findings)
    for name, values in findings.maps.rasters():
        kind, _, period = name.rpartition("_")
        title = f"{_MAPS[kind]} {word(period)}." if kind else f"{_MAPS[name]} des lautesten Ereignisses."
        prior = prior_sections.of_conflict_maps(findings) * (kind == "conflict_eq")
        out.image(figures.raster_map(findings, name, values, grid.bounds), title, prior + caption)
