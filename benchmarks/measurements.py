"""The experiments behind docs/validation.md. Each returns plain numbers."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from leitgestand.acoustics.bands import to_level
from leitgestand.core.kernels import Array, concatenated
from leitgestand.propagation.levels import Propagator, ShotLevels, open_paths
from leitgestand.site.bodies import box_corners, make_body
from leitgestand.site.firing import STANCE_HEIGHTS, ZONES
from leitgestand.site.situations import Situation
from leitgestand.site.surfaces import SURFACES
from leitgestand.site.weapons import WEAPON_CLASSES
from leitgestand.tracer.cells import direction_cells, make_cells
from leitgestand.tracer.geometry import band_geometries
from leitgestand.tracer.rounds import Watcher
from leitgestand.tracer.settings import Settings
from leitgestand.tracer.source_list import BEAM, PULSE, SourceList, joined
from leitgestand.tracer.tracing import trace
from leitgestand.tracer.vectors import as_points

from . import cases, particles

SEEDS = 10
UNMERGED_SEEDS = 3
# Particles for each type, and the bearings of their receivers from the range's rear, in degrees.
PARTICLES = {"A": 30_000_000, "D": 12_000_000, "N": 12_000_000}
PARTICLE_BEARINGS = (30, 60, 90, 120, 150)
PARTICLE_DISTANCE = 400.0
PARTICLE_WINDOW = (12.0, 1.0)
TERRAIN_RISE = np.array([5, 14, 4, 2])  # Table 13

CHANGES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "berm_height 4 → 5 m": ({"berm_height": 5.0}, {}),
    "berm_crown 1 → 0 m": ({"berm_crown": 0.0}, {}),
    "berm_slope 1.5 → 2": ({"berm_slope": 2.0}, {}),
    "baffle_bottom 2.7 → 3.2 m": ({"baffle_bottom": 3.2}, {}),
    "baffle_top 5 → 6 m": ({"baffle_top": 6.0}, {}),
    "baffle_thickness 0.25 → 0.02 m": ({"baffle_thickness": 0.02}, {}),
    "height_baffles, each 5 m farther back": ({"height_baffles": [75, 95, 120, 145, 170, 195, 220, 245]}, {}),
    "baffle_surface → Absorberelement": ({"baffle_surface": "Absorberelement"}, {}),
    "wall_height 5 → 6 m": ({"wall_height": 6.0}, {}),
    "trap_height 7 → 8 m": ({"trap_height": 8.0}, {}),
    "floor_drop 0 → 1 m": ({"floor_drop": 1.0}, {}),
    "sides berms → walls": ({"sides": "walls"}, {}),
    "cylinder_radius 1 → 0.5": ({}, {"cylinder_radius": 0.5}),
    "cap_angle 5 → 2.5°": ({}, {"cap_angle": 2.5}),
    "cap_angle 5 → 10°": ({}, {"cap_angle": 10.0}),
    "beam_blur 1 → 0°": ({}, {"beam_blur": 0.0}),
}


def sources(case: Situation, settings: Settings, watcher: Watcher | None = None) -> SourceList:
    result = trace(case.scene.bodies, case.muzzle, case.weapon.eccentricity, settings, watcher=watcher, aims=case.aims)
    return result.sources.scaled(case.weapon.band_energies())


def heard(listed: SourceList, points: Array) -> ShotLevels:
    return Propagator(listed).levels(open_paths(points), with_error=True)


def _subset(listed: SourceList, chosen: Array) -> SourceList:
    """The chosen pulses with their beams."""
    kept, beam = np.unique(listed.pulses["beam"][chosen], return_inverse=True)
    part = SourceList(listed.beams[kept], listed.pulses[chosen])
    part.pulses["beam"] = beam
    return part


@particles.jit
def _facing(rays: Array, point: Array) -> Array:
    """Which rays lead roughly to a point. The rows are x, y, cos and sin of the azimuth, and tan of the half width."""
    x, y, cosine, sine, cone = rays
    found = np.empty(len(x), np.bool_)
    for ray in range(len(x)):
        dx, dy = point[0] - x[ray], point[1] - y[ray]
        found[ray] = abs(dx * sine[ray] - dy * cosine[ray]) < cone[ray] * (dx * cosine[ray] + dy * sine[ray])
    return np.flatnonzero(found)


def _plan(x: Array, y: Array, azimuth: Array, width: Array) -> Array:
    turn, cone = np.radians(azimuth), np.tan(np.radians(np.minimum(width, 60) / 2 + 0.1))
    return np.array([x, y, np.cos(turn), np.sin(turn), cone], "f4")


def _unmerged(case: Situation, merged: SourceList, rays: list[tuple[Array, int]], points: Array) -> Array:
    """L_AFmax with each ray as a partial source of its own: from its true point, as wide as a cell."""
    escapes = concatenated([part for part, _ in rays])
    bands = np.concatenate([np.full(len(part), band) for part, band in rays])
    if band_geometries(case.scene.bodies, case.muzzle, Settings())[0].twins.sides == 2:
        left = escapes.copy()
        left["image"]["y"], left["azimuth"] = -escapes["image"]["y"], 360 - escapes["azimuth"]
        escapes, bands = concatenated([escapes, left]), np.tile(bands, 2)
    cells = direction_cells(make_cells(1.0))
    sines = np.minimum([cells["lowest_sine"], cells["lowest_sine"] + cells["sine_width"]], 1)
    widths, heights = cells["azimuth_width"][escapes["cell"]], np.degrees(np.ptp(np.arcsin(sines), 0))[escapes["cell"]]
    # What is not made of these rays: the mirror images, and the scatter source.
    all_round = (merged.beams["azimuth_width"] == 360)[merged.pulses["beam"]]
    images, scattered = _subset(merged, merged.pulses["batches"].max(axis=1) == 0), _subset(merged, all_round)
    x, y, azimuth, width, fade = (images.beams[name] for name in ("x", "y", "azimuth", "azimuth_width", "first_fade"))
    of_images = _plan(x, y, azimuth, width + fade)
    (x, y, z), elevations = as_points(escapes["image"]).astype("f4").T.copy(), escapes["elevation"].copy()
    of_rays, levels = _plan(x, y, escapes["azimuth"], widths), []
    for point in points.astype("f4"):
        near = _facing(of_rays, point)
        plan = np.hypot(point[0] - x[near], point[1] - y[near])
        launch = np.degrees(np.arctan2(-z[near], plan) + np.arcsin(np.minimum(plan / 1e4, 1)))
        near = near[np.abs(elevations[near] - launch) < heights[near] + np.degrees(point[2] / plan) + 0.5]
        own, beams, pulses = np.take(escapes, near), np.zeros(len(near), BEAM), np.zeros(len(near), PULSE)
        beams["x"], beams["y"], beams["z"], beams["divergence"] = x[near], y[near], z[near], 2
        beams["azimuth"], beams["azimuth_width"] = own["azimuth"], widths[near]
        beams["elevation"], beams["elevation_width"] = own["elevation"], heights[near]
        beams["blind_distance"], pulses["delay"], pulses["beam"] = own["length"], own["delay"], np.arange(len(near))
        pulses["energy"][pulses["beam"], bands[near]] = own["energy"] * case.weapon.band_energies()[bands[near]]
        listed = joined([_subset(images, _facing(of_images, point)), scattered, SourceList(beams, pulses)])
        levels.append(Propagator(listed).levels(open_paths(point)).maximum[0])
    return np.array(levels)


def convergence(kind: str) -> dict[str, Any]:
    """L_AFmax on the rings: for each seed at standard with its estimated error, unmerged, at draft and at fine."""
    case = cases.situation(kind)
    points = cases.rings(case)
    found: dict[str, Any] = {"standard": [], "error": [], "unmerged": []}
    rays: list[tuple[Array, int]] = []
    for seed in range(SEEDS):
        rays.clear()
        watcher = (lambda part, band: rays.append((part, band))) if seed < UNMERGED_SEEDS else None
        listed = sources(case, Settings(seed=seed), watcher)
        levels = heard(listed, points)
        found["standard"].append(levels.maximum)
        found["error"].append(levels.error)
        if watcher:
            found["unmerged"].append(_unmerged(case, listed, rays, points))
    rays.clear()
    return found | {
        quality: heard(sources(case, Settings(quality, SEEDS)), points).maximum for quality in ("draft", "fine")
    }


def second_implementation(kind: str) -> dict[str, Any]:
    """Both tracers on both sides of the range. The engine is averaged over the particles' window of azimuth."""
    case = cases.situation(kind)

    def ring(turned: float) -> Array:
        angles = np.radians(np.outer([1, -1], PARTICLE_BEARINGS).ravel() + turned)
        x, y = case.muzzle[0] + PARTICLE_DISTANCE * np.cos(angles), PARTICLE_DISTANCE * np.sin(angles)
        return np.column_stack([x, y, np.full(len(x), 4.0)])

    def both_sides(levels: Array) -> Array:
        return to_level((10 ** (np.reshape(levels, (-1, len(PARTICLE_BEARINGS))) / 10)).mean(axis=0))

    turns = ((np.arange(12) + 0.5) / 12 - 0.5) * PARTICLE_WINDOW[0]
    engine = heard(sources(case, Settings()), np.concatenate([ring(turned) for turned in turns]))
    plain = particles.levels(case.scene.bodies, case.muzzle, case.weapon, ring(0), PARTICLES[kind], PARTICLE_WINDOW)
    return {
        "engine": [both_sides(engine.exposure), both_sides(engine.maximum)],
        "particles": [both_sides(plain[:, 0]), both_sides(plain[:, 1])],
        "error": np.hypot(*plain[:, 2].reshape(2, -1)) / 2,
    }


