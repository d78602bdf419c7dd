"""The section on levels, conflicts and operating numbers."""

from collections.abc import Callable, Iterable

import numpy as np

from leitgestand.acoustics.bands import to_level
from leitgestand.acoustics.fast import CLASS_WIDTH
from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks, Cell
from leitgestand.core.german import word
from leitgestand.core.kernels import Array
from leitgestand.core.numbers import number
from leitgestand.models.registry import MODELS, shot_of

from ..history_drawing import histories
from ..pictures import drawn_once
from . import aims, attenuation, civil, weather
from .cells import conflict_cell, count_cell

MOST_HISTORIES = 4
COLUMNS = 10  # receivers side by side


def levels(out: Blocks, findings: Findings) -> None:
    """Adds the section on levels, conflicts and operating numbers."""
    is_civil = findings.study.rules.is_civil
    out.heading(f"Pegel, Konflikte und {'Schusszahlen' if is_civil else 'Betriebszahlen'}")
    out.text(
        "Alle Pegel sind A-bewertet und wie die Konflikte in dB angegeben. K_eq ist der Beurteilungspegel L_r "
        "abzüglich des Richtwerts, K_max der Maximalpegel L_AFmax abzüglich der Grenze für Geräuschspitzen. Ein "
        "positiver Konflikt ist eine Überschreitung und rot gedruckt."
    )
    _programme(out, findings)
    if is_civil:
        civil.shots(out, findings)
    _operating_numbers(out, findings)
    _single_shots(out, findings)
    attenuation.attenuation(out, findings)
    weather.weather(out, findings)
    aims.loudest_aims(out, findings)
    _measured(out, findings)
    _histories(out, findings)
    for model in MODELS:
        model.describe_results(out, findings.assessment, findings.called)


def _by_receiver(out: Blocks, findings: Findings, caption: str, title: str, rows: Iterable[tuple[str, Array]]) -> None:
    """Adds named levels of all receivers, with a column for each principal one."""
    rows = list(rows)
    for start in range(0, len(findings.principal), COLUMNS):
        part = findings.principal[start : start + COLUMNS]
        cells = ((name, *map(number, own[part.index])) for name, own in rows)
        out.table(caption + " (Fortsetzung)" * bool(start), (title, *part["label"]), cells, ours=False)


def _programme(out: Blocks, findings: Findings) -> None:
    periods = list(findings.at_receivers.programme)
    if not (periods and len(findings.printed)):
        return
    out.heading("Tagesprogramm", level=2)
    titles = [f"{name}\n{word(period)}" for period in periods for name in ("L_r", "L_AFmax", "K_eq", "K_max")]
    forms: dict[str, Callable[..., Cell]] = {
        "rating": number,
        "lafmax": number,
        "k_eq": conflict_cell,
        "k_max": conflict_cell,
    }
    out.table(
        "Beurteilungspegel, Maximalpegel und Konflikte des Tagesprogramms",
        ("Immissionsort", "Gebiet", *titles),
        (
            (
                findings.called(row["name"]),
                (row["area"] or "–") + "*" * bool(row["guessed"]),
                *(form(row[f"{name}_{period}_db"]) for period in periods for name, form in forms.items()),
            )
            for _, row in findings.printed.iterrows()
        ),
    )
    per_day = findings.record["per_day"]
    parts = (
        (f"{name}, {word(period)}", run.rating + to_level(per_day[name]))
        for (name, period), run in findings.at_receivers.runs.items()
        if per_day[name]
    )
    _by_receiver(out, findings, "Teilbeurteilungspegel der Übungen mit allen Durchgängen des Tages", "Übung", parts)


