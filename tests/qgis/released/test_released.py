"""What version 0.2.0 (commit 322c62f) offered still holds, and what it wrote still opens. Additions are welcome.

That version's plugin and engine wrote the files here. Of the results, only report.pdf is left out.
"""

import json
import shutil
from pathlib import Path

import listing
import pytest
from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import QCoreApplication
from support import layer, row_of, run, values

from leitgestand_qgis.processing.suggestions import suggested
from leitgestand_qgis.results.layers import result_groups
from leitgestand_qgis.study import schema
from leitgestand_qgis.study.tables import layer_for

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "algorithms.json").read_text("utf-8"))


@pytest.mark.parametrize("name", RELEASED)
def test_an_algorithm_keeps_its_parameters_outputs_and_the_numbers_of_its_choices(name):
    released, own = RELEASED[name], listing.algorithms()[name]
    assert released["outputs"].items() <= own["outputs"].items()
    for key, then in released["parameters"].items():
        now = own["parameters"].pop(key)
        if "choices" in then:
            now["choices"] = now["choices"][: len(then["choices"])]
        if "lowest" in then:  # wider limits are an addition
            now |= {"lowest": max(now["lowest"], then["lowest"]), "highest": min(now["highest"], then["highest"])}
        assert now == then, key
    assert [key for key, added in own["parameters"].items() if not added["optional"] and added["default"] is None] == []


@pytest.fixture
def site(tmp_path):
    return shutil.copytree(HERE / "with_results", tmp_path / "site")


def assert_shows_the_results(project, folder):
    (group,) = result_groups(project)
    layers = {Path(node.layer().source()).name: node.layer() for node in group.findLayers()}
    assert all(own.isValid() and str(folder) in own.source() for own in layers.values())
    assert {"lafmax.tif", "lr_day.tif", "conflict_eq_day.tif", "results.gpkg|layername=receivers"} <= set(layers)
    assert values(layers["results.gpkg|layername=receivers"], "name") == [("P",)]
    assert layers["lafmax.tif"].renderer().type() == "singlebandpseudocolor"
    assert layers["lafmax.tif"].dataProvider().sample(QgsPointXY(500150, 5600010), 1)[1]


def test_its_project_opens_with_its_results_and_todays_choices(site, window, project):
    assert project.read(str(site / "site.qgz"))
    QCoreApplication.processEvents()
    assert_shows_the_results(project, site / "results")
    assert suggested("study", project) == str(site / "results" / "study.toml")
    lines = layer_for("ranges", project)
    assert values(lines, "name", "wall_height", "extra") == [("D1", 6.5, "trap_depth = 6")]
    offered = lines.fields().field("type").editorWidgetSetup().config()["map"]
    assert [value for choice in offered for value in choice.values()] == list(schema.key("ranges.type").choices)


def test_its_result_folder_loads_as_layers(site, project):
    import processing

    assert processing.run("leitgestand:load_results", {"RESULTS": str(site / "results")})["NAME"] == "Bestand"
    assert_shows_the_results(project, site / "results")


def test_its_layers_give_the_levels_that_it_computed(site, tmp_path):
    point = layer("Point", "name:string height:double", ("POINT (500150 5600010)", "P", 4))
    layers = {role.upper(): f"{site / 'site.gpkg'}|layername={role}" for role in ("ranges", "exercises")}
    options = {"QUALITY": 0, "RADIUS": 200, "SPACING": 50, "DEFAULT_AREA": 7}
    run("noise_map", **layers, **options, RECEIVERS=point, OUTPUT=str(tmp_path / "again"))
    then, now = (row_of(folder / "totals.csv", receiver="P") for folder in (site / "results", tmp_path / "again"))
    for name, value in then.items():  # beams now fade into each other, and other rays are drawn
        assert float(now[name]) == pytest.approx(float(value), abs=0.2) if name.endswith("_db") else now[name] == value
