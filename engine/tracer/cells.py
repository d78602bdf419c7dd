"""The cells into which directions are divided: rings of elevation, each cut into sectors.

They are finest just above the horizon and along the range, where receivers are and levels change fast.
"""

import math
from typing import NamedTuple

import numpy as np

from leitgestand.core.kernels import Array, Record, inner, record_type

from .vectors import Vector, heading

ANGLE_STEP = 1 / 64  # degrees. Limits are multiples of it, so that cells still meet exactly in a text file.

# Elevation; height of a ring there; sectors in that ring; relative number of rays for each of its cells.
_RINGS = np.array(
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
    ]
)
# Angle off the range's axis, and the relative width of a sector there.
_SECTORS = np.array([(0, 0.35), (8, 0.4), (30, 1.0), (90, 1.0)])


NO_SHIFT = (0.0, 0.0)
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
    azimuth_at: Array  # the inverse, at evenly spaced shares
    need: Array  # of each cell


def _evenly(knots: Array, widths: Array) -> tuple[Array, Array]:
    """Angles from the first to the last knot, and how many cells of the given widths lie before each."""
    angles = np.linspace(knots[0], knots[-1], 3601)
    density = 1 / np.interp((angles[1:] + angles[:-1]) / 2, knots, widths)
    return angles, np.concatenate([[0], np.cumsum(density * np.diff(angles))])


def make_cells(resolution: float) -> Cells:
    """The cells, with `resolution` times the standard number along each angle."""
    knots, heights, sectors, need = _RINGS.T
    angles, before = _evenly(knots, heights / resolution)
    elevations = np.interp(np.linspace(0, before[-1], round(before[-1]) + 1), before, angles)
    middles = (elevations[1:] + elevations[:-1]) / 2
    counts = np.round(np.interp(middles, knots, sectors) * resolution).astype(np.int64)
    degrees = np.arange(361.0)
    off_axis = 90 - np.abs(degrees % 180 - 90)
    angles, before = _evenly(degrees, np.interp(off_axis, *_SECTORS.T))
    turn_at = np.interp(degrees, angles, before / before[-1])
    return Cells(
        elevations,
        np.concatenate([[0], np.cumsum(counts)]),
        turn_at,
        np.interp(np.linspace(0, 1, 2049), turn_at, degrees),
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
def cell_of(cells: Cells, azimuth: float, elevation: float, shift: tuple[float, float]) -> int:
    """The cell of a direction, with all limits moved by `shift` (−½ to ½ of a sector and of a ring)."""
    sector_shift, ring_shift = shift
    limits = cells.elevations
    ring = interval_of(limits, elevation)
    place = ring + (elevation - limits[ring]) / (limits[ring + 1] - limits[ring])
    ring = max(0, min(len(limits) - 2, math.floor(place - ring_shift)))
    sectors = cells.first_cell[ring + 1] - cells.first_cell[ring]
    return cells.first_cell[ring] + math.floor(_look_up(cells.turn_at, azimuth) * sectors - sector_shift) % sectors


@inner
def _azimuth(cells: Cells, share: float) -> float:
    turns = math.floor(share)
    return 360 * turns + _look_up(cells.azimuth_at, (share - turns) * (len(cells.azimuth_at) - 1))


@inner
def _snapped(angle: float) -> float:
    return math.floor(angle / ANGLE_STEP + 0.5) * ANGLE_STEP


@inner
def limits_of(cells: Cells, cell: int, shift: tuple[float, float]) -> tuple[float, float, float, float]:
    """First and last azimuth, lowest and highest elevation of a cell, in degrees."""
    sector_shift, ring_shift = shift
    ring = interval_of(cells.first_cell, cell)
    sector, sectors = cell - cells.first_cell[ring], cells.first_cell[ring + 1] - cells.first_cell[ring]
    first = _snapped(_azimuth(cells, (sector + sector_shift) / sectors))
    last = _snapped(_azimuth(cells, ((sector + 1) % sectors + sector_shift) / sectors))
    lowest = _look_up(cells.elevations, ring + ring_shift) if ring > 0 else -90.0
    highest = _look_up(cells.elevations, ring + 1 + ring_shift) if ring < len(cells.elevations) - 2 else 90.0
    return first, last + (360 if sector == sectors - 1 else 0), _snapped(lowest), _snapped(highest)


@inner
def _width(cells: Cells, ring: int, sector: int, shift: tuple[float, float]) -> float:
    sectors = cells.first_cell[ring + 1] - cells.first_cell[ring]
    first, last, _, _ = limits_of(cells, cells.first_cell[ring] + sector % sectors, shift)
    return last - first


@inner
def _height(cells: Cells, ring: int, shift: tuple[float, float]) -> float:
    """That of a ring; 0 beyond the poles."""
    if not 0 <= ring < len(cells.first_cell) - 1:
        return 0.0
    _, _, lowest, highest = limits_of(cells, cells.first_cell[ring], shift)
    return highest - lowest


@inner
def fades_of(cells: Cells, cell: int, shift: tuple[float, float]) -> tuple[float, float, float, float]:
    """The angle over which a cell fades across each of its `limits_of`: its own size, or its neighbour's if less."""
    ring = interval_of(cells.first_cell, cell)
    sector = cell - cells.first_cell[ring]
    width, height = _width(cells, ring, sector, shift), _height(cells, ring, shift)
    return (
        min(width, _width(cells, ring, sector - 1, shift)),
        min(width, _width(cells, ring, sector + 1, shift)),
        min(height, _height(cells, ring - 1, shift)),
        min(height, _height(cells, ring + 1, shift)),
    )


def direction_cells(cells: Cells) -> Array:
    """A DIRECTION_CELL record for each cell."""
    limits = np.array([limits_of(cells, cell, NO_SHIFT) for cell in range(len(cells.need))])
    first, last, lowest, highest = limits.T
    records = np.zeros(len(limits), DIRECTION_CELL)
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
