"""Partial sources of the muzzle and its mirror images, traced for each direction in which they leave.

Their beams are narrow, sharp-edged and far louder than the diffracted sound around them, so that counting
random rays would leave them speckled. The random rays only find the images, and roughly where each shines.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from leitgestand.acoustics.bands import BANDS
from leitgestand.core.kernels import Array, Record, inner, kernel, record_type, spread

from .blast import Shot, launch_of, mean_factor
from .geometry import BandGeometry
from .ground_image import join_images
from .hierarchy import inverse
from .listeners import launch_angles, with_images
from .search import NO_WALL, Leg
from .settings import Settings
from .source_list import BEAM, PULSE, SourceList, in_tenths
from .vectors import GOLDEN, MIRROR_KEY, Vector, as_points, distance, dot, fraction, heading, load, random_state
from .walk import ESCAPED, LOGGED_FACES, make_walker, next_script, walk

MAX_IMAGES = 300
LOWEST, HIGHEST = -12.0, 36.0  # degrees; beyond, only the muzzle itself is traced in this way
SECTORS = 360
ELEVATIONS = np.unique(
    np.concatenate([np.arange(-90, 91.0), np.arange(-8, 16, 0.5), np.arange(-3, 7, 0.25)])
)  # limits of the rings
_FADES = np.minimum(np.diff(ELEVATIONS, prepend=-90), np.diff(ELEVATIONS, append=90))  # across each limit
_SINES = np.sin(np.radians((ELEVATIONS[1:] + ELEVATIONS[:-1]) / 2))
BLOCK = 4  # rings and sectors around a random ray that are searched
BLUR_ASPECT = 4  # degrees of azimuth for each degree of elevation, as in the cells of diffracted sound
NARROW_BLUR = 1.5  # degrees; up to it, the blur stays within a BLOCK
BRANCHES = 4  # absorbers at which both the reflected and the passing ray are followed
SAME_POINT = 2e-3  # m

IMAGE_CELL = record_type([("image", "i4"), ("ring", "i4"), ("sector", "i4")])


def mirror_sources(
    geometries: Sequence[BandGeometry], shots: Sequence[Shot], rays: Array, worth: Array, settings: Settings
) -> tuple[SourceList, Array]:
    """The partial sources of the images with the most `worth` in their rays, and which rays they replace."""
    directions = as_points(rays["direction"])
    elevations = np.degrees(np.arcsin(np.clip(directions[:, 2], -1, 1)))
    direct = rays["reflections"] == 0
    eligible = direct | ((elevations >= LOWEST) & (elevations < HIGHEST) & (rays["reflections"] < LOGGED_FACES))
    kept = np.compress(eligible, rays)
    _, first, image_of_ray = np.unique(_image_keys(kept), return_index=True, return_inverse=True)
    ranking = np.argsort(-np.bincount(image_of_ray, worth[eligible]), kind="stable")[:MAX_IMAGES]
    rank = np.full(len(first), -1)
    rank[ranking] = np.arange(len(ranking))
    images, image_of_ray = kept[first[ranking]], rank[image_of_ray]
    replaced = eligible.copy()
    replaced[eligible] = image_of_ray >= 0
    azimuths = np.degrees(np.arctan2(directions[replaced, 1], directions[replaced, 0]))
    blocks = _blocks_around(len(images), image_of_ray[image_of_ray >= 0], azimuths, elevations[replaced])
    blocks[images["reflections"] == 0, :2] = blocks[images["reflections"] == 0, -3:] = True  # few rays at the poles
    # Otherwise a listener also hears what leaves in other directions: turned, by interference, or blurred.
    if settings.listeners and not (settings.is_turned or geometries[0].is_wave or settings.beam_blur > NARROW_BLUR):
        heard = launch_angles(as_points(images["image"]), with_images(settings.listeners, geometries[0].twins.sides))
        blocks &= _blocks_around(len(images), np.arange(len(images))[:, None], *heard)
    cells = _cells_in(blocks, images)
    if geometries[0].twins.sides == 2:
        cells = cells[cells["sector"] < SECTORS // 2]
    subdivisions = max(2, round(3 * math.sqrt(settings.effort.rays)))

    # What a small cylinder catches, a larger one catches too. Absorbers past BRANCHES choose by chance.
    nested = bool(np.isinf(geometries[0].body_decay).all())

    def trace_run(start: int) -> Array:
        run = cells[start : start + 4096]
        energies, alive = np.zeros((len(run), BANDS)), np.ones((len(run), subdivisions), bool)
        for band in reversed(range(BANDS)):
            state = random_state(settings.seed, MIRROR_KEY, band, start)
            energies[:, band] = _trace_cells(
                geometries[band], shots[band], images, run, alive if nested else alive.copy(), state
            )
        return energies

    energies = np.concatenate(spread(trace_run, range(0, max(len(cells), 1), 4096)))
    for band, geometry in enumerate(geometries):
        if geometry.is_wave:
            join_images(geometry.floor[0], geometry.wavelength, images, cells, _SINES, energies[:, band])
    cells, energies = _blurred(cells, energies, settings.beam_blur)
    sources = _as_list(images, cells, energies, geometries[0].range_body)
    if len(shots[0].shares) > 1:
        _set_launches(shots[0], images, cells, sources.beams, sources.pulses)
    return sources, replaced


def _image_keys(rays: Array) -> Array:
    """One number for each ray, equal where two come from the same image, turned the same way."""
    key = np.zeros(len(rays), np.uint64)
    for name in ("image", "x_axis", "y_axis"):
        for axis in "xyz":
            # The odd offset keeps the round figures of a drawing away from where the rounding jumps.
            steps = np.floor(rays[name][axis] / SAME_POINT + 0.3183).astype(np.int64)
            key = key * np.uint64(0x9E3779B97F4A7C15) + steps.view(np.uint64)
    return key


def _blocks_around(images: int, image: Array, azimuths: Array, elevations: Array) -> Array:
    """(images, rings, sectors): the blocks of cells that hold some directions of each image, and those next to them."""
    rings = np.clip(np.searchsorted(ELEVATIONS, elevations, side="right") - 1, 0, len(ELEVATIONS) - 2)
    sectors = azimuths % 360 * SECTORS / 360
    blocks = np.zeros((images, len(ELEVATIONS) // BLOCK + 1, SECTORS // BLOCK), bool)
    blocks[image, rings // BLOCK, sectors.astype(int) % SECTORS // BLOCK] = True
    blocks |= np.roll(blocks, 1, axis=2) | np.roll(blocks, -1, axis=2)
    blocks[:, 1:] |= blocks[:, :-1].copy()
    blocks[:, :-1] |= blocks[:, 1:].copy()
    return blocks


def _cells_in(blocks: Array, images: Array) -> Array:
    wanted = blocks.repeat(BLOCK, axis=1).repeat(BLOCK, axis=2)[:, : len(ELEVATIONS) - 1]
    steep = (ELEVATIONS[:-1] < LOWEST) | (ELEVATIONS[:-1] >= HIGHEST)
    wanted &= ~((images["reflections"] > 0)[:, None] & steep)[:, :, None]
    cells = np.empty(np.count_nonzero(wanted), IMAGE_CELL)
    cells["image"], cells["ring"], cells["sector"] = np.nonzero(wanted)
    return cells


@inner
def _before_reflections(image: Record, direction: Vector) -> Vector:
    """The direction in which a ray leaves the muzzle, if it is to leave a mirror image in this one."""
    x_axis, y_axis = load(image.x_axis), load(image.y_axis)
    (xx, xy, xz), (yx, yy, yz) = x_axis, y_axis
    hand = -1.0 if image.reflections % 2 else 1.0
    z_axis = (hand * (xy * yz - xz * yy), hand * (xz * yx - xx * yz), hand * (xx * yy - xy * yx))
    return dot(direction, x_axis), dot(direction, y_axis), dot(direction, z_axis)


@kernel
def _set_launches(shot: Shot, images: Array, cells: Array, beams: Array, pulses: Array) -> None:
    for index in range(len(cells)):
        middle = heading(beams[index].azimuth, math.sin(math.radians(beams[index].elevation)))
        pulses[index].launch = launch_of(shot, _before_reflections(images[cells[index].image], middle))


@kernel
def _trace_cells(geometry: BandGeometry, shot: Shot, images: Array, cells: Array, alive: Array, state: Array) -> Array:
    """The energy that each image sends through each of its cells. `alive` marks the rays that still get out."""
    walker = make_walker(state, False)
    walker.script[0].length = BRANCHES
    energies = np.zeros(len(cells))
    for index in range(len(cells)):
        cell = cells[index]
        image = images[cell.image]
        lowest, highest = ELEVATIONS[cell.ring], ELEVATIONS[cell.ring + 1]
        low, high = math.sin(math.radians(lowest)), math.sin(math.radians(highest))
        count = alive.shape[1] if LOWEST <= lowest < HIGHEST else 1
        for ray in range(count):
            if not alive[index, ray]:
                continue
            across = fraction(0.5 + (ray - (count - 1) / 2) * GOLDEN)
            wanted = heading((cell.sector + across) * 360 / SECTORS, low + (ray + 0.5) / count * (high - low))
            launch = _before_reflections(image, wanted)
            leg, energy, more = Leg(shot.muzzle, launch, shot.muzzle, False, NO_WALL), 0.0, True
            while more:
                end = walk(geometry, walker, leg, 0.0, 1.0, False)
                if end.fate == ESCAPED and distance(end.image, load(image.image)) < SAME_POINT:
                    energy += end.energy if dot(end.direction, wanted) > 1 - 1e-9 else 0.0
                more = next_script(walker)
            alive[index, ray] = energy > 0
            share = (high - low) / (2 * SECTORS * count)  # Ω / 4π
            energies[index] += share * mean_factor(shot, launch) * energy
    return energies


def _overlaps(limits: Array, window: float) -> Array:
    """(to, from): the share of each interval's content that a moving average puts into each other one."""

    def ramp_integral(offset: Array) -> Array:
        inside = np.clip(offset + window / 2, 0, window)
        return inside**2 / (2 * window) + np.maximum(offset - window / 2, 0)

    shares = -np.diff(np.diff(ramp_integral(limits[:, None] - limits), axis=0), axis=1) / np.diff(limits)
    return np.where(shares > 1e-9, shares, 0)


