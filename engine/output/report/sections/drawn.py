"""The report's section on the walls, berms, baffles and roofs that the study draws."""

import shapely

from leitgestand.core.blocks import Blocks
from leitgestand.core.numbers import number
from leitgestand.study.structure_keys import DrawnSpec, RoofSpec
from leitgestand.study.structures import assumed_of
from leitgestand.study.study import Study

from .cells import origin_cell

_KINDS = {"wall": "Wand", "berm": "Wall", "baffle": "Blende"}
_TITLES = {
    "height": "Oberkante in m",
    "bottom": "Unterkante in m",
    "thickness": "Dicke in m",
    "slope": "Böschung 1 : n",
    "surface": "Oberfläche",
    "left_surface": "Verkleidung links",
    "right_surface": "Verkleidung rechts",
    "lower_surface": "Verkleidung unten",
}


def drawn(out: Blocks, study: Study) -> None:
    """Adds each drawn structure with its place, its dimensions and their origin, and how it is computed."""
    if not (specs := study.spec.drawn):
        return
    out.heading("Wände, Wälle, Blenden und Dächer", level=2, key="drawn")
    out.text(
        "Die Höhen von Wänden und Wällen zählen ab dem Gelände, die von Blenden und Dächern ab der Standfläche. "
        "Links und rechts gelten in der Reihenfolge der Punkte. Die Dicke eines Walls ist die "
        "seiner Krone."
    )
    scenes = dict.fromkeys(each.scene for each in study.situations)
    for spec in specs:
        names = [own.range.name for own in scenes if spec.name in own.drawn_names]
        if isinstance(spec, RoofSpec):
            what = f"Dach von {number(shapely.Polygon(spec.points).area)} m²"
        else:
            what = f"{_KINDS[spec.kind]} von {number(shapely.LineString(spec.points).length)} m Länge"
        is_screen = not isinstance(spec, RoofSpec) and spec.kind != "baffle"
        otherwise = "Nur als Schirm auf dem Ausbreitungsweg gerechnet" if is_screen else "Ohne Wirkung"
        effect = f"In der Strahlverfolgung von {', '.join(names)}" if names else otherwise
        points = "; ".join(f"{number(east)} / {number(north)}" for east, north in spec.points)
        out.text(f"{spec.name}: {what}. {effect}. Ostwert / Nordwert in m: {points}.", ours=False)
        out.table(
            "Abmessungen und Oberflächen des Bauwerks",
            ("Abmessung oder Oberfläche", "Wert", "Herkunft"),
            _rows(spec),
            wide=(0, 1),
        )


def _rows(spec: DrawnSpec) -> list[tuple[str, str, str]]:
    assumed = assumed_of(spec)
    values = spec.model_dump(exclude_none=True) | assumed
    return [
        (title, own if isinstance(own, str) else number(own, None), origin_cell(key in assumed))
        for key, title in _TITLES.items()
        if (own := values.get(key)) is not None
    ]
