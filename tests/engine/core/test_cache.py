"""The cache: what finds an entry again, damage, its size, and two runs at once."""

import os
import subprocess
import sys

import numpy as np
import pytest

from leitgestand import InputError, run_study
from leitgestand.core.cache import cache_folder, cached
from leitgestand.models import registry
from tests.engine.support import HEADER, run_table, write_study, write_terrain

POINTS = [("a", 300, 40, 4, "WA"), ("b", -500, 200, 4, "MI")]
GRID = "[grid]\nradius = 600\nspacing = 100"


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LEITGESTAND_CACHE", str(tmp_path / "cache"))


def test_other_shot_counts_and_hours_need_no_sources(tmp_path, monkeypatch):
    first = run_table(tmp_path, "totals", points=POINTS, rest=GRID)
    monkeypatch.setattr(registry, "unit_sources", lambda *_: pytest.fail("sources were made"))
    more = HEADER + "E1,R,G,Z50,H,ES,20,09:00,12:00,25\n"
    second = run_table(tmp_path, "totals", points=POINTS, rest=GRID, exercises=more)
    assert second["rating_db"].to_numpy() == pytest.approx(first["rating_db"].to_numpy() + 10, abs=0.011)


@pytest.mark.parametrize(
    "change",
    [
        {"bearing": 90},
        {"around": "ground = 0.0"},
        {"around": "pressure = 800"},
        {"around": 'terrain = "hill.tif"'},
        {"points": [POINTS[0], ("b", -500, 200, 1, "MI")]},
        {"exercises": HEADER + "E1,R,MG,Z50,H,ES,10,08:00,20:00,5\n"},
        {"exercises": HEADER + "E1,R,G,Z50,H,FS,10,08:00,20:00,5\n"},
    ],
    ids=lambda change: str(change)[-30:],
)
def test_whatever_changes_a_level_is_computed_anew(tmp_path, monkeypatch, change):
    write_terrain(tmp_path / "hill.tif", lambda east, north: 40.0 * (np.abs(east - 200) < 30))
    before = run_table(tmp_path, "totals", points=POINTS)
    after = run_table(tmp_path, "totals", **{"points": POINTS} | change)
    monkeypatch.setenv("LEITGESTAND_CACHE_GB", "0")
    monkeypatch.setenv("LEITGESTAND_CACHE", str(tmp_path / "other"))
    assert after.equals(run_table(tmp_path, "totals", **{"points": POINTS} | change))
    assert not after.equals(before)


def test_damage_to_any_byte_never_gives_other_numbers():
    entry = {"long": np.arange(1234.0), "short": np.arange(3)}
    cached("key", lambda: entry)
    whole = (cache_folder() / "key.npz").read_bytes()
    for place in [*range(600), *range(600, len(whole) - 500, 499), *range(len(whole) - 500, len(whole))]:
        (cache_folder() / "key.npz").write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        found = cached("key", lambda: entry)
        assert {name: values.tolist() for name, values in found.items()} == {n: v.tolist() for n, v in entry.items()}


def test_the_entries_used_longest_ago_and_abandoned_parts_go(monkeypatch):
    monkeypatch.setenv("LEITGESTAND_CACHE_GB", "0,0025")
    megabyte = {"values": np.zeros(125_000)}
    for age, name in enumerate(("a", "b")):
        cached(name, lambda: megabyte)
        os.utime(cache_folder() / f"{name}.npz", (age, age))
    for name in ("killed", "running"):
        (cache_folder() / f"{name}.part").touch()
    os.utime(cache_folder() / "killed.part", (0, 0))
    cached("a", None)
    cached("c", lambda: megabyte)
    assert sorted(path.name for path in cache_folder().iterdir()) == ["a.npz", "c.npz", "running.part"]
    monkeypatch.setenv("LEITGESTAND_CACHE_GB", "plenty")
    with pytest.raises(InputError, match="LEITGESTAND_CACHE_GB is 'plenty'"):
        cached("a", None)


def test_small_levels_outlast_the_large_traces_that_came_after_them(monkeypatch):
    monkeypatch.setenv("LEITGESTAND_CACHE_GB", "0.0025")
    for number in range(6):
        cached(f"trace {number}", lambda: {"values": np.zeros(125_000)})
        cached(f"levels {number}", lambda: {"values": np.zeros(100)})
    cached("larger than the cache", lambda: {"values": np.zeros(400_000)})
    kinds = sorted(path.name.split()[0] for path in cache_folder().iterdir())
    assert kinds == ["levels"] * 6 + ["trace"] * 2


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path):
    (tmp_path / "cache").write_text("a file where the folder belongs")
    assert cached("key", lambda: {"values": np.arange(3)})["values"].tolist() == [0, 1, 2]


def test_two_runs_at_once_share_a_cache_that_is_too_small_for_them(tmp_path, monkeypatch):
    rows = "".join(f"E{zone},R,G,Z{zone},H,ES,10,08:00,20:00,5\n" for zone in (50, 100, 150, 200))
    study = write_study(tmp_path, points=POINTS, exercises=HEADER + rows)
    script = "import sys, leitgestand, leitgestand.output.folder as f; f.prepare_report = lambda *_: lambda: None; "
    script += "leitgestand.run_study(*sys.argv[1:])"
    limited = os.environ | {"LEITGESTAND_CACHE_GB": "0.03"}
    runs = [subprocess.Popen([sys.executable, "-c", script, study, tmp_path / name], env=limited) for name in "ab"]
    assert [run.wait() for run in runs] == [0, 0]
    assert sum(path.stat().st_size for path in cache_folder().iterdir()) <= 0.03e9
    monkeypatch.setenv("LEITGESTAND_CACHE", str(tmp_path / "other"))
    run_study(study, tmp_path / "alone")
    assert len({(tmp_path / name / "levels.csv").read_bytes() for name in ("a", "b", "alone")}) == 1
