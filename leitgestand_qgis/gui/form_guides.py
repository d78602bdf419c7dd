"""Keeps an open form to what fits: a range's to its type, and an exercise's to its range."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, cast

from qgis import gui
from qgis.PyQt.QtWidgets import QComboBox, QLabel, QListView, QWidget

from ..common.compat import plain
from ..study import schema, tables
from ..study.forms import NO_VALUE
from .form_hints import range_hints, show_hint

Guide = Callable[[gui.QgsAttributeDialog], None]
_BY_RANGE = ("exercise", "weapon", "zone", "stance", "shots")


class Row(NamedTuple):
    """The widgets of one field."""

    label: QWidget
    frame: QWidget  # around the editor
    editor: QWidget

    def show(self, is_shown: bool) -> None:
        self.label.setVisible(is_shown)
        self.frame.setVisible(is_shown)


def follow(dialog: gui.QgsAttributeDialog, fields: Collection[str], react: Callable[[dict[str, Any]], None]) -> None:
    """Calls `react` with the form's values: now, and whenever one of these fields changes."""
    feature = dialog.attributeForm().feature()
    values = {name: plain(feature[name]) for name in feature.fields().names()}

    def changed(name: str, value: Any, _: bool) -> None:
        before, values[name] = values.get(name), plain(value)
        if name in fields and before != values[name]:
            react(values)

    dialog.attributeForm().widgetValueChanged.connect(changed)
    react(values)


def _offer_only(lists: list[QComboBox], field: str, fitting: Collection[str]) -> None:
    """Hides the other entries of a field's list."""
    for box in (box for box in lists if box.objectName() == field):
        for row in range(box.count()):
            cast(QListView, box.view()).setRowHidden(row, plain(box.itemData(row)) not in fitting)


def is_filled(value: Any) -> bool:
    """Whether a field has a value, or is switched on."""
    return plain(value) not in (None, "") and value is not False


def guide_range(dialog: gui.QgsAttributeDialog) -> None:
    """Hides the empty fields that the range's type does not have, and shows what holds for the others."""
    rows, lists = rows_of(dialog), dialog.findChildren(QComboBox)

    def react(values: dict[str, Any]) -> None:
        if (own := schema.range_type(str(values.get("type")))) is None:
            return
        applies = {name: name in own.dimensions for name in tables.DIMENSIONS}
        for name, has_it in (applies | {"grade": bool(own.grades), "ceiling": own.takes_ceiling}).items():
            if name in rows:
                rows[name].show(has_it or (name != "grade" and is_filled(values.get(name))))
            if has_it and name in own.dimensions and own.dimensions[name].choices:
                _offer_only(lists, name, [NO_VALUE, *own.dimensions[name].choices])
        for name, text in range_hints(values).items():
            if name in rows:
                show_hint(rows[name].editor, text)

    follow(dialog, ("type", "grade", "length"), react)


def _frame(widget: QWidget) -> QWidget:
    """What holds an editor together with the mark of its rule."""
    frame = widget
    while frame is not None and not frame.inherits("QgsAttributeFormEditorWidget"):
        frame = frame.parentWidget()
    return frame or widget


def rows_of(dialog: gui.QgsAttributeDialog) -> dict[str, Row]:
    """The row of each field in a form. QGIS names the editor after the field."""
    pairs = ((label, _frame(own)) for label in dialog.findChildren(QLabel) if (own := label.buddy()) is not None)
    return {own.objectName(): Row(*pair, own) for pair in pairs for own in (pair[1], *pair[1].findChildren(QWidget))}


def guide_exercise(
    ranges: Mapping[str, Mapping[str, Any]],
    positions: Mapping[str, Collection[str]],
    start: Callable[[Mapping[str, Any]], Mapping[str, Any]],
) -> Guide:
    """Offers the zones and stations of the chosen range. What the user has not changed follows the range.

    `ranges` are their attributes and `positions` their own positions, by name. `start` gives a range's first row.
    """

    def guide(dialog: gui.QgsAttributeDialog) -> None:
        proposed: dict[str, Any] = {}

        def react(values: dict[str, Any]) -> None:
            if (entry := ranges.get(str(values.get("range")))) is None:
                return
            own, row = schema.range_type(str(entry.get("type"))), start(entry)
            places = list(positions.get(entry["name"], ()))
            if own is not None:
                places += own.stations or list(schema.key("exercises.zone").choices)
                places += [NO_VALUE] * (own.is_civil or not own.needs_zone or entry["name"] in positions)
                _offer_only(lists := dialog.findChildren(QComboBox), "zone", places)
                _offer_only(lists, "stance", [*schema.key("exercises.stance").choices, *{NO_VALUE} & {*places}])
            for name in _BY_RANGE if proposed else ():
                is_unfit = name == "zone" and own is not None and (values[name] or NO_VALUE) not in places
                if is_unfit or str(values.get(name) or "") == str(proposed[name] or ""):
                    dialog.attributeForm().changeAttribute(name, row[name])
            proposed.update(row)

        follow(dialog, ("range",), react)

    return guide
