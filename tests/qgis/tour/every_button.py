"""Every button, list and menu entry of the plugin, and every algorithm's dialog."""

import json
import os
import time
from pathlib import Path

import moves
from hands import HOME, OUT, click, key, on_map, pause, pick, picture, say, shown, type_into, until, window
from moves import arrange, dialog, install, layer, press, project, rows, run, tools
from qgis import core, gui
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QPoint, QSize
from qgis.utils import iface

EAST, NORTH = 560_000, 5_700_000  # the example's site
FILE = HOME / "Anlage.qgz"
RESULTS, VARIANT = HOME / ("Ergebnisse" if os.environ["TOUR_LANGUAGE"] == "de" else "results"), HOME / "Höhere Wand"
RULES = Path(__file__).parents[3] / "examples" / "sulingen.toml"
pressed, computed = set(), {"setup_engine"}


def name_in(folder):
    return json.loads((folder / "run.json").read_text("utf-8"))["study"]


def menu_entry(action):
    bar, plugins = iface.mainWindow().menuBar(), iface.pluginMenu()
    own = next(entry for entry in plugins.actions() if "LeitGeStand" in entry.text())
    yield from pick(bar, plugins.menuAction())
    yield from pick(plugins, own)
    yield from pick(own.menu(), action)


def compute(name, **parameters):
    """By its button if it has one."""
    if name in tools().actions:
        yield from press(name)
    else:
        tools().open(name)
    own = yield from dialog(
        **{key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()}
    )
    yield from picture(f"dialog-{name}", own)
    yield from run(own)
    computed.add(name)


def example():
    for name, action in tools().actions.items():
        action.triggered.connect(lambda _, name=name: pressed.add(name))
    yield from menu_entry(tools().actions["setup_engine"])
    yield from moves.close((yield from dialog()))
    yield from press("add_exercise")
    assert len(moves.messages()) == 1  # that there is no range yet
    yield from compute("example_project", OUTPUT=HOME / "Beispiel")
    yield from picture("example")
    assert moves.canvas.extent().contains(core.QgsPointXY(EAST, NORTH))
    yield from moves.save(FILE)


def every_kind_of_range():
    yield from moves.look_at(EAST - 30, NORTH + 20, 190)
    menu = yield from moves.drop_down("place")
    yield from key("Escape")
    for action in reversed(menu.actions()):  # the first, A IV, stays chosen
        yield from pick((yield from moves.drop_down("place")), action)
        form = yield from moves.place((EAST - 120, NORTH + 130), (EAST - 165, NORTH - 40))
        assert moves.entry(form, "type").currentText() in action.text()
        yield from moves.answer(form, "Cancel")
    for leave in (lambda: key("Escape"), lambda: click(*on_map(EAST, NORTH), button=3)):
        yield from click(*on_map(EAST - 120, NORTH + 130))
        yield from until(tools().place_tool.footprint.numberOfVertices)
        yield from leave()
        yield from until(lambda: not tools().place_tool.footprint.numberOfVertices())
    assert rows("ranges", "name") == [("A1",), ("D1",)]


def a_faulty_range_is_mended():
    form = yield from moves.place((EAST - 120, NORTH + 130), (EAST - 165, NORTH - 40))
    yield from moves.fill(form, wall_height="6")
    yield from picture("form", form)
    yield from moves.fill(form, extra="berm_hight = 5")
    yield from moves.answer(form)
    (button,) = yield from until(moves.message_buttons)
    yield from picture("faulty")
    assert {name for (name,) in rows("bodies", "range")} == {"A1", "D1"}
    yield from click(button)
    form = yield from window(gui.QgsAttributeDialog)
    yield from moves.fill(form, extra="")
    yield from moves.answer(form)
    yield from until(lambda: ("A2", 6) in rows("bodies", "range", "top"))
    assert not moves.message_buttons()
    yield from picture("placed")


