"""What every source model answers: which situations a range has, what one shot gives, and what goes with that."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from leitgestand.core.messages import our_word

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from leitgestand.acoustics.air import Air
    from leitgestand.core.account import Entry
    from leitgestand.core.blocks import Blocks
    from leitgestand.core.kernels import Array
    from leitgestand.core.messages import Note
    from leitgestand.core.progress import Progress
    from leitgestand.core.sections import Section
    from leitgestand.propagation.outdoors import Outdoors
    from leitgestand.propagation.site_paths import Heard
    from leitgestand.rating.conflicts import Limits
    from leitgestand.rating.exercises import Exercise
    from leitgestand.rating.shots import Shots
    from leitgestand.site.bodies import Body
    from leitgestand.site.firing import FireMode
    from leitgestand.site.range_types.parameters import Dimensions
    from leitgestand.site.ranges import Range
    from leitgestand.site.scenes import Scene
    from leitgestand.site.situations import Situation
    from leitgestand.site.surfaces import Surface
    from leitgestand.site.weapons import Weapon
    from leitgestand.tracer.settings import Settings
    from leitgestand.tracer.source_list import SourceList
    from leitgestand.tracer.tracing import Trace

    from .routes import Route

ESTIMATED_WEAPON = our_word("estimated weapon")


class Materials(NamedTuple):
    """What a study knows while its ranges are built."""

    surfaces: Mapping[str, Surface]
    weapons: Collection[str]


class Emission(NamedTuple):
    """Partial sources for each unit of the weapon's energy in each band."""

    sources: SourceList
    origins: Array  # (3,) or (beams, 3): where their sound arose
    trace: Trace | None = None  # for its balance and its aims, if the sources were traced


class Shot(Protocol):
    """One situation, which can be heard at a single place at once. `place` is (1, 3)."""

    has_course: bool  # the model gives its course in time, and not only its maximum

    def hear(self, outdoors: Outdoors, place: Array, modes: Sequence[FireMode]) -> Heard:
        """Its levels."""

    def history(self, outdoors: Outdoors, place: Array, mode: FireMode, keep: bool = False) -> Array:
        """L'_AF,v of each class of a series. With `keep`, the cache holds it for the next run."""

    def routes(self, outdoors: Outdoors, place: Array, mode: FireMode) -> list[Route]:
        """The routes of its L_AFmax, the largest share first."""


class Carrier(Protocol):
    """Carries the shots of situations that share their sources to places on the site."""

    situations: Sequence[Situation]

    def prepare(self, progress: Progress) -> list[dict[str, Any]]:
        """Do the slow work that all places share. Returns what run.json says of each situation."""

    def hear(
        self, outdoors: Outdoors, places: Array, modes: Sequence[FireMode], progress: Progress, with_error: bool = False
    ) -> list[Heard]:
        """Each situation at (n, 3) places: easting, northing and height above the ground. `modes` are the series."""

    def shot(self, situation: Situation, progress: Progress) -> Shot:
        """One of its situations, for single places."""


@dataclass(frozen=True)
class Assessment:
    """What a run has found at its receivers, as far as a model's section of the report may need it."""

    exercises: Sequence[Exercise]
    situations: Sequence[Situation]
    air: Air
    outdoors: Outdoors
    receivers: pd.DataFrame
    limits: Limits
    shots: Mapping[Situation, Shots]
    basis: str  # what among the input is an estimate


