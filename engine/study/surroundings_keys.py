"""The keys of [surroundings]."""

from typing import Annotated, Literal

from pydantic import Field

from leitgestand.core.descriptions import described
from leitgestand.core.sections import Name, Section, Share

from . import choices


class SurroundingsSpec(Section):
    terrain: str | list[str] | None = described(
        "Terrain", "A file, folder or archive, or a list of them. Without it, the ground is flat.", default=None
    )
    terrain_screening: bool = described("Hills screen", "Receivers are raised by the terrain either way.", default=True)
    only_on_terrain: bool = described(
        "Leave out receivers without terrain",
        "It applies to those from buildings and edges, which are then counted.",
        default=False,
    )
    buildings: str | None = described(
        "Buildings", "A layer. Each facade that faces a muzzle gets receivers.", default=None
    )
    height_field: Name | None = described("Field of the buildings' height", "Usual names are found.", default=None)
    storeys_field: Name | None = described("Field of the buildings' storeys", "Usual names are found.", default=None)
    building_datum: Literal["ground", "sea_level"] | None = described(
        "Buildings' heights count from", "Needed only where the data do not tell.", default=None, choices=choices.DATUMS
    )
    building_height: Annotated[float, Field(gt=0, le=250)] = described(
        "Height of buildings",
        "Assumed for screening and reflection, where a building has neither height nor storeys.",
        unit="m",
        default=7.0,
    )
    building_screening: bool = described("Buildings screen", "Cells inside them then have no value.", default=False)
    building_reflection: bool = described("Facades reflect", "Once, with a loss of 1 dB.", default=False)
    settlements: str | None = described(
        "Settlement areas", "A layer. The outlines that face a muzzle get a receiver every 25 m.", default=None
    )
    building_edges: str | None = described(
        "Building edges", "A layer of lines, which get a receiver every 25 m.", default=None
    )
    walls: str | None = described(
        "Walls and berms", "A layer of lines, with a field height or top, or with Z values.", default=None
    )
    areas: str | None = described(
        "Zoning or land use", "A layer of polygons, which give the area classes.", default=None
    )
    area_field: Name | None = described("Field of the area class", "Usual names are found.", default=None)
    area_mapping: dict[str, str] = described(
        "Your own classes", "Area classes for the layer's values. They override the built-in ones.", default={}
    )
    default_area: Name | None = described(
        "Area class elsewhere",
        "It holds outside the zoning. Without it, there is no conflict there.",
        default=None,
        choices=choices.area_classes(),
    )
    receivers: str | None = described(
        "Receivers", "A table with name, easting, northing, height and area, or a layer of points.", default=None
    )
    receiver_datum: Literal["ground", "sea_level"] | None = described(
        "Receivers' heights count from", "Needed only where the data do not tell.", default=None, choices=choices.DATUMS
    )
    receiver_height: Annotated[float, Field(gt=0, le=300)] = described(
        "Height of receivers", "Assumed where none is known: 4 m, unless you set it.", unit="m", default=4.0
    )
    ground: Share | str = described("Ground", "G of ISO 9613-2, or a layer of polygons with a field G.", default=1.0)
    default_ground: Share = described(
        "G elsewhere: 0 is hard, 1 porous", "The ground factor of ISO 9613-2 outside the layer of ground.", default=1.0
    )
    temperature: Annotated[float, Field(ge=-20, le=50)] = described(
        "Air temperature", "For the absorption in the air.", unit="°C", default=10.0
    )
    humidity: Annotated[float, Field(ge=10, le=100)] = described(
        "Relative humidity", "For the absorption in the air.", unit="%", default=70.0
    )
    pressure: Annotated[float, Field(ge=600, le=1100)] = described(
        "Air pressure", "For the term A_Z of Gl. 3.", unit="hPa", default=1013.25
    )
    credit: Annotated[str, Field(max_length=500)] | None = described(
        "Source of the geodata, for the maps", "It is printed with them.", default=None
    )
    cmet: str | None = described(
        "Table of C′met", "The meteorological correction by direction and distance.", default=None
    )
    wind: str | None = described("Wind statistics", "Hourly measurements or a wind rose, for C′met.", default=None)
    weather: Literal["estimate", "refraction"] = described(
        "C′met from the wind",
        "Refraction follows 5.7.5.2, and needs the wind's speeds.",
        default="estimate",
        choices=choices.WEATHERS,
    )
    clouds: str | None = described(
        "Cloud cover", "Hourly eighths, for the refraction. Without them, a usual mix is assumed.", default=None
    )
    reference_signal: Literal["pink_noise", "rifle"] = described(
        "Reference signal of C′met", "For the refraction.", default="pink_noise", choices=choices.SIGNALS
    )

    @property
    def is_refracted(self) -> bool:
        """Whether C'met comes from the wind by refraction."""
        return bool(self.wind) and self.weather == "refraction"
