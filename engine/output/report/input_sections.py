"""The report's sections on what was computed: site, ranges, situations, exercises and receivers."""

from typing import Any

from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks
from leitgestand.core.german import say, word
from leitgestand.core.numbers import number
from leitgestand.models.registry import MODELS, blast_weapons
from leitgestand.site.scenes import Scene
from leitgestand.site.weapons import Weapon
from leitgestand.study.study import Study

from . import aim_sections, drawn_sections, figures, weapon_sections
from .range_drawing import draw_range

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


def credit(findings: Findings) -> str:
    """Gives the credit for the geodata, for a map's caption."""
    given = findings.study.spec.surroundings.credit
    has_geodata = findings.surroundings.has_terrain or findings.surroundings.buildings is not None
    return f"Geodaten: {given}" if given else "Die Studie nennt keine Quelle der Geodaten." * has_geodata


def _value(value: Any) -> str:
    if isinstance(value, tuple):
        return "; ".join(map(_value, value)) or "keine"
    return value if isinstance(value, str) else number(value, None)


def site(out: Blocks, findings: Findings) -> None:
    """Adds the section on the site: its plan, and each range with its dimensions."""
    out.heading("Anlage", new_page=True)
    out.image(figures.site_plan(findings, close=False), "Lageplan.", credit(findings))
    out.image(figures.site_plan(findings, close=True), "Schießstände und Emissionsorte.", credit(findings))
    for scene in findings.study.scenes.values():
        _range(out, findings, scene)
    drawn_sections.drawn(out, findings.study)


def _range(out: Blocks, findings: Findings, scene: Scene) -> None:
    own = scene.range
    out.heading(f"Schießstand {own.name}", level=2, new_page=True)
    grade = f", Absicherungsgrad {own.grade}" if own.grade else ""
    out.text(
        f"Typ {word(own.type.name)}{grade}. Bezugspunkt: Ostwert {number(own.frame.easting)} m, Nordwert "
        f"{number(own.frame.northing)} m. Schussrichtung: {number(own.frame.bearing, None)}° von Gitternord."
    )
    situations = [situation for situation in findings.study.situations if situation.scene is scene]
    out.image(draw_range(scene, situations, "", say, width=10), "Rechenmodell.", dpi=150)
    rows = [
        (
            word(key),
            word(value) if key == "sides" else _value(value),
            "angenommen" if key in own.assumed else "festgelegt",
        )
        for key, value in own.dimensions.items()
    ]
    if rows:
        out.table(("Abmessung oder Oberfläche", "Wert", "Herkunft"), rows, wide=(0, 1))
    spec = next(entry for entry in findings.study.spec.ranges if entry.name == own.name)
    if spec.parts or spec.bodies:
        out.text(
            f"Die Studie ändert darüber hinaus Bauteile ({len(spec.parts)} Angaben) und fügt {len(spec.bodies)} "
            "hinzu; die Zeichnung zeigt das Ergebnis."
        )
    for model in MODELS:
        model.describe_range(out, own, situations)


def emission(out: Blocks, findings: Findings) -> None:
    """Adds the section on the weapons, the emission situations and the exercises."""
    study = findings.study
    out.heading("Emission und Betrieb", new_page=True)
    out.heading("Waffen", level=2)
    if weapons := blast_weapons(study.situations):
        _weapons(out, weapons)
        weapon_sections.directivities(out, weapons, study.situations)
    for model in MODELS:
        model.describe_weapons(out, study.situations)
    _situations(out, findings)


def _weapons(out: Blocks, weapons: list[Weapon]) -> None:
    out.table(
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
        ("Waffe", *_DESCRIPTION.values()),
        ((w.name, *(_value(w.description.get(key, "–")) for key in _DESCRIPTION)) for w in weapons),
        wide=(0, 1, 2),
    )


def _situations(out: Blocks, findings: Findings) -> None:
    study = findings.study
    out.heading("Emissionssituationen (Tabelle 8 des Leitfadens)", level=2)
    out.table(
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
    _exercises(out, study)
    aim_sections.aims(out, findings)


def _exercises(out: Blocks, study: Study) -> None:
    out.heading("Übungen", level=2)

    def clock(hours: float) -> str:
        return "{:02}:{:02}".format(*divmod(round(hours * 60), 60))

    out.table(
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


def receivers(out: Blocks, findings: Findings) -> None:
    """Adds the section on the receivers."""
    out.heading("Immissionsorte")
    printed = findings.printed
    out.text(
        f"Berechnet wurden {len(findings.receivers)} Immissionsorte; {len(printed)} sind hier aufgeführt. "
        "Zuerst stehen "
        "die, die eine Betriebszahl bestimmen. Es folgen, nach dem Konflikt geordnet, die ungünstigsten jeder "
        "Gebietsart und Richtung sowie einzeln benannte. Die Arbeitsmappe tables.xlsx enthält alle. "
        "Ein * kennzeichnet eine geschätzte Gebietseinstufung. Bei mehreren Schießständen ist das größte z_eff genannt."
    )
    z_eff = findings.tables["levels"].groupby("receiver")["z_eff"].max()
    out.table(
        (
            "Nr.",
            "Immissionsort",
            "Ostwert\nin m",
            "Nordwert\nin m",
            "Höhe\nin m",
            "z_eff\nin m",
            "Gebiet",
            "Richtwert\ntags in dB",
            "Richtwert\nnachts in dB",
        ),
        (
            (
                row.label,
                row.name,
                *map(number, (row.easting, row.northing, row.height, z_eff[row.name])),
                (row.area or "–") + "*" * bool(row.guessed),
                number(row.guide_day, None),
                number(row.guide_night, None),
            )
            for row in printed.itertuples()
        ),
        wide=(1,),
    )
