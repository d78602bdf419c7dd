"""One ray, from its source through all reflections to an edge or out of the range (5.6.4)."""

import math
from typing import NamedTuple

import numpy as np

from leitgestand.acoustics.bands import SPEED_OF_SOUND
from leitgestand.core.kernels import Array, inner, kernel, record_type

from .geometry import BandGeometry
from .hierarchy import inverse, way_out
from .losses import after_air_and_absorber, after_scattering, scattered_energy
from .passing import MOST_PASSED, PASSED, SHADE, Stretch, pass_edges
from .search import (
    CYLINDER,
    FACE,
    NO_WALL,
    NOTHING,
    Leg,
    Scratch,
    closest_on_edge,
    edge_point,
    first_hit,
    is_clear,
    make_scratch,
)
from .vectors import Vector, along, distance, load, mirrored, uniform

ESCAPED, CAUGHT, STOPPED = range(3)
EVENT_DURATION = 8.0  # s after the shot at which a ray is dropped
TIME_STEP = 0.016  # s; the longest time span of a partial source
TIME_STEPS = round(EVENT_DURATION / TIME_STEP)
WEAK = 0.05  # a ray with less than this share of its energy plays roulette
MANY_REFLECTIONS = 16  # and so does one after this many reflections, and after each doubling
MAX_REFLECTIONS = 1 << 16
LOGGED_FACES = 64

LOSSES = record_type([("escaped", "f8"), ("absorbed", "f8"), ("dropped", "f8"), ("just_scattered", "f8")])
# Choices at absorbers that are set in place of drawn: bit n says whether the ray is reflected at the nth.
SCRIPT = record_type([("bits", "i8"), ("length", "i8"), ("met", "i8")])


class Walker(NamedTuple):
    """What one thread needs for its rays, and what they leave behind."""

    scratch: Scratch
    state: Array  # of the random numbers
    faces: Array  # the faces at which the last ray was reflected
    script: Array  # one SCRIPT
    losses: Array  # one LOSSES
    scattered: Array  # the energy of the scatter source in each time step, Gl. 15 and Gl. 16
    passed: Array  # room for PASSED, in the wave model
    shade: Array  # one SHADE
    is_catching: bool  # whether edges catch whole rays by chance there, rather than weaken each


class End(NamedTuple):
    """How and where a ray ended: escaped, caught by an edge, or stopped."""

    fate: int
    point: Vector  # where the ray was caught, or the start of its last leg
    direction: Vector
    image: Vector  # its source, mirrored at all faces on the way
    length: float  # from the image to the edge, or to where the ray leaves the range body
    energy: float  # at the edge; of an escaped ray without the air absorption that propagation adds
    reflections: int
    face: int  # the one that stands for them, as ROUTE holds it
    cylinder: int
    at: float  # metres along the cylinder


@kernel
def make_walker(state: Array, is_catching: bool) -> Walker:
    """A walker that has followed no ray yet, with this state of the random numbers."""
    faces = np.empty(LOGGED_FACES, np.int64)
    records = (np.zeros(1, SCRIPT), np.zeros(1, LOSSES), np.zeros(TIME_STEPS))
    return Walker(
        make_scratch(), state, faces, *records, np.empty(MOST_PASSED + 1, PASSED), np.empty(1, SHADE), bool(is_catching)
    )


@inner
def _next_event(geometry: BandGeometry, leg: Leg, scratch: Scratch) -> tuple[int, int, float, float]:
    """`first_hit`, where an edge catches only rays from which it can be seen."""
    hidden = 0
    while True:
        kind, index, length, decay = first_hit(geometry, leg, scratch, hidden)
        if kind != CYLINDER:
            return kind, index, length, decay
        cylinder = geometry.cylinders[index]
        target = edge_point(cylinder, closest_on_edge(cylinder, leg))
        if is_clear(geometry, along(leg.origin, leg.direction, length), target, scratch):
            return kind, index, length, decay
        scratch.hidden[hidden] = index
        hidden += 1


@inner
def _leaves_by_apron(geometry: BandGeometry, leg: Leg, index: int, length: float, scratch: Scratch) -> bool:
    """Whether a ray meets the apron at this face, and would meet nothing after it.

    Such a ray leaves unreflected, as it does without the added bodies: A_gr has the ground outside the range already.
    """
    face = geometry.faces[index]
    if not face.is_apron:
        return False
    point, direction = along(leg.origin, leg.direction, length), mirrored(leg.direction, load(face.normal))
    return _next_event(geometry, Leg(point, direction, leg.source, leg.diffracted, NO_WALL), scratch)[0] == NOTHING


