"""An A3 print layout of one map of a result folder. Every item is an ordinary one, which the user can edit."""

from __future__ import annotations

import datetime
import math
from pathlib import Path
from typing import Any, NamedTuple

from qgis import core
from qgis.PyQt.QtCore import QRectF

from ..common.compat import TEXT_AS_TEXT
from ..i18n import number, tr
from ..study.tables import ROLE
from .layers import (
    FOLDER,
    KEY,
    ResultLayer,
    estimate_mark,
    limit_layer,
    path_of,
    place,
    raster_titles,
    record_of,
    result_groups,
)
from .layout_items import add_grid, add_label, add_legend, add_north_arrow, add_scale_bar, set_text

MAP = QRectF(26, 16, 274, 265)  # mm; the left margin is for filing
LEFT, WIDTH = 310.0, 100.0  # of the column beside it
SCALES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10)
NOTES = "notes"  # the id of that label
MOST_NOTE_LETTERS = 1700


class Sheet(NamedTuple):
    folder: Path
    key: str  # of the raster
    scale: int | None
    client: str
    author: str
    notes: list[str]


def _layers(project: core.QgsProject, sheet: Sheet, record: dict[str, Any]) -> list[core.QgsMapLayer]:
    """Receivers, ranges, limit lines, contours and the raster. Any that the project lacks are added to it."""
    package, title = f"{sheet.folder / 'results.gpkg'}|layername=", raster_titles()[sheet.key]
    wanted = {
        "receivers": tr("Receivers"),
        "ranges": tr("Ranges"),
        **limit_layer(record),
        f"contour_lines_{sheet.key}": tr("Contours") + f": {title}",
        sheet.key: title,
    }
    group = next((each for each in result_groups(project) if path_of(each, FOLDER) == sheet.folder), None)
    present = {node.layer().customProperty(KEY): node.layer() for node in (group.findLayers() if group else ())}
    for rank, (key, name) in enumerate(reversed(wanted.items()), len(record["rasters"]) - 1):
        if key not in present:
            is_raster = key == sheet.key
            source = str(sheet.folder / f"{key}.tif") if is_raster else package + key
            present[key] = (core.QgsRasterLayer if is_raster else core.QgsVectorLayer)(source)
            if not present[key].isValid():
                raise OSError(0, tr("cannot be read"), source)
            project.addMapLayer(present[key], False)
            own = ResultLayer(key, source, name + estimate_mark(record["assumptions"]), shown=group is None)
            place(present[key], own, rank, (record["study"], sheet.folder, None), project)
    return [present[key] for key in wanted]


def _background(project: core.QgsProject) -> list[core.QgsMapLayer]:
    root = project.layerTreeRoot()
    shown = [layer for layer in root.layerOrder() if root.findLayer(layer.id()).isVisible() and layer.isSpatial()]
    repeated = ("ranges", "receivers")  # by the results
    return [layer for layer in shown if not layer.customProperty(KEY) and layer.customProperty(ROLE) not in repeated]


def _round_up(value: float, steps: tuple[float, ...]) -> float:
    power = 10 ** math.floor(math.log10(value))
    return float(next(step * power for step in steps if step * power >= value * (1 - 1e-9)))


def _title_block(layout: core.QgsPrintLayout, sheet: Sheet, record: dict[str, Any]) -> None:
    settings, grid = record["settings"], record["settings"]["grid"]
    quality = {"draft": tr("draft"), "standard": tr("standard"), "fine": tr("fine")}
    method = tr(
        "LeitGeStand 1.0 and TA Lärm. Cells of {spacing} m, {height} m above the ground. Quality: {quality}."
    ).format(spacing=number(grid["spacing"]), height=number(grid["height"]), quality=quality[settings["quality"]])
    if settings.get("method", {}).get("diffraction") == "wave":
        method += " " + tr("Diffraction by the wave model.")
    rows = {
        "client": (tr("Client"), sheet.client, 7),
        "author": (tr("Author"), sheet.author, 7),
        "date": (tr("Date"), datetime.date.today().strftime(tr("%Y-%m-%d")), 6),
        "scale": (tr("Scale on A3"), "", 6),
        "method": (tr("Method"), f"{method} leitgestand {record['version']}", 12),
        "crs": (tr("Coordinates"), record["crs"], 6),
        "credit": (tr("Geodata"), settings["surroundings"].get("credit") or "", 8),
    }
    top = MAP.bottom() - sum(height for _, _, height in rows.values())
    for name, (title, text, height) in rows.items():
        add_label(layout, f"{name} title", title, QRectF(LEFT, top, 26, height), 7.5, frame=True, bold=True)
        add_label(layout, name, text, QRectF(LEFT + 26, top, WIDTH - 26, height), 7.5, frame=True)
        top += height
    layout.itemById("scale").setText("1 : [% format_number(map_get(item_variables('map'), 'map_scale'), 0) %]")


