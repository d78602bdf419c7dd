"""The open range as a source model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from leitgestand.core.messages import Note, our_word
from leitgestand.core.progress import Progress
from leitgestand.site.scenes import Scene
from leitgestand.site.situations import Situation
from leitgestand.site.weapons import Weapon
from leitgestand.tracer.cache import trace_key, traced
from leitgestand.tracer.settings import Settings
from leitgestand.tracer.tracing import Trace

from ..base import ESTIMATED_WEAPON, Emission, SourceModel
from .muzzles import open_situation


class OpenRange(SourceModel):
    """The muzzle blast, traced through the bodies of the range's scene."""

    def situation(self, scene: Scene, weapon: Weapon, zone: str, stance: str, lane: str) -> Situation | None:
        return open_situation(scene, weapon, zone, stance, lane) if scene.range.type.is_traced else None

    def applies(self, situation: Situation) -> bool:
        return situation.scene.range.type.is_traced

    def source_key(self, situation: Situation, settings: Settings) -> object:
        return trace_key(situation, settings)

    def emit(self, situation: Situation, settings: Settings, progress: Progress) -> Emission:
        trace = traced(situation, settings, progress)
        return Emission(trace.sources, np.array(situation.muzzle), trace)

    def sources_alone(self, situation: Situation, settings: Settings, progress: Progress) -> Trace:
        return traced(situation, settings, progress)

    def uses_blast(self, situation: Situation) -> bool:
        return self.applies(situation)

    def estimates(self, situations: Sequence[Situation]) -> Iterator[str]:
        if any(each.weapon.estimated for each in situations if self.applies(each)):
            yield ESTIMATED_WEAPON
        if _with_assumed_aims(situations):
            yield our_word("assumed aims")

    def assumptions(self, situations: Sequence[Situation]) -> Iterator[Note]:
        for name in _with_assumed_aims(situations):
            yield Note(
                "The aims of range {name}, and their shares of the shots, are assumed. "
                "Give those of the club under [[ranges.positions]].",
                name=name,
            )


def _with_assumed_aims(situations: Sequence[Situation]) -> list[str]:
    """The names of the ranges on which a position is fired whose aims their type has set."""
    fired = (each for each in situations if each.position and each.scene.range.positions[each.position].assumed)
    return list(dict.fromkeys(each.scene.range.name for each in fired))
