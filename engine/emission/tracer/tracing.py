"""The steps of one trace: from bodies and a muzzle to the partial sources of a shot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...acoustics.bands import BANDS
from ...kernels import Array, Result, spread
from ...progress import SILENT, Progress
from ..bodies import Body
from ..source_list import BATCHES, SourceList, joined
from .cells import Cells, direction_cells, make_cells
from .clusters import make_clusters
from .edge_store import collect, survey
from .merge import as_samples, merge, scatter_source
from .mirrors import mirror_sources
from .outgoing import ESCAPE, escapes_of_mirrored, send, send_spikes
from .planning import HEARD, Planner, difficulty
from .scenery import Scenery, sceneries
from .settings import Settings
from .transport import Shot, Transported, transport
from .vectors import Vector, as_points, random_state

# At standard quality. Bands that are hardly heard get fewer rays.
MUZZLE_RAYS = 200_000
EDGE_RAYS = 100_000
BAND_EFFORT = (0.1, 0.2, 0.6, 1.0, 1.4, 1.2, 0.5, 0.15)
ESCAPES_PER_CELL = 1400  # on a range without difficulty
TRIAL_ESCAPES_PER_CELL = (15, 100)
RAYS_PER_TASK = 200_000

_TRANSPORT, _COLLECT, _SEND = range(3)  # keys of the random numbers

BALANCE = np.dtype([(name, "f8") for name in ("escaped", "absorbed", "scattered", "dropped")])


@dataclass(frozen=True)
class Trace:
    """The result for a shot with the energy 1 in each band."""

    sources: SourceList
    balance: Array  # of BALANCE, for each band


def trace(
    bodies: Sequence[Body],
    muzzle: Vector,
    eccentricity: float,
    settings: Settings,
    progress: Progress = SILENT,
) -> Trace:
    x, y, z = map(float, muzzle)
    shot = Shot((x, y, z), float(eccentricity))
    scenes = sceneries(bodies, shot.muzzle, settings)
    bands = _transport(scenes, shot, settings, progress.part(0.05, 0.3))
    balance = np.zeros(BANDS, BALANCE)
    for name in ("escaped", "absorbed", "dropped"):
        balance[name] = [band.losses[name].mean() for band in bands]
    balance["scattered"] = [band.scattered.sum() / BATCHES for band in bands]

    rays = np.concatenate([band.mirrored_rays for band in bands])
    band_of_ray = np.repeat(np.arange(BANDS), [len(band.mirrored_rays) for band in bands])
    # Low rays reach the near receivers, and no other sound there is as weak.
    worth = rays["energy"] * HEARD[0, band_of_ray] / (0.02 + rays["direction"]["z"] ** 2)
    mirrors, replaced = mirror_sources(scenes, shot, rays, worth, settings)
    progress.report(0.35)
    remaining = [rays[~replaced & (band_of_ray == band)] for band in range(BANDS)]
    outgoing = _Outgoing(scenes, bands, balance["scattered"], settings)
    diffracted = outgoing.sources(remaining, shot.muzzle, progress.part(0.4, 1.0))
    top = float(scenes[0].range_body["high"]["z"][0])
    scattered = scatter_source([band.scattered for band in bands], (x, y, top), HEARD[0])
    return Trace(joined([mirrors, diffracted, scattered]), balance)


def _transport(
    scenes: Sequence[Scenery], shot: Shot, settings: Settings, progress: Progress
) -> list[Transported]:
    """Each band's deposits and mirrored rays of all batches together; losses and scattering by batch."""

    def run(task: int) -> Transported:
        band, batch = divmod(task, BATCHES)
        share = settings.effort.rays * BAND_EFFORT[band] / BATCHES
        rays = (round(MUZZLE_RAYS * share), round(EDGE_RAYS * share))
        result = transport(scenes[band], shot, rays, batch, random_state(settings.seed, _TRANSPORT, task))
        result.deposits["energy"] /= BATCHES
        result.mirrored_rays["energy"] /= BATCHES
        return result

    results = spread(run, range(BANDS * BATCHES), progress.report)
    bands = []
    for band in range(BANDS):
        deposits, rays, losses, scattered = zip(*results[band * BATCHES : (band + 1) * BATCHES], strict=True)
        bands.append(
            Transported(
                np.concatenate(deposits), np.concatenate(rays), np.concatenate(losses), np.array(scattered)
            )
        )
    return bands


