"""The source models, and what they answer together. A new one is added to MODELS."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from leitgestand.core.cache import Entry, cached, code_digest, digest
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, choose
from leitgestand.core.progress import SILENT, Progress
from leitgestand.propagation.levels import Propagator
from leitgestand.propagation.outdoors import Outdoors
from leitgestand.propagation.site_paths import paths_to
from leitgestand.site.names import WEAPON_NAMES, name_among
from leitgestand.site.scenes import Scene
from leitgestand.site.situations import Situation
from leitgestand.site.weapons import Weapon
from leitgestand.tracer.packing import pack
from leitgestand.tracer.settings import Settings
from leitgestand.tracer.source_list import SourceList, joined
from leitgestand.tracer.tracing import Trace
from leitgestand.tracer.vectors import as_points

from .base import Carrier, Shot, SourceModel
from .ceiling.model import CofferedCeiling
from .enclosed.model import EnclosedRange
from .open_range.model import OpenRange
from .projectile.model import ProjectileSound
from .source_carrier import SourceCarrier, propagator_along

MODELS: tuple[SourceModel, ...] = (OpenRange(), CofferedCeiling(), EnclosedRange(), ProjectileSound())
MOST_LISTENERS = 500  # more hear most directions


def make_situation(scene: Scene, weapon: Weapon, zone: str, stance: str, lane: str = "") -> Situation:
    """The situation that a row of the exercise table means."""
    situation = next(filter(None, (model.situation(scene, weapon, zone, stance, lane) for model in MODELS)))
    for model in MODELS:
        model.check(situation)
    return situation


def fired_situations(scene: Scene, weapon: Weapon, zone: str, stance: str, lane: str = "") -> dict[Situation, float]:
    """The situations that a row of the exercise table fires, each with its share of the row's shots."""
    zones = scene.range.round if scene.range.means_round(zone) else {zone: 1.0}
    return {make_situation(scene, weapon, own, stance, lane): share for own, share in zones.items()}


def parse_situation(name: str, scenes: Mapping[str, Scene], weapons: Mapping[str, Weapon]) -> Situation:
    """The situation with a name such as A1/G/Z150/T."""
    parts = [part.strip() for part in name.split("/")]
    without_zones = [own.casefold() for own, scene in scenes.items() if not scene.range.needs_zone]
    if not (2 if parts[0].casefold() in without_zones else 3) <= len(parts) <= 5:
        raise InputError("'{name}' is no situation. Write range/weapon/zone/stance, such as A1/G/Z150/T.", name=name)
    own, weapon, zone, stance, lane = [*parts, "", "", ""][:5]
    if stance.startswith("y=") and not lane:  # a firing line with a z has no stance in its name
        stance, lane = "", stance
    scene = scenes[choose("range", own, scenes)]
    return make_situation(scene, weapons[name_among("weapon", weapon, weapons, WEAPON_NAMES)], zone, stance, lane)


def parse_fired(name: str, scenes: Mapping[str, Scene], weapons: Mapping[str, Weapon]) -> dict[Situation, float]:
    """The situation with a name, or those of a round such as Trap/Flinte, each with its share of the shots."""
    own, weapon, zone, stance, *_ = [*map(str.strip, name.split("/")), "", "", ""]
    if not weapon or name.count("/") > 3 or not (scene := scenes[choose("range", own, scenes)]).range.means_round(zone):
        return {parse_situation(name, scenes, weapons): 1.0}
    return fired_situations(scene, weapons[name_among("weapon", weapon, weapons, WEAPON_NAMES)], zone, stance)


def models_of(*situations: Situation) -> list[SourceModel]:
    """The models that have a part in any of the situations."""
    return [model for model in MODELS if any(map(model.applies, situations))]


def blast_weapons(situations: Iterable[Situation]) -> list[Weapon]:
    """The weapons whose energy level, eccentricity and octaves count."""
    used = (each.weapon for each in situations if any(model.uses_blast(each) for model in MODELS))
    return list({weapon.name: weapon for weapon in used}.values())


def source_key(situation: Situation, settings: Settings) -> str:
    """A digest of all that the sources depend on. Situations with the same one share them."""
    return digest(*((type(model).__name__, model.source_key(situation, settings)) for model in models_of(situation)))


def heard_only_at(places: Array, outdoors: Outdoors, situation: Situation, settings: Settings) -> Settings:
    """The settings for a trace that serves only some places, where that saves time."""
    if not (situation.scene.range.type.is_traced and 0 < len(places) <= MOST_LISTENERS):
        return settings
    paths, _ = paths_to(outdoors, situation, places)
    points = np.unique(as_points(paths).round(2), axis=0)
    is_turned = any(model.turns_sound for model in models_of(situation))
    return replace(settings, listeners=tuple((x, y, z) for x, y, z in points.tolist()), is_turned=is_turned)


def unit_sources(situation: Situation, settings: Settings, progress: Progress = SILENT) -> Trace:
    """The partial sources for each unit of the weapon's energy in each band. The balance is that of the trace alone."""
    models = models_of(situation)
    if len(models) == 1 and (finished := models[0].sources_alone(situation, settings, progress)):
        return finished

    def make() -> Entry:
        emissions = [emission for model in models if (emission := model.emit(situation, settings, progress))]
        for model in models:
            emissions = [model.transmit(emission, situation) for emission in emissions]
        trace = next(emission.trace for emission in emissions if emission.trace)
        return replace(trace, packed=pack(joined([emission.sources for emission in emissions]))).as_entry()

    return Trace.of_entry(cached(digest("sources", code_digest("**/*.py"), source_key(situation, settings)), make))


def sources_of(situation: Situation, settings: Settings, progress: Progress = SILENT) -> SourceList:
    """The partial sources with the weapon's energies. Of a spread of aims, they are those of the mean shot."""
    return unit_sources(situation, settings, progress).sources.scaled(situation.weapon.band_energies())


def propagator_of(situation: Situation, settings: Settings, paths: Array, progress: Progress = SILENT) -> Propagator:
    """The propagator for those partial sources of a situation that may arrive along some paths, with its aims."""
    return propagator_along(unit_sources(situation, settings, progress), situation, settings.air, paths)


def carrier_groups(situations: Iterable[Situation], settings: Settings) -> list[list[Situation]]:
    """The situations in groups that share one carrier."""
    groups: dict[tuple[str, str], list[Situation]] = {}
    for situation in situations:
        groups.setdefault((situation.scene.range.name, source_key(situation, settings)), []).append(situation)
    return list(groups.values())


def carrier_of(situations: Sequence[Situation], settings: Settings) -> Carrier:
    """The carrier for one of `carrier_groups`, or for a part of one."""
    first = situations[0]
    own = next(filter(None, (model.carrier(situations, settings) for model in models_of(first))), None)
    return own or SourceCarrier(
        situations, settings.air, source_key(first, settings), partial(unit_sources, first, settings)
    )


def shot_of(situation: Situation, settings: Settings, progress: Progress = SILENT) -> Shot:
    """A situation, for single places."""
    return carrier_of([situation], settings).shot(situation, progress)
