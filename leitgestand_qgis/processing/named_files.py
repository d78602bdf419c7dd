"""Files that a weapon or the further keys name, copied beside the study like its layers."""

from __future__ import annotations

import json
import re
import shutil
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from ..i18n import tr
from ..study.study_file import read_weapons
from .job import Job

INPUTS = "inputs"
_PREFIX = "named-"
_FILE_KEY = re.compile(
    r"""(\b(?:cmet|wind|clouds|table|measurements|basemap|template)\s*=\s*)("(?:[^"\\\n]|\\[\\"])*"|'[^'\n]*')"""
)


def earlier_copies(folder: Path) -> list[str]:
    """The copies that a result folder holds."""
    return [f"{INPUTS}/{path.name}" for path in (folder / INPUTS).glob(f"{_PREFIX}[0-9]*-*")]


def copied(job: Job, text: str, folder: Path) -> str | None:
    """Copies a file, and gives the name by which a study in `folder` calls it. None if there is no such file.

    A relative path counts from the project, from the files of the job's layers, or from the working folder.
    """
    name, bar, options = text.partition("|")
    project = job.context.project()
    homes = [Path(project.homePath())] if project is not None and project.homePath() else []
    places = (home / name for home in (*homes, *(path.parent for path in reversed(job.inputs)), Path.cwd()))
    if (path := next((path for path in places if path.is_file()), None)) is None:
        return None
    copy = folder / INPUTS / f"{_PREFIX}{len(earlier_copies(folder)) + 1}-{path.name}"
    shutil.copyfile(path, copy)
    job.inputs.insert(0, path)
    job.names |= {str(copy): str(path), copy.name: path.name}
    return f"{INPUTS}/{copy.name}{bar}{options}"


def weapons_of(job: Job, folder: Path) -> list[dict[str, Any]]:
    """The [[weapons]] entries of the job's table, for a study in `folder`."""
    weapons = read_weapons(job.source("WEAPONS")) if job.has("WEAPONS") else []
    for weapon in weapons:
        if text := weapon.get("directivity", {}).get("table"):
            if (copy := copied(job, text, folder)) is None:
                problem = tr("Weapon '{name}': there is no file {path}. Choose it again in the table of weapons.")
                raise QgsProcessingException(problem.format(name=weapon.get("name"), path=text))
            weapon["directivity"]["table"] = copy
    return weapons


def with_copies(job: Job, toml: str, folder: Path) -> str:
    """Keys of a study in which each table file has become its copy. The engine tells of one that is not there."""

    def moved(match: re.Match[str]) -> str:
        text = match[2][1:-1] if match[2][0] == "'" else re.sub(r"\\(.)", r"\1", match[2][1:-1])
        copy = copied(job, text, folder)
        return match[0] if copy is None else match[1] + json.dumps(copy, ensure_ascii=False)

    return _FILE_KEY.sub(moved, toml)
