import os
import select
import sys

import pytest
from qgis.core import QgsPointXY, QgsProcessingException, QgsVectorLayer
from support import Feedback, contents, load, rows, run


def test_results_are_loaded_in_one_group_with_their_styles(study, project, monkeypatch):
    monkeypatch.setenv("PYTHONHOME", "/nowhere")  # as QGIS on Windows sets it; the engine must not inherit it
    feedback, out = Feedback(), study.parent / "out"
    results = load("run_study", feedback, STUDY=str(study), OUTPUT=str(out))
    engines = feedback.fractions[: feedback.fractions.index(100) + 1]
    assert engines == sorted(engines)
    assert len(engines) > 3
    assert "is an estimate" in feedback
    (group,) = project.layerTreeRoot().children()
    assert group.name() == "Plugin"
    nodes = group.findLayers()
    assert [(node.name().removesuffix(" (with estimates)"), node.isVisible()) for node in nodes] == [
        ("Receivers", True),
        ("Ranges", True),
        ("Limit line: exceeded on the red side", True),
        ("Contours LAFmax", True),
        ("Maximum level LAFmax", True),
        ("Rating level Lr day", False),
        ("Conflict Keq day", False),
        ("Conflict Kmax day", False),
    ]
    receivers, _, limit, contours, maximum, _, conflict, _ = (node.layer() for node in nodes)
    assert [rule.label() for rule in limit.renderer().rootRule().children()] == ["day", "night"]
    assert limit.labelsEnabled() and receivers.labelsEnabled()
    assert maximum.source() == results["LAFMAX"]
    level, _ = maximum.dataProvider().sample(QgsPointXY(500310, 5600010), 1)
    assert level == pytest.approx(float(rows(out / "levels.csv")[0]["lafmax_db"]), abs=0.01)

    def colours(layer, values):
        return ["#{:02x}{:02x}{:02x}".format(*layer.renderer().shader().shade(value)[1:4]) for value in values]

    assert colours(maximum, [20, 35, 35.1, 72, 82]) == ["#b7ce8e", "#b7ce8e", "#1d8435", "#88497b", "#134367"]
    assert len(set(colours(maximum, range(78, 115, 5)))) == 8
    assert colours(conflict, [-0.01, 0, 0.01]) == ["#daeaf3", "#daeaf3", "#fbd5bc"]
    assert receivers.renderer().type() == "RuleRenderer"
    assert contours.labelsEnabled()
    bands = QgsVectorLayer(f"{results['OUTPUT']}/results.gpkg|layername=contour_bands_lafmax")
    categories = {category.value(): category.symbol().color().name() for category in bands.renderer().categories()}
    assert categories["> 70 … 75 dB"] == "#88497b"
    assert {feature["label"] for feature in bands.getFeatures()} <= set(categories)


def test_cancel_leaves_earlier_results(study):
    (out := study.parent / "out").mkdir()
    (out / "levels.csv").write_text("earlier")
    study.write_text("seed = 5\n" + study.read_text())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("run_study", Feedback(cancel_at="Tracing"), STUDY=str(study), OUTPUT=str(out))
    assert contents(out) == {"levels.csv": b"earlier"}


def test_cancel_ends_a_program_that_does_not_listen_and_its_children(tmp_path):
    from leitgestand_qgis.backend.process import run_program

    os.mkfifo(pipe := tmp_path / "pipe")  # which ends when the last of them does
    deaf = """if True:
        import os, signal, sys, time
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        held = open(sys.argv[1], "w")
        if os.fork():
            print(flush=True)
        time.sleep(600)"""
    feedback = Feedback()
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as held:
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            run_program([sys.executable, "-c", deaf, pipe], feedback, lambda _: feedback.cancel())
        assert select.select([held], [], [], 60)[0]


def test_a_result_never_replaces_an_input(study):
    (study.parent / "points.csv").rename(study.parent / "levels.csv")
    study.write_text(study.read_text().replace("points.csv", "levels.csv").split("[grid]")[0])
    before = contents(study.parent)
    with pytest.raises(QgsProcessingException, match=r"levels\.csv is an input"):
        run("run_study", STUDY=str(study), OUTPUT=str(study.parent))
    assert contents(study.parent) == before


def test_the_engines_message_is_the_error(study):
    study.write_text(study.read_text().replace("bearing", "baering"))
    with pytest.raises(QgsProcessingException, match=r"Schieß stand.*Did you mean 'bearing'") as error:
        run("run_study", STUDY=str(study))
    assert "Traceback" not in str(error.value)


def test_the_variable_wins_over_the_setting_and_that_over_the_path(monkeypatch, tmp_path):
    from processing.core.ProcessingConfig import ProcessingConfig

    from leitgestand_qgis.backend import engine

    for name in ("variable", "setting", "python", "leitgestand"):
        (tmp_path / name).touch(0o755)
    monkeypatch.setattr(engine, "PLUGIN", tmp_path / "plugin")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("LEITGESTAND_PYTHON", str(tmp_path / "variable"))
    ProcessingConfig.setSettingValue("LEITGESTAND_PYTHON", str(tmp_path / "setting"))
    found = [engine.engine_python().name]
    monkeypatch.delenv("LEITGESTAND_PYTHON")
    found.append(engine.engine_python().name)
    ProcessingConfig.setSettingValue("LEITGESTAND_PYTHON", "")
    assert [*found, engine.engine_python().name] == ["variable", "setting", "python"]


@pytest.mark.parametrize("python", ["/nowhere/python", "/usr/bin/python3"])
def test_a_missing_engine_gets_the_cure(study, monkeypatch, python):
    monkeypatch.setenv("LEITGESTAND_PYTHON", python)
    with pytest.raises(QgsProcessingException, match=r"Set up the engine.*LEITGESTAND_PYTHON"):
        run("run_study", STUDY=str(study))


def test_an_outdated_engine_gets_the_cure(study, monkeypatch, tmp_path):
    (python := tmp_path / "python").write_text("#!/bin/sh\necho leitgestand 0.0.9\n")
    python.chmod(0o755)
    monkeypatch.setenv("LEITGESTAND_PYTHON", str(python))
    with pytest.raises(QgsProcessingException, match=r"has version 0\.0\.9, but the plugin needs.*Set up the engine"):
        run("run_study", STUDY=str(study))
