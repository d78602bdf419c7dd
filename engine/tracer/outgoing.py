"""Rays from the edges out of the range, spent where they count.

The edges hold what `transport` has left on them. For each piece of an edge and each direction cell, a plan
says how many rays leave: in proportion to the energy, to what that cell needs for a steady level, and to the
chance of getting out. A ray that another edge catches ends here, since `transport` has booked it already.
"""

import math
from typing import NamedTuple

import numpy as np

from leitgestand.core.kernels import Array, Record, inner, kernel, record_type
from leitgestand.core.simd import bits, first_bit, pick, running_sums

from .cells import Cells, cell_of, direction_in
from .diffraction import diffracted_energy, fold
from .edge_models import SPIKE, draw, outlet_of, spike_rays, weigh
from .edge_store import WINDOW, EdgeStore
from .geometry import BandGeometry
from .source_list import ROUTE
from .symmetry import fold_escape
from .transport import departure, direction_from
from .vectors import R2_FIRST, R2_SECOND, Vector, angles, fraction, load, store, uniform
from .walk import ESCAPED, Walker, make_walker, walk

MOST_AIMED = 20_000  # directions that are drawn for one deposit

_XYZ32 = record_type([("x", "f4"), ("y", "f4"), ("z", "f4")])
ESCAPE = record_type(
    [
        ("image", _XYZ32),
        ("direction", _XYZ32),
        ("azimuth", "f4"),
        ("elevation", "f4"),
        ("length", "f4"),  # from the image to where the ray leaves the range body
        ("delay", "f4"),  # at the image
        ("energy", "f4"),
        ("worth", "f4"),  # about the share that the ray has in a receiver's energy
        ("piece", "i4"),
        ("cell", "i4"),
        ("batch", "u2"),
        ("launch", "u2"),
        ("route", ROUTE),
    ]
)
TRIALS = record_type([("count", "f4"), ("squares", "f4")])


class Plan(NamedTuple):
    """How many rays of one octave leave each piece of an edge in each direction."""

    cells: Cells
    directions: Array  # of DIRECTION_CELL
    expected: Array  # (pieces, cells): about how much energy starts
    cell_worth: Array  # of a unit of energy that leaves in each cell
    launch_worth: Array  # of one that starts in it, and may be reflected into a better one
    piece_worth: Array  # factor for what starts at each piece
    outlook: Array  # (pieces, blocks): root mean square of the worth that got out over the worth that started
    trials: Array  # (pieces, blocks) of TRIALS, which the rays add to
    rays_per_worth: float


@inner
def _rays_per_energy(plan: Plan, piece: int, cell: int) -> float:
    outlook = plan.outlook[piece, plan.directions[cell].block]
    return plan.rays_per_worth * plan.launch_worth[cell] * plan.piece_worth[piece] * outlook


@kernel
def planned_rays(plan: Plan) -> Array:
    """The number of rays from each piece, without those that are aimed at spikes."""
    rays = np.zeros(len(plan.piece_worth))
    for piece in range(len(rays)):
        for cell in range(len(plan.directions)):
            rays[piece] += plan.expected[piece, cell] * _rays_per_energy(plan, piece, cell)
    return rays


class _Ray(NamedTuple):
    theta: float  # θ_R
    direction: Vector
    cell: int
    energy: float


@inner
def _launch(geometry: BandGeometry, walker: Walker, plan: Plan, deposit: Record, ray: _Ray, escape: Record) -> bool:
    """Trace a ray, and fill in `escape` if it gets out."""
    leg, delay = departure(geometry, deposit, ray.theta, ray.direction)
    end = walk(geometry, walker, leg, delay, 1.0, True)
    trial = plan.trials[deposit.piece, plan.directions[ray.cell].block]
    trial.count += 1
    if end.fate != ESCAPED:
        return False
    route = escape.route
    route.edge, route.earlier_edge = geometry.cylinders[deposit.cylinder].edge, deposit.earlier_edge
    route.before, route.after = deposit.face, end.face
    store(escape.image, end.image)
    store(escape.direction, end.direction)
    escape.length, escape.delay, escape.energy = end.length, delay, ray.energy * end.energy
    if len(geometry.twins.faces):
        fold_escape(escape, geometry.twins)
    escape.azimuth, escape.elevation = angles(load(escape.direction))
    escape.cell = cell_of(plan.cells, escape.azimuth, escape.elevation)
    trial.squares += (end.energy * plan.cell_worth[escape.cell] / plan.launch_worth[ray.cell]) ** 2
    escape.worth = escape.energy * plan.cell_worth[escape.cell] * plan.piece_worth[deposit.piece]
    escape.piece, escape.batch, escape.launch = deposit.piece, deposit.batch, deposit.launch
    return True


