"""The layers of a result folder, as one group. Each finds its style beside or inside its file."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..i18n import language, tr
from ..study.site_layers import ROLES
from ..study.tables import ROLE
from .field_titles import entitle

# Custom properties of a group, and of its layers
FOLDER, STUDY, KEY, PLACE = (f"leitgestand/{name}" for name in ("folder", "study", "key", "place"))
_WITH_NUMBERS = "|option:AUTODETECT_TYPE=YES|option:AUTODETECT_SIZE_LIMIT=0"  # or GDAL reads a CSV file as text


class ResultLayer(NamedTuple):
    key: str
    source: str
    title: str
    shown: bool = True


def raster_titles() -> dict[str, str]:
    day, night = tr("day"), tr("night")
    rating, conflict = tr("Rating level"), tr("Conflict")
    titles = {"lafmax": tr("Maximum level LAFmax")}
    for period, word in (("day", day), ("night", night)):
        titles[f"lr_{period}"] = f"{rating} Lr {word}"
        titles[f"conflict_eq_{period}"] = f"{conflict} Keq {word}"
        titles[f"conflict_max_{period}"] = f"{conflict} Kmax {word}"
    return titles


def usual_files() -> list[str]:
    """The files of every run."""
    tables = ("levels", "ratings", "totals", "operating_numbers", "deciding_receivers")
    return [*(f"{name}.csv" for name in tables), "results.gpkg", "run.json", "report.pdf", "tables.xlsx"]


def record_of(folder: Path) -> dict[str, Any]:
    try:
        return json.loads((folder / "run.json").read_text("utf-8"))
    except (OSError, ValueError):
        text = tr("{folder} holds no results. Choose the folder of a noise map or of a study that was run.")
        raise QgsProcessingException(text.format(folder=folder)) from None


def title_of(record: Mapping[str, Any]) -> str:
    """The name of a run's study, with that of its variant."""
    return " – ".join(filter(None, (record["study"], record.get("variant"))))


def estimate_mark(has_estimates: object) -> str:
    return tr(" (with estimates)") if has_estimates else ""


def limit_layer(record: dict[str, Any]) -> dict[str, str]:
    """The key and title of the limit lines, if a run has any."""
    return {"limit_lines": tr("Limit line: exceeded on the red side")} if record.get("limit_lines") else {}


def result_layers(folder: Path) -> list[ResultLayer]:
    """The layers of a result folder, from the bottom of the map to its top."""
    record, titles, package = record_of(folder), raster_titles(), f"{folder / 'results.gpkg'}|layername="
    mark, rasters = estimate_mark(record["assumptions"]), list(reversed(record["rasters"]))
    layers = [ResultLayer(name, str(folder / f"{name}.tif"), titles[name] + mark, name == "lafmax") for name in rasters]
    vectors = {"contour_lines_lafmax": tr("Contours LAFmax")} if rasters else {}
    vectors |= limit_layer(record)
    vectors |= {"ranges": tr("Ranges"), "receivers": tr("Receivers")}
    layers += [ResultLayer(name, package + name, title + mark) for name, title in vectors.items()]
    titles = {"calibration": tr("Calibration"), "loudest_aims": tr("Loudest station and aim")}
    titles["both_models"] = tr("Both models of diffraction")
    names = [name for name in titles if f"{name}.csv" in record.get("files", ())]
    return [ResultLayer(name, f"{folder / name}.csv{_WITH_NUMBERS}", titles[name] + mark) for name in names] + layers


def result_groups(project: QgsProject) -> list[QgsLayerTreeGroup]:
    """The project's groups of results, from the top."""

    def below(group: QgsLayerTreeGroup) -> list[QgsLayerTreeGroup]:
        return [each for child in group.findGroups() for each in (child, *below(child))]

    return [group for group in below(project.layerTreeRoot()) if group.customProperty(FOLDER)]


def path_of(group: QgsLayerTreeGroup, key: str) -> Path:
    """The folder or study of a group of results.

    It follows the layers, since the project may have been moved or saved elsewhere.
    """
    layers = (node.layer() for node in group.findLayers())
    if own := next((layer for layer in layers if layer is not None and layer.customProperty(KEY)), None):
        group.setCustomProperty(FOLDER, str(Path(own.source().split("|")[0]).parent))
    folder = Path(group.customProperty(FOLDER))
    return folder if key == FOLDER else folder / group.customProperty(key)


