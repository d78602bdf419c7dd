"""The directions in which some receivers hear a range, so that a draft for them can spare the others."""

from collections.abc import Sequence

import numpy as np

from leitgestand.acoustics.downwind import ARC_RADIUS
from leitgestand.core.kernels import Array, X, Y, Z

from .cells import Cells, limits_of
from .vectors import Vector

UNHEARD = 0.03  # share of their rays that the other directions keep, since a far mirror image may be heard in them


def with_images(listeners: Sequence[Vector], sides: int) -> Array:
    """(n, 3): the listeners and their images in the ground (5.7.2); on both sides, if one is traced for both."""
    flips = [(1, y, z) for y in (1, -1)[:sides] for z in (1, -1)]
    return np.reshape(np.array(listeners)[:, None] * flips, (-1, 3))


def launch_angles(sources: Array, listeners: Array) -> tuple[Array, Array]:
    """(sources, listeners): azimuth and elevation in degrees at which the arc of 5.7.2 leaves each for each."""
    way = listeners - sources[:, None]
    arc = np.arcsin(np.minimum(np.linalg.norm(way, axis=2) / (2 * ARC_RADIUS), 1))
    rise = np.arctan2(way[..., Z], np.hypot(way[..., X], way[..., Y]))
    return np.degrees(np.arctan2(way[..., Y], way[..., X])), np.minimum(np.degrees(rise + arc), 90)


def wrapped(degrees: Array) -> Array:
    """Angles from −180° to 180°."""
    return (degrees + 180) % 360 - 180


def focused(cells: Cells, box: Array, listeners: Array, is_turned: bool) -> Cells:
    """The cells, with little need where no listener hears the range body `box`, or its images in floor and sides."""
    (x0, y0, _), (x1, y1, top) = box
    if is_turned:
        listeners = np.concatenate([listeners, listeners * (-1, -1, 1) + (x0 + x1, y0 + y1, 0)])
    x, y = np.linspace(x0, x1, 9), np.linspace(y0 - (y1 - y0) / 2, y1 + (y1 - y0) / 2, 5)
    azimuths, elevations = launch_angles(np.reshape(np.meshgrid(x, y, (-top, top)), (3, -1)).T, listeners)
    middles = launch_angles(box.mean(axis=0, keepdims=True), listeners)[0][0]
    reaches = np.abs(wrapped(azimuths - middles)).max(axis=0)
    first, last, lowest, highest = limits_of(cells)[:, :, None]
    # A beam fades into its neighbours, so those are heard too.
    is_heard = np.abs(wrapped((first + last) / 2 - middles)) < reaches + 1.2 * (last - first)
    fade = 0.7 * (highest - lowest)
    is_heard &= (lowest - fade < elevations.max(axis=0)) & (highest + fade > elevations.min(axis=0))
    return cells._replace(need=cells.need * np.where(is_heard.any(axis=1), 1, UNHEARD))
