"""The partial sources of a situation on an open range."""

import hashlib
from dataclasses import replace

from ..progress import SILENT, Progress
from .bodies import range_body
from .cache import trace_key, traced
from .ceiling import under_ceiling
from .situations import Situation
from .tracer.settings import Settings
from .tracer.tracing import Trace

PROJECTILE_EDGE = 65535  # route["edge"] of projectile sound
CEILING_FACE = 65535  # route["after"] of what a coffered ceiling sends back


def source_key(situation: Situation, settings: Settings) -> str:
    """A digest of everything that `unit_sources` depends on. Situations with the same one share their sources."""
    key, ceiling = trace_key(situation, settings), situation.scene.range.ceiling
    return hashlib.sha256(repr((key, ceiling)).encode()).hexdigest()[:32] if ceiling else key


def unit_sources(situation: Situation, settings: Settings, progress: Progress = SILENT) -> Trace:
    """The sources for each unit of the weapon's energy in each band. The balance is that of the trace alone."""
    result = traced(situation, settings, progress)
    if ceiling := situation.scene.range.ceiling:
        box = range_body(situation.scene.bodies, situation.muzzle)
        return replace(result, sources=under_ceiling(result.sources, ceiling, situation.muzzle, box, CEILING_FACE))
    return result


def sources_of(situation: Situation, settings: Settings, progress: Progress = SILENT) -> Trace:
    """The sources with the weapon's energies."""
    result = unit_sources(situation, settings, progress)
    return replace(result, sources=result.sources.scaled(situation.weapon.band_energies()))
