"""One run of an algorithm: its parameters, the engine's call, and outputs from the engine's files."""

from __future__ import annotations

import csv
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from qgis import core
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtXml import QDomDocument

from ..backend.engine import run_engine
from ..common.compat import WKB, fields_of, plain
from ..common.layer_sources import file_of
from ..i18n import file_problem, language, tr
from ..results.layers import estimate_mark, when_loaded
from ..results.publish import publish
from ..study import forms, schema, tables, variants
from ..study.export import called, write_table
from ..study.site_layers import keep_in_package
from ..study.variant_rows import is_own, rows_in, source_in, variant_of, variant_rows_of

_NAMES = ("exercise", "receiver", "stand", "range", "name")  # columns that are text, even where they hold digits
Finish = Callable[[core.QgsMapLayer, core.QgsProject], None]


class Job:
    """One run of an algorithm."""

    def __init__(
        self,
        algorithm: core.QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        scratch: Path,
    ) -> None:
        self.algorithm, self.parameters, self.context, self.feedback = algorithm, parameters, context, feedback
        self.scratch = scratch
        self.names: dict[str, str] = {}  # for the engine's messages: what the user calls the files made for it
        self.inputs: list[Path] = []  # the files of the layers that were read
        self.variant: str = self.get("String", "VARIANT").strip() if self.has("VARIANT") else ""
        self.has_rows_of_variant = False  # among those that were read

    def of_base(self) -> Job:
        """The same job without its variant, with a scratch folder of its own."""
        (scratch := self.scratch / "base").mkdir()
        base = Job(self.algorithm, {**self.parameters, "VARIANT": None}, self.context, self.feedback, scratch)
        base.inputs = self.inputs
        return base

    def get(self, kind: str, name: str) -> Any:
        """A parameter as Bool, Double, Enum, String or any other kind that Processing knows."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def choice(self, name: str, path: str, *, may_be_unset: bool = False) -> str | None:
        """The value that is chosen for a key of the study file, which `Algorithm.add_key` has added."""
        values: list[str | None] = [None] if may_be_unset else []
        return [*values, *schema.key(path).choices][self.get("Enum", name)]

    def has(self, name: str) -> bool:
        """Whether a parameter is given. A layer that has rows, but only of other variants, is not."""
        value, parameter = self.parameters.get(name), self.algorithm.parameterDefinition(name)
        if parameter is None or value is None or plain(value) in (None, ""):
            return False
        rows = self._variant_rows(name) if parameter.type() == "source" else []
        return not rows or bool(rows_in(rows, name.lower(), self.variant))

    def path(self, name: str) -> Path:
        is_output = self.algorithm.parameterDefinition(name).isDestination()
        return Path(self.get("FileOutput" if is_output else "File", name)).absolute()

    def source(self, name: str) -> core.QgsProcessingFeatureSource:
        """A layer's rows that count in the job's variant, or else in the base."""
        if (source := self.get("Source", name)) is None:
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.parameters, name))
        value = self.parameters[name]
        value = value.source.staticValue() if hasattr(value, "selectedFeaturesOnly") else value
        if layer := self.algorithm.parameterAsVectorLayer({name: value}, name, self.context):
            self.inputs += filter(None, [file_of(layer)])
        self.has_rows_of_variant |= any(is_own(row, self.variant) for row in variant_rows_of(source))
        return source_in(source, name.lower(), self.variant)

    def _variant_rows(self, name: str) -> list[core.QgsFeature]:
        return [] if (source := self.get("Source", name)) is None else variant_rows_of(source)

    def raster(self, name: str) -> core.QgsRasterLayer:
        if (layer := self.get("RasterLayer", name)) is None:
            raise QgsProcessingException(self.algorithm.invalidRasterError(self.parameters, name))
        self.inputs += filter(None, [file_of(layer)])
        return layer

    def call(self, path: Path, layer: str) -> None:
        self.names |= {str(path): called(layer), path.name: called(layer)}

    def table(self, name: str, folder: Path | None = None, *, may_be_empty: bool = False) -> Path:
        """Writes a table for the engine.

        One that is given as a file is copied, since the engine reads more of its forms.
        """
        value, path = self.parameters[name], (folder or self.scratch) / f"{name.lower()}.csv"
        if isinstance(value, str) and value.lower().endswith((".csv", ".xlsx")) and Path(value).is_file():
            layers = self.context.project().mapLayers().values() if self.context.project() else ()
            is_edited = any(file_of(layer) == Path(value).resolve() and layer.isModified() for layer in layers)
            if not is_edited and not any(map(variant_of, self._variant_rows(name))):
                path = path.with_suffix(Path(value).suffix.lower())
                shutil.copyfile(value, path)
                self.inputs.append(Path(value))
                self.names |= {str(path): value, path.name: Path(value).name, "|sheet=": "|layername="}
                return path
        source = self.source(name)
        write_table(source, path, may_be_empty)
        self.call(path, source.sourceName())
        return path

    def run(self, *arguments: object) -> dict[str, Any]:
        return run_engine(arguments, self.feedback, self.names)

    def tell(self, said: Mapping[str, Any]) -> None:
        """Pass on the engine's last words."""
        for text in said["done"]:
            self.feedback.pushInfo(text)

    def tell_place(self, template: str, path: Path) -> None:
        self.feedback.pushInfo(template.format(path=path))
        if Path(core.QgsProcessingUtils.tempFolder()) in path.parents:
            text = tr("That place is temporary: QGIS deletes it on exit. Name another to keep the result.")
            self.feedback.pushWarning(text)

    def publish(
        self,
        new: Path,
        folder: Path,
        earlier: Collection[str],
        inputs: Iterable[Path] = (),
        archive: Path | None = None,
    ) -> None:
        """Move results into place, and say where any file of the user's went that was in their way."""
        for path in publish(new, folder, self.context, earlier, inputs, archive):
            text = tr("{name} was no result of an earlier run, and is now in {folder}.")
            self.feedback.pushWarning(text.format(name=path.name, folder=path.parent))

    def sink(
        self,
        name: str,
        layout: tuple[core.QgsFields, Any, core.QgsCoordinateReferenceSystem],
        features: Iterable[core.QgsFeature],
        finish: Finish,
    ) -> dict[str, str]:
        """Fill an output that has these fields, geometry type and CRS, unless it is skipped."""
        sink, source = self.algorithm.parameterAsSink(self.parameters, name, self.context, *layout)
        if sink is None:
            return {}
        if not sink.addFeatures(list(features), core.QgsFeatureSink.Flag.FastInsert):
            raise OSError(0, sink.lastError(), source)
        del sink  # closes the file
        when_loaded(source, self.context, finish)
        return {name: source}

    def form_sink(
        self, name: str, role: str, features: Iterable[core.QgsFeature], crs: core.QgsCoordinateReferenceSystem | None
    ) -> dict[str, str]:
        def finish(layer: core.QgsMapLayer, project: core.QgsProject) -> None:
            is_kept = self._keep(layer, role, project)
            forms.dress(layer, role)
            if not is_kept and ".gpkg" in layer.source():  # so that other projects get the form
                layer.saveStyleToDatabase(role, "", True, "")
            forms.link_forms(project)
            variants.show(project)

        shape = (WKB.LineString, crs) if crs else (WKB.NoGeometry, core.QgsCoordinateReferenceSystem())
        return self.sink(name, (tables.table_fields(role), *shape), features, finish)

    def _keep(self, layer: core.QgsMapLayer, table: str, project: core.QgsProject) -> bool:
        """Moves a temporary output that the user will edit into the site's package. Returns whether it did."""
        try:
            package = keep_in_package(layer, table, project)
        except OSError as error:
            self.feedback.pushWarning(file_problem(error))
            return False
        if package is not None:
            self.feedback.pushInfo(tr("{layer} is kept in {path}.").format(layer=called(layer.name()), path=package))
        return package is not None

    def copy_layer(
        self, name: str, package: Path, layer: str, estimated: object, role: str = "", *, is_edited: bool = False
    ) -> dict[str, str]:
        """Fill an output from a layer of the engine's, with its style. One that `is_edited` is never temporary."""
        table = layer
        own, style = core.QgsVectorLayer(f"{package}|layername={layer}"), QDomDocument()
        categories = core.QgsMapLayer.StyleCategory.Symbology | core.QgsMapLayer.StyleCategory.Labeling
        own.exportNamedStyle(style, core.QgsReadWriteContext(), categories)
        fields, features = core.QgsFields(own.fields()), list(own.getFeatures())
        fields.remove(0)  # the fid
        for feature in features:
            feature.deleteAttribute(0)

        def finish(layer: core.QgsMapLayer, project: core.QgsProject) -> None:
            if is_edited:
                self._keep(layer, table, project)
            layer.importNamedStyle(style, categories)
            layer.setName(layer.name() + estimate_mark(estimated))
            layer.setCustomProperty(tables.ROLE, role)
            layer.triggerRepaint()

        return self.sink(name, (fields, own.wkbType(), own.crs()), features, finish)

    def copy_table(self, name: str, path: Path, estimated: object = False) -> dict[str, str]:
        """Fill an output from a CSV file of the engine's, with numbers as numbers."""
        if language() == "de" and self.has(name):
            self.run("plugin", "translate", path, "--out", path := self.scratch / f"german-{path.name}")
        with path.open(encoding="utf-8", newline="") as file:
            reader = csv.DictReader(file)
            rows, columns = list(reader), reader.fieldnames or []
        kinds = {column: _kind(column, [row[column] for row in rows if row[column]]) for column in columns}
        fields = fields_of(kinds)
        features = (tables.feature_of(fields, _typed(row, kinds)) for row in rows)
        layout = (fields, WKB.NoGeometry, core.QgsCoordinateReferenceSystem())
        return self.sink(name, layout, features, lambda own, _: own.setName(own.name() + estimate_mark(estimated)))


def _kind(column: str, cells: list[str]) -> type:
    if column in _NAMES or not all(re.fullmatch(r"-?\d+(\.\d+)?", cell) for cell in cells):
        return str
    return int if cells and all("." not in cell and len(cell) < 18 for cell in cells) else float


def _typed(row: Mapping[str, str], kinds: Mapping[str, type]) -> dict[str, Any]:
    """A row's cells as their columns' types, without the apostrophe that keeps a spreadsheet from running text."""
    return {name: kinds[name](re.sub(r"^'(?=[=+@-])", "", cell)) for name, cell in row.items() if cell}
