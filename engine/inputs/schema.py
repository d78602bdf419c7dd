"""The keys of the study file and their limits. docs/study.md describes them."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError, field_validator

from ..messages import InputError, Note, blamed, nearest, unknown
from .text import decode, read_bytes

MOST_MEGABYTES = 5
MOST_BODIES = 1000
MOST_RANGES = 50

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Metres = Annotated[float, Field(ge=-5000, le=5000)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
_EIGHT = Field(min_length=8, max_length=8)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


Model = TypeVar("Model", bound=Section)


class Shaped(Section):
    """What a new body and a changed part have in common."""

    box: Annotated[list[Metres], Field(min_length=6, max_length=6)] | None = None
    corners: Annotated[list[Annotated[list[Metres], Field(min_length=3, max_length=3)]], _EIGHT] | None = None
    surface: Name | None = None
    faces: dict[str, Name] = {}
    absorber: bool = False
    volume_loss: Annotated[float, Field(ge=0, le=10_000)] | None = None


class BodySpec(Shaped):
    name: Name | None = None
    floor: bool | None = None


class PartSpec(Shaped):
    name: Name
    height: Annotated[float, Field(gt=0, le=50)] | None = None
    remove: bool = False


class PositionSpec(Section):
    name: Name
    x: Metres
    y: Metres = 0.0
    z: Metres | None = None


class RangeSpec(Section):
    model_config = ConfigDict(extra="allow")  # the dimensions of its type

    name: Name
    type: Name
    grade: Name | None = None
    easting: float | None = None
    northing: float | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    bearing: Annotated[float, Field(ge=-360, le=720)]
    bodies: Annotated[list[BodySpec], Field(max_length=MOST_BODIES)] = []
    parts: Annotated[list[PartSpec], Field(max_length=MOST_BODIES)] = []
    positions: list[PositionSpec] = []


class WeaponSpec(Section):
    name: Name
    energy_level: Annotated[float, Field(ge=60, le=180)] | None = None
    eccentricity: Annotated[float, Field(ge=-40, le=40)] | None = None
    octaves: Annotated[list[Annotated[float, Field(ge=-300, le=300)]], _EIGHT] | None = None
    # Table 8
    propellant_mass: Annotated[float, Field(ge=0.01, le=50)] | None = None  # g
    model: Name | None = None
    ammunition: Name | None = None
    calibre: Annotated[float, Field(gt=0, lt=20)] | None = None  # mm
    muzzle_velocity: Positive | None = None  # m/s
    bullet_mass: Positive | None = None  # g
    barrel_length: Positive | None = None  # mm


class SurfaceSpec(Section):
    name: Name
    reflection_loss: Annotated[list[Annotated[float, Field(ge=0, le=300)]], _EIGHT]
    scattering: Annotated[list[Annotated[float, Field(ge=-300, le=0)]], _EIGHT] | None = None


class FireModeSpec(Section):
    name: Name
    shots: Annotated[int, Field(ge=1, le=100)] | None = None
    interval: Annotated[float, Field(gt=0, le=5)] | None = None


class SurroundingsSpec(Section):
    terrain: str | list[str] | None = None
    terrain_screening: bool = True
    only_on_terrain: bool = False
    buildings: str | None = None
    height_field: Name | None = None
    storeys_field: Name | None = None
    building_height: Annotated[float, Field(gt=0, le=250)] = 7.0
    building_screening: bool = False
    building_reflection: bool = False
    settlements: str | None = None
    building_edges: str | None = None
    walls: str | None = None
    areas: str | None = None
    area_field: Name | None = None
    area_mapping: dict[str, str] = {}
    default_area: Name | None = None
    receivers: str | None = None
    receiver_height: Annotated[float, Field(gt=0, le=300)] = 4.0
    ground: Share | str = 1.0
    default_ground: Share = 1.0
    temperature: Annotated[float, Field(ge=-20, le=50)] = 10.0
    humidity: Annotated[float, Field(ge=10, le=100)] = 70.0
    pressure: Annotated[float, Field(ge=600, le=1100)] = 1013.25
    credit: Annotated[str, Field(max_length=500)] | None = None
    cmet: str | None = None
    wind: str | None = None


class GridSpec(Section):
    radius: Annotated[float, Field(gt=0, le=20_000)]
    spacing: Positive = 10.0
    height: Annotated[float, Field(gt=0, le=300)] = 4.0


class MethodSpec(Section):
    cylinder_radius: Annotated[float, Field(ge=0.1, le=4)] = 1.0
    cap_angle: Annotated[float, Field(ge=1, le=20)] = 5.0
    beam_blur: Annotated[float, Field(ge=0, le=4)] = 1.0
    neighbour_distance: Annotated[float, Field(ge=0, le=1000)] = 30.0


class RatingSpec(Section):
    day: Literal["workday", "sunday", "holiday"] = "workday"
    night: Literal["eight_hours", "loudest_hour"] = "eight_hours"
    rare_event: bool = False
    measurements: str | None = None


class StudySpec(Section):
    format: Literal[1] = 1
    name: Name
    crs: Name
    exercises: str
    quality: Literal["draft", "standard", "fine"] = "standard"
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    ranges: Annotated[list[RangeSpec], Field(min_length=1, max_length=MOST_RANGES)]
    weapons: list[WeaponSpec] = []
    surfaces: list[SurfaceSpec] = []
    fire_modes: list[FireModeSpec] = []
    surroundings: SurroundingsSpec = SurroundingsSpec()
    grid: GridSpec | None = None
    method: MethodSpec = MethodSpec()
    rating: RatingSpec = RatingSpec()

    @field_validator("ranges", "weapons", "surfaces", "fire_modes")
    @classmethod
    def _names_differ(cls, entries: list[Any]) -> list[Any]:
        names = [entry.name.casefold() for entry in entries]
        for entry, name in zip(entries, names, strict=True):
            if names.count(name) > 1:
                raise ValueError(f"two entries are named '{entry.name}'; give each its own name")
        return entries


def read_spec(path: Path, section: type[Model]) -> Model:
    text = decode(read_bytes(path, MOST_MEGABYTES), path)
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            "{path}: no valid TOML: {problem}. Put text in straight quotes, write numbers with a decimal point, "
            "and use / in paths.",
            path=path,
            problem=error,
        ) from None
    with blamed(path):
        return validated(section, document)


def validated(section: type[Model], document: dict[str, Any]) -> Model:
    try:
        return section.model_validate(document)
    except ValidationError as error:
        # A mistyped key is reported as unknown rather than as the missing one.
        problem = min(error.errors(), key=lambda entry: entry["type"] != "extra_forbidden")
        raise _explained(problem, section, document) from None


def _sections_in(annotation: Any) -> list[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [section for inner in get_args(annotation) for section in _sections_in(inner)]


def _explained(problem: Any, section: type[Section], document: dict[str, Any]) -> InputError:
    value: Any = document
    steps: list[str] = []
    for step in problem["loc"][: -1 if problem["type"] in ("extra_forbidden", "missing") else None]:
        if isinstance(step, int):
            value = value[step]
            name = value.get("name") if isinstance(value, dict) else None
            steps[-1] += f" '{name}'" if isinstance(name, str) else f" no. {step + 1}"
        elif isinstance(value, dict) and step in value:
            value = value[step]
            steps.append(step)
            if step in section.model_fields:
                section = next(iter(_sections_in(section.model_fields[step].annotation)), section)
    key = str(problem["loc"][-1])
    if problem["type"] == "extra_forbidden":
        error = unknown("key", key, section.model_fields)
    elif problem["type"] == "missing":
        typed = nearest(key, set(value) - set(section.model_fields))
        error = unknown("key", typed, [key]) if typed else InputError("the key '{key}' is missing. Add it.", key=key)
    elif problem["type"] == "list_type" and isinstance(value, dict):
        error = InputError("this is a list of tables. Write its header in double brackets: [[…]].")
    elif isinstance(value, dict | list):
        error = InputError(
            "{problem}.", problem=Note(re.sub("[{}]|^Value error, | after validation", "", problem["msg"]))
        )
    else:
        error = InputError("{value!r} is not valid. {problem}.", value=value, problem=problem["msg"])
    return error.at(", ".join(steps)) if steps else error
