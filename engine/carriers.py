"""Which model carries the shots of a situation to the receivers."""

from collections.abc import Sequence

from .emission.situations import Situation
from .emission.sources import source_key
from .immission import Carrier, OpenCarrier
from .study import Study


def carrier_groups(study: Study) -> list[list[Situation]]:
    """The study's situations in groups that share one carrier."""
    groups: dict[tuple[str, str], list[Situation]] = {}
    for situation in study.situations:
        groups.setdefault((situation.scene.range.name, source_key(situation, study.settings)), []).append(situation)
    return list(groups.values())


def carrier_of(study: Study, situations: Sequence[Situation]) -> Carrier:
    """`situations` are one of `carrier_groups`, or a part of one."""
    return OpenCarrier(situations, study.settings)
