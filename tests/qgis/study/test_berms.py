import json

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsRasterLayer
from support import UTM, run, values

from leitgestand_qgis.gui.entry_form import new_entry
from leitgestand_qgis.study import variants
from leitgestand_qgis.study.berms import take_over
from leitgestand_qgis.study.site_layers import ensure_layers
from leitgestand_qgis.study.study_file import attributes
from leitgestand_qgis.study.tables import layer_for


@pytest.fixture
def lines(project):
    ensure_layers(project, QgsCoordinateReferenceSystem(UTM))
    own, shape = layer_for("ranges", project), QgsGeometry.fromWkt("LINESTRING (500000 5599970, 500000 5600000)")
    with variants.editing(own):
        own.addFeature(new_entry(own, {"name": "D1", "type": "D", "sides": "berms"}, shape))
    return own


def read(left, right):
    return [{"range": "D1", "name": f"berm {side}", "height": own} for side, own in (("left", left), ("right", right))]


def written(project):
    (row,), parts = layer_for("ranges", project).getFeatures(), layer_for("parts", project)
    return attributes(row).get("berm_height"), [] if parts is None else values(parts, "name", "height")


def test_the_heights_go_from_the_terrain_into_the_layers(lines, project, tmp_path):
    def height(east):
        outward, top = abs(east) - 3.25, 2.5 if east < 0 else 5.0
        return 100 + max(0, min(outward / 1.5, top, (3 * top + 2 - outward) / 1.5))

    row = " ".join(f"{height(column - 99.5):.2f}" for column in range(200))
    header = "ncols 200\nnrows 200\nxllcorner 499900\nyllcorner 5599900\ncellsize 1\n"
    (tmp_path / "dgm1.asc").write_text(header + f"{row}\n" * 200)
    terrain = QgsRasterLayer(str(tmp_path / "dgm1.asc"), "dgm1")
    terrain.setCrs(QgsCoordinateReferenceSystem(UTM))
    results = run("berm_heights", RANGES=lines, TERRAIN=terrain)
    assert values(results["OUTPUT"], "title", "assumed", "height") == [("berm left", 4, 2.5), ("berm right", 4, 5)]
    assert take_over(project, json.loads(results["HEIGHTS_JSON"])["berms"]) == 2
    assert written(project) == (2.5, [("berm right", 5)])
    again = run("berm_heights", RANGES=lines, TERRAIN=terrain, PARTS=layer_for("parts", project))
    berms = json.loads(again["HEIGHTS_JSON"])["berms"]
    assert [(own["assumed"], own["is_assumed"]) for own in berms] == [(2.5, False), (5, False)]
    take_over(project, read(3.0, 3.0))
    assert written(project) == (3, [("berm right", 3)])


def test_a_berm_without_a_height_stays_assumed_and_the_base_gets_the_other(lines, project):
    variants.add(project, "Wand")
    assert take_over(project, read(None, 5.0)) == 1
    assert written(project) == (None, [("berm right", 5)])
    assert variants.rows_in(layer_for("parts", project).getFeatures(), "parts", "")
    with pytest.raises(ValueError, match="no range 'D2'"):
        take_over(project, [{"range": "D2", "name": "berm left", "height": 3.0}])
