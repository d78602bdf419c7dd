"""Paths that pyogrio hands to GDAL unchanged. It reads every path as a URL, in which `!` and `;` separate parts."""

import contextlib
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pyogrio.util import vsi_path


def _is_plain(path: Path) -> bool:
    return vsi_path(str(path)) == str(path)


def plain_stem(path: Path) -> str:
    """The file's name without its suffix, as `readable` may spell it."""
    return re.sub(r"[!;?\t\r\n]", "_", path.stem)


@contextlib.contextmanager
def readable(path: Path) -> Iterator[Path]:
    """The path itself, or a link or copy under a plain name, with the file's sidecars beside it."""
    path = path.absolute()
    if _is_plain(path):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="leitgestand-") as folder:
        for file in path.parent.iterdir():
            if file.stem == path.stem and file.is_file():
                link = Path(folder) / (plain_stem(path) + file.suffix)
                if sys.platform != "win32":  # on Windows, links need a privilege
                    link.symlink_to(file)
                elif not file.suffix.endswith("-shm"):  # SQLite keeps this index locked, and can rebuild it
                    shutil.copyfile(file, link)
        yield Path(folder) / (plain_stem(path) + path.suffix)


@contextlib.contextmanager
def writable(path: Path) -> Iterator[Path]:
    """The path of a new file, or a plain one whose content is then copied there."""
    path = path.absolute()
    if _is_plain(path):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="leitgestand-") as folder:
        yield (plain := Path(folder) / (plain_stem(path) + path.suffix))
        shutil.copyfile(plain, path)
