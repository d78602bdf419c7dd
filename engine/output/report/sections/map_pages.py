"""The maps of the day's programme, one a page."""

from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks
from leitgestand.core.german import word
from leitgestand.core.numbers import number

from ..maps.site import GRID
from . import prior_load

_QUANTITIES = {
    "lafmax": "Maximalpegel L_AFmax",
    "lr": "Beurteilungspegel L_r",
    "conflict_eq": "Konflikt K_eq",
    "conflict_max": "Konflikt K_max",
}


def title_of(raster: str) -> str:
    """Says what the raster of this name shows."""
    kind, _, period = raster.rpartition("_")
    return f"{_QUANTITIES[kind]} {word(period)}" if kind else f"{_QUANTITIES[raster]} des lautesten Ereignisses"


def maps(out: Blocks, findings: Findings) -> None:
    """Adds the maps of the day's programme, if there are any."""
    if findings.maps is None or not findings.record["rasters"]:
        return
    grid = findings.maps.grid
    out.heading("Karten des Tagesprogramms", new_page=True)
    caption = (
        f"Raster {number(grid.spacing, None)} m, {number(grid.height, None)} m über Grund. Ohne Farbe: nicht berechnet"
    )
    for name in findings.record["rasters"]:
        prior = prior_load.of_conflict_maps(findings) * name.startswith("conflict_eq")
        out.map(
            GRID,
            f"{title_of(name)}.",
            prior + caption + " oder ohne Richtwert" * name.startswith("conflict") + ".",
            name,
        )
