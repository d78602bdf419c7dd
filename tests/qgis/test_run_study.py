import csv
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

import leitgestand_qgis

PLUGINS = Path(__file__).resolve().parents[2] / ".links" / "plugins"


class Feedback(QgsProcessingFeedback):
    def __init__(self, cancel_at=None):
        super().__init__()
        self.texts, self.fractions, self.cancel_at = [], [], cancel_at
        self.progressChanged.connect(self.fractions.append)

    def pushInfo(self, text):
        self.texts.append(text)

    def setProgressText(self, text):
        self.texts.append(text)
        if self.cancel_at and text.startswith(self.cancel_at):
            self.cancel()


@pytest.fixture
def algorithm(qgis_processing, qgis_iface):
    plugin = leitgestand_qgis.classFactory(qgis_iface)
    plugin.initGui()
    yield QgsApplication.processingRegistry().createAlgorithmById("leitgestand:run_study")
    QgsProject.instance().clear()
    plugin.unload()


def run(algorithm, study, feedback):
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    parameters = {"STUDY": str(study), "OUTPUT": str(study.parent / "out")}
    return algorithm.processAlgorithm(parameters, context, feedback), context


def maximum_in(folder):
    with (folder / "levels.csv").open() as file:
        return float(next(csv.DictReader(file))["lafmax_db"])


def test_results_are_loaded_in_order_with_their_styles(algorithm, study, monkeypatch):
    from processing.gui.Postprocessing import handleAlgorithmResults

    monkeypatch.setenv("PYTHONHOME", "/nowhere")  # as QGIS on Windows sets it; the engine must not inherit it
    feedback = Feedback()
    results, context = run(algorithm, study, feedback)
    assert feedback.fractions == sorted(feedback.fractions)
    assert len(feedback.fractions) > 10
    assert feedback.fractions[-1] == 100
    assert any("is an estimate" in text for text in feedback.texts)
    assert handleAlgorithmResults(algorithm, context, feedback)
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    assert [(node.name().removesuffix(" (with estimates)"), node.isVisible()) for node in nodes] == [
        ("Receivers", True),
        ("Ranges", True),
        ("Contours LAFmax", True),
        ("Maximum level LAFmax", True),
        ("Rating level Lr day", False),
        ("Conflict Keq day", False),
        ("Conflict Kmax day", False),
    ]
    receivers, _, contours, maximum, _, conflict, _ = (node.layer() for node in nodes)
    assert maximum.source() == results["LAFMAX"]
    level, _ = maximum.dataProvider().sample(QgsPointXY(500310, 5600010), 1)
    assert level == pytest.approx(maximum_in(study.parent / "out"), abs=0.01)

    def colours(layer, values):
        return ["#{:02x}{:02x}{:02x}".format(*layer.renderer().shader().shade(value)[1:4]) for value in values]

    assert colours(maximum, [20, 35, 35.1, 72, 120]) == ["#b7ce8e", "#b7ce8e", "#1d8435", "#88497b", "#134367"]
    assert colours(conflict, [-0.01, 0, 0.01]) == ["#daeaf3", "#daeaf3", "#fbd5bc"]
    assert receivers.renderer().type() == "RuleRenderer"
    assert contours.labelsEnabled()
    bands = QgsVectorLayer(f"{results['OUTPUT']}/results.gpkg|layername=contour_bands_lafmax")
    categories = {category.value(): category.symbol().color().name() for category in bands.renderer().categories()}
    assert categories["> 70 … 75 dB"] == "#88497b"
    assert {feature["label"] for feature in bands.getFeatures()} <= set(categories)


def test_cancel_leaves_earlier_results(algorithm, study):
    (study.parent / "out").mkdir()
    (study.parent / "out" / "levels.csv").write_text("earlier")
    study.write_text("seed = 5\n" + study.read_text())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(algorithm, study, Feedback(cancel_at="Tracing"))
    assert {path.name: path.read_text() for path in (study.parent / "out").iterdir()} == {"levels.csv": "earlier"}


def test_the_engines_message_is_the_error(algorithm, study):
    study.write_text(study.read_text().replace("bearing", "baering"))
    with pytest.raises(QgsProcessingException, match=r"Schieß stand.*Did you mean 'bearing'") as error:
        run(algorithm, study, Feedback())
    assert "Traceback" not in str(error.value)


@pytest.mark.parametrize("python", ["/nowhere/python", "/usr/bin/python3"])
def test_a_missing_engine_gets_the_cure(algorithm, study, monkeypatch, python):
    monkeypatch.setenv("LEITGESTAND_PYTHON", python)
    with pytest.raises(QgsProcessingException, match="LEITGESTAND_PYTHON"):
        run(algorithm, study, Feedback())


def test_the_real_qgis_process(study, tmp_path):
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")  # Debian 12's wrapper is broken
    own = {"QGIS_CUSTOM_CONFIG_PATH": str(tmp_path / "profile"), "QGIS_PLUGINPATH": str(PLUGINS), "PYTHONPATH": ""}

    def qgis_process(*arguments):
        return subprocess.run(
            [program, *arguments], env=os.environ | own, cwd=study.parent, capture_output=True, text=True
        )

    assert qgis_process("plugins", "enable", "leitgestand_qgis").returncode == 0
    finished = qgis_process("run", "leitgestand:run_study", "--", "STUDY=study.toml", "OUTPUT=out")
    assert finished.returncode == 0, finished.stderr
    assert "lafmax.tif" in finished.stdout
    direct = [os.environ["LEITGESTAND_PYTHON"], "-I", "-m", "leitgestand", "run", study, "--out", tmp_path / "direct"]
    subprocess.run(direct, check=True, capture_output=True)
    assert (study.parent / "out" / "levels.csv").read_text() == (tmp_path / "direct" / "levels.csv").read_text()
    study.write_text(study.read_text().replace('"D"', '"Q"'))
    failed = qgis_process("run", "leitgestand:run_study", "--", "STUDY=study.toml", "OUTPUT=out")
    assert failed.returncode != 0
    assert "unknown range type 'Q'" in failed.stdout + failed.stderr
