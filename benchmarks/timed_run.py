"""A study's time and memory in a process of its own, without the time that loading the kernels takes."""

import multiprocessing
import os
import resource
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import NamedTuple

from leitgestand import run_study
from leitgestand.compute.pipeline import compute
from leitgestand.gis.loading import load_study
from leitgestand.gis.surroundings import read_surroundings
from leitgestand.site.firing import STANCE_HEIGHTS, ZONES
from leitgestand.site.weapons import MILITARY_CLASSES

from . import cases

ONE = [cases.TYPES["A"][1]]
ALL = list(product(MILITARY_CLASSES, ZONES, STANCE_HEIGHTS))
EAST, NORTH = 560_000, 5_700_000
TYPE_A = 'type = "A"\ngrade = "IV"'
MAP = "[grid]\nradius = 2000\nspacing = 10\n"


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def write_study(
    folder: Path, situations: Sequence[Sequence[str]], top: str = "", grid: str = "", keys: str = TYPE_A
) -> Path:
    """A study with the receivers of chapter 7, and with its range unless `keys` give another."""
    folder.mkdir()
    rows = [f"{'-'.join(each)},A1,{','.join(each)},ES,10,08:00,20:00,1\n" for each in situations]
    header = "exercise,range,weapon,zone,stance,fire_mode,shots,start,end,per_day\n"
    (folder / "exercises.csv").write_text(header + "".join(rows), "utf-8")
    rows = [f"{x:g}/{y:g},{EAST + y},{NORTH - x},{z},WA\n" for x, y, z in cases.EXAMPLE_RECEIVERS]
    (folder / "points.csv").write_text("name,easting,northing,height,area\n" + "".join(rows), "utf-8")
    (folder / "study.toml").write_text(
        f'name = "Benchmark"\ncrs = "EPSG:25832"\nexercises = "exercises.csv"\n{top}\n'
        f'[[ranges]]\nname = "A1"\neasting = {EAST}\nnorthing = {NORTH}\nbearing = 0\n{keys}\n'
        f'[surroundings]\nreceivers = "points.csv"\ndefault_area = "WA"\n{grid}',
        "utf-8",
    )
    return folder / "study.toml"


def _computed(file: Path) -> None:
    study = load_study(file)
    compute(study, read_surroundings(study))


def _timed(study: Path, variables: dict[str, str]) -> Cost:
    with tempfile.TemporaryDirectory() as name:
        os.environ.update({"LEITGESTAND_CACHE": f"{name}/cache"} | variables)
        warming = write_study(Path(name, "warming"), [("P", "ZI", "H")], f'quality = "draft"\nseed = {os.getpid()}')
        run_study(warming, Path(name, "out"))
        start = time.perf_counter()
        _computed(study)
        return Cost(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9)


def cost(study: Path, **variables: str) -> Cost:
    """From an empty cache and without writing files, with some `variables` of the environment."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, study, variables).result()
