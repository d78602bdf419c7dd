"""The grid of a map."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from affine import Affine

from ..inputs.schema import GridSpec
from ..kernels import Array
from ..messages import InputError

MOST_CELLS = 9_000_000
TILE_CELLS = 131_072


@dataclass(frozen=True)
class Grid:
    west: float
    north: float
    spacing: float
    rows: int
    columns: int
    height: float  # of the cells above the ground

    @classmethod
    def around(cls, centre: Array, spec: GridSpec) -> "Grid":
        if spec.radius and not spec.extent:
            width = height = 2 * spec.radius
        elif spec.extent and not spec.radius:
            (width, height), centre = (
                np.diff(np.reshape(spec.extent, (2, 2)), axis=0)[0],
                np.reshape(spec.extent, (2, 2)).mean(axis=0),
            )
        else:
            raise InputError("give either radius or extent.")
        if min(width, height) <= 0:
            raise InputError("the extent is empty. Write extent = [west, south, east, north].")
        rows, columns = (max(math.ceil(min(side / spec.spacing, 1e9) - 1e-9), 2) for side in (height, width))
        if rows * columns > MOST_CELLS:
            raise InputError(
                "{cells:,} cells are more than the limit of {limit:,}. Raise spacing to {spacing:g} or map less.",
                cells=rows * columns,
                limit=MOST_CELLS,
                spacing=math.ceil(10 * math.sqrt(width * height / MOST_CELLS)) / 10,
            )
        west, north = centre[0] - columns * spec.spacing / 2, centre[1] + rows * spec.spacing / 2
        return cls(float(west), float(north), spec.spacing, rows, columns, spec.height)

    @property
    def cells(self) -> int:
        return self.rows * self.columns

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.west, self.north - self.rows * self.spacing, self.west + self.columns * self.spacing, self.north

    @property
    def transform(self) -> Affine:
        return Affine(self.spacing, 0, self.west, 0, -self.spacing, self.north)

    def tiles(self) -> Iterator[Array]:
        """The cells, numbered row by row from the north-west, in portions."""
        for start in range(0, self.cells, TILE_CELLS):
            yield np.arange(start, min(start + TILE_CELLS, self.cells), dtype=np.int32)

    def centres(self, cells: Array) -> Array:
        row, column = np.divmod(cells, self.columns)
        return np.column_stack([self.west + (column + 0.5) * self.spacing, self.north - (row + 0.5) * self.spacing])
