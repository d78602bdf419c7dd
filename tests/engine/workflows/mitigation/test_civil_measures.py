"""The measures of civil ranges. Without bodies, their gains have closed forms."""

import json
import math
import tomllib

import numpy as np
import pandas as pd
import pytest

from leitgestand import InputError, run_study
from leitgestand.core.blocks import Blocks
from leitgestand.core.progress import SILENT
from leitgestand.gis.loading import load_study, study_of
from leitgestand.gis.surroundings import read_surroundings
from leitgestand.output import folder as result_folder
from leitgestand.output.report.sections import measures as measure_sections
from leitgestand.site.aims import Aim
from leitgestand.study.measures.base import Evidence, Measure, MeasureFacts
from leitgestand.study.measures.kinds import proposals
from leitgestand.study.measures.stations import muzzles_of
from leitgestand.workflows.mitigation.costs import priced, read_prices
from leitgestand.workflows.mitigation.ranking import Gain, Ranked, _ordered, gain_of
from leitgestand.workflows.mitigation.site import FreeLines, site_of
from leitgestand.workflows.mitigation.trials import Trials
from leitgestand.workflows.mitigation.variants import applied
from tests.engine.support import EAST, HEADER, NORTH, command, write_study

ROUND = HEADER + "E,R,Flinte,,,ES,24,08:00,20:00,1\n"
STATIONS = "".join(
    f'[[ranges.positions]]  # since 1987\nname = "{name}"\nx = 10\ny = {y}\nz = 1.6\nazimuth = {azimuth}\nshots = 1\n'
    for name, y, azimuth in (("Left", -1, -60), ("Right", 1, 60))
)
EAST_POINT = ("East", 1000, -10, 4, "WA")  # across the bearing, from the middle of the stations
UNBUILT = "measure,per_unit,fixed\nDrehung,1000,\nSperrung,50000,\nMunition,,90000\n"


def round_level(*angles):
    """The energy mean of Gl. 5 with 15 dB over shots at some angles to the receiver, less a constant."""
    return 10 * math.log10(np.mean(10 ** (0.75 * np.cos(np.radians(angles)))))


def advised(folder, *options, costs=UNBUILT):
    path = write_study(folder / "site", ranges=STATIONS, exercises=ROUND, points=[EAST_POINT])
    (folder / "costs.csv").write_text(costs)
    result = command("advise", path, "--out", folder / "advice", "--costs", folder / "costs.csv", *options)
    assert result.exit_code == 0, result.stderr
    return result, json.loads((folder / "advice" / "advice.json").read_text("utf-8"))


def test_measures_that_build_nothing_gain_what_the_directivity_gives(tmp_path):
    result, _ = advised(tmp_path)
    ranking = pd.read_csv(tmp_path / "advice" / "ranking.csv").set_index("measure")
    before = round_level(150, 30)
    expected = {
        "R: close station Right": (before - round_level(150), 50_000, "station"),
        "R: turn the field by 30°, to a bearing of 330°": (before - round_level(180, 60), 30_000, "degree"),
        "R: turn the field by 30°, to a bearing of 30°": (before - round_level(120, 0), 30_000, "degree"),
        "Flinte: quieter ammunition on all ranges, an assumed 2 dB less": (2, 90_000, "dB"),
    }
    for name, (gain, cost, unit) in expected.items():
        assert ranking.loc[name, ["gain_db", "cost", "unit"]].tolist() == [pytest.approx(gain, abs=0.2), cost, unit]
    assert ranking.index[0] == "R: close station Right"
    assert "shot-fall area are not checked" in result.stdout + result.stderr
    assert "not tried: lining, wall, berm, shelter, rear wall, ceiling, station wall" in result.stderr


