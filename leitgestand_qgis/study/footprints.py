"""The engine's plans of ranges as features: their footprints, their bodies seen from above, and their stations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFields,
    QgsFillSymbol,
    QgsGeometry,
    QgsGeometryGeneratorSymbolLayer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)

from ..common.compat import fields_of
from ..i18n import tr
from .forms import add_labels
from .tables import feature_of

_AIM = "#1f4e9c"
Plans = Sequence[Mapping[str, Any]]


def footprint_fields() -> QgsFields:
    return fields_of({"name": str, "type": str, "grade": str, "bearing": float, "assumed": str})


def body_fields() -> QgsFields:
    return fields_of({"range": str, "name": str, "surface": str, "bottom": float, "top": float, "is_floor": bool})


def station_fields() -> QgsFields:
    return fields_of({"range": str, "name": str, "shots": float, "aims": str})


def _shaped(fields: QgsFields, values: Mapping[str, Any], wkt: str) -> QgsFeature:
    feature, geometry = feature_of(fields, values), QgsGeometry.fromWkt(wkt)
    geometry.convertToMultiType()
    feature.setGeometry(geometry)
    return feature


def footprint_features(plans: Plans) -> list[QgsFeature]:
    return [_shaped(footprint_fields(), plan, plan["footprint"]) for plan in plans]


def body_features(plans: Plans) -> list[QgsFeature]:
    """The ranges' bodies as features: the lowest first, so that higher ones are drawn over them."""
    bodies = sorted(
        ({"range": plan["name"], **body} for plan in plans for body in plan["bodies"]), key=lambda b: b["top"]
    )
    return [_shaped(body_fields(), body, body["outline"]) for body in bodies]


def station_features(plans: Plans) -> list[QgsFeature]:
    """The stations and firing positions as points. Their field `aims` holds a line along each aim, as WKT."""
    rows = ({"range": plan["name"], **station} for plan in plans for station in plan["stations"])
    return [_shaped(station_fields(), row, row["place"]) for row in rows]


def draw_stations(layer: QgsVectorLayer, mark: str) -> None:
    layer.setName(layer.name() + mark)
    symbol = QgsMarkerSymbol.createSimple({"color": "#ffffff", "outline_color": _AIM, "size": "2"})
    aims = QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": 'geom_from_wkt("aims")', "SymbolType": "Line"})
    aims.setSubSymbol(QgsLineSymbol.createSimple({"color": _AIM, "width": "0.2"}))
    symbol.insertSymbolLayer(0, aims)
    layer.renderer().setSymbol(symbol)
    add_labels(layer, "name")
    layer.setScaleBasedVisibility(True)
    layer.setMinimumScale(5000)


def _fill(colour: str, width: float) -> QgsFillSymbol:
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": "#303030", "outline_width": str(width)})


def draw_footprints(layer: QgsVectorLayer, mark: str) -> None:
    layer.setName(layer.name() + mark)
    layer.renderer().setSymbol(_fill("217,217,217,90", 0.3))


def draw_bodies(layer: QgsVectorLayer, mark: str) -> None:
    layer.setName(layer.name() + mark)
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, colour in (
        (tr("floor"), "is_floor", "222,214,184,170"),
        (
            tr("berm"),
            "NOT is_floor AND (name LIKE '%berm%' OR (range IS NULL AND surface LIKE 'Wall%'))",
            "140,170,110,200",
        ),
        (tr("wall, baffle, trap"), "ELSE", "125,125,125,200"),
    ):
        root.appendChild(QgsRuleBasedRenderer.Rule(_fill(colour, 0.1), 0, 0, condition, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
