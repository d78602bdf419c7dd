"""A user's hands and eyes in QGIS's window. A step is a generator, which yields whenever QGIS should go on."""

import faulthandler
import os
import sys
import time
import traceback
from pathlib import Path

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QAction, QApplication, QTextEdit
from qgis.utils import iface

HOME, OUT = Path(os.environ["TOUR_HOME"]), Path(os.environ["TOUR_OUT"])


def say(text):
    os.write(1, f"{text}\n".encode())


def perform(steps):
    """Any exception, also one in the plugin's own slots, ends the tour."""

    def leave(failure=None):
        if failure:
            say("".join(traceback.format_exception(failure)))
            QApplication.primaryScreen().grabWindow(0).save(str(OUT / "failure.png"))
            QgsApplication.taskManager().cancelAll()
            time.sleep(2)
            os._exit(1)
        (OUT / "passed").touch()
        QgsProject.instance().clear()  # or QGIS hangs
        iface.actionExit().trigger()

    def advance():
        faulthandler.dump_traceback_later(120, exit=True, file=2)  # QGIS hangs
        watch.start(30_000)
        try:
            next(steps)
        except StopIteration:
            leave()
        else:
            QTimer.singleShot(10, advance)

    watch = QTimer()
    watch.timeout.connect(lambda: leave(TimeoutError("A window waits for an answer.")))
    sys.excepthook = lambda kind, failure, trace: leave(failure)
    QTimer.singleShot(1000, advance)


def until(condition, patience=900):
    deadline = time.monotonic() + patience
    while not (found := condition()):
        assert time.monotonic() < deadline, "It did not happen."
        yield
    return found


def pause(seconds=0.5):
    end = time.monotonic() + seconds
    yield from until(lambda: time.monotonic() > end and not iface.mapCanvas().isDrawing())


def picture(name, widget=None):
    if widget is None and name[0].isdigit():
        iface.messageBar().clearWidgets()
    yield from pause()
    (widget or iface.mainWindow()).grab().save(str(OUT / f"{name}.png"))
    say(f"picture {name}")


def press(name):
    iface.mainWindow().findChild(QAction, f"leitgestand_{name}").trigger()


def shown(kind):
    for own in QApplication.topLevelWidgets():
        if own.inherits(kind.__name__) and own.isVisible():
            return own if isinstance(own, kind) else sip.cast(own, kind)
    return None


def dialog(**parameters):
    """The algorithm's dialog that has just been asked for, filled in."""
    own = yield from until(lambda: shown(QgsProcessingAlgorithmDialogBase), 20)
    own.resize(900, 620)
    own.mainWidget().setParameters(parameters)
    return own


def log_of(own):
    return own.findChild(QTextEdit, "txtLog").toPlainText()


def start(own):
    """Returns a list, which gets whether the run succeeded."""
    ends = []
    own.algorithmFinished.connect(lambda succeeded, _: ends.append(succeeded))
    own.runButton().click()
    return ends


def run(own):
    began, ends = time.monotonic(), start(own)
    yield from until(lambda: ends)
    say(f"{own.algorithm().name()} took {time.monotonic() - began:.0f} s")
    (OUT / f"{own.algorithm().name()}.log").write_text(log_of(own), "utf-8")
    assert ends[0], log_of(own)
    assert "Traceback" not in log_of(own), log_of(own)
    yield from picture(f"log-{own.algorithm().name()}", own)
    own.close()


def mouse(easting, northing, *, click=True):
    canvas, utm = iface.mapCanvas(), QgsCoordinateReferenceSystem("EPSG:25832")
    transform = QgsCoordinateTransform(utm, canvas.mapSettings().destinationCrs(), QgsProject.instance())
    pixel = canvas.getCoordinateTransform().transform(transform.transform(QgsPointXY(easting, northing)))
    left, none = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
    events = [(QEvent.Type.MouseMove, none, none)]
    events += [(QEvent.Type.MouseButtonPress, left, left), (QEvent.Type.MouseButtonRelease, left, none)] * click
    for kind, *buttons in events:
        event = QMouseEvent(kind, QPointF(pixel.x(), pixel.y()), *buttons, Qt.KeyboardModifier.NoModifier)
        QApplication.postEvent(canvas.viewport(), event)
