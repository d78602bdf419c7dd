"""The legal record of a noise management: a file of JSON lines for each day, only ever appended to."""

import contextlib
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..messages import InputError

FORMAT = 1
REJECTED = "rejected"


def read_records(folder: Path, name: str) -> list[dict[str, Any]]:
    """A line that a kill has cut short was never answered, and does not count. Other damage is an error."""
    path = folder / f"{name}.jsonl"
    lines = path.read_bytes().split(b"\n") if path.exists() else []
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


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps({"format": FORMAT, **record}).encode() + b"\n"


_RESTART = _line({"kind": "restart"})


def append(folder: Path, name: str, record: dict[str, Any]) -> None:
    """Returns once the record is on the disk."""
    path = folder / f"{name}.jsonl"
    with path.open("a+b") as file:
        is_new = file.seek(0, os.SEEK_END) == 0
        if not is_new:
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # the torn line stays, and the next says why it is torn
                file.write(b"\n" + _RESTART)
        file.write(_line(record))
        file.flush()
        os.fsync(file.fileno())
    if is_new and sys.platform != "win32":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextlib.contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Two monitors on one log would each miss the other's shots. The lock ends with the process."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".lock").open("a+b") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise InputError("{path}: another monitor is writing this log. Stop it first.", path=folder) from None
        yield
