"""The range as the rays of one octave meet it: faces, wedges and lambda cylinders, as arrays for the kernels."""

import functools
import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from leitgestand.acoustics.bands import BANDS, NEPER_PER_DB, NOMINAL_HZ, SPEED_OF_SOUND
from leitgestand.core.kernels import Array, record_type
from leitgestand.core.simd import WIDTH
from leitgestand.site.bodies import TOUCH, Body, bounds, range_body

from . import hierarchy
from .diffraction import SLANT_NODES, THETA_NODES, log_norms
from .edges import TURN, Side, Wedge, depth_behind, diffracting_edges, faces_of, neighbouring_edges, wedge_angle, wedges
from .ground_image import floor_below
from .losses import reflectance, scattering_share
from .settings import Settings
from .symmetry import NO_TWINS, Twins, twins_of
from .vectors import XYZ, as_points, as_xyz

PIECE_LENGTH = 5.0  # m of an edge whose rays are planned together; each ray keeps its own point
MOST_PIECES = 64  # of one edge
_BUILDING = threading.Lock()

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
        # For the wave model: the directions and widths of its own two faces, and `depth_behind`.
        ("first_face", XYZ),
        ("last_face", XYZ),
        ("first_width", "f8"),
        ("last_width", "f8"),
        ("depth", "f8"),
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
        ("first_factor", "f8"),  # for the wave model: the reflection factors of its outer faces
        ("last_factor", "f8"),
    ]
)
PIECE = record_type([("centre", XYZ), ("length", "f8"), ("wedge", "i8")])


FLOOR = record_type([("height", "f8"), ("factor", "f8")])  # below the muzzle; the factor is 0 if there is none
START_X, START_Y, START_Z, AXIS_X, AXIS_Y, AXIS_Z, LENGTH, EDGE_ROWS = range(8)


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
    is_wave: bool  # whether edges act by the wave model. Their cylinders then catch nothing, and are not in `nodes`
    wavelength: float
    edge_rows: Array  # (blocks, EDGE_ROWS, 16): the cylinders' edges, for the wave model
    floor: Array  # one FLOOR, for the wave model


def band_geometries(bodies: Sequence[Body], muzzle: Sequence[float], settings: Settings) -> list[BandGeometry]:
    """The geometry of each octave for a shot from this muzzle."""
    box = np.array([tuple(as_xyz(range_body(bodies, muzzle)))], BOX)
    is_central = settings.symmetry and muzzle[1] == 0
    with _BUILDING:  # two traces that begin at once share one geometry
        shared = _for_any_muzzle(
            tuple(bodies), replace(settings, seed=0, quality="standard", listeners=(), is_turned=False)
        )
    height, face = floor_below(bodies, muzzle) or (0.0, -1)
    floors = [
        np.array([(height, math.sqrt(own.faces["reflectance"][face]) if face >= 0 else 0)], FLOOR) for own in shared
    ]
    return [
        own._replace(range_body=box, twins=own.twins if is_central else NO_TWINS, floor=floor)
        for own, floor in zip(shared, floors, strict=True)
    ]


