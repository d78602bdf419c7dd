"""The part of a packed list that a few receivers may hear, so that the rest need not be unpacked."""

import numpy as np

from leitgestand.acoustics.downwind import ARC_RADIUS
from leitgestand.core.kernels import Array
from leitgestand.tracer.packing import PackedList, runs, unpack
from leitgestand.tracer.source_list import SourceList

FEW_PATHS = 32  # with more, unpacking all is quicker
_MARGIN = 0.02  # degrees, for the rounding of the kernels that select exactly


def _facing(packed: PackedList, fan_count: int, x: Array, y: Array, z: Array) -> Array:
    """The numbers of those beams of the first fans that shine on any of the points, or on its mirror image (5.7.2)."""
    fans = packed.fans[:fan_count]
    dx, dy = x[:, None] - fans["x"], y[:, None] - fans["y"]
    plan, fits = np.sqrt(dx**2 + dy**2), np.zeros(dx.shape, bool)
    reach = (fans["elevation_width"] + np.maximum(fans["lower_fade"], fans["upper_fade"])) / 2 + _MARGIN
    for rise in (z[:, None] - fans["z"], -z[:, None] - fans["z"]):
        arc = np.arcsin(np.minimum(np.sqrt(plan**2 + rise**2) / (2 * ARC_RADIUS), 1))
        fits |= np.abs(np.minimum(np.degrees(np.arctan2(rise, plan) + arc), 90) - fans["elevation"]) <= reach
    fan = np.nonzero(fits)[1]
    counts = np.diff(packed.first_beam)[fan]
    beams = runs(packed.first_beam[fan], counts)
    sectors, sector = packed.sectors, packed.sector[beams]
    off = np.repeat(np.degrees(np.arctan2(dy[fits], dx[fits])), counts) - sectors["azimuth"][sector]
    reach = (sectors["azimuth_width"] + np.maximum(sectors["first_fade"], sectors["last_fade"])) / 2 + _MARGIN
    return np.unique(beams[np.abs((off + 180) % 360 - 180) <= reach[sector]])


def heard_along(packed: PackedList, paths: Array) -> SourceList:
    """A list with all partial sources that arrive along some paths. It may have others too."""
    if len(paths) > FEW_PATHS:
        return unpack(packed)
    x, y, z = paths["x"], paths["y"], paths["z"]
    return unpack(
        packed, (_facing(packed, int(packed.twin_fans), x, -y, z), _facing(packed, len(packed.fans), x, y, z))
    )
