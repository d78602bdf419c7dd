"""Traces in the cache."""

import dataclasses

from leitgestand.core.cache import Entry, cached, code_digest, digest
from leitgestand.core.progress import SILENT, Progress
from leitgestand.site.situations import Situation

from .settings import Settings
from .tracing import Trace, trace

_CODE = ("tracer/*.py", "site/aims.py", "site/bodies.py", "site/weapons.py")
_MORE_CODE = ("acoustics/*.py", "core/simd.py", "core/kernels.py")


def trace_key(situation: Situation, settings: Settings) -> str:
    """The key of a situation's trace. Weapons with one directivity share it, as they differ only in band energies."""
    weapon = situation.weapon
    shot = (situation.muzzle, situation.aims, weapon.pattern or weapon.eccentricity, dataclasses.astuple(settings))
    bodies = [
        (
            body.corners.tolist(),
            [(face.reflection_loss, face.scattering) for face in body.surfaces],
            body.volume_loss,
            body.is_floor,
            body.is_added,
        )
        for body in situation.scene.bodies
    ]
    return digest(code_digest(*_CODE, *_MORE_CODE), shot, bodies)


def traced(situation: Situation, settings: Settings, progress: Progress = SILENT) -> Trace:
    """The trace of a situation for the energy 1 in each band, from the cache or made now."""

    def make() -> Entry:
        weapon = situation.weapon
        shot = (situation.scene.bodies, situation.muzzle, weapon.eccentricity, settings, progress)
        return trace(*shot, aims=situation.aims, pattern=weapon.pattern).as_entry()

    return Trace.of_entry(cached(trace_key(situation, settings), make))
