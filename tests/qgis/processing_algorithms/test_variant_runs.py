"""The noise map of a variant, and its comparison with that of the base."""

import json
import math

import pytest
from qgis.core import QgsPointXY, QgsProcessingException
from support import D1, layer, load, ranges, row_of, run

from leitgestand_qgis.processing.suggestions import suggested
from leitgestand_qgis.results.layers import result_groups
from leitgestand_qgis.study import variants
from leitgestand_qgis.study.last_inputs import kept
from leitgestand_qgis.study.tables import OCTAVES

NAME = "Halb/so viel"
WALL = "LINESTRING (500100 5599900, 500100 5600100)"
FIELDS = "exercise range weapon zone stance fire_mode shots start end per_day in_variant"


def inputs():
    """The variant fires half as much, with a weapon that is 6 dB quieter."""
    row = ("Übung", "D1", "P", "ZI", "H", "ES", "10", "08:00", "20:00")
    exercises = layer("None", FIELDS.replace(" ", ":string ") + ":string", (*row, "10"), (*row, "5", NAME))
    figures = " ".join(f"{name}:double" for name in ("energy_level", "eccentricity", *OCTAVES))
    weapons = [("P", variant, level, 5, *[-9.03] * 8) for variant, level in ((None, 136), (NAME, 130))]
    return {
        "RANGES": ranges(D1),
        "EXERCISES": exercises,
        "WEAPONS": layer("None", f"name:string in_variant:string {figures}", *weapons),
        "WALLS": layer("LineString", "height:double in_variant:string", (WALL, 9, "another")),
        "RECEIVERS": layer("Point", "name:string", ("POINT (500310 5600010)", "Hof")),
        "CALIBRATION": layer("None", "receiver:string situation:string lafmax_db:double", ("Hof", "D1/P/ZI/H", 80)),
        **{"NAME": "Platz", "DEFAULT_AREA": 6, "DOWNWIND": True, "QUALITY": 0, "RADIUS": 300, "SPACING": 100},
    }


def test_a_variant_keeps_the_calibration_of_its_base_and_is_compared_with_it(project, tmp_path):
    base, own = tmp_path / "results", variants.folder_of(tmp_path / "results", NAME)
    load("noise_map", **inputs(), OUTPUT=str(base))
    load("noise_map", **inputs(), VARIANT=NAME, OUTPUT=str(own))
    assert float(row_of(base / "totals.csv")["lafmax_db"]) == pytest.approx(80, abs=0.02)
    assert float(row_of(own / "totals.csv")["lafmax_db"]) == pytest.approx(74, abs=0.02)
    assert not list(base.rglob("walls.gpkg"))
    assert [group.name() for group in result_groups(project)] == [f"Platz – {NAME}", "Platz"]
    assert kept("noise_map", project)["OUTPUT"] == suggested("map_folder", project) == str(base)
    assert "VARIANT" not in kept("noise_map", project)

    for _ in range(2):  # the second replaces the first
        found = load("compare_variants", RESULTS=str(base), OUTPUT=str(tmp_path / "compared"))
    table = json.loads(found["TABLE_JSON"])
    assert table["columns"] == ["Base", NAME]
    assert not [text for text in table["warnings"] if NAME in text]
    (shown,) = result_groups(project)[0].checkedLayers()
    assert shown.name().startswith(f"{NAME} − Base: Maximum level")
    assert shown.renderer().type() == "singlebandpseudocolor"
    changes = [
        node.layer().dataProvider().sample(QgsPointXY(500150, 5600150), 1)[0]
        for node in result_groups(project)[0].findLayers()
    ]
    assert changes == pytest.approx([-6, -6 + 10 * math.log10(0.5)], abs=0.02)


def test_a_mistyped_variant_is_not_computed_as_the_base():
    with pytest.raises(QgsProcessingException, match="No row belongs to a variant 'Halb'"):
        run("preview", **inputs() | {"CALIBRATION": None}, VARIANT="Halb")
