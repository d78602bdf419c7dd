"""The range as the rays of one octave meet it: faces, wedges and lambda cylinders, as arrays for the kernels."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from leitgestand.acoustics.bands import BANDS, NEPER_PER_DB, NOMINAL_HZ, SPEED_OF_SOUND
from leitgestand.core.kernels import Array, record_type
from leitgestand.site.bodies import TOUCH, Body, bounds, range_body

from . import hierarchy
from .diffraction import SLANT_NODES, THETA_NODES, log_norms
from .edges import TURN, Wedge, diffracting_edges, neighbouring_edges, wedge_angle, wedges
from .losses import reflectance, scattering_share
from .settings import Settings
from .symmetry import NO_TWINS, Twins, twins_of
from .vectors import XYZ, as_points, as_xyz

PIECE_LENGTH = 5.0  # m of an edge whose rays are planned together; each ray keeps its own point
MOST_PIECES = 64  # of one edge

BOX = record_type([("low", XYZ), ("high", XYZ)])
FACE = record_type(
    [
        ("normal", XYZ),
        ("offset", "f8"),
        ("reflectance", "f8"),
        ("scattering", "f8"),
        ("is_floor", "i4"),
        ("is_apron", "i4"),  # ground that is there only for the added bodies
    ]
)
# A lambda cylinder. Its own air reaches from `first_theta` to `last_theta` of its wedge.
CYLINDER = record_type(
    [
        ("start", XYZ),
        ("axis", XYZ),
        ("length", "f8"),
        ("lift", XYZ),  # from the edge to just outside its body
        ("first_theta", "f8"),
        ("last_theta", "f8"),
        ("wedge", "i8"),
        ("wall", "i8"),  # shared by wedges that lie on common lines
        ("edge", "i8"),  # as ROUTE holds it
    ]
)
WEDGE = record_type(
    [
        ("axis", XYZ),
        ("face", XYZ),  # θ = 0
        ("normal", XYZ),  # θ = 90°
        ("angle", "f8"),  # θ_w
        ("length", "f8"),
        ("norms", "i8"),
        ("first_cylinder", "i8"),
        ("cylinders", "i8"),
        ("first_piece", "i8"),
        ("pieces", "i8"),
    ]
)
PIECE = record_type([("centre", XYZ), ("length", "f8"), ("wedge", "i8")])


class BandGeometry(NamedTuple):
    """What the rays of one octave can meet. Cylinders, wedges and losses all depend on the octave."""

    nodes: hierarchy.Hierarchy  # over the bodies, then the cylinders
    body_nodes: hierarchy.Hierarchy  # over the bodies alone
    faces: Array  # six for each body
    body_decay: Array  # per metre inside each body; infinite in a solid one
    cylinders: Array
    wedges: Array
    pieces: Array
    norms: Array  # Gl. 18, a table for each wedge angle
    range_body: Array  # one BOX (5.6.2.3)
    radius: float  # of the cylinders, m
    cap_angle: float  # rad
    air_decay: float  # per metre
    twins: Twins


def band_geometries(bodies: Sequence[Body], muzzle: Sequence[float], settings: Settings) -> list[BandGeometry]:
    """The geometry of each octave for a shot from this muzzle."""
    box = np.array([tuple(as_xyz(range_body(bodies, muzzle)))], BOX)
    is_central = settings.symmetry and muzzle[1] == 0
    shared = _for_any_muzzle(tuple(bodies), replace(settings, seed=0, quality="standard"))
    return [own._replace(range_body=box, twins=own.twins if is_central else NO_TWINS) for own in shared]


@functools.lru_cache(maxsize=4)
def _for_any_muzzle(bodies: tuple[Body, ...], settings: Settings) -> list[BandGeometry]:
    edges = diffracting_edges(bodies)
    pairs, twins = neighbouring_edges(edges, bodies), twins_of(bodies, edges)
    # A sharp corner moves farther out than the faces, which `_faces` moves by TOUCH / 2.
    lows, highs = bounds(bodies, 5 * TOUCH)
    body_nodes = hierarchy.build(lows, highs)
    decay = np.array([math.inf if body.volume_loss is None else body.volume_loss for body in bodies])
    cap_angle = math.radians(settings.cap_angle)
    found = []
    for band in range(BANDS):
        radius = settings.cylinder_radius * SPEED_OF_SOUND / NOMINAL_HZ[band]
        cylinders, wedge_records, pieces, angles = _edge_records(wedges(edges, pairs, radius))
        starts, axes = as_points(cylinders["start"]), as_points(cylinders["axis"])
        ends = starts + axes * cylinders["length"][:, None]
        girth = radius * np.sqrt(np.maximum(1 - axes**2, 0)) + 1e-6
        nodes = hierarchy.build(
            np.concatenate([lows, np.minimum(starts, ends) - girth]),
            np.concatenate([highs, np.maximum(starts, ends) + girth]),
        )
        norms = np.array([log_norms(angle, cap_angle) for angle in angles])
        found.append(
            BandGeometry(
                nodes,
                body_nodes,
                _faces(bodies, band),
                decay * NEPER_PER_DB,
                cylinders,
                wedge_records,
                pieces,
                norms.reshape(-1, THETA_NODES, SLANT_NODES),
                np.zeros(1, BOX),
                radius,
                cap_angle,
                float(settings.air.decay_per_metre()[band]),
                twins,
            )
        )
    return found


def _faces(bodies: Sequence[Body], band: int) -> Array:
    faces = np.zeros(6 * len(bodies), FACE)
    planes = np.array([body.planes for body in bodies]).reshape(-1, 4)
    surfaces = [surface for body in bodies for surface in body.surfaces]
    faces["normal"] = as_xyz(planes[:, :3])
    faces["offset"] = planes[:, 3] + TOUCH / 2  # bodies in contact overlap, so that no ray slips between them
    faces["reflectance"] = reflectance([surface.reflection_loss[band] for surface in surfaces])
    faces["scattering"] = scattering_share([surface.scattering[band] for surface in surfaces])
    faces["is_floor"] = np.repeat([body.is_floor for body in bodies], 6)
    faces["is_apron"] = np.repeat([body.is_apron for body in bodies], 6)
    return faces


def _walls(found: Sequence[Wedge]) -> list[int]:
    """A number for each wedge, the same for sections of a wall that something interrupts."""
    wall_of_line: dict[tuple[float, ...], int] = {}
    walls = []
    for index, wedge in enumerate(found):
        lines = [tuple(np.round([*edge.foot, *edge.axis], 3)) for edge in wedge]
        walls.append(min(wall_of_line.get(line, index) for line in lines))
        wall_of_line.update(dict.fromkeys(lines, walls[-1]))
    return walls


def _edge_records(found: Sequence[Wedge]) -> tuple[Array, Array, Array, list[float]]:
    cylinders: list[tuple[object, ...]] = []
    pieces: list[tuple[object, ...]] = []
    records = []
    angles: dict[float, int] = {}
    walls = _walls(found)
    for index, wedge in enumerate(found):
        first = wedge[0]
        angle, length = min(wedge_angle(wedge), TURN), first.end - first.start
        count = min(math.ceil(length / PIECE_LENGTH - 1e-6), MOST_PIECES)
        table = angles.setdefault(round(angle, 3), len(angles))
        frame = (tuple(first.axis), tuple(first.face), tuple(first.towards(math.pi / 2)))
        records.append((*frame, angle, length, table, len(cylinders), len(wedge), len(pieces), count))
        theta = 0.0
        for edge in wedge:
            sharpness = max(math.sin(edge.angle / 2), 0.05)
            lift = edge.towards(edge.angle / 2) * TOUCH / sharpness
            start = edge.foot + edge.start * edge.axis
            place = (tuple(start), tuple(edge.axis), length, tuple(lift), theta, theta + edge.angle)
            cylinders.append((*place, index, walls[index], edge.number + 1))
            theta += edge.angle - math.pi
        for at in first.start + (np.arange(count) + 0.5) * length / count:
            pieces.append((tuple(first.foot + at * first.axis), length / count, index))
    return np.array(cylinders, CYLINDER), np.array(records, WEDGE), np.array(pieces, PIECE), list(angles)
