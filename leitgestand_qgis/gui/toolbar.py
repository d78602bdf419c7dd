"""The toolbar and the menu, in the order of work."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsReferencedRectangle
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSlot
from qgis.PyQt.QtWidgets import QAction, QActionGroup, QMenu, QToolButton

from ..backend.engine import announcer, is_set_up
from ..backend.session import Session
from ..common.compat import show_algorithm
from ..i18n import tr
from ..processing.algorithm import icon
from ..study import site_layers, tables
from .base_guard import BaseGuard
from .body_follower import BodyFollower
from .entry_form import EntryForm
from .notices import Notices
from .place_tool import PlaceTool, range_kinds
from .probe_tool import ProbeTool
from .site_editor import SiteEditor
from .site_keeper import SiteKeeper
from .workbench.dock import Workbench

MENU = "&LeitGeStand"
BOTH_DOCKS = 65  # lines of text that a window needs for the workbench and the levels


class Toolbar(QObject):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface, self._session, self._notices = iface, Session(), Notices(iface.messageBar())
        self.form, self._keeper = EntryForm(iface, self._notices), SiteKeeper(self._notices)
        self._bodies = BodyFollower(self._session, self.form, self._notices)
        self._guard = BaseGuard(QgsProject.instance(), self._notices)
        self.place_tool = PlaceTool(iface, self._session, self._bodies, self.form, self._notices)
        self.probe_tool = ProbeTool(iface)
        self.editor = SiteEditor(iface, self.form, self._bodies, self._notices)
        self.workbench = Workbench(iface, self.editor, self._notices, self._place, self.open)
        self._kinds: list[tuple[dict[str, str], QAction]] = []
        self._bar = iface.addToolBar("LeitGeStand")
        self._bar.setObjectName("LeitGeStandToolbar")
        self.actions: dict[str, QAction] = {}
        self._dialogs: list[Any] = []  # QGIS does not keep their Python side alive
        self._add_workbench()
        self._add_algorithms("setup_engine", "example_project")
        self._bar.addSeparator()
        self._add_tool("place", tr("Place a range"), self.place_tool)
        self._add_kinds()
        self._add("add_exercise", tr("Add an exercise …")).triggered.connect(self.editor.add_exercise)
        self._add_tables()
        self._add_algorithms("noise_map")
        self._add_tool("probe", tr("Levels here"), self.probe_tool)
        self._bar.addSeparator()
        self._add_algorithms("print_layout", "report")
        for name in ("example_project", "place", "noise_map", "probe", "print_layout", "report"):
            self.actions[name].triggered.connect(self._offer_setup)
        QgsProject.instance().cleared.connect(self.probe_tool.close)
        for dock in (self.workbench, self.probe_tool.panel):
            dock.opened.connect(self._share_room)
        self._keeper.opened.connect(self.editor.follow_bodies)
        self._keeper.recovered.connect(self._show_ranges)
        self.place_tool.packaged.connect(self._keeper.tell_place)
        self.editor.packaged.connect(self._keeper.tell_place)
        announcer.ready.connect(self._use_new_engine)
        self._offers = QTimer(self)  # anew for each project, once it is there
        self._offers.setSingleShot(True)
        self._offers.timeout.connect(self._make_offers)
        QgsProject.instance().cleared.connect(self._offers.start)
        self._make_offers()

    def remove(self) -> None:
        QgsProject.instance().cleared.disconnect(self.probe_tool.close)
        QgsProject.instance().cleared.disconnect(self._offers.start)
        self._offers.stop()
        announcer.ready.disconnect(self._use_new_engine)
        self._iface.mapCanvas().unsetMapTool(self.place_tool)
        self.place_tool.remove()
        self.probe_tool.remove()
        self.editor.tool.remove()
        self.workbench.remove()
        self._keeper.stop()
        self._guard.stop()
        self._bodies.stop()
        self._session.stop()
        self._notices.withdraw_all()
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
        from qgis.utils import plugins

        if "processing" in plugins:
            self._dialogs = [own for own in self._dialogs if not sip.isdeleted(own)]
            self._dialogs.append(show_algorithm(f"leitgestand:{name}"))
            if name == "example_project":
                self._dialogs[-1].algorithmFinished.connect(self.editor.follow_bodies)
        else:
            text = tr("Enable the plugin Processing first.")
            self._notices.warn("processing", text)

    def _add_tool(self, name: str, title: str, tool: Any) -> None:
        action = self._add(name, title)
        action.setCheckable(True)
        tool.setAction(action)

        def choose() -> None:
            self._iface.mapCanvas().setMapTool(tool)
            action.setChecked(True)

        action.triggered.connect(choose)

    def _add_kinds(self) -> None:
        """Adds the list of range types beside the button that places a range."""
        menu = QMenu(self._bar)
        group = QActionGroup(menu)
        for title, kind in range_kinds().items():
            action = group.addAction(menu.addAction(title))
            action.setCheckable(True)
            action.setChecked(kind == self.place_tool.kind)
            action.triggered.connect(lambda _, kind=kind: self._place(kind))
            self._kinds.append((kind, action))
        self._hang_on("place", menu)

    def _place(self, kind: dict[str, str]) -> None:
        """Starts to place a range of this type, which the toolbar's list and the workbench's then show."""
        self.place_tool.kind = kind
        for index, (own, action) in enumerate(self._kinds):
            if own == kind:
                action.setChecked(True)
                self.workbench.pages.kinds.setCurrentIndex(index)
        self._iface.mapCanvas().unsetMapTool(self.place_tool)
        self.actions["place"].trigger()

    def _add_workbench(self) -> None:
        self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.workbench)
        self.workbench.hide()
        action = self._add("workbench", tr("Workbench"))
        action.setCheckable(True)
        self.workbench.setToggleVisibilityAction(action)

    def _share_room(self) -> None:
        """Makes tabs of the two docks where the window is too low for one above the other."""
        window, docks = self._iface.mainWindow(), (self.workbench, self.probe_tool.panel)
        if any(own.isHidden() or own.isFloating() for own in docks) or docks[0] in window.tabifiedDockWidgets(docks[1]):
            return
        is_low = window.height() < BOTH_DOCKS * window.fontMetrics().height()
        if is_low and window.dockWidgetArea(docks[0]) == window.dockWidgetArea(docks[1]):
            window.tabifyDockWidget(*docks)
            opened: Any = self.sender()
            QTimer.singleShot(0, opened.raise_)

    def _hang_on(self, name: str, menu: QMenu) -> None:
        button = self._bar.widgetForAction(self.actions[name])
        button.setMenu(menu)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)

    def _add_tables(self) -> None:
        """Adds the list of tables beside the button that adds an exercise."""
        menu = QMenu(self._bar)
        action = self.actions["add_position"] = menu.addAction(tr("Change a station, or add a firing position …"))
        action.setObjectName("leitgestand_add_position")
        action.triggered.connect(lambda: self.editor.add_to_range("positions"))
        self._iface.addPluginToMenu(MENU, action)
        for role in site_layers.ROLES:
            action = self.actions[f"{role}_table"] = menu.addAction(tr("Table: {name}").format(name=tables.title(role)))
            action.setObjectName(f"leitgestand_{role}_table")
            action.triggered.connect(lambda _, role=role: self.editor.show_table(role))
            self._iface.addPluginToMenu(MENU, action)
        self._hang_on("add_exercise", menu)

    def _show_ranges(self) -> None:
        if (ranges := tables.layer_for("ranges", project := QgsProject.instance())) is not None:
            if project.crs().isGeographic() or not project.crs().isValid():  # as a new project has it
                project.setCrs(ranges.crs())
            self._iface.mapCanvas().setReferencedExtent(
                QgsReferencedRectangle(ranges.extent().buffered(200), ranges.crs())
            )
            self._iface.mapCanvas().refresh()

    def _make_offers(self) -> None:
        self._keeper.offer_draft()
        self._offer_setup()

    def _offer_setup(self) -> None:
        if not is_set_up():
            text = tr("The engine is not set up yet.")
            action = self.actions["setup_engine"]
            self._notices.offer("setup", text, {action.text(): action.trigger})

    @pyqtSlot()
    def _use_new_engine(self) -> None:
        for topic in ("setup", "place"):
            self._notices.withdraw(topic)
        self._session.stop()
        self.probe_tool.close()
        self.workbench.loop.forget()
        self.editor.follow_bodies()
