import math
import time

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsRasterLayer, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMessageBar
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, Qt
from qgis.PyQt.QtWidgets import QMainWindow
from support import UTM, row_of, values

from leitgestand_qgis.layers import ResultLayer, place
from leitgestand_qgis.tables import layer_for
from leitgestand_qgis.toolbar import Toolbar


class Window(QMainWindow):
    """As much of QGIS's interface as the toolbar uses."""

    def __init__(self):
        super().__init__()
        self.canvas, self.messages, self.forms = QgsMapCanvas(), QgsMessageBar(), []
        self.mainWindow, self.mapCanvas = lambda: self, lambda: self.canvas
        self.messageBar, self.setActiveLayer = lambda: self.messages, lambda layer: None
        self.addPluginToMenu = lambda name, action: None
        self.openFeatureForm = lambda layer, feature, *_: self.forms.append(feature["name"])
        self.canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
        self.canvas.setExtent(QgsRectangle(1e6, 6.54e6, 1.004e6, 6.544e6))

    def transform(self, project):
        return QgsCoordinateTransform(
            QgsCoordinateReferenceSystem(UTM), QgsCoordinateReferenceSystem("EPSG:3857"), project
        )

    def event_at(self, east, north, project):
        event = QgsMapMouseEvent(self.canvas, QEvent.Type.MouseButtonRelease, QPoint(), Qt.MouseButton.LeftButton)
        event.setMapPoint(point := self.transform(project).transform(QgsPointXY(500000 + east, 5600000 + north)))
        event.snapPoint = lambda: point
        return event


@pytest.fixture
def window():
    window = Window()
    window.tools = Toolbar(window)
    yield window
    window.tools.remove()


def until(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        QCoreApplication.processEvents()
        time.sleep(0.01)
    return found


def test_two_clicks_place_a_range_whose_footprint_turns_with_the_mouse(window, project):
    tool = window.tools.place_tool
    tool.kind = {"type": "D"}
    window.tools.actions["place"].trigger()
    tool.canvasReleaseEvent(window.event_at(0, 0, project))
    until(lambda: tool.footprint.numberOfVertices())

    def footprint_towards(east, north):
        tool.canvasMoveEvent(window.event_at(east, north, project))
        shape = tool.footprint.asGeometry()
        back = window.transform(project)
        shape.transform(QgsCoordinateTransform(back.destinationCrs(), back.sourceCrs(), project))
        return shape.boundingBox()

    south, west = footprint_towards(0, -500), footprint_towards(-80, 0)
    assert (south.yMinimum(), south.width()) == pytest.approx((5600000 - 30, 7), abs=0.01)
    assert tool.hint.text().startswith("Firing direction 90.0°")
    assert (west.xMinimum(), west.height()) == pytest.approx((500000 - 30, 7), abs=0.01)
    tool.canvasReleaseEvent(window.event_at(-70, -70, project))
    ranges = layer_for("ranges", project)
    (placed,) = ranges.getFeatures()
    start, target = placed.geometry().asPolyline()
    assert (ranges.crs().authid(), placed["type"], window.forms) == (UTM, "D", ["D1"])
    assert (target.x(), target.y(), start.azimuth(target)) == pytest.approx((500000, 5600000, 45), abs=1e-3)
    bodies = until(lambda: layer_for("bodies", project))
    ranges.changeAttributeValue(placed.id(), ranges.fields().lookupField("wall_height"), 6.5)
    until(lambda: ("wall left", 6.5) in values(bodies, "name", "top"))
    ranges.rollBack()
    until(lambda: not bodies.featureCount())


def test_a_click_gives_the_levels_of_the_run(window, project, mapped):
    tool, panel = window.tools.probe_tool, window.tools.probe_tool.panel
    window.tools.actions["probe"].trigger()
    assert "Run 'Noise map' first" in panel.status.text()
    raster = project.addMapLayer(QgsRasterLayer(str(mapped / "lafmax.tif")))
    place(raster, ResultLayer("lafmax", raster.source(), "L"), 0, ("S", mapped, mapped / "study.toml"), project)

    def cells(table):
        items = map(table.topLevelItem, range(table.topLevelItemCount()))
        return [[item.text(column).replace("−", "-") for column in range(table.columnCount())] for item in items]

    tool.canvasClicked.emit(window.event_at(310, 10, project).snapPoint(), Qt.MouseButton.LeftButton)
    until(panel.progress.isHidden)
    until(lambda: "Click" not in panel.status.text())
    assert panel.status.text() == "500310 / 5600010, 4.0 m; WR"
    for (period, *shown), guide in zip(cells(panel.totals), (50, 35), strict=True):
        total = row_of(mapped / "totals.csv", receiver="P", period=period) | {"guide": guide}
        expected = [float(total[name]) for name in ("lafmax_db", "rating_db", "guide", "k_eq_db", "k_max_db")]
        assert list(map(float, shown)) == pytest.approx(expected, abs=0.056)
    assert [row[0] for row in cells(panel.exercises)] == ["Übung", "Nachts"]
    assert "is an estimate" in panel.notes.text()

    single = float(row_of(mapped / "levels.csv", receiver="P")["lafmax_db"])
    panel.exercise_chosen.emit("Übung")
    until(lambda: "Übung" in panel.event_title.text())
    assert max(panel.plot.levels) == pytest.approx(single, abs=0.011)
    _, share, level = cells(panel.routes)[0]
    assert float(level) == pytest.approx(single + 10 * math.log10(float(share[:-2]) / 100), abs=0.3)
    tool.canvasClicked.emit(window.event_at(0, -10, project).snapPoint(), Qt.MouseButton.LeftButton)
    until(lambda: "inside a range body" in panel.status.text())
    assert not panel.totals.isVisibleTo(panel)
