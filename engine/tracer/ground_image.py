"""The muzzle and its image in the floor as one coherent source, in the wave model."""

import math
from collections.abc import Sequence

import numpy as np

from leitgestand.core.kernels import Array, Record, X, Y, Z, inner, kernel
from leitgestand.site.bodies import Body

from .edges import span_inside
from .vectors import Vector, distance, load

SAME_HEIGHT = 5e-3  # m
_DOWN = np.array([0.0, 0.0, -1.0])


def floor_below(bodies: Sequence[Body], muzzle: Sequence[float]) -> tuple[float, int] | None:
    """The height of the level floor below a muzzle, and the number of its face. None if there is none."""
    found = []
    for index, body in enumerate(bodies):
        enter, leave = span_inside(body.planes, np.array(muzzle), _DOWN, 0.0)
        top = int(body.planes[:, Z].argmax())
        if body.is_floor and 0 <= enter < leave and body.planes[top, Z] > 1 - 1e-9:
            found.append((muzzle[Z] - enter, 6 * index + top))
    return max(found, default=None)


@inner
def coherence(factor: float, detour: float, sine: float, wavelength: float) -> float:
    """The mean over an octave of cos(phase) between a wave and its reflection, as far as the floor keeps the phase.

    `factor` is the floor's reflection factor, and `sine` that of the grazing angle. A floor with a loss has a finite
    impedance, and so turns the phase of flat rays. These add by their energies, as in the guideline.
    """
    admittance = (1 - factor) / (1 + factor)
    if sine <= admittance:
        return 0.0
    lowest = math.sqrt(2) * math.pi * detour / wavelength + 1e-9
    return (
        min((sine - admittance) / ((sine + admittance) * factor), 1.0)
        * (math.sin(2 * lowest) - math.sin(lowest))
        / lowest
    )


@inner
def gain_at_edge(floor: Record, wavelength: float, muzzle: Vector, image: Vector, point: Vector) -> float:
    """The factor by which the floor's interference changes what an image of the muzzle sends to an edge's point."""
    height = muzzle[Z] - floor.height
    if abs(abs(image[Z] - floor.height) - height) > SAME_HEIGHT or point[Z] < floor.height:
        return 1.0  # a slanting face has turned the pair
    straight = distance((image[X], image[Y], muzzle[Z]), point)
    reflected = distance((image[X], image[Y], floor.height - height), point)
    agreement = coherence(
        floor.factor, reflected - straight, (point[Z] - floor.height + height) / reflected, wavelength
    )
    return 1 + 2 * floor.factor / (1 + floor.factor**2) * agreement


@kernel
def join_images(floor: Record, wavelength: float, images: Array, cells: Array, sines: Array, energies: Array) -> None:
    """Add the interference of each image with its image in the floor to their `energies` in common direction cells.

    The cells are ordered by image, ring and sector; `sines` are those of the rings' elevations.
    """
    keys = (cells["image"].astype(np.int64) << 32) + (cells["ring"] << 16) + cells["sector"]
    for upper in range(len(images)):
        x, y, z = load(images[upper].image)
        for lower in range(len(images) if z > floor.height else 0):
            if distance(load(images[lower].image), (x, y, 2 * floor.height - z)) > SAME_HEIGHT:
                continue
            for one in range(np.searchsorted(keys, upper << 32), np.searchsorted(keys, upper + 1 << 32)):
                wanted = keys[one] + (lower - upper << 32)
                other = min(np.searchsorted(keys, wanted), len(keys) - 1)
                if keys[other] == wanted and energies[one] * energies[other] > 0:
                    sine = sines[cells[one].ring]
                    agreement = coherence(floor.factor, 2 * (z - floor.height) * sine, sine, wavelength)
                    gain = 1 + 2 * agreement * math.sqrt(energies[one] * energies[other]) / (
                        energies[one] + energies[other]
                    )
                    energies[one], energies[other] = gain * energies[one], gain * energies[other]
