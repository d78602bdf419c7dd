"""Rays from the edges out of the range, spent where they count.

The edges hold what `transport` has left on them. For each piece of an edge and each direction cell, a plan
says how many rays leave: in proportion to the energy, to what that cell needs for a steady level, and to the
chance of getting out. A ray that another edge catches ends here, since `transport` has booked it already.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernels import Array, Record, inner, kernel
from .cells import Cells, cell_of, limits_of
from .diffraction import norm, psi_squared_of_turns, turn
from .scenery import Scenery
from .transport import departure
from .vectors import R2_FIRST, R2_SECOND, Vector, angles, dot, fraction, heading, load, store, uniform
from .walk import ESCAPED, make_walker, walk

WINDOW = 16  # deposits that are weighed for one ray
SURVEYED_WINDOWS = 3
NO_SHIFT = (0.0, 0.0)

_XYZ32 = np.dtype([("x", "f4"), ("y", "f4"), ("z", "f4")])
ESCAPE = np.dtype(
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
        ("batch", "i4"),
    ]
)
DIRECTION_CELL = np.dtype(
    [
        ("first_azimuth", "f8"),
        ("azimuth_width", "f8"),
        ("lowest_sine", "f8"),
        ("sine_width", "f8"),
        ("solid_angle", "f8"),
        ("block", "i8"),  # neighbouring cells share what is learnt about getting out
    ]
)
_BLOCK_ELEVATIONS = np.array([-40, -15, -4, 0, 2, 5, 10, 20, 40])
_BLOCK_SECTORS = 16
BLOCKS = (len(_BLOCK_ELEVATIONS) + 1) * _BLOCK_SECTORS
TRIALS = np.dtype([("count", "f4"), ("squares", "f4")])


class EdgeStore(NamedTuple):
    """The deposits of each piece, drawn to equal energy, in windows that each span all slants."""

    deposits: Array
    first_window: Array  # of each piece, and their number at the end
    energy: Array  # of each piece
    chosen: Array  # the deposit of each place in a window
    # For each place, what Gl. 18 and Gl. 19 need of the incident ray; ν = π/θ_w.
    sin_plus: Array  # of ν(π + θ_S)
    cos_plus: Array
    sin_minus: Array  # of ν(π − θ_S)
    cos_minus: Array
    growth: Array  # exp(ν slant)
    inverse_norm: Array


class Plan(NamedTuple):
    expected: Array  # (pieces, cells): about how much energy starts
    cell_worth: Array  # of a unit of energy that leaves in each cell
    piece_worth: Array  # factor for what starts at each piece
    outlook: Array  # (pieces, blocks): root mean square of the worth that got out over the worth that started
    rays_per_worth: float


def direction_cells(cells: Cells) -> Array:
    limits = np.array([limits_of(cells, cell, NO_SHIFT) for cell in range(len(cells.need))])
    first, last, lowest, highest = limits.T
    records = np.zeros(len(limits), DIRECTION_CELL)
    records["first_azimuth"], records["azimuth_width"] = first, last - first
    records["lowest_sine"] = np.sin(np.radians(lowest))
    records["sine_width"] = np.sin(np.radians(highest)) - records["lowest_sine"]
    records["solid_angle"] = np.radians(last - first) * records["sine_width"]
    sector = (np.interp((first + last) / 2, np.arange(361), cells.turn_at) * _BLOCK_SECTORS).astype(int)
    records["block"] = np.searchsorted(_BLOCK_ELEVATIONS, (lowest + highest) / 2) * _BLOCK_SECTORS + sector
    return records


def collect(scenery: Scenery, deposits: Array, state: Array) -> EdgeStore:
    """Sort one band's deposits onto the pieces of the edges (5.6.3.2)."""
    pieces = len(scenery.pieces)
    deposits = deposits[np.argsort(deposits["piece"] * 16.0 + deposits["slant"], kind="stable")]
    counts = np.bincount(deposits["piece"], minlength=pieces)
    energy = np.bincount(deposits["piece"], deposits["energy"], minlength=pieces).astype(float)
    first_window = np.concatenate([[0], np.cumsum(np.where(energy > 0, -(-2 * counts // WINDOW), 0))])
    places = int(first_window[-1]) * WINDOW
    columns = [np.empty(places, np.float32) for _ in range(6)]
    edge_store = EdgeStore(deposits, first_window, energy, np.empty(places, np.int32), *columns)
    _fill(scenery, edge_store, np.concatenate([[0], np.cumsum(counts)]), state)
    return edge_store


@kernel
def _fill(scenery: Scenery, edges: EdgeStore, first_deposit: Array, state: Array) -> None:
    for piece in range(len(scenery.pieces)):
        wedge = scenery.wedges[scenery.pieces[piece].wedge]
        nu = math.pi / wedge.angle
        windows = edges.first_window[piece + 1] - edges.first_window[piece]
        index, passed, shift = first_deposit[piece], 0.0, uniform(state)
        for rank in range(windows * WINDOW):
            wanted = (rank + shift) * edges.energy[piece] / (windows * WINDOW)
            while passed + edges.deposits[index].energy < wanted and index < first_deposit[piece + 1] - 1:
                passed += edges.deposits[index].energy
                index += 1
            deposit = edges.deposits[index]
            place = (edges.first_window[piece] + rank % windows) * WINDOW + rank // windows
            edges.chosen[place] = index
            edges.sin_plus[place], edges.cos_plus[place] = turn(nu * (math.pi + deposit.theta))
            edges.sin_minus[place], edges.cos_minus[place] = turn(nu * (math.pi - deposit.theta))
            edges.growth[place] = math.exp(nu * deposit.slant)
            total = norm(scenery.norms, wedge.norms, wedge.angle, deposit.theta, deposit.slant)
            edges.inverse_norm[place] = 1 / total


class Outlet(NamedTuple):
    """A direction as a wedge sees it."""

    theta: float  # θ_R, from 0 to 2π
    turn: tuple[float, float]  # of νθ_R; of the nearer face where θ_R lies inside the body
    growth: float  # exp(ν slant)
    cosine: float  # of ϑ_R


@inner
def _outlet(wedge: Record, direction: Vector) -> Outlet:
    nu = math.pi / wedge.angle
    theta = math.atan2(dot(direction, load(wedge.normal)), dot(direction, load(wedge.face)))
    theta += 2 * math.pi if theta < 0 else 0.0
    sine = max(-1 + 1e-12, min(1 - 1e-12, dot(direction, load(wedge.axis))))
    in_air = theta if theta <= wedge.angle else (wedge.angle if theta < math.pi + wedge.angle / 2 else 0.0)
    return Outlet(theta, turn(nu * in_air), ((1 + sine) / (1 - sine)) ** (nu / 2), math.sqrt(1 - sine * sine))


@inner
def _weigh(edges: EdgeStore, window: int, outlet: Outlet, theta_w: float, cap: float, phis: Array) -> float:
    """Φ of Gl. 18 for each deposit of a window, into `phis`; returns their mean for each steradian."""
    total = 0.0
    start = np.uint64(window * WINDOW)
    for member in range(len(phis)):
        place = start + np.uint64(member)
        growth = edges.growth[place] * outlet.growth
        plus = (np.float64(edges.sin_plus[place]), np.float64(edges.cos_plus[place]))
        minus = (np.float64(edges.sin_minus[place]), np.float64(edges.cos_minus[place]))
        psi_squared = psi_squared_of_turns(plus, minus, outlet.turn, (growth + 1 / growth) / 2, theta_w, cap)
        phis[member] = psi_squared * edges.inverse_norm[place]
        total += phis[member]
    return total / (WINDOW * outlet.cosine)


@inner
def _direction_in(cell: Record, across: float, upward: float) -> Vector:
    azimuth = cell.first_azimuth + across * cell.azimuth_width
    return heading(azimuth, cell.lowest_sine + upward * cell.sine_width)


@kernel
def survey(scenery: Scenery, edges: EdgeStore, directions: Array) -> Array:
    """(pieces, cells): about how much energy each piece sends into each cell. It is 0 only where none is."""
    expected = np.zeros((len(scenery.pieces), len(directions)), np.float32)
    phis = np.empty(WINDOW)
    probes = np.empty((len(directions), 3))
    reach = np.empty(len(directions))  # from the probe to the cell's farthest corner, as a chord
    for cell in range(len(directions)):
        probe = _direction_in(directions[cell], 0.5, 0.5)
        probes[cell, 0], probes[cell, 1], probes[cell, 2] = probe
        closest = 1.0
        for corner in range(4):
            closest = min(closest, dot(probe, _direction_in(directions[cell], corner // 2, corner % 2)))
        reach[cell] = math.sqrt(2 - 2 * closest)
    for wedge in scenery.wedges:
        if edges.first_window[wedge.first_piece] == edges.first_window[wedge.first_piece + wedge.pieces]:
            continue
        for cell in range(len(directions)):
            outlet = _outlet(wedge, (probes[cell, 0], probes[cell, 1], probes[cell, 2]))
            buried = min(outlet.theta - wedge.angle, 2 * math.pi - outlet.theta)
            if buried > 0 and math.sin(buried) * outlet.cosine > reach[cell]:
                continue
            for piece in range(wedge.first_piece, wedge.first_piece + wedge.pieces):
                first, windows = (
                    edges.first_window[piece],
                    edges.first_window[piece + 1] - edges.first_window[piece],
                )
                tried = min(windows, SURVEYED_WINDOWS)
                density = 2e-3  # Ψ has zeros, and the probe may lie on one
                for trial in range(tried):
                    window = first + (2 * trial + 1) * windows // (2 * tried)
                    density += _weigh(edges, window, outlet, wedge.angle, scenery.cap_angle, phis) / tried
                expected[piece, cell] = density * edges.energy[piece] * directions[cell].solid_angle
    return expected


@inner
def _worth(plan: Plan, piece: int, cell: int) -> float:
    return plan.cell_worth[cell] * plan.piece_worth[piece]


@inner
def _planned(plan: Plan, directions: Array, piece: int, cell: int) -> float:
    outlook = plan.outlook[piece, directions[cell].block]
    return plan.rays_per_worth * plan.expected[piece, cell] * _worth(plan, piece, cell) * outlook


@kernel
def planned_rays(plan: Plan, directions: Array) -> Array:
    """The number of rays from each piece."""
    rays = np.zeros(len(plan.piece_worth))
    for piece in range(len(rays)):
        for cell in range(len(directions)):
            rays[piece] += _planned(plan, directions, piece, cell)
    return rays


@kernel
def send(
    scenery: Scenery,
    edges: EdgeStore,
    plan: Plan,
    grid: tuple[Cells, Array],
    pieces: tuple[int, int],
    trials: Array,
    state: Array,
) -> Array:
    """Trace the planned rays of a run of pieces. Returns those that escape, and adds to their `trials`."""
    cells, directions = grid
    total = 0.0
    for piece in range(pieces[0], pieces[1]):
        for cell in range(len(directions)):
            total += _planned(plan, directions, piece, cell)
    escapes, count = np.empty(int(total) + len(directions) + 1, ESCAPE), 0
    walker, phis = make_walker(state), np.empty(WINDOW)
    # Each cell steps evenly through the pieces and through its own square.
    due, across, upward = np.empty(len(directions)), np.empty(len(directions)), np.empty(len(directions))
    for cell in range(len(directions)):
        due[cell], across[cell], upward[cell] = uniform(state), uniform(state), uniform(state)
    for piece in range(pieces[0], pieces[1]):
        wedge = scenery.wedges[scenery.pieces[piece].wedge]
        windows = edges.first_window[piece + 1] - edges.first_window[piece]
        for cell in range(len(directions) if windows else 0):
            planned = _planned(plan, directions, piece, cell)
            due[cell] += planned
            while due[cell] >= 1:
                due[cell] -= 1
                across[cell], upward[cell] = (
                    fraction(across[cell] + R2_FIRST),
                    fraction(upward[cell] + R2_SECOND),
                )
                direction = _direction_in(directions[cell], across[cell], upward[cell])
                outlet = _outlet(wedge, direction)
                if outlet.theta > wedge.angle:
                    continue
                window = edges.first_window[piece] + int(uniform(state) * windows)
                density = _weigh(edges, window, outlet, wedge.angle, scenery.cap_angle, phis)
                energy = edges.energy[piece] * density * directions[cell].solid_angle / planned  # Gl. 17
                wanted, member = uniform(state) * density * WINDOW * outlet.cosine, 0
                while member < WINDOW - 1 and wanted >= phis[member]:
                    wanted -= phis[member]
                    member += 1
                deposit = edges.deposits[edges.chosen[window * WINDOW + member]]
                leg, delay = departure(scenery, deposit, outlet.theta, direction)
                end = walk(scenery, walker, leg, delay, 1.0, True)
                trial = trials[piece, directions[cell].block]
                trial.count += 1
                if end.fate != ESCAPED:
                    continue
                escape = escapes[count]
                count += 1
                escape.azimuth, escape.elevation = angles(end.direction)
                escape.cell = (
                    cell_of(cells, escape.azimuth, escape.elevation, NO_SHIFT) if end.reflections else cell
                )
                trial.squares += (end.energy * plan.cell_worth[escape.cell] / plan.cell_worth[cell]) ** 2
                store(escape.image, end.image)
                store(escape.direction, end.direction)
                escape.length, escape.delay, escape.energy = end.length, delay, energy * end.energy
                escape.worth = escape.energy * _worth(plan, piece, escape.cell)
                escape.piece, escape.batch = piece, deposit.batch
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
        escape.cell = cell_of(cells, escape.azimuth, escape.elevation, NO_SHIFT)
        escape.length, escape.energy, escape.batch = ray.length, ray.energy, ray.batch
        # The cell's worth knows only the diffracted sound, which one of these rays can outweigh.
        escape.worth = min(ray.energy * cell_worth[escape.cell], 0.01 * cells.need[escape.cell])
    return escapes
