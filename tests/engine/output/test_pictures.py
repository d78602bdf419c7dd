"""The cache never gives a picture of something else."""

import zipfile

from leitgestand import run_study
from leitgestand.output import folder
from leitgestand.output.report.document import prepare_report
from tests.engine.support import ONE_EXERCISE, write_study

WALL = '[[ranges.bodies]]\nbox = [0, 60, 10, 10.2, 0, {}]\nsurface = "Beton"'


def pictures(place, height=4, **more):
    grid = "[grid]\nradius = 400\nspacing = 40"
    study = write_study(place, ranges=WALL.format(height), points=[("P", 110, 190, 4, "WA")], rest=grid, **more)
    run_study(study, place / "out")
    with zipfile.ZipFile(place / "out" / "report.docx") as word:
        return {word.read(name) for name in word.namelist() if "/media/" in name}


def test_a_changed_study_has_the_pictures_of_a_run_without_a_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "prepare_report", prepare_report)
    monkeypatch.setenv("LEITGESTAND_CACHE", str(tmp_path / "cache"))
    first = pictures(tmp_path / "study")
    changes = ({"exercises": ONE_EXERCISE.rstrip() + "00\n"}, {"height": 6})
    changed = [pictures(tmp_path / "study", **change) for change in changes]
    assert first & changed[0]  # the plans stay when only the shots change
    for number, (change, found) in enumerate(zip(changes, changed, strict=True)):
        monkeypatch.setenv("LEITGESTAND_CACHE", str(tmp_path / f"empty{number}"))
        assert found == pictures(tmp_path / "study", **change) != first
