"""What makes two runs hard to compare: they differ in more than the site and its use."""

from collections.abc import Iterator, Mapping
from typing import Any

from leitgestand.core.messages import Note, Words, listed

from .stored import StoredRun, moved_receivers

_SETTINGS = ("method", "rating", "surroundings")
# Keys that a measure changes, that change no level, or that name a file whose content is compared
_NO_DOUBT = ("both_models", "walls", "credit", "measurements", "terrain", "receivers", "buildings", "areas")


def differences(base: StoredRun, other: StoredRun) -> Iterator[Note]:
    """Warns of each difference that is no measure."""
    a, b, name = base.evidence.record, other.evidence.record, other.title
    if base.evidence.quality != other.evidence.quality:
        template = "{name} has the quality {own}, and the base {base}. Compute both in the same."
        yield Note(template, name=name, own=Words([other.evidence.quality]), base=Words([base.evidence.quality]))
    if _terrain_differs(a, b):
        yield Note("{name} has another terrain than the base, and the changes include that.", name=name)
    if _counts(a, "buildings") != _counts(b, "buildings"):
        yield Note("{name} has other buildings than the base, and the changes include that.", name=name)
    first, second = _settings(a), _settings(b)
    if keys := [key for key in first if key in second and first[key] != second[key]]:
        template = "{name} differs from the base in these settings, and the changes include that: {keys}."
        yield Note(template, name=name, keys=", ".join(keys))
    if _corrections(a) != _corrections(b):
        yield Note("{name} is not calibrated as the base is, and the changes include that.", name=name)
    yield from _of_receivers(base, other)


def _counts(record: Mapping[str, Any], key: str) -> object:
    return record.get(key) and {name: own for name, own in record[key].items() if name != "extent"}


def _terrain_differs(a: Mapping[str, Any], b: Mapping[str, Any]) -> bool:
    """Whether the models differ. The files of two different parts of one model say nothing."""

    def checksum(record: Mapping[str, Any]) -> str | None:
        return record["checksums"].get(str(record["settings"]["surroundings"]["terrain"]).partition("|")[0])

    if not (a["terrain"] and b["terrain"]):
        return bool(a["terrain"] or b["terrain"])
    is_same_part = a["terrain"]["extent"] == b["terrain"]["extent"]
    return a["terrain"]["spacing"] != b["terrain"]["spacing"] or (is_same_part and checksum(a) != checksum(b))


def _settings(record: Mapping[str, Any]) -> dict[str, Any]:
    settings = record["settings"]
    keys = {key: own for table in _SETTINGS for key, own in settings[table].items() if key not in _NO_DOUBT}
    keys = {"diffraction": "guideline"} | keys  # an earlier version had no other
    keys |= {"version": record["version"], "crs": record["crs"], "rules": record.get("rules", "military")}
    return keys | {"projectile_sound": settings["projectile_sound"]}


def _corrections(record: Mapping[str, Any]) -> dict[tuple[str, str], float]:
    return {(own["range"], own["weapon"]): own["correction_db"] for own in record.get("calibration", ())}


def _of_receivers(base: StoredRun, other: StoredRun) -> Iterator[Note]:
    a, b, name = base.places, other.places, other.title
    if lone := list(a.index.symmetric_difference(b.index)):
        template = "{name} has other receivers than the base. These get no change: {names} ({count} in all)."
        yield Note(template, name=name, names=listed(lone), count=len(lone))
    if moved := list(moved_receivers(base, other)):
        template = "In {name}, receivers stand elsewhere than in the base, and get no change: {names} ({count} in all)."
        yield Note(template, name=name, names=listed(moved), count=len(moved))
    first, second = (run.levels["level"] - run.levels["conflict"] for run in (base, other))
    first, second = first.align(second, join="inner")
    differs = ((first - second).abs() > 0.05) | (first.isna() != second.isna())  # beyond the tables' rounding
    if names := list(first.index[differs].unique("receiver")):
        template = "In {name}, receivers have other limits than in the base: {names} ({count} in all)."
        yield Note(template, name=name, names=listed(names), count=len(names))
