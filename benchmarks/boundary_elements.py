"""The wave equation in two dimensions, by boundary elements: long bodies of any section over rigid ground.

It shares nothing with the engine. Elements are straight and carry one pressure each. The equation is that of Burton
and Miller, which has no false resonances; its hypersingular part is in Maue's form. Time goes as exp(−iωt).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from leitgestand.core.kernels import Array

SPEED_OF_SOUND = 340.0
ELEMENTS_PER_WAVELENGTH = 10
LONGEST_ELEMENT = 0.1  # m, so that a thin wall's top has several
NEAR = 3.0  # lengths of an element, within which it is integrated finely
TONES = 12  # in an octave


class Boundary(NamedTuple):
    """Elements as complex numbers y + iz, with the air on their right."""

    starts: Array
    ends: Array
    admittances: Array  # ρc over the impedance; 0 is rigid

    @property
    def middles(self) -> Array:
        return (self.starts + self.ends) / 2

    @property
    def lengths(self) -> Array:
        return np.abs(self.ends - self.starts)

    @property
    def normals(self) -> Array:
        return -1j * (self.ends - self.starts) / self.lengths

    def mirrored(self) -> "Boundary":
        """Its image in the ground."""
        return Boundary(self.ends.conj(), self.starts.conj(), self.admittances)


def admittance_of(reflection_loss_db: float) -> float:
    """That of a face without phase that loses so much at normal incidence."""
    factor = 10 ** (-reflection_loss_db / 20)
    return (1 - factor) / (1 + factor)


def boundary_of(
    polygons: Sequence[Sequence[Sequence[float]]], losses: Sequence[float], hz: float, has_ground: bool = True
) -> Boundary:
    """Cuts anticlockwise polygons into elements. A side that lies on the ground gets none."""
    size, parts = min(SPEED_OF_SOUND / hz / ELEMENTS_PER_WAVELENGTH, LONGEST_ELEMENT), []
    for polygon, loss in zip(polygons, losses, strict=True):
        corners = np.array(polygon, float) @ (1, 1j)
        for start, end in zip(corners, np.roll(corners, -1), strict=True):
            if not (has_ground and start.imag == end.imag == 0):
                points = np.linspace(start, end, math.ceil(abs(end - start) / size) + 1)
                parts.append((points[:-1], points[1:], np.full(len(points) - 1, admittance_of(loss))))
    return Boundary(*map(np.concatenate, zip(*parts, strict=True)))


def _dot(one: Array, other: Array) -> Array:
    return one.real * other.real + one.imag * other.imag


def _green(k: float, offsets: Array) -> Array:
    distances = k * np.abs(offsets)
    return 0.25j * (special.j0(distances) + 1j * special.y0(distances))


def _slope(k: float, offsets: Array) -> Array:
    """The gradient of Green's function is this times the offset."""
    distances = np.abs(offsets)
    return -0.25j * k * (special.j1(k * distances) + 1j * special.y1(k * distances)) / distances


def _layers(k: float, points: Array, normals: Array, starts: Array, ends: Array, order: int) -> tuple[Array, ...]:
    """The integrals over elements of G, and of its derivatives along the element's normal and along the point's."""
    single = double = adjoint = np.zeros((), complex)
    for node, weight in zip(*np.polynomial.legendre.leggauss(order), strict=True):
        offsets = points - (starts + ends) / 2 - node * (ends - starts) / 2
        slope, lengths = _slope(k, offsets) * weight / 2, np.abs(ends - starts)
        single = single + _green(k, offsets) * weight / 2 * lengths
        double = double - slope * _dot(offsets, -1j * (ends - starts))
        adjoint = adjoint + slope * _dot(offsets, normals) * lengths
    return np.asarray(single), np.asarray(double), np.asarray(adjoint)


def _influence(k: float, own: Boundary, other: Boundary) -> Array:
    """What the pressure on each of the other's elements adds to the equation at the middle of each of one's own."""
    points, normals = own.middles[:, None], own.normals[:, None]
    single, double, adjoint = _layers(k, points, normals, other.starts, other.ends, 2)
    rows, columns = np.nonzero(np.abs(points - other.middles) < NEAR * other.lengths)
    near = _layers(k, own.middles[rows], own.normals[rows], other.starts[columns], other.ends[columns], 16)
    single[rows, columns], double[rows, columns], adjoint[rows, columns] = near
    if other is own:
        along_j0, along_y0 = special.itj0y0(k * own.lengths / 2)
        np.fill_diagonal(single, 0.5j / k * (along_j0 + 1j * along_y0))
    hypersingular = k * k * _dot(normals, other.normals) * single
    for sign, tips in ((1, other.starts), (-1, other.ends)):
        hypersingular += sign * _slope(k, points - tips) * _dot(points - tips, 1j * normals)
    flow = -1j * k * other.admittances  # ∂p/∂n over p
    return single * flow - double + 1j / k * (adjoint * flow - hypersingular)


def far_field(boundary: Boundary, source: complex, hz: float, angles: Array, has_ground: bool = True) -> Array:
    """The far pressure over that of the free source, at angles in radians from +y towards +z."""
    k, towards = 2 * math.pi * hz / SPEED_OF_SOUND, np.exp(1j * angles)[:, None]
    sides = [(boundary, source), *[(boundary.mirrored(), source.conjugate())] * has_ground]
    matrix, given = np.diag((1 + boundary.admittances) / 2).astype(complex), np.zeros((), complex)
    for side, place in sides:
        matrix += _influence(k, boundary, side)
        offsets = boundary.middles - place
        given = given + _green(k, offsets) + 1j / k * _slope(k, offsets) * _dot(offsets, boundary.normals)
    pressures, field = linalg.solve(matrix, given), np.zeros(len(angles), complex)
    for side, place in sides:
        phases = np.exp(-1j * k * _dot(towards, side.middles))
        sizes = side.lengths * np.sinc(k * _dot(towards, side.ends - side.starts) / (2 * math.pi))
        field += (1j * k * (side.admittances - _dot(towards, side.normals)) * phases * sizes) @ pressures
        field += np.exp(-1j * k * _dot(towards[:, 0], np.array(place)))
    return field


def octave_pattern(
    polygons: Sequence[Sequence[Sequence[float]]],
    losses: Sequence[float],
    source: Sequence[float],
    centre_hz: float,
    angles: Array,
) -> Array:
    """The far energy over that of the free source, in the mean over an octave."""
    tones = centre_hz * 2 ** ((np.arange(TONES) + 0.5) / TONES - 0.5)
    fields = (far_field(boundary_of(polygons, losses, hz), complex(*source), hz, angles) for hz in tones)
    return np.mean([np.abs(field) ** 2 for field in fields], axis=0)