class SourceModel:
    """A way in which shots become sound outdoors. It overrides the answers that it has something to add to.

    Every model is asked about every range and situation, and passes over those that are not its own.
    """

    readings: tuple[str, ...] = ()  # German paragraphs for the report; a field in braces is a key of [method]
    uncertainty_db = 0.0  # what it adds to the uncertainty budget of a situation to which it applies
    turns_sound = False  # whether `transmit` also sends each partial source the opposite way

    # Which situations a range has

    def equip(self, own: Range, entry: Section, size: Dimensions, materials: Materials) -> Range:
        """The range with what its entry in the study file asks of this model."""
        return own

    def check_change(self, own: Range, opens: bool, height: float | None) -> None:
        """Refuse a change of a body that `equip` has added, if the model depends on that body."""

    def situation(self, scene: Scene, weapon: Weapon, zone: str, stance: str, lane: str) -> Situation | None:
        """The situation that a row of the exercise table means. One model answers for each range."""
        return None

    def check(self, situation: Situation) -> None:
        """Refuse a situation that lies outside the model."""

    def applies(self, situation: Situation) -> bool:
        """Whether the model has a part in the situation's levels."""
        raise NotImplementedError

    # What one shot gives. These are asked only where the model applies.

    def source_key(self, situation: Situation, settings: Settings) -> object:
        """All that its part in the sources depends on, as a value that its `repr` gives in full."""
        raise NotImplementedError

    def emit(self, situation: Situation, settings: Settings, progress: Progress) -> Emission | None:
        """The partial sources that it adds."""
        return None

    def sources_alone(self, situation: Situation, settings: Settings, progress: Progress) -> Trace | None:
        """The finished sources where no other model applies, if it keeps them so."""
        return None

    def transmit(self, emission: Emission, situation: Situation) -> Emission:
        """What is left of any model's partial sources once they have passed this one."""
        return emission

    def carrier(self, situations: Sequence[Situation], settings: Settings) -> Carrier | None:
        """Its own way to the receivers, for a model whose sound does not leave as partial sources."""
        return None

    # Which assumptions and report sections go with it

    def uses_blast(self, situation: Situation) -> bool:
        """Whether it computes the situation from the weapon's energy level, eccentricity and octaves."""
        return False

    def estimates(self, situations: Sequence[Situation]) -> Iterable[str]:
        """In a few words each, what it has estimated. They go into the column `basis`."""
        return ()

    def range_assumptions(self, own: Range) -> Iterable[Note]:
        """What it assumes of a range, whether that is fired on or stands next to one that is."""
        return ()

    def assumptions(self, situations: Sequence[Situation]) -> Iterable[Note]:
        """What it assumes of the shots."""
        return ()

    def warnings(self, situations: Sequence[Situation]) -> Iterable[Note]:
        """Where the input comes near its limits."""
        return ()

    def receiver_warnings(self, situations: Sequence[Situation], receivers: pd.DataFrame) -> Iterable[Note]:
        """Where receivers come near its limits."""
        return ()

    def other_buildings(
        self, buildings: gpd.GeoDataFrame, ranges: Iterable[Range], entry: Entry, warnings: list[Note]
    ) -> gpd.GeoDataFrame:
        """The buildings of the geodata, but for those that it computes itself."""
        return buildings

    def range_facts(self, own: Range) -> dict[str, Any]:
        """What run.json and `check` say of a range."""
        return {}

    def facts(self, situations: Sequence[Situation]) -> dict[str, Any]:
        """What they say of the whole study."""
        return {}

    def built_area(self, own: Range) -> float:
        """The m² that must be built for what it has added to a range."""
        return 0.0

    def describe_range(self, out: Blocks, own: Range, situations: Sequence[Situation]) -> None:
        """Add to the report's section on a range."""

    def describe_weapons(self, out: Blocks, situations: Sequence[Situation]) -> None:
        """Add to its section on the weapons."""

    def describe_results(self, out: Blocks, found: Assessment, called: Callable[[str], str]) -> None:
        """Add to its results. `called` gives a receiver's name as the report prints it."""

    def uncertainties(self, situations: Sequence[Situation]) -> Iterable[str]:
        """What the report says of its `uncertainty_db`, and of what it leaves out."""
        return ()

    def draw(self, panels: Mapping[str, Axes], own: Range, muzzle_x: float, say: Callable[[Note], str]) -> list[Artist]:
        """Draw what it has added to a range into the panels plan, along and across. Returns the legend's entries."""
        return []

    def wires(self, own: Range) -> Iterable[Array]:
        """The two ends of each line that it adds to the range's 3D view."""
        return ()

    def shown_bodies(self, own: Range) -> Iterable[Body]:
        """What it has added to a range, as bodies for the 3D view of QGIS."""
        return ()
