"""The forms of the site's layers, and the look of the ranges."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from qgis.core import (
    QgsAttributeEditorContainer,
    QgsAttributeEditorField,
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFieldConstraints,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsOptionalExpression,
    QgsPalLayerSettings,
    QgsProject,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ..common.compat import OWN_FORM, fields_of, form_tab, group_box, plain
from ..i18n import tr
from . import schema
from .built_tables import CEILING
from .column import Column
from .drawn_styles import draw_positions, draw_roofs, draw_structures
from .tables import ROLE, columns, is_of_type, layer_for
from .variant_rows import FIELD

NO_VALUE = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"  # QGIS's mark for NULL in a list
GIVEN_WEAPONS = "leitgestand/weapons"  # a custom property: the built-in ones that a table has been given, between /
_TITLE = "title"  # a virtual field of the weapons, for the exercises' list
_SIZE = ("length", "width")
_STRUCTURES = ("sides", "wall_height", "berm_height", "baffle_top", "trap_height", "ceiling")
_FIELD = ("field_depth", "end_berm_height", "shelter_height", "back_wall_height")
_HOUSE = ("house_height", "usual_stance")
_HALL = ("height", "wall_insulation", "roof_insulation")


def dress(layer: QgsVectorLayer, role: str) -> None:
    """Give a layer the form of its role, and its look on the map."""
    layer.setCustomProperty(ROLE, role)
    if role == "weapons":
        _add_titles(layer)
    for name in ("fid", _TITLE):
        if (index := layer.fields().lookupField(name)) >= 0:
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Hidden", {}))
    _dress_fields(layer, role, [*columns(role), "fid", _TITLE])
    layer.setDisplayExpression('"exercise"' if role == "exercises" else '"name"')
    if role == "ranges":
        _group_fields(layer)
        _draw_as_arrow(layer)
    elif role == "structures":
        draw_structures(layer)
        add_labels(layer, "name", QgsPalLayerSettings.Placement.Line)
    elif role == "roofs":
        draw_roofs(layer)
        add_labels(layer, "name")
    elif role == "positions" and layer.isSpatial():
        draw_positions(layer)


def dress_new_fields(layer: QgsVectorLayer, role: str) -> None:
    """Gives the fields that have no title yet theirs, with their widget, rule and place in the form."""
    if role == "weapons" and layer.fields().lookupField(_TITLE) >= 0:
        _add_titles(layer)
    known = columns(role)
    if names := [own.name() for own in layer.fields() if own.name() in known and not own.alias()]:
        _dress_fields(layer, role, names)
        if role == "ranges" and layer.editFormConfig().layout() == OWN_FORM:
            _group_fields(layer)


def _dress_fields(layer: QgsVectorLayer, role: str, names: list[str]) -> None:
    for name, column in columns(role).items():
        if name not in names or (index := layer.fields().lookupField(name)) < 0:
            continue
        layer.setFieldAlias(index, column.title)
        layer.setEditorWidgetSetup(index, _widget(name, column))
        layer.setDefaultValueDefinition(index, QgsDefaultValue(column.default))
        if column.rule:
            layer.setConstraintExpression(index, column.rule[0].format(f'"{name}"'), column.rule[1])
        if column.required:
            layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintNotNull)
        if name == "name" and role not in ("positions", "parts"):
            layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintUnique)
    table, titles = layer.attributeTableConfig(), layer.attributeAliases()
    for index, own in enumerate(table.columns()):
        if own.name in names:
            table.setColumnHidden(index, own.name in ("fid", _TITLE) or own.hidden)
            table.setColumnWidth(index, max(170, 9 * len(titles.get(own.name, ""))))  # longer than field names
    layer.setAttributeTableConfig(table)


def _add_titles(layer: QgsVectorLayer) -> None:
    """Gives the weapons the virtual field by which the exercises list them."""
    quoted, classes = QgsExpression.quotedString, schema.key("exercises.weapon").choices
    cases = " ".join(f'WHEN "name" = {quoted(key)} THEN {quoted(text)}' for key, text in classes.items())
    expression = f'CASE {cases} ELSE "name" END'
    if (index := layer.fields().lookupField(_TITLE)) < 0:
        index = layer.addExpressionField(expression, fields_of({_TITLE: str})[0])
        layer.setFieldAlias(index, tr("Weapon"))
    elif layer.expressionField(index).startswith('CASE WHEN "name"'):
        layer.updateExpressionField(index, expression)


def offer_positions(exercises: QgsVectorLayer, names: Iterable[str]) -> None:
    """Lets the exercises choose these positions as their zone, beside the zones and stations."""
    column, index = columns("exercises")["zone"], exercises.fields().lookupField("zone")
    if index >= 0 and exercises.editorWidgetSetup(index).type() == "ValueMap":
        own = {name: name for name in names if name not in (column.choices or {})}
        exercises.setEditorWidgetSetup(
            index, _widget("zone", column._replace(choices={**(column.choices or {}), **own}))
        )


def blank_extra(layer: QgsVectorLayer) -> None:
    """Makes the further keys of ranges empty text where they are NULL, which their box would show as a word."""
    if (index := layer.fields().lookupField("extra")) >= 0 and layer.storageType() == "GPKG":
        if not layer.defaultValueDefinition(index).expression():
            layer.setDefaultValueDefinition(index, QgsDefaultValue("''"))
        nulls = {row.id(): {index: ""} for row in layer.dataProvider().getFeatures() if plain(row["extra"]) is None}
        if nulls and layer.supportsEditing() and not layer.isEditable():
            layer.dataProvider().changeAttributeValues(nulls)


def renew_choices(layer: QgsVectorLayer, role: str) -> None:
    """Gives a form that an earlier version made the choices that have been added since, and the rules for them."""
    for name, column in columns(role).items():
        if (index := layer.fields().lookupField(name)) < 0:
            continue
        if column.choices and layer.editorWidgetSetup(index).type() == "ValueMap":
            layer.setEditorWidgetSetup(index, _widget(name, column))
        if column.rule and '"type"' in layer.constraintExpression(index):
            layer.setConstraintExpression(index, column.rule[0].format(f'"{name}"'), column.rule[1])


def _group_fields(layer: QgsVectorLayer) -> None:
    """Lays out a range's form: the usual fields on its first tab, and all other dimensions on its second."""
    types_of = {name: tuple(by_type) for name, by_type in schema.dimensions().items()}
    types_of["ceiling"] = tuple(name for name, own in schema.range_types().items() if own.takes_ceiling)
    usual = [
        (tr("Range"), ("name", "type", "grade", FIELD)),
        (tr("Size; empty means that of the type"), _SIZE),
        (tr("Structures; what is empty is assumed"), _STRUCTURES),
        (tr("Clay field; what is empty is assumed"), _FIELD),
        (tr("Firing house; what is empty is assumed"), _HOUSE),
        (tr("Hall; what is empty is assumed"), _HALL),
        (tr("For experts"), ("extra",)),
    ]
    others: dict[tuple[str, ...], tuple[str, ...]] = {}
    for name, types in types_of.items():
        if name not in (*_SIZE, *_STRUCTURES, *_FIELD, *_HOUSE, *_HALL):
            others[types] = (*others.get(types, ()), name)
    further = [(tr("Type {types}").format(types=", ".join(types)), names) for types, names in others.items()]
    ceiling = [(tr("Coffered ceiling; what is empty is assumed"), tuple(CEILING))]
    types_of |= dict.fromkeys(CEILING, types_of["ceiling"])
    form = layer.editFormConfig()
    known = {*columns("ranges"), "fid"}
    further.append((tr("Your own fields"), tuple(name for name in _fields_in(form.tabs()) if name not in known)))
    form.clearTabs()
    form.setLayout(OWN_FORM)
    for title, groups in ((tr("Main figures"), usual), (tr("Further dimensions"), further), (tr("Ceiling"), ceiling)):
        tab = form_tab(title)
        for heading, names in groups:
            if present := [name for name in names if layer.fields().lookupField(name) >= 0]:
                tab.addChildElement(_box(layer, heading, present, types_of))
        if groups is ceiling:
            tab.setVisibilityExpression(QgsOptionalExpression(QgsExpression(_any_filled(["ceiling", *CEILING], layer))))
        if tab.children():
            form.addTab(tab)
    layer.setEditFormConfig(form)


