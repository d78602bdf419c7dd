"""The keys of [[structures]] and [[roofs]]: what is drawn on the site, in the study's CRS."""

from typing import Annotated, Any, Literal

from pydantic import Field

from leitgestand.core.descriptions import described
from leitgestand.core.sections import Name, Section
from leitgestand.site.surfaces import SURFACES

from . import choices

MOST_DRAWN = 500
# What each kind is assumed to be: as the walls, berms and baffles of the range types. It has no other dimensions.
ASSUMED: dict[str, dict[str, Any]] = {
    "wall": {"height": 5.0, "thickness": 0.25, "surface": "Beton"},
    "berm": {"height": 4.0, "thickness": 1.0, "slope": 1.5, "surface": "Wall"},
    "baffle": {"height": 5.0, "bottom": 2.7, "thickness": 0.25, "surface": "Höhenblende"},
    "roof": {"bottom": 3.0, "thickness": 0.25, "surface": "Holz"},
}

_Point = Annotated[list[Annotated[float, Field(ge=-1e8, le=1e8)]], Field(min_length=2, max_length=2)]
_Height = Annotated[float, Field(ge=0.1, le=50)]
_SURFACES = choices.titled(SURFACES, {})


class StructureSpec(Section):
    name: Name = described("Name", "By which messages and results call it.")
    kind: Literal["wall", "berm", "baffle"] = described(
        "Kind",
        "A wall or berm stands on the ground. A baffle hangs above a range.",
        default="wall",
        choices={"wall": "Wall", "berm": "Berm", "baffle": "Baffle"},
    )
    points: Annotated[list[_Point], Field(min_length=2, max_length=5000)] = described(
        "Points", "[easting, northing] along the middle of its top.", unit="m"
    )
    height: _Height | None = described(
        "Height", "Of its top above the ground; for a baffle, above the range's floor.", unit="m", default=None
    )
    bottom: _Height | None = described("Lower edge", "Of a baffle, above the range's floor.", unit="m", default=None)
    thickness: Annotated[float, Field(ge=0.01, le=20)] | None = described(
        "Thickness", "For a berm, the width of its crown.", unit="m", default=None
    )
    slope: Annotated[float, Field(ge=0, le=10)] | None = described(
        "Slope 1 : n", "Of a berm: metres of run for each metre of rise.", default=None
    )
    surface: Name | None = described(
        "Surface", "Of all faces: one of Tables 5 to 7, or of [[surfaces]].", default=None, choices=_SURFACES
    )
    left_surface: Name | None = described(
        "Lining on the left", "As seen along the line from its first point.", default=None, choices=_SURFACES
    )
    right_surface: Name | None = described(
        "Lining on the right", "As seen along the line from its first point.", default=None, choices=_SURFACES
    )


class RoofSpec(Section):
    name: Name = described("Name", "By which messages and results call it.")
    points: Annotated[list[_Point], Field(min_length=3, max_length=200)] = described(
        "Points", "[easting, northing] around its outline.", unit="m"
    )
    bottom: _Height | None = described(
        "Clear height", "Of its level underside, above the range's floor.", unit="m", default=None
    )
    thickness: Annotated[float, Field(ge=0.01, le=5)] | None = described(
        "Thickness", "From its underside to its top.", unit="m", default=None
    )
    surface: Name | None = described(
        "Surface", "Of all faces: one of Tables 5 to 7, or of [[surfaces]].", default=None, choices=_SURFACES
    )
    lower_surface: Name | None = described(
        "Lining of the underside", "Such as Absorberelement.", default=None, choices=_SURFACES
    )


DrawnSpec = StructureSpec | RoofSpec
