"""From the zip to the printed map. Pictures whose names begin with a digit are those of the quick start."""

import csv
import os
import time

import pyplugin_installer
from hands import HOME, OUT, dialog, log_of, mouse, pause, picture, press, run, say, shown, start, until
from qgis import core, gui
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QDialogButtonBox, QDockWidget, QPushButton, QToolBar
from qgis.utils import iface, plugins

EAST, NORTH = 560_000, 5_700_000  # the example's site
RESULTS = HOME / "Ergebnisse"
project, canvas = core.QgsProject.instance(), iface.mapCanvas()


def whole_way():
    for step in (install, example, place, exercises, noise_map, probe, again, documents, control, dialogs, reopen):
        yield from step()


def tools():
    return plugins["leitgestand_qgis"].toolbar


def layer(role):
    return next((own for own in project.mapLayers().values() if own.customProperty("leitgestand/role") == role), None)


def look_at(east, north, radius):
    canvas.setExtent(core.QgsRectangle.fromCenterAndSize(core.QgsPointXY(east, north), 2 * radius, 2 * radius))
    canvas.refresh()
    yield from pause()


def install():
    iface.mainWindow().showNormal()
    iface.mainWindow().setGeometry(0, 0, 1280, 860)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    iface.newProject()
    pyplugin_installer.instance().installFromZipFile(os.environ["TOUR_ZIP"])
    if not os.environ.get("LEITGESTAND_PYTHON"):
        yield from picture("offer")
        offer = tools().actions["setup_engine"].text()
        next(own for own in iface.messageBar().findChildren(QPushButton) if own.text() == offer).click()
        own = yield from dialog()
        own.resize(900, 440)
        yield from picture("1-einrichten", own)
        yield from run(own)
    yield from picture("0-leiste", iface.mainWindow().findChild(QToolBar, "LeitGeStandToolbar"))


def example():
    press("example_project")
    yield from run((yield from dialog(OUTPUT=str(HOME / "Beispiel"))))
    yield from picture("example")
    assert canvas.extent().contains(core.QgsPointXY(EAST, NORTH))


def place():
    yield from look_at(EAST - 30, NORTH + 20, 190)
    press("place")
    mouse(EAST - 120, NORTH + 130)
    yield from until(tools().place_tool.footprint.numberOfVertices, 60)
    mouse(EAST - 165, NORTH - 40, click=False)
    yield from until(lambda: layer("bodies"), 60)
    yield from picture("2-stand")
    mouse(EAST - 165, NORTH - 40)
    form = yield from until(lambda: shown(gui.QgsAttributeDialog), 20)
    form.attributeForm().changeAttribute("wall_height", 6.0)
    yield from picture("3-formular", form)
    form.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok).click()
    yield from until(lambda: any(own["range"] == "A2" and own["top"] == 6 for own in layer("bodies").getFeatures()), 20)
    yield from picture("placed")


def exercises():
    iface.setActiveLayer(table := layer("exercises"))
    table.startEditing()
    feature = core.QgsVectorLayerUtils.createFeature(table)
    form = gui.QgsAttributeDialog(table, feature, False, iface.mainWindow())
    form.setMode(gui.QgsAttributeEditorContext.Mode.AddFeatureMode)
    form.show()
    okay = form.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok)
    yield from pause()
    assert not okay.isEnabled()  # without a name
    for field, value in {"exercise": "Gewehr stehend", "range": "A2", "zone": "Z50", "per_day": 2}.items():
        form.attributeForm().changeAttribute(field, value)
    yield from picture("4-uebung", form)
    okay.click()
    assert table.featureCount() == 4
    yield from picture("exercises", own := iface.showAttributeTable(table))
    own.close()


def noise_map():
    press("noise_map")
    own = yield from dialog(OUTPUT=str(RESULTS), DEFAULT_AREA=6, QUALITY=0, RADIUS=1300)
    own.resize(900, 860)
    yield from picture("5-laermkarte", own)
    yield from run(own)
    assert "A2/G/Z50/H" in (RESULTS / "levels.csv").read_text("utf-8")  # of edits that were never saved
    yield from picture("results")
    yield from look_at(EAST, NORTH, 1400)
    yield from picture("map")


