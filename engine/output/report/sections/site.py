"""The section on the site: its plans, each range with its dimensions, and what lies on the sound's way."""

from typing import Any

from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks
from leitgestand.core.german import say, word
from leitgestand.core.numbers import number
from leitgestand.models.registry import MODELS
from leitgestand.site.scenes import Scene

from ..maps.site import NEIGHBOURS, OVERVIEW, RANGES, sheets_of
from ..pictures import drawn_once
from ..range_drawing import draw_range
from . import drawn
from .cells import origin_cell

_PLANS = {
    OVERVIEW: "Lageplan mit den Immissionsorten.",
    NEIGHBOURS: "Die Anlage und ihre nächste Nachbarschaft.",
    RANGES: "Schießstände und Emissionsorte.",
}


def in_words(value: Any) -> str:
    """Prints a number, a text or a list of them."""
    if isinstance(value, tuple):
        return "; ".join(map(in_words, value)) or "keine"
    return value if isinstance(value, str) else number(value, None)


def site(out: Blocks, findings: Findings) -> None:
    """Adds the section on the site."""
    out.heading("Anlage und Umgebung", key="site")
    out.heading("Lage und Ausbreitungsweg", level=2)
    ranges = [f"{name} (Typ {word(scene.range.type.name)})" for name, scene in findings.study.scenes.items()]
    out.text(
        f"Die Anlage umfasst {'den Schießstand' if len(ranges) == 1 else 'die Schießstände'} {', '.join(ranges)}.",
        ours=False,
    )
    _surroundings(out, findings)
    for sheet in (own for own in sheets_of(findings) if own in _PLANS):
        out.map(sheet, _PLANS[sheet])
    for scene in findings.study.scenes.values():
        _range(out, findings, scene)
    drawn.drawn(out, findings.study)


def _surroundings(out: Blocks, findings: Findings) -> None:
    outside, terrain, buildings = (
        findings.study.spec.surroundings,
        findings.record["terrain"],
        findings.record["buildings"],
    )
    ground = "aus den Geodaten" if isinstance(outside.ground, str) else f"G = {number(outside.ground, None)}"
    hills = "eben angenommen"
    if terrain:
        hills = f"Geländemodell, gerechnet mit {number(terrain['spacing'], None)} m Raster; Erhebungen schirmen "
        hills += "ab" if outside.terrain_screening else "nicht ab"
    houses = "keine Daten"
    if buildings:
        houses = (
            f"{buildings['count']} Gebäude; sie {'schirmen ab' if outside.building_screening else 'schirmen nicht ab'} "
            f"und {'reflektieren' if outside.building_reflection else 'reflektieren nicht'}"
        )
    screens = ["aus den Geodaten"] * bool(outside.walls) + [own.name for own in findings.study.spec.structures]
    air = (number(own, None) for own in (outside.temperature, outside.humidity, outside.pressure))
    rows = (
        ("Gelände", hills),
        ("Bebauung", houses),
        ("Weitere Schallschirme", ", ".join(screens) or "keine"),
        ("Bewuchs", "nicht angesetzt, wie der Leitfaden empfiehlt"),
        ("Boden", ground),
        ("Luft", "{} °C, {} % Feuchte, {} hPa".format(*air)),
        ("Wetter", "Mitwind; C′met ist " + ("berücksichtigt" if findings.study.corrections else "nicht angesetzt")),
    )
    out.table("Hindernisse und Bedingungen der Ausbreitung", ("Einfluss", "Ansatz"), rows, wide=(1,))


def _range(out: Blocks, findings: Findings, scene: Scene) -> None:
    own = scene.range
    out.heading(f"Schießstand {own.name}", level=2)
    grade = f", Absicherungsgrad {own.grade}" if own.grade else ""
    out.text(
        f"Typ {word(own.type.name)}{grade}. Bezugspunkt: Ostwert {number(own.frame.easting)} m, Nordwert "
        f"{number(own.frame.northing)} m. Schussrichtung: {number(own.frame.bearing, None)}° von Gitternord."
    )
    situations = [situation for situation in findings.study.situations if situation.scene is scene]
    out.image(drawn_once(150, draw_range, scene, situations, "", say, width=10), "Rechenmodell des Schießstands.")
    rows = [
        (
            word(key),
            word(value) if key == "sides" else in_words(value),
            origin_cell(key in own.assumed),
        )
        for key, value in own.dimensions.items()
    ]
    if rows:
        out.table(
            "Abmessungen und Oberflächen des Schießstands",
            ("Abmessung oder Oberfläche", "Wert", "Herkunft"),
            rows,
            wide=(0, 1),
        )
    spec = next(entry for entry in findings.study.spec.ranges if entry.name == own.name)
    if spec.parts or spec.bodies:
        out.text(
            f"Die Studie ändert darüber hinaus Bauteile ({len(spec.parts)} Angaben) und fügt {len(spec.bodies)} "
            "hinzu; die Zeichnung zeigt das Ergebnis."
        )
    for model in MODELS:
        model.describe_range(out, own, situations)
