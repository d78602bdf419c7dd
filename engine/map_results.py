"""The results of a run on the grid, gathered situation by situation and tile by tile."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from .gis.grid import Grid
from .gis.surroundings import Surroundings
from .immission import Shots, empty_programme
from .kernels import Array
from .messages import Note
from .propagation.relief import heights_at
from .rating.conflicts import Limits, Load
from .study import Study


@dataclass(frozen=True)
class _Tile:
    cells: Array  # those in which the method applies
    programme: dict[str, Load]


class MapResults:
    def __init__(self, study: Study, surroundings: Surroundings, grid: Grid) -> None:
        self.grid = grid
        self._tiles = []
        self._without_ground = 0
        for cells in grid.tiles():
            centres = grid.centres(cells)
            applies = ~(study.is_too_far(centres) | study.is_inside_range(centres))
            has_ground = np.isfinite(heights_at(surroundings.outdoors.relief, centres))
            self._without_ground += int((applies & ~has_ground).sum())
            applies &= has_ground
            if study.spec.surroundings.building_screening and surroundings.buildings is not None:
                applies[surroundings.buildings.sindex.query(shapely.points(centres), "intersects")[0]] = False
            if applies.any():
                areas, _ = surroundings.areas.at(centres[applies])
                self._tiles.append(
                    _Tile(cells[applies], empty_programme(study, Limits.of(areas.astype(str), study.rules)))
                )

    @property
    def tiles(self) -> list[Array]:
        """The cells of each."""
        return [tile.cells for tile in self._tiles]

    def warnings(self) -> Iterator[Note]:
        if self._without_ground:
            yield Note("Cells without ground in the terrain model are nodata: {count}.", count=self._without_ground)
        if not any(tile.programme for tile in self._tiles):
            yield Note(
                "There are no maps: either per_day is 0 for every exercise, or no cell lies outside the range body."
            )

    def add(self, tile: int, shots: Shots) -> None:
        shots.add_to_programme(self._tiles[tile].programme)

    def rasters(self) -> Iterator[tuple[str, Array]]:
        """Each map by its file's name, with NaN for nodata."""
        periods = list(self._tiles[0].programme) if self._tiles else []
        if periods:
            loudest = (np.max([load.maximum for load in tile.programme.values()], axis=0) for tile in self._tiles)
            yield "lafmax", self._raster(loudest)
        for period in periods:
            yield f"lr_{period}", self._raster(tile.programme[period].rating for tile in self._tiles)
            yield (f"conflict_eq_{period}", self._raster(tile.programme[period].conflict_eq for tile in self._tiles))
            yield (f"conflict_max_{period}", self._raster(tile.programme[period].conflict_max for tile in self._tiles))

    def _raster(self, values: Iterator[Array]) -> Array:
        raster = np.full(self.grid.cells, np.nan, np.float32)
        for tile, own in zip(self._tiles, values, strict=True):
            raster[tile.cells] = np.where(np.isfinite(own), own, np.nan)
        return raster.reshape(self.grid.rows, -1)
