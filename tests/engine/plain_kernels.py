"""Runs the kernels on tiny scenes. `test_without_jit` calls this compiled, and as a program with the JIT off."""

import json
import sys
from dataclasses import replace
from unittest import mock

import numpy as np

from leitgestand.acoustics.fast import whole_history
from leitgestand.core.kernels import IS_COMPILED, record_type
from leitgestand.models.ceiling.tmcc import Ceiling, under_ceiling
from leitgestand.models.enclosed.radiation import WAY, Building, radiate
from leitgestand.models.projectile import cone_rays
from leitgestand.propagation.levels import Propagator, open_paths
from leitgestand.propagation.outdoors import TARGET, Origin, Outdoors
from leitgestand.propagation.relief import Relief
from leitgestand.propagation.segments import SEGMENT, file_segments
from leitgestand.site.bodies import box_corners, make_body
from leitgestand.site.surfaces import SURFACES
from leitgestand.site.weapons import WEAPON_CLASSES
from leitgestand.tracer import mirrors, settings, tracing
from leitgestand.tracer.source_list import BEAM, PULSE, SourceList

MUZZLE = (5.0, 0.0, 1.6)
FLOOR = make_body("floor", box_corners([0, 10, -4, 4, -1, 0]), SURFACES["Gras"], is_floor=True)
WALLS = [make_body("wall", box_corners([3, 7, y, y + 0.5, 0, 3]), SURFACES["Holz"]) for y in (-3.5, 3)]
SHEET = replace(make_body("sheet", box_corners([1, 1.5, -1, 1, 0, 2]), SURFACES["Absorberelement"]), volume_loss=10.0)
# 19 receivers fill one packet and a part of the next.
POINTS = [(300 * np.cos(angle), 300 * np.sin(angle), 4) for angle in np.arange(19) / 3]


def tracer(diffraction="guideline"):
    """A whole trace with few rays, coarse directions, and one in 500 of the mirror images' cells."""
    all_cells = mirrors._cells_in
    with (
        mock.patch.dict(settings.EFFORTS, tiny=settings.Effort(rays=1e-4, resolution=0.12, clusters=3)),
        mock.patch.multiple(tracing, FEWEST_OF_BATCH=8),
        mock.patch("leitgestand.tracer.transport.MAX_ORDER", 2),
        mock.patch.object(mirrors, "_cells_in", lambda *arguments: all_cells(*arguments)[::500].copy()),
    ):
        coarse = settings.Settings("tiny", diffraction=diffraction, cap_angle=60.0, beam_blur=0.0)
        result = tracing.trace([FLOOR, *WALLS, SHEET], MUZZLE, 15.0, coarse)
    sources = result.sources.scaled(WEAPON_CLASSES["G"].band_energies())
    diffracted = sources.pulses[sources.pulses["route"]["edge"] > 0]
    return {
        "balance": np.array(result.balance.tolist()),
        "listed": result.sources.pulses["energy"].sum(axis=0),
        "diffracted pulses": len(diffracted),
        "levels": Propagator(sources).levels(open_paths(POINTS[1:4])).exposure,
    }


def wave_tracer():
    return tracer("wave")


def one_point():
    """140 dB at 2 kHz in all directions from 4 m high, and an echo 10 dB lower after 0.1 s."""
    beams, pulses = np.zeros(1, BEAM), np.zeros(2, PULSE)
    beams["x"], beams["z"], beams["azimuth_width"], beams["elevation_width"], beams["divergence"] = 0, 4, 360, 180, 2
    pulses["energy"][:, 5], pulses["delay"], pulses["batches"] = (1e14, 1e13), (0, 0.1), (40, 40, 40, 40, 40, 55, 0, 0)
    pulses["batches"][1] = 32
    return SourceList(beams, pulses)


def propagation():
    propagator, paths = Propagator(one_point()), open_paths(POINTS)
    levels = propagator.levels(paths, [(3, 0.08)], with_error=True)
    arrivals = propagator.arrivals(paths[0])
    _, classes = whole_history(arrivals.times, arrivals.energies, 2, 0.08)
    return {name: getattr(levels, name) for name in ("exposure", "maximum", "series_maximum", "error")} | {
        "classes": classes[:6]
    }


def outdoors():
    """Over a hill and a wall, across a border of the ground, and by way of a facade."""
    heights = np.zeros((20, 20), "f4")
    heights[:, 8] = 7
    ring = [(40, -40, 90, -40), (90, -40, 90, 40), (90, 40, 40, 40), (40, 40, 40, -40)]
    site = Outdoors(
        Relief(heights, -20.0, 100.0, 10.0),
        obstacles=file_segments(np.array([(120, -6, 120, 6, 9, 9, 0)], SEGMENT)),
        facades=np.array([(0, 50, 170, 50, 20, 20, 0)], SEGMENT),
        borders=file_segments(np.array([(*line, -1, -1, 0) for line in ring], SEGMENT)),
    )
    body = np.array([(-5, -5), (5, -5), (5, 5), (-5, 5)], float)
    paths = site.paths(Origin(0.0, 0.0, 2.0, 2.0, body), np.array([(150, 1, 4, 4), (30, -20, 4, 4)], TARGET))
    return {name: paths[name] for name in ("receiver", "loss", "source_ground", "receiver_ground")}


def ceiling():
    box = np.array([[-10, -15, 0], [300, 15, 6]])
    sources = under_ceiling(one_point(), Ceiling((-10, 300, -15, 15)), (0, 0, 1.6), box, 1)
    return {"levels": Propagator(sources).levels(open_paths(POINTS[1:4])).maximum}


def projectile():
    with mock.patch.object(cone_rays, "ROLL_STEP", 4.0):
        structures = cone_rays.structures_of([FLOOR, *WALLS, SHEET])
        free, over_edges = cone_rays.escaping(structures, np.array([(6.5, 0, 1.6), (1.6, 0, 1.6)]), np.full(2, 1.2))
    return {"free": free["share"].sum(axis=0), "over edges": over_edges["share"].sum(axis=0)}


def enclosed():
    """A roof and a wall, heard from before and behind the wall."""
    corner = ("f8", (3,))
    kind = [("part", "i8"), ("low", *corner), ("high", *corner), ("axis", "i8"), ("outward", "i8"), ("power", "f8")]
    parts = np.array([(0, (0, 0, 3), (9, 6, 3), 2, 1, 1), (1, (0, 6, 0), (9, 6, 3), 1, 1, 1)], record_type(kind))
    ways = np.array([(0, (4, 60, 4), 1, 0, 0), (1, (4, -60, 2), 1, 0, 0)], WAY)
    energies = np.zeros((2, 2))
    radiate(Building(parts, np.array([(0, 0, 0), (9, 6, 3)], float), 0.002), ways, energies)
    return {"levels": 10 * np.log10(energies)}


CASES = {case.__name__: case for case in (tracer, wave_tracer, propagation, outdoors, ceiling, projectile, enclosed)}

if __name__ == "__main__":
    assert not IS_COMPILED, "set NUMBA_DISABLE_JIT=1"
    json.dump({name: case() for name, case in CASES.items()}, sys.stdout, default=lambda array: array.tolist())