def _fields_in(elements: Iterable[Any]) -> Iterator[str]:
    for element in elements:
        if isinstance(element, QgsAttributeEditorContainer):
            yield from _fields_in(element.children())
        elif isinstance(element, QgsAttributeEditorField):
            yield element.name()


def _any_filled(names: Iterable[str], layer: QgsVectorLayer) -> str:
    """The expression for a feature in which one of these fields has a value, or is switched on."""
    present = (name for name in names if layer.fields().lookupField(name) >= 0)
    return " OR ".join(f"""coalesce(to_string("{name}"), '') NOT IN ({_unset(name)})""" for name in present) or "false"


def _unset(name: str) -> str:
    return "'', 'false', '0'" if name in ("ceiling", "ceiling_replace_baffles") else "''"


def _box(
    layer: QgsVectorLayer, title: str, names: list[str], types_of: dict[str, tuple[str, ...]]
) -> QgsAttributeEditorContainer:
    """A group of fields. It shows for the types that have one of them, and while it holds a value to be cleared."""
    box = group_box(title)
    if types := dict.fromkeys(own for name in names for own in types_of.get(name, ())):
        shown = f"{is_of_type(types)} OR {_any_filled(names, layer)}"
        box.setVisibilityExpression(QgsOptionalExpression(QgsExpression(shown)))
    for name in names:
        box.addChildElement(QgsAttributeEditorField(name, layer.fields().lookupField(name), box))
    return box