def probe():
    panel, began = tools().probe_tool.panel, time.monotonic()
    press("probe")
    mouse(EAST + 500, NORTH + 500)
    yield from until(panel.totals.isVisible)
    say(f"The panel opened in {time.monotonic() - began:.0f} s.")
    waits = []
    for east, north in ((-600, 700), (100, 400), (900, -900), (800, 800), (0, -1200), (-900, -400)):
        before, began = panel.status.text(), time.monotonic()
        mouse(EAST + east, NORTH + north)
        yield from until(lambda before=before: panel.status.text() != before)
        waits.append(time.monotonic() - began)
        assert panel.totals.isVisible(), panel.status.text()
    say("It answered in " + ", ".join(f"{wait:.2f}" for wait in waits) + " s.")
    yield from picture("6-ergebnis")


def again():
    """A cancelled run changes nothing, and a finished one replaces the open layers."""
    count, before = len(project.mapLayers()), (RESULTS / "lafmax.tif").read_bytes()
    press("noise_map")
    own = yield from dialog(SEED=1)
    ends = start(own)
    yield from until(lambda: "A2/G" in log_of(own))
    yield from pause(2)
    began = time.monotonic()
    own.cancelButton().click()
    yield from until(lambda: ends)
    say(f"Cancel took {time.monotonic() - began:.2f} s.")
    yield from picture("cancelled", own)
    assert (ends, (RESULTS / "lafmax.tif").read_bytes()) == ([False], before)
    own.mainWidget().setParameters({"SEED": 0, "RADIUS": 1400})
    yield from run(own)
    assert len(project.mapLayers()) == count
    assert (RESULTS / "lafmax.tif").read_bytes() != before
    tools().probe_tool.panel.close()


def documents():
    press("print_layout")
    yield from run((yield from dialog(CLIENT="Beispiel", OUTPUT=str(OUT / "map.pdf"))))
    (layout,) = project.layoutManager().printLayouts()
    core.QgsLayoutExporter(layout).renderPageToImage(0, QSize(1400, 990)).save(str(OUT / "7-layout.png"))
    designer = iface.openLayoutDesigner(layout)
    yield from picture("designer", designer.window())
    designer.close()
    press("report")
    yield from run((yield from dialog(OUTPUT=str(OUT / "report.pdf"))))
    assert (OUT / "report.pdf").read_bytes().startswith(b"%PDF")


def control():
    tools().open("sound_paths")
    yield from run((yield from dialog(OUTPUT=str(HOME / "Schallwege"))))
    yield from look_at(EAST - 30, NORTH + 20, 190)
    yield from picture("paths")
    with (RESULTS / "operating_numbers.csv").open(encoding="utf-8") as file:
        assert "Gewehr stehend" in {row["exercise"] for row in csv.DictReader(file)}


def dialogs():
    for algorithm in core.QgsApplication.processingRegistry().providerById("leitgestand").algorithms():
        tools().open(algorithm.name())
        own = yield from dialog()
        yield from picture(f"dialog-{algorithm.name()}", own)
        own.close()
    (toolbox := iface.mainWindow().findChild(QDockWidget, "ProcessingToolbox")).show()
    toolbox.findChild(gui.QgsFilterLineEdit).setText("leitgestand")
    yield from picture("toolbox")


def reopen():
    for role in ("ranges", "exercises"):
        assert layer(role).commitChanges()
    count = layer("bodies").featureCount()
    assert project.write(str(HOME / "Anlage.qgz"))
    project.clear()
    assert project.read(str(HOME / "Anlage.qgz"))
    yield from until(lambda: layer("bodies").featureCount() == count, 60)
    tools().open("report")
    own = yield from dialog()
    assert own.createProcessingParameters()["STUDY"] == str(RESULTS / "study.toml")
    own.close()
    yield from picture("reopened")
