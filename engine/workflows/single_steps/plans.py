"""Ranges seen from above, before there is a study: their footprints and bodies."""

from pathlib import Path
from typing import Any

import shapely
from pydantic import ConfigDict

from leitgestand.core.german import spoken
from leitgestand.core.kernels import Array
from leitgestand.core.messages import Note, blamed
from leitgestand.core.sections import Name, Section
from leitgestand.site.bodies import Body
from leitgestand.site.body_names import in_words
from leitgestand.site.overheads import level_bodies
from leitgestand.site.ranges import Range, plan_of
from leitgestand.study.catalogues import surfaces_of
from leitgestand.study.georeference import frame_of, parse_crs
from leitgestand.study.range_keys import RangeSpec
from leitgestand.study.ranges import build_range
from leitgestand.study.schema import SurfaceSpec
from leitgestand.study.structure_keys import DrawnSpec, RoofSpec, StructureSpec
from leitgestand.study.structures import assumed_of, build_structures
from leitgestand.study.study import Study
from leitgestand.study.toml_files import read_spec


class SiteSpec(Section):
    """The part of a study file that shapes its ranges."""

    model_config = ConfigDict(extra="ignore")

    crs: Name
    ranges: list[RangeSpec]
    structures: list[StructureSpec] = []  # noqa: RUF012
    roofs: list[RoofSpec] = []  # noqa: RUF012
    surfaces: list[SurfaceSpec] = []  # noqa: RUF012


def ranges_of(spec: SiteSpec, warnings: list[Note]) -> list[Range]:
    """Builds the ranges of a site, and adds to `warnings`."""
    crs, surfaces, ranges = parse_crs(spec.crs), surfaces_of(spec.surfaces, warnings), []
    for entry in spec.ranges:
        with blamed(f"ranges '{entry.name}'"):
            ranges.append(build_range(entry, frame_of(entry, crs), surfaces, warnings))
    return ranges


def read_ranges(path: Path, warnings: list[Note]) -> list[Range]:
    """Builds the ranges of a study file, whatever else it lacks."""
    spec = read_spec(path, SiteSpec)
    with blamed(path):
        return ranges_of(spec, warnings)


def read_entries(path: Path) -> dict[str, Any]:
    """Gives the WKT of a study file's CRS, and the dimensions that each of its ranges is given."""
    spec = read_spec(path, SiteSpec)
    return {"crs": parse_crs(spec.crs).to_wkt(), "dimensions": [entry.model_extra for entry in spec.ranges]}


def assumptions_of(ranges: list[Range]) -> list[Note]:
    """Lists the assumed dimensions of each range that has some."""
    return list(filter(None, map(Study.assumed_dimensions, ranges)))


def _length(own: Range) -> float | None:
    """The length of a range's axis: to the rear end, or on a civil range to the firing line or the rearmost station."""
    if own.type.is_civil:
        return float(own.dimensions.get("length") or max(1.0, *(station.x for station in own.positions.values())))
    return max((lane.length for lane in own.lanes.values()), default=None)


def _station(own: Range, name: str) -> dict[str, Any]:
    """A position's place, and a line along each of its aims unless it is a closed station."""
    station = own.positions[name]
    lines = own.frame.to_site([aim.line_from((station.x, station.y, 0.0)) for aim in station.aims])[..., :2]
    is_closed = station.assumed and not station.shots
    return {
        "name": name,
        "place": shapely.Point(lines[0, 0]).wkt,
        "aims": None if is_closed else shapely.multilinestrings(lines).wkt,
        "shots": station.shots,
        "is_zone": not station.is_line,  # an exercise names it, where a firing line needs no name
    }


def _body(body: Body, vertices: Array) -> dict[str, Any]:
    """A body seen from above, from its (n, 3) vertices on the site."""
    return {
        "name": body.name,
        "title": spoken(Note("{part}", part=in_words(body.name))),
        "surface": ", ".join(dict.fromkeys(surface.name for surface in body.surfaces)),
        "bottom": round(float(vertices[:, 2].min()), 3),
        "top": round(float(vertices[:, 2].max()), 3),
        "is_floor": body.is_floor,
        "outline": plan_of(vertices).wkt,
    }


def drawn_plan(spec: SiteSpec, ranges: list[Range]) -> dict[str, Any]:
    """Gives the bodies of a site's structures and roofs as on level ground, and the names of those with assumptions."""
    drawn = build_structures(spec.structures, spec.roofs, ranges, surfaces_of(spec.surfaces, []))
    bodies = [
        body for own in (*map(level_bodies, drawn.walls), *(own.bodies for own in drawn.overheads)) for body in own
    ]
    entries: list[DrawnSpec] = [*spec.structures, *spec.roofs]
    assumed = [own.name for own in entries if assumed_of(own)]
    return {"assumed": ", ".join(assumed), "bodies": [_body(body, body.corners) for body in bodies]}


def plan(own: Range) -> dict[str, Any]:
    """Gives a range with its shapes on the site as WKT. A body is its outline, with the heights above the floor."""
    bodies = [_body(body, own.frame.to_site(body.vertices)) for body in own.bodies]
    footprint = own.footprint if own.footprint.area else own.footprint.buffer(1)
    length = _length(own)
    return {
        "name": own.name,
        "type": own.type.name,
        "grade": own.grade,
        "bearing": own.frame.bearing,
        "length": length,
        "axis": shapely.LineString(own.frame.to_site([(length or 25, 0), (0, 0)])).wkt,
        "footprint": footprint.simplify(1e-3).wkt,
        "assumed": ", ".join(own.assumed),
        "bodies": bodies,
        "stations": [_station(own, name) for name in own.positions],
    }
