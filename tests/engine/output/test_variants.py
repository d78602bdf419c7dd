"""The comparison of stored variants, on copies of a released result folder whose numbers are changed by hand."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from affine import Affine
from typer.testing import CliRunner

from leitgestand.cli import app
from leitgestand.core.messages import InputError
from leitgestand.gis.loading import load_study
from leitgestand.workflows.mitigation.variant_comparison import write_variants

BASE = Path(__file__).parents[1] / "released" / "format_1" / "results"


@pytest.fixture
def other(tmp_path):
    folder = Path(shutil.copytree(BASE, tmp_path / "other"))
    change_record(folder, lambda record: record.update(variant="Wand"))
    return folder


def change_record(folder, change):
    change(record := json.loads((folder / "run.json").read_text("utf-8")))
    (folder / "run.json").write_text(json.dumps(record), "utf-8")


def change_table(folder, name, change):
    change(pd.read_csv(folder / f"{name}.csv")).to_csv(folder / f"{name}.csv", index=False)


def raise_levels(folder, **decibels):
    columns = ["rating_db", "lafmax_db", "k_eq_db", "k_max_db"]
    change_table(folder, "totals", lambda t: t.assign(**{c: t[c] + t["receiver"].map(decibels) for c in columns}))


def shift_maps(folder, cells):
    """Moves the maps to the east, and makes each cell 3 dB quieter than the base is at its new place."""
    for path in folder.glob("l*.tif"):
        with rasterio.open(path, "r+") as raster:
            raster.write(np.roll(raster.read(1, masked=True) - 3, -int(cells), axis=1).filled(raster.nodata), 1)
            raster.transform = Affine(100, 0, raster.bounds.left + 100 * cells, 0, -100, raster.bounds.top)


def compared(other, base=BASE):
    table = write_variants([base, other], other.parent / "out")["table"]
    return {row["title"]: (row["cells"], row["alarms"]) for row in table["rows"]}, "\n".join(table["warnings"])


def test_the_table_shows_who_gains_and_who_gets_louder(other):
    raise_levels(other, Hof=-20, Siedlung=2)  # of 80.57 and 75.65 dB, which are 15.57 and 15.65 dB too much at night
    rows, warnings = compared(other)
    assert rows["Largest conflict, dB"] == (["+15.7", "+17.7"], [True, True])
    assert rows["Receivers over the limit"][0] == ["2 of 2", "1 of 2"]
    assert rows["Receivers that get louder"] == (["–", "1"], [False, True])
    assert rows["Siedlung: louder by, dB"][0] == ["–", "+2.0"]
    assert rows["Hof: LAFmax night, dB"] == (["80.6", "60.6 (−20.0)"], [True, False])
    assert rows["Pistole: runs allowed, day"][0] == ["153", "153"]
    assert "Wand" not in warnings
    assert "estimated weapon" in warnings
    numbers = pd.read_csv(other.parent / "out" / "variants.csv", index_col=0)
    assert numbers.loc["Hof: LAFmax night, dB"].to_dict() == {"Base": 80.57, "Wand": 60.57}


def test_a_change_within_the_sampling_error_is_marked_and_makes_nobody_louder(other):
    raise_levels(other, Hof=0.9, Siedlung=0)  # with a standard error of 0.16 dB in drafts: 2 √2 · 0.16 + 0.5 = 0.95
    rows, warnings = compared(other)
    assert rows["Hof: LAFmax night, dB"][0][1] == "81.5 (≈+0.9)"
    assert rows["Receivers that get louder"][0][1] == "0"
    assert rows["Others that may get louder"][0][1] == "≈1"
    assert "≈" in warnings


def test_a_receiver_on_another_facade_gets_no_change(other):
    raise_levels(other, Hof=5, Siedlung=0)
    change_table(other, "levels", lambda t: t.assign(easting=t["easting"] + 9 * (t["receiver"] == "Hof"), z_eff=1))
    rows, warnings = compared(other)
    assert (rows["Hof: LAFmax night, dB"][0][1], rows["Receivers that get louder"][0][1]) == ("85.6", "0")
    assert "get no change: Hof (1 in all)" in warnings


@pytest.mark.parametrize("variant", ["", "Wand"])
def test_the_engine_never_adds_the_exercises_of_a_variant_to_those_of_the_base(tmp_path, variant):
    header, row = (
        "exercise,range,weapon,zone,stance,fire_mode,shots,start,end,in_variant",
        "Ü,D,P,ZI,H,ES,1,08:00,09:00",
    )
    (tmp_path / "rows.csv").write_text(f"{header}\n{row},\n{row},{variant}\n", "utf-8")
    keys = 'name = "S"\ncrs = "EPSG:25832"\nexercises = "rows.csv"\n'
    site = 'ranges = [{name = "D", type = "D", easting = 500000, northing = 5600000, bearing = 0}]'
    (tmp_path / "study.toml").write_text(keys + site)
    if variant:
        with pytest.raises(InputError, match="belongs to the variant 'Wand'"):
            load_study(tmp_path / "study.toml")
    else:
        assert len(load_study(tmp_path / "study.toml").exercises) == 1


def test_shots_in_a_period_that_had_none_make_everybody_louder(other):
    change_table(other, "totals", lambda table: table[table["period"] == "day"])
    change_table(other, "deciding_receivers", lambda table: table.drop(columns="rating_night_db"))
    rows, _ = compared(Path(shutil.copytree(BASE, other.parent / "nights")), base=other)
    assert (rows["Receivers that get louder"][0][1], rows["Hof: louder by, dB"][0][1]) == ("2", "new")


def test_maps_are_subtracted_where_their_cells_lie_on_each_other(other):
    shift_maps(other, 2)
    assert "another extent" in compared(other)[1]
    with rasterio.open(other.parent / "out" / "difference_1_lr_day.tif") as raster:
        assert (raster.shape, raster.bounds.left) == ((8, 6), pytest.approx(499866.7, abs=0.1))
        assert raster.read(1, masked=True).compressed() == pytest.approx(-3, abs=1e-4)
    shift_maps(other, 0.5)
    assert "another grid" in compared(other)[1]
    assert not list((other.parent / "out").glob("difference_*"))


def test_what_is_no_measure_is_named(other):
    def change(record):
        record["settings"]["quality"], record["settings"]["rating"]["rare_event"] = "fine", True
        record["terrain"] = {"extent": [0, 0, 1, 1], "spacing": 1}
        record["calibration"] = [{"range": "D1", "weapon": "P", "correction_db": 2}]

    change_record(other, change)
    change_table(other, "levels", lambda table: table.assign(easting=table["easting"] + 1))
    change_table(other, "totals", lambda table: table.assign(k_eq_db=table["k_eq_db"] - 5))
    for name in ("levels", "totals"):
        change_table(other, name, lambda table: table.replace({"receiver": {"Hof": "Mühle"}}))
    warnings = compared(other)[1]
    for part in ("quality fine", "terrain", "rare_event", "calibrated", "Hof, Mühle", "elsewhere", "other limits"):
        assert part in warnings


def test_bad_folders_and_files_of_the_user_stop_it(other):
    with pytest.raises(InputError, match="twice"):
        compared(other, base=other)
    (other.parent / "out").mkdir()
    (other.parent / "out" / "variants.csv").write_text("mine")
    with pytest.raises(InputError, match="Move them away"):
        compared(other)
    (other / "lafmax.tif").write_bytes(b"no map")
    with pytest.raises(InputError, match=r"lafmax\.tif is missing or damaged"):
        compared(other)


def test_the_command_prints_the_table_in_german(other, monkeypatch):
    monkeypatch.setenv("LEITGESTAND_LANGUAGE", "de")
    raise_levels(other, Hof=-20, Siedlung=2)
    done = CliRunner().invoke(app, ["variants", str(BASE), str(other), "--out", str(other.parent / "out")])
    assert done.stdout.split()[:2] == ["Bestand", "Wand"]
    assert "60,6 (−20,0)" in done.stdout