def example() -> dict[str, Any]:
    case = cases.situation("A")
    listed = sources(case, Settings())
    flat = heard(listed, cases.EXAMPLE_RECEIVERS)
    raised = heard(listed, cases.EXAMPLE_RECEIVERS + np.outer(TERRAIN_RISE, (0, 0, 1)))
    changes = {}
    for name, (keys, readings) in CHANGES.items():
        changed = sources(cases.situation("A", **keys), replace(Settings(), **readings))
        changes[name] = heard(changed, cases.EXAMPLE_RECEIVERS).maximum - flat.maximum
    wave = heard(sources(case, Settings(diffraction="wave")), cases.EXAMPLE_RECEIVERS)
    levels = {"maximum": flat.maximum, "exposure": flat.exposure, "raised": raised.maximum, "wave": wave.maximum}
    return levels | {"changes": changes}


def scenes(reference: Path) -> list[dict[str, Any]]:
    rows = []
    for scene in json.loads((reference / "range_scenes.json").read_text()):
        bodies = [
            make_body("", box_corners(b["box"]), SURFACES[b["surface"]], is_floor=b["box"][5] <= 0)
            for b in scene["bodies"]
        ]
        muzzle, points = (
            (ZONES[scene["zone"]][1], 0, STANCE_HEIGHTS[scene["stance"]]),
            np.array([r["xyz"] for r in scene["receivers"]]),
        )
        weapon = replace(WEAPON_CLASSES["G"], **scene["weapon"])
        blurred, sharp = (
            heard(
                trace(bodies, muzzle, weapon.eccentricity, Settings(beam_blur=blur)).sources.scaled(
                    weapon.band_energies()
                ),
                points,
            )
            for blur in (1.0, 0.0)
        )
        for number, receiver in enumerate(scene["receivers"]):
            levels = {
                "lae": blurred.exposure[number],
                "lafmax": blurred.maximum[number],
                "sharp": sharp.maximum[number],
            }
            rows.append({"scene": scene["name"], **receiver, **levels})
    return rows
