"""A trace for a few places gives them the levels of a whole one, with far fewer rays."""

import numpy as np
import pytest

from benchmarks import cases
from leitgestand.models.registry import MOST_LISTENERS, heard_only_at, sources_of
from leitgestand.propagation.levels import Propagator
from leitgestand.propagation.outdoors import Outdoors
from leitgestand.propagation.site_paths import paths_to
from leitgestand.tracer.settings import Settings
from leitgestand.tracer.tracing import trace
from tests.engine.support import box, heard, traced

# Near, far, on the axis, on a hill, and on either side.
PLACES = ((40, -70, 4), (300, 1500, 4), (-500, 0, 4), (100, 250, 45), (500, -300, 4))


@pytest.mark.parametrize("kind", ["D", "school"])  # one is symmetric
def test_the_listeners_hear_what_a_whole_trace_gives(kind):
    case, counts = cases.situation(kind), []

    def levels(**settings):
        counts.append([])
        shot = (case.scene.bodies, case.muzzle, case.weapon.eccentricity, Settings(**settings))
        return heard(trace(*shot, watcher=lambda rays, _: counts[-1].append(len(rays))), PLACES).exposure

    assert levels(listeners=PLACES) == pytest.approx(levels(), abs=0.3)  # three standard errors of the difference
    levels(listeners=PLACES[1:3])
    assert sum(counts[2]) < sum(counts[1]) / 3


def test_a_far_mirror_image_is_traced_towards_the_listener():
    bodies, places = [box([-3000, 3000, 400, 401, -500, 500])], ((900, -100, 4),)
    whole, focused = (heard(traced(bodies, (0, 0, 1.6), listeners=own), places) for own in ((), places))
    assert whole.exposure - heard(traced([], (0, 0, 1.6)), places).exposure > 0.5
    assert focused.exposure == pytest.approx(whole.exposure, abs=0.02)


@pytest.mark.parametrize("reading", [{"diffraction": "wave"}, {"beam_blur": 5.0}])
def test_mirror_images_keep_what_they_get_from_other_directions(reading):
    """From their image in the floor, by interference, and from their neighbours, by a wide blur."""
    floor, places = [box([-12, 12, -12, 12, -1, 0])], ((0, 14, 1.5),)
    whole, focused = (heard(traced(floor, (0, 0, 1.6), listeners=own, **reading), places) for own in ((), places))
    assert focused.exposure == pytest.approx(whole.exposure, abs=0.005)


def test_what_a_ceiling_sends_back_is_traced_too():
    case = cases.situation("D", ceiling={})
    places = np.array([(0, 600, 4), (-700, -100, 4)], float)  # on the site
    paths, _ = paths_to(Outdoors(), case, places)
    focused = heard_only_at(places, Outdoors(), case, Settings())
    assert len(focused.listeners) == 2
    found, whole = (Propagator(sources_of(case, own)).levels(paths) for own in (focused, Settings()))
    assert found.exposure == pytest.approx(whole.exposure, abs=0.2)


def test_many_receivers_hear_all_directions():
    places = np.column_stack([np.arange(MOST_LISTENERS + 1), np.full((MOST_LISTENERS + 1, 2), (600, 4))])
    assert heard_only_at(places, Outdoors(), cases.situation("D"), Settings()) == Settings()
