"""The layer that shows the bodies of the ranges while they are edited."""

from __future__ import annotations

import html
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QObject, QTimer

from . import tables
from .footprints import body_features, body_fields, draw_bodies
from .layers import estimate_mark
from .session import Session
from .study_file import read_site, study_text
from .words import tr


class BodyFollower(QObject):
    """Keeps a scratch layer of bodies true to the range layer, while that is edited."""

    def __init__(self, iface: Any, session: Session) -> None:
        super().__init__()
        self._iface, self._session = iface, session
        self._followed: set[str] = set()
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(200)
        self._timer.timeout.connect(self._ask)

    def follow(self, layer: core.QgsVectorLayer | None) -> None:
        if layer is not None and layer.id() not in self._followed:
            self._followed.add(key := layer.id())
            layer.willBeDeleted.connect(lambda: self._followed.discard(key))
            for signal in (layer.layerModified, layer.afterRollBack, layer.subsetStringChanged):
                signal.connect(self._timer.start)
        self._timer.start()

    def stop(self) -> None:
        self._timer.timeout.disconnect()

    def _ask(self) -> None:
        project, study = core.QgsProject.instance(), 'crs = "EPSG:4326"\nranges = []'
        crs, layer = core.QgsCoordinateReferenceSystem(), tables.layer_for("ranges", project)
        if layer is not None and layer.featureCount():
            context = core.QgsProcessingContext()
            try:
                site = read_site(core.QgsProcessingFeatureSource(layer, context), project.transformContext())
            except core.QgsProcessingException as error:
                self._refuse(str(error))
                return
            crs, study = site.crs, study_text({"crs": site.crs.authid(), "ranges": site.ranges})
        question = {"ask": "plans", "study": study}
        self._session.ask(question, lambda answer: self._show(answer["ranges"], crs), self._refuse)

    def _refuse(self, text: str) -> None:
        self._show([], core.QgsCoordinateReferenceSystem())
        self._iface.messageBar().pushWarning("LeitGeStand", html.escape(text))

    def _show(self, plans: list[dict[str, Any]], crs: core.QgsCoordinateReferenceSystem) -> None:
        project = core.QgsProject.instance()
        ranges, layer = tables.layer_for("ranges", project), tables.layer_for("bodies", project)
        if layer is None and plans and ranges is not None:
            layer = tables.scratch_layer("MultiPolygon", "", body_fields(), crs)
            draw_bodies(layer, "")
            layer.setCustomProperty(tables.ROLE, "bodies")
            layer.setCustomProperty("skipMemoryLayersCheck", 1)  # nothing is lost with it
            layer.setReadOnly(True)
            project.addMapLayer(layer, False)
            node = project.layerTreeRoot().findLayer(ranges.id())
            node.parent().insertLayer(node.parent().children().index(node) + 1, layer)
        if layer is not None:
            layer.setName(tr("Bodies", "Bauteile") + estimate_mark(any(plan["assumed"] for plan in plans)))
            if plans:
                layer.setCrs(crs)
            layer.dataProvider().truncate()
            layer.dataProvider().addFeatures(body_features(plans))
            layer.updateExtents()
            layer.triggerRepaint()