def _widget(name: str, column: Column) -> QgsEditorWidgetSetup:
    if column.choices:
        empty = [] if column.required else [{column.empty: NO_VALUE}]
        return QgsEditorWidgetSetup("ValueMap", {"map": empty + [{text: key} for key, text in column.choices.items()]})
    if name == "table":  # its path is kept from the project's folder
        files = {"FileWidget": True, "FileWidgetButton": True, "FileWidgetFilter": "CSV, XLSX (*.csv *.txt *.xlsx)"}
        return QgsEditorWidgetSetup("ExternalResource", files | {"RelativeStorage": 1, "StorageMode": 0})
    if name == FIELD:  # until there are variants to choose from
        return QgsEditorWidgetSetup("Hidden", {})
    if column.kind is bool:
        return QgsEditorWidgetSetup("CheckBox", {})
    return QgsEditorWidgetSetup("TextEdit", {"IsMultiline": name == "extra"})


def link_forms(project: QgsProject) -> None:
    """Let the exercises and positions choose among the project's ranges and weapons."""
    for table, field in (("exercises", "range"), ("exercises", "weapon"), ("positions", "range"), ("parts", "range")):
        if (own := layer_for(table, project)) is not None and (names := layer_for(f"{field}s", project)) is not None:
            shown = _TITLE if names.fields().lookupField(_TITLE) >= 0 else "name"
            config = {"Layer": names.id(), "Key": "name", "Value": shown, "AllowNull": False, "OrderByValue": True}
            config |= {"LayerName": names.name(), "LayerSource": names.publicSource()}
            setup = QgsEditorWidgetSetup("ValueRelation", config | {"LayerProviderName": names.providerType()})
            own.setEditorWidgetSetup(own.fields().lookupField(field), setup)


def _draw_as_arrow(layer: QgsVectorLayer) -> None:
    symbol, tip = (
        QgsLineSymbol.createSimple({"color": "#b5252b", "width": "0.5"}),
        QgsMarkerLineSymbolLayer.create({"placement": "lastvertex", "placements": "LastVertex", "rotate": "1"}),
    )
    head = {"name": "filled_arrowhead", "color": "#b5252b", "outline_style": "no", "size": "4.5"}
    tip.setSubSymbol(QgsMarkerSymbol.createSimple(head))
    symbol.appendSymbolLayer(tip)
    layer.renderer().setSymbol(symbol)
    add_labels(layer, "name", QgsPalLayerSettings.Placement.Horizontal)


def add_labels(layer: QgsVectorLayer, field: str, placement: Any = QgsPalLayerSettings.Placement.AroundPoint) -> None:
    label, text, halo = QgsPalLayerSettings(), QgsTextFormat(), QgsTextBufferSettings()
    halo.setEnabled(True)
    text.setBuffer(halo)
    label.setFormat(text)
    label.fieldName, label.placement = field, placement
    layer.setLabeling(QgsVectorLayerSimpleLabeling(label))
    layer.setLabelsEnabled(True)
