"""Whole runs: the files, the cache, bad input, and what a failed run leaves behind."""

import hashlib
import json
import math
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from examples.make_example import write_example
from leitgestand import run_study
from leitgestand.gis import grid
from leitgestand.output import folder as result_folder
from leitgestand.tracer import cache
from tests.engine.support import (
    EAST,
    HEADER,
    NORTH,
    POSIX_ONLY,
    command,
    free_field,
    run_table,
    started,
    write_layer,
    write_study,
    write_terrain,
)

GRID = "[grid]\nradius = 400\nspacing = 20\nheight = 4"
POINT = [("P", 110, 190, 4, "WA")]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def value_at(path, east, north):
    with rasterio.open(path) as raster:
        return float(next(raster.sample([(EAST + east, NORTH + north)]))[0])


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mapped")
    write_layer(folder / "zones.gpkg", [shapely.box(0, 0, 400, 400)], area=["WA"])
    exercises = HEADER + "=1+1,R,G,Z50,H,ES,60,19:00,01:00,1\n"
    run_study(
        write_study(folder, exercises=exercises, points=POINT, around='areas = "zones.gpkg"', rest=GRID), folder / "out"
    )
    return folder / "out"


def test_tables_have_the_public_columns_and_name_their_estimates(results):
    headers = {
        "levels": "receiver,easting,northing,z_eff,situation,lae_db,lafmax_db,lr_db,error_db,basis",
        "ratings": "receiver,area,exercise,period,rating_db,k_eq_db,k_max_db,basis",
        "totals": "receiver,area,period,rating_db,lafmax_db,k_eq_db,k_max_db,basis",
        "operating_numbers": "exercise,period,operating_number,receiver,basis,rare_operating_number,guide_value_db"
        ",day,sunday_operating_number,sunday_rare_operating_number",
    }
    for name, header in headers.items():
        first, second, *_ = (results / f"{name}.csv").read_text().splitlines()
        assert first == header
        assert ",estimated weapon" in second
    assert (results / "operating_numbers.csv").read_text().splitlines()[1].startswith("'=1+1,day,0,P")


def test_rasters_hold_the_closed_form_and_agree_with_the_receivers(results):
    with rasterio.open(results / "lafmax.tif") as raster:
        assert (raster.shape, raster.dtypes[0], raster.crs.to_epsg(), raster.compression.name) == (
            (40, 40),
            "float32",
            25832,
            "deflate",
        )
        assert tuple(raster.bounds) == (EAST - 400, NORTH - 400, EAST + 400, NORTH + 400)
        assert "Weapon G is an estimate" in raster.tags()["TIFFTAG_IMAGEDESCRIPTION"]
    for east, north in ((-390, 390), (250, -310)):
        assert value_at(results / "lafmax.tif", east, north) == pytest.approx(free_field(east, north, 4) + 9, abs=0.1)
    for row in pd.read_csv(results / "totals.csv").itertuples():
        for name, expected in (("lr", row.rating_db), ("conflict_eq", row.k_eq_db), ("conflict_max", row.k_max_db)):
            assert value_at(results / f"{name}_{row.period}.tif", 110, 190) == pytest.approx(expected, abs=0.01)
    assert value_at(results / "conflict_eq_day.tif", -110, 190) == -9999  # no area class there


def test_contours_lie_on_their_level_and_bands_fill_the_map(results):
    lines = gpd.read_file(results / "results.gpkg", layer="contour_lines_lr_day")
    total = pd.read_csv(results / "totals.csv")["rating_db"][0]
    outside = lines.clip(shapely.box(EAST - 400, NORTH - 400, EAST - 100, NORTH + 400))
    assert len(outside) >= 2
    for level, line in zip(outside["level_db"], outside.geometry, strict=True):
        east, north = shapely.get_coordinates(line)[1] - (EAST, NORTH)
        # Outside WA there is no rest period: 30 shots count in place of 90.
        assert total + free_field(east, north, 4) - free_field(110, 190, 4) - 4.77 == pytest.approx(level, abs=0.2)
    bands = gpd.read_file(results / "results.gpkg", layer="contour_bands_lr_day")
    assert bands.is_valid.all()
    assert bands.area.sum() == pytest.approx(780**2)


def test_run_json_has_the_checksums_and_the_balance(results):
    record = json.loads((results / "run.json").read_text())
    names = ("study.toml", "exercises.csv", "zones.gpkg", "points.csv")
    assert record["checksums"] == {
        name: hashlib.sha256((results.parent / name).read_bytes()).hexdigest() for name in names
    }
    assert record["situations"]["R/G/Z50/H"]["energy_balance"] == {
        "escaped": 1,
        "absorbed": 0,
        "scattered": 0,
        "dropped": 0,
    }


