"""Both edge models against wave theory: sections by boundary elements, the exact wedge, and reciprocity."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from leitgestand.acoustics.bands import BANDS, NOMINAL_HZ, SPEED_OF_SOUND, to_level
from leitgestand.core.kernels import Array
from leitgestand.propagation.levels import Propagator, open_paths
from leitgestand.site.bodies import Body, box_corners, make_body
from leitgestand.site.surfaces import Surface
from leitgestand.site.weapons import WEAPON_CLASSES
from leitgestand.tracer.diffraction import incidence, log_norms, norm, psi_squared
from leitgestand.tracer.settings import Settings
from leitgestand.tracer.source_list import SourceList
from leitgestand.tracer.tracing import trace
from leitgestand.tracer.wave_pattern import TAKEN, around_edge_at, on_cone

HALF_LENGTH = 150.0  # m over which a section is drawn out to each side
HALF_WINDOW = 4.0  # degrees of azimuth
NO_SCATTERING = (-200.0,) * BANDS
RIGID = Surface("rigid", (0.0,) * BANDS, NO_SCATTERING)
# Muzzle and receiver on the two sides of a wall 5 m high: their distances from it, and how far apart along it.
EXCHANGES = ((10, 30, 0), (10, 60, 0), (20, 100, 0), (10, 60, 50), (30, 200, 0))


def extruded(polygon: Sequence[Sequence[float]], surface: Surface) -> Body:
    """A section's four corners in y and z, drawn out along x."""
    (a, b, c, d), ends = polygon, (-HALF_LENGTH, HALF_LENGTH)
    corners = [
        (x, *corner)
        for near, far in ((a, b), (d, c))
        for x, corner in zip((*ends, *ends[::-1]), (near, near, far, far), strict=True)
    ]
    return make_body("section", corners, surface)


def _in_window(sources: SourceList, azimuth: float, elevations: Sequence[float]) -> Array:
    """Each band's energy in a window and in its image below the horizon, over that of the free muzzle in the window."""
    beams, (low, high) = sources.beams, np.sin(np.radians(elevations))
    turned, width = (beams["azimuth"] - azimuth + 180) % 360 - 180, beams["azimuth_width"]
    across = np.clip(
        np.minimum(turned + width / 2, HALF_WINDOW) - np.maximum(turned - width / 2, -HALF_WINDOW), 0, None
    )
    lowest, highest = (np.sin(np.radians(beams["elevation"] + side * beams["elevation_width"])) for side in (-0.5, 0.5))
    upward = sum(
        np.clip(np.minimum(highest, b) - np.maximum(lowest, a), 0, None) for a, b in ((low, high), (-high, -low))
    )
    shares = across / width * upward / (highest - lowest)
    return shares[sources.pulses["beam"]] @ sources.pulses["energy"] / (HALF_WINDOW / 360 * (high - low))


def section_errors(section: dict[str, Any], settings: Settings) -> Array:
    """The engine's level less that of the boundary elements, for each of a section's octaves and windows."""
    faces = Surface("faces", (section.get("loss_db", 0.0),) * BANDS, NO_SCATTERING)
    floor = make_body("floor", box_corners((-HALF_LENGTH, HALF_LENGTH, -60, 60, -1, 0)), RIGID, is_floor=True)
    bodies = [floor, *(extruded(polygon, faces) for polygon in section["polygons_yz"])]
    y, z = section["source_yz"]
    sources = trace(bodies, (0, y, z), 0.0, settings).sources
    return np.array(
        [
            to_level(_in_window(sources, row["azimuth_deg"], row["elevation_deg"])[NOMINAL_HZ.index(row["band_hz"])])
            - row["level_db"]
            for row in section["levels"]
        ]
    )


