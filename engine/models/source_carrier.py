"""Carries a list of partial sources to places on the site."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from leitgestand.acoustics.air import Air
from leitgestand.acoustics.bands import to_level
from leitgestand.acoustics.fast import FAST_OVER_EXPOSURE_DB, whole_history
from leitgestand.core.cache import Entry, cached, code_digest, digest
from leitgestand.core.kernels import Array
from leitgestand.core.progress import SILENT, Progress
from leitgestand.propagation.levels import Propagator, ShotLevels
from leitgestand.propagation.outdoors import Outdoors
from leitgestand.propagation.selection import FEW_PATHS, heard_along
from leitgestand.propagation.site_paths import Heard, paths_to
from leitgestand.site.aims import ALONG_RANGE
from leitgestand.site.firing import FireMode
from leitgestand.site.situations import Situation
from leitgestand.tracer.tracing import Trace

from .routes import Arrived, Route

_WITH_ERROR = ("error", "scattered_share", "diffracted_share")
UnitSources = Callable[[Progress], Trace]  # makes the sources for each unit of the weapon's energy


class SourceCarrier:
    """The carrier for situations that differ only in their weapons' band energies.

    Its levels are cached, so that a run with other shot counts or hours needs neither sources nor propagation.
    """

    def __init__(self, situations: Sequence[Situation], air: Air, source_key: str, make: UnitSources) -> None:
        self.situations, self._air, self._make = situations, air, make
        energies = [each.weapon.band_energies() for each in situations]
        self._spectra, self._spectrum_of = np.unique(energies, axis=0, return_inverse=True)
        self._key = digest(code_digest("**/*.py"), source_key)
        self._trace: Trace | None = None

    def _traced(self, progress: Progress) -> Trace:
        self._trace = self._trace or self._make(progress)
        return self._trace

    @cached_property
    def _propagator(self) -> Propagator:
        trace = self._traced(SILENT)
        return Propagator(trace.sources, self._air, trace.spread)

    def _propagator_for(self, paths: Array) -> Propagator:
        if len(paths) > FEW_PATHS:
            return self._propagator
        trace = self._traced(SILENT)
        return Propagator(heard_along(trace.packed, paths), self._air, trace.spread)

    def prepare(self, progress: Progress) -> list[dict[str, Any]]:
        def make() -> Entry:
            trace = self._traced(progress)
            return {"count": np.array(trace.packed.rows), "balance": trace.balance}

        facts = cached(self._key, make)
        return [_record(each, int(facts["count"]), facts["balance"]) for each in self.situations]

    def hear(
        self, outdoors: Outdoors, places: Array, modes: Sequence[FireMode], progress: Progress, with_error: bool = False
    ) -> list[Heard]:
        series = [(mode.shots, mode.interval) for mode in modes]
        names = ["exposure", "maximum", "series_maximum", *(_WITH_ERROR if with_error else ())]
        names += ["mean_maximum", "aim"] * (len(self.situations[0].aims) > 1)

        def make() -> Entry:
            paths, z_eff = paths_to(outdoors, self.situations[0], places)
            levels = self._propagator_for(paths).levels_of(self._spectra, paths, series, progress, with_error)
            return {"z_eff": z_eff} | {name: np.array([getattr(own, name) for own in levels], "f4") for name in names}

        frame = self.situations[0].scene.range.frame
        key = digest(self._key, frame, self._spectra, outdoors.digest, np.asarray(places, float), series, with_error)
        entry = cached(key, make) if len(places) > 1 else make()
        unasked = dict.fromkeys(_WITH_ERROR, np.zeros(len(places)))
        return [
            Heard(ShotLevels(**unasked | {name: entry[name][own].astype(float) for name in names}), entry["z_eff"])
            for own in self._spectrum_of.ravel()
        ]

    def shot(self, situation: Situation, progress: Progress) -> "SourceShot":
        return SourceShot(situation, self._air, self._key, lambda: self._traced(progress))


def propagator_along(trace: Trace, situation: Situation, air: Air, paths: Array) -> Propagator:
    """The propagator for what may arrive along some paths, with the energies of a situation's weapon."""
    return Propagator(heard_along(trace.packed, paths).scaled(situation.weapon.band_energies()), air, trace.spread)


def _record(situation: Situation, partial_sources: int, balance: Array) -> dict[str, Any]:
    energies = situation.weapon.band_energies()
    return {
        "muzzle": list(situation.muzzle),
        **({} if situation.aims == ALONG_RANGE else {"aims": [aim._asdict() for aim in situation.aims]}),
        "weapon": situation.weapon.as_record(),
        "partial_sources": partial_sources,
        "energy_balance": {
            name: round(float(balance[name] @ energies / energies.sum()), 7) for name in balance.dtype.names or ()
        },
    }


class SourceShot:
    """One situation's packed sources in memory, from the first question on."""

    has_course = True

    def __init__(self, situation: Situation, air: Air, key: str, make: Callable[[], Trace]) -> None:
        self._situation, self._air, self._key, self._make = situation, air, key, make

    def _propagator(self, paths: Array) -> Propagator:
        return propagator_along(self._make(), self._situation, self._air, paths)

    def hear(self, outdoors: Outdoors, place: Array, modes: Sequence[FireMode]) -> Heard:
        paths, z_eff = paths_to(outdoors, self._situation, place)
        return Heard(self._propagator(paths).levels(paths, [(mode.shots, mode.interval) for mode in modes]), z_eff)

    def history(self, outdoors: Outdoors, place: Array, mode: FireMode, keep: bool = False) -> Array:
        paths, _ = paths_to(outdoors, self._situation, place)

        def make() -> Entry:
            return self._propagator(paths).all_arrivals(paths)._asdict()

        found = cached(digest(self._key, self._situation.weapon.band_energies(), paths), make) if keep else make()
        _, classes = whole_history(found["times"], found["energies"], mode.shots, mode.interval)
        return to_level(classes) + FAST_OVER_EXPOSURE_DB

    def routes(self, outdoors: Outdoors, place: Array, mode: FireMode) -> list[Route]:
        paths, _ = paths_to(outdoors, self._situation, place)
        return Arrived(self._propagator(paths), paths, self._situation.scene, mode).routes()
