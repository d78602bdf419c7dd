"""Walls, berms, baffles, roofs, firing positions and parts as layers with forms."""

import pytest
from qgis.core import QgsGeometry, QgsVectorLayer
from support import values

from leitgestand_qgis.gui.entry_form import new_entry
from leitgestand_qgis.study import forms, site_layers, site_package, tables
from leitgestand_qgis.study.drawn import first_values
from leitgestand_qgis.study.tables import layer_for


def shape(kind, *points):
    """A geometry from points that count from the first range's reference point."""
    text = ", ".join(f"{500000 + east} {5600000 + north}" for east, north in points)
    return QgsGeometry.fromWkt(f"Polygon(({text}))" if kind == "Polygon" else f"{kind}({text})")


def start(window, project, role, kind="", geometry=None):
    site_layers.ensure_layers(project, also=role)
    layer = layer_for(role, project)
    window.tools.form.open(layer, new_entry(layer, first_values(role, kind, layer), geometry))
    return layer


def test_untouched_forms_give_features_with_names_of_their_own(window, project):
    window.place()
    for kind in ("wall", "berm", "wall", "baffle"):
        lines = start(window, project, "structures", kind, shape("LineString", (40, 0), (40, -50)))
        window.answer()
    roofs = start(window, project, "roofs", "", shape("Polygon", (0, 0), (5, 0), (5, 5), (0, 0)))
    window.answer()
    assert values(lines, "name", "kind") == [
        ("Wall 1", "wall"),
        ("Berm 1", "berm"),
        ("Wall 2", "wall"),
        ("Baffle 1", "baffle"),
    ]
    assert [(row["name"], row.geometry().area()) for row in roofs.getFeatures()] == [("Roof 1", pytest.approx(12.5))]
    assert lines.crs() == roofs.crs() == layer_for("ranges", project).crs() and not lines.isModified()


def test_an_earlier_table_of_positions_takes_points_and_keeps_its_rows(window, project):
    window.place()
    package, fields = site_layers.package_of(project), tables.table_fields("positions")
    row = tables.feature_of(fields, {"range": "A1", "name": "Old", "x": 30.0})
    earlier = QgsVectorLayer(site_package.add_table(package, "positions", site_package.without_geometry(fields), [row]))
    forms.dress(earlier, "positions")
    earlier.setCustomProperty(site_layers.PACKAGED, 1)
    project.addMapLayer(earlier)
    assert start(window, project, "positions", "", shape("Point", (3, -80))) is earlier
    window.answer()
    stored = QgsVectorLayer(site_package.source_of(package, "positions"))
    assert [(row["name"], row.hasGeometry()) for row in stored.getFeatures()] == [("Old", False), ("Position 1", True)]
    assert earlier.attributeDisplayName(earlier.fields().lookupField("x")) == "x in m"
    assert "positions_copy" not in site_package.table_names(package)
