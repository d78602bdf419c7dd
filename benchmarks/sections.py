"""Random sections of ranges, solved by boundary elements. `python -m benchmarks.sections` renews the stored ones."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .boundary_elements import octave_pattern

STORED = Path(__file__).with_name("sections.json")
SEED, COUNT = 20261225, 40
BANDS_HZ = (250, 500, 1000)
WINDOWS = ((2, 8), (8, 14), (14, 20))  # degrees of elevation
STEP = 0.25  # degrees
Polygon = list[list[float]]
Draw = Callable[[float, float], float]


def _block(front: float, width: float, top: float, bottom: float = 0.0) -> Polygon:
    return [[front, bottom], [front + width, bottom], [front + width, top], [front, top]]


def _berm(foot: float, height: float, crown: float, slope: float) -> Polygon:
    run = height * slope
    return [[foot, 0], [foot + 2 * run + crown, 0], [foot + run + crown, height], [foot + run, height]]


def _behind(polygon: Polygon) -> Polygon:
    return [[-y, z] for y, z in polygon[::-1]]


def _baffles(draw: Draw) -> list[Polygon]:
    first, gap, bottom, top, count = draw(3, 8), draw(4, 9), draw(2.2, 3), draw(4, 5.5), int(draw(1, 4))
    row = [_block(first + gap * number, 0.25, top, bottom) for number in range(count)]
    return [*row, _block(first + gap * count, 0.25, draw(5, 7))]


FAMILIES: dict[str, Callable[[Draw], list[Polygon]]] = {
    "near wall": lambda draw: [_block(draw(1.5, 5), draw(0.1, 0.4), draw(2.5, 6))],
    "far wall": lambda draw: [_block(draw(8, 30), draw(0.1, 0.4), draw(3, 7))],
    "berm": lambda draw: [_berm(draw(3, 20), draw(2.5, 6), draw(0.3, 3), draw(1, 2))],
    "block": lambda draw: [_block(draw(4, 15), draw(1, 6), draw(3, 6))],
    "two walls": lambda draw: [_block(draw(3, 8), 0.25, draw(3, 5)), _block(draw(11, 25), 0.25, draw(4, 7))],
    "lane of walls": lambda draw: [
        _block(draw(3, 10), 0.25, draw(3, 5)),
        _behind(_block(draw(3, 10), 0.25, draw(3, 5))),
    ],
    "lane of berms": lambda draw: [
        _berm(draw(5, 12), draw(3, 5), 1, 1.5),
        _behind(_berm(draw(5, 12), draw(3, 5), 1, 1.5)),
    ],
    "wall and berm": lambda draw: [_block(draw(3, 8), 0.25, draw(2.5, 4)), _berm(draw(10, 18), draw(3, 6), 1, 1.5)],
    "baffles": _baffles,
    "roof and wall": lambda draw: [
        _block(-2, draw(3, 7), (low := draw(2.4, 3.2)) + 0.25, low),
        _block(draw(9, 20), 0.25, draw(3, 6)),
    ],
}


def random_sections(seed: int, count: int) -> list[dict[str, Any]]:
    """Sections of each family in turn. In every fourth round, all faces absorb."""
    generator, found = np.random.default_rng(seed), []
    for number in range(count):
        turn, family = divmod(number, len(FAMILIES))
        name, make = list(FAMILIES.items())[family]
        polygons = np.round(make(lambda low, high: round(generator.uniform(low, high), 2)), 3).tolist()
        loss = float(generator.choice([2, 5, 7])) if turn % 4 == 3 else 0.0
        muzzle = [0, float(generator.choice([0.2, 0.7, 1.6]))]
        found.append({"name": f"{name} {turn + 1}", "polygons_yz": polygons, "source_yz": muzzle, "loss_db": loss})
    return found


def solved(section: dict[str, Any]) -> dict[str, Any]:
    """The section with the far level on its side of +y, over that of the free muzzle, in each octave and window."""
    elevations, levels = np.arange(WINDOWS[0][0] + STEP / 2, WINDOWS[-1][1], STEP), []
    polygons = section["polygons_yz"]
    for hz in BANDS_HZ:
        pattern = octave_pattern(
            polygons, [section["loss_db"]] * len(polygons), section["source_yz"], hz, np.radians(elevations)
        )
        for low, high in WINDOWS:
            level = 10 * np.log10(pattern[(elevations > low) & (elevations < high)].mean())
            levels.append({"band_hz": hz, "azimuth_deg": 90, "elevation_deg": [low, high], "level_db": round(level, 2)})
    return section | {"levels": levels}


def main() -> None:
    """Solves the sections, for about ten minutes, and stores them one a line."""
    lines = (json.dumps(solved(section)) for section in random_sections(SEED, COUNT))
    STORED.write_text("[\n" + ",\n".join(lines) + "\n]\n", "utf-8")


if __name__ == "__main__":
    main()
