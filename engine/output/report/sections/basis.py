"""The sections on the task, and on the rules and the method by which it is solved."""

from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks
from leitgestand.core.numbers import number
from leitgestand.rating.ta_laerm import AREAS, PERIODS, REST_HOURS, Rules

from . import civil

_AREA_NAMES = {
    "a": "Industriegebiete (GI)",
    "b": "Gewerbegebiete (GE)",
    "c": "Urbane Gebiete (MU)",
    "d": "Kern-, Dorf- und Mischgebiete (MK, MD, MI)",
    "e": "Allgemeine Wohngebiete und Kleinsiedlungsgebiete (WA, WS)",
    "f": "Reine Wohngebiete (WR)",
    "g": "Kurgebiete, Krankenhäuser und Pflegeanstalten",
}
_DOCUMENTS = (
    "Bundes-Immissionsschutzgesetz (BImSchG)",
    "Sechste Allgemeine Verwaltungsvorschrift zum Bundes-Immissionsschutzgesetz (Technische Anleitung zum Schutz gegen "
    "Lärm, TA Lärm) vom 26. August 1998, geändert am 1. Juni 2017",
    "Leitfaden für die Genehmigung von Standortschießanlagen (LeitGeStand), Version 1.0, 2018",
    "VDI 3745 Blatt 1: Beurteilung von Schießgeräuschimmissionen, wie der Leitfaden sie wiedergibt",
    "DIN ISO 9613-2: Dämpfung des Schalls bei der Ausbreitung im Freien, in der Fassung der ISO-Norm von 1996",
)
_MILITARY = (
    "Beurteilt wird nach der TA Lärm in Verbindung mit Anhang A des Leitfadens. Nummern von Gleichungen und Kapiteln "
    "ohne Quelle sind die des Leitfadens."
)
_RARE_PROGRAMME = (
    " Das Tagesprogramm ist mit den Richtwerten für seltene Ereignisse verglichen (TA Lärm 6.3); die {results} "
    "gelten dennoch für den Regelbetrieb."
)
_TRACED = (
    "Der Mündungsknall jeder Emissionssituation wird in acht Oktaven durch ein räumliches Modell des Schießstands "
    "verfolgt, mit Reflexion, Absorption, Streuung und Beugung an seinen Bauteilen (Kapitel 5.6). Was den Stand "
    "verlässt, bildet Teilersatzquellen. Von ihnen breitet sich der Schall nach DIN ISO 9613-2 bei Mitwind aus "
    "(Kapitel 5.7). Aus dem Zeitverlauf aller Beiträge folgt der Maximalpegel L_AFmax eines Schusses."
)
_UNTRACED = (
    "Für umbaute Schießstände folgt aus dem Innenpegel und der Schalldämmung die Schallleistung jedes Außenbauteils. "
    "Sie breitet sich A-bewertet nach DIN ISO 9613-2 aus und ergibt den Maximalpegel L_AFmax eines Schusses."
)


def task(out: Blocks, findings: Findings) -> None:
    """Adds the author's task, and what the forecast answers."""
    out.heading("Aufgabenstellung")
    out.slot("task")
    allowed = "wie viele Schüsse jeder Übung" if findings.study.rules.is_civil else "wie viele Durchgänge jeder Übung"
    out.text(
        "Die Prognose ermittelt die Schießgeräusche, die das Tagesprogramm der Anlage in der Nachbarschaft verursacht "
        f"(Zusatzbelastung). Sie vergleicht sie mit den Immissionsrichtwerten und gibt an, {allowed} zulässig sind. "
        "Andere Geräusche der Anlage, etwa ihr Verkehr, sind nicht enthalten."
    )


def _times(rules: Rules) -> str:
    *first, last = (f"{start} bis {end} Uhr" for start, end in REST_HOURS[rules.day])
    return (
        f"Beurteilt ist ein {'Werktag' if rules.day == 'workday' else 'Sonn- oder Feiertag'}: der Tag von 6 bis 22 Uhr "
        "über 16 Stunden, die Nacht "
        f"{'mit ihrer lautesten vollen Stunde' if rules.loudest_hour else 'über acht Stunden (Gl. A-2)'}. In den "
        f"Gebieten e bis g erhalten Schüsse von {', '.join(first)} und {last} einen Zuschlag von 6 dB (TA Lärm 6.5)."
        + _RARE_PROGRAMME.format(results="Schusszahlen" if rules.is_civil else "Betriebszahlen")
        * rules.rare_event
    )


def basis(out: Blocks, findings: Findings) -> None:
    """Adds the legal basis, the guide values and the method."""
    rules, types = findings.study.rules, [own.type for own in findings.study.ranges_in_use]
    out.heading("Grundlagen")
    out.heading("Rechtsgrundlagen und Regelwerke", level=2)
    out.text(civil.BASIS if rules.is_civil else _MILITARY)
    out.bullets(_DOCUMENTS)
    out.heading("Immissionsrichtwerte", level=2)
    out.text(_times(rules))
    rows = []
    for letter, name in _AREA_NAMES.items():
        limits = [AREAS[letter].limits(period, rules.rare_event) for period in PERIODS]
        values = (*(guide for guide, _ in limits), *map(sum, limits))
        rows.append((letter, name, *(number(own, None) for own in values)))
    header = ("", "Gebiet", "Richtwert\ntags", "Richtwert\nnachts", "Spitzen\ntags", "Spitzen\nnachts")
    section = "6.3, für seltene Ereignisse" if rules.rare_event else "6.1"
    out.table(
        f"Immissionsrichtwerte und Grenzen für Geräuschspitzen in dB(A) nach TA Lärm {section}", header, rows, wide=(1,)
    )
    out.heading("Verfahren", level=2)
    for text, applies in ((_TRACED, True), (_UNTRACED, False)):
        if any(own.is_traced == applies for own in types):
            out.text(text)
    if findings.study.spec.method.diffraction == "wave" and any(own.is_traced for own in types):
        out.text(
            "Abweichend von Abschnitt 5.6.4.7 des Leitfadens ist die Beugung an den Kanten des Schießstands mit einem "
            "Wellenmodell berechnet, das näher an der Wellentheorie liegt. Die Abweichung ist mit der Behörde "
            "abzustimmen."
        )
    out.text(
        "Jeder Schuss zählt mit L_AFmax für 0,125 s und einem Impulszuschlag von 16 dB. Der Beurteilungspegel L_r ist "
        "die energetische Summe aller Schüsse, bezogen auf die Beurteilungszeit. Abschnitt {@readings} nennt, wie "
        "offene Stellen des Leitfadens ausgelegt sind."
    )
