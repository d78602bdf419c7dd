"""Walls, berms, baffles, roofs, firing positions and parts as layers with forms."""

import pytest
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QComboBox
from support import D1, exercises, layer, ranges, run, values
from window import until

from leitgestand_qgis.gui.entry_form import new_entry
from leitgestand_qgis.gui.form_guides import rows_of
from leitgestand_qgis.study import forms, site_layers, site_package, tables
from leitgestand_qgis.study.built import BUILT_ROLES, with_built
from leitgestand_qgis.study.drawn import first_values
from leitgestand_qgis.study.parts import with_parts
from leitgestand_qgis.study.positions import with_positions
from leitgestand_qgis.study.study_file import attributes, read_site
from leitgestand_qgis.study.tables import layer_for


def shape(kind, *points):
    """A geometry from points that count from the first range's reference point."""
    text = ", ".join(f"{500000 + east} {5600000 + north}" for east, north in points)
    return QgsGeometry.fromWkt(f"Polygon(({text}))" if kind == "Polygon" else f"{kind}({text})")


def start(window, project, role, kind="", geometry=None):
    site_layers.ensure_layers(project, also=role)
    own = layer_for(role, project)
    window.tools.form.open(own, new_entry(own, first_values(role, kind, own), geometry))
    return own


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


def hint(window, field):
    """What an open form shows in an empty field, or None if it hides the field."""
    row = rows_of(window.tools.form.dialog)[field]
    is_list = isinstance(row.editor, QComboBox)
    shown = row.editor.currentText() if is_list else row.editor.text() or row.editor.placeholderText()
    return None if row.frame.isHidden() else shown


def change(window, **values):
    for name, value in values.items():
        window.tools.form.dialog.attributeForm().changeAttribute(name, value)


def test_forms_show_what_is_assumed_and_store_none_of_it(window, project):
    window.place()
    lines = start(window, project, "structures", "wall", shape("LineString", (40, 0), (40, -50)))
    assert window.tools.form.dialog.focusWidget().objectName() == "height"
    assert [hint(window, name) for name in ("height", "surface", "slope")] == ["5 (assumed)", "Beton (assumed)", None]
    change(window, kind="berm")
    assert [hint(window, name) for name in ("height", "slope")] == ["4 (assumed)", "1.5 (assumed)"]
    window.answer()
    assert set(attributes(next(lines.getFeatures()))) == {"fid", "name", "kind"}
    stands = layer_for("ranges", project)
    before = attributes(row := next(stands.getFeatures()))
    window.tools.form.open(stands, row)
    assert [hint(window, name) for name in ("berm_height", "length")] == ["4 (assumed)", "265 (guideline)"]
    change(window, grade="III")
    assert hint(window, "height_baffles") == "70; 90; 115; 140 (assumed)"
    change(window, length=100.0)
    assert hint(window, "height_baffles") == "fitted to the length (assumed)"
    change(window, length=None, type="D")
    assert [hint(window, name) for name in ("length", "height_baffles")] == ["30 (guideline)", None]
    window.answer()
    assert attributes(next(stands.getFeatures())) == before | {"type": "D", "grade": "III"}


