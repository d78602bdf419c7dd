"""Carry a shot's energy from the muzzle to the edges, and from edge to edge, until it has left or faded."""

import math
from typing import NamedTuple

import numpy as np

from leitgestand.acoustics.bands import SPEED_OF_SOUND
from leitgestand.core.kernels import Array, Record, concatenated, inner, kernel, record_type

from .blast import LAUNCHES, Shot, launch_of, mean_factor
from .diffraction import fold, incidence, slant_of
from .edge_models import draw
from .geometry import BandGeometry
from .ground_image import gain_at_edge
from .passing import lies_on_face, sharpness_of
from .search import NO_WALL, Leg, edge_point
from .vectors import GOLDEN, XYZ, Vector, along, distance, dot, fraction, load, minus, mirrored, store, uniform
from .walk import CAUGHT, ESCAPED, LOGGED_FACES, End, Walker, make_walker, walk
from .wave_pattern import BLUNTEST

FADED = 1e-6  # the trace ends when the edges catch less than this share of the shot in one order
MAX_ORDER = 400
FEWEST_RAYS = 32
CANDIDATES = 2  # directions drawn for each ray that is traced

# A ray that an edge has caught.
DEPOSIT = record_type(
    [
        ("cylinder", "i4"),
        ("piece", "i4"),
        ("batch", "u2"),
        ("launch", "u2"),
        ("earlier_edge", "u2"),  # as ROUTE holds them
        ("face", "u2"),
        ("at", "f4"),  # m along the edge
        ("theta", "f4"),  # θ_S
        ("slant", "f4"),  # of ϑ_S
        ("sharpness", "f4"),  # q of the wave model
        ("share", "f4"),  # of its pattern that counts
        ("delay", "f4"),  # s
        ("energy", "f4"),
    ]
)
# A ray from the muzzle that has left without diffraction.
MIRRORED_RAY = record_type(
    [
        ("image", XYZ),
        ("direction", XYZ),
        ("x_axis", XYZ),  # the range's x and y axes, mirrored like the ray
        ("y_axis", XYZ),
        ("length", "f4"),
        ("energy", "f4"),
        ("reflections", "i4"),
        ("face", "i4"),
        ("batch", "u2"),
        ("launch", "u2"),
    ]
)


class Transported(NamedTuple):
    """Where the energy of one octave has gone: onto edges, out by mirrors alone, or into losses and scattering."""

    deposits: Array
    mirrored_rays: Array
    losses: Array
    scattered: Array  # by time step
    scattered_by_launch: Array


@inner
def _deposit(geometry: BandGeometry, end: End, delay: float, batch: int, deposit: Record) -> None:
    cylinder = geometry.cylinders[end.cylinder]
    wedge = geometry.wedges[cylinder.wedge]
    face, normal = load(wedge.face), load(wedge.normal)
    # θ_S is counted on from the side where the ray is, since a ray can come from behind a face's plane.
    offset = minus(end.point, load(cylinder.start))
    middle = (cylinder.first_theta + cylinder.last_theta) / 2
    side = middle + _wrapped(math.atan2(dot(offset, normal), dot(offset, face)) - middle)
    theta = side + _wrapped(math.atan2(-dot(end.direction, normal), -dot(end.direction, face)) - side)
    deposit.cylinder = end.cylinder
    deposit.piece = wedge.first_piece + min(int(end.at / wedge.length * wedge.pieces), wedge.pieces - 1)
    deposit.batch, deposit.face, deposit.earlier_edge = batch, end.face, 0
    deposit.at = end.at
    deposit.theta = incidence(theta, wedge.angle)
    deposit.slant = slant_of(-dot(end.direction, load(wedge.axis)))
    deposit.delay = delay + end.length / SPEED_OF_SOUND
    deposit.energy, deposit.sharpness, deposit.share = end.energy, 0.0, 1.0
    if geometry.is_wave:
        _as_wave(geometry, end, side, deposit)


@inner
def _as_wave(geometry: BandGeometry, end: End, side: float, deposit: Record) -> None:
    """The wave model takes the angles of the line from the source to the edge, and not those of the ray beside it."""
    cylinder = geometry.cylinders[end.cylinder]
    wedge = geometry.wedges[cylinder.wedge]
    back = minus(end.image, load(cylinder.start))
    ahead, aside = dot(back, load(wedge.face)), dot(back, load(wedge.normal))
    deposit.theta = fold(side + _wrapped(math.atan2(aside, ahead) - side), wedge.angle)
    sharpness, effect = sharpness_of(
        cylinder, math.hypot(ahead, aside) + 1e-6, 1 / math.cosh(deposit.slant), geometry.wavelength
    )
    deposit.sharpness = max(sharpness * effect, BLUNTEST)
    # A wave that runs along a face holds its own reflection already, which the pattern would add again.
    deposit.share = 0.5 if end.reflections == 0 and lies_on_face(cylinder, end.image) else 1.0


