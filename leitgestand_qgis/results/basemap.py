"""A layer as pictures for the report's maps, just as QGIS shows it."""

from __future__ import annotations

import json
import zipfile
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QImage, QPainter

from ..common.main_thread import on_main_thread
from ..i18n import tr
from .layers import record_of

WIDTH, DPI = 1400, 150  # of a picture, about as the report prints it


def _sheets(results: Path) -> list[core.QgsRectangle]:
    """The extents of the report's maps, the largest first. There are none without the report's content."""
    try:
        with zipfile.ZipFile(results / "report_content.zip") as archive:
            sheets = json.loads(archive.read("content.json"))["site"]["sheets"]
    except (OSError, ValueError, KeyError, zipfile.BadZipFile):
        return []  # the engine will say what is wrong
    return sorted((core.QgsRectangle(*bounds) for bounds in sheets.values()), key=lambda own: -own.width())


def _draw(settings: core.QgsMapSettings, path: Path) -> list[str]:
    """Writes a PNG with its world file, and gives QGIS's complaints."""
    image = QImage(settings.outputSize(), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.white)
    painter = QPainter(image)
    try:
        job = core.QgsMapRendererCustomPainterJob(settings, painter)
        on_main_thread(job.prepare)
        job.renderPrepared()
    finally:
        painter.end()
    if not image.save(str(path)):
        raise OSError(0, "PNG", str(path))
    path.with_suffix(".pgw").write_text(core.QgsMapSettingsUtils.worldFileContent(settings), "ascii")
    return [error.message for error in job.errors()]


def draw_basemaps(
    layer: core.QgsMapLayer,
    results: Path,
    folder: Path,
    context: core.QgsProcessingContext,
    feedback: core.QgsProcessingFeedback,
) -> list[str]:
    """Draws a picture for each of the report's maps into a folder. Gives the value of the key `basemap`."""
    crs, names = record_of(results)["crs"], []
    for number, extent in enumerate(_sheets(results)):
        if feedback.isCanceled():
            break
        settings = core.QgsMapSettings()
        settings.setLayers([layer])
        settings.setDestinationCrs(core.QgsCoordinateReferenceSystem(crs))
        settings.setTransformContext(context.transformContext())
        settings.setOutputSize(QSize(WIDTH, round(WIDTH * extent.height() / extent.width())))
        settings.setOutputDpi(DPI)
        settings.setExtent(extent)
        for problem in _draw(settings, path := folder / f"basemap_{number}.png")[:1]:
            feedback.pushWarning(tr("The basemap may have gaps: {problem}").format(problem=problem))
        names.append(f"{path.name}|crs={crs}")
    return names
