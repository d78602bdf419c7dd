"""C'met by refraction: from hours and from files, to the rating, the table, the report and the day's forecast."""

import datetime
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from leitgestand import InputError
from leitgestand.gis.loading import load_study
from leitgestand.propagation.weather.classes import ReferenceCase
from leitgestand.rating.refraction import Hours, long_term_correction
from tests.engine.support import EAST, NORTH, command, run_table, write_study

REFRACTION = 'wind = "wind.txt"\nweather = "refraction"'
POINTS = [("east", 1000, -50, 4, "MI"), ("west", -1000, -50, 4, "MI")]  # 1000 m from the muzzle


def cmet(directions, speeds, bearings, distance=1000, sun=20, cover=0.5):
    hours = Hours(*np.broadcast_arrays(np.array(directions, float), np.array(speeds, float), sun, cover, 1.0))
    return long_term_correction(hours, ReferenceCase()).at(np.array(bearings, float), np.full(len(bearings), distance))


def dwd(columns, cells, hours=range(24 * 90)):
    """An hourly file from the first of March on. `cells` gives those of an hour."""
    times = ((hour, datetime.datetime(2024, 3, 1) + datetime.timedelta(hours=hour)) for hour in hours)
    rows = (f"   2667;{time:%Y%m%d%H};   10;{cells(hour)};eor\n" for hour, time in times)
    return f"STATIONS_ID;MESS_DATUM;{columns};eor\n" + "".join(rows)


def wind(hours=range(24 * 90)):
    """West wind on three days of four, else east wind."""
    return dwd("QN_3;   F;   D", lambda hour: f"   3.5; {270 if hour // 24 % 4 else 90}", hours)


def study_with(folder, text, around=REFRACTION):
    (folder / "wind.txt").write_text(text)
    return load_study(write_study(folder, points=POINTS, around=around))


def eastward(study, period="day"):
    return study.corrections[period].at(np.array([90.0]), np.array([1000.0]))[0]


@pytest.mark.parametrize("distance", [150, 1000, 5000])
def test_it_is_zero_where_every_hour_meets_the_measuring_condition(distance):
    assert cmet([225, 250, 270, 315], [1, 3, 12, 5], [90], distance) == 0


def test_a_calm_or_a_wind_beyond_45_degrees_is_no_measuring_condition():
    assert cmet([270, 270], [4, 0.9], [90], sun=55, cover=0) > 1
    assert cmet([270, 0], [4, 4], [90], sun=55, cover=0) > 1


def test_it_turns_with_the_wind():
    directions, speeds, bearings = np.array([270, 250, 200, 30]), [3, 5, 2, 4], np.arange(0, 360, 30)
    before = cmet(directions, speeds, bearings)
    assert cmet(directions + 70, speeds, bearings + 70) == pytest.approx(before, abs=0.011)
    assert before[3] + 3 < before[10]


def test_hours_in_the_shadow_add_next_to_nothing():
    # Downwind in a quarter of the hours, and over 15 dB less in the others.
    assert 10 * np.log10(1 / (0.25 + 0.75 / 30)) < cmet([270, 90, 90, 90], [4] * 4, [90]) < 10 * np.log10(4)


def test_a_study_takes_it_off_the_rating(tmp_path):
    (tmp_path / "wind.txt").write_text(wind())
    plain, refracted = (run_table(tmp_path, "totals", points=POINTS, around=own) for own in ("", REFRACTION))
    assert refracted["lafmax_db"].equals(plain["lafmax_db"])
    east, west = plain["rating_db"] - refracted["rating_db"]
    assert east == pytest.approx(10 * np.log10(90 / 67), abs=0.1)
    assert west == pytest.approx(10 * np.log10(90 / 23), abs=0.4)
    assert "assumed clouds" in refracted["basis"][0]
    assert "estimated C'met" not in refracted["basis"][0]
    assert "moderate turbulence" in " ".join(json.loads((tmp_path / "out/run.json").read_text())["assumptions"])


def test_the_written_table_gives_the_same_correction(tmp_path):
    with zipfile.ZipFile(tmp_path / "stundenwerte.zip", "w") as archive:
        archive.writestr("produkt_ff_stunde.txt", wind())
    direct = study_with(tmp_path, wind())
    place = ("--longitude", direct.place[0], "--latitude", direct.place[1])
    assert command("cmet", tmp_path / "stundenwerte.zip", "--out", tmp_path / "cmet.csv", *place).exit_code == 0
    tabled = study_with(tmp_path, "", 'cmet = "cmet.csv"')
    where = np.random.default_rng(0).uniform((0, 0), (360, 5000), (200, 2)).T
    for period in ("day", "night"):
        assert tabled.corrections[period].at(*where) == pytest.approx(direct.corrections[period].at(*where))
    assert (
        "is an input" in command("cmet", tmp_path / "stundenwerte.zip", "--out", tmp_path / "stundenwerte.zip").output
    )


