"""A user's hands and eyes in QGIS's window. A step is a generator, which yields whenever QGIS should go on.

The mouse is that of the X server, so a click only reaches what really is on the screen.
"""

import faulthandler
import importlib
import os
import subprocess
import sys
import time
import traceback
from pathlib import Path

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis.PyQt import QtWidgets, sip
from qgis.PyQt.QtCore import QPoint, QTimer
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface

HOME, OUT = Path(os.environ["TOUR_HOME"]), Path(os.environ["TOUR_OUT"])
PATIENCE = 120  # s for what should happen at once, on a busy machine
actions = []  # each click, key and typed text so far


def say(text):
    os.write(1, f"{text}\n".encode())


def perform(way, sitting):
    """Goes through one sitting, and quits. Any exception, also one in the plugin's own slots, ends the tour."""

    def fail(failure):
        say("".join(traceback.format_exception(failure)))
        QApplication.primaryScreen().grabWindow(0).save(str(OUT / "failure.png"))
        QgsApplication.taskManager().cancelAll()
        time.sleep(2)
        os._exit(1)

    def whole():
        sittings = importlib.import_module(way).SITTINGS
        for step in sittings[sitting]:
            say(f"{way}: {step.__name__}")
            yield from step()
        (OUT / f"sitting-{sitting}").touch()
        if sitting + 1 == len(sittings):
            (OUT / "passed").touch()
        QgsProject.instance().setDirty(False)
        QTimer.singleShot(0, iface.actionExit().trigger)

    def advance():
        faulthandler.dump_traceback_later(2 * PATIENCE, exit=True, file=2)  # QGIS hangs
        if next(steps, "done") != "done":
            QTimer.singleShot(10, advance)

    steps = whole()
    faulthandler.enable(file=2)
    sys.excepthook = lambda kind, failure, trace: fail(failure)
    QTimer.singleShot(1000, advance)


def until(condition, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (found := condition()):
        assert time.monotonic() < deadline, "It did not happen."
        yield
    return found


def pause(seconds=0.3):
    end = time.monotonic() + seconds
    yield from until(lambda: time.monotonic() > end and not iface.mapCanvas().isDrawing())
    yield


def picture(name, widget=None):
    yield from pause(0.6)
    (widget.grab() if widget else QApplication.primaryScreen().grabWindow(0)).save(str(OUT / f"{name}.png"))


def xdotool(*words):
    if words[0] != "mousemove":
        actions.append(words)
    subprocess.run(["xdotool", *map(str, words)], check=True)


def point_at(widget, point=None):
    """Moves the mouse, once nothing else covers that point of the widget."""

    def is_there():
        place = widget.mapTo(widget.window(), point or widget.rect().center()) * widget.devicePixelRatioF()
        xdotool("mousemove", "--window", int(widget.window().winId()), place.x(), place.y())
        return widget.underMouse() or widget.window() == QApplication.activePopupWidget()

    yield from until(widget.isVisible)
    for area in widget.window().findChildren(QtWidgets.QScrollArea):
        if area.isAncestorOf(widget):
            area.ensureWidgetVisible(widget)
    widget.window().raise_()
    yield from pause(0.2)
    is_there()
    yield from pause(0.1)
    yield from until(is_there)
    yield from pause(0.1)


def click(widget, point=None, button=1):
    yield from point_at(widget, point)
    yield from until(widget.isEnabled)
    xdotool("click", button)
    yield from pause()


def key(name):
    xdotool("key", name)
    yield from pause(0.1)


def type_into(widget, text):
    """Replaces a field's text. It is pasted, since the X server's keyboard has no umlauts."""
    yield from click(widget, QPoint(12, 10))
    yield from until(lambda: widget.hasFocus())
    QApplication.clipboard().setText(str(text))
    yield from key("ctrl+a")
    yield from key("ctrl+v" if text != "" else "BackSpace")
    read = widget.toPlainText if hasattr(widget, "toPlainText") else widget.text
    yield from until(lambda: read() == str(text))


def choose(box, text):
    """Picks the entry of a drop-down list that begins with this text."""
    index = next(row for row in range(box.count()) if box.itemText(row).startswith(text))
    if not box.view().isVisible():
        yield from click(box, QPoint(box.width() - 10, box.height() // 2))
    view = yield from until(lambda: box.view().isVisible() and box.view())
    view.scrollTo(item := box.model().index(index, box.modelColumn()))
    yield from pause(0.5)  # a list ignores a click that comes too soon
    yield from click(view.viewport(), QPoint(30, view.visualRect(item).center().y()))
    yield from until(lambda: box.currentIndex() == index)


def pick(menu, action):
    yield from click(menu, menu.actionGeometry(action).center())


def shown(kind):
    """The visible window of a class, given by its name in C++."""
    return next((own for own in QApplication.topLevelWidgets() if own.inherits(kind) and own.isVisible()), None)


def window(kind):
    own = yield from until(lambda: shown(kind.__name__))
    return own if isinstance(own, kind) else sip.cast(own, kind)


def standard_button(own, name):
    boxes = (box for box in own.findChildren(QtWidgets.QDialogButtonBox) if box.isVisible())
    return next(filter(None, (box.button(getattr(QtWidgets.QDialogButtonBox.StandardButton, name)) for box in boxes)))


def name_file(path):
    """Answers the file dialog that is coming."""
    own = yield from window(QtWidgets.QFileDialog)
    yield from type_into(own.findChild(QtWidgets.QLineEdit, "fileNameEdit"), path)
    if QApplication.activePopupWidget():  # the completions
        yield from key("Escape")
    yield from key("Return")
    yield from until(lambda: not shown("QFileDialog"))


def on_map(easting, northing, crs="EPSG:25832"):
    """The canvas's widget and a place's pixel in it."""
    canvas = iface.mapCanvas()
    shown_crs = canvas.mapSettings().destinationCrs()
    transform = QgsCoordinateTransform(QgsCoordinateReferenceSystem(crs), shown_crs, QgsProject.instance())
    pixel = canvas.getCoordinateTransform().transform(transform.transform(QgsPointXY(easting, northing)))
    return canvas.viewport(), QPoint(round(pixel.x()), round(pixel.y()))
