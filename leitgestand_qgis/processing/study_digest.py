"""Tells whether two folders hold the same study with the same inputs, and so the same results."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from qgis.core import QgsVectorLayer

from ..common.compat import plain

_PIECE = 1 << 20  # bytes


def files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _content(path: Path) -> Iterator[bytes]:
    """A file in pieces. Of a GeoPackage, which notes when it was written, only the features."""
    if path.suffix == ".gpkg":
        layer = QgsVectorLayer(str(path), "", "ogr", QgsVectorLayer.LayerOptions(False))
        yield repr(layer.fields().names()).encode()
        for row in layer.getFeatures():
            yield bytes(row.geometry().asWkb()) + repr([plain(value) for value in row.attributes()]).encode()
    else:
        with path.open("rb") as file:
            while piece := file.read(_PIECE):
                yield piece


def digest(folder: Path, names: Iterable[str]) -> str:
    """The digest of these files of a folder. It is empty if one is missing."""
    whole = hashlib.sha256()
    for name in names:
        if not (folder / name).is_file():
            return ""
        whole.update(name.encode())
        for piece in _content(folder / name):
            whole.update(piece)
    return whole.hexdigest()
