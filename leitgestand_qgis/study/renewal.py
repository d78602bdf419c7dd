"""Brings the tables and forms of an earlier version up to date. It only adds: no value of the user's changes."""

from __future__ import annotations

from qgis.core import QgsDefaultValue, QgsFieldConstraints, QgsProject, QgsVectorLayer

from ..common.compat import plain
from . import forms, tables, variants

_FIRST_WEAPONS = ("G", "MG", "MP", "P")  # of a table that does not say which it was given
_FIRST_DEFAULTS = {"zone": "'ZII'", "stance": "'H'"}  # wrong on a civil range, where both may stay empty


def renew(layer: QgsVectorLayer, role: str) -> None:
    """Adds the columns, built-in weapons and choices that have come since. Only a GeoPackage gets the first two."""
    if layer.storageType() == "GPKG" and layer.supportsEditing() and not layer.isEditable():
        _add_columns(layer, role)
        if role == "weapons" and not layer.subsetString():
            _add_weapons(layer)
    if role == "exercises":
        _allow_empty(layer)
    forms.dress_new_fields(layer, role)
    forms.renew_choices(layer, role)
    if role == "ranges":
        forms.blank_extra(layer)
    variants.show(QgsProject.instance(), layer)


def _add_columns(layer: QgsVectorLayer, role: str) -> None:
    present = {name.lower() for name in layer.fields().names()}
    if missing := [field for field in tables.table_fields(role) if field.name() not in present]:
        layer.dataProvider().addAttributes(missing)
        layer.updateFields()


def _add_weapons(layer: QgsVectorLayer) -> None:
    """Adds an empty row for each new built-in weapon. One that the user has deleted stays away."""
    given = layer.customProperty(forms.GIVEN_WEAPONS, "/".join(_FIRST_WEAPONS)).split("/")
    provider = layer.dataProvider()
    taken = {str(plain(row["name"])).strip().casefold() for row in provider.getFeatures()}
    names = [name for name in tables.WEAPONS if name not in given and name.casefold() not in taken]
    if not names or provider.addFeatures([tables.feature_of(provider.fields(), {"name": name}) for name in names])[0]:
        layer.setCustomProperty(forms.GIVEN_WEAPONS, "/".join(tables.WEAPONS))


def _allow_empty(layer: QgsVectorLayer) -> None:
    for name, default in _FIRST_DEFAULTS.items():
        if (index := layer.fields().lookupField(name)) >= 0:
            layer.removeFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintNotNull)
            if layer.defaultValueDefinition(index).expression() == default:
                layer.setDefaultValueDefinition(index, QgsDefaultValue())