def test_tiles_change_nothing_and_nodata_is_where_the_method_ends(tmp_path, monkeypatch):
    floor = '[[ranges.bodies]]\nbox = [-300, 300, -300, 300, -1, 0]\nsurface = "Gras"'
    path = write_study(tmp_path, ranges=floor, rest="[grid]\nradius = 6000\nspacing = 400")
    run_study(path, tmp_path / "whole")
    monkeypatch.setattr(grid, "TILE_CELLS", 77)
    run_study(path, tmp_path / "tiled")
    assert (tmp_path / "whole" / "lafmax.tif").read_bytes() == (tmp_path / "tiled" / "lafmax.tif").read_bytes()
    values = [value_at(tmp_path / "whole" / "lafmax.tif", east, 200) for east in (200, 600, 4600, 5000)]
    assert [value == -9999 for value in values] == [True, False, False, True]


def test_an_extent_gives_that_part_of_the_square_map(tmp_path):
    run_study(write_study(tmp_path, rest=GRID), tmp_path / "square")
    extent = [EAST + 100, NORTH - 400, EAST + 300, NORTH - 100]
    run_study(write_study(tmp_path, rest=f"[grid]\nextent = {extent}\nspacing = 20"), tmp_path / "part")
    with rasterio.open(tmp_path / "square/lafmax.tif") as square, rasterio.open(tmp_path / "part/lafmax.tif") as part:
        assert list(part.bounds) == extent
        assert part.read(1) == pytest.approx(square.read(1)[25:, 25:35], abs=1e-4)


def test_turning_the_site_changes_nothing(tmp_path):
    def levels(bearing):
        sine, cosine = math.sin(math.radians(bearing)), math.cos(math.radians(bearing))
        points = [
            (f"P{x}", -x * sine + y * cosine, -x * cosine - y * sine, 4, "")
            for x, y in ((50, -250), (267, 125), (-300, 40))
        ]
        return run_table(tmp_path, kind="N", bearing=bearing, points=points)["lafmax_db"].tolist()

    assert levels(137.3) == levels(0)


def test_the_cache_is_found_by_what_shapes_the_sound(tmp_path, monkeypatch):
    monkeypatch.setenv("LEITGESTAND_CACHE", str(tmp_path / "cache"))
    traces, trace = [], cache.trace
    monkeypatch.setattr(cache, "trace", lambda *given, **more: traces.append(1) or trace(*given, **more))
    first = run_table(tmp_path, points=POINT)["lae_db"][0]
    louder = run_table(tmp_path, points=POINT, exercises=HEADER + "E,R,MG,Z50,H,FS,99,6:00,7:00,1\n")["lae_db"][0]
    assert (len(traces), louder > first + 1) == (1, True)
    entry = max((tmp_path / "cache" / "traces").iterdir(), key=lambda path: path.stat().st_size)
    entry.write_bytes(entry.read_bytes()[:50_000] + b"damage" + entry.read_bytes()[50_006:])
    assert (run_table(tmp_path, points=POINT)["lae_db"][0], len(traces)) == (first, 2)
    run_table(tmp_path, points=POINT, top="seed = 1")
    run_table(tmp_path, points=POINT, around="humidity = 50")
    monkeypatch.setattr(cache, "code_digest", lambda *patterns: "next version")
    run_table(tmp_path, points=POINT)
    assert len(traces) == 5


def test_a_second_run_removes_outdated_results_and_nothing_else(tmp_path):
    run_table(tmp_path, points=POINT, rest=GRID, exercises=HEADER + "E,R,G,Z50,H,ES,1,21:00,23:00,1\n")
    (tmp_path / "out" / "notes.txt").write_text("mine")
    assert (tmp_path / "out" / "lr_night.tif").exists()
    run_table(tmp_path, points=POINT, rest=GRID)
    assert sorted(path.name for path in (tmp_path / "out").glob("*night*")) == []
    assert (tmp_path / "out" / "notes.txt").read_text() == "mine"


