"""What variants mean for one layer of the site: the field that names them, and a map that shows only the current."""

from __future__ import annotations

from collections.abc import Sequence

from qgis import core

from ..i18n import tr
from .forms import NO_VALUE
from .tables import ROLE
from .variant_rows import FIELD, VARIABLE, rows_in, variant_of

_HIDING = f"/* {VARIABLE} */"  # how the filter of a renderer begins that is ours
_UNIQUE = f"""with_variable('own', $id, aggregate(@layer, 'count', 1, filter:=$id != @own
AND lower("name") = lower(attribute(@parent, 'name'))
AND lower(coalesce("{FIELD}", '')) = lower(coalesce(attribute(@parent, '{FIELD}'), '')))) = 0"""
_FIRST_ROLES = ("ranges", "exercises", "weapons", "positions")  # whose layers may be older than the field
_followed: set[str] = set()


def has_field(layer: core.QgsVectorLayer) -> bool:
    return bool(layer.fields().lookupField(FIELD) >= 0)


def is_of_site(layer: core.QgsVectorLayer) -> bool:
    """Whether it is one of the site's layers that the user fills in."""
    return bool(role := layer.customProperty(ROLE)) and (has_field(layer) or role in _FIRST_ROLES)


def shown_variant() -> str:
    """The current variant of the open project."""
    return str(core.QgsProject.instance().customVariables().get(VARIABLE) or "")


def offer(layer: core.QgsVectorLayer, names: Sequence[str]) -> None:
    """Lets the layer's form choose among the variants. Without any, it does not show the field."""
    choices = [{tr("Base"): NO_VALUE}, *({name: name} for name in names)]
    setup = core.QgsEditorWidgetSetup(*(("ValueMap", {"map": choices}) if names else ("Hidden", {})))
    layer.setEditorWidgetSetup(layer.fields().lookupField(FIELD), setup)
    if names:
        _allow_copies(layer)


def _allow_copies(layer: core.QgsVectorLayer) -> None:
    """Asks a name that had to be unique in the layer to be so only within its variant."""
    index, unique = layer.fields().lookupField("name"), core.QgsFieldConstraints.Constraint.ConstraintUnique
    if index < 0 or not layer.fieldConstraints(index) & unique:
        return
    layer.removeFieldConstraint(index, unique)
    rule, asked = layer.constraintExpression(index), layer.constraintDescription(index)
    asked = "; ".join(filter(None, (asked, tr("only once in a variant"))))
    layer.setConstraintExpression(index, f"({rule}) AND {_UNIQUE}" if rule else _UNIQUE, asked)


def follow(layer: core.QgsVectorLayer) -> None:
    """Draws only the rows of the current variant, now and after each edit."""
    if layer.isSpatial() and (key := layer.id()) not in _followed:
        _followed.add(key)
        layer.willBeDeleted.connect(lambda: _followed.discard(key))

        def renew() -> None:
            if (own := core.QgsProject.instance().mapLayer(key)) is not None:
                _hide_others(own)

        for signal in (layer.layerModified, layer.afterRollBack, layer.afterCommitChanges):
            signal.connect(renew)
    _hide_others(layer)


def _hide_others(layer: core.QgsVectorLayer) -> None:
    """Filters the renderer. A filter of the layer could not change during an edit, and would keep rows from a run."""
    if (renderer := layer.renderer()) is None:
        return
    rows = list(layer.getFeatures())
    shown = {row.id() for row in rows_in(rows, layer.customProperty(ROLE), shown_variant())}
    hidden = ", ".join(str(row.id()) for row in rows if row.id() not in shown)
    if renderer.type() != "RuleRenderer":
        if not hidden or (renderer := core.QgsRuleBasedRenderer.convertFromRenderer(renderer)) is None:
            return
        layer.setRenderer(renderer)
    root, wanted = renderer.rootRule(), f"{_HIDING} $id NOT IN ({hidden})" if hidden else ""
    if root.filterExpression() != wanted and (wanted or root.filterExpression().startswith(_HIDING)):
        root.setFilterExpression(wanted)
        layer.triggerRepaint()


def names_in(layer: core.QgsVectorLayer) -> list[str]:
    """The variants that have rows in a layer, unsaved ones included."""
    return [name for name in dict.fromkeys(map(variant_of, layer.getFeatures())) if name]