def _is_site_layer(node: Any) -> bool:
    """Whether a node of the layer tree is one of those that stay above the maps, so that ranges can be seen."""
    layer = node.layer() if isinstance(node, QgsLayerTreeLayer) else None
    return layer is not None and layer.customProperty(ROLE) in (*ROLES, "bodies", "stations")


def place(
    layer: QgsMapLayer, own: ResultLayer, rank: int, group_of: tuple[str, Path, Path | None], project: QgsProject
) -> None:
    """Put a layer of the project into the group of its folder, which has a title, a folder and perhaps a study."""
    (title, folder, study), root = group_of, project.layerTreeRoot()
    group = next((each for each in result_groups(project) if path_of(each, FOLDER) == folder), None)
    if group is None:
        above = [index + 1 for index, node in enumerate(root.children()) if _is_site_layer(node)]
        group = root.insertGroup(max(above, default=0), title)
    group.setName(title)
    group.setItemVisibilityChecked(True)
    group.setCustomProperty(FOLDER, str(folder))
    if study:
        group.setCustomProperty(STUDY, study.name if study.parent == folder else str(study))
    layer.setName(own.title)  # Processing may prefer the file's name
    layer.loadDefaultStyle()  # which Processing skips
    layer.setCustomProperty(KEY, own.key)
    entitle(layer)
    if own.key in ("receivers", "limit_lines") and layer.renderer().type() == "RuleRenderer":
        for rule in layer.renderer().rootRule().children():  # a file's style has both languages
            german, _, english = rule.label().partition(" / ")
            rule.setLabel(english if english and language() != "de" else german)
    node, earlier = QgsLayerTreeLayer(layer), root.findLayer(layer.id())
    node.setItemVisibilityChecked(own.shown)
    node.setExpanded(own.shown and own.key in ("lafmax", "limit_lines"))
    node.setCustomProperty(PLACE, rank)
    above = [index + 1 for index, other in enumerate(group.children()) if int(other.customProperty(PLACE, -1)) > rank]
    group.insertChildNode(max(above, default=0), node)
    group.setExpanded(False)  # the view folds a group that was empty, and hears only of a change
    group.setExpanded(True)
    if earlier is not None:
        earlier.parent().removeChildNode(earlier)
    layer.triggerRepaint()


def load_results(folder: Path, project: QgsProject) -> None:
    """Adds a result folder's layers to the project, in place of any that it has of them."""
    study = folder / "study.toml"
    group_of = (title_of(record_of(folder)), folder, study if study.is_file() else None)
    for rank, own in enumerate(result_layers(folder)):
        layer = (QgsRasterLayer if own.key in raster_titles() else QgsVectorLayer)(own.source)
        if not layer.isValid():
            raise OSError(0, tr("cannot be read"), own.source)
        project.addMapLayer(layer, False)
        _remove_twins(layer, project)
        place(layer, own, rank, group_of, project)


def _remove_twins(layer: QgsMapLayer, project: QgsProject) -> None:
    twins = [key for key, other in project.mapLayers().items() if Path(other.source()) == Path(layer.source())]
    project.removeMapLayers([key for key in twins if key != layer.id()])


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, finish: Callable[[QgsMapLayer, QgsProject], None]) -> None:
        super().__init__()
        self._finish = finish

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if (project := context.project()) is not None:
            _remove_twins(layer, project)
            self._finish(layer, project)
            entitle(layer)


_finishers: list[_Finisher] = []  # QGIS does not keep their Python side alive


def when_loaded(source: str, context: QgsProcessingContext, finish: Callable[[QgsMapLayer, QgsProject], None]) -> None:
    """Has `finish` called with this output if Processing loads it. It then replaces any layer from the same source."""
    if context.willLoadLayerOnCompletion(source):
        _finishers.append(_Finisher(finish))
        context.layerToLoadOnCompletionDetails(source).setPostProcessor(_finishers[-1])


def load_on_completion(
    layers: list[ResultLayer], context: QgsProcessingContext, group_of: tuple[str, Path, Path | None]
) -> None:
    if context.project() is None:
        return

    def finisher(own: ResultLayer, rank: int) -> Callable[[QgsMapLayer, QgsProject], None]:
        return lambda layer, project: place(layer, own, rank, group_of, project)

    for rank, layer in enumerate(layers):
        details = QgsProcessingContext.LayerDetails(layer.title, context.project(), layer.key.upper())
        context.addLayerToLoadOnCompletion(layer.source, details)
        when_loaded(layer.source, context, finisher(layer, rank))
