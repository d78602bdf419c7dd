"""A stand-in for QGIS's window, for the tools' logic. The tour has the real one."""

import time

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMessageBar
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, Qt
from qgis.PyQt.QtWidgets import QAction, QMainWindow, QPushButton
from support import UTM


class Window(QMainWindow):
    """As much of QGIS's interface as the toolbar uses."""

    def __init__(self):
        super().__init__()
        self.canvas, self.messages = QgsMapCanvas(), QgsMessageBar()
        self.mainWindow, self.mapCanvas = lambda: self, lambda: self.canvas
        self.messageBar, self.setActiveLayer = lambda: self.messages, lambda layer: None
        self.actionPan = lambda: QAction(self)
        self.addPluginToMenu = lambda name, action: None

    def transform(self, project):
        return QgsCoordinateTransform(
            QgsCoordinateReferenceSystem(UTM), QgsCoordinateReferenceSystem("EPSG:3857"), project
        )

    def event_at(self, east, north, project):
        self.canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))  # a project that is read sets its own
        self.canvas.setExtent(QgsRectangle(1e6, 6.54e6, 1.004e6, 6.544e6))
        event = QgsMapMouseEvent(self.canvas, QEvent.Type.MouseButtonRelease, QPoint(), Qt.MouseButton.LeftButton)
        event.setMapPoint(point := self.transform(project).transform(QgsPointXY(500000 + east, 5600000 + north)))
        event.snapPoint = lambda: point
        return event

    def answer(self, accept=True, **values):
        """Fills in the open form, and closes it."""
        dialog = self.tools.form.dialog
        for name, value in values.items():
            dialog.attributeForm().changeAttribute(name, value)
        dialog.accept() if accept else dialog.reject()

    def place(self, east=0, accept=True, **values):
        """A range that fires north."""
        self.tools.actions["place"].trigger()
        for north in (0, -100):
            self.tools.place_tool.canvasReleaseEvent(self.event_at(east, north, QgsProject.instance()))
        self.answer(accept, **values)

    def add_exercise(self, accept=True, **values):
        self.tools.actions["add_exercise"].trigger()
        self.answer(accept, **values)

    def texts(self):
        return " ".join(item.text() for item in self.messages.items())

    def buttons(self):
        return {own.text(): own for item in self.messages.items() for own in item.findChildren(QPushButton)}


def until(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        QCoreApplication.processEvents()
        time.sleep(0.01)
    return found
