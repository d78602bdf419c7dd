"""The cells into which directions are divided: rings of elevation, each cut into sectors.

They are finest just above the horizon and along the range, where receivers are and levels change fast. Rays are planned
in one division, and merged into the beams of a finer one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leitgestand.core.kernels import Array, Record, inner, record_type

from .source_list import BEAM
from .vectors import Vector, heading

ANGLE_STEP = 1 / 64  # degrees. Limits are multiples of it, so that cells still meet exactly in a text file.


class Division(NamedTuple):
    """How fine the cells are, at some angles between which that is interpolated."""

    rings: Sequence[tuple[float, float, int, float]]  # elevation; a ring's height; its sectors; each one's need of rays
    sectors: Sequence[tuple[float, float]]  # angle off the range's axis; a sector's relative width


FOR_RAYS = Division(
    [
        (-90, 30.0, 8, 0.03),
        (-40, 14.0, 16, 0.05),
        (-20, 6.0, 32, 0.15),
        (-10, 2.2, 64, 0.4),
        (-4, 1.0, 96, 0.7),
        (-1.5, 0.5, 108, 1.0),
        (2, 0.5, 108, 1.0),
        (6, 1.0, 108, 1.0),
        (12, 1.7, 96, 1.0),
        (30, 4.0, 56, 0.7),
        (45, 9.0, 24, 0.15),
        (90, 25.0, 8, 0.03),
    ],
    [(0, 0.35), (8, 0.4), (30, 1.0), (90, 1.0)],
)
# A beam fades into its neighbours, and so averages over more than its cell. Walls of one height cast their sharpest
# shadow near the horizon, and baffles send a narrow lobe across the range.
FOR_BEAMS = Division(
    [
        (-90, 30.0, 8, 0.03),
        (-40, 14.0, 16, 0.05),
        (-20, 6.0, 32, 0.15),
        (-10, 2.2, 64, 0.4),
        (-4, 1.0, 108, 0.6),
        (-1.5, 0.25, 132, 0.4),
        (2, 0.25, 144, 0.4),
        (6, 0.67, 160, 0.45),
        (12, 1.1, 144, 0.45),
        (30, 2.5, 88, 0.3),
        (45, 9.0, 24, 0.15),
        (90, 25.0, 8, 0.03),
    ],
    [(0, 0.35), (8, 0.4), (30, 1.0), (65, 1.0), (80, 0.85), (90, 0.85)],
)

DIRECTION_CELL = record_type(
    [
        ("first_azimuth", "f8"),
        ("azimuth_width", "f8"),
        ("lowest_sine", "f8"),
        ("sine_width", "f8"),
        ("solid_angle", "f8"),
        ("block", "i8"),  # neighbouring cells share what is learnt about getting out
    ]
)
_BLOCK_ELEVATIONS = np.array([-40, -15, -4, 0, 2, 5, 10, 20, 40])
_BLOCK_SECTORS = 16
BLOCKS = (len(_BLOCK_ELEVATIONS) + 1) * _BLOCK_SECTORS


class Cells(NamedTuple):
    """A division of all directions into rings and sectors."""

    elevations: Array  # limits of the rings, degrees
    first_cell: Array  # of each ring, and the number of cells at the end
    turn_at: Array  # for each whole degree of azimuth, the share of a ring's sectors before it
    need: Array  # of each cell


def _evenly(knots: Array, widths: Array) -> tuple[Array, Array]:
    """Angles from the first to the last knot, and how many cells of the given widths lie before each."""
    angles = np.linspace(knots[0], knots[-1], 3601)
    density = 1 / np.interp((angles[1:] + angles[:-1]) / 2, knots, widths)
    return angles, np.concatenate([[0], np.cumsum(density * np.diff(angles))])


def make_cells(division: Division, resolution: float) -> Cells:
    """The cells, with `resolution` times the standard number along each angle."""
    knots, heights, sectors, need = np.array(division.rings).T
    angles, before = _evenly(knots, heights / resolution)
    elevations = np.interp(np.linspace(0, before[-1], round(before[-1]) + 1), before, angles)
    middles = (elevations[1:] + elevations[:-1]) / 2
    counts = 2 * np.round(np.interp(middles, knots, sectors) * resolution / 2).astype(np.int64)  # alike on both sides
    degrees = np.arange(361.0)
    off_axis = 90 - np.abs(degrees % 180 - 90)
    angles, before = _evenly(degrees, np.interp(off_axis, *np.array(division.sectors).T))
    turn_at = np.interp(degrees, angles, before / before[-1])
    return Cells(
        elevations,
        np.concatenate([[0], np.cumsum(counts)]),
        turn_at,
        np.repeat(np.interp(middles, knots, need), counts),
    )


@inner
def _look_up(table: Array, place: float) -> float:
    index = max(min(int(place), len(table) - 2), 0)
    return table[index] + (place - index) * (table[index + 1] - table[index])


@inner
def interval_of(limits: Array, value: float) -> int:
    """The last of the ascending limits that is not above the value; never the very last, and at least 0."""
    low, size = 0, len(limits) - 1
    while size > 1:
        half = size // 2
        low = low + half if limits[low + half] <= value else low
        size -= half
    return low


@inner
def cell_of(cells: Cells, azimuth: float, elevation: float) -> int:
    """The cell of a direction."""
    ring = interval_of(cells.elevations, elevation)
    sectors = cells.first_cell[ring + 1] - cells.first_cell[ring]
    return cells.first_cell[ring] + min(int(_look_up(cells.turn_at, azimuth) * sectors), sectors - 1)


def rings_of(cells: Cells) -> Array:
    """The ring of each cell."""
    return np.repeat(np.arange(len(cells.first_cell) - 1), np.diff(cells.first_cell))


def limits_of(cells: Cells) -> Array:
    """(4, cells): first and last azimuth, lowest and highest elevation, in degrees."""
    ring = rings_of(cells)
    sector, sectors = np.arange(len(ring)) - cells.first_cell[ring], np.diff(cells.first_cell)[ring]
    azimuths = np.interp(np.array([sector, sector + 1]) / sectors, cells.turn_at, np.arange(361))
    return np.round(np.array([*azimuths, cells.elevations[ring], cells.elevations[ring + 1]]) / ANGLE_STEP) * ANGLE_STEP


def beams_of(cells: Cells) -> Array:
    """A BEAM record with the angles of each cell. It fades over its own size, or its neighbour's if that is less."""
    (first, last, lowest, highest), ring = limits_of(cells), rings_of(cells)
    beams = np.zeros(len(ring), BEAM)
    beams["azimuth"], beams["azimuth_width"], beams["divergence"] = (first + last) / 2, last - first, 2
    beams["elevation"], beams["elevation_width"] = (lowest + highest) / 2, highest - lowest
    for name, step in (("first_fade", 1), ("last_fade", -1)):
        beside = np.concatenate([np.roll(own, step) for own in np.split(last - first, cells.first_cell[1:-1])])
        beams[name] = np.minimum(last - first, beside)
    heights = np.pad((highest - lowest)[cells.first_cell[:-1]], 1)  # nothing fades at the poles
    across = np.minimum(heights[:-1], heights[1:])
    beams["lower_fade"], beams["upper_fade"] = across[ring], across[ring + 1]
    return beams


def direction_cells(cells: Cells) -> Array:
    """A DIRECTION_CELL record for each cell."""
    first, last, lowest, highest = limits_of(cells)
    records = np.zeros(len(first), DIRECTION_CELL)
    records["first_azimuth"], records["azimuth_width"] = first, last - first
    records["lowest_sine"] = np.sin(np.radians(lowest))
    records["sine_width"] = np.sin(np.radians(highest)) - records["lowest_sine"]
    records["solid_angle"] = np.radians(last - first) * records["sine_width"]
    sector = (np.interp((first + last) / 2, np.arange(361), cells.turn_at) * _BLOCK_SECTORS).astype(int)
    records["block"] = np.searchsorted(_BLOCK_ELEVATIONS, (lowest + highest) / 2) * _BLOCK_SECTORS + sector
    return records


@inner
def direction_in(cell: Record, across: float, upward: float) -> Vector:
    """The direction at these shares of a cell's width and height."""
    azimuth = cell.first_azimuth + across * cell.azimuth_width
    return heading(azimuth, cell.lowest_sine + upward * cell.sine_width)
