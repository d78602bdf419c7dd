import numpy as np
import pytest

from benchmarks import cases
from leitgestand.propagation.levels import Propagator, open_paths
from leitgestand.propagation.selection import heard_along
from leitgestand.tracer.packing import pack, unpack
from leitgestand.tracer.settings import Settings
from leitgestand.tracer.tracing import trace


@pytest.fixture(scope="module", params=["D", "school"])  # one is symmetric
def case(request):
    own = cases.situation(request.param)
    return own, trace(own.scene.bodies, own.muzzle, own.weapon.eccentricity, Settings("draft")).packed


def test_packing_keeps_all_but_a_hundredth_of_a_decibel(case):
    given = unpack(case[1])
    given.pulses["energy"] *= np.random.default_rng(0).uniform(0.5, 2, given.pulses["energy"].shape)
    back = unpack(pack(given))
    assert back.beams.tobytes() == given.beams.tobytes()
    for name in set(given.pulses.dtype.names) - {"energy"}:
        assert np.array_equal(back.pulses[name], given.pulses[name]), name
    np.testing.assert_allclose(back.pulses["energy"], given.pulses["energy"], rtol=10**0.001 - 1, atol=1e-37)
    assert case[1].rows == np.count_nonzero(given.pulses["energy"])


def test_a_few_places_hear_the_same_from_the_part_that_is_unpacked_for_them(case):
    situation, packed = case
    points = cases.rings(situation, 5)
    points[::3, 2] = 60
    whole = unpack(packed)
    expected = Propagator(whole).levels(open_paths(points))
    for point, exposure, maximum in zip(points, expected.exposure, expected.maximum, strict=True):
        part = heard_along(packed, paths := open_paths(point))
        assert len(part.pulses) < len(whole.pulses) / 10
        found = Propagator(part).levels(paths)
        assert (found.exposure[0], found.maximum[0]) == pytest.approx((exposure, maximum), abs=1e-3)
