"""Tells the files that an earlier command of ours wrote from the user's own files of the same names."""

import json
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

WORD_REPORT = "report.docx"
UNEDITED = b"leitgestand: unedited"  # ends our Word file, as the archive's comment. No word processor keeps it
_MOST_BYTES = 64_000_000  # of a file that is searched for a mark
_OF_EVERY_RUN = (
    *(f"{name}.csv" for name in ("levels", "ratings", "totals", "operating_numbers", "deciding_receivers")),
    *("results.gpkg", "run.json", "report.pdf", "tables.xlsx"),
)
_OF_EVERY_COMPARISON = (
    *(f"compared_{name}.csv" for name in ("levels", "totals", "operating_numbers")),
    *(f"comparison.{suffix}" for suffix in ("gpkg", "png", "json")),
)
# Tables that no record lists are known by some of their columns.
_COLUMNS = {
    "measured_levels.csv": {"receiver", "upper_limit_db", "predicted_db"},
    "measured_operating_numbers.csv": {"exercise", "at_upper_limit", "predicted"},
    "insulation.csv": {"part", "present_db", "required_db"},
    "summary.csv": {"study", "status", "folder", "problem"},
    "today.csv": {"date", "operating_number", "runs_left"},
    "days.csv": {"date", "use_day", "use_night"},
    "years.csv": {"year", "shooting_days", "days_exceeded"},
    "rated_shots.csv": {"time", "shots_left", "go"},
    "rated_days.csv": {"date", "shots", "go"},
}


def foreign_files(folder: Path, names: Collection[str]) -> list[Path]:
    """The files in the folder that have one of a command's `names`, and that no earlier command of ours wrote.

    A single file whose name the user has chosen is never among them, since the user asks for it to be replaced.
    Nor is the Word report, for which there is `is_edited`.
    """
    present = [folder / name for name in sorted({*names} - {WORD_REPORT}) if (folder / name).is_file()]
    for key, written in _SETS.items():
        if present and key in names and len(names) > 1:
            own = written(folder)
            return [path for path in present if path.name not in own]
    return [path for path in present if not _may_be_replaced(path)]


def is_edited(path: Path) -> bool:
    """Whether there is a Word file that someone other than this program has saved."""
    return path.is_file() and not _start(path, -1).endswith(UNEDITED)


def _may_be_replaced(path: Path) -> bool:
    if path.name in _COLUMNS:
        return _has_our_columns(path)
    is_daily_sheet = re.fullmatch(r"\d{4}-\d\d-\d\d\.pdf", path.name)
    return not is_daily_sheet or _holds(path, b"Matplotlib")


def _start(path: Path, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError:
        return b""


def _holds(path: Path, mark: bytes, size: int = _MOST_BYTES) -> bool:
    return mark in _start(path, size)


def _has_our_columns(path: Path) -> bool:
    header = _start(path, 65536).partition(b"\n")[0].decode("ascii", "replace")
    return _COLUMNS[path.name] <= set(re.findall(r"\w+", header))


def _record(path: Path, *keys: str) -> dict[str, Any]:
    """The content of a JSON file that has all the keys, or else nothing."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) and record.keys() >= set(keys) else {}


def _names(record: dict[str, Any], key: str) -> list[str]:
    return [str(name) for name in record[key]] if isinstance(record.get(key), list | dict) else []


def _rasters(record: dict[str, Any]) -> set[str]:
    return {f"{name}.{suffix}" for name in _names(record, "rasters") for suffix in ("tif", "qml")}


def _of_run(folder: Path) -> set[str]:
    record = _record(folder / "run.json", "version", "situations", "checksums")
    if not record:  # a batch marks only a folder in which the names of results were free
        return {path.name for path in folder.iterdir()} if _record(folder / "batch.json", "study") else set()
    if "files" in record:
        return set(_names(record, "files"))
    measured = {name for name in _COLUMNS if name.startswith("measured") and _has_our_columns(folder / name)}
    return {*_OF_EVERY_RUN, *_rasters(record), *measured}


def _of_comparison(folder: Path) -> set[str]:
    record = _record(folder / "comparison.json", "version", "rasters", "a", "b")
    return {*_OF_EVERY_COMPARISON, *_rasters(record)} if record else set()


def files_of_variants(folder: Path) -> set[str]:
    """The files that the last comparison of variants wrote into a folder."""
    names = _names(_record(folder / "variants.json", "version", "folders", "files"), "files")
    return {name for name in names if Path(name).name == name}


def _of_advice(folder: Path) -> set[str]:
    record = _record(folder / "advice.json", "version", "variant", "measures")
    return (
        {"advice.json", "ranking.csv", "ranking.notes.json", "advised_numbers.csv", str(record["variant"])}
        if record
        else set()
    )


def _of_paths(folder: Path) -> set[str]:
    is_ours = _holds(folder / "paths.gpkg", b"leitgestand ")
    return {"paths.gpkg", "paths.csv", "paths.notes.json", "path_elements.csv", "paths.png"} if is_ours else set()


def _of_drawings(folder: Path) -> set[str]:
    if not _holds(folder / "bodies.gpkg", b"rtree_muzzles_geom"):
        return set()
    return {"bodies.gpkg", *(path.name for path in folder.glob("*.png") if _holds(path, b"Matplotlib", 4096))}


def _of_report(folder: Path) -> set[str]:
    """What a run or the command `report` wrote. The latter keeps its PDF and tables beside a Word file."""
    is_ours = _holds(folder / "report.pdf", b"<pdf:Keywords>leitgestand<")
    return _of_run(folder) | ({"report.pdf", *(own.name for own in folder.glob("tabelle_*.csv"))} if is_ours else set())


# By the file that a command always writes: what the last such command wrote into a folder.
_SETS: dict[str, Callable[[Path], set[str]]] = {
    "run.json": _of_run,
    "comparison.json": _of_comparison,
    "variants.json": files_of_variants,
    "advice.json": _of_advice,
    "paths.gpkg": _of_paths,
    "bodies.gpkg": _of_drawings,
    "report.pdf": _of_report,
}
