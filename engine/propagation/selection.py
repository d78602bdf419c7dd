"""The part of a packed list that a few receivers may hear, so that the rest need not be unpacked."""

import numpy as np

from leitgestand.core.kernels import Array
from leitgestand.tracer.listeners import launch_angles, wrapped
from leitgestand.tracer.packing import PackedList, runs, unpack
from leitgestand.tracer.source_list import SourceList
from leitgestand.tracer.vectors import as_points

FEW_PATHS = 32  # with more, unpacking all is quicker
_MARGIN = 0.02  # degrees, for the rounding of the kernels that select exactly


def _facing(packed: PackedList, fan_count: int, points: Array) -> Array:
    """The numbers of those beams of the first fans that shine on any of the points, or on its mirror image (5.7.2)."""
    fans = packed.fans[:fan_count]
    reach = (fans["elevation_width"] + np.maximum(fans["lower_fade"], fans["upper_fade"])) / 2 + _MARGIN
    azimuths, straight = launch_angles(as_points(fans), points)
    _, mirrored = launch_angles(as_points(fans), points * (1, 1, -1))
    fits = (np.abs(np.array([straight, mirrored]) - fans["elevation"][:, None]) <= reach[:, None]).any(axis=0)
    fan = np.nonzero(fits)[0]
    counts = np.diff(packed.first_beam)[fan]
    beams = runs(packed.first_beam[fan], counts)
    sectors, sector = packed.sectors, packed.sector[beams]
    off = np.repeat(azimuths[fits], counts) - sectors["azimuth"][sector]
    reach = (sectors["azimuth_width"] + np.maximum(sectors["first_fade"], sectors["last_fade"])) / 2 + _MARGIN
    return np.unique(beams[np.abs(wrapped(off)) <= reach[sector]])


def heard_along(packed: PackedList, paths: Array) -> SourceList:
    """A list with all partial sources that arrive along some paths. It may have others too."""
    if len(paths) > FEW_PATHS:
        return unpack(packed)
    points = as_points(paths)
    twins = _facing(packed, int(packed.twin_fans), points * (1, -1, 1))
    return unpack(packed, (twins, _facing(packed, len(packed.fans), points)))
