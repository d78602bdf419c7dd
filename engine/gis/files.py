"""Geodata as a study names it: a file, a folder or a zip, with options after '|' as QGIS writes them."""

import contextlib
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pyproj

from ..inputs.text import local_path, missing
from ..messages import InputError, blamed, choose
from .georeference import horizontal, parse_crs

MOST_GIGABYTES = 8  # of one file, or of all that a zip holds
MOST_FILES = 10_000
OPTIONS = ("layername", "layerid", "subset", "crs", "encoding", "geometrytype")
SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".tfw")


@dataclass(frozen=True)
class Source:
    path: Path
    options: dict[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str, folder: Path) -> "Source":
        name, *options = text.split("|")
        pairs = [option.partition("=") for option in options]
        source = cls(
            local_path(name, folder), {choose("option", key, OPTIONS): value.strip() for key, _, value in pairs}
        )
        if not source.path.exists():
            raise missing(source.path)
        return source

    def crs(self, found: object, file: object) -> pyproj.CRS:
        """The coordinate system that the study states, or else the one found in the file."""
        if "crs" in self.options:
            with blamed(file):
                return parse_crs(self.options["crs"])
        crs = horizontal(pyproj.CRS.from_user_input(found)) if found else None
        if crs is None or not (crs.is_projected or crs.is_geographic) or crs.name.lower().startswith("undefined"):
            raise InputError(
                "{file} has no coordinate system (CRS). Which one is it in? "
                'State it after the name in the study file, such as "{name}|crs=EPSG:25832".',
                file=file,
                name=self.path.name,
            )
        return crs

    def all_files(self) -> list[Path]:
        """Every file that the source consists of, for checksums."""
        if self.path.is_dir():
            return sorted(file for file in self.path.rglob("*") if file.is_file())
        return [self.path, *(file for suffix in SIDECARS if (file := self.path.with_suffix(suffix)).is_file())]


@contextlib.contextmanager
def members(source: Source, suffixes: Sequence[str]) -> Iterator[list[tuple[Path, str]]]:
    """The source's files with one of the suffixes, each with the name to call it by. Zips are unpacked aside."""
    with tempfile.TemporaryDirectory(prefix="leitgestand-") as aside:
        found: list[tuple[Path, str]] = []
        files = source.all_files() if source.path.is_dir() else [source.path]
        for number, file in enumerate(files):
            if file.suffix.lower() == ".zip":
                found += _unpacked(file, Path(aside) / str(number), suffixes)
            elif file.suffix.lower() in suffixes and not file.name.startswith("._"):
                _check_size(file, file.stat().st_size, len(found) + 1)
                found.append((file, str(file)))
        if not found:
            raise InputError(
                "{path}: no file of a known kind. Give a file, folder or zip with one of: {suffixes}.",
                path=source.path,
                suffixes=", ".join(suffixes),
            )
        yield found


def _check_size(path: Path, size: int, count: int) -> None:
    if size > MOST_GIGABYTES * 1e9 or count > MOST_FILES:
        raise InputError(
            "{path}: more than the limit of {size} GB or {count} files. Cut out the surroundings of the site.",
            path=path,
            size=MOST_GIGABYTES,
            count=MOST_FILES,
        )


def _unpacked(archive: Path, folder: Path, suffixes: Sequence[str]) -> list[tuple[Path, str]]:
    found = []
    try:
        with zipfile.ZipFile(archive) as opened:
            entries = sorted(opened.infolist(), key=lambda entry: entry.filename)
            _check_size(archive, sum(entry.file_size for entry in entries), len(entries))
            folder.mkdir()
            stems: dict[str, int] = {}
            for entry in entries:
                stem, dot, suffix = entry.filename.rpartition(".")
                suffix = (dot + suffix).lower()
                if suffix not in (*suffixes, *SIDECARS) or re.search(r"(^|/)(\._|__MACOSX/)", entry.filename):
                    continue
                # Files get numbers, so that no name in the archive decides where anything is written.
                target = folder / f"{stems.setdefault(stem, len(stems))}{suffix}"
                with opened.open(entry) as packed, target.open("wb") as plain:
                    shutil.copyfileobj(packed, plain)
                if suffix in suffixes:
                    found.append((target, f"{archive}: {entry.filename}"))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError) as error:
        raise InputError(
            "{path}: the zip cannot be read ({reason}). Download it again, or unpack it.", path=archive, reason=error
        ) from None
    return found