def attribute_table():
    """A window, or in later versions a dock's content."""
    widgets = QtWidgets.QApplication.allWidgets()
    return next((own for own in widgets if own.inherits("QgsAttributeTableDialog") and own.isVisible()), None)


def exercises_and_tables():
    yield from moves.add_exercise(exercise="Gewehr stehend", zone="Z50", stance="H", per_day="2")
    assert rows("exercises", "exercise", "range")[-1] == ("Gewehr stehend", "A2")
    yield from pick((yield from moves.drop_down("add_exercise")), tools().actions["add_position"])
    yield from moves.answer((yield from window(gui.QgsAttributeDialog)), "Cancel")
    for role in ("ranges", "exercises", "weapons", "positions", "structures", "roofs", "parts"):
        count = {"ranges": 3, "exercises": 4, "weapons": 8}.get(role, 0)
        yield from pick((yield from moves.drop_down("add_exercise")), tools().actions[f"{role}_table"])
        table = yield from until(attribute_table)
        view = table.findChild(QtWidgets.QTableView, "mTableView")
        yield from until(lambda view=view, count=count: view.model().rowCount() == count)
        yield from picture(f"table-{role}", table)
        (table if table.isWindow() else table.parentWidget()).close()
        yield from until(lambda: not attribute_table())


def noise_map():
    yield from press("noise_map")
    own = yield from dialog(NAME="Bestand", DEFAULT_AREA=6, QUALITY=0, RADIUS=1300)
    own.resize(900, 820)
    yield from picture("noise-map", own)
    yield from run(own)
    computed.add("noise_map")
    assert "A2/G/Z50/H" in (RESULTS / "levels.csv").read_text("utf-8")
    yield from moves.look_at(EAST, NORTH, 1400)


def workbench():
    bench = tools().workbench
    yield from press("workbench")
    yield from until(lambda: bench.loop.verdict)
    assert not bench.loop.verdict.is_preview  # it has taken over the dialog's inputs
    yield from picture("workbench")
    yield from click(bench.pages.tabBar(), bench.pages.tabBar().tabRect(1).center())
    yield from click(bench.pages.buttons["berms"])
    offer = yield from until(lambda: QtWidgets.QApplication.activeModalWidget())
    yield from picture("berms", offer)
    yield from key("Escape")
    yield from moves.look_at(EAST, NORTH, 200)
    openers = [bench.pages.buttons["part"], bench.pages.ranges.change_button, *bench.draw_buttons.values()]
    for number, opener in enumerate(openers):
        yield from click(opener)
        for corner in ((30, 0), (50, 0), (50, 30)) if number > 1 else ():
            if not shown("QgsAttributeDialog"):
                yield from click(*on_map(EAST + corner[0], NORTH + corner[1]))
        if number > 1 and not shown("QgsAttributeDialog"):
            yield from key("Return")
        form = yield from window(gui.QgsAttributeDialog)
        yield from picture(f"form-{number}", form)
        yield from moves.answer(form, "Cancel")
    yield from until(lambda: bench.loop.is_settled)
    assert bench.loop.is_computed  # nothing was left behind
    yield from press("workbench")
    yield from until(bench.isHidden)
    yield from moves.look_at(EAST, NORTH, 1400)


def levels_here():
    panel = tools().probe_tool.panel
    yield from press("probe")
    yield from click(*on_map(EAST + 500, NORTH + 500))
    yield from until(panel.totals.isVisible, moves.COMPUTING)
    before = panel.status.text()
    yield from click(*on_map(EAST - 600, NORTH + 700))
    yield from until(lambda: panel.status.text() != before and panel.totals.isVisible())
    iface.messageBar().clearWidgets()
    yield from picture("levels-here", iface.mainWindow())
    item = next(own for row in range(4) if (own := panel.exercises.topLevelItem(row)).text(0) == "Pistole")
    yield from click(panel.exercises.viewport(), panel.exercises.visualItemRect(item).center())
    yield from until(lambda: "Pistole" in panel.event_title.text())
    yield from click(panel.height_box, QPoint(panel.height_box.width() - 6, 5))
    yield from until(lambda: " 1.0 m" in panel.status.text().replace(",0", ".0"))
    yield from click(panel.findChild(QtWidgets.QAbstractButton, "qt_dockwidget_closebutton"))
    yield from until(panel.isHidden)


