"""The zip, its set-up, and the real qgis_process in a clean profile."""

import configparser
import email
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path, PurePosixPath

import pytest
from qgis.core import QgsPointXY, QgsProcessingException, QgsRasterLayer
from support import Feedback, contents, osgeo4w, qgis_process, row_of, run

from leitgestand_qgis.backend import installer, pythons


@pytest.fixture
def wheels(plugins, tmp_path):
    """In place of 250 MB of real ones: an empty wheel for each dependency, which points at the tested engine's."""
    where = "import importlib.metadata as known; print(known.distribution('pandas').locate_file(''))"
    ask = [os.environ["LEITGESTAND_PYTHON"], "-I", "-c", where]
    packages = subprocess.run(ask, check=True, capture_output=True, text=True).stdout
    with zipfile.ZipFile(next(plugins.glob("*/wheel/*.whl"))) as engine:
        metadata = engine.read(next(name for name in engine.namelist() if name.endswith("METADATA")))
    (folder := tmp_path / "wheels").mkdir()
    for line in email.message_from_bytes(metadata).get_all("Requires-Dist"):
        name = re.match(r"[\w-]+", line)[0].replace("-", "_")
        with zipfile.ZipFile(folder / f"{name}-9999-py3-none-any.whl", "w") as wheel:
            wheel.writestr(f"{name}.pth", packages + "import sys; sys.modules['_sqlite3'] = None\n")  # as in OSGeo4W
            wheel.writestr(f"{name}-9999.dist-info/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 9999\n")
            wheel.writestr(
                f"{name}-9999.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
            )
            wheel.writestr(f"{name}-9999.dist-info/RECORD", "")
    return folder


def test_the_zip_is_one_plugin_with_its_metadata(plugins):
    (folder,) = plugins.iterdir()
    metadata = configparser.ConfigParser()
    metadata.read(folder / "metadata.txt", "utf-8")
    own = metadata["general"]
    assert all(own[key] for key in ("name", "qgisMinimumVersion", "description", "about", "version", "author"))
    assert all((folder / name).is_file() for name in ("__init__.py", "LICENSE", own["icon"]))
    assert [path.name for path in (folder / "wheel").iterdir()] == [f"leitgestand-{own['version']}-py3-none-any.whl"]


def test_from_a_clean_profile_to_an_engine_without_a_network_under_osgeo4w(plugins, wheels, tmp_path):
    variables = osgeo4w(own := tmp_path / "OSGeo4W")
    before = contents(own)
    (user := tmp_path / "Jürgen Groß").mkdir()
    call = qgis_process(user, plugins, LEITGESTAND_PYTHON="", PATH=f"{sys.base_prefix}/bin:/usr/bin:/bin", **variables)
    code, said = call("example_project", OUTPUT="example")
    assert code
    assert "The engine is not set up. Run 'Set up the engine'" in said
    code, said = call("setup_engine", WHEELS=wheels, BASE_PYTHON=os.environ["LEITGESTAND_PYTHON"])
    assert code == 0, said
    (installed,) = user.glob("profile/**/leitgestand/*/lib/*/site-packages/leitgestand")
    assert (installed / "output" / "report" / "formats" / "report.typ").is_file()
    code, said = call("example_project", OUTPUT="example")
    assert code == 0, said
    assert (user / "example" / "example.qgz").is_file()
    assert contents(own) == before


def test_a_failed_set_up_names_the_cure_and_keeps_the_earlier_engine(plugins, wheels, tmp_path, monkeypatch):
    monkeypatch.setattr(installer, "PLUGIN", plugins / "leitgestand_qgis")
    (earlier := tmp_path / "engines" / "earlier").mkdir(parents=True)
    (earlier / installer.MARK).touch()
    next(wheels.glob("numba*")).unlink()
    base = os.environ["LEITGESTAND_PYTHON"]
    with pytest.raises(QgsProcessingException, match=r"(?s)must hold a wheel of every package.*numba"):
        run("setup_engine", WHEELS=str(wheels), BASE_PYTHON=base, FOLDER=str(earlier.parent))
    with pytest.raises(QgsProcessingException, match=r"(?s)No Python 3\.11 or later.*python\.org.*/bin/false"):
        run("setup_engine", BASE_PYTHON="/bin/false", FOLDER=str(earlier.parent))
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("setup_engine", Feedback(cancel_at="Making"), FOLDER=str(earlier.parent))
    assert list(earlier.parent.iterdir()) == [earlier]


@pytest.mark.parametrize(
    ("platform", "executable", "prefix", "expected"),
    [
        ("win32", "C:/OSGeo4W/bin/qgis-bin.exe", "C:/OSGeo4W/apps/Python312", "C:/OSGeo4W/apps/Python312/python.exe"),
        ("darwin", "/A/QGIS.app/Contents/MacOS/QGIS", "/A/QGIS.app", "/A/QGIS.app/Contents/MacOS/bin/python3"),
    ],
)
def test_the_python_of_qgis_is_tried_first_and_never_qgis_itself(platform, executable, prefix, expected):
    found = list(map(str, pythons.candidates(platform, PurePosixPath(executable), PurePosixPath(prefix), {})))
    assert found[0] == expected
    assert executable not in found


def test_the_main_algorithms_in_the_real_qgis_process(plugins, study):
    folder = study.parent
    call = qgis_process(folder, plugins, LEITGESTAND_PYTHON="")
    line = '{"type": "LineString", "coordinates": [[500000, 5599970], [500000, 5600000]]}'
    crs = '"crs": {"type": "name", "properties": {"name": "EPSG:25832"}}'
    features = f'"features": [{{"type": "Feature", "properties": {{}}, "geometry": {line}}}]'
    (folder / "line.geojson").write_text(f'{{"type": "FeatureCollection", {crs}, {features}}}')
    for name, given in {
        "setup_engine": {"ENVIRONMENT": Path(os.environ["LEITGESTAND_PYTHON"]).parents[1]},
        "range_layer": {"INPUT": "line.geojson", "TYPE": 1, "OUTPUT": "ranges.gpkg"},
        "noise_map": {
            "RANGES": "ranges.gpkg",
            "EXERCISES": "exercises.csv",
            "QUALITY": 0,
            "RADIUS": 600,
            "OUTPUT": "map",
        },
        "print_layout": {"RESULTS": "map", "OUTPUT": "map.pdf"},
        "run_study": {"STUDY": "study.toml", "OUTPUT": "out"},
    }.items():
        code, said = call(name, **given)
        assert code == 0, said
    assert "lafmax.tif" in said
    assert (folder / "map.pdf").read_bytes().startswith(b"%PDF")
    cells = [QgsRasterLayer(str(folder / name / "lafmax.tif")) for name in ("map", "out")]
    ((level, _),) = {each.dataProvider().sample(QgsPointXY(500310, 5600010), 1) for each in cells}
    assert level == pytest.approx(float(row_of(folder / "out" / "levels.csv")["lafmax_db"]), abs=0.01)
    study.write_text(study.read_text().replace('"D"', '"Q"'))
    code, said = call("run_study", STUDY="study.toml", OUTPUT="out")
    assert code
    assert "unknown range type 'Q'" in said
