"""The table of firing positions: each row changes a station, adds a position, or adds an aim to either."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from qgis.core import QgsFeature, QgsPointXY, QgsProcessingException

from ..i18n import tr
from .export import called
from .study_file import as_decimal, attributes

_OF_A_POSITION = ("x", "y", "z", "shots")
_OF_AN_AIM = ("azimuth", "elevation", "weight")


def label_of(value: Any) -> str:
    """A name, which a spreadsheet may hold as a number."""
    return f"{value:g}" if isinstance(value, float) else str(value)


def _simplified(position: dict[str, Any]) -> dict[str, Any]:
    """A position whose one row gives an angle gets just that, so that a station keeps its other angle."""
    aims = position.get("aims", [])
    if len(aims) != 1 or "weight" in aims[0]:
        return position
    return {**{key: value for key, value in position.items() if key != "aims"}, **aims[0]}


def _in_range_frame(point: QgsPointXY, entry: Mapping[str, Any]) -> dict[str, float]:
    """The x and y of a point: from the range's target plane back towards the shooters, and to their right."""
    east, north, bearing = point.x() - entry["easting"], point.y() - entry["northing"], math.radians(entry["bearing"])
    x, y = -east * math.sin(bearing) - north * math.cos(bearing), east * math.cos(bearing) - north * math.sin(bearing)
    return {"x": round(x, 3), "y": round(y, 3)}


def with_positions(
    ranges: Sequence[Mapping[str, Any]],
    rows: Iterable[QgsFeature],
    layer: str,
    warn: Callable[[str], None] = lambda text: None,
) -> list[dict[str, Any]]:
    """The [[ranges]] entries with the positions of a table. Rows of one range and name make one position.

    A row's point, in the CRS of the entries, gives its x and y.
    """
    found: dict[str, dict[str, dict[str, Any]]] = {str(entry.get("name")).casefold(): {} for entry in ranges}
    for row, feature in enumerate(rows, 1):
        values = attributes(feature)
        where = {"layer": called(layer), "row": row}
        if not {"range", "name"} <= set(values):
            raise QgsProcessingException(tr("{layer}, row {row}: fill in the fields range and name.").format(**where))
        own, name = label_of(values["range"]), label_of(values["name"])
        if own.casefold() not in found:
            text = tr("{layer}, row {row}: there is no range '{name}'. Choose another, or delete the row.")
            raise QgsProcessingException(text.format(name=own, **where))
        if not feature.geometry().isEmpty():
            if "x" in values or "y" in values:
                text = tr(
                    "{layer}, row {row}: the fields x and y place '{name}', not its point. Clear them to use that."
                )
                warn(text.format(name=name, **where))
            else:
                entry = next(entry for entry in ranges if str(entry.get("name")).casefold() == own.casefold())
                values |= _in_range_frame(feature.geometry().centroid().asPoint(), entry)
        position = found[own.casefold()].setdefault(name.casefold(), {"name": name})
        for key in (key for key in _OF_A_POSITION if key in values):
            if position.setdefault(key, as_decimal(values[key])) != as_decimal(values[key]):
                text = tr("{layer}, row {row}: an earlier row gives '{name}' another {key}. Fill it in only once.")
                raise QgsProcessingException(text.format(name=name, key=key, **where))
        if aim := {key: as_decimal(values[key]) for key in _OF_AN_AIM if key in values}:
            position.setdefault("aims", []).append(aim)
    lists = (list(map(_simplified, found[str(entry.get("name")).casefold()].values())) for entry in ranges)
    return [{**entry, **({"positions": own} if own else {})} for entry, own in zip(ranges, lists)]  # noqa: B905
