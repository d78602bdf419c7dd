"""Partial sources of the muzzle and its mirror images, traced for each direction in which they leave.

Their beams are narrow, sharp-edged and far louder than the diffracted sound around them, so that counting
random rays would leave them speckled. The random rays only find the images, and roughly where each shines.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...acoustics.bands import BANDS
from ...kernels import Array, kernel, spread
from ..source_list import BEAM, PULSE, SourceList, joined
from ..weapons import directivity
from .scenery import Scenery
from .search import NO_WALL, Leg
from .settings import Settings
from .transport import Shot
from .vectors import GOLDEN, as_points, distance, dot, fraction, heading, load, random_state
from .walk import ESCAPED, LOGGED_FACES, make_walker, walk

MAX_IMAGES = 300
LOWEST, HIGHEST = -12.0, 36.0  # degrees; beyond, only the muzzle itself is traced in this way
SECTORS = 360
ELEVATIONS = np.unique(
    np.concatenate([np.arange(-90, 91.0), np.arange(-8, 16, 0.5), np.arange(-3, 7, 0.25)])
)  # limits of the rings
BLOCK = 4  # rings and sectors around a random ray that are searched
SAME_POINT = 2e-3  # m

IMAGE_CELL = np.dtype([("image", "i4"), ("ring", "i4"), ("sector", "i4")])


def mirror_sources(
    sceneries: Sequence[Scenery], shot: Shot, rays: Array, worth: Array, settings: Settings
) -> tuple[SourceList, Array]:
    """The partial sources of the images with the most `worth` in their rays, and which rays they replace."""
    directions = as_points(rays["direction"])
    elevations = np.degrees(np.arcsin(np.clip(directions[:, 2], -1, 1)))
    direct = rays["reflections"] == 0
    eligible = direct | ((elevations >= LOWEST) & (elevations < HIGHEST) & (rays["reflections"] < LOGGED_FACES))
    kept = rays[eligible]
    _, first, image_of_ray = np.unique(_image_keys(kept), return_index=True, return_inverse=True)
    ranking = np.argsort(-np.bincount(image_of_ray, worth[eligible]), kind="stable")[:MAX_IMAGES]
    rank = np.full(len(first), -1)
    rank[ranking] = np.arange(len(ranking))
    images, image_of_ray = kept[first[ranking]], rank[image_of_ray]
    replaced = eligible.copy()
    replaced[eligible] = image_of_ray >= 0
    cells = _cells_around(image_of_ray[image_of_ray >= 0], directions[replaced], elevations[replaced], images)
    subdivisions = max(2, round(3 * math.sqrt(settings.effort.rays)))

    def trace_run(start: int) -> SourceList:
        run = cells[start : start + 4096]
        energies, reach = np.zeros((len(run), BANDS), np.float32), np.full(len(run), np.inf)
        for band, scenery in enumerate(sceneries):
            state = random_state(settings.seed, band, start)
            energies[:, band] = _trace_cells(scenery, shot, images, run, subdivisions, reach, state)
        lit = energies.any(axis=1)
        return _as_list(images, run[lit], energies[lit], reach[lit])

    return joined(spread(trace_run, range(0, max(len(cells), 1), 4096))), replaced


def _image_keys(rays: Array) -> Array:
    """One number for each ray, equal where two come from the same image, turned the same way."""
    key = np.zeros(len(rays), np.uint64)
    for name in ("image", "x_axis", "y_axis"):
        for axis in "xyz":
            # The odd offset keeps the round figures of a drawing away from where the rounding jumps.
            steps = np.floor(rays[name][axis] / SAME_POINT + 0.3183).astype(np.int64)
            key = key * np.uint64(0x9E3779B97F4A7C15) + steps.view(np.uint64)
    return key


def _cells_around(image_of_ray: Array, directions: Array, elevations: Array, images: Array) -> Array:
    rings = np.clip(np.searchsorted(ELEVATIONS, elevations, side="right") - 1, 0, len(ELEVATIONS) - 2)
    sectors = np.degrees(np.arctan2(directions[:, 1], directions[:, 0])) % 360 * SECTORS / 360
    blocks = np.zeros((len(images), len(ELEVATIONS) // BLOCK + 1, SECTORS // BLOCK), bool)
    blocks[image_of_ray, rings // BLOCK, sectors.astype(int) % SECTORS // BLOCK] = True
    blocks |= np.roll(blocks, 1, axis=2) | np.roll(blocks, -1, axis=2)
    blocks[:, 1:] |= blocks[:, :-1].copy()
    blocks[:, :-1] |= blocks[:, 1:].copy()
    blocks[images["reflections"] == 0, :2] = blocks[images["reflections"] == 0, -3:] = True  # few rays at the poles
    wanted = blocks.repeat(BLOCK, axis=1).repeat(BLOCK, axis=2)[:, : len(ELEVATIONS) - 1]
    steep = (ELEVATIONS[:-1] < LOWEST) | (ELEVATIONS[:-1] >= HIGHEST)
    wanted &= ~((images["reflections"] > 0)[:, None] & steep)[:, :, None]
    cells = np.empty(np.count_nonzero(wanted), IMAGE_CELL)
    cells["image"], cells["ring"], cells["sector"] = np.nonzero(wanted)
    return cells


@kernel
def _trace_cells(
    scenery: Scenery, shot: Shot, images: Array, cells: Array, subdivisions: int, reach: Array, state: Array
) -> Array:
    """The energy that each image sends through each of its cells. Lowers `reach` to where it gets out."""
    walker = make_walker(state)
    energies = np.zeros(len(cells))
    for index in range(len(cells)):
        cell = cells[index]
        image = images[cell.image]
        x_axis, y_axis = load(image.x_axis), load(image.y_axis)
        (xx, xy, xz), (yx, yy, yz) = x_axis, y_axis
        hand = -1.0 if image.reflections % 2 else 1.0
        z_axis = (hand * (xy * yz - xz * yy), hand * (xz * yx - xx * yz), hand * (xx * yy - xy * yx))
        lowest, highest = ELEVATIONS[cell.ring], ELEVATIONS[cell.ring + 1]
        low, high = math.sin(math.radians(lowest)), math.sin(math.radians(highest))
        count = subdivisions if LOWEST <= lowest < HIGHEST else 1
        for ray in range(count):
            across = fraction(0.5 + (ray - (count - 1) / 2) * GOLDEN)
            wanted = heading((cell.sector + across) * 360 / SECTORS, low + (ray + 0.5) / count * (high - low))
            launch = (dot(wanted, x_axis), dot(wanted, y_axis), dot(wanted, z_axis))
            end = walk(scenery, walker, Leg(shot.muzzle, launch, shot.muzzle, False, NO_WALL), 0.0, 1.0, False)
            if end.fate != ESCAPED or dot(end.direction, wanted) < 1 - 1e-9:
                continue
            if distance(end.image, load(image.image)) < SAME_POINT:
                share = (high - low) / (2 * SECTORS * count)  # Ω / 4π
                energies[index] += share * directivity(-launch[0], shot.eccentricity) * end.energy
                reach[index] = min(reach[index], end.length)
    return energies


def _as_list(images: Array, cells: Array, energies: Array, reach: Array) -> SourceList:
    beams, pulses = np.zeros(len(cells), BEAM), np.zeros(len(cells), PULSE)
    for axis in "xyz":
        beams[axis] = np.round(images["image"][axis][cells["image"]], 3)
    lowest, highest = ELEVATIONS[cells["ring"]], ELEVATIONS[cells["ring"] + 1]
    beams["azimuth"], beams["azimuth_width"] = (cells["sector"] + 0.5) * 360 / SECTORS, 360 / SECTORS
    beams["elevation"], beams["elevation_width"] = (lowest + highest) / 2, highest - lowest
    beams["divergence"], beams["blind_distance"] = 2, np.floor(reach * 10) / 10
    pulses["beam"], pulses["energy"] = np.arange(len(cells)), energies
    return SourceList(beams, pulses)
