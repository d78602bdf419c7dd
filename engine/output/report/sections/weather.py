"""The meteorological correction: the wind that it rests on, and its values (5.7.5.2)."""

import numpy as np

from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks, as_png
from leitgestand.core.german import word
from leitgestand.core.numbers import number
from leitgestand.study.study import Study

from ..weather_drawing import correction_roses, wind_roses

TABLED_BEARINGS = np.arange(0.0, 360.0, 30.0)
TABLED_DISTANCES = (100, 200, 300, 500, 1000, 2000, 3000, 5000)
_SIGNALS = {
    "pink_noise": "A-bewertetes rosa Rauschen",
    "rifle": "der Mündungsknall eines Gewehrs (geschätztes Spektrum)",
}


def _origin(study: Study) -> str:
    if study.has_estimated_weather:
        return "C′met ist aus der Windverteilung geschätzt, nicht mit einem Ausbreitungsmodell berechnet."
    if not study.is_refracted:
        return "C′met ist als Tabelle vorgegeben."
    case = study.reference_case
    return (
        "C′met ist nach Gl. 32 berechnet. Aus Wind, Sonnenstand und "
        f"{'gemessener' if study.spec.surroundings.clouds else 'angenommener'} Bewölkung folgen Profile der "
        "Schallgeschwindigkeit, und aus ihnen mit einer parabolischen Gleichung der Pegel einer Quelle in 6 m Höhe an "
        f"einem Empfänger in 4 m Höhe, über ebenem Boden mit G = {number(case.ground, None)}. Referenzsignal ist "
        f"{_SIGNALS[case.signal]}; Streuung an Turbulenz begrenzt die Schattenzone. Verglichen wird das Mittel der "
        "Stunden mit Mitwind nach VDI 3745 Blatt 1 (±45°, mindestens 1 m/s) mit dem Mittel aller Stunden."
    )


def weather(out: Blocks, findings: Findings) -> None:
    """Adds the wind rose and C'met, if the study has any."""
    study = findings.study
    if not study.corrections:
        return
    out.heading("Meteorologische Korrektur", level=2)
    out.text(
        f"{_origin(study)} Es wird vom Beurteilungspegel abgezogen. Ein negativer Wert erhöht ihn: Dann trägt das "
        "mittlere Wetter, etwa bei nächtlicher Inversion, den Schall besser als der Mitwind."
    )
    if winds := study.winds:
        roses = wind_roses({period: winds.columns(period) for period in winds.by_period})
        out.image(as_png(roses), "Windrose:", "Häufigkeit der Richtungen, aus denen der Wind weht.")
    out.image(
        as_png(correction_roses(study.corrections)), "C′met", "nach der Richtung vom Schießstand zum Immissionsort."
    )
    for period, correction in study.corrections.items():
        columns = [correction.at(TABLED_BEARINGS, np.full(len(TABLED_BEARINGS), own)) for own in TABLED_DISTANCES]
        rows = [(f"{bearing:g}°", *map(number, own)) for bearing, *own in zip(TABLED_BEARINGS, *columns, strict=True)]
        header = ("Richtung", *(f"{own} m" for own in TABLED_DISTANCES))
        out.table(f"C′met in dB, {word(period)}", header, rows, wide=())
