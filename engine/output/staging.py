"""Results are written aside and moved into place, so that a failed or cancelled run leaves earlier ones whole."""

import contextlib
import os
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..messages import InputError

_PREFIX = ".leitgestand-"
_COMPANIONS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")  # what GDAL and SQLite keep beside a file
_ABANDONED_AFTER = 24 * 3600  # s


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse, before the work begins, a folder that cannot be written or whose results would replace an input."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError("{path} is no folder that you may write to. Choose another for the results.", path=existing)
    targets = {(folder / name).resolve() for name in names}
    for path in inputs:
        if path.resolve() in targets:
            raise InputError(
                "{path} is an input, and a result would replace it. Choose another name or folder.", path=path
            )
    for path in targets:
        if path.is_dir():
            raise InputError("{path} is a folder, where a result file belongs. Choose another name.", path=path)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, signal.SIG_IGN) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def staged(folder: Path, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """A folder to write into. Its files then replace those in `folder`, and the `outdated` ones go. Others stay."""
    folder.mkdir(parents=True, exist_ok=True)
    for left in folder.glob(f"{_PREFIX}*"):  # by a run that was killed
        if time.time() - left.stat().st_mtime > _ABANDONED_AFTER:
            shutil.rmtree(left, ignore_errors=True)
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=folder, ignore_cleanup_errors=True) as aside:
        new, old = Path(aside) / "new", Path(aside) / "old"
        new.mkdir()
        old.mkdir()
        yield new
        written = sorted(path.name for path in new.iterdir())
        replaced = [folder / (name + suffix) for name in sorted({*written, *outdated}) for suffix in ("", *_COMPANIONS)]
        moves = [(path, old / path.name) for path in replaced if path.is_file()]
        _move_all(moves + [(new / name, folder / name) for name in written])


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    with _uninterrupted():
        for count, (source, target) in enumerate(moves):
            try:
                source.replace(target)
            except OSError as error:
                for undone, moved in reversed(moves[:count]):
                    moved.replace(undone)
                raise InputError(
                    "{name} cannot be replaced ({reason}). Close it in other programs and run again.",
                    name=source.name,
                    reason=error.strerror,
                ) from None
