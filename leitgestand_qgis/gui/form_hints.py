"""Shows in the empty fields of an open form what holds for them, such as "4 (assumed)". No value changes by that."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis import core, gui
from qgis.PyQt.QtCore import QLocale, QSignalBlocker
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from ..i18n import tr
from ..study import schema
from ..study.built_tables import CEILING
from ..study.forms import NO_VALUE
from ..study.study_file import as_decimal
from ..study.tables import DIMENSIONS


def as_shown(value: Any, choices: Mapping[str, str] | None = None) -> str:
    """A value as the user would type or choose it."""
    if isinstance(value, list):
        return "; ".join(map(as_shown, value)) or tr("none")
    if isinstance(value, (int, float)):
        return QLocale().toString(float(value), "g", 6)
    return (choices or {}).get(value, str(value))


def assumed(value: Any, choices: Mapping[str, str] | None = None) -> str:
    """A value, marked as assumed."""
    return tr("{value} (assumed)").format(value=as_shown(value, choices))


def range_hints(values: Mapping[str, Any]) -> dict[str, str | None]:
    """What holds for each empty dimension of a range with these values. None for those that its type lacks."""
    hints: dict[str, str | None] = dict.fromkeys(DIMENSIONS)
    if (own := schema.range_type(str(values.get("type")))) is None:
        return hints
    defaults = schema.defaults_of(str(values["type"]), values.get("grade"))
    length = as_decimal(values.get("length"))  # a form gives the text as it is typed
    is_shorter = isinstance(length, (int, float)) and "length" in defaults and length < defaults["length"].value
    for name, key in own.dimensions.items():
        if (default := defaults.get(name)) is None:
            hints[name] = tr("follows the grade")
        elif default.is_fitted and is_shorter:
            hints[name] = tr("fitted to the length (assumed)")
        elif default.is_assumed:
            hints[name] = assumed(default.value, key.choices)
        else:
            hints[name] = tr("{value} (guideline)").format(value=as_shown(default.value, key.choices))
    for field, name in CEILING.items():
        default = schema.key(f"ceiling.{name}").default
        hints[field] = "" if default is None else assumed(default, {"typical": tr("typical")})
    return hints


def show_hint(editor: QWidget, text: str | None) -> None:
    """Shows a text while an editor is empty. With None, it shows QGIS's word for no value again."""
    if isinstance(editor, QComboBox):
        if (row := editor.findData(NO_VALUE)) >= 0:
            editor.setItemText(row, text or "")
    elif isinstance(editor, gui.QgsFilterLineEdit):
        is_empty = editor.text() in ("", core.QgsApplication.nullRepresentation())
        editor.setPlaceholderText(text or "")
        editor.ensurePolished()
        palette, colour = editor.palette(), editor.palette().color(QPalette.ColorRole.Text)
        colour.setAlpha(170)  # Qt's own half is too faint in a dark theme
        palette.setColor(QPalette.ColorRole.PlaceholderText, colour)
        editor.setPalette(palette)
        editor.setNullValue(core.QgsApplication.nullRepresentation() if text is None else "")
        if is_empty:
            with QSignalBlocker(editor):
                editor.setText(editor.nullValue())
