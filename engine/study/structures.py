"""From [[structures]] and [[roofs]] to the walls, berms, baffles and roofs that are drawn on the site."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from leitgestand.core.messages import InputError, Note, blamed, choose
from leitgestand.propagation.arrivals import MAX_DISTANCE
from leitgestand.site.near_walls import STRAIGHT
from leitgestand.site.overheads import baffle, roof
from leitgestand.site.ranges import Range
from leitgestand.site.scenes import Overhead, Wall
from leitgestand.site.surfaces import Surface

from .structure_keys import ASSUMED, DrawnSpec, RoofSpec, StructureSpec

THICKEST_WALL = 2.0  # m
WIDEST_OVERHEAD = 1000.0  # m
SMALLEST_ROOF = 0.1  # m²


class Structures(NamedTuple):
    """All that is drawn on a site."""

    walls: list[Wall]  # and berms, with their tops above the ground
    overheads: list[Overhead]


def _usual(spec: DrawnSpec) -> dict[str, Any]:
    return ASSUMED[spec.kind if isinstance(spec, StructureSpec) else "roof"]


def assumed_of(spec: DrawnSpec) -> dict[str, Any]:
    """The dimensions that an entry leaves open, with the values that are assumed for them."""
    return {key: value for key, value in _usual(spec).items() if getattr(spec, key) is None}


def drawn_assumptions(specs: Iterable[DrawnSpec]) -> list[Note]:
    """A note for each entry that leaves a dimension open."""
    notes = []
    for spec in (spec for spec in specs if assumed_of(spec)):
        values, *others = (_in_words(key, value) for key, value in assumed_of(spec).items())
        for other in others:
            values = Note("{first}, {second}", first=values, second=other)
        notes.append(Note("'{name}' is drawn with an assumed {values}.", name=spec.name, values=values))
    return notes


def _in_words(key: str, value: Any) -> Note:
    return {
        "height": Note("height of {value:g} m", value=value),
        "bottom": Note("clear height of {value:g} m", value=value),
        "thickness": Note("thickness of {value:g} m", value=value),
        "slope": Note("slope of 1 : {value:g}", value=value),
        "surface": Note("surface of {name}", name=value),
    }[key]


def build_structures(
    lines: Sequence[StructureSpec], roofs: Sequence[RoofSpec], ranges: Sequence[Range], surfaces: Mapping[str, Surface]
) -> Structures:
    """Checks the entries of [[structures]] and [[roofs]], and builds them."""
    built, taken = Structures([], []), {body.name.casefold() for own in ranges for body in own.bodies}
    origins = shapely.MultiPoint([own.frame.to_site([0, 0]) for own in ranges])
    specs: list[DrawnSpec] = [*lines, *roofs]
    for spec in specs:
        with blamed(f"{'roofs' if isinstance(spec, RoofSpec) else 'structures'} '{spec.name}'"):
            if spec.name.casefold() in taken:
                raise InputError("a part of a range, or something else that is drawn, has this name. Give it its own.")
            taken.add(spec.name.casefold())
            if ranges and not shapely.dwithin(shapely.points(spec.points), origins, 2 * MAX_DISTANCE).all():
                raise InputError("it reaches more than 10 km from every range. Check its coordinates and their CRS.")
            size = {key: getattr(spec, key) for key in _usual(spec)} | assumed_of(spec)
            own = _roof(spec, size, surfaces) if isinstance(spec, RoofSpec) else _line(spec, size, surfaces)
            if isinstance(own, Wall):
                built.walls.append(own)
            elif np.ptp(spec.points, axis=0).max() > WIDEST_OVERHEAD:
                raise InputError("it is more than 1000 m long. Draw only the part at the range.")
            else:
                built.overheads.append(own)
    return built


def _surface(name: str, surfaces: Mapping[str, Surface]) -> Surface:
    return surfaces[choose("surface", name, surfaces)]


def _line(spec: StructureSpec, size: Mapping[str, Any], surfaces: Mapping[str, Surface]) -> Wall | Overhead:
    if spec.bottom is not None and "bottom" not in size:
        raise InputError("only a baffle has a lower edge. Remove bottom, or change the kind.")
    if spec.slope is not None and "slope" not in size:
        raise InputError("only a berm has a slope. Remove slope, or change the kind.")
    if spec.kind != "berm" and size["thickness"] > THICKEST_WALL:
        raise InputError("only a berm can be more than 2 m thick. Give the thickness in metres, or change the kind.")
    corners = shapely.get_coordinates(shapely.remove_repeated_points(shapely.LineString(spec.points)))
    if np.hypot(*np.diff(corners, axis=0).T).max() < 2 * STRAIGHT:
        raise InputError("its points lie less than 0.1 m apart. Draw it longer.")
    left, right = (_surface(name or size["surface"], surfaces) for name in (spec.left_surface, spec.right_surface))
    tops, surface = np.full(len(corners), size["height"]), _surface(size["surface"], surfaces)
    wall = Wall(spec.name, corners, tops, size["thickness"], size.get("slope", 0.0), surface, (), (left, right))
    if spec.kind != "baffle":
        return wall
    if size["height"] <= size["bottom"]:
        raise InputError(
            "its top ({height:g} m) must lie above its lower edge ({bottom:g} m). Change one of them.",
            height=size["height"],
            bottom=size["bottom"],
        )
    return baffle(wall, size["bottom"])


def _roof(spec: RoofSpec, size: Mapping[str, Any], surfaces: Mapping[str, Surface]) -> Overhead:
    outline = shapely.Polygon(spec.points)
    if not outline.is_valid or outline.area < SMALLEST_ROOF:
        raise InputError("its outline crosses itself, or has no area. Draw its corners in order around it.")
    faces = [_surface(name, surfaces) for name in (spec.lower_surface or size["surface"], *[size["surface"]] * 5)]
    return roof(spec.name, outline, (size["bottom"], size["bottom"] + size["thickness"]), faces)
