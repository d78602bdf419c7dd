"""Results are written aside and moved into place, so that a failed or cancelled run leaves earlier ones whole.

The engine does the same on its own. The plugin takes the last step itself, because only it can close the layers that
hold the earlier files open: Windows does not replace an open file, and GDAL would go on reading the old one.
"""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProviderRegistry,
)

from .main_thread import on_main_thread
from .words import tr

_COMPANIONS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")  # what GDAL and SQLite keep beside a file


def file_of(layer: QgsMapLayer) -> Path | None:
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(os.path.realpath(path)) if path else None


@contextlib.contextmanager
def aside(folder: Path) -> Iterator[Path]:
    """An empty folder from which files can be moved into `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".leitgestand-", dir=folder) as own:
        (Path(own) / "new").mkdir()
        yield Path(own) / "new"


def refuse_inputs(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    targets = {(folder / name).resolve() for name in names}
    for path in inputs:
        if path.resolve() in targets:
            text = tr(
                "{path} is an input, and a result would replace it. Choose another folder.",
                "{path} ist eine Eingabe, und ein Ergebnis würde sie ersetzen. Wählen Sie einen anderen Ordner.",
            )
            raise QgsProcessingException(text.format(path=path))


def publish(
    new: Path, folder: Path, context: QgsProcessingContext, outdated: Iterable[str] = (), inputs: Iterable[Path] = ()
) -> None:
    """The files of `new`, which `aside` gave, replace those in `folder`, and the `outdated` ones go. Others stay."""
    written = sorted(path.relative_to(new).as_posix() for path in new.rglob("*") if path.is_file())
    names = sorted({*written, *outdated})
    refuse_inputs(folder, names, inputs)
    targets, project = {(folder / name).resolve() for name in names}, context.project()

    def replace() -> None:
        for store in filter(None, (project, context.temporaryLayerStore())):
            store.removeMapLayers([key for key, layer in store.mapLayers().items() if file_of(layer) in targets])
        earlier = [path for name in names for end in ("", *_COMPANIONS) if (path := folder / (name + end)).is_file()]
        moves = [(path, new.parent / f"old-{number}") for number, path in enumerate(earlier)]
        _move_all(moves + [(new / name, folder / name) for name in written])

    on_main_thread(replace)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    for count, (source, target) in enumerate(moves):
        try:
            target.parent.mkdir(exist_ok=True)
            source.replace(target)
        except OSError as error:
            for undone, moved in reversed(moves[:count]):
                moved.replace(undone)
            text = tr(
                "{name} cannot be replaced ({reason}). Close it in other programs and run again.",
                "{name} lässt sich nicht ersetzen ({reason}). Schließen Sie die Datei in anderen Programmen, und "
                "starten Sie erneut.",
            )
            raise QgsProcessingException(text.format(name=source.name, reason=error.strerror)) from None
