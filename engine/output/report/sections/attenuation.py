"""What the loudest shot loses on its way to each principal receiver (TA Lärm A.2.6)."""

import math

import numpy as np

from leitgestand.acoustics.bands import A_WEIGHTING_DB, NOMINAL_HZ, to_energy, to_level
from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks
from leitgestand.core.german import word
from leitgestand.core.numbers import number
from leitgestand.models.registry import blast_weapons
from leitgestand.propagation.site_paths import paths_to


def attenuation(out: Blocks, findings: Findings) -> None:
    """Adds the table of the attenuation. Its terms lead from the weapon's level to L_AE."""
    heard, rows = findings.at_receivers, []
    periods = list(findings.study.corrections)
    for at, name in findings.principal["name"].items():
        shots = max(heard.shots.values(), key=lambda own: own.levels.maximum[at])
        situation, place, exposure = shots.situation, heard.places[[at]], shots.levels.exposure[at]
        if not (blast_weapons([situation]) and math.isfinite(exposure)):
            continue
        distance = math.dist(place[0, :2], situation.scene.range.frame.to_site(situation.muzzle[:2]))
        emitted = float(to_level(situation.weapon.band_energies() @ to_energy(A_WEIGHTING_DB)))
        a_div = 20 * np.log10(distance) + 11
        a_bar = paths_to(findings.surroundings.outdoors, situation, place)[0]["loss"][0, NOMINAL_HZ.index(1000)]
        terms = (emitted, a_div, a_bar, emitted - a_div - a_bar - exposure, exposure)
        weather = (shots.corrections[period][at] for period in periods)
        rows.append((findings.called(name), situation.name, number(distance, 0), *map(number, (*terms, *weather))))
    if not rows:
        return
    out.heading("Ausbreitungsdämpfung", level=2)
    out.text(
        "Für den lautesten Schuss an jedem Immissionsort führt die Tabelle vom A-bewerteten Energiepegel L_QA der "
        "Waffe zum Expositionspegel L_AE. A_div ist die Divergenz ab der Mündung, A_bar die Abschirmung außerhalb des "
        "Schießstands bei 1 kHz. A_Rest fasst alles Übrige zusammen: Richtwirkung, Bauteile des Schießstands, Luft, "
        "Boden und eine Kalibrierung. Die Terme jeder Teilersatzquelle (Tabelle 9 des Leitfadens) gibt das Programm "
        "auf Anforderung aus."
    )
    header = ("Immissionsort", "Emissionssituation", "Abstand\nin m", "L_QA", "A_div", "A_bar", "A_Rest", "L_AE")
    weather_titles = (f"C′met\n{word(period)}" for period in periods)
    out.table("Dämpfung des lautesten Schusses in dB", (*header, *weather_titles), rows, wide=(0, 1))
