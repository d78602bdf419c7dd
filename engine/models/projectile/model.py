"""Projectile sound as a source model."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from leitgestand.core.blocks import Blocks
from leitgestand.core.messages import InputError, our_word
from leitgestand.core.progress import Progress
from leitgestand.site.aims import ALONG_RANGE
from leitgestand.site.situations import Situation
from leitgestand.tracer.settings import Settings
from leitgestand.tracer.source_list import PROJECTILE_EDGE

from ..base import Emission, SourceModel
from . import report
from .notes import bullets_of, projectile_assumptions, shotguns_of
from .readings import READINGS
from .sources import projectile_sources, target_of


def require_bullet(situation: Situation) -> None:
    """Refuse a shot in the open whose bullet is unknown. For a study that asks for projectile sound."""
    if situation.scene.range.type.is_traced and not (situation.weapon.bullet or situation.weapon.pellets_left_out):
        raise InputError(
            "projectile sound needs the calibre and the muzzle_velocity of weapon '{name}'. Add them to it.",
            name=situation.weapon.name,
        )


class ProjectileSound(SourceModel):
    """Adds partial sources along the flight path of a supersonic bullet."""

    readings = READINGS
    uncertainty_db = report.UNCERTAINTY_DB

    def check(self, situation: Situation) -> None:
        bullet = situation.weapon.bullet
        if bullet and bullet.supersonic_reach and situation.aims != ALONG_RANGE:
            raise InputError(
                "projectile sound is computed only for shots along the range's bearing, and {situation} has another "
                "aim. Turn the range in place of the aim, or leave projectile_sound off.",
                situation=situation.name,
            )

    def applies(self, situation: Situation) -> bool:
        return situation.weapon.bullet is not None

    def source_key(self, situation: Situation, settings: Settings) -> object:
        weapon = situation.weapon
        return weapon.bullet, weapon.energy_level, weapon.octaves, target_of(situation)

    def emit(self, situation: Situation, settings: Settings, progress: Progress) -> Emission:
        crack = projectile_sources(situation, settings.air)
        crack.pulses["energy"] /= situation.weapon.band_energies()
        crack.pulses["route"]["edge"] = PROJECTILE_EDGE
        on_path = np.tile(situation.muzzle, (len(crack.beams), 1))
        on_path[:, 0] = np.maximum(crack.beams["x"], 0)
        return Emission(crack, on_path)

    def estimates(self, situations: Sequence[Situation]) -> Iterator[str]:
        if any(bullet.supersonic_reach for bullet in bullets_of(situations).values()):
            yield our_word("estimated projectile sound")
        if shotguns_of(situations):
            yield our_word("no projectile sound of pellets")

    assumptions = staticmethod(projectile_assumptions)

    def facts(self, situations: Sequence[Situation]) -> dict[str, Any]:
        bullets = {
            name: dataclasses.asdict(bullet)
            | {"assumed": list(bullet.assumed), "divergence": round(bullet.divergence, 3)}
            for name, bullet in bullets_of(situations).items()
        }
        return {"projectile_sound": bullets or None}

    def describe_weapons(self, out: Blocks, situations: Sequence[Situation]) -> None:
        if bullets := bullets_of(situations):
            report.describe_bullets(out, bullets)

    def uncertainties(self, situations: Sequence[Situation]) -> list[str]:
        if bullets_of(situations):
            return [report.UNCERTAINTY] + [report.PELLETS_LEFT_OUT] * bool(shotguns_of(situations))
        return [report.LEFT_OUT] * any(each.scene.range.type.is_traced for each in situations)
