"""Sends the energy on the edges out of the range: trial rounds first, then the round that counts."""

from collections.abc import Callable, Sequence

import numpy as np

from leitgestand.acoustics.bands import BANDS
from leitgestand.core.kernels import Array, Result, concatenated, spread
from leitgestand.core.progress import SILENT, Progress

from .cells import FOR_BEAMS, FOR_RAYS, direction_cells, make_cells
from .clusters import Clusters, make_clusters
from .edge_store import collect, survey
from .geometry import BandGeometry
from .listeners import focused, with_images
from .merge import Merging, as_samples, merge
from .outgoing import Plan, escapes_of_mirrored, planned_rays, send, send_spikes
from .planning import Planner, difficulty
from .rare_rays import RareRays
from .settings import Settings
from .source_list import SourceList
from .transport import Transported
from .vectors import COLLECT_KEY, SEND_KEY, Vector, as_points, random_state

ESCAPES_PER_CELL = 600  # at standard quality, on a range without difficulty
TRIAL_ESCAPES_PER_CELL = (15, 100)
SPIKE_STRIDE = 4  # in a trial round, one of so many deposits stands for the spikes of all
RAYS_PER_TASK = 200_000
RARE = 4.0  # times the worth of a usual ray on a range without difficulty, from which one is spread
STEEP = 6.0  # degrees; on level ground, steeper rays come down beyond 1000 m
STEEP_SHARE = 0.25  # of the points of the other rays
LOW_SIZE, STEEP_SIZE = 12.0, 3.0  # m, of a point: a receiver beside an edge needs its loud part in many

Watcher = Callable[[Array, int], None]


class Rounds:
    """The rounds of outgoing rays of one trace."""

    def __init__(
        self, geometries: Sequence[BandGeometry], bands: Sequence[Transported], scattered: Array, settings: Settings
    ) -> None:
        """Runs the trial rounds."""
        self._geometries, self._settings = geometries, settings
        self._has_aims = len(bands[0].scattered_by_launch) > 1
        self._cells = make_cells(FOR_RAYS, settings.effort.resolution)
        self._box = np.array(geometries[0].range_body[0].tolist())
        if settings.listeners:
            listeners = with_images(settings.listeners, geometries[0].twins.sides)
            self._cells = focused(self._cells, self._box, listeners, settings.is_turned)
        directions = direction_cells(self._cells)
        self._edges = spread(
            lambda band: collect(
                geometries[band], bands[band].deposits, random_state(settings.seed, COLLECT_KEY, band)
            ),
            range(BANDS),
        )
        expected = spread(lambda band: survey(geometries[band], self._edges[band], directions), range(BANDS))
        self._planner = Planner(geometries, expected, self._cells, directions, scattered)
        self._escapes_per_cell = ESCAPES_PER_CELL * settings.effort.rays / settings.effort.resolution**2
        for number, wanted in enumerate(TRIAL_ESCAPES_PER_CELL, 1):
            self._plans = self._planner.plans(min(wanted, self._escapes_per_cell / 5))
            parts = self._round(number, self._plans, lambda rays, _: rays, SILENT)
            self._trial = [concatenated([rays for own, rays in parts if own == band]) for band in range(BANDS)]
            self._planner.learn(self._trial)

    def _round(
        self, number: int, plans: Sequence[Plan], keep: Callable[[Array, int], Result], progress: Progress
    ) -> list[tuple[int, Result]]:
        """(band, what `keep` makes of the escaped rays and their band) for each task of one round."""
        tasks = []
        for band, rays in enumerate(spread(planned_rays, plans)):
            cuts = np.flatnonzero(np.diff(np.cumsum(rays) // RAYS_PER_TASK)) + 1
            tasks += [(band, int(a), int(b)) for a, b in zip([0, *cuts], [*cuts, len(rays)], strict=True)]

        def run(task: tuple[int, int, int]) -> tuple[int, Result]:
            band, first, last = task
            state = random_state(self._settings.seed, SEND_KEY, number, band, first)
            arguments = (self._geometries[band], self._edges[band], plans[band], (first, last), state)
            return band, keep(
                concatenated([send(*arguments), send_spikes(*arguments, SPIKE_STRIDE if number else 1)]), band
            )

        return spread(run, tasks, progress.report)

    def _merging(self, known: Array) -> Merging:
        """Where to merge rays like these. A pulse keeps the launch of one ray, so a spread of aims needs many."""
        effort, box = self._settings.effort, self._box
        cells = make_cells(FOR_BEAMS, effort.resolution)
        ring = np.searchsorted(cells.elevations, STEEP)
        are_steep = known["elevation"] >= cells.elevations[ring]

        def clusters(is_steep: bool) -> Clusters:
            own = np.compress((known["worth"] > 0) & (are_steep == is_steep), known)
            count = effort.clusters * (STEEP_SHARE if is_steep and not self._has_aims else 1)
            rays = (as_points(own["image"]), own["worth"].astype(float), own["cell"])
            return make_clusters(*rays, box, round(count), STEEP_SIZE if is_steep else LOW_SIZE)

        return Merging(cells, int(cells.first_cell[ring]), *spread(clusters, (False, True)))

    def sources(
        self, mirrored_rays: Sequence[Array], muzzle: Vector, progress: Progress, watcher: Watcher | None
    ) -> list[SourceList]:
        """The diffracted sound, together with each band's rays from images too weak to be traced alone."""
        more = difficulty(concatenated(self._trial), self._plans, muzzle, self._geometries[0].twins.sides)
        worth = self._planner.cell_worth()
        mirrored = [escapes_of_mirrored(rays, self._cells, worth[band]) for band, rays in enumerate(mirrored_rays)]
        merging = self._merging(concatenated(self._trial + mirrored))

        rare = RareRays(self._cells, RARE / self._escapes_per_cell)

        def sampled(escapes: Array, band: int) -> list[tuple[Array, Array]]:
            if watcher:
                watcher(escapes.copy(), band)
            return [as_samples(own, band, merging) for own in (rare.spread(escapes), escapes)]

        plans = self._planner.plans(self._escapes_per_cell * more)
        by_task = [own for _, own in self._round(0, plans, sampled, progress.part(0, 0.8))]
        by_task += [sampled(escapes, band) for band, escapes in enumerate(mirrored)]
        return merge([part for own in by_task for part in own], merging, muzzle, self._settings.seed)