@functools.lru_cache(maxsize=4)
def _for_any_muzzle(bodies: tuple[Body, ...], settings: Settings) -> list[BandGeometry]:
    edges = diffracting_edges(bodies)
    pairs, twins = neighbouring_edges(edges, bodies), twins_of(bodies, edges)
    # A sharp corner moves farther out than the faces, which `_faces` moves by TOUCH / 2.
    lows, highs = bounds(bodies, 5 * TOUCH)
    body_nodes = hierarchy.build(lows, highs)
    decay = np.array([math.inf if body.volume_loss is None else body.volume_loss for body in bodies])
    cap_angle, is_wave = math.radians(settings.cap_angle), settings.diffraction == "wave"
    sides = faces_of(edges, bodies) if is_wave else []
    by_links: dict[int, tuple[list[Wedge], tuple[Array, Array, Array, list[float]]]] = {}
    found = []
    for band in range(BANDS):
        wavelength, faces = SPEED_OF_SOUND / NOMINAL_HZ[band], _faces(bodies, band)
        # In the wave model, edges that are less than a wavelength apart act as one.
        radius = wavelength / 2 if is_wave else settings.cylinder_radius * SPEED_OF_SOUND / NOMINAL_HZ[band]
        links = sum(width < 2 * radius for width, _, _ in pairs)
        if links not in by_links:  # several bands have the same wedges
            own_wedges = wedges(edges, pairs, radius)
            by_links[links] = own_wedges, _edge_records(own_wedges)
        own_wedges, (cylinders, wedge_records, pieces, angles) = by_links[links]
        cylinders, wedge_records = cylinders.copy(), wedge_records.copy()
        if is_wave:
            _set_sides(own_wedges, sides, np.sqrt(faces["reflectance"]), cylinders, wedge_records)
        norms = np.array([] if is_wave else [log_norms(angle, cap_angle) for angle in angles])
        found.append(
            BandGeometry(
                body_nodes if is_wave else _with_cylinders(lows, highs, cylinders, radius),
                body_nodes,
                faces,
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
                is_wave,
                wavelength,
                _edge_rows(cylinders),
                np.zeros(1, FLOOR),
            )
        )
    return found


def _with_cylinders(lows: Array, highs: Array, cylinders: Array, radius: float) -> hierarchy.Hierarchy:
    starts, axes = as_points(cylinders["start"]), as_points(cylinders["axis"])
    ends = starts + axes * cylinders["length"][:, None]
    girth = radius * np.sqrt(np.maximum(1 - axes**2, 0)) + 1e-6
    return hierarchy.build(
        np.concatenate([lows, np.minimum(starts, ends) - girth]),
        np.concatenate([highs, np.maximum(starts, ends) + girth]),
    )


def _edge_rows(cylinders: Array) -> Array:
    """The edges in blocks of sixteen. Those that fill the last block have no length."""
    rows = np.zeros((-(-len(cylinders) // WIDTH) * WIDTH, EDGE_ROWS), np.float32)
    rows[: len(cylinders)] = np.column_stack(
        [as_points(cylinders["start"]), as_points(cylinders["axis"]), cylinders["length"]]
    )
    return np.ascontiguousarray(rows.reshape(-1, WIDTH, EDGE_ROWS).transpose(0, 2, 1))


def _set_sides(
    found: Sequence[Wedge], sides: Sequence[tuple[Side, Side]], factors: Array, cylinders: Array, records: Array
) -> None:
    """Give cylinders and wedges what the wave model needs of their faces, whose reflection `factors` these are."""
    members = [(edge, *sides[edge.number]) for wedge in found for edge in wedge]
    for cylinder, (edge, first, last) in zip(cylinders, members, strict=True):
        cylinder["first_face"], cylinder["last_face"] = tuple(first.direction), tuple(last.direction)
        cylinder["first_width"], cylinder["last_width"] = first.width, last.width
        cylinder["depth"] = depth_behind(edge, (first, last))
    records["first_factor"] = [factors[sides[wedge[0].number][0].face] for wedge in found]
    records["last_factor"] = [factors[sides[wedge[-1].number][1].face] for wedge in found]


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
        lines = [tuple(round(own, 3) for own in edge.foot.tolist() + edge.axis.tolist()) for edge in wedge]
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
        records.append((*frame, angle, length, table, len(cylinders), len(wedge), len(pieces), count, 0, 0))
        theta = 0.0
        for edge in wedge:
            sharpness = max(math.sin(edge.angle / 2), 0.05)
            lift = edge.towards(edge.angle / 2) * TOUCH / sharpness
            start = edge.foot + edge.start * edge.axis
            place = (tuple(start), tuple(edge.axis), length, tuple(lift), theta, theta + edge.angle)
            cylinders.append((*place, index, walls[index], edge.number + 1, (0, 0, 0), (0, 0, 0), 0, 0, 0))
            theta += edge.angle - math.pi
        centres = first.foot + np.outer(first.start + (np.arange(count) + 0.5) * length / count, first.axis)
        pieces += [(tuple(centre), length / count, index) for centre in centres.tolist()]
    return np.array(cylinders, CYLINDER), np.array(records, WEDGE), np.array(pieces, PIECE), list(angles)
