"""What commit 322c62f wrote still opens, and what it offered still works.

That commit made every expected value in format_1/. Its source list is cut to the 200 strongest rows that the two
points hear, and its result folder to the tables, the rasters and run.json.
"""

import inspect
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio

import leitgestand
from tests.engine.support import command

from .interface import commands

RELEASED = Path(__file__).with_name("format_1")
# Three times the largest standard error in the released levels.csv. On another processor, the rays may fall otherwise.
MERGING_DB = 0.2  # 7.3.3. The released levels hold the steps of even beams, which their error_db does not show
SAMPLING_DB = 0.6


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "released", copy_function=shutil.copyfile)  # Wine has no copy2


def _without_tie(numbers):
    is_night = numbers["period"] == "night"
    return numbers.assign(**{name: numbers[name].mask(is_night) for name in ("receiver", "guide_value_db")})


def assert_same_table(new, old, is_sampled=False):
    """Columns may be added after the released ones. Levels are printed to 0.01 dB."""
    new, old = pd.read_csv(new), pd.read_csv(old)
    if is_sampled and "operating_number" in old:  # at night, the two receivers are 0.08 dB apart
        new, old = (_without_tie(own) for own in (new, old))
    for name, column in zip(new.columns, old.columns, strict=False):
        within = {"rtol": 0, "atol": 0.011}
        if is_sampled and name.endswith("_db"):
            within = {"rtol": 0, "atol": SAMPLING_DB}
        if is_sampled and name.endswith("operating_number"):
            within = {"rtol": 10 ** (SAMPLING_DB / 10) - 1, "atol": 0}
        pd.testing.assert_series_equal(new[name], old[column], check_exact=False, **within)
    assert len(new.columns) >= len(old.columns)


def keys_of(record, place=()):
    for key, value in record.items():
        yield (*place, key)
        if isinstance(value, dict):
            yield from keys_of(value, (*place, key))


def test_its_commands_keep_their_arguments_and_flags():
    now = commands()
    for name, released in json.loads((RELEASED / "commands.json").read_text()).items():
        assert [own for own in released if own not in now[name]] == [], name
        assert [own for own in now[name] if own["required"] and own not in released] == [], name
        arguments = [own for own in released if not own["flag"]]
        assert [own for own in now[name] if not own["flag"]][: len(arguments)] == arguments, name
    assert command("--version").stdout == f"leitgestand {leitgestand.__version__}\n"


def test_its_python_interface_stays(tmp_path):
    assert list(inspect.signature(leitgestand.run_study).parameters)[:3] == ["study", "out", "progress"]
    with pytest.raises(leitgestand.InputError, match=r"none\.toml"):
        leitgestand.run_study(tmp_path / "none.toml", tmp_path / "out")


def test_its_study_gives_its_results_into_its_folder(folder):
    steps = []
    record = leitgestand.run_study(folder / "study.toml", folder / "results", lambda done, step: steps.append(done))
    released = json.loads((RELEASED / "results" / "run.json").read_text("utf-8"))
    assert set(keys_of(released)) - set(keys_of(record)) == set()
    assert steps[-1] == 1
    tables, rasters = (sorted((RELEASED / "results").glob(pattern)) for pattern in ("*.csv", "*.tif"))
    assert (len(tables), len(rasters)) == (5, 7)
    for table in tables:
        assert_same_table(folder / "results" / table.name, table, is_sampled=True)
    new, old = (pd.read_csv(each / "results" / "levels.csv") for each in (folder, RELEASED))
    assert (
        (new["lafmax_db"] - old["lafmax_db"]).abs() <= 3 * old["error_db"] + MERGING_DB * (old["error_db"] > 0) + 0.011
    ).all()
    for raster in rasters:
        with rasterio.open(raster) as old, rasterio.open(folder / "results" / raster.name) as new:
            assert (new.transform, new.crs) == (old.transform, old.crs)
            np.testing.assert_array_equal(new.read_masks(), old.read_masks())
            np.testing.assert_allclose(new.read(), old.read(), rtol=0, atol=SAMPLING_DB)


def test_its_source_list_gives_its_levels():
    printed = command("levels", RELEASED / "sources.csv", RELEASED / "points.csv").stdout
    assert_same_table(io.StringIO(printed), RELEASED / "source_levels.csv")


def test_its_monitor_log_is_continued(folder):
    (folder / "shots.csv").write_text("2026-06-01T10:02:00,111,1,180\n")
    result = command("monitor", folder / "rules.toml", "--log", folder / "log", "--shots", folder / "shots.csv")
    expected = json.loads((RELEASED / "next_answer.json").read_text())
    assert expected.items() <= json.loads(result.stdout).items()
    day = Path("log", "2026-06-01.jsonl")
    assert (folder / day).read_bytes().startswith((RELEASED / day).read_bytes())
    assert (folder / day).with_suffix(".pdf").is_file()


def test_its_operating_numbers_give_its_quota(folder):
    numbers = folder / "results" / "operating_numbers.csv"
    assert command("quota", numbers, folder / "runs.csv", "--date", "2026-06-01", "--out", folder / "q").exit_code == 0
    for name in ("days.csv", "today.csv", "years.csv"):
        assert_same_table(folder / "q" / name, RELEASED / "quota" / name)