def _operating_numbers(out: Blocks, findings: Findings) -> None:
    if findings.study.rules.is_civil:
        out.heading("Betriebszahlen", level=2)
        out.text(
            "Die Betriebszahl B_b ist die Zahl ganzer Durchgänge einer Übung, die in ihre zulässige Schusszahl passen. "
            "Nachts gilt sie nur, wenn sich die Durchgänge gleichmäßig über die Schießzeit verteilen."
        )
    else:
        out.heading("Betriebszahlen (Gl. A-7 bis A-11)", level=2, key="numbers")
    out.text("K_eq und K_max sind die größten Konflikte eines Durchgangs über alle Immissionsorte.")
    rows, names = [], findings.receivers["name"].to_numpy()
    for row in findings.tables["operating_numbers"].itertuples():
        run = findings.at_receivers.runs[row.exercise, row.period]
        rating, *worst = (
            float(np.fmax.reduce(own, initial=np.nan))
            for own in (run.rating[names == row.receiver], run.conflict_eq, run.conflict_max)
        )
        conflicts = map(conflict_cell, worst)
        counts = map(count_cell, (row.operating_number, row.sunday_operating_number, row.rare_operating_number))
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
    out.table("Betriebszahlen B_b der Übungen", header, rows, wide=(0, 2))


def _single_shots(out: Blocks, findings: Findings) -> None:
    if findings.principal.empty:
        return
    out.heading("Einzelschusspegel", level=2)
    out.text(
        "L_AFmax eines Schusses an den wichtigsten Immissionsorten, ohne C′met. Sein Beurteilungspegel L_r "
        "liegt 7 dB höher (Gl. 44)."
        + " Bei mehreren Schussrichtungen ist die lauteste angegeben; L_r folgt dann aus ihrem energetischen Mittel."
        * any(len(each.aims) > 1 for each in findings.study.situations)
    )
    shots = findings.at_receivers.shots
    maxima = ((each.name, shots[each].levels.maximum) for each in findings.study.situations)
    _by_receiver(out, findings, "Maximalpegel L_AFmax eines Schusses", "Emissionssituation", maxima)


def _measured(out: Blocks, findings: Findings) -> None:
    if "measured_levels" not in findings.tables:
        return
    out.heading("Messung" if findings.study.rules.is_civil else "Messung (A.3.3)", level=2)
    out.table(
        "Gemessene und berechnete Maximalpegel",
        (
            "Immissionsort",
            "Emissionssituation",
            "Schüsse",
            "Mittel\nL_AFmax",
            "Obere Vertrauens-\ngrenze (90 %)",
            "Prognose",
        ),
        (
            (findings.called(r.receiver), r.situation, str(r.shots), *map(number, r[4:]))
            for r in findings.tables["measured_levels"].itertuples()
        ),
        wide=(0, 1),
    )
    out.text(
        "B′_b gilt für die Immissionsorte, an denen alle Emissionssituationen der Übung gemessen wurden, B_b für alle."
    )
    out.table(
        "Betriebszahlen nach der Messung",
        ("Übung", "Zeit", "Immissionsort", "B′_b", "B′_b an der oberen\nVertrauensgrenze", "B_b"),
        (
            (
                r.exercise,
                word(r.period),
                findings.called(r.receiver),
                *map(count_cell, (r.operating_number, r.at_upper_limit, r.predicted)),
            )
            for r in findings.tables["measured_operating_numbers"].itertuples()
        ),
        wide=(0, 2),
    )
    if findings.study.rules.is_civil:
        out.table(
            "Schusszahlen nach der Messung",
            ("Übung", "Zeit", "Zulässige Schusszahl\nnach der Messung", "je Nachtstunde"),
            (
                (r.exercise, word(r.period), *map(count_cell, (r.shots_per_day, r.shots_per_hour)))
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
        title = f"{findings.called(row.receiver)[:45]}\n{series.situation.name[:30]}{count}: {number(history.max())} dB"
        curves.append((title, times, history))
    if curves:
        out.heading("Zeitverlauf", level=2)
        out.image(
            drawn_once(200, histories, curves),
            "L_AF in Klassen von 62,5 ms",
            "an maßgeblichen Immissionsorten, mit dem Maximalpegel.",
        )
