"""The section on the sources and their operation: weapons, emission situations and exercises."""

from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks
from leitgestand.core.german import word
from leitgestand.core.numbers import number
from leitgestand.models.registry import MODELS, blast_weapons
from leitgestand.site.weapons import Weapon
from leitgestand.study.study import Study

from . import aims
from . import weapons as weapon_sections
from .site import in_words

STANCES = {"T": "liegend", "M": "kniend", "H": "stehend"}
CIVIL_STANCES = STANCES | {"M": "kniend, sitzend"}  # in a firing house, M is mostly a bench
_DESCRIPTION = {
    "model": "Typ",
    "ammunition": "Munition",
    "calibre": "Kaliber\nin mm",
    "propellant_mass": "Treibladung\nin g",
    "muzzle_velocity": "v₀\nin m/s",
    "bullet_mass": "Geschoss\nin g",
    "barrel_length": "Rohrlänge\nin mm",
}


def emission(out: Blocks, findings: Findings) -> None:
    """Adds the section on the weapons, the emission situations and the exercises."""
    study = findings.study
    out.heading("Emission und Betrieb", key="emission")
    out.slot("operation")
    _exercises(out, study)
    out.heading("Waffen", level=2)
    if weapons := blast_weapons(study.situations):
        _weapons(out, weapons)
        weapon_sections.directivities(out, weapons, study.situations)
    for model in MODELS:
        model.describe_weapons(out, study.situations)
    _situations(out, findings)


def _weapons(out: Blocks, weapons: list[Weapon]) -> None:
    out.table(
        "Quelldaten der Waffen",
        ("Waffe", "L_Q in dB", "Exzentrizität\nin dB", "Oktaven 63 Hz bis 8 kHz, relativ in dB", "Herkunft"),
        (
            (
                w.name,
                number(w.energy_level),
                number(w.eccentricity),
                "  ".join(map(number, w.octaves)),
                weapon_sections.origin(w),
            )
            for w in weapons
        ),
    )
    out.table(
        "Waffen und Munition",
        ("Waffe", *_DESCRIPTION.values()),
        ((w.name, *(in_words(w.description.get(key, "–")) for key in _DESCRIPTION)) for w in weapons),
        wide=(0, 1, 2),
    )


def _situations(out: Blocks, findings: Findings) -> None:
    study = findings.study
    out.heading("Emissionssituationen", level=2)
    out.text(
        "x, y und z geben die Mündung im System des Schießstands an: x ab seinem Bezugspunkt gegen die Schussrichtung, "
        "y nach rechts und z nach oben."
    )
    out.table(
        "Emissionssituationen nach Tabelle 8 des Leitfadens",
        (
            "Ersatzquelle",
            "Schießstand",
            "Typ",
            "Waffe",
            "Anschlagart",
            "x in m",
            "y in m",
            "z in m",
            "Teilersatz-\nquellen",
        ),
        (
            (
                each.name,
                each.scene.range.name,
                word(each.scene.range.type.name),
                each.weapon.name,
                "–"
                if each.stance is None
                else (CIVIL_STANCES if each.scene.range.type.is_civil else STANCES).get(each.stance, "frei"),
                *map(number, each.muzzle),
                str(findings.record["situations"][each.name]["partial_sources"]),
            )
            for each in study.situations
        ),
    )
    aims.aims(out, findings)


def _exercises(out: Blocks, study: Study) -> None:
    out.heading("Betriebsablauf", level=2, key="exercises")
    out.text(
        "Eine Übung besteht aus einer oder mehreren Schussfolgen; die Tabelle nennt die Schüsse eines Durchgangs. Das "
        "Tagesprogramm gibt an, wie viele Durchgänge am beurteilten Tag stattfinden. Eine Emissionssituation ist durch "
        "Schießstand, Waffe, Ort und Anschlag bestimmt."
    )

    def clock(hours: float) -> str:
        return "{:02}:{:02}".format(*divmod(round(hours * 60), 60))

    out.table(
        "Übungen und Schießzeiten",
        ("Übung", "Emissionssituation", "Feuerart", "Schüsse", "Zeit", "Durchgänge im\nTagesprogramm"),
        (
            (
                exercise.name,
                series.situation.name,
                f"{mode.shots} Schüsse, je {number(mode.interval, None)} s"
                if (mode := series.fire_mode).shots > 1
                else "Einzelschuss",
                number(round(series.shots, 2), None),
                f"{clock(series.start)} bis {clock(series.end)}",
                number(exercise.per_day, None),
            )
            for exercise in study.exercises
            for series in exercise.series
        ),
        wide=(0, 1),
    )
