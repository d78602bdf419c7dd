"""The planner's loop on real geodata: a new range, the verdict, a drawn wall, the comparison and the report.

TOUR_GEODATA is a folder with osm.gpkg (buildings, landuse) and terrain_srtm_25m_25832.tif, from near Bayreuth.
Pictures whose names begin with a digit are those of the quick start.
"""

import csv
import os
import shutil
import time
import zipfile
from pathlib import Path

import moves
from hands import HOME, OUT, actions, choose, click, key, on_map, pause, picture, point_at, say, until, window, xdotool
from moves import COMPUTING, arrange, install, project, rows, tools
from qgis import core, gui
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QObject, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.utils import iface

EAST, NORTH = 680_300, 5_541_500
FILE = HOME / "Akte" / "Bayreuth.qgz"
MOST_ACTIONS = 25
seen = {}


class Viewer(QObject):
    """Stands in for the program that shows a PDF."""

    @pyqtSlot(QUrl)
    def show(self, url):
        seen["report"] = Path(url.toLocalFile())


class Pulse(QTimer):
    """Notes the longest time for which the window did not answer."""

    def __init__(self):
        super().__init__()
        self.last, self.longest = time.monotonic(), 0
        self.timeout.connect(self.beat)
        self.start(20)

    def beat(self):
        self.longest, self.last = max(self.longest, time.monotonic() - self.last), time.monotonic()


def bench():
    return tools().workbench


def settled():
    """Waits for the verdict of the present inputs."""
    loop, began = bench().loop, time.monotonic()
    yield from pause(1)
    yield from until(lambda: loop.is_settled, COMPUTING)
    assert not loop.problem, loop.problem
    say(f"  after {time.monotonic() - began:.0f} s: {bench().banner.headline.text()}")
    return loop.verdict


