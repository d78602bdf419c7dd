"""What a planner does in QGIS and in the plugin, for the ways to be made of."""

import os
import time

import pyplugin_installer
from hands import (
    OUT,
    choose,
    click,
    name_file,
    on_map,
    pause,
    picture,
    point_at,
    say,
    shown,
    standard_button,
    type_into,
    until,
    window,
)
from qgis import core, gui
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QPoint, QRect
from qgis.utils import iface, plugins

project, canvas = core.QgsProject.instance(), iface.mapCanvas()
COMPUTING = 1500  # s


def tools():
    return plugins["leitgestand_qgis"].toolbar


def layer(role):
    return next((own for own in project.mapLayers().values() if own.customProperty("leitgestand/role") == role), None)


def rows(role, *fields):
    return [tuple(row[field] for field in fields) for row in layer(role).getFeatures()] if layer(role) else []


def button_of(action):
    bars = iface.mainWindow().findChildren(QtWidgets.QToolBar)
    return next(own for bar in bars if (own := bar.widgetForAction(action)) and bar.isVisible())


def press(name):
    yield from click(button_of(tools().actions[name]))


def drop_down(name):
    """Opens the list beside a button of the toolbar."""
    button = button_of(tools().actions[name])
    yield from click(button, QPoint(button.width() - 5, button.height() // 2))
    yield from until(button.menu().isVisible)
    return button.menu()


def messages():
    return [item for item in iface.messageBar().items() if item.title() == "LeitGeStand"]


def message_buttons():
    return [own for item in messages() for own in item.findChildren(QtWidgets.QPushButton)]


def arrange():
    own = iface.mainWindow()
    own.showMaximized()
    own.findChild(QtWidgets.QDockWidget, "Browser").hide()
    yield from pause(1)


def look_at(east, north, radius):
    box = core.QgsRectangle.fromCenterAndSize(core.QgsPointXY(east, north), 2 * radius, 2 * radius)
    canvas.setReferencedExtent(core.QgsReferencedRectangle(box, core.QgsCoordinateReferenceSystem("EPSG:25832")))
    canvas.refresh()
    yield from pause()


def install():
    """From the zip to the engine, by the banner's button."""
    yield from click(button_of(iface.actionNewProject()))
    pyplugin_installer.instance().installFromZipFile(os.environ["TOUR_ZIP"])
    yield from until(message_buttons)
    yield from click(button_of(iface.actionNewProject()))
    yield from pause(1)
    yield from until(message_buttons)
    while iface.messageBar().currentItem() not in messages():  # QGIS's word that it has installed the plugin
        iface.messageBar().popWidget()
    yield from picture("offer")
    yield from click(*message_buttons())
    own = yield from dialog()
    own.resize(900, 440)
    yield from picture("1-einrichten", own)
    if engine := os.environ.get("TOUR_ENGINE"):
        own.mainWidget().setParameters({"ENVIRONMENT": engine})
    yield from run(own)
    assert not messages()
    bar = iface.mainWindow().findChild(QtWidgets.QToolBar, "LeitGeStandToolbar")
    bar.grab(QRect(QPoint(), bar.sizeHint())).save(str(OUT / "0-leiste.png"))


def dialog(**parameters):
    """The algorithm's dialog that has just been asked for, with these parameters set."""
    own = yield from window(gui.QgsProcessingAlgorithmDialogBase)
    own.move(200, 30)
    own.resize(900, 620)
    own.mainWidget().setParameters(parameters)
    yield from pause()
    return own


def field_of(own, name, kind=QtWidgets.QLineEdit):
    """The widget for a parameter in an algorithm's dialog."""
    widget = own.mainWidget().wrappers[name].wrappedWidget()
    return widget if isinstance(widget, kind) else widget.findChild(kind)


def log_of(own):
    return own.findChild(QtWidgets.QTextEdit, "txtLog").toPlainText()


def start(own):
    """Returns a list, which gets whether the run succeeded."""
    ends = []
    own.algorithmFinished.connect(lambda succeeded, _: ends.append(succeeded))
    yield from click(own.runButton())
    return ends


def finish(own, ends):
    began, name = time.monotonic(), own.algorithm().name()
    yield from until(lambda: ends, COMPUTING)
    say(f"{name} took {time.monotonic() - began:.0f} s")
    (OUT / f"{name}.log").write_text(log_of(own), "utf-8")
    assert ends[0], log_of(own)
    assert "Traceback" not in log_of(own), log_of(own)
    yield from picture(f"log-{name}", own)
    yield from close(own)


def run(own):
    yield from finish(own, (yield from start(own)))


def close(own):
    yield from click(standard_button(own, "Close"))
    yield from until(lambda: not shown("QgsProcessingAlgorithmDialogBase"))


def place(target, shooter):
    """Two clicks. Returns the form."""
    if canvas.mapTool() is not tools().place_tool:
        yield from press("place")
    yield from click(*on_map(*target))
    yield from until(tools().place_tool.footprint.numberOfVertices)
    yield from point_at(*on_map(*shooter))
    yield from picture("2-stand")
    yield from click(*on_map(*shooter))
    return (yield from window(gui.QgsAttributeDialog))


def entry(form, name):
    """The widget of a field in a form."""
    kinds = (QtWidgets.QComboBox, QtWidgets.QLineEdit, QtWidgets.QPlainTextEdit, QtWidgets.QCheckBox)
    return next(own for own in form.findChildren(kinds, name) if own.isVisible())


def fill(form, **values):
    for name, value in values.items():
        widget = entry(form, name)
        yield from (choose if isinstance(widget, QtWidgets.QComboBox) else type_into)(widget, value)


def answer(form, button="Ok"):
    yield from click(standard_button(form, button))
    yield from until(lambda: not shown("QgsAttributeDialog"))


def add_exercise(**values):
    yield from press("add_exercise")
    form = yield from window(gui.QgsAttributeDialog)
    yield from fill(form, **values)
    yield from picture("exercise", form)
    yield from answer(form)


def save(path=None):
    """With a path, for the first time."""
    yield from click(button_of(iface.actionSaveProject()))
    if path:
        yield from name_file(path)
    yield from until(lambda: not project.isDirty() and project.fileName())


def open_project(path):
    yield from click(button_of(iface.actionOpenProject()))
    yield from name_file(path)
    yield from until(lambda: project.fileName() == str(path) and project.mapLayers())
    yield from pause()


def result_groups():
    return [group for group in project.layerTreeRoot().findGroups() if group.customProperty("leitgestand/folder")]
