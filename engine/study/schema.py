"""The keys of the study file, with their limits, titles and help. After a change, run `make generated`."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from leitgestand.core.descriptions import described
from leitgestand.core.messages import Note
from leitgestand.core.sections import Name, Positive, Section

from . import choices
from .advice import AdviceSpec
from .calibration_keys import CalibrationSpec
from .range_keys import RangeSpec
from .report_keys import ReportSpec
from .structure_keys import MOST_DRAWN, DrawnSpec, RoofSpec, StructureSpec
from .surroundings_keys import SurroundingsSpec
from .weapon_keys import WeaponSpec

MOST_RANGES = 50

_EIGHT = Field(min_length=8, max_length=8)


class SurfaceSpec(Section):
    name: Name = described("Name", "The name of a built-in surface replaces that one.")
    reflection_loss: Annotated[list[Annotated[float, Field(ge=0, le=300)]], _EIGHT] = described(
        "Reflection loss", "D_ref from 63 Hz to 8 kHz. Over 5 dB gives a warning.", unit="dB"
    )
    scattering: Annotated[list[Annotated[float, Field(ge=-300, le=0)]], _EIGHT] | None = described(
        "Scattering", "D_scat from 63 Hz to 8 kHz. Without it, −27 dB.", unit="dB", default=None
    )


class FireModeSpec(Section):
    name: Name = described("Name", "The name of a mode of Table 2 changes that one.")
    shots: Annotated[int, Field(ge=1, le=100)] | None = described("Shots", "In one group of shots.", default=None)
    interval: Annotated[float, Field(gt=0, le=5)] | None = described(
        "Interval", "Between the shots of a group.", unit="s", default=None
    )


class GridSpec(Section):
    radius: Annotated[float, Field(gt=0, le=20_000)] | None = described(
        "Radius", "Half the side of the map's square around the ranges.", unit="m", default=None
    )
    extent: Annotated[list[float], Field(min_length=4, max_length=4)] | None = described(
        "Extent", "In place of radius: [west, south, east, north].", unit="m", default=None
    )
    spacing: Positive = described("Cell size", "Every cell is computed.", unit="m", default=10.0)
    height: Annotated[float, Field(gt=0, le=300)] = described(
        "Height of the map", "Above the ground.", unit="m", default=4.0
    )


class MethodSpec(Section):
    diffraction: Literal["guideline", "wave"] = described(
        "Diffraction",
        "The model of the range's edges. The wave model agrees better with wave theory, but is not the guideline's.",
        default="guideline",
        choices=choices.DIFFRACTIONS,
    )
    both_models: bool = described(
        "Compare both models of diffraction",
        "Computes the receivers with the other model too, and sets both side by side. It takes up to twice as long.",
        default=False,
    )
    cylinder_radius: Annotated[float, Field(ge=0.1, le=4)] = described(
        "Radius of the lambda cylinders",
        "Within it, an edge diffracts a ray. The guideline does not give it.",
        unit="wavelengths",
        default=1.0,
    )
    cap_angle: Annotated[float, Field(ge=1, le=20)] = described(
        "Cap of the diffraction",
        "Gl. 18 is capped within this angle of the shadow and reflection boundaries.",
        unit="°",
        default=5.0,
    )
    beam_blur: Annotated[float, Field(ge=0, le=4)] = described(
        "Blur of the beams",
        "The elevation over which the beams of the muzzle's mirror images are averaged. 0 turns it off.",
        unit="°",
        default=1.0,
    )
    neighbour_distance: Annotated[float, Field(ge=0, le=1000)] = described(
        "Neighbour distance", "Ranges and walls that come this near are traced together.", unit="m", default=30.0
    )


class RatingSpec(Section):
    rules: Literal["military", "civil"] = described(
        "Rules",
        "Civil rules rate the loudest night hour, allow ten rare days a year, and give shots a day as the result.",
        default="military",
        choices=choices.RULES,
    )
    day: Literal["workday", "sunday", "holiday"] = described(
        "Day", "Sundays and holidays have longer rest periods.", default="workday", choices=choices.DAYS
    )
    night: Literal["eight_hours", "loudest_hour"] = described(
        "Night",
        "Under the civil rules it is always the loudest full hour.",
        default="eight_hours",
        choices=choices.NIGHTS,
    )
    rare_event: bool = described(
        "Rate as a rare event",
        "Conflicts count from the values of TA Lärm 6.3. Operating numbers do not change.",
        default=False,
    )
    measurements: str | None = described(
        "Measurements",
        "A table with receiver, situation and lafmax_db, and a row for each measured shot.",
        default=None,
    )
    prior_day: Annotated[float, Field(ge=0, le=100)] | None = described(
        "Prior load by day",
        "The rating level of other installations, wherever neither a receiver nor its area gives one.",
        unit="dB(A)",
        default=None,
    )
    prior_night: Annotated[float, Field(ge=0, le=100)] | None = described(
        "Prior load at night",
        "The rating level of other installations, wherever neither a receiver nor its area gives one.",
        unit="dB(A)",
        default=None,
    )


class StudySpec(Section):
    format: Literal[1] = described("Format", "The version of this file's format.", default=1)
    name: Name = described("Name of the study", "It heads the report and the maps.")
    variant: Name | None = described(
        "Variant", "Its name, if the study is a variant of another. It changes no level.", default=None
    )
    crs: Name = described("Coordinate system", "ETRS89 UTM, such as EPSG:25832, or another in true metres.")
    exercises: str = described("Exercises", "Their table, as CSV or XLSX.")
    quality: Literal["draft", "standard", "fine"] = described(
        "Quality",
        "A draft uses a sixth of the rays, and fine six times as many.",
        default="standard",
        choices=choices.QUALITIES,
    )
    seed: Annotated[int, Field(ge=0, lt=2**63)] = described(
        "Seed of the random numbers", "The same study and seed give the same levels.", default=0
    )
    projectile_sound: bool = described(
        "Projectile sound (estimate)", "Adds the sound of supersonic bullets.", default=False
    )
    ranges: Annotated[list[RangeSpec], Field(min_length=1, max_length=MOST_RANGES)] = described(
        "Ranges", "Each entry places one."
    )
    structures: Annotated[list[StructureSpec], Field(max_length=MOST_DRAWN)] = described(
        "Walls, berms and baffles", "Each entry is a line on the site.", default=[]
    )
    roofs: Annotated[list[RoofSpec], Field(max_length=MOST_DRAWN)] = described(
        "Roofs", "Each entry is an outline on the site, at a range.", default=[]
    )
    weapons: list[WeaponSpec] = described(
        "Weapons", "Your own, and source data in place of the built-in estimates.", default=[]
    )
    quieter_ammunition: dict[str, Annotated[float, Field(gt=0, le=20)]] = described(
        "Quieter ammunition",
        "For the name of a weapon, by how much its muzzle blast is assumed to be lower outdoors.",
        unit="dB",
        default={},
    )
    surfaces: list[SurfaceSpec] = described("Surfaces", "Your own, beside those of Tables 5 to 7.", default=[])
    fire_modes: list[FireModeSpec] = described("Fire modes", "Your own, and changes to those of Table 2.", default=[])
    surroundings: SurroundingsSpec = described(
        "Surroundings", "Terrain, receivers, area classes, ground and weather.", default=SurroundingsSpec()
    )
    grid: GridSpec | None = described("Map", "Without it, no maps are computed.", default=None)
    method: MethodSpec = described(
        "Method", "Settings of the tracer that the guideline leaves open.", default=MethodSpec()
    )
    rating: RatingSpec = described("Rating", "The day and the rules by which levels are rated.", default=RatingSpec())
    calibration: CalibrationSpec | None = described(
        "Calibration", "Corrects the prediction by levels measured at control points.", default=None
    )
    report: ReportSpec = described(
        "Report", "What only its author can know, the basemap and the template.", default=ReportSpec()
    )
    advice: AdviceSpec | None = described(
        "Advice", "Written by `leitgestand advise`, for the report. It changes no level.", default=None
    )

    @model_validator(mode="after")
    def _variant_is_not_fitted(self) -> "StudySpec":
        if self.variant and self.calibration and self.calibration.measurements:
            template = (
                "a variant is not fitted to measurements, since that would hide its change; under [calibration], "
                "give the corrections of its base in their place"
            )
            raise ValueError(Note(template))
        return self

    @property
    def drawn(self) -> list[DrawnSpec]:
        """Its structures and roofs."""
        return [*self.structures, *self.roofs]

    @field_validator("ranges", "structures", "roofs", "weapons", "surfaces", "fire_modes")
    @classmethod
    def _names_differ(cls, entries: list[Any]) -> list[Any]:
        names = [entry.name.casefold() for entry in entries]
        for entry, name in zip(entries, names, strict=True):
            if names.count(name) > 1:
                raise ValueError(Note("two entries are named '{name}'; give each its own name", name=entry.name))
        return entries
