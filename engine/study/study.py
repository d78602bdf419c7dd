"""The validated input of a run, as far as it needs no geodata file."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pyproj
import shapely

from leitgestand.acoustics.air import Air
from leitgestand.core.account import Entry
from leitgestand.core.kernels import Array
from leitgestand.core.messages import Note, Words, blamed, our_word
from leitgestand.models.base import ESTIMATED_WEAPON
from leitgestand.models.projectile.model import require_bullet
from leitgestand.models.registry import MODELS, blast_weapons, parse_situation
from leitgestand.propagation.arrivals import MAX_DISTANCE
from leitgestand.propagation.weather.classes import ReferenceCase
from leitgestand.rating.exercises import Exercise
from leitgestand.rating.ta_laerm import Rules
from leitgestand.rating.weather import Correction
from leitgestand.site.near_walls import wall_assumptions, wall_limits
from leitgestand.site.ranges import ASSUMED_DIMENSIONS, Range
from leitgestand.site.scenes import Scene
from leitgestand.site.situations import Situation
from leitgestand.site.weapons import Weapon
from leitgestand.tracer.settings import Settings

from .ammunition import QUIETER, reduction_notes
from .calibration import Calibration
from .georeference import in_degrees
from .measurements import Measurement
from .schema import StudySpec
from .structures import assumed_of, drawn_assumptions
from .text_files import local_path
from .wind import Winds


@dataclass(frozen=True, eq=False)
class Study:
    """A study file with its ranges built and its tables read."""

    path: Path
    spec: StudySpec
    crs: pyproj.CRS
    scenes: dict[str, Scene]  # of each range
    weapons: dict[str, Weapon]
    exercises: list[Exercise]
    corrections: dict[str, Correction]  # C'met of each period that has one
    measurements: list[Measurement]
    files: list[Path]
    warnings: list[Note]
    symmetry: bool = True  # see Settings
    account: list[Entry] = field(default_factory=list)  # of its tables
    calibration: Calibration = field(default_factory=Calibration)
    winds: Winds | None = None

    @property
    def reference_case(self) -> ReferenceCase:
        """That of C'met. Of a layer of ground, it takes the G that holds elsewhere."""
        around = self.spec.surroundings
        ground = around.default_ground if isinstance(around.ground, str) else around.ground
        return ReferenceCase(ground, around.reference_signal, self.settings.air)

    @property
    def place(self) -> tuple[float, float]:
        """The longitude and latitude of the site."""
        return in_degrees(self.crs, *self.centre)

    @property
    def is_refracted(self) -> bool:
        """Whether C'met comes from the wind by refraction."""
        return self.spec.surroundings.is_refracted

    @property
    def has_estimated_weather(self) -> bool:
        return bool(self.spec.surroundings.wind) and self.spec.surroundings.weather == "estimate"

    @property
    def settings(self) -> Settings:
        outside, method = self.spec.surroundings, self.spec.method
        air = Air(outside.temperature, outside.humidity, outside.pressure)
        readings = (method.diffraction, method.cylinder_radius, method.cap_angle, method.beam_blur)
        return Settings(self.spec.quality, self.spec.seed, *readings, air, self.symmetry)

    @property
    def rules(self) -> Rules:
        rating = self.spec.rating
        day, is_civil = "workday" if rating.day == "workday" else "sunday", rating.rules == "civil"
        return Rules(day, is_civil or rating.night == "loudest_hour", rating.rare_event, is_civil)

    @property
    def default_priors(self) -> dict[str, float]:
        """The prior load that [rating] gives for all places, by period."""
        given = {"day": self.spec.rating.prior_day, "night": self.spec.rating.prior_night}
        return {period: level for period, level in given.items() if level is not None}

    @cached_property
    def situations(self) -> list[Situation]:
        return list(dict.fromkeys(series.situation for exercise in self.exercises for series in exercise.series))

    def named_files(self) -> list[Path]:
        """Its own files, and whatever under [surroundings] and [report] could be the name of one."""
        values = self.spec.surroundings.model_dump().values()
        texts = [each for value in values for each in (value if isinstance(value, list) else [value])]
        texts = [text for text in texts if isinstance(text, str)]
        texts += self.spec.report.files
        return [*self.files, *(local_path(text.split("|")[0], self.path.parent) for text in texts)]

    def situation(self, name: str) -> Situation:
        """Any situation on the study's ranges, such as A1/G/Z150/T, whether an exercise uses it or not."""
        with blamed(self.path):
            self.check(situation := parse_situation(name, self.scenes, self.weapons))
        return situation

    def correction_of(self, situation: Situation) -> float:
        """The dB that the calibration adds to a situation's levels."""
        return self.calibration.decibels(situation)

    def uncalibrated(self) -> "Study":
        """The study for a command that shows the model's own terms, with a warning if it has a calibration."""
        note = Note("This command leaves the calibration out, so its levels differ from a run's by the correction.")
        return replace(self, calibration=Calibration(), warnings=[*self.warnings, note]) if self.calibration else self

    def check(self, situation: Situation) -> None:
        """Refuse a situation that lacks what the study's settings need."""
        if self.spec.projectile_sound:
            require_bullet(situation)

    @cached_property
    def ranges_in_use(self) -> list[Range]:
        return list(dict.fromkeys(situation.scene.range for situation in self.situations))

    @property
    def reference_points(self) -> Array:
        return np.array([scene.range.frame.to_site([0, 0]) for scene in self.scenes.values()])

    @property
    def centre(self) -> Array:
        return self.reference_points.mean(axis=0)

    @property
    def muzzles(self) -> Array:
        """(n, 2) places on the site from which shots are fired."""
        return np.unique([each.scene.range.frame.to_site(each.muzzle[:2]) for each in self.situations], axis=0)

    @cached_property
    def outlines(self) -> dict[str, shapely.Geometry]:
        """The range body of each range, on the site."""
        return {
            name: scene.outline(*(each.muzzle for each in self.situations if each.scene is scene))
            for name, scene in self.scenes.items()
        }

    def is_inside_range(self, points: Array) -> Array:
        """Whether each of (n, 2) points lies in the range body of a range in use."""
        outlines = [self.outlines[own.name] for own in self.ranges_in_use]
        return np.any([shapely.intersects_xy(outline, *points.T) for outline in outlines], axis=0)

    def is_inside_inner_body(self, points: Array) -> Array:
        """Whether each of (n, 2) points would lie in such a range body without the added bodies too."""
        scenes = [self.scenes[own.name] for own in self.ranges_in_use]
        outlines = [
            own.inner_outline(*(each.muzzle for each in self.situations if each.scene is own)) for own in scenes
        ]
        return np.any([shapely.intersects_xy(outline, *points.T) for outline in outlines], axis=0)

    def is_too_far(self, points: Array) -> Array:
        """Whether each of (n, 2) points is beyond the method's end for any range in use."""
        origins = [own.frame.to_site([0, 0]) for own in self.ranges_in_use]
        return np.any([~(np.hypot(*(points - origin).T) <= MAX_DISTANCE) for origin in origins], axis=0)

    def basis(self, situations: list[Situation], with_rating: bool = True) -> str:
        """Gives the `estimates` as one text, for the column `basis` of the results."""
        return "; ".join(self.estimates(situations, with_rating))

    def has_assumed_dimensions(self, situations: list[Situation]) -> bool:
        """Whether any size or surface that shapes the sound of these situations is assumed."""
        return (
            any(own.assumed for each in situations for own in each.scene.ranges)
            or any(wall.assumed for each in situations for wall in each.scene.walls)
            or any(map(assumed_of, self.spec.drawn))
            or any(each.assumed_lane or each.assumed_distance for each in situations)
        )

    def estimates(self, situations: list[Situation], with_rating: bool = True) -> list[str]:
        """Names, in a few words each, what among the input of these situations is an estimate."""
        of_models = [word for model in MODELS for word in model.estimates(situations)]
        words = {
            ESTIMATED_WEAPON: False,  # it comes first, if a model names it
            our_word("assumed dimensions"): self.has_assumed_dimensions(situations),
            **dict.fromkeys(of_models, True),
            QUIETER: any(weapon.reduction for weapon in blast_weapons(situations)),
            our_word("estimated C'met"): with_rating and self.has_estimated_weather,
            our_word("assumed clouds"): with_rating and self.is_refracted and not self.spec.surroundings.clouds,
            our_word("calibrated"): self.calibration.changes(situations),
        }
        return [word for word, applies in words.items() if applies]

    @staticmethod
    def assumed_dimensions(own: Range) -> Note | None:
        """The note that lists a range's assumed dimensions, if it has any."""
        values = ", ".join(f"{key} = {_as_typed(value)}" for key, value in own.assumed.items())
        return Note(ASSUMED_DIMENSIONS, name=own.name, values=values) if values else None

    def assumptions(self, situations: list[Situation] | None = None) -> list[Note]:
        """The estimates and assumed defaults behind the sources of some situations, or of all exercises."""
        situations = self.situations if situations is None else situations
        template = "Weapon {name} is an estimate, not measured data: {figures}."
        notes = [
            Note(template, name=weapon.name, figures=Words(weapon.estimated))
            for weapon in blast_weapons(situations)
            if weapon.estimated
        ]
        notes += reduction_notes(blast_weapons(situations))
        ranges = dict.fromkeys(own for each in situations for own in each.scene.ranges)
        notes += filter(None, map(self.assumed_dimensions, ranges))
        notes += [note for own in ranges for model in MODELS for note in model.range_assumptions(own)]
        notes += wall_assumptions(wall for each in situations for wall in each.scene.walls)
        notes += wall_limits(wall for each in situations for wall in each.scene.walls)
        notes += drawn_assumptions(self.spec.drawn)
        notes += [note for model in MODELS for note in model.assumptions(situations)]
        notes += self.calibration.notes(situations)
        template = "{situation} is assumed to be fired from {x:g} m, since the lane ends there."
        notes += [Note(template, situation=each.name, x=each.muzzle[0]) for each in situations if each.assumed_distance]
        template = "{situation} is assumed to be fired on the lane '{lane}'."
        return notes + [
            Note(template, situation=each.name, lane=Words([each.assumed_lane]))
            for each in situations
            if each.assumed_lane
        ]


def _as_typed(value: object) -> str:
    if isinstance(value, tuple):
        return "[" + " ".join(map(_as_typed, value)) + "]"
    return f"{value:g}" if isinstance(value, float) else str(value)
