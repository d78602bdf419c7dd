"""The coffered ceiling as a source model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from leitgestand.core.blocks import Blocks
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, blamed, our_word
from leitgestand.core.sections import Section
from leitgestand.site.bodies import Body, box_corners, inner_body
from leitgestand.site.range_types.parameters import Dimensions
from leitgestand.site.ranges import Range
from leitgestand.site.situations import Situation
from leitgestand.site.surfaces import SURFACES
from leitgestand.tracer.settings import Settings

from ..base import Emission, Materials, SourceModel
from ..routes import CEILING_FACE
from . import notes, report
from .keys import CeilingKeys
from .reading import with_ceiling
from .readings import READINGS
from .tmcc import UNCERTAINTY_DB, Ceiling, under_ceiling

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes


class CofferedCeiling(SourceModel):
    """Weakens the partial sources of a range that was traced without it, and sends some of their sound back."""

    readings = READINGS
    uncertainty_db = UNCERTAINTY_DB
    turns_sound = True

    def equip(self, own: Range, entry: Section, size: Dimensions, materials: Materials) -> Range:
        if not (isinstance(entry, CeilingKeys) and entry.ceiling):
            return own
        with blamed("ceiling"):
            ceiling, bodies = with_ceiling(entry.ceiling, own.bodies, own.lanes, materials.surfaces)
        if ceiling.replaced_baffles:
            size.forget(name for name in size.used() if "baffle" in name)
        return replace(own, bodies=tuple(bodies), fittings=(*own.fittings, ceiling), rear_wall=ceiling.extent[1])

    def check_change(self, own: Range, opens: bool, height: float | None) -> None:
        if (ceiling := own.fitting(Ceiling)) and (opens or (height or ceiling.top) < ceiling.top):
            raise InputError(
                "the ceiling's model needs this wall closed up to {top:g} m. Only line it or raise it.", top=ceiling.top
            )

    def check(self, situation: Situation) -> None:
        if (ceiling := situation.scene.range.fitting(Ceiling)) and not ceiling.covers(situation.muzzle):
            raise InputError(
                "the muzzle of {situation} at x = {x:g}, y = {y:g}, z = {z:g} m is not under the ceiling. "
                "A ceiling over part of a range is outside the model: move the muzzle, or widen the ceiling's extent.",
                situation=situation.name,
                **dict(zip("xyz", situation.muzzle, strict=True)),
            )

    def applies(self, situation: Situation) -> bool:
        return situation.scene.range.fitting(Ceiling) is not None

    def source_key(self, situation: Situation, settings: Settings) -> object:
        return situation.scene.range.fitting(Ceiling)

    def transmit(self, emission: Emission, situation: Situation) -> Emission:
        ceiling, box = situation.scene.range.fitting(Ceiling), inner_body(situation.scene.bodies, situation.muzzle)
        assert ceiling is not None
        return emission._replace(sources=under_ceiling(emission.sources, ceiling, emission.origins, box, CEILING_FACE))

    def estimates(self, situations: Sequence[Situation]) -> Iterator[str]:
        ceilings = (own.fitting(Ceiling) for each in situations for own in each.scene.ranges)
        if any(ceiling and ceiling.assumed for ceiling in ceilings):
            yield our_word("assumed ceiling")

    range_assumptions = staticmethod(notes.ceiling_assumptions)
    warnings = staticmethod(notes.ceiling_warnings)

    def range_facts(self, own: Range) -> dict[str, Any]:
        return {"ceiling": notes.ceiling_facts(ceiling)} if (ceiling := own.fitting(Ceiling)) else {}

    def describe_range(self, out: Blocks, own: Range, situations: Sequence[Situation]) -> None:
        if ceiling := own.fitting(Ceiling):
            report.describe_ceiling(out, ceiling, situations)

    def uncertainties(self, situations: Sequence[Situation]) -> list[str]:
        return [report.UNCERTAINTY] * any(map(self.applies, situations))

    def draw(self, panels: Mapping[str, Axes], own: Range, muzzle_x: float, say: Callable[[Note], str]) -> list[Artist]:
        from .drawing import draw_ceiling  # matplotlib is slow to load

        return draw_ceiling(panels, ceiling, say) if (ceiling := own.fitting(Ceiling)) else []

    def wires(self, own: Range) -> Iterable[Array]:
        from .drawing import grid_lines

        return grid_lines(ceiling) if (ceiling := own.fitting(Ceiling)) else ()

    def shown_bodies(self, own: Range) -> Iterator[Body]:
        if ceiling := own.fitting(Ceiling):
            corners = box_corners([*ceiling.extent, ceiling.height, ceiling.top])
            yield Body("ceiling", corners, (SURFACES["Absorberelement"],) * 6, volume_loss=0.0)

    def built_area(self, own: Range) -> float:
        return ceiling.area + ceiling.wall_area if (ceiling := own.fitting(Ceiling)) else 0.0
