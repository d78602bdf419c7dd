"""The report on measured source data and directivities, and on the calibration."""

from collections.abc import Sequence

from leitgestand.compute.calibration import calibration_facts
from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks
from leitgestand.core.german import say
from leitgestand.core.numbers import number
from leitgestand.site.aims import ALONG_RANGE
from leitgestand.site.directivity import MeasuredData
from leitgestand.site.situations import Situation
from leitgestand.site.weapons import Weapon

from ..directivity_drawing import draw_directivities
from ..pictures import drawn_once

_CONVENTIONS = {"per_steradian": "je Steradiant", "whole_sphere": "Vollkugel (Gl. 5)", "relative": "relativ"}
_CURVES = {"cosine series": "Kosinusreihe", "piecewise cubic": "stückweise kubisch"}


def origin(weapon: Weapon) -> str:
    """Where a weapon's source data come from, in a word or two."""
    if weapon.measured:
        return "gemessen,\nteils\ngeschätzt" if weapon.estimated else "gemessen"
    return "geschätzt" if weapon.estimated else "angegeben"


def _data(own: MeasuredData) -> tuple[str, ...]:
    def span(values: Sequence[float], unit: str) -> str:
        return f"{len(values)} von {number(values[0], None)} bis {number(values[-1], None)}{unit}"

    return (
        own.file or "Studiendatei",
        _CONVENTIONS[own.convention],
        span(own.angles, "°") if own.angles else "Koeffizienten",
        span(own.bands_hz, " Hz") if own.bands_hz else "breitbandig",
        _CURVES[own.interpolation],
    )


def directivities(out: Blocks, weapons: Sequence[Weapon], situations: Sequence[Situation]) -> None:
    """Adds the measured source data, and draws each directivity that is measured or that aims turn."""
    if rows := [(own.name, *_data(own.measured)) for own in weapons if own.measured]:
        out.text(
            "Gemessene Richtcharakteristiken (DIN EN ISO 17201-1) treten an die Stelle von Gl. 5 und gelten "
            "rotationssymmetrisch um die Schusslinie. Als Exzentrizität ist für sie der A-bewertete Unterschied "
            "zwischen 0° und 180° genannt; er geht nicht in die Rechnung ein."
        )
        out.table(
            "Gemessene Richtcharakteristiken",
            ("Waffe", "Messdaten", "Pegelbezug", "Winkel", "Bänder", "Verlauf"),
            rows,
            wide=(0, 1),
        )
    aimed = {each.weapon.name for each in situations if each.aims != ALONG_RANGE}
    for own in weapons:
        if own.measured or own.name in aimed:
            out.image(
                drawn_once(150, draw_directivities, [own], say), "Richtcharakteristik.", "0° ist die Schussrichtung."
            )


def calibration(out: Blocks, findings: Findings) -> None:
    """Adds the calibration below the receivers: its corrections, and what they leave at each control point."""
    own = findings.study.calibration
    if not own:
        return
    out.heading("Kalibrierung an Messpunkten", level=2)
    out.text(
        "Alle Pegel, Karten und Betriebszahlen dieses Berichts enthalten die folgenden Korrekturen. Jede gilt für eine "
        "Waffe auf einem Schießstand, in allen Richtungen und Entfernungen gleich. Richtcharakteristik, Spektrum, "
        "Abschirmung und C′met bleiben wie berechnet, ebenso die hier nicht genannten Waffen und Schießstände."
    )
    spreads = ("uncorrected_rms_db", "residual_rms_db", "leave_one_out_rms_db")
    out.table(
        "Korrekturen der Kalibrierung",
        (
            "Schießstand",
            "Waffe",
            "Herkunft",
            "Korrektur\nin dB",
            "Punkte",
            "Abweichung\nvorher",
            "Rest",
            "Kreuz-\nprobe",
        ),
        (
            (
                facts["range"],
                facts["weapon"],
                ": ".join(filter(None, ["angepasst" if facts["fitted"] else "vorgegeben", facts["origin"]])),
                number(facts["correction_db"], signed=True),
                str(facts["points"] or "–"),
                *(number(facts[key]) for key in spreads),
            )
            for facts in calibration_facts(own)
        ),
        wide=(0, 1, 2),
    )
    if not own.residuals:
        return
    out.text(
        "Verglichen werden energetische Mittel von L_AFmax. Die Korrektur ist das Mittel der Unterschiede, in dem "
        "jeder Messpunkt einmal zählt. Der Rest ist Messung minus korrigierte Prognose. Bei der Kreuzprobe stammt die "
        "Korrektur nur aus den übrigen Punkten; sie schätzt den Fehler an einem Ort ohne Messung. Oben stehen "
        "quadratische Mittel in dB. Die Prognose gilt für Mitwind und wird nur nach Messungen bei "
        "ausbreitungsgünstigem Wetter gesenkt."
        + " Dieses Wetter ist in der Studie bestätigt; das Programm kann es nicht prüfen."
        * any(row.correction_db < 0 for row in own.residuals)
    )
    out.table(
        "Messung und Prognose an den Messpunkten",
        (
            "Messpunkt",
            "Emissionssituation",
            "Schüsse",
            "Messung\nin dB",
            "Prognose\nin dB",
            "korrigiert\nin dB",
            "Rest\nin dB",
            "Kreuzprobe\nin dB",
        ),
        (
            (
                row.receiver,
                row.situation,
                str(row.shots),
                *map(number, (row.measured_db, row.predicted_db, row.predicted_db + row.correction_db)),
                *(number(value, signed=True) for value in (row.residual_db, row.leave_one_out_db)),
            )
            for row in own.residuals
        ),
        wide=(0, 1),
    )
