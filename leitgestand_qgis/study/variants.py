"""The named variants of a project. Each is the base with rows of its own; the base has the empty name."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Iterator
from pathlib import Path

from qgis.core import QgsExpressionContextUtils, QgsFeature, QgsProject, QgsVectorLayer, QgsVectorLayerUtils

from ..common.compat import fields_of
from ..common.folders import LONGEST_NAME, file_name
from ..i18n import tr
from . import forms, variant_layers
from .tables import ROLE
from .variant_rows import FIELD, VARIABLE, is_own, name_of, naming_fields, rows_in, variant_of

__all__ = ["FIELD", "add", "current", "edit_in", "folder_of", "names", "remove", "rename", "rows_in", "set_current"]

SUBFOLDER = "variants"  # of the base's results
_ENTRY = ("leitgestand", "variants")  # of the project: their names, also of those that have no rows yet
_BASE_WORDS = ("base", "bestand")  # in any language, since projects are passed on


def _layers(project: QgsProject) -> list[QgsVectorLayer]:
    """The layers of the site that the user fills in."""
    layers = (layer for layer in project.mapLayers().values() if isinstance(layer, QgsVectorLayer) and layer.isValid())
    return [layer for layer in layers if variant_layers.is_of_site(layer)]


def current(project: QgsProject) -> str:
    """The variant that the map shows, and that new rows belong to."""
    return str(project.customVariables().get(VARIABLE) or "")


def names(project: QgsProject) -> list[str]:
    """The variants in the order of their making, and then any that only a row names."""
    found: dict[str, str] = {}
    in_rows = (variant_layers.names_in(layer) for layer in filter(variant_layers.has_field, _layers(project)))
    for own in (project.readListEntry(*_ENTRY)[0], *in_rows):
        for name in filter(None, own):
            found.setdefault(name.casefold(), name)
    return list(found.values())


def _known(project: QgsProject, name: str) -> str:
    for own in names(project):
        if own.casefold() == name.strip().casefold():
            return own
    raise ValueError(tr("There is no variant '{name}'.").format(name=name))


def _free(project: QgsProject, name: str, instead_of: str = "") -> str:
    name = " ".join(name.split())
    if not name or len(name) > LONGEST_NAME:
        raise ValueError(tr("Give the variant a name of 1 to {count} characters.").format(count=LONGEST_NAME))
    if name.casefold() in (*_BASE_WORDS, *(own.casefold() for own in names(project) if own != instead_of)):
        raise ValueError(tr("The name '{name}' is taken. Choose another.").format(name=name))
    return name


def show(project: QgsProject, *more: QgsVectorLayer) -> None:
    """Brings the forms and maps of the site's layers, and of `more`, in line with the variants."""
    layers, known = [own for own in (*_layers(project), *more) if variant_layers.has_field(own)], names(project)
    known += [name for own in more if own in layers for name in variant_layers.names_in(own) if name not in known]
    for layer in layers:
        variant_layers.offer(layer, known)
        variant_layers.follow(layer)


def set_current(project: QgsProject, name: str) -> None:
    """Shows a variant, or the base, and gives it the rows that are made from now on."""
    if name:
        name = _known(project, name)
        _ensure_fields(project)
        QgsExpressionContextUtils.setProjectVariable(project, VARIABLE, name)
    else:
        QgsExpressionContextUtils.removeProjectVariable(project, VARIABLE)
    for layer in _layers(project):
        layer.removeSelection()  # or a row that is no longer seen could be moved or deleted
    show(project)


def _ensure_fields(project: QgsProject) -> None:
    """Gives the field to layers that lack it, whose new rows would otherwise change the base."""
    for layer in (own for own in _layers(project) if not variant_layers.has_field(own)):
        with editing(layer):
            layer.addAttribute(fields_of({FIELD: str})[0])
        if not variant_layers.has_field(layer):
            raise _not_editable(layer)
        forms.dress_new_fields(layer, layer.customProperty(ROLE))


def add(project: QgsProject, name: str) -> str:
    """Adds a variant that equals the base, and makes it the current one. Returns its name as it is kept."""
    name = _free(project, name)
    _ensure_fields(project)
    project.writeEntry(*_ENTRY, [*names(project), name])
    set_current(project, name)
    return name


def rename(project: QgsProject, old: str, new: str) -> str:
    """Renames a variant in all its rows. Returns the name as it is kept."""
    old = _known(project, old)
    new, before = _free(project, new, old), names(project)
    for layer, rows in _own_rows(project, old):
        with editing(layer):
            for row in rows:
                layer.changeAttributeValue(row, layer.fields().lookupField(FIELD), new)
    project.writeEntry(*_ENTRY, [new if name == old else name for name in before])
    _go_on_with(project, old, new)
    return new


def remove(project: QgsProject, name: str) -> None:
    """Deletes a variant with its rows. Its results stay in their folder."""
    name = _known(project, name)
    for layer, rows in _own_rows(project, name):
        with editing(layer):
            layer.deleteFeatures(rows)
    project.writeEntry(*_ENTRY, [own for own in names(project) if own != name])
    _go_on_with(project, name, "")