def test_a_run_of_the_variant_confirms_and_reports_all_three(tmp_path, monkeypatch):
    _, record = advised(tmp_path, "--target", 1_000_000)
    assert {own["kind"] for own in record["measures"]} == {"turned field", "closed stations", "ammunition"}
    text = (tmp_path / "advice" / "variant.toml").read_text("utf-8")
    assert text.count("# since 1987") == 2
    assert tomllib.loads(text)["quieter_ammunition"] == {"Flinte": 2}
    told = []
    monkeypatch.setattr(Blocks, "text", lambda self, text, *more, **options: told.append(text))
    monkeypatch.setattr(result_folder, "prepare_report", lambda *given: lambda: told.extend(given))
    conflicts = []
    for name in ("site/study.toml", "advice/variant.toml"):
        run_study(tmp_path / name, tmp_path / "out")
        conflicts.append(pd.read_csv(tmp_path / "out" / "ratings.csv").iloc[0])
    assert record["gain_db"] == pytest.approx(conflicts[0]["k_eq_db"] - conflicts[1]["k_eq_db"], abs=0.02)
    assert "assumed quieter ammunition" in conflicts[1]["basis"]
    measure_sections.measures(Blocks(), [own for own in told if hasattr(own, "at_receivers")][-1])
    assert any("Schrotniederschlagsbereich sind nicht geprüft" in own for own in told if isinstance(own, str))


def test_quieter_ammunition_keeps_measured_data_and_calls_the_result_an_estimate(tmp_path):
    weapon = f'[[weapons]]\nname = "Flinte"\nenergy_level = 140\neccentricity = 9\noctaves = {[-9.1] * 8}\n'

    def study(keys):
        return load_study(
            write_study(tmp_path, ranges=STATIONS, exercises=ROUND, rest=f"{weapon}[quieter_ammunition]\n{keys}")
        )

    quieter = study("Schrotflinte = 3\nKK = 1")
    own = quieter.weapons["Flinte"]
    assert (own.energy_level, own.eccentricity, own.estimated) == (137, 9, ("energy_level",))
    assert any("3 dB less muzzle blast outdoors than its 140.0 dB" in str(note) for note in quieter.assumptions())
    assert any("for KK has no effect" in str(note) for note in quieter.warnings)
    for keys, problem in (("Flinet = 3", "Did you mean 'Flinte'"), ("Flinte = 1\nflinte = 2", "two keys")):
        with pytest.raises(InputError, match=problem):
            study(keys)


def proposed(study, azimuth, kinds=None):
    """The measures for a range whose stations are heard alike from one side, with the variants that they give."""
    own = study.scenes["R"].range
    shots = [each for each in study.situations if each.scene.range is own]
    evidence = Evidence(
        own,
        fired={each.muzzle: 1 / len(shots) for each in shots},
        stations={each.position: 1 / len(shots) for each in shots},
        towards={azimuth: 1.0},
        rearward=1.0,
    )
    measures = [each for each in proposals(evidence, site_of(study, own)) if not kinds or each.spec.kind in kinds]
    return [(each, study_of(applied(study.spec, [each]), study.path)) for each in measures]


@pytest.mark.parametrize(
    ("kind", "keys", "azimuth", "has_shelter"),
    [
        ("trap", "", 100.0, True),
        ("trap", "back_wall_height = 3", 180.0, True),
        ("trap", "shelter_height = 0", -120.0, True),
        ("skeet", "", -135.0, False),
    ],
)
def test_new_bodies_screen_the_stations_and_keep_out_of_aims_and_flights(tmp_path, kind, keys, azimuth, has_shelter):
    study = load_study(write_study(tmp_path, kind=kind, ranges=keys, exercises=ROUND))
    own, found = study.scenes["R"].range, proposed(study, azimuth)
    kinds = {measure.spec.kind for measure, _ in found} - {"lining", "turned field", "closed stations"}
    assert kinds == {"station wall", "station berm"} | ({"station shelter"} if has_shelter else set())
    ways, muzzles = np.arange(0, 100, 0.1)[:, None], muzzles_of(own, list(own.positions))
    shots = [
        muzzle + ways * Aim(aim.azimuth + aside, aim.elevation + above).direction
        for muzzle, position in zip(muzzles, own.positions.values(), strict=True)
        for aim in position.aims
        for aside, above in ((-9, 0), (9, 0), (0, 9), (0, 0))
    ]
    needed = np.concatenate([*shots, *own.flights])
    for measure, variant in found:
        new = variant.scenes["R"].range.bodies[len(own.bodies) :]
        assert all(body.heights(needed).max(axis=1).min() > 0.2 for body in new)
        assert FreeLines(study).are_kept_in(variant)
        assert list(map(str, variant.warnings)) == list(map(str, study.warnings))
        if measure.spec.kind in ("station wall", "station berm"):
            sights = muzzles[:, None] + ways * Aim(azimuth).direction
            assert (new[0].heights(sights).max(axis=2).min(axis=1) < 0).mean() > 0.5


