"""The same work in this checkout and in the released commit, each installed afresh and run as a user runs it."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import time
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .timed_run import ALL, MAP, ONE, Cost, write_study

RELEASED = "322c62f"
PROJECT = Path(__file__).parents[1]
DRAWN_WALL = '\n[[ranges.bodies]]\nbox = [100, 200, 22, 22.3, 0, 6]\nsurface = "Beton"'


class Row(NamedTuple):
    """One line of the table."""

    work: str
    ratio: float | None
    target: str
    details: str


@dataclass(frozen=True)
class Engine:
    """An installation with a cache of its own. Its kernels are compiled by its first command."""

    folder: Path
    steps: str  # the module that serves the plugin

    @classmethod
    def install(cls, commit: str, folder: Path, steps: str) -> "Engine":
        """Installs a commit beside the libraries of this environment."""
        folder.mkdir()
        subprocess.run(["git", "archive", "--output", folder / "source.tar", commit], cwd=PROJECT, check=True)
        with tarfile.open(folder / "source.tar") as archive:
            archive.extractall(folder / "source", filter="data")
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", str(folder / "packages")]
        subprocess.run([*pip, folder / "source"], check=True)
        return cls(folder, steps)

    @property
    def cache(self) -> Path:
        return self.folder / "cache"

    def forget(self) -> None:
        """Empties the cache of traces and levels."""
        shutil.rmtree(self.cache, ignore_errors=True)

    def python(self, *arguments: object, given: str = "") -> tuple[Cost, str]:
        """The cost of one process, and what it printed."""
        variables = {"PYTHONPATH": str(self.folder / "packages"), "LEITGESTAND_CACHE": str(self.cache)}
        with (self.folder / "printed").open("w+", encoding="utf-8") as printed:
            start, command = time.perf_counter(), [sys.executable, *map(str, arguments)]
            process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=printed,
                stderr=printed,
                cwd=self.folder,
                env=os.environ | variables,
            )
            assert process.stdin
            with process.stdin:
                process.stdin.write(given.encode())
            _, process.returncode, usage = os.wait4(process.pid, 0)
            cost = Cost(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9)
            printed.seek(0)
            text = printed.read()
        if process.returncode:
            sys.exit(text)
        return cost, text

    def run(self, command: str, study: Path, *options: str) -> Cost:
        """The cost of a command of the engine."""
        return self.python("-m", "leitgestand", command, study, "--out", self.folder / command, *options)[0]

    def levels_here(self, study: Path) -> Cost:
        """The cost of opening the panel on a study."""
        question = json.dumps({"ask": "open", "study": str(study), "results": str(self.folder / "run")})
        cost, text = self.python("-m", self.steps, "serve", "--json", given=question + "\n")
        assert '"crs"' in text, text
        return cost

    def snippet(self, name: str, *arguments: object) -> list[float]:
        """The numbers that a function of `in_either.py` gives."""
        return json.loads(self.python(Path(__file__).with_name("in_either.py"), name, *arguments)[1].splitlines()[-1])


def _row(work: str, target: str, costs: Sequence[Cost], with_memory: bool = False) -> Row:
    then, now = costs
    memory = f"; {now.gigabytes:.2f} GB and {then.gigabytes:.2f} GB" * with_memory
    return Row(work, then.seconds / now.seconds, target, f"{now.seconds:.1f} s and {then.seconds:.1f} s{memory}")


def _double_the_shots(study: Path) -> None:
    file = study.parent / tomllib.loads(study.read_text("utf-8"))["exercises"]
    exercises = pd.read_csv(file, dtype=str)
    exercises.assign(per_day=pd.to_numeric(exercises["per_day"]) * 2).to_csv(file, index=False)


def _of_one_situation(both: Sequence[Engine], folder: Path) -> Iterator[Row]:
    warming = write_study(folder / "warming", [("P", "ZII", "H")], 'quality = "draft"', keys='type = "D"')
    study = write_study(folder / "walled", ONE, keys='type = "A"\ngrade = "IV"' + DRAWN_WALL)
    for engine in both:
        engine.forget()
    (trace, *then), (_, *now) = (own.snippet("trace", warming, study) for own in both)
    preview, apart = both[1].snippet("preview", warming, study)
    details = f"{preview:.2f} s and {trace:.1f} s; at most {apart:.2f} dB from standard quality"
    yield Row("the preview after a wall is drawn, against one trace", trace / preview, "≥ 8, 0.5 dB", details)
    for place, old, new in zip(("in memory", "on disk"), then, now, strict=True):
        yield Row(f"a situation {place}", old / new, "≥ 10", f"{new / 1e6:.1f} MB and {old / 1e6:.0f} MB")


def rows(study: Path, folder: Path) -> Iterator[Row]:
    """The comparisons. `study` lies in a folder that holds all its files."""
    both = (
        Engine.install(RELEASED, folder / "released", "leitgestand.desk"),
        Engine.install("HEAD", folder / "head", "leitgestand.cli.plugin"),
    )
    first = write_study(folder / "first", ONE, grid=MAP)
    yield _row("from set-up to the first map", "≥ 3", [own.run("run", first) for own in both])
    yield from _of_one_situation(both, folder)

    for engine in both:
        engine.forget()
    yield _row("the study, cold, with its report", "≥ 3", [own.run("run", study) for own in both], True)
    yield _row('"Levels here" opens on it', "≥ 10", [own.levels_here(study) for own in both], True)
    doubled = shutil.copytree(study.parent, folder / "doubled") / study.name
    _double_the_shots(doubled)
    yield _row("the same study with other shot counts", "≥ 2", [own.run("run", doubled) for own in both])

    for engine in both:
        engine.forget()
    whole = write_study(folder / "whole", ALL, grid=MAP)
    yield _row("84 situations with a map", "≥ 4, < 1.5 GB", [own.run("run", whole) for own in both], True)
    panel = both[1].levels_here(whole)  # the release would need over 20 GB
    yield Row('"Levels here" opens on them', None, "< 2 GB", f"{panel.seconds:.1f} s; {panel.gigabytes:.2f} GB")

    for engine in both:
        engine.forget()
    now, then = (own.run("advise", study, "--programme") for own in reversed(both))
    yield _row("`advise --programme` on the study", "≥ 8", [then, now])