def _go_on_with(project: QgsProject, old: str, new: str) -> None:
    if current(project).casefold() == old.casefold():
        set_current(project, new)
    else:
        show(project)


def _own_rows(project: QgsProject, variant: str) -> list[tuple[QgsVectorLayer, list[int]]]:
    """The ids of a variant's rows in each layer. Raises before anything changes if some cannot be reached."""
    found = []
    for layer in filter(variant_layers.has_field, _layers(project)):
        if layer.subsetString():
            text = tr("The layer '{name}' has a filter, which may hide rows of the variant. Clear it first.")
            raise ValueError(text.format(name=layer.name()))
        if rows := [row.id() for row in layer.getFeatures() if is_own(row, variant)]:
            if not layer.supportsEditing():
                raise _not_editable(layer)
            found.append((layer, rows))
    return found


def _not_editable(layer: QgsVectorLayer) -> ValueError:
    text = tr("The layer '{name}' cannot be edited. Check that {source} exists and that you may write to it.")
    return ValueError(text.format(name=layer.name(), source=layer.source().split("|")[0]))


@contextlib.contextmanager
def editing(layer: QgsVectorLayer) -> Iterator[None]:
    """Saves the changes made within. If the user has open edits in the layer, they join those."""
    was_editable, had_edits = layer.isEditable(), layer.isModified()
    if not (was_editable or layer.startEditing()):
        raise _not_editable(layer)
    yield
    if not had_edits and not layer.commitChanges(not was_editable):
        layer.rollBack(not was_editable)
        raise _not_editable(layer)


def folder_of(base_folder: Path, name: str) -> Path:
    """Where a variant's results go. Names that differ only in what no file name may hold get different folders."""
    if not name:
        return Path(base_folder)
    if (own := file_name(name)) != name:
        own = f"{own[: LONGEST_NAME - 7]}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"
    return Path(base_folder, SUBFOLDER, own)


def base_folder_of(folder: Path) -> Path:
    """The folder that `folder_of` was given."""
    return folder.parents[1] if folder.parent.name == SUBFOLDER else folder


def edit_in(layer: QgsVectorLayer, feature: QgsFeature, variant: str) -> QgsFeature:
    """The row to edit in a variant: its own, or else a copy of the base's row that is not in the layer yet.

    Rows of one name, such as those of an exercise, are replaced together. So all are copied into the layer at once.
    """
    if not variant or variant_of(feature):
        return feature
    role, rows = layer.customProperty(ROLE), list(layer.getFeatures())
    if not (name := name_of(feature, role)):
        raise ValueError(tr("A variant can change only what has a name. Give it one in the base first."))
    alike = [row for row in rows if name_of(row, role) == name]
    base = [row for row in alike if not variant_of(row)]
    place = next((place for place, row in enumerate(base) if row.id() == feature.id()), 0)
    if own := [row for row in alike if is_own(row, variant)]:
        return own[min(place, len(own) - 1)]
    if len(base) < 2:
        return _copy(layer, feature, variant)
    with editing(layer):
        layer.addFeatures([_copy(layer, row, variant) for row in base])
    own = [row for row in layer.getFeatures() if name_of(row, role) == name and is_own(row, variant)]
    return sorted(own, key=lambda row: abs(row.id()))[place]  # the ids of unsaved rows count down


def copies_of(layer: QgsVectorLayer, row: QgsFeature) -> list[int]:
    """The ids of the variants' rows that replace a row of the base. None while another row there has its name."""
    role = layer.customProperty(ROLE)
    if variant_of(row) or not (name := name_of(row, role)):
        return []
    alike = [own for own in layer.getFeatures() if own.id() != row.id() and name_of(own, role) == name]
    return [own.id() for own in alike] if all(map(variant_of, alike)) else []


def pass_name_on(layer: QgsVectorLayer, before: QgsFeature, after: QgsFeature) -> None:
    """Renames the copies of a renamed row of the base, which would otherwise count in addition to it."""
    role = layer.customProperty(ROLE)
    if before.id() != after.id() or name_of(after, role) in ((), name_of(before, role)):
        return
    with editing(layer):
        for key in copies_of(layer, before):
            for field in naming_fields(role):
                layer.changeAttributeValue(key, layer.fields().lookupField(field), after[field])


def _copy(layer: QgsVectorLayer, row: QgsFeature, variant: str) -> QgsFeature:
    """A new row with the values of `row`. What is empty there stays so, whatever the form's default."""
    copy, keys = QgsVectorLayerUtils.createFeature(layer, row.geometry()), layer.primaryKeyAttributes()
    for index in (index for index in layer.attributeList() if index not in keys):
        copy.setAttribute(index, row[index])
    copy.setAttribute(layer.fields().lookupField(FIELD), variant)
    return copy
