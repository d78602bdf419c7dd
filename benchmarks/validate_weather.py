"""The part of docs/validation.md on C'met."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from leitgestand.acoustics.bands import to_energy, to_level
from leitgestand.propagation.weather import classes, parabolic, surface_layer
from leitgestand.study.climate import by_refraction
from leitgestand.study.wind import read_wind

from . import refraction
from .pages import DOCS, plain, table

COLOGNE_BONN = (7.16, 50.86)  # the DWD's station 2667
BEARINGS = np.arange(0.0, 360.0, 45.0)


def _solver() -> str:
    """The largest difference at each frequency: at single points, and in the windows of the classes."""
    rows = []
    for gradient in (0, -0.04, 0.045, 0.1):
        cells = []
        for hz in (63, 125, 250, 500, 1000):
            beta, reach = parabolic.admittance(1, hz), 2000 if gradient else 5000
            steps, energies = parabolic.excess(hz, beta, lambda z, a=gradient: a * np.minimum(z, 150)[None], reach, 150)  # type: ignore[misc]
            at = np.searchsorted(steps, np.geomspace(100, reach - 1, 300))
            steps, ours = steps[at], energies[0, at]
            if gradient:
                theirs = to_energy(refraction.wavenumber_integral(hz, beta, gradient, 150, steps))
            else:
                theirs = to_energy(refraction.closed_form(hz, beta, steps))
            floor = classes.scattered(np.array(hz), steps) * bool(gradient)
            windows = np.abs(np.log(steps / classes.DISTANCES[reach >= classes.DISTANCES, None])) <= np.log(
                classes.WINDOW
            )
            of_points = np.abs(to_level((ours + floor) / (theirs + floor)))
            of_windows = np.abs(to_level(windows @ (ours + floor) / (windows @ (theirs + floor))))
            cells.append(f"{of_points.max():.2f} / {of_windows.max():.2f}")
        rows.append([f"{gradient:g}".replace("-", "−"), *cells])
    return table(["gradient in 1/s", "63 Hz", "125 Hz", "250 Hz", "500 Hz", "1 kHz"], rows)


def _interpolation() -> str:
    """What the classes cost: the level of sixteen random hours from their own profiles, and from the classes."""
    random, case = np.random.default_rng(0), classes.ReferenceCase()
    states = random.uniform((0.5, -40, 0), (8, 55, 1), (16, 3)).T
    still, windward = surface_layer.gradients(*states)
    profiles = still + windward * np.cos(random.uniform(0, np.pi, (16, 1)))
    own = case.energies_of(np.stack([classes.third(hz, 1.0, profiles) for hz in classes.THIRDS_HZ], axis=1))
    apart = np.abs(to_level(classes.shares_of_classes(profiles, np.ones(16)) @ case.energies() / own.sum(axis=0)))
    return f"{np.sqrt(np.mean(apart**2)):.1f} dB rms over the distances, and {apart.max():.1f} dB at most"


def _station(file: Path) -> str:
    winds = read_wind(file, [])
    models = {
        "refraction": by_refraction(winds, None, COLOGNE_BONN, classes.ReferenceCase()),
        "estimate": winds.estimate(),
    }
    figure, rows, around = Figure(figsize=(9, 3), layout="constrained"), [], np.arange(0.0, 361.0, 5.0)
    for axes, period in zip(figure.subplots(1, 2, sharey=True), ("day", "night"), strict=True):
        for colour, distance in enumerate((300, 1000, 3000)):
            values = [own[period].at(BEARINGS, np.full(len(BEARINGS), distance)) for own in models.values()]
            cells = (" / ".join(plain(pair)).replace("-", "−") for pair in np.round(values, 1).T + 0.0)
            rows.append([f"{period}, {distance} m", *cells])
            for (name, own), style in zip(models.items(), ("-", ":"), strict=True):
                curve = own[period].at(around, np.full(len(around), distance))
                axes.plot(around, curve, f"C{colour}{style}", label=f"{name}, {distance} m")
        axes.set(title=period, xlabel="bearing of the receiver", xticks=range(0, 361, 90), ylabel="C′met in dB")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    figure.savefig(DOCS / "images" / "cmet.png", dpi=90)
    return table(["refraction / estimate, dB", *(f"{own:g}°" for own in BEARINGS)], rows)


def parts(reference: Path) -> dict[str, str]:
    """The texts for the template. The wind is that of `geodata/wind` beside the reference folder."""
    wind = next((reference.parent / "geodata" / "wind").glob("produkt*"))
    return {"solver": _solver(), "interpolation": _interpolation(), "station": _station(wind)}