def _notes(notes: list[str]) -> str:
    lines: list[str] = []
    left = MOST_NOTE_LETTERS
    for note in notes:
        if (left := left - len(note) - 40) < 0:  # a note's last line is half empty
            text = tr("The report has {count} more notes.")
            return "\n".join([*lines, text.format(count=len(notes) - len(lines))])
        lines.append(f"• {note}")
    return "\n".join(lines) or tr("None.")


def make_layout(project: core.QgsProject, sheet: Sheet) -> core.QgsPrintLayout:
    """Lays a sheet out, in place of the project's layout of the same name."""
    record, title = record_of(sheet.folder), raster_titles()[sheet.key]
    layers, manager = _layers(project, sheet, record), project.layoutManager()
    if earlier := manager.layoutByName(name := f"{record['study']}: {title}"):
        manager.removeLayout(earlier)
    layout = core.QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(name)
    layout.setCustomProperty(FOLDER, project.writePath(str(sheet.folder)))
    layout.pageCollection().page(0).setPageSize("A3", core.QgsLayoutItemPage.Orientation.Landscape)
    manager.addLayout(layout)

    view, extent = core.QgsLayoutItemMap(layout), layers[-1].extent()
    layout.addLayoutItem(view)
    view.setId("map")
    view.attemptSetSceneRect(MAP)
    view.setFrameEnabled(True)
    view.setCrs(layers[-1].crs())
    view.setLayers([*layers, *_background(project)])
    view.setKeepLayerSet(True)
    scale = sheet.scale or _round_up(1000 * max(extent.width() / MAP.width(), extent.height() / MAP.height()), SCALES)
    view.setExtent(
        core.QgsRectangle.fromCenterAndSize(extent.center(), MAP.width() * scale / 1000, MAP.height() * scale / 1000)
    )
    layout.setReferenceMap(view)
    add_grid(view, _round_up(scale * 0.04, (1, 2, 2.5, 5, 10)))
    add_north_arrow(view, QRectF(MAP.right() - 16, MAP.top() + 4, 12, 18))
    add_scale_bar(view, _round_up(scale * 0.015, (1, 2, 2.5, 5, 10)), MAP.left() + 4, MAP.bottom() - 17)

    add_label(
        layout, "study", record["study"], QRectF(LEFT, MAP.top(), WIDTH, 14), 14 if len(name) < 60 else 9, bold=True
    )
    add_label(
        layout, "title", title + estimate_mark(record["assumptions"]), QRectF(LEFT, MAP.top() + 14, WIDTH, 11), 11
    )
    worst = tr("Receivers: greatest conflict")
    meaning = tr("Level less limit") if sheet.key.startswith("conflict") else title
    add_legend(view, [(layers[-1], meaning), (layers[1], tr("Range"))], LEFT, 42)
    limits = [(layers[2], name) for name in limit_layer(record).values()]
    add_legend(view, [(layers[0], worst), *limits], LEFT + 48, 42)
    heading = tr("Estimates, assumptions and warnings")
    add_label(layout, "notes title", heading, QRectF(LEFT, 122, WIDTH, 7), 9, bold=True)
    add_label(layout, NOTES, _notes(sheet.notes), QRectF(LEFT, 128, WIDTH, 99), 7.5)
    _title_block(layout, sheet, record)
    return layout


def export_pdf(layout: core.QgsPrintLayout, path: Path) -> None:
    exporter, settings = core.QgsLayoutExporter(layout), core.QgsLayoutExporter.PdfExportSettings()
    settings.dpi = 200
    settings.textRenderFormat = TEXT_AS_TEXT
    if exporter.exportToPdf(str(path), settings) != core.QgsLayoutExporter.ExportResult.Success:
        raise OSError(0, tr("The PDF cannot be written"), str(path))


def outdate_layouts(project: core.QgsProject, folder: Path) -> list[str]:
    """Take the notes out of the layouts of results that have been replaced. Returns their names."""
    names = []
    for layout in project.layoutManager().printLayouts():
        if (own := layout.customProperty(FOLDER)) and Path(project.readPath(own)) == folder:
            names.append(layout.name())
            if isinstance(label := layout.itemById(NOTES), core.QgsLayoutItemLabel):
                text = tr("OUTDATED: the results have been replaced.")
                set_text(label, text)
    return names
