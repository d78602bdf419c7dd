"""The layer of receivers that a planner places by hand."""

from __future__ import annotations

from qgis import core

from ..common.compat import fields_of
from ..i18n import tr
from . import schema, tables
from .area_titles import area_title
from .forms import NO_VALUE
from .site_layers import keep_in_package

ROLE = "receivers"
_KINDS = {"name": str, "area": str, "height": float, "prior_day": float, "prior_night": float}


def _dress(layer: core.QgsVectorLayer) -> None:
    titles = {"name": tr("Name or address"), "area": tr("Area class"), "height": tr("Height above the ground in m")}
    titles |= {name: schema.key(f"rating.{name}").title for name in ("prior_day", "prior_night")}
    classes = [{area_title(code): code} for code in schema.key("surroundings.default_area").choices]
    widgets = {"fid": ("Hidden", {}), "area": ("ValueMap", {"map": [{tr("as around it"): NO_VALUE}, *classes]})}
    for index, name in enumerate(layer.fields().names()):
        layer.setFieldAlias(index, titles.get(name, ""))
        layer.setEditorWidgetSetup(index, core.QgsEditorWidgetSetup(*widgets.get(name, ("TextEdit", {}))))
    layer.setDisplayExpression('"name"')
    look = {"name": "diamond", "color": "white", "outline_color": "black", "outline_width": "0.4", "size": "3.4"}
    layer.renderer().setSymbol(core.QgsMarkerSymbol.createSimple(look))


def add_layer(project: core.QgsProject, crs: core.QgsCoordinateReferenceSystem) -> core.QgsVectorLayer:
    """Adds an empty layer of receivers, in the site's package, to the top of the project."""
    layer = tables.scratch_layer("Point", tr("Own receivers"), fields_of(_KINDS), crs)
    keep_in_package(layer, ROLE, project)
    layer.setCustomProperty(tables.ROLE, ROLE)
    _dress(layer)
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer
