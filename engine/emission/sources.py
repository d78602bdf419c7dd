"""The partial sources of a situation on an open range."""

from dataclasses import replace

from ..progress import SILENT, Progress
from .cache import trace_key, traced
from .situations import Situation
from .tracer.settings import Settings
from .tracer.tracing import Trace


def source_key(situation: Situation, settings: Settings) -> str:
    """A digest of everything that `unit_sources` depends on. Situations with the same one share their sources."""
    return trace_key(situation, settings)


def unit_sources(situation: Situation, settings: Settings, progress: Progress = SILENT) -> Trace:
    """The sources for each unit of the weapon's energy in each band."""
    return traced(situation, settings, progress)


def sources_of(situation: Situation, settings: Settings, progress: Progress = SILENT) -> Trace:
    """The sources with the weapon's energies."""
    result = unit_sources(situation, settings, progress)
    return replace(result, sources=result.sources.scaled(situation.weapon.band_energies()))
