"""The map tool that asks for the levels at a click. It belongs to the topmost visible results."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core, gui
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ..backend.session import Session
from ..i18n import tr
from ..processing.suggestions import suggested
from ..results.layers import FOLDER, STUDY, path_of, result_groups
from .levels_panel import Panel


def _shown_run(project: core.QgsProject) -> tuple[Path, Path, tuple[int, ...]] | None:
    """The study, the result folder, and a stamp that changes with either."""
    runs = [group for group in result_groups(project) if group.customProperty(STUDY)]
    current = Path(str(suggested("map_folder", project)))  # of the variant, for when only a difference map is visible
    for group in sorted(
        runs, key=lambda group: 0 if group.isVisible() else 1 if path_of(group, FOLDER) == current else 2
    )[:1]:
        study, folder = (path_of(group, key) for key in (STUDY, FOLDER))
        return study, folder, tuple(path.stat().st_mtime_ns for path in (study, folder / "run.json") if path.exists())
    return None


class ProbeTool(gui.QgsMapToolEmitPoint):
    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mapCanvas())
        self._session, self.panel = Session(self), Panel(iface.mainWindow())
        self._run: tuple[Path, Path, tuple[int, ...]] | None = None  # that the session has opened, or is opening
        self._crs: core.QgsCoordinateReferenceSystem | None = None  # of its study, once it is open
        self._place: core.QgsReferencedPointXY | None = None
        self._exercise: str | None = None
        self._is_asked = True  # whether the newest wish has gone to the engine
        self._marker = gui.QgsVertexMarker(self.canvas())
        self._marker.setColor(QColor("black"))
        self._marker.setIconSize(16)
        self._marker.setPenWidth(3)
        self._marker.hide()
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.hide()
        self.canvasClicked.connect(self._clicked)
        self.panel.exercise_chosen.connect(self._choose)
        self.panel.height_box.valueChanged.connect(self._wish)
        self.panel.closed.connect(self.close)
        self._session.progressed.connect(self.panel.show_progress)
        self._session.ended.connect(self._forget)

    def activate(self) -> None:
        super().activate()
        self.panel.setUserVisible(True)
        self._open()

    def close(self) -> None:
        """Closes the panel, and stops the engine to free its memory."""
        self._session.stop()
        self._place = None
        self._marker.hide()
        self.panel.show_text("")
        self.canvas().unsetMapTool(self)

    def remove(self) -> None:
        self.close()
        self.canvas().scene().removeItem(self._marker)
        self.panel.setParent(None)
        self.panel.deleteLater()

    def _forget(self) -> None:
        self._run = self._crs = None

    def _open(self) -> None:
        if (run := _shown_run(core.QgsProject.instance())) is None:
            self._session.stop()
            self.panel.show_text(tr("Run 'Noise map' first."))
        elif run != self._run:
            self._session.stop()
            self._run = run
            self.panel.show_progress(0, tr("Starting the engine"))
            self._session.ask({"ask": "open", "study": str(run[0]), "results": str(run[1])}, self._opened, self._failed)

    def _opened(self, answer: dict[str, Any]) -> None:
        self._crs = core.QgsCoordinateReferenceSystem.fromWkt(answer["crs"])
        self.panel.show_notes(answer["notes"])
        self.panel.show_text(tr("Click on the map."))
        self._ask()

    def _failed(self, text: str) -> None:
        self._session.stop()
        self._forget()
        self.panel.show_text(text)

    def _clicked(self, point: core.QgsPointXY) -> None:
        self._place = core.QgsReferencedPointXY(point, self.canvas().mapSettings().destinationCrs())
        self._marker.setCenter(point)
        self._marker.show()
        self._exercise = None
        self._open()
        self._wish()

    def _choose(self, exercise: str) -> None:
        self._exercise = exercise
        self._wish()

    def _wish(self) -> None:
        self._is_asked = False
        self._ask()

    def _ask(self) -> None:
        """Asks for the levels at the marked place, one question at a time, so that quick clicks do not queue up."""
        if self._is_asked or self._place is None or self._crs is None or self._session.is_busy:
            return
        self._is_asked = True
        try:
            point = core.QgsCoordinateTransform(self._place.crs(), self._crs, core.QgsProject.instance()).transform(
                core.QgsPointXY(self._place)
            )
        except core.QgsCsException:
            self.panel.show_text(tr("There is no level here."))
            return

        def answered(answer: dict[str, Any]) -> None:
            self.panel.show_answer(f"{point.x():.0f} / {point.y():.0f}", answer)
            self._ask()

        def refused(text: str) -> None:
            self.panel.show_text(text)
            self._ask()

        place = {"easting": point.x(), "northing": point.y(), "height": self.panel.height_box.value() or None}
        self._session.ask({"ask": "at", "exercise": self._exercise, **place}, answered, refused)
