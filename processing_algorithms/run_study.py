"""leitgestand:run_study"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
)

from ..engine import run_engine
from ..layers import load_on_completion, raster_titles, result_layers
from ..words import tr


class RunStudy(QgsProcessingAlgorithm):
    def createInstance(self) -> RunStudy:
        return RunStudy()

    def name(self) -> str:
        return "run_study"

    def displayName(self) -> str:
        return tr("Run a study", "Studie berechnen")

    def shortHelpString(self) -> str:
        return tr(
            "Computes a study file: levels, conflicts and operating numbers at the receivers, and maps of them. "
            "The log names every estimate and assumption. A failed or cancelled run leaves earlier results whole.",
            "Berechnet eine Studiendatei: Pegel, Konflikte und Betriebszahlen an den Immissionsorten sowie Karten. "
            "Das Protokoll nennt alle Schätzwerte und Annahmen. Nach einem Fehler oder Abbruch bleiben frühere "
            "Ergebnisse erhalten.",
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.addParameter(
            QgsProcessingParameterFile("STUDY", tr("Study file", "Studiendatei"), fileFilter="TOML (*.toml)")
        )
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", tr("Result folder", "Ergebnisordner")))
        for name, title in raster_titles().items():
            self.addOutput(QgsProcessingOutputRasterLayer(name.upper(), title))
        self.addOutput(QgsProcessingOutputVectorLayer("RECEIVERS", tr("Receivers", "Immissionsorte")))
        self.addOutput(QgsProcessingOutputFile("OPERATING_NUMBERS", tr("Operating numbers", "Betriebszahlen")))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, str]:
        study = Path(self.parameterAsFile(parameters, "STUDY", context)).absolute()
        folder = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        run_engine(["run", str(study), "--out", str(folder)], feedback)
        layers = result_layers(folder)
        if context.project() is not None:
            load_on_completion(layers, context)
        outputs = {layer.key.upper(): layer.source for layer in layers if self.outputDefinition(layer.key.upper())}
        return {"OUTPUT": str(folder), "OPERATING_NUMBERS": str(folder / "operating_numbers.csv"), **outputs}
