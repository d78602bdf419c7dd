"""The forms of the range, exercise and weapon layers, and the look of the first."""

from __future__ import annotations

from qgis.core import (
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsFieldConstraints,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProject,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from .tables import ROLE, Column, columns, layer_for


def dress(layer: QgsVectorLayer, role: str) -> None:
    """Give a layer the form of its role, and ranges their look."""
    layer.setCustomProperty(ROLE, role)
    for name, column in columns(role).items():
        if (index := layer.fields().lookupField(name)) < 0:
            continue
        layer.setFieldAlias(index, column.title)
        layer.setEditorWidgetSetup(index, _widget(name, column))
        layer.setDefaultValueDefinition(index, QgsDefaultValue(column.default))
        if column.rule:
            layer.setConstraintExpression(index, column.rule[0].format(f'"{name}"'), column.rule[1])
        if column.required:
            layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintNotNull)
        if name == "name":
            layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintUnique)
    if (index := layer.fields().lookupField("fid")) >= 0:
        layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Hidden", {}))
    layer.setDisplayExpression('"exercise"' if role == "exercises" else '"name"')
    if role == "ranges":
        _draw_as_arrow(layer)


def _widget(name: str, column: Column) -> QgsEditorWidgetSetup:
    if column.choices:
        empty = [] if column.required else [{"": "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"}]  # QGIS's mark for NULL
        return QgsEditorWidgetSetup("ValueMap", {"map": empty + [{text: key} for key, text in column.choices.items()]})
    if column.kind is bool:
        return QgsEditorWidgetSetup("CheckBox", {})
    return QgsEditorWidgetSetup("TextEdit", {"IsMultiline": name == "extra"})


def link_forms(project: QgsProject) -> None:
    """Let the exercises choose among the project's ranges and weapons."""
    exercises = layer_for("exercises", project)
    for field, role in (("range", "ranges"), ("weapon", "weapons")):
        if exercises is not None and (names := layer_for(role, project)) is not None:
            config = {"Layer": names.id(), "Key": "name", "Value": "name", "AllowNull": False, "OrderByValue": True}
            config |= {"LayerName": names.name(), "LayerSource": names.publicSource()}
            setup = QgsEditorWidgetSetup("ValueRelation", config | {"LayerProviderName": names.providerType()})
            exercises.setEditorWidgetSetup(exercises.fields().lookupField(field), setup)


def _draw_as_arrow(layer: QgsVectorLayer) -> None:
    symbol, tip = (
        QgsLineSymbol.createSimple({"color": "#b5252b", "width": "0.5"}),
        QgsMarkerLineSymbolLayer.create({"placement": "lastvertex", "placements": "LastVertex", "rotate": "1"}),
    )
    head = {"name": "filled_arrowhead", "color": "#b5252b", "outline_style": "no", "size": "4.5"}
    tip.setSubSymbol(QgsMarkerSymbol.createSimple(head))
    symbol.appendSymbolLayer(tip)
    layer.renderer().setSymbol(symbol)
    label, text, halo = QgsPalLayerSettings(), QgsTextFormat(), QgsTextBufferSettings()
    halo.setEnabled(True)
    text.setBuffer(halo)
    label.setFormat(text)
    label.fieldName, label.placement = "name", QgsPalLayerSettings.Placement.Horizontal
    layer.setLabeling(QgsVectorLayerSimpleLabeling(label))
    layer.setLabelsEnabled(True)
