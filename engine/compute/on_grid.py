"""The results of a run on the grid, gathered situation by situation and tile by tile."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from leitgestand.core.kernels import Array
from leitgestand.core.messages import Note, Words, listed, our_word
from leitgestand.gis import prior_loads
from leitgestand.gis.grid import Grid
from leitgestand.gis.surroundings import Surroundings
from leitgestand.propagation.relief import heights_at
from leitgestand.rating.conflicts import Limits, Load
from leitgestand.rating.shots import Shots, empty_programme
from leitgestand.study.study import Study

_NO_GROUND = our_word("without ground")


@dataclass(frozen=True)
class _Tile:
    cells: Array  # those in which the method applies
    programme: dict[str, Load]


def _unfit_places(study: Study, surroundings: Surroundings, places: Array) -> Iterator[tuple[str, Array]]:
    """Each cause for which a place gets no level, and the places to which it applies."""
    yield our_word("beyond 5000 m"), study.is_too_far(places)
    yield our_word("inside a range body"), study.is_inside_range(places)
    yield _NO_GROUND, ~np.isfinite(heights_at(surroundings.outdoors.relief, places))
    if study.spec.surroundings.building_screening and surroundings.buildings is not None:
        yield our_word("inside a building"), surroundings.is_in_block(places)


def cells_beyond_reach(study: Study, grid: Grid) -> Iterator[Note]:
    """Warns of the part of a grid in which the method gives no level."""
    corners = np.array([0, grid.columns - 1, grid.cells - grid.columns, grid.cells - 1])
    if study.is_too_far(grid.centres(corners)).any():
        yield Note(
            "{count} of the grid's {cells} cells are more than 5000 m from a range, where the method ends (Gl. 22). "
            "They are nodata.",
            count=sum(int(study.is_too_far(grid.centres(cells)).sum()) for cells in grid.tiles()),
            cells=grid.cells,
        )


def _with_own_prior_load(surroundings: Surroundings) -> list[str]:
    """The named receivers whose prior load is not that of the map at their place."""
    named = surroundings.receivers[surroundings.receivers["origin"] == "named"]
    mapped = surroundings.areas.priors_at(named[["easting", "northing"]].to_numpy())
    differs = np.zeros(len(named), bool)
    for period, own in prior_loads.of_receivers(named).items():
        differs |= ~np.isclose(own, mapped[period], equal_nan=True)
    return list(named["name"][differs])


class MapResults:
    """Gathers the day's programme on the grid's cells, and gives the maps."""

    def __init__(self, study: Study, surroundings: Surroundings, grid: Grid) -> None:
        self.grid = grid
        self.priors_left_out = _with_own_prior_load(surroundings)  # by the names of their receivers
        self._tiles = []
        self._without_level = Counter[str]()
        for cells in grid.tiles():
            centres = grid.centres(cells)
            applies = np.ones(len(cells), bool)
            for cause, is_unfit in _unfit_places(study, surroundings, centres):
                self._without_level[cause] += int((applies & is_unfit).sum())
                applies &= ~is_unfit
            if applies.any():
                areas, _ = surroundings.areas.at(centres[applies])
                priors = surroundings.areas.priors_at(centres[applies])
                limits = Limits.of(areas.astype(str), study.rules, priors=priors)
                self._tiles.append(_Tile(cells[applies], empty_programme(study, limits)))

    @property
    def tiles(self) -> list[Array]:
        """The cells of each tile in which the method applies."""
        return [tile.cells for tile in self._tiles]

    def warnings(self) -> Iterator[Note]:
        """Warns of cells without ground, and says why there are no maps if there are none."""
        if count := self._without_level[_NO_GROUND]:
            yield Note("Cells without ground in the terrain model are nodata: {count}.", count=count)
        if not self._tiles:
            causes = Words(cause for cause, count in self._without_level.items() if count)
            yield Note("There are no maps, since every cell of the grid is: {causes}.", causes=causes)
        elif not any(tile.programme for tile in self._tiles):
            yield Note("There are no maps, since per_day is 0 for every exercise.")
        elif self.priors_left_out:
            yield Note(
                "The conflict maps leave out the prior load of single receivers ({names}). To map a prior load, give "
                "it in the layer of areas, or as prior_day and prior_night under [rating].",
                names=listed(self.priors_left_out),
            )

    def add(self, tile: int, shots: Shots) -> None:
        """Adds a situation's shots to the day's programme on one tile."""
        shots.add_to_programme(self._tiles[tile].programme)

    @property
    def periods(self) -> list[str]:
        """Those in which the day's programme has shots."""
        return list(self._tiles[0].programme) if self._tiles else []

    def levels_and_limits(self, period: str) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        """Gives the rasters of a period's rating level and L_AFmax, and those of their two limits."""
        loads = [tile.programme[period] for tile in self._tiles]
        return (
            (self._raster(load.rating for load in loads), self._raster(load.maximum for load in loads)),
            (
                self._raster(load.limits.allowances[period] for load in loads),
                self._raster(load.limits.peak_limits[period] for load in loads),
            ),
        )

    def rasters(self) -> Iterator[tuple[str, Array]]:
        """Gives each map by its file's name, with NaN for nodata."""
        if periods := self.periods:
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
