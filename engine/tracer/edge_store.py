"""The energy that the edges have collected (5.6.3.2), and how much of it they send in a direction."""

import math
from typing import NamedTuple

import numpy as np

from leitgestand.core.kernels import Array, X, Y, Z, kernel
from leitgestand.core.simd import WIDTH, total

from .cells import direction_in
from .edge_models import TERMS, outlet_of, set_terms, weigh
from .geometry import BandGeometry
from .vectors import dot, uniform

WINDOW = WIDTH  # deposits that are weighed for one ray
SURVEYED_WINDOWS = 2


class EdgeStore(NamedTuple):
    """The deposits of each piece, drawn to equal energy, in windows that each span all slants."""

    deposits: Array
    first_deposit: Array  # of each piece, and their number at the end
    first_window: Array  # of each piece, and their number at the end
    energy: Array  # of each piece
    chosen: Array  # the deposit of each place in a window
    terms: Array  # (windows, TERMS, places)


def collect(geometry: BandGeometry, deposits: Array, state: Array) -> EdgeStore:
    """Sort one band's deposits onto the pieces of the edges (5.6.3.2)."""
    pieces = len(geometry.pieces)
    deposits = np.take(deposits, np.argsort(deposits["piece"] * 16.0 + deposits["slant"], kind="stable"))
    counts = np.bincount(deposits["piece"], minlength=pieces)
    energy = np.bincount(deposits["piece"], deposits["energy"], minlength=pieces).astype(float)
    first_window = np.concatenate([[0], np.cumsum(np.where(energy > 0, -(-2 * counts // WINDOW), 0))])
    places = int(first_window[-1]) * WINDOW
    terms = np.empty((first_window[-1], TERMS, WINDOW), np.float32)
    edge_store = EdgeStore(
        deposits, np.concatenate([[0], np.cumsum(counts)]), first_window, energy, np.empty(places, np.int32), terms
    )
    _fill(geometry, edge_store, state)
    return edge_store


@kernel
def _fill(geometry: BandGeometry, edges: EdgeStore, state: Array) -> None:
    for piece in range(len(geometry.pieces)):
        wedge = geometry.wedges[geometry.pieces[piece].wedge]
        windows = edges.first_window[piece + 1] - edges.first_window[piece]
        index, passed, shift = edges.first_deposit[piece], 0.0, uniform(state)
        for rank in range(windows * WINDOW):
            wanted = (rank + shift) * edges.energy[piece] / (windows * WINDOW)
            while passed + edges.deposits[index].energy < wanted and index < edges.first_deposit[piece + 1] - 1:
                passed += edges.deposits[index].energy
                index += 1
            window, place = edges.first_window[piece] + rank % windows, rank // windows
            edges.chosen[window * WINDOW + place] = index
            set_terms(geometry, wedge, edges.deposits[index], edges.terms[window], place)


@kernel
def survey(geometry: BandGeometry, edges: EdgeStore, directions: Array) -> Array:
    """(pieces, cells): about how much energy each piece sends into each cell. It is 0 only where none is."""
    expected = np.zeros((len(geometry.pieces), len(directions)), np.float32)
    probes = np.empty((len(directions), 3))
    reach = np.empty(len(directions))  # from the probe to the cell's farthest corner, as a chord
    for cell in range(len(directions)):
        probe = direction_in(directions[cell], 0.5, 0.5)
        probes[cell, X], probes[cell, Y], probes[cell, Z] = probe
        closest = 1.0
        for corner in range(4):
            closest = min(closest, dot(probe, direction_in(directions[cell], corner // 2, corner % 2)))
        reach[cell] = math.sqrt(2 - 2 * closest)
    for wedge in geometry.wedges:
        if edges.first_window[wedge.first_piece] == edges.first_window[wedge.first_piece + wedge.pieces]:
            continue
        for cell in range(len(directions)):
            outlet = outlet_of(geometry, wedge, (probes[cell, X], probes[cell, Y], probes[cell, Z]))
            buried = min(outlet.theta - wedge.angle, 2 * math.pi - outlet.theta)
            if buried > 0 and math.sin(buried) * outlet.cosine > reach[cell]:
                continue
            for piece in range(wedge.first_piece, wedge.first_piece + wedge.pieces):
                first, windows = (edges.first_window[piece], edges.first_window[piece + 1] - edges.first_window[piece])
                tried = min(windows, SURVEYED_WINDOWS)
                density = 5e-3  # Ψ has zeros, and the probe may lie on one
                for trial in range(tried):
                    window = first + (2 * trial + 1) * windows // (2 * tried)
                    density += total(weigh(geometry, wedge, edges.terms, window, outlet)) / (tried * WINDOW)
                expected[piece, cell] = density * edges.energy[piece] * directions[cell].solid_angle
    return expected