@inner
def _wrapped(angle: float) -> float:
    return angle - 2 * math.pi * math.floor(angle / (2 * math.pi) + 0.5)


@inner
def direction_from(wedge: Record, theta: float, slant: float) -> Vector:
    """The unit vector that leaves a wedge at θ_R and the slant of ϑ_R."""
    across = 1 / math.cosh(slant)
    direction = along((0.0, 0.0, 0.0), load(wedge.axis), math.tanh(slant))
    direction = along(direction, load(wedge.face), across * math.cos(theta))
    return along(direction, load(wedge.normal), across * math.sin(theta))


@inner
def departure(geometry: BandGeometry, deposit: Record, theta_r: float, direction: Vector) -> tuple[Leg, float]:
    """The first leg of a diffracted ray, and its delay. It leaves a wedge by an edge that faces its way."""
    caught = geometry.cylinders[deposit.cylinder]
    leaving = deposit.cylinder
    wedge = geometry.wedges[caught.wedge]
    while theta_r < geometry.cylinders[leaving].first_theta and leaving > wedge.first_cylinder:
        leaving -= 1
    while theta_r > geometry.cylinders[leaving].last_theta and leaving < wedge.first_cylinder + wedge.cylinders - 1:
        leaving += 1
    origin = edge_point(geometry.cylinders[leaving], deposit.at)
    delay = deposit.delay + distance(origin, edge_point(caught, deposit.at)) / SPEED_OF_SOUND
    return Leg(origin, direction, origin, True, caught.wall), delay


@inner
def _scale_to_whole_shot(energies: Array) -> float:
    """Gl. 7: the factor by which the energies of all rays sum to that of the shot, which is 1."""
    return 1 / energies.sum()


@inner
def _just_scattered(walker: Walker) -> float:
    """The energy that has gone to the scatter source since this was last asked."""
    losses = walker.losses[0]
    energy, losses.just_scattered = losses.just_scattered, 0.0
    return energy


@kernel
def _from_muzzle(
    geometry: BandGeometry, walker: Walker, shot: Shot, rays: int, batch: int, scattered: Array
) -> tuple[Array, Array]:
    """Rays on a lattice that is even in φ, and so densest along the range, where far edges look small."""
    deposits, escaped = np.empty(rays, DEPOSIT), np.empty(rays, MIRRORED_RAY)
    shift, twist = uniform(walker.state), uniform(walker.state)
    energies, directions = np.empty(rays), np.empty(rays, XYZ)
    for ray in range(rays):
        phi, around = math.pi * (ray + shift) / rays, 2 * math.pi * fraction(ray * GOLDEN + twist)
        direction = (-math.cos(phi), math.sin(phi) * math.cos(around), math.sin(phi) * math.sin(around))
        store(directions[ray], direction)
        energies[ray] = mean_factor(shot, direction) * math.sin(phi)
    scale = _scale_to_whole_shot(energies)
    caught, left = 0, 0
    for ray in range(rays):
        direction = load(directions[ray])
        leg, launch = Leg(shot.muzzle, direction, shot.muzzle, False, NO_WALL), launch_of(shot, direction)
        end = walk(geometry, walker, leg, 0.0, energies[ray] * scale, True)
        scattered[launch] += _just_scattered(walker)
        if end.fate == CAUGHT:
            _deposit(geometry, end, 0.0, batch, deposits[caught])
            deposits[caught].launch = launch
            if geometry.is_wave:
                point = edge_point(geometry.cylinders[end.cylinder], end.at)
                deposits[caught].energy *= gain_at_edge(
                    geometry.floor[0], geometry.wavelength, shot.muzzle, end.image, point
                )
                walker.losses[0].dropped += end.energy - deposits[caught].energy
            caught += 1
        elif end.fate == ESCAPED:
            x_axis, y_axis = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
            for place in range(min(end.reflections, LOGGED_FACES)):
                normal = load(geometry.faces[walker.faces[place]].normal)
                x_axis, y_axis = mirrored(x_axis, normal), mirrored(y_axis, normal)
            record = escaped[left]
            store(record.image, end.image)
            store(record.direction, end.direction)
            store(record.x_axis, x_axis)
            store(record.y_axis, y_axis)
            record.length, record.energy = end.length, end.energy
            record.reflections, record.face, record.batch, record.launch = end.reflections, end.face, batch, launch
            left += 1
    return deposits[:caught].copy(), escaped[:left].copy()


