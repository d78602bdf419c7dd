import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
STUDY = """
name = "Plugin"
crs = "EPSG:25832"
exercises = "exercises.csv"
quality = "draft"

[[ranges]]
name = "D1"
type = "D"
easting = 500000
northing = 5600000
bearing = 0

[surroundings]
receivers = "points.csv"
default_area = "WA"

[grid]
radius = 600
spacing = 20
"""


@pytest.fixture(autouse=True, scope="session")
def engine(tmp_path_factory):
    os.environ["LEITGESTAND_PYTHON"] = str(ROOT / ".venv" / "bin" / "python")
    os.environ["LEITGESTAND_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "Schieß stand"
    folder.mkdir()
    header = "exercise,range,weapon,zone,stance,fire_mode,shots,start,end,per_day\n"
    (folder / "exercises.csv").write_text(header + "Übung,D1,P,ZI,H,ES,10,08:00,20:00,10\n", "utf-8")
    (folder / "points.csv").write_text("name,easting,northing,height,area\nP,500310,5600010,4,WA\n")
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"
