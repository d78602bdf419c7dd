"""The choice of the edge model in a study, and both side by side."""

import json

import pandas as pd
import pytest

from leitgestand import run_study
from leitgestand.compute.both_models import disagreement
from leitgestand.gis.loading import load_study

from ..support import write_study

WALL = '[[ranges.bodies]]\nbox = [0, 100, 3, 3.2, 0, 5]\nsurface = "Beton"'
POINTS = [("left", -300, -50, 4, "WA"), ("right", 300, -50, 4, "WA")]


def run(folder, method):
    run_study(write_study(folder, ranges=WALL, points=POINTS, rest=f"[method]\n{method}"), folder / "out")
    return folder / "out"


def test_both_models_are_those_of_two_runs(tmp_path):
    both, plain = run(tmp_path / "a", 'diffraction = "wave"\nboth_models = true'), run(tmp_path / "b", "")
    table = pd.read_csv(both / "both_models.csv")
    for model, folder in (("wave", both), ("guideline", plain)):
        totals = pd.read_csv(folder / "totals.csv")
        assert list(table[f"lafmax_{model}_db"]) == list(totals["lafmax_db"])
        assert list(table[f"conflict_{model}_db"]) == list(totals[["k_eq_db", "k_max_db"]].max(axis=1))
    # Deep in a near wall's shadow, the guideline's model is the louder one.
    assert (table["lafmax_guideline_db"] - table["lafmax_wave_db"]).max() > 2
    assert not (plain / "both_models.csv").exists()
    edges = [pd.read_csv(folder / "uncertainty.csv")["edges_db"].max() for folder in (both, plain)]
    assert edges[0] < edges[1] / 2
    said = [json.dumps(json.loads((folder / "run.json").read_text("utf-8"))["verdict"]) for folder in (both, plain)]
    assert ["wave model" in text for text in said] == [True, False]
    assert "Konflikt nach Wellenmodell in dB" in pd.read_excel(both / "ergebnistabellen.xlsx", "Beugungsmodelle")


@pytest.mark.parametrize(
    ("guideline", "wave", "said"), [(1, -1, "by the guideline's"), (0, 1, "by the wave"), (2, 1, "")]
)
def test_a_warning_tells_if_only_one_model_exceeds_a_limit(guideline, wave, said):
    table = pd.DataFrame({"conflict_guideline_db": [guideline, -9], "conflict_wave_db": [-9, wave]})
    assert [str(note).startswith(f"A limit is exceeded {said}") for note in disagreement(table)] == [True] * bool(said)


def test_the_guideline_s_keys_are_idle_in_the_wave_model(tmp_path):
    study = load_study(write_study(tmp_path, rest='[method]\ndiffraction = "wave"\ncap_angle = 6'))
    assert "The key cap_angle has no effect in the wave model. Remove it." in map(str, study.warnings)
