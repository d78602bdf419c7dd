"""The parts of the validation page that set both edge models against wave theory."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from leitgestand.acoustics.bands import NOMINAL_HZ
from leitgestand.compute.uncertainty import EDGE_MODEL_RMS_DB
from leitgestand.core.kernels import Array
from leitgestand.tracer.settings import Settings

from . import sections, wave_theory
from .pages import DOCS, measured, plain, signed, table

MODELS = {"guideline": wave_theory.guideline_wedge_levels, "wave": wave_theory.wedge_levels}
HEARD = slice(NOMINAL_HZ.index(250), NOMINAL_HZ.index(2000) + 1)


def _rms(values: Any) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _summary(errors: Array) -> str:
    return f"{_rms(errors):.1f} ({' to '.join(signed([errors.min(), errors.max()]))})"


def _sections(reference: Path) -> dict[str, str]:
    given, own = (json.loads(path.read_text()) for path in (reference / "wave_sections.json", sections.STORED))
    groups = {f"the {len(given)} reference sections": given, f"our {len(own)} sections": own}
    groups |= {
        f"– {name}": [each for each in own if each["name"].rpartition(" ")[0] == name] for name in sections.FAMILIES
    }
    groups |= {"– those with absorbing faces": [each for each in own if each["loss_db"]], "all": given + own}

    def errors(group: list[dict[str, Any]], model: str) -> Array:
        measure = partial(wave_theory.section_errors, settings=Settings(diffraction=model))
        return np.concatenate([measured(f"section {each['name']} {model}", partial(measure, each)) for each in group])

    for model, assumed in EDGE_MODEL_RMS_DB.items():
        if abs((found := _rms(errors(groups["all"], model))) - assumed) > 0.1:
            print(f"The budget's EDGE_MODEL_RMS_DB has {assumed} dB for '{model}', but {found:.2f} dB are measured.")
    rows = ([name, *(_summary(errors(group, model)) for model in MODELS)] for name, group in groups.items())
    return {"sections": table(["sections", *MODELS], rows)}


def _wedges(reference: Path) -> dict[str, str]:
    cases = list(wave_theory.shadowed_wedges(reference))
    depth_of, exact = (np.array([case[key] for case in cases]) for key in ("depth", "level_re_free_field_db"))
    depths, rows, exchanges = np.unique(depth_of), [], []
    figure = Figure(figsize=(7, 3.5), layout="constrained")
    axes = figure.subplots()
    for (model, levels), marker in zip(MODELS.items(), "ox", strict=True):
        there, back = (
            np.array(measured(f"wedges {model} {way}", partial(lambda own, of: list(map(of, own)), own, levels)))
            for way, own in enumerate((cases, list(map(wave_theory.exchanged, cases))))
        )
        errors, changes = (there - exact)[:, HEARD], (back - there)[:, HEARD]
        rows.append(
            [
                model,
                *signed([errors[depth_of == depth].mean() for depth in depths]),
                *plain(_rms(errors[depth_of <= 60])),
            ]
        )
        exchanges.append([model, *plain([np.abs(changes[depth_of == depth]).max() for depth in depths])])
        axes.plot(np.repeat(depth_of, errors.shape[1]), errors.ravel(), marker, label=model)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set(xlabel="degrees into the shadow", ylabel="model − exact in dB")
    axes.legend()
    figure.savefig(DOCS / "images" / "wedges.png", dpi=90)
    header = ["model", *(f"{depth}°" for depth in depths)]
    return {"wedges": table([*header, "rms, 5° to 60°"], rows), "exchanged_wedges": table(header, exchanges)}


def _exchanges() -> dict[str, str]:
    def change(model: str, before: float, behind: float, along: float) -> float:
        settings = Settings(diffraction=model)
        there, back = (wave_theory.behind_wall(settings, *own, along) for own in ((before, behind), (behind, before)))
        return there - back

    rows = (
        [
            model,
            *signed(
                [measured(f"exchange {model} {own}", partial(change, model, *own)) for own in wave_theory.EXCHANGES]
            ),
        ]
        for model in MODELS
    )
    header = (
        f"{before} m, {behind} m" + f", {along} m along" * bool(along)
        for before, behind, along in wave_theory.EXCHANGES
    )
    return {"exchanges": table(["model", *header], rows)}


def parts(reference: Path) -> dict[str, str]:
    """The page's tables by their name in its template."""
    return _wedges(reference) | _sections(reference) | _exchanges()
