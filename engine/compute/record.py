"""run.json: what a run was made from, so that anyone can check and repeat it."""

import dataclasses
import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from leitgestand import __version__
from leitgestand.core.messages import Note
from leitgestand.core.stored_notes import as_json
from leitgestand.gis.surroundings import Surroundings
from leitgestand.models.registry import MODELS
from leitgestand.study.schema import StudySpec
from leitgestand.study.study import Study

FORMAT = 1


def checksums(files: Iterable[Path], folder: Path) -> dict[str, str]:
    """Gives the SHA-256 of each file, by its path from the study's folder."""
    sums = {}
    for path in files:
        with path.open("rb") as file:
            name = os.path.relpath(path, folder) if path.absolute().drive == folder.absolute().drive else path
            sums[Path(name).as_posix()] = hashlib.file_digest(file, "sha256").hexdigest()
    return sums


def understood(study: Study, surroundings: Surroundings) -> dict[str, Any]:
    """Sums up what was read, before anything is computed."""
    receivers, grid, relief = surroundings.receivers, surroundings.grid, surroundings.outdoors.relief
    rows, columns = relief.heights.shape
    extent = [relief.west, relief.north - rows * relief.spacing, relief.west + columns * relief.spacing, relief.north]
    buildings, areas = surroundings.buildings, surroundings.areas.polygons

    def counts(values: Any) -> Mapping[str, int]:
        return {str(name or "none"): int(count) for name, count in sorted(values.value_counts().items())}

    def bounds(values: Iterable[float]) -> list[float]:
        return [round(float(value), 1) for value in values]

    return {
        "study": study.spec.name,
        **({"variant": study.spec.variant} if study.spec.variant else {}),
        "rules": study.spec.rating.rules,
        "crs": study.crs.to_string(),
        "ranges": {
            name: {
                "type": scene.range.type.name,
                "grade": scene.range.grade,
                **dataclasses.asdict(scene.range.frame),
                "bodies": len(scene.range.bodies),
                "traced_with": [other.name for other in scene.neighbours] + scene.drawn_names,
                "dimensions": scene.range.dimensions,
                "assumed": list(scene.range.assumed),
                **{key: facts for model in MODELS for key, facts in model.range_facts(scene.range).items()},
            }
            for name, scene in study.scenes.items()
        },
        **{key: facts for model in MODELS for key, facts in model.facts(study.situations).items()},
        "exercises": len(study.exercises),
        "situations": [situation.name for situation in study.situations],
        "terrain": {"extent": bounds(extent), "spacing": round(relief.spacing, 2)}
        if surroundings.has_terrain
        else None,
        "buildings": None
        if buildings is None
        else {
            "count": len(buildings),
            "uninhabited": int((~buildings["inhabited"]).sum()),
            "with_height": int(buildings["height"].notna().sum()),
            "with_storeys": int(buildings["storeys"].notna().sum()),
            "extent": bounds(buildings.total_bounds),
        },
        "areas": None if areas is None else {"polygons": counts(areas["area"]), "guessed": int(areas["guessed"].sum())},
        "receivers": {"count": len(receivers), "from": counts(receivers["origin"]), "areas": counts(receivers["area"])},
        "grid": grid and {"cells": grid.cells, "spacing": grid.spacing, "extent": bounds(grid.bounds)},
    }


def _in_effect(study: Study) -> StudySpec:
    """The study's keys, with the night as its rules rate it."""
    night = "loudest_hour" if study.rules.loudest_hour else "eight_hours"
    return study.spec.model_copy(update={"rating": study.spec.rating.model_copy(update={"night": night})})


def run_record(study: Study, surroundings: Surroundings) -> dict[str, Any]:
    """Gives the part of run.json that is known before the run."""
    return {
        "format": FORMAT,
        "version": __version__,
        **understood(study, surroundings),
        "per_day": {exercise.name: exercise.per_day for exercise in study.exercises},
        **({"drawn": [own.name for own in study.spec.drawn]} if study.spec.drawn else {}),
        "settings": _in_effect(study).model_dump(
            include={
                "quality",
                "seed",
                "projectile_sound",
                "method",
                "surroundings",
                "grid",
                "fire_modes",
                "surfaces",
                "rating",
            }
        ),
        "inputs": [entry.as_record() for entry in (*study.account, *surroundings.account)],
        "checksums": checksums([*study.files, *surroundings.files], study.path.parent),
    }


def notes_record(notes: Mapping[str, Sequence[Note]]) -> dict[str, Any]:
    """Gives the assumptions and warnings for run.json: in English, and under `notes` with their templates."""
    english = {kind: list(map(str, own)) for kind, own in notes.items()}
    return english | {"notes": {kind: list(map(as_json, own)) for kind, own in notes.items()}}