@inner
def _choose(walker: Walker, reflectance: float) -> tuple[bool, float]:
    """Whether an absorber reflects the ray, and the share of its energy that goes that way."""
    script = walker.script[0]
    if script.met >= script.length:
        return uniform(walker.state) < reflectance, 1.0
    is_reflected = (script.bits >> script.met) & 1 == 1
    script.met += 1
    return is_reflected, reflectance if is_reflected else 1 - reflectance


@inner
def next_script(walker: Walker) -> bool:
    """Set the next combination of the choices that the last ray met. False, and the first, once all are done."""
    script = walker.script[0]
    last, script.met = script.met - 1, 0
    while last >= 0 and (script.bits >> last) & 1:
        last -= 1
    script.bits = (script.bits & ((1 << last) - 1)) | (1 << last) if last >= 0 else 0
    return last >= 0


@inner
def walk(geometry: BandGeometry, walker: Walker, leg: Leg, delay: float, energy: float, roulette: bool) -> End:
    """Follow a ray through all its losses (Gl. 8, Gl. 9), and book all energy that no edge catches.

    It starts `delay` seconds after the shot. Gl. 10 takes nothing from it: a ray carries energy, and spreading is the
    growth of its footprint, so that fewer rays meet a far edge. Gl. 27 then counts the way from its mirror image.

    Roulette ends a ray or strengthens it, so that its mean energy stays; both count as dropped energy.
    """
    losses = walker.losses[0]
    weak, next_roulette = WEAK * energy, MANY_REFLECTIONS
    travelled, reflections, wall, floor = 0.0, 0, 0, 0
    image = leg.origin
    walker.shade[0].amplitude, walker.shade[0].distance = 1.0, 0.0
    for _ in range(MAX_REFLECTIONS):
        kind, index, length, decay = _next_event(geometry, leg, walker.scratch)
        if geometry.is_wave:
            passing = (walker.passed, walker.shade, walker.state, walker.is_catching)
            stretch = Stretch(image, travelled, travelled + length)
            share, catcher, closest = pass_edges(geometry, leg, stretch, walker.scratch, passing)
            losses.dropped += (1 - share) * energy
            energy *= share
            if catcher >= 0:
                kind, index, length = CYLINDER, catcher, closest - travelled
        if kind == NOTHING or (kind == FACE and _leaves_by_apron(geometry, leg, index, length, walker.scratch)):
            inside = way_out(geometry.range_body[0], leg.origin, inverse(leg.direction))
            losses.escaped += energy
            energy *= math.exp(geometry.air_decay * travelled) if travelled else 1.0
            reach = travelled + max(inside, 0.0)
            return End(ESCAPED, leg.origin, leg.direction, image, reach, energy, reflections, wall or floor, -1, 0.0)
        point = along(leg.origin, leg.direction, length)
        at = 0.0
        if kind == CYLINDER:
            at = closest_on_edge(geometry.cylinders[index], leg)
            length = max(distance(image, edge_point(geometry.cylinders[index], at)) - travelled, 0.0)
        travelled += length
        arriving = after_air_and_absorber(energy, geometry.air_decay, decay, length)
        losses.absorbed += energy - arriving
        energy = arriving
        step = int((delay + travelled / SPEED_OF_SOUND) / TIME_STEP)
        if step >= TIME_STEPS:
            break
        if kind == CYLINDER:
            return End(CAUGHT, point, leg.direction, image, travelled, energy, reflections, wall or floor, index, at)
        direction = leg.direction
        is_solid = kind == FACE and geometry.body_decay[index // 6] == np.inf
        if is_solid or (kind == FACE and decay == 0):
            face = geometry.faces[index]
            walker.scattered[step] += scattered_energy(energy, face.scattering)
            losses.just_scattered += scattered_energy(energy, face.scattering)
            energy = after_scattering(energy, face.scattering)
            if is_solid:
                losses.absorbed += (1 - face.reflectance) * energy
                energy *= face.reflectance  # Gl. 13
                is_reflected = True
            else:  # what an absorber does not reflect goes into it
                is_reflected, share = _choose(walker, face.reflectance)
                energy *= share
            if is_reflected:
                direction = mirrored(direction, load(face.normal))
                image = along(point, direction, -travelled)
                walker.faces[min(reflections, LOGGED_FACES - 1)] = index
                reflections += 1
                wall, floor = (wall, index + 1) if face.is_floor else (index + 1, floor)
        leg = Leg(point, direction, leg.source, leg.diffracted, NO_WALL if reflections else leg.wall)
        if roulette and (energy < weak or reflections == next_roulette):
            chance = energy / (4 * weak) if energy < weak else 0.5
            next_roulette *= 2 if reflections == next_roulette else 1
            if uniform(walker.state) >= chance:
                break
            losses.dropped -= energy / chance - energy
            energy /= chance
    losses.dropped += energy
    return End(STOPPED, leg.origin, leg.direction, image, travelled, 0.0, reflections, wall or floor, -1, 0.0)