@functools.lru_cache(maxsize=4)
def _blur(height: float) -> sparse.csr_array:
    """(to, from) over all cells. It keeps the energy, and an even intensity even."""
    rings = _overlaps(ELEVATIONS, height)
    np.fill_diagonal(rings, 0)
    # The exchange between two rings is made equal both ways, for their unequal solid angles.
    areas = np.diff(np.sin(np.radians(ELEVATIONS)))
    rings = np.minimum(rings * areas, (rings * areas).T) / areas
    rings += np.diag(1 - rings.sum(axis=0))
    around = _overlaps(np.arange(SECTORS + 1) * 360 / SECTORS, BLUR_ASPECT * height)[:, SECTORS // 2]
    sectors = np.array([np.roll(around, sector - SECTORS // 2) for sector in range(SECTORS)])
    return sparse.kron(sparse.csr_array(rings), sparse.csr_array(sectors), format="csr")


def _blurred(cells: Array, energies: Array, height: float) -> tuple[Array, Array]:
    """The cells with energy, and that energy, after averaging over a window `height` degrees high."""
    count = (len(ELEVATIONS) - 1) * SECTORS
    row, band = np.nonzero(energies)
    places = (cells["ring"][row] * SECTORS + cells["sector"][row], cells["image"][row] * BANDS + band)
    table = sparse.csr_array((energies[row, band], places), shape=(count, MAX_IMAGES * BANDS))
    table = (_blur(height) @ table if height > 0 else table).tocoo()
    image, band = np.divmod(table.col.astype(np.int64), BANDS)
    keys, row = np.unique(image * count + table.row, return_inverse=True)
    cells, energies = np.empty(len(keys), IMAGE_CELL), np.zeros((len(keys), BANDS))
    cells["image"], cells["ring"], cells["sector"] = keys // count, keys % count // SECTORS, keys % SECTORS
    energies[row, band] = table.data
    return cells, energies


def _as_list(images: Array, cells: Array, energies: Array, range_body: Array) -> SourceList:
    beams, pulses = np.zeros(len(cells), BEAM), np.zeros(len(cells), PULSE)
    for axis in "xyz":
        beams[axis] = np.round(images["image"][axis][cells["image"]], 3) + 0.0
    lowest, highest = ELEVATIONS[cells["ring"]], ELEVATIONS[cells["ring"] + 1]
    beams["azimuth"], beams["azimuth_width"] = (cells["sector"] + 0.5) * 360 / SECTORS, 360 / SECTORS
    beams["elevation"], beams["elevation_width"] = (lowest + highest) / 2, highest - lowest
    beams["divergence"] = 2
    beams["first_fade"] = beams["last_fade"] = 360 / SECTORS
    beams["lower_fade"], beams["upper_fade"] = _FADES[cells["ring"]], _FADES[cells["ring"] + 1]
    _set_blind_distances(beams, range_body)
    pulses["beam"], pulses["energy"] = np.arange(len(cells)), energies
    pulses["route"]["after"] = images["face"][cells["image"]]
    return SourceList(beams, pulses)


@kernel
def _set_blind_distances(beams: Array, range_body: Array) -> None:
    """d_u: to where the first of a beam's sides leaves the range body, seen from above."""
    low, high = range_body[0].low, range_body[0].high
    for beam in beams:
        nearest = np.inf
        for side in (-0.5, 0.5):
            per_x, per_y, _ = inverse(heading(beam.azimuth + side * beam.azimuth_width, 0.0))
            across_x = max((low.x - beam.x) * per_x, (high.x - beam.x) * per_x)
            nearest = min(nearest, across_x, max((low.y - beam.y) * per_y, (high.y - beam.y) * per_y))
        beam.blind_distance = in_tenths(max(nearest, 0.0))
