"""The figures of docs/speed.md. Usage: python -m benchmarks.speed [STUDY]

STUDY, or else the example, is run whole. Its exercises must be a CSV file with the column per_day.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from examples.make_example import write_example
from leitgestand.propagation.levels import Propagator, open_paths
from leitgestand.propagation.weather.classes import ReferenceCase
from leitgestand.propagation.weather.parabolic import excess
from leitgestand.study.climate import by_refraction
from leitgestand.study.wind import read_wind
from leitgestand.tracer.settings import Settings

from . import against_release, cases, measurements, particles, ray_speed
from .plain_map import PlainMap
from .timed_run import MAP, ONE, cost, write_study

PARTICLES = 16_000_000
STANDARD_ERROR = 0.1  # dB, so that 95 % lie within ±0.2 dB
SAMPLED_CELLS = 200
REPEATS = 3
Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def row(work: str, ratio: float | None, target: str, details: str) -> None:
    factor = "–" if ratio is None else f"{float(f'{ratio:.3g}'):g} ×"
    print(f"| {work} | {factor} | {target} | {details} |", flush=True)


def rays() -> None:
    found = ray_speed.measure()
    details = "{engine:.1f} and {embree:.1f} million; {with_edges:.1f} with the edges' cylinders; {same:.2%} agree"
    row("ray segments a second, against Embree", found["engine"] / found["embree"], "≥ 0.5", details.format(**found))


def tracer_and_map() -> None:
    case, points = cases.situation("A"), cases.EXAMPLE_RECEIVERS
    shot = (case.scene.bodies, case.muzzle, case.weapon, points)
    measurements.heard(measurements.sources(case, Settings("draft")), points)  # compiles
    particles.levels(*shot, 1000)
    tracing, listed = timed(lambda: measurements.sources(case, Settings()))
    hearing, ours = timed(lambda: measurements.heard(listed, points))
    flying, plain = timed(lambda: particles.levels(*shot, PARTICLES))
    our_error, error = (float(np.sqrt(np.mean(own**2))) for own in (ours.error, plain[:, 2]))
    needed = flying * (error / STANDARD_ERROR) ** 2
    details = (
        f"{tracing + hearing:.1f} s for {our_error:.2f} dB; {flying:.0f} s for {error:.2f} dB, "
        f"so {needed:.0f} s for {STANDARD_ERROR} dB"
    )
    row("the example to ±0.2 dB, against particles", needed / (tracing + hearing), "≥ 50", details)

    steps = np.arange(-1995.0, 2000, 10)
    cells = np.column_stack([*(axis.ravel() for axis in np.meshgrid(steps, steps)), np.full(len(steps) ** 2, 4.0)])
    mapping, levels = timed(lambda: Propagator(listed).levels(open_paths(cells)).maximum)
    sample, baseline = np.random.default_rng(0).choice(len(cells), SAMPLED_CELLS, replace=False), PlainMap(listed)
    sampling, expected = timed(lambda: [baseline.maximum(cell) for cell in cells[sample]])
    needed, apart = sampling * len(cells) / SAMPLED_CELLS, np.abs(levels[sample] - expected).max()
    details = f"{mapping:.1f} s and {needed:.0f} s; at most {apart:.3f} dB apart"
    row("a 4 × 4 km map at 10 m, against NumPy", needed / mapping, "≥ 100", details)


def fastest(study: Path, **variables: str) -> float:
    return min(cost(study, **variables).seconds for _ in range(REPEATS))


def one_situation(folder: Path) -> None:
    mapped = write_study(folder / "mapped", ONE, grid=MAP)
    slow, one = (fastest(mapped, LEITGESTAND_THREADS=threads) for threads in "12")
    row("two cores, against one, for one situation's map", slow / one, "≥ 1.8", f"{one:.1f} s and {slow:.1f} s")
    wave = fastest(write_study(folder / "wave", ONE, '[method]\ndiffraction = "wave"', MAP), LEITGESTAND_THREADS="2")
    row("the wave model, against the guideline's, for that map", wave / one, "≤ 1.5", f"{wave:.1f} s and {one:.1f} s")


def weather(folder: Path) -> None:
    """Ten years of random hours in the DWD's form."""
    times, random = pd.date_range("2015-01-01", "2024-12-31 23:00", freq="h"), np.random.default_rng(0)
    speeds, directions = (3.7 * random.weibull(2, len(times))).round(1), 10 * random.integers(1, 37, len(times))
    columns = {"STATIONS_ID": 1, "MESS_DATUM": times.strftime("%Y%m%d%H"), "QN_3": 10, "F": speeds, "D": directions}
    pd.DataFrame(columns).to_csv(folder / "wind.txt", sep=";", index=False)

    def correct() -> None:
        by_refraction(read_wind(folder / "wind.txt", []), None, (10.0, 51.0), ReferenceCase())

    excess(100, 0.1, lambda heights: heights[None], 100, 10)  # compiles
    os.environ["LEITGESTAND_CACHE"] = str(folder / "weather")
    cold, warm = timed(correct)[0], timed(correct)[0]
    trace = min(timed(lambda: measurements.sources(cases.situation("A"), Settings()))[0] for _ in range(REPEATS))
    details = f"{cold:.1f} s and {trace:.1f} s; {warm:.1f} s with the classes in the cache"
    row("C'met from ten years of hours, against one trace", cold / trace, "≤ 3", details)


def skeet(folder: Path) -> None:
    """A whole round, against one shot with one aim from its middle station."""
    one_aim = 'type = "skeet"\n[[ranges.positions]]\nname = "4"\nelevation = 10'
    one = fastest(write_study(folder / "shot", [("Flinte", "4", "")], grid=MAP, keys=one_aim))
    whole = cost(write_study(folder / "round", [("Flinte", "", "")], grid=MAP, keys='type = "skeet"')).seconds
    row("a skeet round with its map, against one shot", whole / one, "≤ 10", f"{whole:.1f} s and {one:.1f} s")


def copy_of(study: Path, folder: Path) -> Path:
    """Of the study's whole folder, which must hold all of its files."""
    shutil.copytree(study.parent, folder, copy_function=shutil.copyfile).chmod(0o700)
    return folder / study.name


def main(study: Path | None) -> None:
    print("| work | ratio | target | measured |\n| --- | --- | --- | --- |")
    rays()
    tracer_and_map()
    with tempfile.TemporaryDirectory() as name:
        one_situation(folder := Path(name))
        skeet(folder)
        weather(folder)
        print("\n| work | against the release | target | now and then |\n| --- | --- | --- | --- |")
        own = copy_of(study, folder / "study") if study else write_example(folder / "study")
        for compared in against_release.rows(own, folder):
            row(*compared)
    call = [sys.executable, "-m", "leitgestand", "--help"]
    seconds = min(timed(lambda: subprocess.run(call, capture_output=True, check=True))[0] for _ in range(5))
    print(f"\n`leitgestand --help` takes {seconds:.2f} s.")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
