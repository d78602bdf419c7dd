"""The toolbar and the menu, in the order of work."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingException, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QAction, QActionGroup, QMenu, QPushButton, QToolButton

from . import tables
from .algorithm import icon
from .body_follower import BodyFollower
from .engine import engine_python
from .place_tool import PlaceTool
from .probe_tool import ProbeTool
from .session import Session
from .words import tr

MENU = "&LeitGeStand"


class Toolbar:
    def __init__(self, iface: Any) -> None:
        self._iface, self._session = iface, Session()
        self._bodies = BodyFollower(iface, self._session)
        self.place_tool, self.probe_tool = PlaceTool(iface, self._session, self._bodies), ProbeTool(iface)
        self._bar = iface.addToolBar("LeitGeStand")
        self._bar.setObjectName("LeitGeStandToolbar")
        self.actions: dict[str, QAction] = {}
        self._dialogs: list[Any] = []  # QGIS does not keep their Python side alive
        self._add_algorithms("setup_engine", "example_project")
        self._bar.addSeparator()
        self._add_tool("place", tr("Place a range", "Schießstand setzen"), self.place_tool)
        self._add_kinds()
        self._add_algorithms("exercise_table", "noise_map")
        self._add_tool("probe", tr("Levels here", "Pegel am Ort"), self.probe_tool)
        self._bar.addSeparator()
        self._add_algorithms("print_layout", "report")
        QgsProject.instance().cleared.connect(self.probe_tool.close)
        QgsProject.instance().readProject.connect(self._follow_bodies)
        self._offer_setup()

    def remove(self) -> None:
        QgsProject.instance().cleared.disconnect(self.probe_tool.close)
        QgsProject.instance().readProject.disconnect(self._follow_bodies)
        self._iface.mapCanvas().unsetMapTool(self.place_tool)
        self.place_tool.remove()
        self.probe_tool.remove()
        self._bodies.stop()
        self._session.stop()
        for action in self.actions.values() if hasattr(self._iface, "removePluginMenu") else ():  # not pytest-qgis's
            self._iface.removePluginMenu(MENU, action)
        self._bar.setParent(None)
        self._bar.deleteLater()

    def _add(self, name: str, title: str) -> QAction:
        action = self.actions[name] = QAction(icon(name), title, self._bar)
        action.setObjectName(f"leitgestand_{name}")
        self._bar.addAction(action)
        self._iface.addPluginToMenu(MENU, action)
        return action

    def _add_algorithms(self, *names: str) -> None:
        for name in names:
            title = QgsApplication.processingRegistry().algorithmById(f"leitgestand:{name}").displayName()
            self._add(name, f"{title} …").triggered.connect(lambda _, name=name: self.open(name))

    def open(self, name: str) -> None:
        import processing
        from qgis.utils import plugins

        if "processing" in plugins:
            self._dialogs = [own for own in self._dialogs if not sip.isdeleted(own)]
            self._dialogs.append(processing.createAlgorithmDialog(f"leitgestand:{name}"))
            self._dialogs[-1].show()
        else:
            text = tr("Enable the plugin Processing first.", "Aktivieren Sie zuerst die Erweiterung Processing.")
            self._iface.messageBar().pushWarning("LeitGeStand", text)

    def _add_tool(self, name: str, title: str, tool: Any) -> None:
        action = self._add(name, title)
        action.setCheckable(True)
        tool.setAction(action)

        def choose() -> None:
            self._iface.mapCanvas().setMapTool(tool)
            action.setChecked(True)

        action.triggered.connect(choose)

    def _add_kinds(self) -> None:
        """The list beside the button that places a range."""
        menu, titles = QMenu(self._bar), tables.range_types()
        kinds = {
            f"{titles['A']}, {tr('grade', 'Ausbaustufe')} {g}": {"type": "A", "grade": g} for g in tables.GRADES[::-1]
        }
        kinds |= {title: {"type": key} for key, title in titles.items() if key != "A"}
        group = QActionGroup(menu)

        def choose(kind: dict[str, str]) -> None:
            self.place_tool.kind = kind
            self._iface.mapCanvas().unsetMapTool(self.place_tool)
            self.actions["place"].trigger()

        for title, kind in kinds.items():
            action = group.addAction(menu.addAction(title))
            action.setCheckable(True)
            action.setChecked(kind == self.place_tool.kind)
            action.triggered.connect(lambda _, kind=kind: choose(kind))
        button = self._bar.widgetForAction(self.actions["place"])
        button.setMenu(menu)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)

    def _follow_bodies(self) -> None:
        """A project does not keep the features of its layer of bodies."""
        if tables.layer_for("bodies", QgsProject.instance()) is not None:
            self._bodies.follow(tables.layer_for("ranges", QgsProject.instance()))

    def _offer_setup(self) -> None:
        try:
            engine_python()
        except QgsProcessingException:
            text = tr("The engine is not set up yet.", "Der Rechenkern ist noch nicht eingerichtet.")
            message = self._iface.messageBar().createMessage("LeitGeStand", text)
            button = QPushButton(self.actions["setup_engine"].text(), message)
            button.clicked.connect(self.actions["setup_engine"].trigger)
            button.clicked.connect(lambda: self._iface.messageBar().popWidget(message))
            message.layout().addWidget(button)
            self._iface.messageBar().pushWidget(message, duration=0)
