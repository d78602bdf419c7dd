"""The layers that show the bodies and stations of the ranges while they are edited."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QObject, QTimer

from ..backend.engine import is_set_up
from ..backend.session import Session
from ..common.layer_sources import has_features, is_temporary
from ..i18n import tr
from ..results.field_titles import entitle
from ..results.layers import estimate_mark
from ..study import tables, variants
from ..study.built import BUILT_ROLES, with_built
from ..study.footprints import body_features, body_fields, draw_bodies, draw_stations, station_features, station_fields
from ..study.forms import offer_positions
from ..study.study_file import Site, read_site, study_text
from ..study.variant_rows import source_in
from .built_guides import PART_TITLES
from .entry_form import EntryForm
from .notices import Notices

TOPIC = "bodies"
_LAYERS = {
    "bodies": ("MultiPolygon", body_fields, draw_bodies),
    "stations": ("MultiPoint", station_fields, draw_stations),
}


def _question(site: Site, ranges: list[dict[str, Any]], drawn: Mapping[str, Any]) -> dict[str, Any]:
    text = study_text({"crs": site.crs.authid(), "ranges": ranges, **drawn})
    return {"ask": "plans", "study": text if ranges else f"ranges = []\n{text}"}


def _plans(answer: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The plans of the ranges, and one without a name for what is drawn."""
    return [*answer["ranges"], {"name": None, "stations": [], **answer["drawn"]}]


