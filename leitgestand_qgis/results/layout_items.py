"""The parts of a print layout. Places and sizes are in mm."""

from __future__ import annotations

import base64

from qgis import core
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont

from ..backend.engine import PLUGIN
from ..common.compat import GRID_DIRECTIONS, GRID_SIDES, METRES, detach_legend

FAMILY = "Arial"  # where it is missing, Qt takes a font like it


def _font(size: float, bold: bool = False) -> QFont:
    font = QFont(FAMILY)
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setPointSizeF(size)
    font.setBold(bold)
    return font


def _format(size: float, bold: bool = False) -> core.QgsTextFormat:
    return core.QgsTextFormat.fromQFont(_font(size, bold))


def _set_font(item: object, size: float, bold: bool = False) -> None:
    if hasattr(item, "setTextFormat"):
        item.setTextFormat(_format(size, bold))
    elif hasattr(item, "setFont"):  # QGIS 3.22
        item.setFont(_font(size, bold))


def set_text(label: core.QgsLayoutItemLabel, text: str) -> None:
    """Gives a label its text. It would evaluate [% … %] and $CURRENT_DATE; a joiner without width keeps them text."""
    label.setText(text.replace("[%", "[\u2060%").replace("$CURRENT", "$\u2060CURRENT"))


def add_label(
    layout: core.QgsLayout, name: str, text: str, box: QRectF, size: float, *, bold: bool = False, frame: bool = False
) -> None:
    label = core.QgsLayoutItemLabel(layout)
    layout.addLayoutItem(label)
    label.setId(name)
    set_text(label, text)
    _set_font(label, size, bold)
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    label.setVAlign(Qt.AlignmentFlag.AlignVCenter if frame else Qt.AlignmentFlag.AlignTop)
    label.setMarginX(1.5 if frame else 0)
    label.setFrameEnabled(frame)
    label.setFrameStrokeWidth(core.QgsLayoutMeasurement(0.15))
    label.attemptSetSceneRect(box)


def add_grid(view: core.QgsLayoutItemMap, interval: float) -> None:
    grid = view.grid()
    grid.setEnabled(True)
    grid.setIntervalX(interval)
    grid.setIntervalY(interval)
    grid.setLineSymbol(core.QgsLineSymbol.createSimple({"color": "0,0,0,110", "width": "0.1"}))
    grid.setAnnotationEnabled(True)
    grid.setAnnotationPrecision(0)
    grid.setAnnotationTextFormat(_format(7))
    for side in (GRID_SIDES.Left, GRID_SIDES.Right):
        grid.setAnnotationDirection(GRID_DIRECTIONS.Vertical, side)
    view.updateBoundingRect()


def add_north_arrow(view: core.QgsLayoutItemMap, box: QRectF) -> None:
    """Adds an arrow to grid north, from which bearings count."""
    arrow = core.QgsLayoutItemPicture(view.layout())
    view.layout().addLayoutItem(arrow)
    arrow.setId("north arrow")
    drawing = base64.b64encode((PLUGIN / "icons" / "north.svg").read_bytes()).decode()
    arrow.setPicturePath(f"base64:{drawing}", core.QgsLayoutItemPicture.Format.FormatSVG)  # travels with the project
    arrow.setLinkedMap(view)
    arrow.attemptSetSceneRect(box)


def add_scale_bar(view: core.QgsLayoutItemMap, segment: float, left: float, top: float) -> None:
    bar = core.QgsLayoutItemScaleBar(view.layout())
    view.layout().addLayoutItem(bar)
    bar.setId("scale bar")
    bar.setLinkedMap(view)
    bar.setStyle("Single Box")
    bar.setUnits(METRES)
    bar.setUnitLabel("m")
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(4)
    bar.setUnitsPerSegment(segment)
    bar.setHeight(2)
    bar.setLabelBarSpace(1.5)
    bar.setBoxContentSpace(2)
    bar.setTextFormat(_format(8))
    bar.setBackgroundEnabled(True)
    bar.setBackgroundColor(QColor(255, 255, 255, 220))
    bar.resizeToMinimumWidth()
    bar.attemptMove(core.QgsLayoutPoint(left, top))


def add_legend(
    view: core.QgsLayoutItemMap, layers: list[tuple[core.QgsMapLayer, str]], left: float, top: float
) -> None:
    """Adds the legend of `layers`, which come with their titles."""
    legend, styles = core.QgsLayoutItemLegend(view.layout()), core.QgsLegendStyle.Style
    view.layout().addLayoutItem(legend)
    legend.setId(f"legend: {layers[0][1]}")
    legend.setLinkedMap(view)
    detach_legend(legend)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer, title in layers:
        node = root.addLayer(layer)
        node.setCustomProperty("legend/title-label", title.replace(": ", ":\n"))
        entries = legend.model().layerLegendNodes(node)
        classes = [place for place, entry in enumerate(entries) if not isinstance(entry, core.QgsSimpleLegendNode)]
        if len(classes) < len(entries):  # without the name of a raster's band
            core.QgsMapLayerLegendUtils.setLegendNodeOrder(node, classes)
        legend.model().refreshLayerLegend(node)
    for style, bold in ((styles.Subgroup, True), (styles.SymbolLabel, False)):
        _set_font(legend.rstyle(style), 8, bold)
    legend.rstyle(styles.Symbol).setMargin(core.QgsLegendStyle.Side.Top, 0.8)
    legend.setWrapString("\n")
    legend.setBoxSpace(0)
    legend.setSymbolHeight(3.0)
    legend.setBackgroundEnabled(False)
    legend.attemptSetSceneRect(QRectF(left, top, 46, 76))
