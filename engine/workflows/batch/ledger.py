"""Which folder of a batch belongs to which study, and whether its results are finished and current."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from leitgestand.compute.record import checksums
from leitgestand.core.cache import code_digest, digest
from leitgestand.core.messages import blamed
from leitgestand.gis.files.sources import Source
from leitgestand.gis.terrain.files import files_behind
from leitgestand.output.folder import FILES
from leitgestand.output.staging import staged
from leitgestand.study.advice import FILE_KEYS
from leitgestand.study.study import Study

MARK = "batch.json"
_RESERVED = r"summary\.csv|con|prn|aux|nul|com\d|lpt\d|"  # ours, those of Windows, and the empty name


def engine_digest() -> str:
    """A digest of the engine's code and data, which tells two versions apart."""
    return code_digest("**/*.py", "**/*.po", "**/*.typ")


def input_files(study: Study) -> list[Path]:
    """All files that a study's results depend on, found without reading any geodata."""
    files = list(study.files)
    for key in FILE_KEYS["surroundings"]:
        value = getattr(study.spec.surroundings, key)
        if key not in ("cmet", "wind", "clouds"):  # which are among the study's own
            with blamed(f"{study.path}: surroundings, {key}"):
                for text in value if isinstance(value, list) else [value] * isinstance(value, str):
                    files += files_behind(Source.parse(text, study.path.parent))
    with blamed(f"{study.path}: report"):
        return files + [Source.parse(text, study.path.parent).path for text in study.spec.report.files]


def fingerprint(study: Study) -> str:
    """A digest of the engine and of all input files of a study."""
    return digest(engine_digest(), checksums(input_files(study), study.path.parent))


@dataclass(frozen=True)
class StudyFolder:
    """A study and the folder of its results."""

    study: Path
    folder: Path

    @property
    def _origin(self) -> str:
        """The study as seen from the folder, so that both can be moved together."""
        study, folder = self.study.resolve(), self.folder.resolve()
        return Path(os.path.relpath(study, folder) if study.drive == folder.drive else study).as_posix()

    def _mark(self) -> dict[str, Any]:
        try:
            mark = json.loads((self.folder / MARK).read_text("utf-8"))
        except (OSError, ValueError):
            return {}
        return mark if isinstance(mark, dict) else {}

    def _write(self, **more: object) -> None:
        with staged(self.folder) as aside:
            (aside / MARK).write_text(json.dumps({"study": self._origin, **more}, indent=2) + "\n", "utf-8")

    def _results(self) -> dict[str, str]:
        return checksums([self.folder / name for name in FILES if (self.folder / name).is_file()], self.folder)

    @property
    def is_own(self) -> bool:
        return self._mark().get("study") == self._origin

    @property
    def is_free(self) -> bool:
        """Whether the folder holds no results of another study, from a batch or from a run."""
        is_begun = "study" in self._mark() or (
            not (self.folder / MARK).exists() and (self.folder / "run.json").exists()
        )
        return not is_begun and not self.folder.is_file()

    @property
    def was_broken_off(self) -> bool:
        return self.is_own and "fingerprint" not in self._mark()

    def finished(self, wanted: str) -> dict[str, Any] | None:
        """Its row of the summary, if the results are whole and come from the input with this fingerprint."""
        mark = self._mark()
        is_current = self.is_own and mark.get("fingerprint") == wanted and mark.get("results") == self._results()
        return mark["summary"] if is_current and isinstance(mark.get("summary"), dict) else None

    def begin(self) -> None:
        """Marks the folder as this study's, and as unfinished."""
        self._write()

    def finish(self, made_from: str, summary: dict[str, Any]) -> None:
        """Marks the folder as finished, with the fingerprint of the input and its row of the summary."""
        self._write(fingerprint=made_from, results=self._results(), summary=summary)


def _names(study: Path) -> Iterator[str]:
    stem, parent = study.stem, study.resolve().parent.name
    for name in (parent if stem.casefold() == "study" else stem, f"{parent}-{stem}"):
        name = re.sub(r"[^\w.-]+", "_", name)[:80].strip(".")
        if not re.fullmatch(_RESERVED, name, re.IGNORECASE):
            yield name
    yield from (f"{name}-{number}" for number in range(2, 10**6))


def folders_of(studies: Sequence[Path], out: Path) -> list[StudyFolder]:
    """Gives each study its folder in `out`. It keeps that of an earlier batch, whatever the other studies are."""
    once = {study.resolve(): study for study in reversed(studies)}
    owners = {}
    for mark in sorted(out.glob(f"*/{MARK}")):
        origin = StudyFolder(mark, mark.parent)._mark().get("study")
        if isinstance(origin, str):
            owners[(mark.parent / origin).resolve()] = mark.parent
    taken, entries = {folder.name.casefold() for folder in owners.values()}, []
    for path in dict.fromkeys(study.resolve() for study in studies):
        free = (out / name for name in _names(once[path]) if name.casefold() not in taken)
        folder = owners.get(path) or next(own for own in free if StudyFolder(path, own).is_free)
        taken.add(folder.name.casefold())
        entries.append(StudyFolder(once[path], folder))
    return entries