def test_a_run_that_fails_while_writing_leaves_the_earlier_results(tmp_path, monkeypatch):
    run_table(tmp_path, points=POINT, rest=GRID)
    before = contents(tmp_path / "out")

    def full_disk(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(result_folder, "contours", full_disk)
    result = command("run", write_study(tmp_path, points=[("Q", 300, 0, 4, "")], rest=GRID), "--out", tmp_path / "out")
    assert (result.exit_code, "No space left" in result.stderr) == (1, True)
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("by_signal", [pytest.param(True, marks=POSIX_ONLY), False])
def test_a_cancelled_run_leaves_the_earlier_results(tmp_path, by_signal):
    run_table(tmp_path, points=POINT)
    before = contents(tmp_path / "out")
    path = write_study(tmp_path, kind="N", points=POINT, top="seed = 77")
    with started(
        "leitgestand", "run", path, "--out", tmp_path / "out", "--json", cancel_on_eof=not by_signal
    ) as process:
        while not json.loads(process.stdout.readline())["text"].startswith("Tracing"):
            pass
        process.terminate() if by_signal else process.stdin.close()
        assert json.loads(process.stdout.readlines()[-1])["text"].startswith("Cancelled")
    assert process.returncode == 130
    assert contents(tmp_path / "out") == before


def test_a_cancel_that_arrives_in_a_finaliser_is_not_lost(tmp_path):
    script = """
import signal, leitgestand.cli, leitgestand.workflows.run as run
class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)
def load_study(path, load=run.load_study):
    Finalised()
    return load(path)
run.load_study = load_study
leitgestand.cli.main()
"""
    arguments = [sys.executable, "-c", script, "run", write_study(tmp_path, points=POINT), "--out", tmp_path / "out"]
    ended = subprocess.run(arguments, capture_output=True, text=True)
    assert ended.returncode == 130
    assert "Traceback" not in ended.stderr
    assert not list(tmp_path.glob("out/*"))


def test_a_run_that_is_killed_while_writing_leaves_the_earlier_results(tmp_path):
    run_table(tmp_path, points=POINT, rest=GRID)
    before, path = contents(tmp_path / "out"), write_study(tmp_path, points=[("Q", 300, 0, 4, "")], rest=GRID)
    killed = (
        "import os, sys, leitgestand.output.folder as folder; "
        "folder.prepare_report = lambda *_: os._exit(9); "
        "import leitgestand; leitgestand.run_study(*sys.argv[1:])"
    )
    assert subprocess.run([sys.executable, "-c", killed, path, tmp_path / "out"]).returncode == 9
    assert {name: (tmp_path / "out" / name).read_bytes() for name in before} == before
    assert list(run_table(tmp_path, points=[("Q", 300, 0, 4, "")])["receiver"]) == ["Q"]


def test_the_scatter_source_of_a_closed_room_is_warned_of(tmp_path):
    slabs = (
        [45, 55, -3, 3, -1, 0],
        [45, 55, -3, 3, 3, 4],
        [44, 45, -4, 4, -1, 4],
        [55, 56, -4, 4, -1, 4],
        [45, 55, -4, -3, -1, 4],
        [45, 55, 3, 4, -1, 4],
    )
    room = "".join(f'[[ranges.bodies]]\nbox = {slab}\nsurface = "Absorberelement"\n' for slab in slabs)
    record = run_study(write_study(tmp_path, ranges=room, points=POINT), tmp_path / "out")
    assert ["scatter source" in warning for warning in record["warnings"]] == [True]


def test_the_deciding_receivers_are_the_worst_of_each_class_and_direction(tmp_path):
    points = [
        ("near", 500, 0, 4, "MI"),
        ("behind", 600, 20, 4, "MI"),
        ("far but quiet", 2500, 0, 4, "WR"),
        ("west", -900, 0, 4, "MI"),
    ]
    assert run_table(tmp_path, "deciding_receivers", points=points)["receiver"].tolist() == [
        "near",
        "far but quiet",
        "west",
    ]


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("study.toml", '"exercises.csv"', '"plan.csv"', ["plan.csv", "not found"]),
        ("study.toml", '"dgm.tif"', '"dom.tif"', ["study.toml", "terrain", "dom.tif", "not found"]),
        ("study.toml", "bearing", "baering", ["study.toml", "ranges 'R'", "'baering'", "'bearing'"]),
        ("study.toml", "bearing = 0", "bearing = 0\nwall_hight = 6", ["'wall_hight'", "'wall_height'"]),
        ("study.toml", "bearing = 0", 'bearing = 0\nwall_height = "6"', ["wall_height", "a number"]),
        ("study.toml", "terrain =", "terain =", ["surroundings", "'terrain'"]),
        ("study.toml", "bearing = 0", "bearing = 0,5", ["study.toml", "line 11", "decimal point"]),
        ("study.toml", "bearing = 0", "bearing = nan", ["bearing", "finite"]),
        ("study.toml", "[[ranges]]", "[ranges]", ["double brackets"]),
        ("study.toml", 'type = "D"', 'type = "Q"', ["range type 'Q'"]),
        ("study.toml", f"easting = {EAST}\nnorthing = {NORTH}", f"easting = {NORTH}\nnorthing = {EAST}", ["swapped"]),
        ("study.toml", f"easting = {EAST}\nnorthing = {NORTH}", "longitude = 50.5\nlatitude = 9.0", ["swapped"]),
        ("study.toml", f"easting = {EAST}", f"easting = {EAST + 32e6}", ["outside the area", "EPSG:4647"]),
        ("study.toml", f"easting = {EAST}", f"easting = {EAST + 1200}", ["range 'R'", "outside the terrain model"]),
        ("study.toml", "EPSG:25832", "EPSG:3857", ["true metres", "EPSG:25831"]),
        ("study.toml", "EPSG:25832", "EPSG:4326", ["true metres", "EPSG:25832"]),
        ("study.toml", "spacing = 20", "spacing = 0.01", ["grid", "limit", "spacing"]),
        ("study.toml", "[grid]", "ground = 1.5\n[grid]", ["ground", "1.5"]),
        ("study.toml", "[grid]", 'default_area = "Wald"\n[grid]', ["default_area", "'Wald'", "WA"]),
        ("exercises.csv", ",G,", ",AK,", ["exercises.csv, row 2", "weapon 'AK'", "MG"]),
        ("exercises.csv", "ZII", "Z75", ["row 2", "zone 'Z75'"]),
        ("exercises.csv", "ZII", "Z150", ["row 2", "has no zone Z150", "ZI, ZII"]),
        ("exercises.csv", ",10,", ",-1,", ["row 2, column 'shots'"]),
        ("exercises.csv", "20:00", "08:00", ["row 2", "same time"]),
        ("exercises.csv", "per_day", "per_dy", ["row 1", "'per_day'"]),
        ("exercises.csv", ",5\n", ",2,5\n", ["row 2", "more cells"]),
        ("exercises.csv", ",5\n", ",5\nE1,R,G,ZI,H,ES,1,8:00,9:00,6\n", ["row 3, column 'per_day'"]),
        ("points.csv", f"{EAST + 110},{NORTH + 190}", f"{NORTH + 190},{EAST + 110}", ["points.csv, row 2", "swapped"]),
        ("points.csv", f"{EAST + 110}", f"{EAST + 5100}", ["row 2", "'P'", "5000 m"]),
        ("points.csv", f"{EAST + 110}", f"{EAST + 1500}", ["row 2", "'P'", "terrain model"]),
        ("points.csv", f"{EAST + 110},{NORTH + 190}", f"{EAST},{NORTH - 10}", ["'P'", "inside the range body"]),
    ],
)
def test_bad_input_exits_with_2_and_a_message(tmp_path, file, old, new, words):
    write_terrain(tmp_path / "dgm.tif", lambda east, north: 100, spacing=50)
    exercises = HEADER + "E1,R,G,ZII,H,ES,10,08:00,20:00,5\n"
    path = write_study(tmp_path, kind="D", exercises=exercises, points=POINT, around='terrain = "dgm.tif"', rest=GRID)
    text = (tmp_path / file).read_text()
    assert old in text
    (tmp_path / file).write_text(text.replace(old, new))
    result = command("run", path, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert [word for word in words if word not in result.stderr] == [], result.stderr
    assert not (tmp_path / "out").exists()


def test_a_result_never_replaces_an_input(tmp_path):
    path = write_study(tmp_path, points=POINT)
    result = command("source", path, "--situation", "R/G/Z50/H", "--out", tmp_path / "points.csv")
    assert (result.exit_code, "is an input" in result.stderr) == (2, True)


def test_check_and_show_on_the_example(tmp_path):
    path = write_example(tmp_path)
    checked = command("check", path)
    assert checked.exit_code == 0
    assert all(words in checked.stdout for words in ("EPSG:25832", "traced_with: D1", "cells: 78400", "is an estimate"))
    assert command("show", path, "--out", tmp_path / "drawings").exit_code == 0
    assert all((tmp_path / "drawings" / f"{name}.png").stat().st_size > 30_000 for name in ("A1", "D1"))
    bodies = gpd.read_file(tmp_path / "drawings" / "bodies.gpkg", layer="bodies").set_index(["range", "name"])
    corners = shapely.get_coordinates(bodies.geometry["A1", "trap roof"], include_z=True)
    assert np.unique(corners[:, 2]).tolist() == [6.75, 7]
    assert len(gpd.read_file(tmp_path / "drawings" / "bodies.gpkg", layer="muzzles")) == 2
