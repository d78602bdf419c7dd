"""Which rows of a layer count in a variant: its own, and those of the base that it does not replace."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsProcessingFeatureSource

from ..common.compat import plain

FIELD = "in_variant"  # empty in the rows of the base
VARIABLE = "leitgestand_variant"  # of the project: the variant that is shown and edited
_NAMED_BY = {"exercises": ("exercise",), "positions": ("range", "name"), "parts": ("range", "name")}


def _text(feature: QgsFeature, field: str) -> str:
    value = plain(feature[index]) if (index := feature.fields().lookupField(field)) >= 0 else None
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value).strip()


def variant_of(feature: QgsFeature) -> str:
    """The variant that a row belongs to; empty for the base."""
    return _text(feature, FIELD)


def is_own(feature: QgsFeature, variant: str) -> bool:
    """Whether a row belongs to this variant, letter case aside."""
    return variant_of(feature).casefold() == variant.strip().casefold()


def naming_fields(role: str) -> tuple[str, ...]:
    return _NAMED_BY.get(role, ("name",))


def name_of(feature: QgsFeature, role: str) -> tuple[str, ...]:
    """What the rows that replace each other have in common. Empty for a row without a name, which replaces none."""
    names = tuple(_text(feature, field).casefold() for field in naming_fields(role))
    return names if names[-1] else ()


def rows_in(features: Iterable[QgsFeature], role: str, variant: str) -> list[QgsFeature]:
    """The rows that count in a variant: its own, and those of the base whose name none of these has."""
    rows = [row for row in features if not variant_of(row) or is_own(row, variant)]
    replaced = {name_of(row, role) for row in rows if variant_of(row)} - {()}
    return [row for row in rows if variant_of(row) or name_of(row, role) not in replaced]


class _Part:
    """A source without some of its rows. The others keep their ids."""

    def __init__(self, source: QgsProcessingFeatureSource, ids: set[int]) -> None:
        self._source, self._ids = source, ids

    def __getattr__(self, name: str) -> Any:
        return getattr(self._source, name)

    def featureCount(self) -> int:
        return len(self._ids)

    def getFeatures(self, *request: Any) -> Iterator[QgsFeature]:
        return (row for row in self._source.getFeatures(*request) if row.id() in self._ids)


def variant_rows_of(source: QgsProcessingFeatureSource) -> list[QgsFeature]:
    """The rows of all variants, also those with an invalid shape. None if the source knows no variants."""
    if source.fields().lookupField(FIELD) < 0:
        return []
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    return list(source.getFeatures(QgsFeatureRequest(), unchecked))


def source_in(source: QgsProcessingFeatureSource, role: str, variant: str) -> QgsProcessingFeatureSource:
    """The source with only the rows that count in a variant."""
    counted = rows_in(rows := variant_rows_of(source), role, variant)
    return source if len(counted) == len(rows) else _Part(source, {row.id() for row in counted})
