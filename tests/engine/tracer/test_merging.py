"""Merging keeps the energy, and an even field even. So does the reference that it is validated against."""

import numpy as np
import pytest

from benchmarks import unmerged
from leitgestand.propagation.levels import Propagator, open_paths
from leitgestand.tracer.cells import FOR_BEAMS, FOR_RAYS, beams_of, direction_cells, make_cells
from leitgestand.tracer.outgoing import ESCAPE
from leitgestand.tracer.rare_rays import MOST_PARTS, RareRays
from leitgestand.tracer.source_list import BEAM, PULSE, SourceList

DISTANCES, AZIMUTHS = np.linspace(900, 4900, 23), np.radians(np.arange(23) * 16.0)
POINTS = np.column_stack([DISTANCES * np.cos(AZIMUTHS), DISTANCES * np.sin(AZIMUTHS), np.full(23, 4.0)])
ENERGY = 1e14


def listed(beams, shares):
    pulses = np.zeros(len(beams), PULSE)
    pulses["beam"], pulses["energy"][:, 1], beams["z"] = np.arange(len(beams)), ENERGY * shares, 2
    return SourceList(beams, pulses)


def exposure(sources):
    return Propagator(sources).levels(open_paths(POINTS)).exposure


def all_round(share=1.0):
    beams = np.zeros(1, BEAM)
    beams["azimuth_width"], beams["elevation_width"], beams["divergence"] = 360, 180, 2
    return listed(beams, share)


@pytest.mark.parametrize("resolution", [0.55, 1, 1.3])
def test_the_beams_of_an_even_source_sound_like_one(resolution):
    cells = make_cells(FOR_BEAMS, resolution)
    shares = direction_cells(cells)["solid_angle"] / (4 * np.pi)
    assert shares.sum() == pytest.approx(1)
    assert exposure(listed(beams_of(cells), shares)) == pytest.approx(exposure(all_round()), abs=0.01)


def test_the_unmerged_rays_of_an_even_source_sound_like_one():
    count = 2_000_000
    rays, rank = np.zeros(count, unmerged.RAY), np.arange(count) + 0.5
    rays["azimuth"], rays["elevation"] = rank * 137.50776405 % 360, np.degrees(np.arcsin(2 * rank / count - 1))
    rays["z"], rays["band"], rays["energy"] = 2, 1, ENERGY / count
    _, found = unmerged.levels(rays, all_round(1e-9), POINTS)
    assert found == pytest.approx(exposure(all_round()), abs=0.1)  # 200 rays or more fall into a window


def test_a_rare_strong_ray_is_spread_around_its_direction_with_its_energy():
    cells = make_cells(FOR_RAYS, 1.0)
    cell = int(np.argmax(cells.need))
    rays = np.zeros(2, ESCAPE)
    rays["cell"], rays["azimuth"], rays["energy"], rays["worth"] = cell, 90, (1, 6), (0.009, 0.5)
    parts = RareRays(cells, 0.01).spread(rays)
    assert rays["worth"].tolist() == pytest.approx([0.009, 0])
    assert len(parts) == MOST_PARTS
    assert parts["energy"].sum() == pytest.approx(6)
    beam = beams_of(cells)[cell]
    assert np.ptp(parts["azimuth"]) > 4 * beam["azimuth_width"]
    assert parts["azimuth"].mean() == pytest.approx(90, abs=beam["azimuth_width"] / 2)
    assert parts["elevation"].mean() == pytest.approx(0, abs=beam["elevation_width"] / 2)
