"""What QGIS loads: the Processing provider."""

from qgis.core import QgsApplication, QgsProcessingProvider

from .engine import add_setting, remove_setting
from .processing_algorithms.run_study import RunStudy


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "leitgestand"

    def name(self) -> str:
        return "LeitGeStand"

    def load(self) -> bool:
        add_setting(self.name())
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        remove_setting()

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(RunStudy())


class Plugin:
    def __init__(self) -> None:
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
