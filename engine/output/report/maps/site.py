"""What the maps show of the site, in types that JSON has."""

import base64
from collections.abc import Iterable
from typing import Any

import contourpy
import numpy as np
import shapely

from leitgestand.compute.findings import Findings
from leitgestand.core.kernels import Array
from leitgestand.gis.basemap import Bounds
from leitgestand.propagation.relief import Relief
from leitgestand.rating.ta_laerm import AREAS
from leitgestand.site.ranges import plan_of

OVERVIEW, NEIGHBOURS, RANGES, GRID = "overview", "neighbours", "ranges", "grid"  # the sheets
ASPECT = 1.08  # a sheet's height over its width
MOST_HEIGHT_LINES = 14
_STEPS = (1, 2, 5, 10, 20, 50, 100, 200, 500)  # m between lines of equal height


def packed(shapes: Iterable[shapely.Geometry]) -> str:
    """Gives some shapes as one text."""
    return base64.b64encode(shapely.to_wkb(shapely.geometrycollections(list(shapes) or [shapely.Point()]))).decode()


def unpacked(text: str) -> Array:
    """Gives the shapes that were `packed`, with each part on its own."""
    parts = shapely.get_parts(shapely.get_parts(shapely.from_wkb(base64.b64decode(text))))
    return parts[~shapely.is_empty(parts)]


def _around(points: Array, share: float, margin: float) -> Bounds:
    """The bounds of a sheet that holds some points, with a margin as a share of their extent and in metres."""
    low, high = points.min(axis=0), points.max(axis=0)
    (x, y), half = (low + high) / 2, float(((high - low) / (1, ASPECT)).max()) * (0.5 + share) + margin
    return x - half, y - half * ASPECT, x + half, y + half * ASPECT


def sheets_of(findings: Findings) -> dict[str, Bounds]:
    """Gives the bounds of each sheet. That of the nearest neighbours is there if it shows much more."""
    study, places = findings.study, findings.printed[["easting", "northing"]].to_numpy(float)
    outlines = [shapely.get_coordinates(scene.range.footprint) for scene in study.scenes.values()]
    ranges = np.concatenate([*outlines, study.muzzles])
    drawn = np.concatenate([ranges, *(np.array(own.points) for own in study.spec.drawn)])
    sheets = {OVERVIEW: _around(np.concatenate([drawn, places]), 0.08, 100)}
    distances = np.hypot(*(places - study.centre).T)
    near = _around(np.concatenate([ranges, places[distances <= 1.5 * distances.min(initial=np.inf)]]), 0.1, 40)
    if near[2] - near[0] < (sheets[OVERVIEW][2] - sheets[OVERVIEW][0]) / 2 and len(places):
        sheets[NEIGHBOURS] = near
    sheets[RANGES] = _around(drawn[np.hypot(*(drawn[:, None] - ranges).T).min(axis=0) < 150], 0.08, 12)
    if findings.maps:
        sheets[GRID] = _around(np.reshape(findings.maps.grid.bounds, (2, 2)), 0, 0)
    return sheets


def _height_lines(relief: Relief) -> tuple[int, list[shapely.Geometry]]:
    """The metres between the terrain's contours, and these."""
    skip = max(relief.heights.shape) // 500 + 1
    heights = np.ma.masked_invalid(relief.heights[::skip, ::skip])
    if min(heights.shape) < 2 or not heights.count():
        return 0, []
    step = next((own for own in _STEPS if np.ptp(heights.compressed()) / own <= MOST_HEIGHT_LINES), _STEPS[-1])
    x, y = ((np.arange(size) * skip + 0.5) * relief.spacing for size in heights.shape[::-1])
    generator = contourpy.contour_generator(relief.west + x, relief.north - y, heights, line_type="Separate")
    levels = step * np.arange(heights.min() // step + 1, heights.max() / step)
    return step, [shapely.LineString(line) for level in levels for line in generator.lines(level)]


def _bodies(findings: Findings) -> dict[str, list[shapely.Geometry]]:
    """The plan of the ranges' floors, berms and other parts."""
    found: dict[str, list[shapely.Geometry]] = {"floors": [], "berms": [], "built": []}
    for scene in findings.study.scenes.values():
        for body in scene.range.bodies:
            kind = "floors" if body.is_floor else "berms" if body.surfaces[1].name == "Wall" else "built"
            found[kind].append(plan_of(scene.range.frame.to_site(body.corners)))
    return found


def site_of(findings: Findings) -> dict[str, Any]:
    """Gives the sheets, and all that is drawn on them but the rasters and the basemap."""
    study, around, sheets = findings.study, findings.surroundings, sheets_of(findings)
    shown = shapely.union_all([shapely.box(*bounds) for bounds in sheets.values()])
    shapes = _bodies(findings)
    step, shapes["heights"] = _height_lines(around.outdoors.relief)
    if (buildings := around.buildings) is not None:
        shapes["buildings"] = list(buildings.geometry.to_numpy()[np.sort(buildings.sindex.query(shown))])
    if (areas := around.areas.polygons) is not None:
        areas = areas[areas["area"].isin(list(AREAS)) & areas.intersects(shown)]
        shapes |= {
            f"area {letter}": list(own.geometry)
            for letter, own in areas.groupby(areas["area"].map(lambda name: AREAS[name].letter))
        }
    walls = (
        around.outdoors.obstacles.lines
        if study.spec.surroundings.walls and not study.spec.surroundings.building_screening
        else ()
    )
    shapes["walls"] = [shapely.LineString([(own["x0"], own["y0"]), (own["x1"], own["y1"])]) for own in walls]
    shapes["walls"] += [shapely.LineString(own.corners) for scene in study.scenes.values() for own in scene.walls]
    shapes["walls"] += [shapely.LineString(own.points) for own in study.spec.structures]
    shapes["walls"] += [shapely.LineString([*own.points, own.points[0]]) for own in study.spec.roofs]
    shapes["ranges"] = [scene.range.footprint.buffer(0.5, join_style="mitre") for scene in study.scenes.values()]
    muzzles: dict[tuple[float, ...], list[str]] = {}
    for each in study.situations:
        place = each.scene.range.frame.to_site(each.muzzle[:2])
        muzzles.setdefault(tuple(place.round(1).tolist()), []).append(
            each.position or "/".join(each.name.split("/")[2:3])
        )
    names = [(name, scene.range.footprint.centroid) for name, scene in study.scenes.items()]
    drawn = [(own.name, shapely.LineString(own.points).interpolate(0.3, normalized=True)) for own in study.spec.drawn]
    return {
        "sheets": sheets,
        "crs": f"{study.crs.name} ({study.crs.to_string()})" if study.crs.to_authority() else "dem System der Studie",
        "credit": study.spec.surroundings.credit or "",
        "has_geodata": around.has_terrain or around.buildings is not None or around.areas.polygons is not None,
        "height_step": step,
        "shapes": {name: packed(own) for name, own in shapes.items() if own},
        "receivers": findings.printed[["label", "easting", "northing"]].to_numpy().tolist(),
        "principal": len(findings.principal),
        "ranges": [(name, point.x, point.y) for name, point in names],
        "drawn": [(name, point.x, point.y) for name, point in drawn],
        "muzzles": [(", ".join(dict.fromkeys(filter(None, own))), *place) for place, own in muzzles.items()],
    }
