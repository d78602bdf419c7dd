"""Which bodies of each range the deciding sound meets on its way to the worst receivers."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from leitgestand.core.kernels import Array
from leitgestand.models.registry import propagator_of
from leitgestand.models.routes import Arrived
from leitgestand.propagation.outdoors import Outdoors
from leitgestand.propagation.site_paths import paths_to
from leitgestand.site.ranges import plan_of
from leitgestand.site.situations import Situation
from leitgestand.study.measures.base import Evidence
from leitgestand.study.study import Study

from .sound_paths.courses import course_of


def gather(
    study: Study, outdoors: Outdoors, places: Array, weights: Mapping[Situation, Mapping[int, float]]
) -> Sequence[Evidence]:
    """The evidence of each traced range. `weights` say how much each situation matters at each of the `places`."""
    found: dict[str, Evidence] = {}
    totals: dict[str, float] = defaultdict(float)
    for situation, at in weights.items():
        totals[situation.scene.range.name] += sum(at.values())
    for situation, at in weights.items():
        own = situation.scene.range
        if not own.type.is_traced:
            continue
        evidence = found.setdefault(own.name, Evidence(own))
        propagator = propagator_of(situation, study.settings, paths_to(outdoors, situation, places[list(at)])[0])
        for place, weight in at.items():
            arrived = Arrived(propagator, paths_to(outdoors, situation, places[[place]])[0], situation.scene)
            _add(evidence, situation, arrived, own.frame.to_range(places[place]), weight / totals[own.name])
    return list(found.values())


def _add(evidence: Evidence, situation: Situation, arrived: Arrived, receiver: Array, weight: float) -> None:
    scene, parts = situation.scene, arrived.parts
    owners = {body.name: (scene.range.name, body.name) for body in scene.range.bodies}
    owners |= {f"{own.name}: {body.name}": (own.name, body.name) for own in scene.neighbours for body in own.bodies}
    touching, routes = dict(arrived.elements()), arrived.routes()
    for element, share in touching.items():
        if element.is_edge and element.body in owners:
            evidence.diffracted[owners[element.body]] += weight * share
    courses = (course_of(route, parts, situation.muzzle, receiver) for route in routes)
    ways = np.array([shapely.LineString(course[-2:, :2]) for course in courses], object)
    shares = np.array([route.share * (route.kind != "scattered") for route in routes])
    for index, body in enumerate(scene.bodies):
        if body.name in owners and not body.is_floor:
            part = owners[body.name]
            evidence.passing[part] += weight * float(shares[shapely.intersects(ways, plan_of(body.vertices))].sum())
            for face in range(6):
                element = parts.elements[parts.of_face[6 * index + face + 1]]
                evidence.reflected[part, face] += weight * touching.get(element, 0.0)
    evidence.fired[situation.muzzle] += weight
    evidence.weapons[situation.weapon.name] += weight
    x, y, _ = receiver - situation.muzzle
    evidence.towards[5.0 * round(math.degrees(math.atan2(y, -x)) / 5)] += weight
    if situation.position:
        evidence.stations[situation.position] += weight
    evidence.rearward += weight * bool(receiver[0] > situation.muzzle[0])
