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
    QgsDatumTransform,
    QgsEllipsoidUtils,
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

from ..backend.process import check_cancelled
from ..common.compat import fields_of, plain
from ..i18n import tr
from .variant_rows import FIELD

MOST_COPIED = 50_000  # features up to which a layer is copied whole, so that the engine accounts for each
MOST_CELLS = 100_000_000  # of a raster's copy; the engine reads a quarter of that


def called(name: str) -> str:
    return tr("Layer '{name}'").format(name=name)


def _error(name: str, template: str) -> QgsProcessingException:
    return QgsProcessingException(template.format(layer=called(name)))


def crs_of(name: str, crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    if not crs.isValid():
        raise _error(
            name,
            tr("{layer} has no coordinate system (CRS). Assign one in the layer's properties."),
        )
    return crs


def check_datum(
    name: str,
    crs: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    transforms: QgsCoordinateTransformContext,
) -> None:
    """Refuses a CRS on another ellipsoid whose datum is unknown. QGIS would guess, and be some 100 m off."""
    one, other = (QgsEllipsoidUtils.ellipsoidParameters(own.ellipsoidAcronym()).semiMajor for own in (crs, target))
    if abs(one - other) < 1 or transforms.hasTransform(crs, target):
        return
    ways = [way for way in QgsDatumTransform.operations(crs, target) if way.isAvailable]
    if ways and all("ballpark" in way.name.lower() for way in ways):
        raise _error(
            name,
            tr(
                "{layer} has a coordinate system without a known datum, so that it may lie some 100 m off. "
                "Assign the right one "
                "in the layer's properties: for Gauss-Krüger, EPSG:31466 to 31469 on DHDN, or those of RD/83 or PD/83."
            ),
        )


def features_of(source: QgsProcessingFeatureSource, request: QgsFeatureRequest | None = None) -> Iterator[QgsFeature]:
    """Yields a source's features, also invalid ones, which the engine repairs.

    An empty layer is an error, never a silent lack of houses.
    """
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    is_empty = True
    for feature in source.getFeatures(request or QgsFeatureRequest(), unchecked):
        is_empty = False
        yield feature
    if is_empty and (request is None or request.filterRect().isNull()):
        raise _error(
            source.sourceName(),
            tr("{layer} has no features. Add some, or check its filter and the selection."),
        )


def write_table(source: QgsProcessingFeatureSource, path: Path, may_be_empty: bool = False) -> None:
    features = source.getFeatures() if may_be_empty else features_of(source)
    names = [name for name in source.fields().names() if name.lower() not in ("fid", "ogc_fid", FIELD)]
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
    """Writes the features as a GeoPackage in `crs`.

    Of a large layer, those that reach into `near`. Returns their extents.
    """
    check_datum(source.sourceName(), crs_of(source.sourceName(), source.sourceCrs()), crs, transforms)
    kinds: dict[str, type] = {}
    for field in source.fields():
        if field.name().lower() not in ("geometry", *map(str.lower, kinds)):
            is_whole = "int" in field.typeName().lower()
            kinds[field.name()] = str if not field.isNumeric() else int if is_whole else float
    own_name = source.sourceName().rpartition(" — ")[2]  # without the file's. In NAS, it tells the land use.
    origin = {} if "source_layer" in kinds else {"source_layer": own_name}
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", path.stem
    options.layerOptions = ["FID=leitgestand_row", "GEOMETRY_NAME=leitgestand_shape", "SPATIAL_INDEX=NO"]
    shape, fields = (
        QgsWkbTypes.multiType(QgsWkbTypes.linearType(source.wkbType())),
        fields_of(kinds | dict.fromkeys(origin, str)),
    )
    writer = QgsVectorFileWriter.create(str(path), fields, shape, crs, transforms, options)
    request, boxes = QgsFeatureRequest().setDestinationCrs(crs, transforms), []
    total, copied = source.featureCount(), 0
    is_cut = near is not None and total > MOST_COPIED
    try:
        for feature in features_of(source, request.setFilterRect(near) if is_cut else request):
            check_cancelled(feedback)
            geometry, copy, copied = feature.geometry(), QgsFeature(fields), copied + 1
            if not geometry.isEmpty():
                geometry.convertToStraightSegment()
                geometry.convertToMultiType()
                copy.setGeometry(geometry)
                if near is None or near.intersects(geometry.boundingBox()):
                    boxes.append(geometry.boundingBox())
            values = {name: plain(feature[name]) for name in kinds}
            row = [value if value is None or kinds[name] is not str else str(value) for name, value in values.items()]
            copy.setAttributes([*row, *origin.values()])
            if not writer.addFeature(copy):
                raise OSError(0, writer.errorMessage(), str(path))
    finally:
        del writer  # closes the file
    if near is not None and not boxes:
        raise _error(
            source.sourceName(),
            tr("{layer} has no features near the ranges. Check its coordinate system, its filter and the selection."),
        )
    if is_cut and copied < total:
        text = tr("{layer}: {count} of {total} features lie far from the ranges or nowhere, and are not passed on.")
        feedback.pushInfo(text.format(layer=called(source.sourceName()), count=total - copied, total=total))
    return boxes


def write_raster(
    layer: QgsRasterLayer,
    path: Path,
    window: tuple[QgsRectangle, QgsCoordinateReferenceSystem] | None,
    transforms: QgsCoordinateTransformContext,
    feedback: QgsProcessingFeedback,
) -> None:
    """Writes the cells that cover `window`, unchanged, as a GeoTIFF with the layer's own CRS and nodata values."""
    crs, provider = crs_of(layer.name(), layer.crs()), layer.dataProvider().clone()
    whole, pipe, nuller = provider.extent(), QgsRasterPipe(), QgsRasterNuller()
    pipe.set(provider)
    if not provider.xSize():
        raise _error(
            layer.name(),
            tr("{layer} is a picture, not a raster of values. Download the data, and add the file as a layer."),
        )
    try:
        needed = QgsCoordinateTransform(window[1], crs, transforms).transformBoundingBox(window[0]) if window else whole
    except QgsCsException:
        needed = QgsRectangle()
    if not needed.intersects(whole):
        raise _error(
            layer.name(),
            tr("{layer} does not cover the ranges. Choose a terrain model that does, and check its coordinate system."),
        )
    needed, wide, high = needed.intersect(whole), whole.width() / provider.xSize(), whole.height() / provider.ySize()
    west, south = whole.xMinimum(), whole.yMinimum()
    left, right = math.floor((needed.xMinimum() - west) / wide), math.ceil((needed.xMaximum() - west) / wide - 1e-6)
    low, top = math.floor((needed.yMinimum() - south) / high), math.ceil((needed.yMaximum() - south) / high - 1e-6)
    extent = QgsRectangle(west + left * wide, south + low * high, west + right * wide, south + top * high)
    step = math.ceil(math.sqrt((right - left) * (top - low) / MOST_CELLS))
    if step > 1:
        text = tr("{layer} is too large to pass on whole. Of its rows and columns, one in {step} is used.")
        feedback.pushWarning(text.format(layer=called(layer.name()), step=step))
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
