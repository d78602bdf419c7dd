"""The workbench's logic in a stand-in window. The tour `workbench` goes through it with the mouse."""

import shutil
from pathlib import Path

import pytest
from qgis import core
from support import UTM, load
from window import until

from leitgestand_qgis.gui.workbench import inputs
from leitgestand_qgis.results.layers import FOLDER, load_results, path_of, result_groups
from leitgestand_qgis.results.shown_variant import show_variant
from leitgestand_qgis.study import last_inputs, tables, variants
from leitgestand_qgis.study.study_file import attributes


@pytest.fixture
def bench(window):
    window.show()
    window.tools.workbench.setUserVisible(True)
    window.tools.workbench.loop.wants_previews = False
    return window.tools.workbench


def settled(loop):
    """The verdict, once nothing more is to come."""
    loop.watcher.look()
    until(lambda: loop.is_settled)
    assert not loop.problem
    return loop.verdict


def click(tool, window, project, *places):
    for place in places:
        tool.canvasReleaseEvent(window.event_at(*place, project))


def rows(project, role, *names):
    return [tuple(attributes(row).get(name) for name in names) for row in tables.layer_for(role, project).getFeatures()]


def first(project, role):
    return next(tables.layer_for(role, project).getFeatures()).id()


def small_site(window, bench, project):
    """A pistol range, and a house 300 m east of it."""
    window.tools.place_tool.kind = {"type": "D"}
    window.place()
    window.add_exercise()
    bench.loop.watcher.look()
    bench.pages.buttons["receiver"].click()
    click(window.tools.editor.tool, window, project, (300, 0))
    window.answer(name="<b>Haus</b>", area="WR")
    bench.loop.change(QUALITY=0, RADIUS=350.0, SPACING=50.0)


def test_the_main_button_leads_through_what_is_missing(window, bench, project):
    def state():
        bench.loop.watcher.look()
        return bench.next_button.text(), bench.pages.tabText(bench.pages.currentIndex())

    assert state() == ("Place a range", "Ranges")
    window.place()
    assert state() == ("Add an exercise …", "Exercises")
    bench.next_button.click()
    window.answer()
    assert state() == ("Place a receiver", "Receivers")
    houses = core.QgsVectorLayer(f"Polygon?crs={UTM}&field=building:string", "Gebäude", "memory")
    house = core.QgsFeature(houses.fields())
    house.setGeometry(core.QgsGeometry.fromRect(core.QgsRectangle(500300, 5600000, 500310, 5600010)))
    houses.dataProvider().addFeatures([house])
    project.addMapLayer(houses)
    assert state() == ("Choose an area class", "Receivers")
    assert bench.pages.fields.widgets["BUILDINGS"].currentLayer() is houses
    bench.loop.change(DEFAULT_AREA=7)
    assert state() == ("Compute the noise map", "Result")
    window.place(east=100)
    state()
    assert "silent: A2" in bench.missing.text() and "assumed to be flat" in bench.missing.text()
    bench.loop.change(BUILDINGS=None)
    assert state() == ("Place a receiver", "Receivers")  # what the user has cleared is not chosen again
    assert inputs.current(project)["DEFAULT_AREA"] == 7


def test_a_verdict_is_never_that_of_other_inputs(window, bench, project):
    loop = bench.loop
    small_site(window, bench, project)
    loop.wants_previews = True
    preview = settled(loop)
    assert preview.is_preview and "PREVIEW" in bench.banner.basis.text()
    assert [own.name for own in preview.deciding] == ["<b>Haus</b>"] and len(bench.marks.markers) == 1
    load("noise_map", **inputs.current(project))  # as its dialog does
    computed = settled(loop)
    assert not computed.is_preview and not bench.marks.markers and bench.next_button.text() == "Open the report"

    exercises = tables.layer_for("exercises", project)
    exercises.startEditing()
    exercises.changeAttributeValue(first(project, "exercises"), exercises.fields().lookupField("per_day"), 1000)
    assert "OUTDATED" in bench.banner.basis.text()
    unsaved = settled(loop)
    assert unsaved.is_preview and "not that of these inputs" in bench.missing.text()
    assert unsaved.exercises[0].planned == 100 * preview.exercises[0].planned
    exercises.rollBack()
    assert settled(loop) == computed

    loop.wants_previews = False
    receivers = tables.layer_for("receivers", project)
    receivers.dataProvider().changeAttributeValues({1: {receivers.fields().lookupField("area"): "GI"}})  # no signal
    assert settled(loop) is None and not loop.is_computed