def wedge_levels(row: dict[str, Any]) -> Array:
    """dB re free field in each band, in the shadow of one wedge: the wave model's pattern, summed along the edge."""
    theta_w, theta_s, theta_r = np.radians([row["theta_w_deg"], row["theta_s_deg"], row["theta_r_deg"]])
    r_s, r_r, intensity = row["r_s"], row["r_r"], np.zeros(BANDS)
    for cone in (np.arange(600) + 0.5) / 600 * np.pi - np.pi / 2:
        along = row["dz"] - r_s * np.tan(cone)
        slant_s, slant_r = -np.arcsinh(np.tan(cone)), np.arcsinh(along / r_r)
        spreading = on_cone(np.cosh(slant_s + slant_r)) * np.cosh(slant_r) ** 2 / (r_r**2 + along**2)
        for band, hertz in enumerate(NOMINAL_HZ):
            sharpness = np.sqrt(2 * r_s * np.cos(cone) * hertz / SPEED_OF_SOUND)
            taken = np.cos(cone) * (np.pi / 600) * 2 * TAKEN / sharpness / (4 * np.pi)
            intensity[band] += taken * around_edge_at(theta_w, theta_s, theta_r, sharpness, (1.0, 1.0)) * spreading
    straight = r_s**2 + r_r**2 - 2 * r_s * r_r * np.cos(theta_r - theta_s) + row["dz"] ** 2
    return to_level(intensity * 4 * np.pi * straight)


def guideline_wedge_levels(row: dict[str, Any], radius: float = 1.0) -> Array:
    """dB re free field in each band, in the shadow of one wedge: the integral of Gl. 17 along its edge.

    A point source, straight rays and no other body, as in the exact solution; Φ is the engine's.
    """
    theta_w, theta_s, theta_r = np.radians([row["theta_w_deg"], row["theta_s_deg"], row["theta_r_deg"]])
    cap, r_s, r_r = np.radians(5), row["r_s"], row["r_r"]
    norms = log_norms(theta_w, cap)[None]
    cones = (np.arange(600) + 0.5) / 600 * np.pi - np.pi / 2  # of the ray that passes the edge at a distance
    intensity = np.zeros(BANDS)
    for band, hertz in enumerate(NOMINAL_HZ):
        half = np.arcsin(min(radius * SPEED_OF_SOUND / hertz / r_s, 1))
        for off in ((np.arange(8) + 0.5) / 4 - 1) * half:
            own = incidence(theta_s + off, theta_w)
            for cone in cones:
                slant_s, along = -np.arcsinh(np.tan(cone)), row["dz"] - r_s * np.cos(off) * np.tan(cone)
                slant_r = np.arcsinh(along / r_r)
                phi = psi_squared(theta_w, own, theta_r, slant_s + slant_r, cap) / norm(
                    norms, 0, theta_w, own, np.clip(slant_s, -6, 6)
                )
                caught = np.cos(cone) * (np.pi / 600) * (half / 4) / (4 * np.pi)
                intensity[band] += caught * phi * np.cosh(slant_r) / (r_r**2 + along**2)
    straight = r_s**2 + r_r**2 - 2 * r_s * r_r * np.cos(theta_r - theta_s) + row["dz"] ** 2
    return to_level(intensity * 4 * np.pi * straight)


def shadowed_wedges(reference: Path) -> Iterator[dict[str, Any]]:
    """The rows of the exact solution whose receiver is in the shadow, each with its `depth` in degrees."""
    for row in json.loads((reference / "wedge_exact.json").read_text())["rows"]:
        if (depth := row["theta_r_deg"] - row["theta_s_deg"] - 180) > 0:
            yield row | {"depth": depth}


def exchanged(row: dict[str, Any]) -> dict[str, Any]:
    """A wedge's row with source and receiver exchanged."""
    angles = {
        "theta_s_deg": row["theta_w_deg"] - row["theta_r_deg"],
        "theta_r_deg": row["theta_w_deg"] - row["theta_s_deg"],
    }
    return row | angles | {"r_s": row["r_r"], "r_r": row["r_s"]}


def behind_wall(settings: Settings, before: float, behind: float, along: float, height: float = 5.0) -> float:
    """The attenuation of a long rigid wall between a muzzle and a receiver 1.6 m high, for a round rifle's L_AE."""
    wall = make_body("wall", box_corners((-600, 600, before - 0.05, before + 0.05, -300, height)), RIGID)
    paths, levels = open_paths(np.array([(along, before + behind, 1.6)])), []
    for bodies in ([make_body("wall", box_corners((-1, 1, -2, -1, -2, -1)), RIGID, is_floor=True)], [wall]):
        sources = trace(bodies, (0, 0, 1.6), 0.0, settings).sources.scaled(WEAPON_CLASSES["G"].band_energies())
        levels.append(Propagator(sources).levels(paths).exposure[0])
    return float(levels[0] - levels[1])
