"""The report's last sections: proposed conditions, the signature, and what the run was made from."""

from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks
from leitgestand.core.german import say, word

from . import civil

TO_MEASURE = 5  # exercises, A.3.3
MOST_CHECKSUMS = 40
_CONDITIONS = (
    "Die Genehmigung wird nach zwei Betriebsjahren überprüft.",
    "Jede Übung darf je Tag und Beurteilungszeit höchstens so oft stattfinden, wie ihre Betriebszahl "
    "B_b in Abschnitt {@numbers} "
    "angibt. Finden mehrere statt, wird die Zahl der Durchgänge jeder Übung durch ihre Betriebszahl "
    "geteilt; die "
    "Summe darf 1 nicht übersteigen (Gl. A-12). Übungen mit der Betriebszahl 0 sind im Regelbetrieb "
    "ausgeschlossen.",
    "Die Betriebszahlen gelten für die Schießzeiten in Abschnitt {@exercises}. Bei Tageslicht soll werktags "
    "zwischen 8 und 20 Uhr "
    "geschossen werden, bei Dunkelheit so früh wie möglich und nicht nach 24 Uhr. Andere Zeiten erfordern eine "
    "Beurteilung mit ihren Ruhezeiten.",
    "An Sonn- und Feiertagen wird nur in begründeten Ausnahmefällen geschossen. Dann gelten die "
    "Betriebszahlen, die Abschnitt {@numbers} für diese Tage angibt (A.3.5).",
    "Der Betreiber teilt der Genehmigungsbehörde mit, wenn sich eine Übung ändert oder eine neue hinzukommt, "
    "etwa durch geänderte Ausbildungsvorschriften (A.2.7).",
    "Der Betreiber zeichnet für jeden Tag auf, welche Übung wie oft stattfand, und legt dies auf Verlangen vor.",
    "Aus zwingenden Gründen dürfen die Betriebszahlen an bis zu 5 % der Tage eines Jahres überschritten "
    "werden. Auch dann "
    "gelten die Betriebszahlen für seltene Ereignisse. Solche Tage sollen vorher bekannt gemacht "
    "werden; für weitere "
    "ist eine eigene Genehmigung nötig.",
    "Nach der Inbetriebnahme misst eine geeignete Stelle ohne Verzug nach VDI 3745 Blatt 1 gesteuert "
    "die folgenden, am "
    "stärksten beschränkten Übungen. Sie berichtet die Betriebszahlen B′_b mit ihrer Unsicherheit.",
)


def conditions(out: Blocks, findings: Findings) -> None:
    """Adds the proposed conditions of the approval, and the place for the signature."""
    _conditions(out, findings)
    out.slot("signature")


def _conditions(out: Blocks, findings: Findings) -> None:
    """Those of A.3, or the civil ones, if there are operating numbers."""
    numbers = findings.tables["operating_numbers"].dropna(subset="operating_number")
    if numbers.empty:
        return
    is_civil = findings.study.rules.is_civil
    out.heading("Vorschlag für Nebenbestimmungen")
    texts = civil.conditions(findings.tables["operating_numbers"]) if is_civil else _CONDITIONS
    out.bullets(texts, ours=True, numbered=True)
    result, title = ("shots_per_day", "Zulässige\nSchusszahl") if is_civil else ("operating_number", "B_b")
    situations = {e.name: dict.fromkeys(series.situation.name for series in e.series) for e in findings.study.exercises}
    lowest = numbers.sort_values(result, kind="stable").drop_duplicates("exercise")[:TO_MEASURE]
    out.table(
        "Nach der Inbetriebnahme zu messen",
        ("Zu messende Übung", "Emissionssituationen", "Immissionsort", "Zeit", title),
        (
            (
                r.exercise,
                ", ".join(situations[r.exercise]),
                findings.called(r.receiver),
                word(r.period),
                str(getattr(r, result)),
            )
            for r in lowest.itertuples()
        ),
        wide=(0, 1, 2),
    )


def provenance(out: Blocks, findings: Findings) -> None:
    """Adds the program's version, the checksums and the account of the input files."""
    record = findings.record
    out.heading("Programm und Eingangsdaten", new_page=True)
    checksums = list(record["checksums"].items())
    more = f" Die übrigen {len(checksums) - MOST_CHECKSUMS} Prüfsummen stehen in run.json." * (
        len(checksums) > MOST_CHECKSUMS
    )
    out.text(
        f"Berechnet mit leitgestand {record['version']}, Startwert der Zufallszahlen {findings.study.spec.seed}.{more}"
    )
    out.table("Prüfsummen der Eingangsdaten", ("Datei", "SHA-256"), checksums[:MOST_CHECKSUMS])
    out.heading("Was gelesen und verwendet wurde", level=2)
    entries = (*findings.study.account, *findings.surroundings.account)
    out.bullets(say(entry.summary()) + "." for entry in entries)
