"""Finds a place for each label of a map, where it covers no other and stays within the frame."""

import math
from collections.abc import Sequence

import numpy as np

from leitgestand.core.kernels import Array

_TURNS = np.radians([45, 135, 315, 225, 0, 180, 90, 270, 22, 68, 112, 158, 202, 248, 292, 338])
_DISTANCES = (4, 12, 22, 34, 48, 66, 90, 120)  # points between a mark and its label
GAP = 1.5  # points around a label


def placed(marks: Array, sizes: Array, frame: tuple[float, float], taken: Sequence[Sequence[float]]) -> Array:
    """Gives the centre of each label, or NaN where there is no room. Earlier labels get the nearer places.

    `marks` (n, 2) are what they name, `sizes` their widths and heights, and `taken` the boxes (left, bottom, right,
    top) that they must avoid, all in points from the frame's lower left corner.
    """
    boxes = np.concatenate([np.reshape(taken, (-1, 4)), np.hstack([marks - 2.5, marks + 2.5])])
    centres = np.full(marks.shape, np.nan)
    towards = np.array([(math.cos(turn), math.sin(turn)) for turn in _TURNS])
    for number, (mark, size) in enumerate(zip(marks, sizes, strict=True)):
        corner = size / 2 * towards / np.abs(towards).max(axis=1, keepdims=True)
        tried = np.concatenate([mark + distance * towards + corner for distance in _DISTANCES])
        low, high = tried - size / 2 - GAP, tried + size / 2 + GAP
        covers = ((low[:, None] < boxes[:, 2:]) & (high[:, None] > boxes[:, :2])).all(axis=2).any(axis=1)
        for place in np.flatnonzero(~covers & (low > 0).all(axis=1) & (high < frame).all(axis=1))[:1]:
            centres[number] = tried[place]
            boxes = np.vstack([boxes, [*low[place], *high[place]]])
    return centres
