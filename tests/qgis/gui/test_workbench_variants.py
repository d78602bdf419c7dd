"""What the workbench does and says when the base and its variants are edited."""

import shutil
from pathlib import Path

from qgis.PyQt.QtWidgets import QComboBox
from test_workbench import bench, first, rows, settled, small_site  # noqa: F401
from window import until

from leitgestand_qgis.gui.probe_tool import _shown_run
from leitgestand_qgis.gui.workbench import inputs
from leitgestand_qgis.gui.workbench.row_list import summary
from leitgestand_qgis.results.earlier_results import folder_beside
from leitgestand_qgis.results.layers import load_results, result_groups
from leitgestand_qgis.results.shown_variant import hide_study
from leitgestand_qgis.study import tables, variants


def with_copy(window, project, role, **values):
    """Adds a variant with its own copy of the first row."""
    variants.add(project, "V")
    window.tools.editor.edit(role, first(project, role))
    window.answer(**values)


def test_an_edit_of_the_base_in_a_variant_is_told(window, project):
    window.place()
    with_copy(window, project, "ranges", wall_height=7)
    layer = tables.layer_for("ranges", project)
    base, own = (row.id() for row in layer.getFeatures())
    layer.startEditing()
    layer.translateFeature(own, 5, 0)
    layer.deleteFeature(own)
    assert "changes the base" not in window.texts()
    layer.translateFeature(base, 5, 0)
    assert "changes the base, not only 'V'" in window.texts()
    layer.rollBack()


def test_copies_follow_the_name_of_their_row_and_go_with_their_range(window, project):
    editor = window.tools.editor
    window.place()
    window.add_exercise()
    with_copy(window, project, "ranges", wall_height=7)
    editor.edit("exercises", first(project, "exercises"))
    window.answer(per_day=3)
    variants.set_current(project, "")
    for role, values in (("ranges", {"name": "Nord"}), ("exercises", {"exercise": "Neu"})):
        editor.edit(role, first(project, role))
        window.answer(**values)
    assert rows(project, "ranges", "name") == [("Nord",)] * 2
    assert rows(project, "exercises", "exercise", "range") == [("Neu", "Nord")] * 2
    editor.delete("ranges", first(project, "ranges"), lambda question: "variants too" in question)
    assert rows(project, "ranges", "name") == rows(project, "exercises", "range") == []


def test_a_renamed_copy_is_said_to_count_in_addition(window, project):
    window.place()
    with_copy(window, project, "ranges", name="Nord")
    assert "in addition to 'A1'" in window.texts()


def test_an_exercise_chooses_among_the_ranges_of_its_variant(window, project):
    window.place()
    with_copy(window, project, "ranges", wall_height=7)
    window.place(east=100)
    for variant, names in (("V", ["A1", "A2"]), ("", ["A1"])):
        variants.set_current(project, variant)
        window.tools.editor.add_exercise()
        box = window.tools.form.dialog.findChild(QComboBox, "range")
        assert [box.itemText(row) for row in range(box.count())] == names
        window.answer()
    assert rows(project, "exercises", "range") == [("A2",), ("A1",)]


def test_a_comparison_goes_with_an_edit_that_only_another_variant_sees(window, bench, project):  # noqa: F811
    def digest(variant):
        found = []

        def steps():
            found.append((yield from loop._check(loop._of(variant, inputs.snapshot(project))))[0])

        loop.start(steps())
        settled(loop)
        return found[0]

    loop = bench.loop
    small_site(window, bench, project)
    with_copy(window, project, "ranges", wall_height=7)
    loop.comparison, loop._compared = {"rows": []}, {name: digest(name) for name in ("", "V")}
    loop.watcher.edited.emit()
    settled(loop)
    assert loop.comparison is not None
    with variants.editing(layer := tables.layer_for("ranges", project)):
        layer.translateFeature(first(project, "ranges"), 5, 0)
    settled(loop)
    assert loop.comparison is None


def test_the_map_of_other_inputs_is_stamped(window, bench, project, mapped):  # noqa: F811
    small_site(window, bench, project)
    variants.add(project, "V")
    settled(bench.loop)
    assert bench.stamp.isHidden()
    folder = variants.folder_of(Path(inputs.current(project)["OUTPUT"]), "V")  # and the base has none
    load_results(shutil.copytree(mapped, folder), project)
    settled(bench.loop)
    assert not bench.stamp.isHidden() and "not that of these inputs" in bench.missing.text()


def test_a_cancelled_preview_is_called_so_and_can_be_started_again(window, bench, project):  # noqa: F811
    small_site(window, bench, project)
    bench.loop.wants_previews = True
    until(lambda: bench.loop.watch.is_busy)
    bench.cancel_button.click()
    assert bench.loop.is_settled and bench.banner.headline.text() == "The preview was cancelled."
    bench.next_button.click()
    assert bench.banner.headline.text() == "A preview is on its way." and not bench.loop.is_settled


def test_filters_and_area_classes_are_named(window, bench, project):  # noqa: F811
    small_site(window, bench, project)
    tables.layer_for("exercises", project).setSubsetString("shots > 0")
    assert "only some rows count: Exercises" in bench.missing.text()
    assert bench.pages.fields.widgets["DEFAULT_AREA"].itemText(6) == "MI: mixed area, day 60, night 45 dB(A)"


def test_a_variant_of_a_renamed_study_goes_where_its_base_will(tmp_path):
    assert folder_beside(variants.folder_of(tmp_path / "old", "V"), "new") == variants.folder_of(tmp_path / "new", "V")


def test_levels_under_a_difference_map_are_those_of_the_current_variant(window, project, mapped):
    window.place()
    base = Path(inputs.current(project)["OUTPUT"])
    for name in ("V", "W"):
        load_results(shutil.copytree(mapped, variants.folder_of(base, variants.add(project, name))), project)
    hide_study(project, base)
    assert not any(group.isVisible() for group in result_groups(project))
    for name in ("V", "W"):
        variants.set_current(project, name)
        assert _shown_run(project)[1] == variants.folder_of(base, name)


def test_a_roof_is_listed_with_its_height():
    assert summary("roofs", {"bottom": 3.5}) == "3.5 m high"


def test_the_docks_become_tabs_in_a_low_window(window, bench):  # noqa: F811
    window.tools.probe_tool.panel.setUserVisible(True)
    assert bench in window.tabifiedDockWidgets(window.tools.probe_tool.panel)
