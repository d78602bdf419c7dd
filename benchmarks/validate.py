"""Measure, and write docs/validation.md with its plots. Usage: python -m benchmarks.validate [REFERENCE]

REFERENCE is the folder with range_scenes.json and wedge_exact.json. Measurements are kept in .cache/validation
for as long as the code that made them is unchanged.
"""

import string
import sys
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from leitgestand.core.kernels import Array

from . import cases, civil, measurements, validate_edges, validate_weather
from .pages import DOCS, ROOT, measured, plain, signed, table

LIMIT = 0.2  # dB, 7.3.3
GUIDELINE = {
    "Table 10, L_AFmax": [74.2, 67.2, 74.0, 76.9],
    "Table 10, L_AE": [66.3, 60.0, 66.3, 70.6],
    "Table 11, measured L_AFmax": [73.0, 68.1, 71.5, 75.4],
    "Table 12, L_AFmax": [74.7, 67.8, 74.5, 78.2],
    "Table 13, L_AFmax on terrain": [75.0, 68.5, 74.7, 78.4],
    "Table 11, against the [wave model](wave_model.md)": [73.0, 68.1, 71.5, 75.4],
}
RECEIVERS = ["IO1", "IO2", "IO3", "IO4"]


def within(differences: Array) -> str:
    """The share within the limit, and the largest."""
    return f"{100 * np.mean(np.abs(differences) <= LIMIT):.1f} % ({np.abs(differences).max():.2f})"


def convergence() -> dict[str, str]:
    sampling, merging = [], []
    figure = Figure(figsize=(10, 3), layout="constrained")
    for kind, axes in zip(cases.TYPES, figure.subplots(1, len(cases.TYPES), sharey=True), strict=True):
        found = {
            name: np.array(values)
            for name, values in measured(f"convergence {kind}", partial(measurements.convergence, kind)).items()
        }
        mean, spread = found["standard"].mean(axis=0), found["standard"].std(axis=0, ddof=1)
        merged, merged_exposure = found["merging"].mean(axis=0)
        sizes = plain(
            np.sqrt([(spread**2).mean(), (found["error"] ** 2).mean(), ((found["draft"] - mean) ** 2).mean()]), 2
        )
        sampling.append([kind, within(found["standard"] - mean), within(mean - found["fine"]), *sizes])
        merging.append(
            [
                kind,
                *(f"{np.sqrt((ring**2).mean()):.2f}" for ring in merged.reshape(-1, cases.PER_RING)),
                within(merged),
                within(merged_exposure),
            ]
        )
        bins = np.linspace(-0.6, 0.6, 49).tolist()
        for label, values in (
            ("seed − mean", found["standard"] - mean),
            ("mean − fine", mean - found["fine"]),
            ("merged − unmerged", merged),
        ):
            axes.hist(np.clip(values.ravel(), -0.6, 0.6), bins, density=True, histtype="step", label=label)
        axes.axvspan(-LIMIT, LIMIT, color="0.92", zorder=0)
        axes.set(title=f"type {kind}", xlabel="dB", yticks=[])
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(DOCS / "images" / "convergence.png", dpi=90)
    rings = [f"{distance} m" for distance in cases.DISTANCES]
    header = ["type", "seed − mean", "mean − fine", "standard deviation", "`error_db`", "draft − mean"]
    return {
        "sampling": table(header, sampling),
        "merging": table(["type", *rings, "raised", "L_AFmax", "L_AE"], merging),
    }


def second_implementation() -> dict[str, str]:
    rows = []
    for kind in measurements.PARTICLES:
        found = measured(f"particles {kind}", partial(measurements.second_implementation, kind))
        exposure, maximum = np.subtract(found["engine"], found["particles"])
        with_errors = [f"{a} ± {b}" for a, b in zip(signed(maximum, 2), plain(found["error"], 2), strict=True)]
        rows += [[kind, "L_AE", *signed(exposure, 2)], [kind, "L_AFmax", *with_errors]]
    return {"particles": table(["type", "level", *(f"{angle}°" for angle in measurements.PARTICLE_BEARINGS)], rows)}


def example() -> dict[str, str]:
    found = measured("example", measurements.example)
    ours = [found[name] for name in ("maximum", "exposure", "maximum", "maximum", "raised", "wave")]
    rows = []
    for (name, printed), own in zip(GUIDELINE.items(), ours, strict=True):
        differences = np.subtract(own, printed)
        rest = np.abs(differences - differences.mean()).max()
        rows.append(
            [
                name,
                *(f"{a} / {b}" for a, b in zip(plain(own), plain(printed), strict=True)),
                *signed(differences.mean()),
                *plain(rest),
            ]
        )
    rise = [
        ["terrain above the range", *(f"{height} m" for height in measurements.TERRAIN_RISE)],
        ["ours", *signed(np.subtract(found["raised"], found["maximum"]))],
        [
            "Table 13 − Table 12",
            *signed(np.subtract(GUIDELINE["Table 13, L_AFmax on terrain"], GUIDELINE["Table 12, L_AFmax"])),
        ],
    ]
    changes = sorted(found["changes"].items(), key=lambda change: -np.abs(change[1]).max())
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    for name, values in zip(RECEIVERS, np.transpose([values for _, values in changes]), strict=True):
        axes.plot(values, [name for name, _ in changes], "o", label=name)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.set(xlabel="change of L_AFmax in dB")
    axes.invert_yaxis()
    axes.grid(axis="y", color="0.9")
    axes.legend()
    figure.savefig(DOCS / "images" / "sensitivity.png", dpi=90)
    return {
        "example": table(["ours / guideline, dB", *RECEIVERS, "offset", "largest rest"], rows),
        "rise": table(["rise of L_AFmax, dB", *RECEIVERS], rise),
        "changes": table(["change", *RECEIVERS], ([name, *signed(values)] for name, values in changes)),
    }


def scenes(reference: Path) -> dict[str, str]:
    rows = [
        [
            row["scene"],
            ", ".join(map(str, row["xyz"])),
            *signed([row["lae"] - row["lae_db"], row["lafmax"] - row["lafmax_db"]], 2),
            *plain(row["noise_db"], 2),
            *signed(row["sharp"] - row["lafmax_db"], 2),
        ]
        for row in measured("scenes", lambda: measurements.scenes(reference))
    ]
    return {"scenes": table(["scene", "x, y, z", "L_AE", "L_AFmax", "its noise", "L_AFmax, `beam_blur = 0`"], rows)}


def civil_ranges() -> dict[str, str]:
    rows = []
    for name in civil.CASES:
        found = measured(f"particles {name}", partial(civil.against_particles, name))
        for level, (differences, errors) in found.items():
            cells = (f"{a} ± {b}" for a, b in zip(signed(differences, 2), plain(errors, 2), strict=True))
            rows.append([name, level, *cells])
    return {"civil": table(["range", "L_AFmax", *(f"{angle}°" for angle in civil.BEARINGS)], rows)}


def main(reference: Path) -> None:
    if not (reference / "range_scenes.json").exists():
        sys.exit(
            f"{reference} lacks range_scenes.json and wedge_exact.json. Name their folder: make validate REFERENCE=…"
        )
    (DOCS / "images").mkdir(exist_ok=True)
    parts = (
        validate_edges.parts(reference)
        | second_implementation()
        | civil_ranges()
        | convergence()
        | scenes(reference)
        | example()
        | validate_weather.parts(reference)
    )
    template = string.Template((ROOT / "benchmarks" / "validation_template.md").read_text("utf-8"))
    (DOCS / "validation.md").write_text(template.substitute(parts), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT.parent / "shared" / "reference")