@kernel
def _boosts(geometry: BandGeometry, deposits: Array) -> Array:
    """How much more often than by its energy each piece sends rays: weakly lit ones feed the deep shadows."""
    lit = np.zeros(len(geometry.pieces))
    for index in range(len(deposits)):
        lit[deposits[index].piece] += deposits[index].energy
    floor = 1e-3 * lit.sum() / len(lit)
    for piece in range(len(lit)):
        lit[piece] = 1 / math.sqrt(lit[piece] / geometry.pieces[piece].length + floor)
    return lit


@kernel
def _from_edges(
    geometry: BandGeometry, walker: Walker, sources: Array, rays: int, batch: int, scattered: Array
) -> Array:
    """The next order of diffraction: about `rays` rays by Gl. 17 from the deposits of this order."""
    boosts = _boosts(geometry, sources)
    total, boosted = 0.0, 0.0
    for index in range(len(sources)):
        total += sources[index].energy
        boosted += sources[index].energy * boosts[sources[index].piece]
    room = 2 * rays + FEWEST_RAYS
    parents, thetas, slants = np.empty(room, np.int64), np.empty(room), np.empty(room)
    energies = np.zeros(room)
    count = 0
    # Both sums step through their choices evenly, which spreads the rays better than chance would.
    drawn, kept = uniform(walker.state), uniform(walker.state)
    for index in range(len(sources)):
        source = sources[index]
        wedge = geometry.wedges[geometry.cylinders[source.cylinder].wedge]
        quantum = boosted / (rays * boosts[source.piece])
        drawn += CANDIDATES * source.energy / quantum
        while drawn >= 1 and count < room:
            drawn -= 1
            theta_r, slant_r, phi, density = draw(geometry, wedge, source, walker.state)
            weight = phi / (CANDIDATES * density)
            kept += min(weight, 1.0)
            if kept >= 1:
                kept -= 1
                parents[count], thetas[count], slants[count] = index, theta_r, slant_r
                energies[count] = quantum * max(weight, 1.0)
                count += 1
    scale = float(total / energies.sum())  # Gl. 18 sends exactly what was caught
    if geometry.is_wave:  # its pattern sends about as much, less what the faces absorb; but never more in a closed room
        scale = min(1.0, scale)
        walker.losses[0].dropped += total - scale * energies.sum()
    deposits, caught = np.empty(count, DEPOSIT), 0
    for ray in range(count):
        source = sources[parents[ray]]
        wedge = geometry.wedges[geometry.cylinders[source.cylinder].wedge]
        direction = direction_from(wedge, thetas[ray], slants[ray])
        leg, delay = departure(geometry, source, thetas[ray], direction)
        end = walk(geometry, walker, leg, delay, energies[ray] * scale, True)
        scattered[source.launch] += _just_scattered(walker)
        if end.fate == CAUGHT:
            _deposit(geometry, end, delay, batch, deposits[caught])
            deposits[caught].launch = source.launch
            deposits[caught].earlier_edge = geometry.cylinders[source.cylinder].edge
            caught += 1
    return deposits[:caught].copy()


def transport(geometry: BandGeometry, shot: Shot, rays: tuple[int, int], batch: int, state: Array) -> Transported:
    """One batch of one band of a shot with energy 1. `rays` start at the muzzle, and at the first edges."""
    muzzle_rays, edge_rays = rays
    walker, scattered = make_walker(state, True), np.zeros(LAUNCHES if len(shot.shares) > 1 else 1)
    deposits, mirrored_rays = _from_muzzle(geometry, walker, shot, muzzle_rays, batch, scattered)
    orders = [deposits]
    first = caught = float(deposits["energy"].sum(dtype=float))
    while caught > FADED and len(orders) < MAX_ORDER:
        count = max(FEWEST_RAYS, round(edge_rays * math.sqrt(caught / first)))
        orders.append(_from_edges(geometry, walker, orders[-1], count, batch, scattered))
        caught = float(orders[-1]["energy"].sum(dtype=float))
    walker.losses["dropped"] += caught
    return Transported(concatenated(orders), mirrored_rays, walker.losses, walker.scattered, scattered)