def test_nothing_is_built_where_the_shots_go(tmp_path):
    study = load_study(write_study(tmp_path, kind="trap", exercises=ROUND))
    assert not proposed(study, 0.0, ("station wall", "station berm"))
    facts, lines = MeasureFacts(kind="wall", range="R", area=1.0), FreeLines(study)

    def is_free(**change):
        return lines.are_kept_in(study_of(applied(study.spec, [Measure(facts, frozenset(), 1, **change)]), study.path))

    assert not is_free(parts=[{"name": "end berm", "height": 5.0}])
    assert is_free(bodies=[{"box": [25, 26, -5, 5, 0, 5], "surface": "Beton"}])
    straight = "".join(f'[[ranges.positions]]\nname = "{number}"\nazimuth = 0\n' for number in range(1, 6))
    study = load_study(write_study(tmp_path, kind="trap", ranges=straight, exercises=ROUND))
    lines = FreeLines(study)
    assert not is_free(bodies=[{"box": [-21, -20, 22, 30, 0, 9], "surface": "Beton"}])  # only targets come here
    assert is_free(bodies=[{"box": [-21, -20, 32, 40, 0, 9], "surface": "Beton"}])


def test_a_firing_house_is_lined_and_carried_on(tmp_path):
    study = load_study(write_study(tmp_path, kind="pistol", exercises=ROUND.replace("Flinte", "P")))
    found = {measure.spec.kind: (measure, variant) for measure, variant in proposed(study, 180.0)}
    assert set(found) == {"lining", "shelter", "ceiling"}
    assert found["lining"][0].spec.area == pytest.approx(2 * 5 * 2.8 + 6 * 2.8 + 5 * 6, rel=0.06)
    assert found["shelter"][0].spec.span == [16.7, 24]
    assert all(FreeLines(study).are_kept_in(variant) for _, variant in found.values())


def test_a_field_turns_about_its_stations_and_not_towards_a_neighbour(tmp_path):
    neighbour = (
        f'[[ranges]]\nname = "P"\ntype = "pistol"\neasting = {EAST + 85}\nnorthing = {NORTH + 45}\nbearing = 0\n'
    )
    path = write_study(tmp_path, kind="trap", ranges=neighbour, exercises=ROUND)
    found = proposed(load_study(path), 0.0, ["turned field"])
    assert [measure.spec.direction for measure, _ in found] == [330, 345]
    path.write_text(
        path.read_text("utf-8")
        .replace(f"easting = {EAST}\nnorthing = {NORTH}", "longitude = 9\nlatitude = 52")
        .replace(neighbour, ""),
        "utf-8",
    )
    study = load_study(path)
    middles = [variant.muzzles.mean(axis=0) for _, variant in proposed(study, 0.0, ["turned field"])]
    assert np.array(middles) == pytest.approx(np.tile(study.muzzles.mean(axis=0), (4, 1)), abs=0.002, rel=0)


def test_a_station_that_an_exercise_names_is_not_closed(tmp_path):
    study = load_study(write_study(tmp_path, kind="trap", exercises=ROUND + "F,R,Flinte,1,,ES,5,08:00,20:00,1\n"))
    own = study.scenes["R"].range
    evidence = Evidence(own, fired={study.situations[0].muzzle: 1}, stations={"1": 0.5, "2": 0.3, "3": 0.2})
    found = [each.spec.parts for each in proposals(evidence, site_of(study, own)) if each.positions]
    assert found == [["2"]]


