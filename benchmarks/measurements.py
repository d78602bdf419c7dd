"""The experiments behind docs/validation.md. Each returns plain numbers."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from leitgestand.acoustics.bands import to_level
from leitgestand.core.kernels import Array
from leitgestand.propagation.levels import Propagator, ShotLevels, open_paths
from leitgestand.site.bodies import box_corners, make_body
from leitgestand.site.firing import STANCE_HEIGHTS, ZONES
from leitgestand.site.situations import Situation
from leitgestand.site.surfaces import SURFACES
from leitgestand.site.weapons import WEAPON_CLASSES
from leitgestand.tracer.rounds import Watcher
from leitgestand.tracer.settings import Settings
from leitgestand.tracer.source_list import SourceList
from leitgestand.tracer.tracing import trace

from . import cases, particles, unmerged

SEEDS = 10
UNMERGED_SEEDS = 5
HILLSIDE = 30.0  # m; the second ring is also heard at this height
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


def convergence(kind: str) -> dict[str, Any]:
    """L_AFmax on the rings: for each seed at standard with its estimated error, unmerged, at draft and at fine."""
    case = cases.situation(kind)
    points = cases.rings(case)
    with_hillside = np.concatenate([points, points[cases.PER_RING : 2 * cases.PER_RING] * (1, 1, 0) + (0, 0, HILLSIDE)])
    found: dict[str, Any] = {"standard": [], "error": [], "merging": []}
    rays: list[tuple[Array, int]] = []
    for seed in range(SEEDS):
        rays.clear()
        watcher = (lambda part, band: rays.append((part, band))) if seed < UNMERGED_SEEDS else None
        listed = sources(case, Settings(seed=seed), watcher)
        levels = heard(listed, points)
        found["standard"].append(levels.maximum)
        found["error"].append(levels.error)
        if watcher:
            merged = heard(listed, with_hillside)
            plain = unmerged.levels(*unmerged.parts_of(case, listed, rays), with_hillside)
            found["merging"].append([merged.maximum, merged.exposure] - plain)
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
