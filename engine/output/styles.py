"""QGIS styles (QML) for the result layers, from the palettes in `styles/`."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

OPACITY = "0.75"  # lets a base map show through
_IS_GERMAN = "left(@qgis_locale, 2) = 'de'"


@dataclass(frozen=True)
class Palette:
    """Classes of levels: their limits in dB, and a colour for each class."""

    limits: list[float]
    colours: list[str]

    def classes(self) -> list[tuple[float, float, str, str]]:
        """Lower and upper limit, colour and label of each class."""
        first, last = self.limits[0], self.limits[-1]
        between = [f"> {lower:g} … {upper:g} dB" for lower, upper in zip(self.limits, self.limits[1:], strict=False)]
        labels = [f"≤ {first:g} dB", *between, f"> {last:g} dB"]
        return list(zip([-math.inf, *self.limits], [*self.limits, math.inf], self.colours, labels, strict=True))


@cache
def palette(name: str) -> Palette:
    """The palette of this name in palettes.toml, such as 'levels' or 'conflicts'."""
    text = (resources.files("leitgestand.styles") / "palettes.toml").read_text("utf-8")
    return Palette(**tomllib.loads(text)[name])


def palette_of(raster: str) -> Palette:
    """The palette for the result raster of this name."""
    return palette("conflicts" if raster.startswith("conflict") else "levels")


def _add(parent: Element, tag: str, **attributes: Any) -> Element:
    return SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})


def _text(root: Element) -> str:
    indent(root)
    return "<!DOCTYPE qgis>\n" + tostring(root, encoding="unicode") + "\n"


def _root(**attributes: str) -> Element:
    return Element(
        "qgis", {"version": "3.22.0", "styleCategories": "Symbology|Symbology3D|Labeling|Rendering"} | attributes
    )


def raster_style(colours: Palette) -> str:
    """The style of a raster in the classes of a palette."""
    root = _root()
    span = {"classificationMin": colours.limits[0], "classificationMax": colours.limits[-1]}
    renderer = _add(_add(root, "pipe"), "rasterrenderer", type="singlebandpseudocolor", band=1, opacity=OPACITY, **span)
    shader = _add(
        _add(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", classificationMode=2, clip=0
    )
    for _, upper, colour, label in colours.classes():
        _add(shader, "item", value=f"{upper:g}", color=colour, alpha=255, label=label)
    return _text(root)


def _symbol(symbols: Element, kind: str, options: Mapping[str, object], alpha: str = "1") -> str:
    name = str(len(symbols))
    _symbol_layer(_add(symbols, "symbol", name=name, type=kind, alpha=alpha), kind, options)
    return name


def _symbol_layer(symbol: Element, kind: str, options: Mapping[str, object]) -> None:
    layer = SubElement(symbol, "layer", {"class": f"Simple{kind.title()}", "enabled": "1"})
    values = _add(layer, "Option", type="Map")
    for key, value in options.items():
        _add(values, "Option", name=key, value=value, type="QString")


def _categorised(
    root: Element, field: str, kind: str, classes: list[tuple[str, str, dict[str, object]]], alpha: str = "1"
) -> None:
    renderer = _add(root, "renderer-v2", type="categorizedSymbol", attr=field)
    categories, symbols = _add(renderer, "categories"), _add(renderer, "symbols")
    for value, label, options in classes:
        _add(
            categories,
            "category",
            value=value,
            label=label,
            symbol=_symbol(symbols, kind, options, alpha),
            render="true",
        )


def _label(root: Element, expression: str, placement: int) -> Element:
    settings = _add(_add(root, "labeling", type="simple"), "settings")
    font = {"fontSize": 8, "fontWeight": 50, "textColor": "30,30,30,255"}  # without a weight, it is the thinnest
    text = _add(settings, "text-style", fieldName=expression, isExpression=1, **font)
    _add(text, "text-buffer", bufferDraw=1, bufferSize=0.7, bufferColor="255,255,255,255", bufferOpacity=0.8)
    _add(settings, "placement", placement=placement, placementFlags=1, repeatDistance=120, repeatDistanceUnits="MM")
    _add(settings, "rendering", drawLabels=1, minFeatureSize=15 if placement else 0)
    return settings


def _emphasise(settings: Element, priority: str) -> None:
    """Makes labels bold, and lets an expression from 0 to 10 say which stay where there is no room for all."""
    for part, attributes in (("text-style", {"fontWeight": "75"}), (".//text-buffer", {"bufferOpacity": "1"})):
        next(settings.iterfind(part)).attrib.update(attributes)
    properties = _add(
        _add(_add(settings, "dd_properties"), "Option", type="Map"), "Option", name="properties", type="Map"
    )
    own = _add(properties, "Option", name="Priority", type="Map")
    for name, kind, value in (("active", "bool", "true"), ("type", "int", 3), ("expression", "QString", priority)):
        _add(own, "Option", name=name, type=kind, value=value)


def band_style(colours: Palette) -> str:
    """The style of contour bands in the classes of a palette."""
    root = _root()
    classes: list[tuple[str, str, dict[str, object]]] = [
        (label, label, {"color": colour, "outline_style": "no"}) for _, _, colour, label in colours.classes()
    ]
    _categorised(root, "label", "fill", classes, OPACITY)
    return _text(root)


def _single(root: Element, kind: str, options: Mapping[str, object]) -> None:
    _symbol(_add(_add(root, "renderer-v2", type="singleSymbol"), "symbols"), kind, options)


def line_style() -> str:
    """The style of contour lines, labelled with their level."""
    root = _root(labelsEnabled="1")
    _single(root, "line", {"line_color": "#303030", "line_width": 0.2})
    _label(root, "format_number(level_db, if(level_db = round(level_db), 0, 1)) || ' dB'", placement=2)
    return _text(root)


def limit_style() -> str:
    """The style of the limit lines, with a red edge towards the excess, and labelled with their class and limit."""
    root = _root(labelsEnabled="1")
    renderer = _add(root, "renderer-v2", type="RuleRenderer")
    rules, symbols = _add(renderer, "rules", key="root"), _add(renderer, "symbols")
    for period, label, stroke in (("day", "tags / day", "solid"), ("night", "nachts / night", "dash")):
        edge = {"line_color": "#ff1f1f", "line_width": 0.7, "offset": -0.8, "joinstyle": "round"}
        name = _symbol(symbols, "line", edge)
        _symbol_layer(symbols[-1], "line", {"line_color": "#ffffff", "line_width": 1, "joinstyle": "round"})
        _symbol_layer(symbols[-1], "line", {"line_color": "#000000", "line_width": 0.5, "line_style": stroke})
        _add(rules, "rule", key=name, filter=f"period = '{period}'", label=label, symbol=name)
    period = f"if({_IS_GERMAN}, if(period = 'day', 'tags', 'nachts'), period)"
    limit = "format_number(limit_db, if(limit_db = round(limit_db), 0, 1))"
    _emphasise(_label(root, f"area || ' ' || {period} || ': ' || quantity || ' ' || {limit} || ' dB'", 2), "7")
    return _text(root)


def range_style() -> str:
    """The style of the ranges' footprints, labelled with their names."""
    root = _root(labelsEnabled="1")
    _single(root, "fill", {"color": "#d9d9d9", "outline_color": "#000000", "outline_width": 0.3})
    _label(root, '"name"', placement=0)
    return _text(root)