class _Outgoing:
    """Sends the energy on the edges out of the range: trial rounds first, then the round that counts."""

    def __init__(
        self, scenes: Sequence[Scenery], bands: Sequence[Transported], scattered: Array, settings: Settings
    ) -> None:
        self._scenes, self._settings = scenes, settings
        self._cells: Cells = make_cells(settings.effort.resolution)
        self._directions = direction_cells(self._cells)
        self._edges = spread(
            lambda band: collect(
                scenes[band], bands[band].deposits, random_state(settings.seed, _COLLECT, band)
            ),
            range(BANDS),
        )
        expected = spread(
            lambda band: survey(scenes[band], self._edges[band], self._directions), range(BANDS)
        )
        self._planner = Planner(scenes, expected, self._cells, self._directions, scattered)
        self._rounds = 0

    def _round(
        self, escapes_per_cell: float, keep: Callable[[Array, int], Result], progress: Progress
    ) -> list[tuple[int, Result]]:
        """(band, what `keep` makes of the escaped rays and their band) for each task of one round."""
        self._rounds += 1
        plans, rays = self._planner.plans(escapes_per_cell)
        self._last_plan = plans[0]
        tasks = []
        for band, counts in enumerate(rays):
            cuts = np.flatnonzero(np.diff(np.cumsum(counts) // RAYS_PER_TASK)) + 1
            tasks += [(band, int(a), int(b)) for a, b in zip([0, *cuts], [*cuts, len(counts)], strict=True)]

        def run(task: tuple[int, int, int]) -> tuple[int, Result]:
            band, first, last = task
            state = random_state(self._settings.seed, _SEND, self._rounds, band, first)
            arguments = (self._scenes[band], self._edges[band], plans[band], (first, last), state)
            escapes = np.concatenate([send(*arguments), send_spikes(*arguments)])
            return band, keep(escapes, band)

        return spread(run, tasks, progress.report)

    def sources(self, mirrored_rays: Sequence[Array], muzzle: Vector, progress: Progress) -> SourceList:
        """The diffracted sound, together with each band's rays from images too weak to be traced alone."""
        effort = self._settings.effort
        escapes_per_cell = ESCAPES_PER_CELL * effort.rays / effort.resolution**2
        for wanted in TRIAL_ESCAPES_PER_CELL:
            parts = self._round(min(wanted, escapes_per_cell / 5), lambda rays, _: rays, progress.part(0, 0))
            trial = [np.concatenate([rays for own, rays in parts if own == band]) for band in range(BANDS)]
            self._planner.learn(trial)
        escapes_per_cell *= difficulty(np.concatenate(trial), self._last_plan, muzzle)
        worth = self._planner.cell_worth()
        mirrored = [
            escapes_of_mirrored(rays, self._cells, worth[band]) for band, rays in enumerate(mirrored_rays)
        ]
        known = np.concatenate(trial + mirrored, dtype=ESCAPE)
        known = known[known["worth"] > 0]
        box = self._scenes[0].range_body[0]
        corners = np.array([tuple(box["low"]), tuple(box["high"])])
        clusters = make_clusters(
            as_points(known["image"]), known["worth"].astype(float), known["cell"], corners, effort.clusters
        )

        def sampled(escapes: Array, band: int) -> tuple[Array, Array]:
            return as_samples(escapes, band, clusters)

        samples = [part for _, part in self._round(escapes_per_cell, sampled, progress.part(0.1, 0.9))]
        samples += [sampled(escapes, band) for band, escapes in enumerate(mirrored)]
        return merge(samples, clusters, self._cells, muzzle, self._settings.seed)
