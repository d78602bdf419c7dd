"""Writes results aside and then moves them into place, so that a failed or cancelled run leaves earlier ones whole."""

import contextlib
import itertools
import os
import shutil
import signal
import threading
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from leitgestand.core.messages import InputError, Note, listed

from .aside import aside_in, move, remove_leftovers
from .ownership import WORD_REPORT, foreign_files, is_edited

_COMPANIONS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")  # what GDAL and SQLite keep beside a file


def check_folder(folder: Path, names: Collection[str], inputs: Iterable[Path], outdated: Collection[str] = ()) -> None:
    """Refuse, before the work begins, results that cannot be written or that would replace a file of the user.

    `outdated` names files that will not be written, and that go if an earlier run wrote them.
    """
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError("{path} is no folder that you may write to. Choose another for the results.", path=existing)
    remove_leftovers(folder)
    names = {*names, *_own(folder, outdated)}
    targets = {(folder / name).resolve() for name in names}
    for path in inputs:
        if path.resolve() in targets:
            raise InputError(
                "{path} is an input, and a result would replace it. Choose another name or folder.", path=path
            )
    for path in targets:
        if path.is_dir():
            raise InputError("{path} is a folder, where a result file belongs. Choose another name.", path=path)
    check_replaceable(folder, names)


def check_replaceable(folder: Path, names: Collection[str]) -> None:
    """Tidy up after dead runs, and refuse files that another program holds open, or that are not our results."""
    remove_leftovers(folder)
    for path in _earlier(folder, names):
        move(path, path, path)  # changes nothing, but needs the same access as a real move
    _refuse_foreign(folder, names)


def _refuse_foreign(folder: Path, names: Collection[str]) -> None:
    if foreign := foreign_files(folder, names):
        raise InputError(
            "{path} holds files with the names of results, but nothing shows that an earlier run wrote them: {names}. "
            "Move them away, or choose another folder.",
            path=folder,
            names=listed([path.name for path in foreign], 20),
        )


def _own(folder: Path, names: Collection[str]) -> set[str]:
    """Those of the names under which the folder holds an earlier result."""
    present = {name for name in names if (folder / name).is_file()}
    return present - {path.name for path in foreign_files(folder, names)}


def _earlier(folder: Path, names: Iterable[str]) -> list[Path]:
    """The files of these names that are in the folder, with their companions."""
    paths = (folder / (name + suffix) for name in sorted(names) for suffix in ("", *_COMPANIONS))
    return [path for path in paths if path.is_file()]


def keep_edited_report(folder: Path, aside: Path) -> list[Note]:
    """Copies a Word report that the user has edited among the new files, under a name that is free in the folder."""
    if not is_edited(folder / WORD_REPORT):
        return []
    names = (f"report_edited_{number}.docx" for number in itertools.count(1))
    name = next(own for own in names if not (folder / own).exists())
    shutil.copy2(folder / WORD_REPORT, aside / name)
    return [Note("The earlier report.docx had been edited, and is kept as {name}.", name=name)]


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
def staged(folder: Path, outdated: Collection[str] = ()) -> Iterator[Path]:
    """A folder to write into. Its files then replace the earlier results in `folder`, of which the `outdated` go."""
    folder.mkdir(parents=True, exist_ok=True)
    remove_leftovers(folder)
    with contextlib.ExitStack() as ending:
        aside = ending.enter_context(aside_in(folder))
        yield aside.new
        written = {path.name for path in aside.new.iterdir()}
        _refuse_foreign(folder, written)
        with _uninterrupted(), ending.pop_all():
            aside.exchange(_earlier(folder, written | _own(folder, outdated)))


@contextlib.contextmanager
def staged_file(out: Path, *inputs: Path) -> Iterator[Path]:
    """The path at which to write one result file, which is checked before and moved into place after."""
    check_folder(out.parent, [out.name], inputs)
    with staged(out.parent) as aside:
        yield aside / out.name