def body_style() -> str:
    """The style of bodies. In the 3D view, each stands on the terrain below its middle."""
    root = _root()
    _single(root, "fill", {"color": "#c9c2b4", "outline_color": "#404040", "outline_width": 0.1})
    symbol = _add(_add(root, "renderer-3d", type="vector"), "symbol", type="polygon", material_type="phong")
    SubElement(symbol, "data", {"alt-clamping": "relative", "alt-binding": "centroid", "culling-mode": "no-culling"})
    _add(symbol, "material", diffuse="201,194,180,255", ambient="60,60,60,255", specular="0,0,0,255", shininess=0)
    _add(symbol, "edges", enabled=1, width=1, color="64,64,64,255")
    return _text(root)


def muzzle_style() -> str:
    """The style of muzzles, labelled with their situations."""
    root = _root(labelsEnabled="1")
    _single(root, "marker", {"color": "#d7191c", "size": 2})
    _label(root, '"name"', placement=0)
    return _text(root)


def aim_style() -> str:
    """The style of the lines along which muzzles point."""
    root = _root()
    _single(root, "line", {"line_color": "#d7191c", "line_width": 0.2})
    return _text(root)


def receiver_style() -> str:
    """The style of receivers: coloured by their conflict. Deciding ones have a ring, the verdict's a label."""
    root = _root(labelsEnabled="1")
    digits = "format_number(abs(conflict_db), if(abs(conflict_db) < 0.05, 2, 1))"
    conflict = f"if(conflict_db > 0, '+', if(conflict_db < 0, '−', '')) || {digits} || ' dB'"
    called = "coalesce(nullif(trim(label || ' ' || address), ''), name)"
    settings = _label(root, f"if(labelled, {called} || '\\n' || {conflict}, NULL)", placement=0)
    next(settings.iterfind("placement")).set("dist", "2")
    _emphasise(settings, "scale_linear(conflict_db, -20, 40, 5, 10)")
    renderer = _add(root, "renderer-v2", type="RuleRenderer")
    rules, symbols = _add(renderer, "rules", key="root"), _add(renderer, "symbols")
    cases = [
        (f"conflict_db > {max(lower, -1e6):g} AND conflict_db <= {min(upper, 1e6):g}", colour, label)
        for lower, upper, colour, label in palette("conflicts").classes()
    ]
    for condition, colour, label in [*cases, ("conflict_db IS NULL", "#bbbbbb", "ohne Richtwert / no limit")]:
        name = _symbol(
            symbols, "marker", {"color": colour, "size": 1.5, "outline_color": "#202020", "outline_width": 0.05}
        )
        _add(rules, "rule", key=name, filter=condition, label=label, symbol=name)
    ring = {"color": "0,0,0,0", "size": 3.4, "outline_color": "#000000", "outline_width": 0.4}
    _add(
        rules,
        "rule",
        key="deciding",
        filter="deciding",
        label="maßgeblich / deciding",
        symbol=_symbol(symbols, "marker", ring),
    )
    return _text(root)


def area_style(classes: Mapping[str, float]) -> str:
    """The style of area classes, given with their guide values by day. The lower that is, the redder."""
    root = _root(labelsEnabled="1")
    colours = {70: "#8c8c9e", 65: "#bdbdcb", 63: "#b89a78", 60: "#d9b98c", 55: "#f4a9a0", 50: "#e8736b", 45: "#c64a8c"}
    entries: list[tuple[str, str, dict[str, object]]] = [
        (name, f"{name} ({day:g} dB)", {"color": colours[int(day)], "outline_color": "#505050", "outline_width": 0.1})
        for name, day in sorted(classes.items(), key=lambda entry: -entry[1])
    ]
    _categorised(root, "area", "fill", entries, "0.6")
    _label(root, "area || if(guessed, '?', '')", placement=0)
    return _text(root)


def point_style() -> str:
    """The style of plain points."""
    root = _root()
    _single(root, "marker", {"color": "#ffffff", "size": 1.6, "outline_color": "#202020", "outline_width": 0.2})
    return _text(root)