def load_the_geodata():
    FILE.parent.mkdir()
    for name in ("terrain_srtm_25m_25832.tif", "osm.gpkg"):
        shutil.copyfile(Path(os.environ["TOUR_GEODATA"], name), FILE.with_name(name))
    terrain = core.QgsRasterLayer(str(FILE.with_name("terrain_srtm_25m_25832.tif")), "SRTM 25 m")
    terrain.renderer().setOpacity(0.15)
    project.addMapLayer(terrain)
    for name, colour in (("landuse", "#d9d4c3"), ("buildings", "#4d4d4d")):
        layer = core.QgsVectorLayer(f"{FILE.with_name('osm.gpkg')}|layername={name}", name)
        layer.renderer().setSymbol(core.QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"}))
        project.addMapLayer(layer)
    yield from pause(1)
    project.setCrs(core.QgsCoordinateReferenceSystem("EPSG:25832"))
    yield from moves.save(FILE)
    yield from moves.look_at(EAST, NORTH - 330, 520)
    iface.messageBar().clearWidgets()
    seen["viewer"], seen["pulse"] = Viewer(), Pulse()
    QDesktopServices.setUrlHandler("file", seen["viewer"], "show")
    actions.clear()


def place_a_range():
    yield from moves.press("workbench")
    yield from until(lambda: bench().loop.gaps)
    chosen = {
        name: project.mapLayer(bench().loop.watcher.values[name]).name() for name in ("TERRAIN", "BUILDINGS", "AREAS")
    }
    assert chosen == {"TERRAIN": "SRTM 25 m", "BUILDINGS": "buildings", "AREAS": "landuse"}
    assert [gap.name for gap in bench().loop.gaps] == ["ranges", "exercises"]
    yield from picture("empty")
    yield from click(bench().next_button)
    form = yield from moves.place((EAST, NORTH), (EAST, NORTH - 250))
    yield from picture("3-formular", form)
    yield from picture("range-form")
    yield from moves.answer(form)


def add_an_exercise():
    yield from until(lambda: [gap.name for gap in bench().loop.gaps] == ["exercises"])
    yield from picture("no-exercise")
    yield from click(bench().next_button)
    form = yield from window(gui.QgsAttributeDialog)
    yield from moves.fill(form, per_day="60")
    yield from picture("exercise-form")
    yield from moves.answer(form)


def read_the_verdict():
    yield from until(lambda: bench().loop.watch.title and bench().loop.watch.percent)
    yield from picture("previewing")
    first = yield from settled()
    assert first.is_preview and first.rated < first.receivers  # the land use leaves gaps
    yield from picture("partly")
    yield from click(bench().next_button)
    yield from picture("area-class")
    yield from choose(bench().pages.fields.widgets["DEFAULT_AREA"], "MI")
    seen["base"] = verdict = yield from settled()
    assert verdict.is_preview and verdict.state == "exceeded" and verdict.rated == verdict.receivers
    yield from picture("4-vorschau")


def draw_a_wall():
    yield from click(bench().variants.add_button)
    yield from window(QtWidgets.QInputDialog)
    yield from picture("variant-name")
    yield from key("Return")
    yield from click(bench().draw_buttons["wall"])
    start, end = (EAST - 24, NORTH - 300), (EAST - 24, NORTH)  # on the side of the village
    yield from click(*on_map(*start))
    yield from point_at(*on_map(*end))
    yield from picture("drawing")
    yield from click(*on_map(*end))
    yield from click(*on_map(*end), button=3)
    form = yield from window(gui.QgsAttributeDialog)
    yield from until(form.isActiveWindow)
    yield from picture("5-wand")
    xdotool("type", "12")
    yield from until(lambda: moves.entry(form, "height").text() == "12")
    lining = moves.entry(form, "right_surface")  # the side of the range; a hard one would make it louder opposite
    yield from choose(lining, lining.itemText(lining.findData("Absorberelement")))
    yield from moves.answer(form)
    assert rows("structures", "kind", "height", "in_variant") == [("wall", 12, bench().loop.variant)]
    verdict = yield from settled()
    assert verdict.is_preview and verdict.exceeding < seen["base"].exceeding
    yield from picture("wall")


def levels_in(folder):
    with (folder / "totals.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def compare_and_report():
    yield from click(bench().next_button)
    yield from until(lambda: bench().loop.work.percent > 10, COMPUTING)
    yield from picture("computing")
    verdict = yield from settled()
    assert not verdict.is_preview
    assert len(bench().loop.comparison["columns"]) == 2
    yield from click(bench().next_button)
    report = yield from until(lambda: seen.get("report"))
    say(f"  {len(actions)} actions; the window stood still for {seen['pulse'].longest:.1f} s at most")
    assert len(actions) <= MOST_ACTIONS, actions
    assert report.read_bytes().startswith(b"%PDF")
    assert levels_in(report.parent) != levels_in(Path(bench().loop.watcher.values["OUTPUT"]))


def add_the_authors_details():
    del seen["report"]
    yield from click(bench().pages.tabBar(), bench().pages.tabBar().tabRect(4).center())
    yield from click(bench().pages.buttons["details"])
    own = yield from moves.dialog(CLIENT="Stadt Süd", BASEMAP=project.mapLayersByName("SRTM 25 m")[0].id())
    yield from picture("report-details", own)
    yield from moves.run(own)
    yield from settled()
    yield from click(bench().pages.buttons["word"])
    with zipfile.ZipFile((yield from until(lambda: seen.get("report"), COMPUTING))) as word:
        assert all(text in word.read("word/document.xml").decode() for text in ("Stadt Süd", "Vergleich der Varianten"))
    shutil.copyfile(seen["report"].with_suffix(".pdf"), OUT / "report.pdf")
    yield from moves.save()


def look_around():
    yield from moves.look_at(EAST, NORTH, 1300)
    iface.messageBar().clearWidgets()
    yield from picture("6-vergleich")
    yield from choose(bench().variants.box, bench().variants.box.itemText(0))
    assert not (yield from settled()).is_preview
    yield from picture("7-karte")
    for page in range(4):
        yield from click(bench().pages.tabBar(), bench().pages.tabBar().tabRect(page).center())
        yield from picture(f"page-{page}", bench())
    assert iface.mainWindow().frameGeometry().height() <= iface.mainWindow().screen().geometry().height()
    yield from moves.save()


def find_the_verdict_again():
    yield from moves.open_project(FILE)
    if not bench().isVisible():
        yield from moves.press("workbench")
    verdict = yield from settled()
    assert not verdict.is_preview and bench().variants.box.count() == 2
    yield from picture("reopened")


SITTINGS = (
    (
        arrange,
        install,
        load_the_geodata,
        place_a_range,
        add_an_exercise,
        read_the_verdict,
        draw_a_wall,
        compare_and_report,
        look_around,
        add_the_authors_details,
    ),
    (arrange, find_the_verdict_again),
)
