"""Three-dimensional vectors as tuples, and random numbers, for kernels."""

import math

import numpy as np
from numpy.typing import ArrayLike

from leitgestand.core.kernels import Array, Record, X, Y, Z, inner, record_type

Vector = tuple[float, float, float]
XYZ = record_type([("x", "f8"), ("y", "f8"), ("z", "f8")])
GOLDEN = 0.6180339887498949
# Steps of the R2 sequence, which fills a square evenly at every length.
R2_FIRST, R2_SECOND = 0.7548776662466927, 0.5698402909980532
# The steps of a trace draw their random numbers apart.
TRANSPORT_KEY, MIRROR_KEY, COLLECT_KEY, SEND_KEY, MERGE_KEY = range(5)


def as_xyz(points: ArrayLike) -> Array:
    """(..., 3) floats as XYZ records."""
    return np.ascontiguousarray(points, dtype=float).view(XYZ)[..., 0]


def as_points(records: Array) -> Array:
    """Records with x, y and z as (..., 3) floats."""
    return np.stack([records["x"], records["y"], records["z"]], axis=-1).astype(float)


@inner
def load(record: Record) -> Vector:
    """The x, y and z of a record as a vector."""
    return np.float64(record.x), np.float64(record.y), np.float64(record.z)


@inner
def store(record: Record, vector: Vector) -> None:
    """Write a vector into a record's x, y and z."""
    record.x, record.y, record.z = vector


@inner
def dot(a: Vector, b: Vector) -> float:
    """The scalar product."""
    return a[X] * b[X] + a[Y] * b[Y] + a[Z] * b[Z]


@inner
def cross(a: Vector, b: Vector) -> Vector:
    """The vector product."""
    return a[Y] * b[Z] - a[Z] * b[Y], a[Z] * b[X] - a[X] * b[Z], a[X] * b[Y] - a[Y] * b[X]


@inner
def along(start: Vector, direction: Vector, distance: float) -> Vector:
    """The point so far from a start in a direction."""
    return (start[X] + distance * direction[X], start[Y] + distance * direction[Y], start[Z] + distance * direction[Z])


@inner
def minus(a: Vector, b: Vector) -> Vector:
    """The vector from b to a."""
    return a[X] - b[X], a[Y] - b[Y], a[Z] - b[Z]


@inner
def distance(a: Vector, b: Vector) -> float:
    """The distance between two points."""
    between = minus(a, b)
    return math.sqrt(dot(between, between))


@inner
def mirrored(direction: Vector, normal: Vector) -> Vector:
    """A direction after reflection at a face with this unit normal."""
    return along(direction, normal, -2 * dot(direction, normal))


@inner
def heading(azimuth: float, sin_elevation: float) -> Vector:
    """The unit vector at an azimuth in degrees."""
    level = math.sqrt(1 - sin_elevation**2)
    return level * math.cos(math.radians(azimuth)), level * math.sin(math.radians(azimuth)), sin_elevation


@inner
def angles(direction: Vector) -> tuple[float, float]:
    """Azimuth (0 to 360) and elevation of a unit vector, in degrees."""
    x, y, z = direction
    azimuth = math.degrees(math.atan2(y, x))
    return azimuth + 360 if azimuth < 0 else azimuth, math.degrees(math.asin(max(-1.0, min(1.0, z))))


def random_state(*key: int) -> Array:
    """The state for `uniform`. Each task has its own, so that no result depends on the number of threads."""
    return np.random.SeedSequence(key).generate_state(1, np.uint64)


@inner
def uniform(state: Array) -> float:
    """The next number from 0 to below 1 (SplitMix64)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inner
def fraction(value: float) -> float:
    """What a number has above the whole number below it."""
    return value - math.floor(value)
