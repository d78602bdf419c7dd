"""The steps of one trace: from bodies and a muzzle to the partial sources of a shot."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from leitgestand.acoustics.bands import BANDS
from leitgestand.core.cache import Entry
from leitgestand.core.kernels import Array, concatenated, record_type, spread, together
from leitgestand.core.progress import SILENT, Progress
from leitgestand.site.aims import ALONG_RANGE, Aim
from leitgestand.site.bodies import Body, inner_body

from .blast import Shot, aims_over_mean, band_shots, is_symmetric
from .geometry import BandGeometry, band_geometries
from .merge import scatter_source
from .mirrors import mirror_sources
from .packing import PackedList, pack, unpack
from .planning import HEARD
from .rounds import Rounds, Watcher
from .settings import Settings
from .source_list import BATCHES, ONE_AIM, SourceList, Spread, joined
from .symmetry import NO_TWINS, fold_mirrored_rays
from .transport import Transported, transport
from .vectors import TRANSPORT_KEY, Vector, random_state

# At standard quality. Bands that are hardly heard get fewer rays.
MUZZLE_RAYS = 120_000
EDGE_RAYS = 140_000
BAND_EFFORT = (0.1, 0.2, 0.6, 1.0, 1.4, 1.2, 0.5, 0.15)
FEWEST_OF_BATCH = 1000  # so that no single ray holds much of a band's energy

_LAST_ROUND = threading.Lock()  # which needs the most memory, and keeps all cores busy by itself

BALANCE = record_type([(name, "f8") for name in ("escaped", "absorbed", "scattered", "dropped")])


@dataclass(frozen=True)
class Trace:
    """The result for a shot with the energy 1 in each band."""

    packed: PackedList
    balance: Array  # of BALANCE, for each band
    spread: Spread = ONE_AIM

    @property
    def sources(self) -> SourceList:
        """The partial sources, unpacked anew."""
        return unpack(self.packed)

    def as_entry(self) -> Entry:
        """The trace as the cache holds it."""
        return self.packed._asdict() | {"balance": self.balance} | self.spread._asdict()

    @classmethod
    def of_entry(cls, entry: Entry) -> "Trace":
        """The trace from the cache."""
        packed = PackedList(*(entry[name] for name in PackedList._fields))
        return cls(packed, entry["balance"], Spread(entry["gains"], entry["shares"]))


def trace(
    bodies: Sequence[Body],
    muzzle: Vector,
    eccentricity: float,
    settings: Settings,
    progress: Progress = SILENT,
    watcher: Watcher | None = None,
    aims: Sequence[Aim] = ALONG_RANGE,
    pattern: Sequence[Sequence[float]] = (),
) -> Trace:
    """The partial sources of a shot with the energy 1 in each octave; of the mean shot, if it has several `aims`.

    `pattern` is the weapon's measured directivity, if it has one.

    Gl. 21 and Gl. 22 allow weak and steep ones to be dropped. None is, so the list serves a receiver on any slope.

    `watcher` is shown the escaped rays and their band before they are merged, from several threads.

    Where one side is traced for both, it sees only the rays of that side.
    """
    x, y, z = map(float, muzzle)
    shots = band_shots((x, y, z), eccentricity, pattern, aims)
    geometries = band_geometries(bodies, (x, y, z), settings)
    if not is_symmetric(shots[0]):
        geometries = [geometry._replace(twins=NO_TWINS) for geometry in geometries]
    bands = _transport(geometries, shots, settings, progress.part(0.05, 0.3))
    balance = np.zeros(BANDS, BALANCE)
    for name in ("escaped", "absorbed", "dropped"):
        balance[name] = [band.losses[name].mean() for band in bands]
    balance["scattered"] = [band.scattered.sum() / BATCHES for band in bands]

    rays = concatenated([band.mirrored_rays for band in bands])
    twins = geometries[0].twins
    if twins.sides == 2:
        fold_mirrored_rays(rays, twins)
    band_of_ray = np.repeat(np.arange(BANDS), [len(band.mirrored_rays) for band in bands])
    # Low rays reach the near receivers, and no other sound there is as weak.
    worth = rays["energy"] * HEARD[0, band_of_ray] / (0.02 + rays["direction"]["z"] ** 2)
    # Each of these leaves the cores idle at times.
    from_images, rounds = together(
        partial(mirror_sources, geometries, shots, rays, worth, settings),
        partial(Rounds, geometries, bands, balance["scattered"], settings),
    )
    mirrors, replaced = from_images
    remaining = [np.compress(~replaced & (band_of_ray == band), rays) for band in range(BANDS)]
    top = float(inner_body(bodies, (x, y, z))[1, 2])
    scattered = scatter_source([band.scattered for band in bands], (x, y, top), HEARD[0])
    by_launch = np.array([band.scattered_by_launch for band in bands])
    del bands, rays, worth, band_of_ray
    with _LAST_ROUND:
        diffracted = rounds.sources(remaining, (x, y, z), progress.part(0.4, 1.0), watcher)
    del rounds
    lists = [mirrors, *diffracted]
    sources = pack(joined([*lists, scattered]), twins, sum(len(own.beams) for own in lists) * (twins.sides - 1))
    return Trace(sources, balance, aims_over_mean(shots, by_launch, HEARD[0]))


def _transport(
    geometries: Sequence[BandGeometry], shots: Sequence[Shot], settings: Settings, progress: Progress
) -> list[Transported]:
    """Each band's deposits and mirrored rays of all batches together; losses and scattering by batch."""

    def run(task: int) -> Transported:
        band, batch = divmod(task, BATCHES)
        share = settings.effort.rays * BAND_EFFORT[band] / BATCHES
        rays = (max(round(MUZZLE_RAYS * share), FEWEST_OF_BATCH), max(round(EDGE_RAYS * share), FEWEST_OF_BATCH))
        state = random_state(settings.seed, TRANSPORT_KEY, task)
        result = transport(geometries[band], shots[band], rays, batch, state)
        result.deposits["energy"] /= BATCHES
        result.mirrored_rays["energy"] /= BATCHES
        return result

    results = spread(run, range(BANDS * BATCHES), progress.report)

    def gather(band: int) -> Transported:
        deposits, rays, losses, scattered, by_launch = zip(*results[band * BATCHES : (band + 1) * BATCHES], strict=True)
        return Transported(
            concatenated(deposits),
            concatenated(rays),
            concatenated(losses),
            np.array(scattered),
            np.sum(by_launch, axis=0),
        )

    return spread(gather, range(BANDS))
