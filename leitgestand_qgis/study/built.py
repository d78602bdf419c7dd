"""A site with all that its further layers add to the ranges: positions, parts, structures and roofs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from qgis import core

from ..i18n import tr
from . import schema
from .export import called, check_datum, crs_of
from .parts import with_parts
from .positions import label_of, with_positions
from .study_file import Site, as_decimal, attributes, unused_fields

BUILT_ROLES = ("positions", "parts", "structures", "roofs")


def with_built(
    site: Site,
    sources: Mapping[str, core.QgsProcessingFeatureSource],
    transforms: core.QgsCoordinateTransformContext,
    warn: Callable[[str], None],
) -> Site:
    """The site with the rows of these sources, which are given by their roles. An empty one adds nothing."""
    for role, source in sources.items():
        rows, name = _rows(source, site.crs, transforms), source.sourceName()
        if rows and (warning := unused_fields(source, role)):
            warn(warning)
        if role == "positions":
            site = site._replace(ranges=with_positions(site.ranges, rows, name, warn))
        elif role == "parts":
            site = site._replace(ranges=with_parts(site.ranges, rows, name))
        elif rows:
            site = site._replace(drawn={**site.drawn, role: _entries(role, rows, name)})
    return site


def _rows(
    source: core.QgsProcessingFeatureSource,
    crs: core.QgsCoordinateReferenceSystem,
    transforms: core.QgsCoordinateTransformContext,
) -> list[core.QgsFeature]:
    """A source's features in `crs`, also those whose shape is not valid, so that the engine can name them."""
    unchecked = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    rows = list(source.getFeatures(core.QgsFeatureRequest(), unchecked))
    if all(row.geometry().isEmpty() for row in rows):
        return rows
    check_datum(source.sourceName(), crs_of(source.sourceName(), source.sourceCrs()), crs, transforms)
    return list(source.getFeatures(core.QgsFeatureRequest().setDestinationCrs(crs, transforms), unchecked))


def _entries(role: str, rows: Iterable[core.QgsFeature], layer: str) -> list[dict[str, Any]]:
    """The entries of [[structures]] or [[roofs]]. A feature of several parts gives one for each."""
    entries, known = [], schema.keys(role)
    for row, feature in enumerate(rows, 1):
        values, where = attributes(feature), {"layer": called(layer), "row": row}
        keys = {name: as_decimal(value) for name, value in values.items() if name in known}
        name, shape = label_of(values.get("name", f"{layer} {row}")), core.QgsGeometry(feature.geometry())
        if shape.isEmpty():
            text = tr("{layer}, row {row}: '{name}' has no shape on the map. Draw it anew, and delete this row.")
            raise core.QgsProcessingException(text.format(name=name, **where))
        shape.convertToStraightSegment()
        parts = shape.asGeometryCollection()
        for number, part in enumerate(parts, 1):
            if part.constGet().ringCount() > 1:
                text = tr("{layer}, row {row}: '{name}' has a hole. Draw it as several roofs around the opening.")
                raise core.QgsProcessingException(text.format(name=name, **where))
            points = [[round(vertex.x(), 3), round(vertex.y(), 3)] for vertex in part.vertices()]
            entries.append(keys | {"name": f"{name}.{number}" if len(parts) > 1 else name, "points": points})
    return entries