class BodyFollower(QObject):
    """Keeps scratch layers of bodies and stations true to the site's layers, while those are edited."""

    def __init__(self, session: Session, form: EntryForm, notices: Notices) -> None:
        super().__init__()
        self._session, self._form, self._notices = session, form, notices
        self._followed: set[str] = set()
        self.positions: dict[str, list[str]] = {}  # the names of each range's, as the engine last gave them
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(200)
        self._timer.timeout.connect(self._ask)
        core.QgsProject.instance().layersAdded.connect(self._follow_built)
        self._follow_built(list(core.QgsProject.instance().mapLayers().values()))
        core.QgsProject.instance().customVariablesChanged.connect(self._timer.start)  # as the variant does

    def _follow_built(self, layers: list[core.QgsMapLayer]) -> None:
        for layer in (layer for layer in layers if layer.customProperty(tables.ROLE) in BUILT_ROLES):
            self.follow(layer)

    def follow(self, layer: core.QgsVectorLayer | None) -> None:
        if layer is not None and layer.id() not in self._followed:
            self._followed.add(key := layer.id())
            layer.willBeDeleted.connect(lambda: self._followed.discard(key))
            for signal in (
                layer.willBeDeleted,
                layer.layerModified,
                layer.afterRollBack,
                layer.afterCommitChanges,
                layer.subsetStringChanged,
            ):
                signal.connect(self._timer.start)
        self._timer.start()

    def stop(self) -> None:
        self._timer.timeout.disconnect()
        core.QgsProject.instance().layersAdded.disconnect(self._follow_built)

    def _ask(self) -> None:
        project = core.QgsProject.instance()
        layer = tables.layer_for("ranges", project)
        if layer is None or not has_features(layer):
            self._notices.withdraw(TOPIC)
            self._show([], core.QgsCoordinateReferenceSystem())
            return
        context, variant = core.QgsProcessingContext(), variants.current(project)
        try:
            sources = {
                role: source_in(core.QgsProcessingFeatureSource(own, context), role, variant)
                for role in ("ranges", *BUILT_ROLES)
                if (own := tables.layer_for(role, project)) is not None and own.isValid()
            }
            site = read_site(sources.pop("ranges"), project.transformContext())
            site = with_built(site, sources, project.transformContext(), lambda text: None)  # a run gives the warnings
        except core.QgsProcessingException as error:
            self._show([], core.QgsCoordinateReferenceSystem())
            self._notices.warn(TOPIC, str(error))
            return

        def answered(answer: dict[str, Any]) -> None:
            self._notices.withdraw(TOPIC)
            self._show(_plans(answer), site.crs)

        if is_set_up():
            self._session.ask(
                _question(site, site.ranges, site.drawn), answered, lambda text: self._ask_each(site, text)
            )

    def _ask_each(self, site: Site, problem: str) -> None:
        """Shows the ranges that are in order, and offers the form of one that is not."""
        plans: list[dict[str, Any]] = []
        self._show(plans, site.crs)
        self._notices.warn(TOPIC, problem)

        def answered(answer: dict[str, Any]) -> None:
            plans.extend(_plans(answer))
            self._show(plans, site.crs)

        def refused(key: int, text: str) -> None:
            text = text.replace("ranges ", tr("Range "), 1)
            self._notices.warn(TOPIC, text, {tr("Open its form"): lambda: self._edit(key)})

        for entry, feature in zip(site.ranges, site.features):  # noqa: B905, for Python 3.9
            self._session.ask(_question(site, [entry], {}), answered, functools.partial(refused, feature.id()))
        for role, entry in ((role, entry) for role, entries in site.drawn.items() for entry in entries):
            self._session.ask(_question(site, [], {role: [entry]}), answered, functools.partial(self._tell, role))

    def _tell(self, role: str, problem: str) -> None:
        self._notices.warn(TOPIC, problem.replace(f"{role} ", f"{tables.title(role)}: ", 1))

    def _edit(self, key: int) -> None:
        layer = tables.layer_for("ranges", core.QgsProject.instance())
        if layer is not None and (feature := layer.getFeature(key)).isValid():
            self._form.open(layer, feature)

    def _show(self, plans: list[dict[str, Any]], crs: core.QgsCoordinateReferenceSystem) -> None:
        mark = estimate_mark(any(plan["assumed"] for plan in plans))
        _fill("bodies", tr("Bodies") + mark, body_features(plans), crs)
        _fill("stations", tr("Stations and aims") + mark, station_features(plans), crs)
        if (bodies := tables.layer_for("bodies", core.QgsProject.instance())) is not None:
            of_ranges = (plan for plan in plans if plan["name"])
            titles = {plan["name"]: {own["name"]: own["title"] for own in plan["bodies"]} for plan in of_ranges}
            bodies.setProperty(PART_TITLES, titles)
        self.positions = {
            plan["name"]: names
            for plan in plans
            if (names := [own["name"] for own in plan["stations"] if own["is_zone"]])
        }
        if (exercises := tables.layer_for("exercises", core.QgsProject.instance())) is not None and plans:
            offer_positions(exercises, (name for names in self.positions.values() for name in names))


def _fill(role: str, title: str, features: list[core.QgsFeature], crs: core.QgsCoordinateReferenceSystem) -> None:
    """Gives a role's scratch layer these features. It is made below the ranges once there are any."""
    project = core.QgsProject.instance()
    ranges, layer = tables.layer_for("ranges", project), tables.layer_for(role, project)
    if layer is not None and not is_temporary(layer):  # made permanent: it is the user's file now
        layer.removeCustomProperty(tables.ROLE)
        layer = None
    if layer is None and features and ranges is not None:
        geometry, fields, draw = _LAYERS[role]
        layer = tables.scratch_layer(geometry, "", fields(), crs)
        draw(layer, "")
        entitle(layer)
        layer.setCustomProperty(tables.ROLE, role)
        layer.setCustomProperty("skipMemoryLayersCheck", 1)  # nothing is lost with it
        layer.setReadOnly(True)
        project.addMapLayer(layer, False)
        node = project.layerTreeRoot().findLayer(ranges.id())
        node.parent().insertLayer(node.parent().children().index(node) + 1, layer)
    if layer is not None:
        layer.setName(title)
        if features:
            layer.setCrs(crs)
        layer.dataProvider().truncate()
        layer.dataProvider().addFeatures(features)
        layer.updateExtents()
        layer.triggerRepaint()