def test_without_prices_a_measure_that_builds_nothing_is_not_free(tmp_path):
    def ranked(kind, gain, **size):
        measure = Measure(MeasureFacts(kind=kind, range="R", **size), frozenset(), 1)
        return Ranked(measure, Gain(gain, 0.1, 1, ("E", "day"), "P", "draft", False))

    wall, noise = ranked("station berm", 1, area=5000.0, volume=10.0), ranked("wall", 0.1, area=1.0)
    turn, closed = ranked("turned field", 5, area=0.0, amount=30.0), ranked("closed stations", 2, area=0.0, amount=1.0)
    assert _ordered([noise, closed, turn, wall]) == [wall, turn, closed, noise]
    assert closed.measure.price > 10 * wall.measure.price
    (tmp_path / "costs.csv").write_text("measure,per_m3\nberm,25\n")
    warnings = []
    assert priced(wall.measure, read_prices(tmp_path / "costs.csv", warnings)).price == 250
    assert str(warnings[0]).endswith("not tried: lining, wall, shelter, rear wall, ceiling.")
    for row, problem in (("wall,1,1", "no price per_unit"), ("Drehung,1,1", "builds nothing")):
        (tmp_path / "costs.csv").write_text(f"measure,per_m2,per_unit\n{row}\n")
        with pytest.raises(InputError, match=problem):
            read_prices(tmp_path / "costs.csv", [])


def test_the_paths_of_a_round_are_those_of_its_loudest_station_and_aim(tmp_path):
    stations = STATIONS.replace("azimuth = 60", "aims = [{azimuth = 0}, {azimuth = 70, elevation = 10}]")
    path = write_study(tmp_path, ranges=stations, exercises=ROUND, points=[EAST_POINT])
    result = command("paths", path, "--receiver", "East", "--situation", "R/Flinte", "--out", tmp_path / "out")
    assert "loudest aim of R/Flinte/Right: azimuth 70°, elevation 10°" in " ".join(
        (result.stdout + result.stderr).split()
    )
    assert pd.read_csv(tmp_path / "out" / "paths.csv")["azimuth_deg"].tolist() == [70]


def test_screening_leaves_a_neighbours_wall_out_of_a_fields_traces(tmp_path):
    floor = '[[ranges.bodies]]\nbox = [5, 15, -5, 5, -1, 0]\nsurface = "Gras"\n'
    neighbour = f'[[ranges]]\nname = "N"\ntype = "custom"\neasting = {EAST + 12}\nnorthing = {NORTH}\nbearing = 0\n'
    path = write_study(tmp_path, ranges=STATIONS + floor + neighbour + floor, exercises=ROUND, points=[EAST_POINT])
    study = load_study(path)
    trials = Trials(study, read_surroundings(study), SILENT)
    body = {"box": [5, 15, -5, -4, 0, 6], "surface": "Beton"}
    wall = Measure(MeasureFacts(kind="wall", range="N", area=60.0), frozenset(), 1, bodies=[body])
    screened, confirmed = (gain_of(trials, [wall], screening, SILENT) for screening in (True, False))
    assert trials.screening_saves
    assert (screened.decibels, screened.confirmed) == (0, False)
    assert confirmed.decibels > 5


def test_a_field_may_turn_away_from_a_neighbour_that_is_in_its_way_already(tmp_path):
    neighbour = (
        f'[[ranges]]\nname = "P"\ntype = "pistol"\neasting = {EAST + 30}\nnorthing = {NORTH + 90}\nbearing = 0\n'
    )
    study = load_study(write_study(tmp_path, kind="trap", ranges=neighbour, exercises=ROUND))
    free = [own for own, variant in proposed(study, 0.0, ["turned field"]) if FreeLines(study).are_kept_in(variant)]
    assert 330 in [own.spec.direction for own in free]
