"""The enclosed range as a source model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from leitgestand.core.blocks import Blocks
from leitgestand.core.messages import InputError, Note, choose, our_word
from leitgestand.core.progress import Progress
from leitgestand.core.sections import Section
from leitgestand.site.aims import ALONG_RANGE
from leitgestand.site.firing import STANCE_HEIGHTS, ZONES
from leitgestand.site.names import metres_in
from leitgestand.site.range_types import enclosed
from leitgestand.site.range_types.parameters import Dimensions
from leitgestand.site.ranges import Range
from leitgestand.site.scenes import Scene
from leitgestand.site.situations import Situation
from leitgestand.site.weapons import Weapon
from leitgestand.tracer.settings import Settings

from ..base import ESTIMATED_WEAPON, Materials, SourceModel
from . import notes, report
from .carrier import EnclosedCarrier
from .hall import Hall
from .keys import EnclosedKeys
from .own_building import without_halls
from .reading import read_hall
from .readings import READINGS

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes


def _indoors(scene: Scene, length: float, weapon: Weapon, zone: str) -> Situation:
    """The situation at a firing distance, which alone counts indoors. Without one, it is at the firing line."""
    own, zone = scene.range, zone.strip("-–— ")
    x = metres_in(zone) if zone else length
    if x is None or zone in own.positions:
        zone = choose("zone", zone, [*own.positions, *ZONES])
        x = own.positions[zone].x if zone in own.positions else ZONES[zone][1]
    if not 0 < x <= length:
        raise InputError(
            "the enclosed range '{range}' is {length:g} m long, so nothing is fired from {x:g} m. "
            "Leave the zone empty, or give a firing distance within it.",
            range=own.name,
            length=length,
            x=x,
        )
    name = f"{own.name}/{weapon.name}" + f"/{x:g}" * (x != length)
    height = min(STANCE_HEIGHTS["H"], own.dimensions["height"] / 2)  # for the drawing alone
    return Situation(name, scene, replace(weapon, bullet=None), (float(x), 0.0, height))


class EnclosedRange(SourceModel):
    """The roof, walls and openings of a building radiate the level inside it."""

    readings = READINGS
    uncertainty_db = report.UNCERTAINTY_DB

    def equip(self, own: Range, entry: Section, size: Dimensions, materials: Materials) -> Range:
        if not (own.type == enclosed.TYPE and isinstance(entry, EnclosedKeys)):
            return own
        if aimed := [name for name, each in own.positions.items() if each.aims != ALONG_RANGE or each.shots]:
            raise InputError(
                "indoors only the firing distance counts. Remove the aims and shots of position '{name}'.",
                name=aimed[0],
            )
        return replace(own, fittings=(*own.fittings, read_hall(entry, own.bodies[0], size, materials.weapons)))

    def situation(self, scene: Scene, weapon: Weapon, zone: str, stance: str, lane: str) -> Situation | None:
        return _indoors(scene, hall.length, weapon, zone) if (hall := scene.range.fitting(Hall)) else None

    def applies(self, situation: Situation) -> bool:
        return situation.scene.range.fitting(Hall) is not None

    def source_key(self, situation: Situation, settings: Settings) -> object:
        return situation.muzzle

    def emit(self, situation: Situation, settings: Settings, progress: Progress) -> None:
        raise InputError(
            "{situation} is fired in an enclosed range, which has no partial sources. "
            "Run the study for the sound power of its parts, or use `leitgestand insulation`.",
            situation=situation.name,
        )

    def carrier(self, situations: Sequence[Situation], settings: Settings) -> EnclosedCarrier:
        return EnclosedCarrier(situations, settings.air)

    uses_blast = staticmethod(notes.is_derived)

    def estimates(self, situations: Sequence[Situation]) -> Iterator[str]:
        halls = [hall for _, hall, _ in notes.halls_of(situations)]
        if any(map(notes.is_derived, situations)):
            yield ESTIMATED_WEAPON
        if any(part.assumed for hall in halls for part in hall.parts):
            yield our_word("assumed openings")
        if halls:
            yield our_word("rough method for enclosed ranges")

    def warnings(self, situations: Sequence[Situation]) -> list[Note]:
        return [*notes.opening_warnings(situations), *notes.vent_warnings(situations)]

    assumptions = staticmethod(notes.hall_assumptions)
    receiver_warnings = staticmethod(notes.adjoining_warnings)
    other_buildings = staticmethod(without_halls)

    def range_facts(self, own: Range) -> dict[str, Any]:
        return {"building": notes.hall_facts(hall)} if (hall := own.fitting(Hall)) else {}

    def describe_range(self, out: Blocks, own: Range, situations: Sequence[Situation]) -> None:
        if hall := own.fitting(Hall):
            report.describe_building(out, hall, situations)

    describe_weapons = staticmethod(report.describe_weapons)
    describe_results = staticmethod(report.describe_insulation)

    def uncertainties(self, situations: Sequence[Situation]) -> list[str]:
        return [report.UNCERTAINTY] * any(map(self.applies, situations))

    def draw(self, panels: Mapping[str, Axes], own: Range, muzzle_x: float, say: Callable[[Note], str]) -> list[Artist]:
        from .drawing import draw_hall  # matplotlib is slow to load

        return draw_hall(panels, hall, muzzle_x, say) if (hall := own.fitting(Hall)) else []
