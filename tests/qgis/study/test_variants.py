"""Variants as rows of the site's layers: what counts, what is drawn, and what an edit changes."""

import pytest
from qgis import core
from support import UTM, values

from leitgestand_qgis.common.compat import plain
from leitgestand_qgis.gui.entry_form import new_entry
from leitgestand_qgis.study import site_layers, tables, variants

WALL = """Wand 4 m: O'Neill "Süd" [%1%]"""
LINE = "LINESTRING (500000 5599970, 500000 5600000)"


@pytest.fixture
def site(project):
    site_layers.ensure_layers(project, core.QgsCoordinateReferenceSystem(UTM))
    ranges = tables.layer_for("ranges", project)
    save(ranges, new_entry(ranges, {"name": "D1", "type": "D"}, core.QgsGeometry.fromWkt(LINE)))
    return ranges


def save(layer, feature, **changes):
    for name, value in changes.items():
        feature[name] = value
    with core.edit(layer):
        assert (layer.updateFeature if layer.getFeature(feature.id()).isValid() else layer.addFeature)(feature)


def counted(layer, variant, *fields):
    rows = variants.rows_in(layer.getFeatures(), layer.customProperty(tables.ROLE), variant)
    return [tuple(plain(row[field]) for field in fields) for row in rows]


def drawn(layer):
    """The heights of the walls of those ranges that the renderer draws."""
    renderer, context = layer.renderer().clone(), core.QgsRenderContext()
    renderer.startRender(context, layer.fields())
    found = []
    for row in layer.getFeatures():
        context.expressionContext().setFeature(row)
        found += [plain(row["wall_height"])] * renderer.willRenderFeature(row, context)
    renderer.stopRender(context)
    return found


def is_valid_name(layer, feature):
    return core.QgsVectorLayerUtils.validateAttribute(layer, feature, layer.fields().lookupField("name"))[0]


def test_an_edit_in_a_variant_leaves_the_base_and_the_map_follows(project, site, tmp_path):
    variants.add(project, WALL)
    copy = variants.edit_in(site, next(site.getFeatures()), WALL)
    assert is_valid_name(site, copy)
    assert len(values(site, "name")) == 1  # so that Cancel leaves nothing
    save(site, copy, wall_height=6)
    assert [counted(site, own, "wall_height") for own in ("", WALL, "other")] == [[(None,)], [(6,)], [(None,)]]
    assert drawn(site) == [6]
    own = variants.edit_in(site, next(site.getFeatures()), WALL)
    assert own["wall_height"] == 6
    assert is_valid_name(site, own)
    assert not is_valid_name(site, new_entry(site, {"name": "d1"}))
    variants.set_current(project, "")
    assert drawn(site) == [None]
    assert not is_valid_name(site, new_entry(site, {"name": "D1"}))
    site.startEditing()
    site.addFeature(new_entry(site, {"name": "D2", "wall_height": 9, variants.FIELD: WALL}))
    assert drawn(site) == [None]
    site.rollBack()

    variants.set_current(project, WALL)
    assert project.write(str(tmp_path / "p.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "p.qgz"))
    assert (variants.current(project), drawn(tables.layer_for("ranges", project))) == (WALL, [6])


def test_an_exercise_of_two_rows_stays_whole_when_a_variant_changes_one(project, site):
    layer = tables.layer_for("exercises", project)
    for shots in (10, 20):
        save(layer, new_entry(layer, {"exercise": "Ü", "range": "D1", "shots": shots}))
    variants.add(project, "less")
    save(layer, variants.edit_in(layer, list(layer.getFeatures())[1], "less"), shots=5)
    assert (counted(layer, "", "shots"), counted(layer, "less", "shots")) == ([(10,), (20,)], [(10,), (5,)])


def test_variants_are_renamed_and_removed_with_their_rows(project, site):
    for name in ("A", "B"):
        variants.add(project, name)
        save(site, new_entry(site, {"name": "D2", "type": "D"}, core.QgsGeometry.fromWkt(LINE)))
    for bad in ("", "  ", "a", "Bestand", "x" * 61):
        with pytest.raises(ValueError, match="name"):
            variants.add(project, bad)
    variants.rename(project, "B", "C")
    assert (variants.names(project), variants.current(project)) == (["A", "C"], "C")
    assert counted(site, "C", "name") == [("D1",), ("D2",)]
    variants.remove(project, "C")
    assert (variants.names(project), variants.current(project)) == (["A"], "")
    assert [plain(own) for (own,) in values(site, variants.FIELD)] == [None, "A"]


@pytest.mark.parametrize("role", site_layers.ROLES)
def test_a_new_row_of_any_layer_belongs_to_the_current_variant(project, site, role):
    variants.add(project, "A")
    site_layers.ensure_layers(project, also=role)
    layer = tables.layer_for(role, project)
    assert new_entry(layer, {})[variants.FIELD] == "A"
    assert {"A": "A"} in layer.editorWidgetSetup(layer.fields().lookupField(variants.FIELD)).config()["map"]


def test_a_layer_from_before_the_variants_gets_the_field(project, site):
    with core.edit(site):
        site.deleteAttribute(site.fields().lookupField(variants.FIELD))
    variants.add(project, "A")
    assert new_entry(site, {})[variants.FIELD] == "A"


def test_each_name_has_a_folder_of_its_own_below_the_base(tmp_path):
    folders = [variants.folder_of(tmp_path, name) for name in ("a/b", "a_b", "a:b", "..", "CON", "a.")]
    assert len(set(folders)) == len(folders)
    assert {variants.base_folder_of(folder.resolve()) for folder in folders} == {variants.folder_of(tmp_path, "")}
