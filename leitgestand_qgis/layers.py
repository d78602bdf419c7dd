"""The layers of a result folder. Each finds its style beside or inside its file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)

from .words import tr

SHOWN = ("lafmax", "contour_lines_lafmax", "receivers", "ranges")


class ResultLayer(NamedTuple):
    key: str
    source: str
    title: str


def raster_titles() -> dict[str, str]:
    day, night = tr("day", "tags"), tr("night", "nachts")
    rating, conflict = tr("Rating level", "Beurteilungspegel"), tr("Conflict", "Konflikt")
    titles = {"lafmax": tr("Maximum level LAFmax", "Maximalpegel LAFmax")}
    for period, word in (("day", day), ("night", night)):
        titles[f"lr_{period}"] = f"{rating} Lr {word}"
        titles[f"conflict_eq_{period}"] = f"{conflict} Keq {word}"
        titles[f"conflict_max_{period}"] = f"{conflict} Kmax {word}"
    return titles


def result_layers(folder: Path) -> list[ResultLayer]:
    """From the bottom of the map to its top."""
    record = json.loads((folder / "run.json").read_text("utf-8"))
    mark = tr(" (with estimates)", " (mit Schätzwerten)") if record["assumptions"] else ""
    titles, package = raster_titles(), folder / "results.gpkg"
    layers = [
        ResultLayer(name, str(folder / f"{name}.tif"), titles[name] + mark) for name in reversed(record["rasters"])
    ]
    vectors = {"contour_lines_lafmax": tr("Contours LAFmax", "Isolinien LAFmax")} if record["rasters"] else {}
    vectors |= {"ranges": tr("Ranges", "Schießstände"), "receivers": tr("Receivers", "Immissionsorte")}
    return layers + [ResultLayer(name, f"{package}|layername={name}", title + mark) for name, title in vectors.items()]


class _Arranger(QgsProcessingLayerPostProcessorInterface):
    """Styles a loaded layer, puts it in its place among the results, and hides all rasters but one."""

    def __init__(self, layers: list[ResultLayer]) -> None:
        super().__init__()
        self._layers = layers

    def _place(self, layer: QgsMapLayer | None) -> int:
        sources = [result.source for result in self._layers]
        return sources.index(layer.source()) if layer is not None and layer.source() in sources else -1

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        place = self._place(layer)
        node = context.project().layerTreeRoot().findLayer(layer.id()) if context.project() else None
        if place < 0:
            return
        layer.setName(self._layers[place].title)  # Processing may prefer the file's name
        layer.loadDefaultStyle()  # which Processing skips
        layer.triggerRepaint()
        if node is None:
            return
        parent, moved = node.parent(), QgsLayerTreeLayer(layer)
        moved.setItemVisibilityChecked(self._layers[place].key in SHOWN)
        moved.setExpanded(self._layers[place].key == "lafmax")
        siblings = parent.children()
        places = [
            self._place(sibling.layer()) if isinstance(sibling, QgsLayerTreeLayer) else -1 for sibling in siblings
        ]
        higher = [index + 1 for index, other in enumerate(places) if other > place]
        parent.insertChildNode(max(higher, default=next(i for i, other in enumerate(places) if other >= 0)), moved)
        parent.removeChildNode(node)


_arrangers: list[_Arranger] = []  # QGIS does not keep their Python side alive


def load_on_completion(layers: list[ResultLayer], context: QgsProcessingContext) -> None:
    for layer in layers:
        details = QgsProcessingContext.LayerDetails(layer.title, context.project(), layer.key.upper())
        _arrangers.append(_Arranger(layers))
        details.setPostProcessor(_arrangers[-1])
        context.addLayerToLoadOnCompletion(layer.source, details)
