"""The legal record of a noise management: a file of JSON lines for each day, only ever appended to.

While another program holds a file, its records wait in a file beside it. Each has a mark, so that it counts once
even if the monitor is killed while it adds them.
"""

import contextlib
import errno
import json
import os
import secrets
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..locks import try_lock
from ..messages import InputError, Note

FORMAT = 1
REJECTED = "rejected"
_WAITING, _MARK = ".waiting-", "delayed"
_IN_USE = (errno.EACCES, errno.EPERM, errno.EBUSY)  # the last from a Windows share that Linux has mounted

Record = dict[str, Any]


class LogInUseError(InputError):
    """Another program does not even let the log be read."""


def read_records(folder: Path, name: str) -> list[Record]:
    """The records of a log, with those that wait to be added to it."""
    try:
        waiting = _waiting_records(folder, name)  # first, since a monitor may be moving them into the log
        records = _records_in(folder / f"{name}.jsonl")
    except OSError as error:
        if error.errno not in _IN_USE:
            raise
        raise LogInUseError(
            "{path} cannot be read ({reason}), so the day's load is unknown. Close it in other programs.",
            path=error.filename or folder / f"{name}.jsonl",
            reason=error.strerror,
        ) from None
    return records + _not_among(records, waiting)


def _waiting_files(folder: Path, name: str = "*") -> dict[Path, int]:
    """The files of waiting records with their numbers, oldest first."""
    numbers = {path: path.name.rpartition(_WAITING)[2] for path in folder.glob(f"{name}{_WAITING}*")}
    found = {path: int(number) for path, number in numbers.items() if number.isdecimal()}
    return dict(sorted(found.items(), key=lambda entry: entry[1]))


def _waiting_records(folder: Path, name: str) -> list[Record]:
    return [record for path in _waiting_files(folder, name) for record in _records_in(path) if _MARK in record]


def _not_among(records: list[Record], waiting: list[Record]) -> list[Record]:
    added = {record.get(_MARK) for record in records}
    return [record for record in waiting if record[_MARK] not in added]


def _records_in(path: Path) -> list[Record]:
    """Read one file. A line that a kill has cut short was never answered, and does not count; other damage raises."""
    try:
        lines = path.read_bytes().split(b"\n")
    except FileNotFoundError:
        return []
    records = []
    for number, line in enumerate(lines, 1):
        try:
            records.append(json.loads(line))
        except ValueError:
            following = lines[number] if number < len(lines) else None
            # What follows a torn line is the record of the restart, which may be torn itself.
            was_torn = following is None or (_RESTART.startswith(following) and (following or not line.endswith(b"}")))
            if line.strip() and not was_torn:
                raise InputError(
                    "{path}, line {line}: the record is damaged, so the day's load is unknown. Restore the file.",
                    path=path,
                    line=number,
                ) from None
    return records


def _line(record: Record) -> bytes:
    return json.dumps({"format": FORMAT, **record}).encode() + b"\n"


_RESTART = _line({"kind": "restart"})


def _append(path: Path, records: list[Record]) -> None:
    """Add records to a file, and return once they are on the disk."""
    with path.open("a+b") as file:
        is_new = file.seek(0, os.SEEK_END) == 0
        if not is_new:
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # the torn line stays, and the next says why it is torn
                file.write(b"\n" + _RESTART)
        file.write(b"".join(map(_line, records)))
        file.flush()
        os.fsync(file.fileno())
    if is_new and sys.platform != "win32":
        handle = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


class Writer:
    """Appends to the logs of a folder. `warn` hears when another program holds one, and when it has let go."""

    def __init__(self, folder: Path, warn: Callable[[Note], None]) -> None:
        self._folder, self._warn = folder, warn
        self._behind = {path.name.partition(_WAITING)[0] for path in _waiting_files(folder)}
        self._warned: set[str] = set()

    def append(self, name: str, record: Record) -> None:
        """Put a record on the disk: into its log, or among those that wait for it."""
        self.catch_up()
        if name not in self._behind:
            with self._unless_in_use(name):
                _append(self._folder / f"{name}.jsonl", [record])
                return
        self._behind.add(name)
        self._put_by(name, record | {_MARK: secrets.token_hex(8)})

    def catch_up(self) -> None:
        """Add the waiting records to each log that is free again."""
        for name in sorted(self._behind):
            log = self._folder / f"{name}.jsonl"
            with self._unless_in_use(name):
                log.open("ab").close()  # so that nothing is read in vain
                waiting = _waiting_records(self._folder, name)
                missing = _not_among(_records_in(log), waiting)
                _append(log, missing)
                self._behind.remove(name)
                self._warned.discard(name)
                for path in _waiting_files(self._folder, name):
                    with contextlib.suppress(OSError):  # it is open somewhere; the marks make it harmless
                        path.unlink()
                if missing:
                    template = "{path} can be written again. Records that were added: {count}."
                    self._warn(Note(template, path=log, count=len(missing)))

    def _put_by(self, name: str, record: Record) -> None:
        """Append to the newest file of waiting records, or to the next if that is held too."""
        newest = max(_waiting_files(self._folder, name).values(), default=1)
        try:
            _append(self._folder / f"{name}{_WAITING}{newest}", [record])
        except OSError as error:
            if error.errno not in _IN_USE:
                raise
            _append(self._folder / f"{name}{_WAITING}{newest + 1}", [record])

    @contextlib.contextmanager
    def _unless_in_use(self, name: str) -> Iterator[None]:
        """Turn the error for a log that is held into one warning."""
        try:
            yield
        except OSError as error:
            if error.errno not in _IN_USE:
                raise
            if name not in self._warned:
                self._warned.add(name)
                template = (
                    "{path} cannot be written ({reason}). New records wait beside it, and are added once it is free. "
                    "Close it in other programs."
                )
                self._warn(Note(template, path=self._folder / f"{name}.jsonl", reason=error.strerror))


@contextlib.contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Two monitors on one log would each miss the other's shots. The lock ends with the process."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".lock").open("a+b") as file:
        if not try_lock(file):
            raise InputError("{path}: another monitor is writing this log. Stop it first.", path=folder)
        yield
