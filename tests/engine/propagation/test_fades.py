"""Beams that fade into their neighbours give levels without steps."""

import numpy as np
import pytest

from leitgestand.propagation.levels import Propagator, open_paths
from leitgestand.tracer.source_list import BEAM, PULSE, SourceList
from tests.engine.support import box, heard, traced


def ring(azimuths, distance=600):
    return np.column_stack(
        [distance * np.cos(np.radians(azimuths)), distance * np.sin(np.radians(azimuths)), 0 * azimuths + 4]
    )


@pytest.mark.parametrize("border", [0, 100])
def test_two_beams_blend_linearly_across_their_border(border):
    beams, pulses = np.zeros(2, BEAM), np.zeros(2, PULSE)
    beams["azimuth"], beams["azimuth_width"], beams["z"] = (border - 5, border + 5), 10, 4
    beams["elevation_width"], beams["divergence"] = 180, 2
    beams["last_fade"][0] = beams["first_fade"][1] = 2
    pulses["beam"], pulses["energy"][:, 4] = (0, 1), (1e12, 5e12)
    levels = Propagator(SourceList(beams, pulses)).levels(open_paths(ring(border + np.array([-3, -1, 0, 0.5, 1, 3]))))
    assert 10 ** ((levels.exposure - levels.exposure[0]) / 10) == pytest.approx([1, 1, 3, 4, 5, 5], rel=0.01)


def test_the_level_behind_a_wall_has_no_steps():
    """With even beams, neighbours 2 m apart differ from a straight line by about 0.1 dB."""
    result = traced([box((-100, 100, 10, 10.2, 0, 5))], (0, 0, 1.6))
    levels = heard(result, ring(np.arange(60, 120, 0.2))).exposure
    assert np.abs(np.diff(levels, 2)).max() < 0.02