@kernel
def send(geometry: BandGeometry, edges: EdgeStore, plan: Plan, pieces: tuple[int, int], state: Array) -> Array:
    """Trace the planned rays of a run of pieces, and return those that escape."""
    first, end = pieces
    directions, total = plan.directions, 0.0
    for piece in range(first, end):
        for cell in range(len(directions)):
            total += plan.expected[piece, cell] * _rays_per_energy(plan, piece, cell)
    escapes, count = np.empty(int(total) + len(directions) + 1, ESCAPE), 0
    walker = make_walker(state, False)
    # Each cell steps evenly through the pieces and through its own square.
    due, across, upward = np.empty(len(directions)), np.empty(len(directions)), np.empty(len(directions))
    for cell in range(len(directions)):
        due[cell], across[cell], upward[cell] = uniform(state), uniform(state), uniform(state)
    for piece in range(first, end):
        wedge = geometry.wedges[geometry.pieces[piece].wedge]
        windows = edges.first_window[piece + 1] - edges.first_window[piece]
        window = int(uniform(state) * windows)
        stride = int(0.618 * windows) + 1  # through all windows, in leaps
        while math.gcd(stride, windows) > 1:
            stride += 1
        stride %= max(windows, 1)
        for cell in range(len(directions) if windows else 0):
            planned = plan.expected[piece, cell] * _rays_per_energy(plan, piece, cell)
            due[cell] += planned
            while due[cell] >= 1:
                due[cell] -= 1
                across[cell] = fraction(across[cell] + R2_FIRST)
                upward[cell] = fraction(upward[cell] + R2_SECOND)
                direction = direction_in(directions[cell], across[cell], upward[cell])
                outlet = outlet_of(geometry, wedge, direction)
                if outlet.theta > wedge.angle:
                    continue
                window += stride - (windows if window + stride >= windows else 0)
                place = edges.first_window[piece] + window
                sums = running_sums(weigh(geometry, wedge, edges.terms, place, outlet))
                density = pick(sums, WINDOW - 1) / WINDOW
                energy = diffracted_energy(edges.energy[piece], density, directions[cell].solid_angle) / planned
                member = first_bit(bits(sums > uniform(state) * density * WINDOW) | 1 << WINDOW - 1)
                deposit = edges.deposits[edges.chosen[place * WINDOW + member]]
                count += _launch(
                    geometry, walker, plan, deposit, _Ray(outlet.theta, direction, cell, energy), escapes[count]
                )
    return escapes[:count].copy()


@inner
def _rays_at_peaks(plan: Plan, wedge: Record, deposit: Record) -> float:
    """Rays for each unit of energy, in the most wanted cell near the two peaks of a deposit's Φ."""
    most = 0.0
    for boundary in (math.pi + deposit.theta, math.pi - deposit.theta):
        azimuth, elevation = angles(direction_from(wedge, fold(boundary, wedge.angle), -deposit.slant))
        for offset in (-4.0, 0.0, 4.0):
            cell = cell_of(plan.cells, azimuth, min(max(elevation + offset, -90.0), 90.0))
            most = max(most, _rays_per_energy(plan, deposit.piece, cell))
    return most


@kernel
def send_spikes(
    geometry: BandGeometry, edges: EdgeStore, plan: Plan, pieces: tuple[int, int], state: Array, stride: int
) -> Array:
    """Like `send`, for the part of each Φ that lies above SPIKE. Each deposit that it takes stands for `stride`."""
    escapes, count = np.empty(1024, ESCAPE), 0
    walker, due, kept = make_walker(state, False), uniform(state), uniform(state)
    first, end = pieces
    for index in range(edges.first_deposit[first], edges.first_deposit[end], stride):
        deposit = edges.deposits[index]
        wedge = geometry.wedges[geometry.pieces[deposit.piece].wedge]
        share = spike_rays(geometry, wedge, deposit)
        if share == 0:
            continue
        wanted = min(stride * deposit.energy * _rays_at_peaks(plan, wedge, deposit) * share, MOST_AIMED)
        due += wanted
        if count + due > len(escapes):
            escapes = np.concatenate((escapes, np.empty(len(escapes) + MOST_AIMED, ESCAPE)))
        while due >= 1:
            due -= 1
            theta, slant, phi, density = draw(geometry, wedge, deposit, state)
            energy = stride * deposit.energy * (phi - SPIKE / math.cosh(slant)) / (density * wanted)
            if energy <= 0:
                continue
            direction = direction_from(wedge, theta, slant)
            azimuth, elevation = angles(direction)
            cell = cell_of(plan.cells, azimuth, elevation)
            chance = min(energy * _rays_per_energy(plan, deposit.piece, cell), 1.0)
            kept += chance
            if kept >= 1:
                kept -= 1
                count += _launch(
                    geometry, walker, plan, deposit, _Ray(theta, direction, cell, energy / chance), escapes[count]
                )
    return escapes[:count].copy()


@kernel
def escapes_of_mirrored(rays: Array, cells: Cells, cell_worth: Array) -> Array:
    """Undiffracted rays in the form of the diffracted ones."""
    escapes = np.zeros(len(rays), ESCAPE)
    for index in range(len(rays)):
        ray, escape = rays[index], escapes[index]
        store(escape.image, load(ray.image))
        store(escape.direction, load(ray.direction))
        escape.azimuth, escape.elevation = angles(load(ray.direction))
        escape.cell = cell_of(cells, escape.azimuth, escape.elevation)
        escape.length, escape.energy, escape.batch = ray.length, ray.energy, ray.batch
        escape.route.after, escape.launch = ray.face, ray.launch
        # The cell's worth knows only the diffracted sound, which one of these rays can outweigh.
        escape.worth = min(ray.energy * cell_worth[escape.cell], 0.01 * cells.need[escape.cell])
    return escapes