def test_a_rose_with_speeds_gives_what_its_hours_give(tmp_path):
    rose = study_with(tmp_path, "Windrichtung;Geschwindigkeit;Häufigkeit\nW;3,5;67\nO;3,5;23\n")
    assert eastward(rose) == pytest.approx(eastward(study_with(tmp_path, wind())), abs=0.05)
    with pytest.raises(InputError, match=r"needs the wind's speed.*270°"):
        study_with(tmp_path, "Windrichtung;Häufigkeit\nW;70\nO;20\nWindstille;10\n")


def test_gaps_are_counted_and_too_many_refused(tmp_path):
    few = study_with(tmp_path, wind([*range(900), *range(1400, 3000)]))
    assert any("500 of 3000 hours have no wind" in str(note) for note in few.warnings)
    many = wind([*range(900), *range(2400, 3600)])
    with pytest.raises(InputError, match=r"1500 of 3600 hours.*ends on 2024-06-09"):
        study_with(tmp_path, many)
    assert study_with(tmp_path, many, 'wind = "wind.txt"').corrections  # as released


def test_clouds_ground_and_signal_have_an_effect_or_say_why_not(tmp_path):
    breeze, found = dwd("QN_3;F;D", lambda hour: f"1.5;{270 if hour % 3 else 0}"), []
    for eighths in (0, 8, -1):
        (tmp_path / "n.txt").write_text(dwd("QN_8;V_N_I; V_N", lambda _, own=eighths: f"   I;  {own}"))
        found.append(eastward(study_with(tmp_path, breeze, REFRACTION + '\nclouds = "n.txt"')))
    assert found[0] != found[1] == found[2]  # a hidden sky is overcast
    others = [eastward(study_with(tmp_path, breeze, f"{REFRACTION}\n{key}")) for key in ("", "ground = 0.3")]
    others.append(eastward(study_with(tmp_path, breeze, REFRACTION + '\nreference_signal = "rifle"')))
    assert len(set(others)) == 3
    assert "clouds has no effect" in str(
        study_with(tmp_path, breeze, 'wind = "wind.txt"\nclouds = "n.txt"').warnings[0]
    )
    assert "weather has no effect" in str(study_with(tmp_path, breeze, 'weather = "refraction"').warnings[0])
    (tmp_path / "n.txt").write_text(dwd("QN_8;V_N_I;V_N", lambda _: "I;4", range(9000, 9100)))
    with pytest.raises(InputError, match="none of the wind's hours"):
        study_with(tmp_path, breeze, REFRACTION + '\nclouds = "n.txt"')


def test_a_table_with_the_printed_sign_is_refused(tmp_path):
    with pytest.raises(InputError, match="sign could be reversed"):
        study_with(tmp_path, "direction,distance,cmet\n0,100,0\n0,1000,-2\n", 'cmet = "wind.txt"')


def test_the_critical_exercise_is_that_whose_neighbour_is_downwind(tmp_path):
    second = '[[ranges]]\nname = "S"\ntype = "custom"\neasting = {}\nnorthing = {}\nbearing = 0'
    exercises = "exercise,range,weapon,zone,stance,fire_mode,shots,start,end,per_day\n"
    exercises += "".join(f"{name},{name},G,Z50,H,ES,10,08:00,20:00,30\n" for name in "RS")
    # One house is 600 m east of R, and the other 600 m west of S.
    points = [("east", 600, -50, 4, "WA"), ("west", -600, 2950, 4, "WA")]
    study = write_study(tmp_path, ranges=second.format(EAST, NORTH + 3000), exercises=exercises, points=points)
    for direction, loud, quiet in ((270, "R", "S"), (90, "S", "R")):
        weather = ("--wind-from", direction, "--speed", 3.5, "--date", "2027-04-01")
        assert f"Critical are: {loud}." in command("critical", study, *weather, "--out", tmp_path).output
        table = pd.read_csv(tmp_path / "critical.csv").set_index("exercise")
        assert table["critical"].to_dict() == {loud: True, quiet: False}
        assert abs(table["weather_db"][loud]) < 1.5
        assert table["k_eq_db"][quiet] < table["k_eq_db"][loud] - 12
