"""The look of the drawn structures, roofs and firing positions."""

from __future__ import annotations

from qgis import core

from . import schema

_WALL, _BERM, _BAFFLE, _ROOF, _LINING, _POSITION = "#7b1fa2", "#4d7c1f", "#b35900", "#00697a", "#f2b705", "#1f4e9c"


def _line(colour: str, width: float, **more: str) -> core.QgsLineSymbol:
    return core.QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(width), **more})


def _structure(kind: str) -> core.QgsLineSymbol:
    """A line on a white casing, which shows on any map."""
    colour, width = {"wall": (_WALL, 0.8), "berm": (_BERM, 1.2)}.get(kind, (_BAFFLE, 0.8))
    symbol, line = (
        _line("#ffffff", width + 0.5),
        _line(colour, width, line_style="dot" if kind == "baffle" else "solid"),
    )
    symbol.appendSymbolLayer(line.symbolLayer(0).clone())
    return symbol


def draw_structures(layer: core.QgsVectorLayer) -> None:
    """Gives each kind its line, an arrow at the end that tells left from right, and a stripe on a lined side."""
    root = core.QgsRuleBasedRenderer.Rule(None)
    for kind, title in schema.key("structures.kind").choices.items():
        symbol = _structure(kind)
        tip = core.QgsMarkerLineSymbolLayer.create({"placement": "lastvertex", "placements": "LastVertex"})
        tip.setSubSymbol(core.QgsMarkerSymbol.createSimple({"name": "arrowhead", "size": "3"}))
        symbol.appendSymbolLayer(tip)
        root.appendChild(
            core.QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"""coalesce("kind", 'wall') = '{kind}'""", title)
        )
    for field, offset in (("left_surface", "-1.1"), ("right_surface", "1.1")):
        stripe = _line(_LINING, 0.7, offset=offset)
        title = schema.key(f"structures.{field}").title
        root.appendChild(core.QgsRuleBasedRenderer.Rule(stripe, 0, 0, f'"{field}" IS NOT NULL', title))
    layer.setRenderer(core.QgsRuleBasedRenderer(root))


def draw_roofs(layer: core.QgsVectorLayer) -> None:
    """Hatches the roofs, so that what stands below them shows."""
    hatched = {"color": _ROOF, "style": "b_diagonal", "outline_color": _ROOF, "outline_width": "0.5"}
    layer.setRenderer(core.QgsSingleSymbolRenderer(core.QgsFillSymbol.createSimple(hatched)))


def draw_positions(layer: core.QgsVectorLayer) -> None:
    """Marks each firing position with a dot."""
    dot = {"color": _POSITION, "outline_color": "#ffffff", "outline_width": "0.4", "size": "3.2"}
    layer.setRenderer(core.QgsSingleSymbolRenderer(core.QgsMarkerSymbol.createSimple(dot)))