def test_the_bodies_follow_what_is_drawn_and_a_run_gets_all_of_it(window, project):
    def tops():
        return dict(values(bodies, "name", "top")) if (bodies := layer_for("bodies", project)) else {}

    window.place(500, type="enclosed", name="Hall")
    window.tools.place_tool.kind = {"type": "D"}
    window.place(name="D1", ceiling=True, ceiling_height=4.0, ceiling_element="minimum")
    until(lambda: "wall left" in tops())
    start(window, project, "structures", "berm", shape("LineString", (20, 0), (20, -30)))
    window.answer(height=6.5)
    start(window, project, "roofs", "", shape("Polygon", (-2, -28), (2, -28), (2, -24), (-2, -24), (-2, -28)))
    window.answer()
    start(window, project, "positions", "", shape("Point", (501.5, -12)))
    window.answer()
    start(window, project, "parts")
    parts = window.tools.form.dialog.findChild(QComboBox, "built_in_part")
    parts.setCurrentIndex(parts.findText("wall, all"))
    window.answer(height=7.0, left_surface="Holz")
    for row in (
        {"range": "D1", "kind": "body", "name": "Table", "box": "20; 21; 1; 2; 0; 0,75", "surface": "Holz"},
        {"range": "Hall", "kind": "door", "name": "Door", "face": "rear", "area": 2.0},
        {"range": "Hall", "kind": "level", "name": "P", "level": 121.0},
    ):
        start(window, project, "parts", row["kind"])
        window.answer(**row)
    until(lambda: {"Berm 1": 6.5, "Roof 1": 3.25, "wall right": 7, "Table": 0.75}.items() <= tops().items())
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("leitgestand:noise_map")
    given = {role: algorithm.parameterDefinition(role.upper()).guiDefaultValueOverride() for role in BUILT_ROLES}
    context, transforms = QgsProcessingContext(), project.transformContext()
    sources = {role: QgsProcessingFeatureSource(project.mapLayer(own), context) for role, own in given.items()}
    site = read_site(QgsProcessingFeatureSource(layer_for("ranges", project), context), transforms)
    hall, pistols = with_built(site, sources, transforms, pytest.fail).ranges
    assert hall["positions"] == [{"name": "Position 1", "x": pytest.approx(12), "y": pytest.approx(1.5)}]
    assert hall["openings"] == [{"name": "Door", "kind": "door", "face": "rear", "area": 2}]
    assert hall["inside_levels"] == {"P": 121}
    assert pistols["ceiling"] == {"height": 4, "element": "minimum"}
    assert pistols["parts"] == [{"name": "wall *", "height": 7, "faces": {"left": "Holz"}}]
    point = layer("Point", "name:string", (shape("Point", (300, 0)).asWkt(), "P"))
    free_field = {"RANGES": ranges((D1[0], "D1", "custom", *D1[3:])), "EXERCISES": exercises(), "RECEIVERS": point}
    record = run("preview", **free_field, STRUCTURES=given["structures"], ROOFS=given["roofs"])["VERDICT_JSON"]
    assert "'Roof 1' is drawn with an assumed clear height of 3 m" in record
    assert "'Berm 1' is drawn with an assumed thickness of 1 m" in record


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ({"range": "X", "name": "wall *", "height": 6.0}, "there is no range 'X'"),
        ({"range": "D1", "name": "wall *", "remove": False}, "nothing is said about"),
        ({"range": "D1", "kind": "door", "name": "Door", "height": 2.0}, "do not fit its kind: Height in m"),
        ({"range": "D1", "kind": "gate", "name": "Gate"}, "there is no kind 'gate'"),
    ],
)
def test_a_row_of_parts_that_cannot_count_is_refused(row, problem):
    with pytest.raises(QgsProcessingException, match=f"Layer 'Parts', row 1: .*{problem}"):
        with_parts([{"name": "D1"}], [tables.feature_of(tables.table_fields("parts"), row)], "Parts")


def test_a_point_counts_in_the_frame_of_a_turned_range_unless_x_is_typed():
    """The range fires east, so that x runs west and y south."""
    entry, warnings = {"name": "R", "easting": 500000, "northing": 5600000, "bearing": 90}, []
    fields = tables.table_fields("positions")
    rows = [tables.feature_of(fields, {"range": "R", **own}) for own in ({"name": "P"}, {"name": "Q", "x": 7.0})]
    for row in rows:
        row.setGeometry(shape("Point", (-25, -2)))
    (found,) = with_positions([entry], rows, "Positions", warnings.append)
    assert found["positions"] == [{"name": "P", "x": 25, "y": 2}, {"name": "Q", "x": 7}]
    assert ["row 2: the fields x and y place 'Q'" in text for text in warnings] == [True]
