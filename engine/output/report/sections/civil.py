"""The parts of the report that differ under the civil rules: shots as the result, legal basis and conditions."""

import pandas as pd

from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks, alarm
from leitgestand.core.german import word
from leitgestand.core.numbers import number
from leitgestand.rating.ta_laerm import RARE_DAYS, RARE_WEEKENDS_IN_A_ROW

from .cells import count_cell

BASIS = (
    "Die Beurteilung folgt der TA Lärm, die für Schießgeräusche auf VDI 3745 Blatt 1 verweist (Nr. A.1.6). Emission "
    "und Ausbreitung sind mit dem Modell des Leitfadens LeitGeStand, Version 1.0, berechnet; dessen eigene "
    "Beurteilungsregeln sind nicht angewendet. Nummern von Gleichungen und Kapiteln ohne Quelle sind die "
    "des Leitfadens."
)
CONDITIONS = (
    "Jede Übung darf je Tag höchstens die Schusszahl erreichen, die Abschnitt {@numbers} angibt. Finden mehrere "
    "statt, wird die Schusszahl jeder Übung durch ihre zulässige geteilt; die Summe darf 1 nicht übersteigen. Übungen "
    "mit der Schusszahl 0 sind im Regelbetrieb ausgeschlossen.",
    "{night}",
    "Die Schusszahlen gelten für die Schießzeiten, Waffen, Munition und Stationen in Abschnitt {@emission}. Andere "
    "Zeiten erfordern eine Beurteilung mit ihren Ruhezeiten (TA Lärm 6.5).",
    "An Sonn- und Feiertagen gelten die Schusszahlen, die Abschnitt {@numbers} für diese Tage angibt. Das "
    "Feiertagsrecht des Landes bleibt unberührt.",
    f"Bei Wettkämpfen und anderen seltenen Ereignissen dürfen die Schusszahlen an höchstens {RARE_DAYS} Tagen oder "
    f"Nächten eines Kalenderjahres und an nicht mehr als {RARE_WEEKENDS_IN_A_ROW} aufeinander folgenden Wochenenden "
    "überschritten werden (TA Lärm 7.2). Dann gelten die Schusszahlen für seltene Ereignisse. Der Betreiber gibt "
    "solche Tage der Behörde und der Nachbarschaft vorher bekannt.",
    "Der Betreiber führt ein Schießbuch mit Datum, Uhrzeit, Übung und Schusszahl und legt es auf Verlangen vor.",
    "Der Betreiber teilt der Behörde vorher mit, wenn eine Disziplin hinzukommt oder sich Waffen, Munition, "
    "Stationen, Schussrichtungen oder Bauten ändern.",
    "Nach der Inbetriebnahme misst eine geeignete Stelle nach VDI 3745 Blatt 1 gesteuert die folgenden, am stärksten "
    "beschränkten Übungen. Sie berichtet die zulässigen Schusszahlen mit ihrer Unsicherheit.",
)
READINGS = (
    "Jeder Schuss zählt mit L_AFmax für 0,125 s und einem Impulszuschlag von 16 dB, wie der Leitfaden VDI 3745 Blatt 1 "
    "wiedergibt; die Richtlinie selbst lag nicht vor. Die Feuerart wirkt nur auf den Maximalpegel.",
    "Die Schüsse einer Übung sind gleichmäßig über ihre Schießzeit verteilt. Nachts zählt die lauteste volle Stunde "
    "(TA Lärm 6.4). Schusszahlen und Betriebszahlen sind abgerundet, und 0, wenn L_AFmax die Grenze für "
    "Geräuschspitzen überschreitet.",
)


def conditions(numbers: pd.DataFrame) -> list[str]:
    """Gives the proposed conditions. The night's depends on whether any exercise is rated for it."""
    night = (
        "Zwischen 22 und 6 Uhr gilt dieselbe Summenregel für jede volle Stunde, mit den Schusszahlen je Nachtstunde."
        if (numbers["period"] == "night").any()
        else "Zwischen 22 und 6 Uhr wird nicht geschossen."
    )
    return [text.replace("{night}", night) for text in CONDITIONS]


def verdict(out: Blocks, findings: Findings, shown: pd.DataFrame) -> None:
    """Adds the shots that each of the `shown` exercises may fire, beside those of the day's programme."""
    at_night = (shown["period"] == "night").any()
    out.text(
        "Die zulässige Schusszahl gilt je Tag, wenn keine andere Übung "
        "stattfindet; mehrere teilen sie sich. Die Auslastung ist der Anteil, den das Tagesprogramm davon braucht."
        + " Nachts darf keine volle Stunde mehr Schüsse enthalten, als je Nachtstunde angegeben sind."
        * bool(at_night)
    )
    per_day = {exercise.name: exercise.per_day for exercise in findings.study.exercises}
    rows = []
    for row in shown.itertuples():
        planned = per_day[row.exercise] * row.shots_per_run
        use = f"{number(100 * planned / row.shots_per_day, 0)} %" if row.shots_per_day else "–"
        rows.append(
            (
                row.exercise,
                word(row.period),
                count_cell(row.shots_per_day),
                *[count_cell(row.shots_per_hour)] * bool(at_night),
                alarm(number(planned, 0), planned > row.shots_per_day),
                alarm(use, planned > row.shots_per_day),
                findings.called(row.receiver),
            )
        )
    header = ["Übung", "Zeit", "Zulässige\nSchusszahl", *["je Nacht-\nstunde"] * bool(at_night)]
    header += ["Schüsse im\nTagesprogramm", "Aus-\nlastung", "Maßgeblicher Immissionsort"]
    out.table("Zulässige und geplante Schusszahlen", header, rows, wide=(0, len(header) - 1))


def shots(out: Blocks, findings: Findings) -> None:
    """Adds the allowed shots of each exercise on all kinds of day."""
    out.heading("Zulässige Schusszahlen", level=2, key="numbers")
    is_workday = findings.study.rules.day == "workday"
    out.text(
        "Tags gelten die Zahlen für den ganzen Tag, nachts für jede volle Stunde. Seltene Ereignisse sind mit den "
        "Richtwerten der TA Lärm 6.3 beurteilt."
        + " Werktage sind nicht eigens beurteilt; die Zahlen für Sonn- und Feiertage sind auch an ihnen sicher."
        * (not is_workday)
    )
    rows = []
    for row in findings.tables["operating_numbers"].itertuples():
        if row.period == "night":
            time, counts = "je Nachtstunde", [row.shots_per_hour, row.rare_shots_per_hour] * 2
        else:
            time, counts = word(row.period), [row.shots_per_day, row.rare_shots_per_day]
            counts += [row.sunday_shots_per_day, row.sunday_rare_shots_per_day]
        rows.append((row.exercise, time, *map(count_cell, counts[0 if is_workday else 2 :])))
    days = ("werktags", "sonn- und feiertags")[0 if is_workday else 1 :]
    out.table(
        "Zulässige Schusszahlen",
        ("Übung", "Zeit", *(f"{kind}\n{day}" for day in days for kind in ("Regelbetrieb", "Seltenes Ereignis"))),
        rows,
    )
