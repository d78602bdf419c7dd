"""The square grid of a map."""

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
    size: int  # cells along each side
    height: float  # of the cells above the ground

    @classmethod
    def around(cls, centre: Array, spec: GridSpec) -> "Grid":
        size = max(math.ceil(min(2 * spec.radius / spec.spacing, 1e9) - 1e-9), 2)
        if size**2 > MOST_CELLS:
            raise InputError(
                "{cells:,} cells are more than the limit of {limit:,}. Raise spacing to {spacing:g} or lower radius.",
                cells=size**2,
                limit=MOST_CELLS,
                spacing=math.ceil(20 * spec.radius / math.sqrt(MOST_CELLS)) / 10,
            )
        half = size * spec.spacing / 2
        return cls(float(centre[0] - half), float(centre[1] + half), spec.spacing, size, spec.height)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        side = self.size * self.spacing
        return self.west, self.north - side, self.west + side, self.north

    @property
    def transform(self) -> Affine:
        return Affine(self.spacing, 0, self.west, 0, -self.spacing, self.north)

    def tiles(self) -> Iterator[Array]:
        """The cells, numbered row by row from the north-west, in portions."""
        for start in range(0, self.size**2, TILE_CELLS):
            yield np.arange(start, min(start + TILE_CELLS, self.size**2), dtype=np.int32)

    def centres(self, cells: Array) -> Array:
        row, column = np.divmod(cells, self.size)
        return np.column_stack([self.west + (column + 0.5) * self.spacing, self.north - (row + 0.5) * self.spacing])
