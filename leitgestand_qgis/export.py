"""Layers as the user sees them, with unsaved edits, selection and filter, written as files for the engine."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsRasterBlockFeedback,
    QgsRasterFileWriter,
    QgsRasterLayer,
    QgsRasterNuller,
    QgsRasterPipe,
    QgsRectangle,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt

from .compat import fields_of, plain
from .process import check_cancelled
from .words import tr

MOST_CELLS = 100_000_000  # of a raster's copy; the engine reads a quarter of that


def called(name: str) -> str:
    return tr("Layer '{name}'", "Layer „{name}“").format(name=name)


def _error(name: str, english: str, german: str) -> QgsProcessingException:
    return QgsProcessingException(f"{called(name)} {tr(english, german)}")


def crs_of(name: str, crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    if not crs.isValid():
        raise _error(
            name,
            "has no coordinate system (CRS). Assign one in the layer's properties.",
            "hat kein Koordinatensystem (KBS). Weisen Sie in den Layereigenschaften eines zu.",
        )
    return crs


def features_of(source: QgsProcessingFeatureSource, request: QgsFeatureRequest | None = None) -> Iterator[QgsFeature]:
    """Invalid polygons too, which the engine repairs. An empty layer is an error, never a silent lack of houses."""
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    is_empty = True
    for feature in source.getFeatures(request or QgsFeatureRequest(), unchecked):
        is_empty = False
        yield feature
    if is_empty and request is not None and not request.filterRect().isNull():
        raise _error(
            source.sourceName(),
            "has no features near the ranges. Check its coordinate system, its filter and the selection.",
            "hat keine Objekte in der Nähe der Schießstände. Prüfen Sie sein Koordinatensystem, den Filter und die "
            "Auswahl.",
        )
    if is_empty:
        raise _error(
            source.sourceName(),
            "has no features. Add some, or check its filter and the selection.",
            "hat keine Objekte. Ergänzen Sie welche, oder prüfen Sie den Filter und die Auswahl.",
        )


def write_table(source: QgsProcessingFeatureSource, path: Path, may_be_empty: bool = False) -> None:
    features = source.getFeatures() if may_be_empty else features_of(source)
    names = [name for name in source.fields().names() if name.lower() not in ("fid", "ogc_fid")]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(names)
        writer.writerows([plain(feature[name]) for name in names] for feature in features)


def write_vector(
    source: QgsProcessingFeatureSource,
    path: Path,
    crs: QgsCoordinateReferenceSystem,
    near: QgsRectangle | None,
    transforms: QgsCoordinateTransformContext,
    feedback: QgsProcessingFeedback,
) -> list[QgsRectangle]:
    """The features that reach into `near`, as a GeoPackage in `crs`. Returns their extents."""
    crs_of(source.sourceName(), source.sourceCrs())
    kinds: dict[str, type] = {}
    for field in source.fields():
        if field.name().lower() not in ("geometry", *map(str.lower, kinds)):
            is_whole = "int" in field.typeName().lower()
            kinds[field.name()] = str if not field.isNumeric() else int if is_whole else float
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", path.stem
    options.layerOptions = ["FID=leitgestand_row", "GEOMETRY_NAME=leitgestand_shape", "SPATIAL_INDEX=NO"]
    shape, fields = QgsWkbTypes.multiType(QgsWkbTypes.linearType(source.wkbType())), fields_of(kinds)
    writer = QgsVectorFileWriter.create(str(path), fields, shape, crs, transforms, options)
    request, boxes = QgsFeatureRequest().setDestinationCrs(crs, transforms), []
    try:
        for number, feature in enumerate(features_of(source, request.setFilterRect(near) if near else request), 1):
            check_cancelled(feedback)
            geometry, copy = feature.geometry(), QgsFeature(fields)
            if geometry.isEmpty():
                text = tr(
                    "{layer}, row {row} has no geometry and is left out.",
                    "{layer}, Zeile {row} hat keine Geometrie und wird ausgelassen.",
                )
                feedback.pushWarning(text.format(layer=called(source.sourceName()), row=number))
                continue
            geometry.convertToStraightSegment()
            geometry.convertToMultiType()
            copy.setGeometry(geometry)
            values = {name: plain(feature[name]) for name in kinds}
            copy.setAttributes([v if v is None or kinds[name] is not str else str(v) for name, v in values.items()])
            boxes.append(geometry.boundingBox())
            if not writer.addFeature(copy):
                raise OSError(0, writer.errorMessage(), str(path))
    finally:
        del writer  # closes the file
    return boxes


def write_raster(
    layer: QgsRasterLayer,
    path: Path,
    window: tuple[QgsRectangle, QgsCoordinateReferenceSystem] | None,
    transforms: QgsCoordinateTransformContext,
    feedback: QgsProcessingFeedback,
) -> None:
    """The cells that cover `window`, unchanged, as a GeoTIFF with the layer's own CRS and nodata values."""
    crs, provider = crs_of(layer.name(), layer.crs()), layer.dataProvider().clone()
    whole, pipe, nuller = provider.extent(), QgsRasterPipe(), QgsRasterNuller()
    pipe.set(provider)
    if not provider.xSize():
        raise _error(
            layer.name(),
            "is a picture, not a raster of values. Download the data, and add the file as a layer.",
            "ist ein Bild, kein Raster mit Werten. Laden Sie die Daten herunter, und fügen Sie die Datei als Layer "
            "hinzu.",
        )
    try:
        needed = QgsCoordinateTransform(window[1], crs, transforms).transformBoundingBox(window[0]) if window else whole
    except QgsCsException:
        needed = QgsRectangle()
    if not needed.intersects(whole):
        raise _error(
            layer.name(),
            "does not cover the ranges. Choose a terrain model that does, and check its coordinate system.",
            "deckt die Schießstände nicht ab. Wählen Sie ein passendes Geländemodell, und prüfen Sie sein "
            "Koordinatensystem.",
        )
    needed, wide, high = needed.intersect(whole), whole.width() / provider.xSize(), whole.height() / provider.ySize()
    west, south = whole.xMinimum(), whole.yMinimum()
    left, right = math.floor((needed.xMinimum() - west) / wide), math.ceil((needed.xMaximum() - west) / wide - 1e-6)
    low, top = math.floor((needed.yMinimum() - south) / high), math.ceil((needed.yMaximum() - south) / high - 1e-6)
    extent = QgsRectangle(west + left * wide, south + low * high, west + right * wide, south + top * high)
    step = math.ceil(math.sqrt((right - left) * (top - low) / MOST_CELLS))
    if own := layer.dataProvider().userNoDataValues(1):
        nuller.setNoData(1, own)
        pipe.insert(1, nuller)
    writer, stopper = QgsRasterFileWriter(str(path)), QgsRasterBlockFeedback()
    set_options = getattr(writer, "setCreationOptions", None) or writer.setCreateOptions  # its name before QGIS 3.44
    set_options(["COMPRESS=DEFLATE", "ZLEVEL=1", "TILED=YES", "BIGTIFF=IF_SAFER"])
    feedback.canceled.connect(stopper.cancel, Qt.ConnectionType.DirectConnection)
    failed = writer.writeRaster(pipe, (right - left) // step, (top - low) // step, extent, crs, transforms, stopper)
    check_cancelled(feedback)
    if int(failed):
        raise OSError(0, "; ".join(stopper.errors()) or called(layer.name()), str(path))