def test_cancelling_and_closing_leave_nothing_behind(window, bench, project):
    small_site(window, bench, project)
    folder = Path(inputs.current(project)["OUTPUT"])
    bench.pages.buttons["compute"].click()
    until(lambda: bench.loop.work.title.startswith("Noise map") and bench.loop.work.percent)
    bench.cancel_button.click()
    until(lambda: not bench.loop.work.is_busy)
    assert not bench.loop.problem and not list(folder.iterdir())
    bench.pages.buttons["compute"].click()
    project.clear()  # which deletes the layers that the run reads
    bench.loop.work.stop()
    assert not project.mapLayers() and bench.loop.verdict is None


def test_a_problem_replaces_the_verdict(window, bench, project):
    small_site(window, bench, project)
    window.tools.editor.edit("ranges", first(project, "ranges"))
    window.answer(extra="berm_hight = 5")
    bench.loop.wants_previews = True
    until(lambda: bench.loop.problem)
    assert "berm_hight" in bench.banner.headline.text()


def test_exercises_follow_their_range(window, project):
    editor = window.tools.editor
    window.place()
    window.add_exercise()
    editor.edit("ranges", first(project, "ranges"))
    window.answer(name="Nord")
    assert rows(project, "exercises", "range") == [("Nord",)]
    variants.add(project, "höher")
    editor.edit("ranges", first(project, "ranges"))
    window.answer(wall_height=7)
    assert rows(project, "ranges", "name", "wall_height", "in_variant") == [("Nord", None, None), ("Nord", 7, "höher")]
    editor.delete("ranges", first(project, "ranges"), lambda question: True)
    assert "only the base can delete it" in window.texts()
    variants.remove(project, "höher")
    editor.delete("ranges", first(project, "ranges"), lambda question: False)
    assert rows(project, "ranges", "name") == [("Nord",)]
    editor.delete("ranges", first(project, "ranges"), lambda question: True)
    assert rows(project, "ranges", "name") == rows(project, "exercises", "range") == []


@pytest.mark.parametrize(
    ("kind", "role", "places", "size"),
    [
        ("berm", "structures", [(40, 0), (40, 0), (40, -30), (80, -30)], 70),
        ("roof", "roofs", [(0, 0), (10, 0), (10, -6)], 30),
    ],
)
def test_what_is_drawn_on_a_web_map_lies_in_the_sites_metres(window, bench, project, kind, role, places, size):
    window.place()
    bench.loop.watcher.look()
    bench.draw_buttons[kind].click()
    click(tool := window.tools.editor.tool, window, project, *places)
    tool.canvasDoubleClickEvent(None)
    window.answer()
    (shape,) = (row.geometry() for row in tables.layer_for(role, project).getFeatures())
    assert (shape.area() or shape.length()) == pytest.approx(size, abs=0.01)


def test_settings_are_read_while_another_table_is_edited(window, project, tmp_path):
    project.write(str(tmp_path / "site.qgz"))
    window.place()
    last_inputs.keep("noise_map", {"NAME": 'O\'Brien \\ "Süd"', "DEFAULT_AREA": 7}, project)
    project.write()
    project.read(str(tmp_path / "site.qgz"))
    tables.layer_for("exercises", project).startEditing()
    assert last_inputs.kept("noise_map", project) == {"NAME": 'O\'Brien \\ "Süd"', "DEFAULT_AREA": 7}


def test_a_draft_takes_the_results_of_its_variants_along(window, project, mapped, tmp_path):
    window.place()
    base = Path(inputs.current(project)["OUTPUT"])
    for folder in (base, variants.folder_of(base, "Wand")):
        shutil.copytree(mapped, folder)
        load_results(folder, project)
    variants.add(project, "Wand")
    project.write(str(tmp_path / "site.qgz"))
    moved = Path(inputs.current(project)["OUTPUT"])
    assert moved.parent == tmp_path.resolve()
    for variant in ("", "Wand"):
        show_variant(project, moved, variant)
        shown = [path_of(group, FOLDER) for group in result_groups(project) if group.isVisible()]
        assert shown == [variants.folder_of(moved, variant)]
