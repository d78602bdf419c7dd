"""The dialog that offers the heights which the terrain model shows for the berms."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from ...i18n import number, tr
from ..widgets import Table, label, tooltip


def offer_berms(
    parent: QtWidgets.QWidget, found: Mapping[str, Any], take: Callable[[list[dict[str, Any]]], None]
) -> QtWidgets.QDialog:
    """Shows what the algorithm `berm_heights` has `found`. `take` gets all berms, those not ticked without a height."""
    dialog, berms = QtWidgets.QDialog(parent), [own for own in found["berms"] if own["height"] is not None]
    dialog.setWindowTitle(tr("Berm heights from the terrain"))
    table, rows = Table(12), []
    for own in berms:
        assumed, height, lowest, highest = (number(own[key]) for key in ("assumed", "height", "lowest", "highest"))
        rows.append([f"{own['range']}: {own['title']}", assumed, height, f"{lowest} … {highest}"])
    table.fill([tr("Berm"), tr("so far in m"), tr("terrain in m"), tr("along the berm")], rows)
    items = [table.topLevelItem(row) for row in range(len(berms))]
    for item, own in zip(items, berms):  # noqa: B905, for Python 3.9
        item.setCheckState(0, Qt.CheckState.Checked)
        item.setToolTip(0, tooltip(own["text"]))
    reasons = [*(own["text"] for own in found["berms"] if own["height"] is None), *found["warnings"]]
    kinds = QtWidgets.QDialogButtonBox.StandardButton
    buttons = QtWidgets.QDialogButtonBox(kinds.Ok | kinds.Cancel if berms else kinds.Close)
    if berms:
        buttons.button(kinds.Ok).setText(tr("Take over the ticked heights"))
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    column = QtWidgets.QVBoxLayout(dialog)
    column.addWidget(table)
    column.addWidget(
        label("\n".join(dict.fromkeys(reasons)) if found["berms"] or reasons else tr("No range has a berm."))
    )
    column.addWidget(buttons)

    def accepted() -> None:
        ticked = [own for row, own in enumerate(berms) if items[row].checkState(0) == Qt.CheckState.Checked]
        take([own if own in ticked else own | {"height": None} for own in found["berms"]])

    dialog.accepted.connect(accepted)
    dialog.finished.connect(dialog.deleteLater)
    dialog.setMinimumWidth(36 * dialog.fontMetrics().height())
    dialog.open()
    return dialog
