"""Levels from the tracer's rays as they are: each is a partial source at its true point, with its own delay."""

from collections.abc import Sequence

import numpy as np

from leitgestand.core.kernels import Array, concatenated, spread
from leitgestand.propagation.levels import Propagator, open_paths
from leitgestand.site.situations import Situation
from leitgestand.tracer.cells import FOR_RAYS, Cells, cell_of, direction_cells, make_cells
from leitgestand.tracer.geometry import band_geometries
from leitgestand.tracer.settings import Settings
from leitgestand.tracer.source_list import BEAM, PULSE, SourceList, joined

from .particles import jit

RAY = np.dtype(
    [(name, "f4") for name in ("x", "y", "z", "azimuth", "elevation", "length", "delay", "energy")] + [("band", "i4")]
)


def _subset(listed: SourceList, chosen: Array) -> SourceList:
    """The chosen pulses with their beams."""
    kept, beam = np.unique(listed.pulses["beam"][chosen], return_inverse=True)
    part = SourceList(listed.beams[kept], listed.pulses[chosen])
    part.pulses["beam"] = beam
    return part


def parts_of(case: Situation, merged: SourceList, watched: Sequence[tuple[Array, int]]) -> tuple[Array, SourceList]:
    """The RAY records of both sides, and what is not made of them: the mirror images and the scatter source."""
    parts = []
    for escapes, band in watched:
        parts.append(own := np.empty(len(escapes), RAY))
        own["x"], own["y"], own["z"] = (escapes["image"][axis] for axis in "xyz")
        for name in ("azimuth", "elevation", "length", "delay"):
            own[name] = escapes[name]
        own["energy"], own["band"] = escapes["energy"] * case.weapon.band_energies()[band], band
    rays = concatenated(parts)
    if band_geometries(case.scene.bodies, case.muzzle, Settings())[0].twins.sides == 2:
        left = rays.copy()
        left["y"], left["azimuth"] = -rays["y"], 360 - rays["azimuth"]
        rays = concatenated([rays, left])
    all_round = (merged.beams["azimuth_width"] == 360)[merged.pulses["beam"]]
    return rays, _subset(merged, all_round | (merged.pulses["batches"].max(axis=1) == 0))


@jit
def _near(rays: Array, headings: Array, point: Array, cells: Cells, sizes: Array) -> tuple[Array, Array]:
    """The rays that pass near a point, and for each the cell of the direction in which the point hears its source."""
    x, y, cosine, sine, cone = headings
    is_facing = np.empty(len(x), np.bool_)
    for at in range(len(x)):
        dx, dy = point[0] - x[at], point[1] - y[at]
        is_facing[at] = abs(dx * sine[at] - dy * cosine[at]) < cone[at] * (dx * cosine[at] + dy * sine[at])
    near = np.flatnonzero(is_facing)
    heard_by, count = np.empty(len(near), np.int64), 0
    for ray in near:
        dx, dy = point[0] - x[ray], point[1] - y[ray]
        plan = np.hypot(dx, dy)
        arc = np.arcsin(min(np.hypot(plan, point[2] - rays[ray].z) / 1e4, 1))
        launch = np.degrees(np.arctan2(point[2] - rays[ray].z, plan) + arc)
        mirrored = np.degrees(np.arctan2(-point[2] - rays[ray].z, plan) + arc)
        off = min(abs(rays[ray].elevation - launch), abs(rays[ray].elevation - mirrored))
        if off < 15:
            cell = cell_of(cells, np.degrees(np.arctan2(dy, dx)) % 360, min(launch, 90))
            if off < sizes[1, cell] / 2 + 0.2:
                near[count], heard_by[count], count = ray, cell, count + 1
    return near[:count], heard_by[:count]


def levels(rays: Array, rest: SourceList, points: Array) -> Array:
    """(2, n): L_AFmax and L_AE at (n, 3) points. Each hears the rays within one cell of FOR_RAYS.

    The window has the size of the point's cell. With that of each ray's own, an even field would come out up to
    0.3 dB off where the cells grow.
    """
    cells = make_cells(FOR_RAYS, 1.0)
    own = direction_cells(cells)
    sines = np.minimum([own["lowest_sine"], own["lowest_sine"] + own["sine_width"]], 1)
    sizes = np.array([own["azimuth_width"], np.degrees(np.ptp(np.arcsin(sines), 0))])
    widest = np.maximum.reduceat(sizes[0], cells.first_cell[:-1])
    cone = np.tan(np.radians(0.8 * np.minimum(np.maximum(widest, 8), 60)))[
        np.searchsorted(cells.elevations[1:-1], rays["elevation"])
    ]
    turn = np.radians(rays["azimuth"])
    headings, others = np.array([rays["x"], rays["y"], np.cos(turn), np.sin(turn), cone], "f4"), Propagator(rest)

    def heard(point: Array) -> Array:
        near, cell = _near(rays, headings, point.astype("f4"), cells, sizes)
        own, beams, pulses = np.take(rays, near), np.zeros(len(near), BEAM), np.zeros(len(near), PULSE)
        for name in ("x", "y", "z", "azimuth", "elevation"):
            beams[name] = own[name]
        beams["azimuth_width"], beams["elevation_width"] = sizes[:, cell]
        beams["divergence"], beams["blind_distance"] = 2, own["length"]
        pulses["delay"], pulses["beam"] = own["delay"], np.arange(len(near))
        pulses["energy"][pulses["beam"], own["band"]] = own["energy"]
        path = open_paths(point)
        listed = joined([_subset(rest, np.unique(others.all_arrivals(path).pulses)), SourceList(beams, pulses)])
        found = Propagator(listed).levels(path)
        return np.concatenate([found.maximum, found.exposure])

    return np.transpose(spread(heard, points))
