"""Keeps the open form of a structure, roof, firing position or part to what fits, and shows what is assumed."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, cast

from qgis import core, gui
from qgis.PyQt.QtCore import QSignalBlocker
from qgis.PyQt.QtWidgets import QBoxLayout, QComboBox, QWidget

from ..i18n import tr
from ..study import schema, tables
from ..study.built_tables import PART_FIELDS, fields_by_kind
from .form_guides import Row, follow, is_filled, rows_of
from .form_hints import assumed, show_hint

_PART_LIST = "built_in_part"
PART_TITLES = "leitgestand_parts"  # a property of the layer of bodies: for each range, its parts' titles by name


def _show_by_kind(rows: Mapping[str, Row], role: str, kind: str, values: Mapping[str, Any]) -> None:
    """Hides the empty fields that only other kinds have."""
    by_kind = fields_by_kind(role)
    for name in {name for names in by_kind.values() for name in names} & set(rows):
        rows[name].show(name in by_kind.get(kind, ()) or is_filled(values.get(name)))


def _show_assumed(rows: Mapping[str, Row], kind: str) -> None:
    usual = schema.assumed_for(kind)
    for name in {"height", "bottom", "thickness", "slope", "surface"} & set(rows):
        show_hint(rows[name].editor, assumed(usual[name]) if name in usual else "")


def _focus(rows: Mapping[str, Row], name: str) -> None:
    if name in rows:
        rows[name].editor.setFocus()


def guide_structure(dialog: gui.QgsAttributeDialog) -> None:
    """Shows the dimensions of the chosen kind, and starts in the height."""
    rows = rows_of(dialog)

    def react(values: dict[str, Any]) -> None:
        _show_by_kind(rows, "structures", kind := str(values.get("kind") or "wall"), values)
        _show_assumed(rows, kind)

    follow(dialog, ("kind",), react)
    _focus(rows, "height")


def guide_roof(dialog: gui.QgsAttributeDialog) -> None:
    """Shows a roof's assumed dimensions, and starts in its clear height."""
    _show_assumed(rows := rows_of(dialog), "roof")
    _focus(rows, "bottom")


def guide_position(dialog: gui.QgsAttributeDialog) -> None:
    """Says what holds for a position's empty fields. One with a point needs no x and y."""
    feature, rows = dialog.attributeForm().feature(), rows_of(dialog)
    of_station = tr("0, or as the station has it")
    hints = {"x": "", "z": tr("follows the stance"), "weight": "1", "shots": of_station}
    for name, text in (hints | dict.fromkeys(("y", "azimuth", "elevation"), of_station)).items():
        if name in rows:
            show_hint(rows[name].editor, text)
    if not feature.geometry().isEmpty():
        for name in {"x", "y"} & set(rows):
            rows[name].show(is_filled(feature[name]))


def guide_part(dialog: gui.QgsAttributeDialog) -> None:
    """Shows the fields of the chosen kind of row, and offers the range's parts by their titles."""
    rows, parts = rows_of(dialog), QComboBox()
    if "name" not in rows:
        return
    cast(QBoxLayout, cast(QWidget, rows["name"].editor.parentWidget()).layout()).insertWidget(0, parts)
    parts.setObjectName(_PART_LIST)
    # A slot that held the wrapper of its own sender would be collected with it, while Qt still calls it.
    parts.currentIndexChanged.connect(lambda _: _take_part(dialog))
    hints = dict.fromkeys((name for names in PART_FIELDS.values() for name in names if name != "floor"), "")
    hints |= {
        "insulation": assumed(30),
        "silencer": assumed(0),
        "duct_loss": assumed(3),
        "box": "x₀; x₁; y₀; y₁; z₀; z₁",
    }
    hints |= {
        "x": assumed(tr("firing line")),
        "y": assumed(tr("centre line")),
        "z": assumed(tr("from the hall's height")),
    }

    def react(values: dict[str, Any]) -> None:
        _show_by_kind(rows, "parts", kind := str(values.get("kind") or "part"), values)
        kept = [name for name in PART_FIELDS["part"] if name == "height" or name.endswith("surface")]
        for name, text in (hints | dict.fromkeys(kept, tr("unchanged") if kind == "part" else "")).items():
            if name in rows:
                show_hint(rows[name].editor, text)
        titles = part_titles(str(values.get("range"))) if kind == "part" else {}
        parts.setVisible(bool(titles))
        rows["name"].editor.setVisible(not titles)
        name = str(values.get("name") or "")
        with QSignalBlocker(parts):
            parts.clear()
            for value, title in ({name: name} | titles).items() if name not in titles else titles.items():
                parts.addItem(title, value)
            parts.setCurrentIndex(parts.findData(name))

    follow(dialog, ("kind", "range"), react)


def _take_part(dialog: gui.QgsAttributeDialog) -> None:
    dialog.attributeForm().changeAttribute("name", dialog.findChild(QComboBox, _PART_LIST).currentData())


def part_titles(range_name: str) -> dict[str, str]:
    """The titles of a range's parts by name, as the engine last gave them. Parts of one kind come together too."""
    bodies = tables.layer_for("bodies", core.QgsProject.instance())
    own = dict(((bodies and bodies.property(PART_TITLES)) or {}).get(range_name, {}))
    families: dict[str, list[str]] = {}
    for name, title in own.items():
        if found := re.fullmatch(r"(.+) (left|right|\d+)", name):
            families.setdefault(f"{found[1]} *", []).append(title.rpartition(" ")[0])
    own |= {name: tr("{part}, all").format(part=titles[0]) for name, titles in families.items() if len(titles) > 1}
    return dict(sorted(own.items(), key=lambda pair: re.sub(r"\d+", lambda n: n[0].zfill(4), pair[1].casefold())))


GUIDES = {"structures": guide_structure, "roofs": guide_roof, "positions": guide_position, "parts": guide_part}
