"""What `leitgestand advise` leaves in the study file that it writes, for the report. It changes no level."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from leitgestand.core.descriptions import described
from leitgestand.core.sections import Section

from .first_keys import drop_unused_later_keys
from .measures.base import MeasureFacts
from .measures.kinds import KINDS

if TYPE_CHECKING:
    KindName = str
else:
    KindName = Literal[*KINDS]
Quality = Literal["draft", "standard", "fine"]

# The keys of a study file that can name a file, by their table.
FILE_KEYS: Mapping[str | None, tuple[str, ...]] = {
    None: ("exercises",),
    "surroundings": (
        *("terrain", "buildings", "settlements", "building_edges", "walls", "areas", "receivers"),
        *("ground", "cmet", "wind", "clouds"),
    ),
    "rating": ("measurements",),
    "report": ("basemap", "template"),
}


class MeasureSpec(MeasureFacts):
    # In a study file, the kind must be a known one.
    kind: KindName = described("Kind", "What is built.")


class TriedSpec(MeasureSpec):
    """A measure on its own."""

    gain: float = described("Gain", "Of this measure alone.", unit="dB")
    error: float = described("Error", "Of the gain.", unit="dB")
    quality: Quality = described("Quality", "At which it was tried.")


class StandingSpec(Section):
    """An exercise, or without one the day's programme, at its worst receivers."""

    exercise: str | None = described("Exercise", "Without one, the day's programme.", default=None)
    period: Literal["day", "night"] = described("Period", "That is rated.")
    operating_number: int | None = described("Operating number", "Before the measures.", default=None)
    k_eq: float = described("Conflict of the rating level", "Before the measures.", unit="dB")
    k_max: float = described("Conflict of the maximum level", "Before the measures.", unit="dB")
    k_eq_after: float = described(
        "Conflict with the measures", "By it, a run sees that it computes what `advise` did.", unit="dB"
    )


class AdviceSpec(Section):
    seal: str = described("Seal", "A digest by which a run sees that the study has not changed since.", default="")
    target: int | None = described("Target", "The operating number that was to be reached.", default=None)
    programme: bool = described("Programme", "Whether the day's programme was to keep the limits.", default=False)
    gain: float = described("Gain", "Of all the measures together.", unit="dB", default=0.0)
    measures: list[MeasureSpec] = described("Measures", "Those that this variant has.", default=[])
    before: list[StandingSpec] = described("Before", "Each exercise at its worst receivers.", default=[])
    tried: list[TriedSpec] = described("Tried", "Each measure on its own.", default=[])


def seal_of(spec: Section, checksums: Mapping[str, str], path: Path) -> str:
    """A digest of all in a study that the advice's figures depend on, and of those figures.

    `checksums` are those of run.json for the study at `path`. Its name, grid and report, and the files' places do not
    count.
    """
    keys: dict[str, Any] = spec.model_dump(exclude={"name": True, "grid": True, "advice": {"seal"}})
    for table, names in FILE_KEYS.items():
        own = keys[table] if table else keys
        for name in names:
            if isinstance(own[name], str | list):
                texts = [own[name]] if isinstance(own[name], str) else own[name]
                own[name] = [text.split("|")[1:] for text in texts]
    del keys["surroundings"]["credit"], keys["report"]
    for own, key in ((keys, "calibration"), *((weapon, "directivity") for weapon in keys["weapons"])):
        if own[key] is None:
            del own[key]
        elif own[key].get("table"):
            own[key]["table"] = own[key]["table"].split("|")[1:]
    files = sorted(checksum for name, checksum in checksums.items() if name != path.name)
    drop_unused_later_keys(spec, keys)
    return hashlib.sha256(json.dumps([keys, files], sort_keys=True).encode()).hexdigest()[:32]