def cancel_and_run_again():
    """A cancelled run changes nothing, and a finished one replaces the open layers."""
    count, before = len(project.mapLayers()), (RESULTS / "lafmax.tif").read_bytes()
    yield from press("noise_map")
    own = yield from dialog(SEED=1)
    ends = yield from moves.start(own)
    yield from until(lambda: "A2/G" in moves.log_of(own), moves.COMPUTING)
    yield from click(own.cancelButton())
    began = time.monotonic()
    yield from until(lambda: ends)
    say(f"Cancel took {time.monotonic() - began:.1f} s more.")
    assert (ends, (RESULTS / "lafmax.tif").read_bytes()) == ([False], before)
    assert not list(RESULTS.glob(".*"))
    yield from click(own.changeParametersButton())
    own.mainWidget().setParameters({"SEED": 0, "RADIUS": 1400, "SPACING": 25})
    yield from run(own)
    assert len(project.mapLayers()) == count
    assert (RESULTS / "lafmax.tif").read_bytes() != before


def documents():
    yield from compute("print_layout", CLIENT="Beispiel", OUTPUT=OUT / "map.pdf")
    (layout,) = project.layoutManager().printLayouts()
    core.QgsLayoutExporter(layout).renderPageToImage(0, QSize(1400, 990)).save(str(OUT / "layout.png"))
    yield from compute("report", OUTPUT=OUT / "report.pdf")
    assert (OUT / "report.pdf").read_bytes().startswith(b"%PDF")
    yield from compute("write_report", CLIENT="Beispiel")


def another_name_asks():
    roles = QtWidgets.QMessageBox.ButtonRole
    for name, role in (("x", roles.RejectRole), (VARIANT.name, roles.AcceptRole), ("Neu", roles.DestructiveRole)):
        yield from press("noise_map")
        own = yield from dialog()
        yield from type_into(moves.field_of(own, "NAME"), name)
        ends = yield from moves.start(own)
        box = yield from window(QtWidgets.QMessageBox)
        yield from picture(f"question-{name}")
        yield from click(next(button for button in box.buttons() if box.buttonRole(button) == role))
        if role == roles.RejectRole:
            yield from until(lambda ends=ends: ends == [False])
            yield from moves.close(own)
        else:
            yield from moves.finish(own, ends)
            assert name_in(VARIANT) == name
        assert name_in(RESULTS) == "Bestand"
    assert [group.name() for group in moves.result_groups()] == ["Neu", "Bestand"]
    assert not [path for path in VARIANT.iterdir() if path.is_dir() and path.name != "inputs"]


def small_study(name, body):
    (folder := HOME / name).mkdir()
    header = "exercise,range,weapon,zone,stance,fire_mode,shots,start,end,per_day\n"
    (folder / "e.csv").write_text(header + "E,D1,P,ZI,H,ES,100,08:00,20:00,100\n")
    (folder / "p.csv").write_text("name,easting,northing,height,area\nP,500110,5600010,4,WA\n")
    site = (
        'name = "S"\ncrs = "EPSG:25832"\nexercises = "e.csv"\nquality = "draft"\n[surroundings]\nreceivers = "p.csv"\n'
    )
    place = '[[ranges]]\nname = "D1"\neasting = 500000\nnorthing = 5600000\nbearing = 0\n'
    (folder / "study.toml").write_text(site + place + body)
    return folder / "study.toml"


def the_other_algorithms():
    wall = small_study(
        "Wand", 'type = "custom"\n[[ranges.bodies]]\nname = "W"\nbox = [-5, 35, 5, 5.25, 0, 2]\nsurface = "Beton"'
    )
    (HOME / "log.csv").write_text("date,exercise,runs\n2026-06-01,Pistole,1\n")
    (HOME / "numbers.csv").write_text("exercise,period,operating_number\nPistole,day,10\n")
    (HOME / "shots.csv").write_text("2026-06-01T10:00:00,120,90,90,4,0\n")
    steps = {
        "check_study": {},
        "verdict": {},
        "preview": {"DEFAULT_AREA": 6},
        "berm_heights": {},
        "compare_variants": {"RESULTS": RESULTS, "VARIANTS": VARIANT, "OUTPUT": HOME / "Varianten"},
        "contours": {},
        "levels_at_points": {},
        "sound_paths": {"OUTPUT": HOME / "Schallwege"},
        "compare": {"OUTPUT": HOME / "Vergleich"},
        "load_results": {"RESULTS": RESULTS},
        "receivers": {},
        "area_classes": {},
        "weapon_table": {},
        "exercise_table": {},
        "range_layer": {"INPUT": layer("ranges").id()},
        "partial_sources": {"STUDY": wall, "SITUATION": "D1/P/ZI/H"},
        "advise": {"STUDY": wall},
        "run_study": {"STUDY": wall, "OUTPUT": HOME / "Wand" / "out"},
        "insulation": {"STUDY": small_study("Halle", 'type = "enclosed"')},
        "daily_quota": {"NUMBERS": HOME / "numbers.csv", "LOG": HOME / "log.csv"},
        "drawings": {"STUDY": wall},
        "monitor_rules": {"STUDY": wall},
        "shot_log": {"RULES": RULES, "LOG": HOME / "shots.csv"},
    }
    yield from moves.save()
    for name, parameters in steps.items():
        yield from compute(name, **parameters)
    yield from picture("everything")
    algorithms = core.QgsApplication.processingRegistry().providerById("leitgestand").algorithms()
    assert computed == {algorithm.name() for algorithm in algorithms}
    assert pressed == set(tools().actions)


def leave_two_drafts():
    for _ in range(2):
        project.setDirty(False)
        project.clear()
        project.setCrs(core.QgsCoordinateReferenceSystem("EPSG:25832"))
        yield from moves.look_at(EAST, NORTH, 300)
        yield from press("place")
        yield from click(*on_map(EAST, NORTH))
        yield from click(*on_map(EAST, NORTH - 100))
        yield from moves.answer((yield from window(gui.QgsAttributeDialog)))


def recover_a_draft():
    yield from picture("draft")
    for button in (1, 0):  # delete the newer, open the older
        yield from click(moves.message_buttons()[button])
        yield from pause(1)
    assert rows("ranges", "name") == [("A1",)]
    assert len(list(HOME.glob("profiles/default/leitgestand/drafts/*"))) == 1
    assert moves.canvas.extent().contains(core.QgsPointXY(EAST, NORTH - 100))
    yield from until(lambda: rows("bodies", "name"))
    yield from picture("recovered")
    project.setDirty(False)


def reopen():
    yield from moves.open_project(FILE)
    yield from until(lambda: len({name for (name,) in rows("bodies", "range")}) == 3)
    assert len(rows("exercises", "exercise")) == 4
    yield from press("report")
    own = yield from dialog()
    assert own.createProcessingParameters()["STUDY"] == str(VARIANT / "study.toml")
    yield from moves.close(own)
    yield from picture("reopened")


SITTINGS = (
    (
        arrange,
        install,
        example,
        every_kind_of_range,
        a_faulty_range_is_mended,
        exercises_and_tables,
        noise_map,
        workbench,
        levels_here,
        cancel_and_run_again,
        documents,
        another_name_asks,
        the_other_algorithms,
        leave_two_drafts,
    ),
    (arrange, recover_a_draft, reopen),
)
