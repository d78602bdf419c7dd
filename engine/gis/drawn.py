"""What a study draws in [[structures]] and [[roofs]]: its place on the terrain, and what of it has no effect."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from leitgestand.core.kernels import Array
from leitgestand.core.messages import Note, listed
from leitgestand.propagation.relief import Relief, heights_at
from leitgestand.site.scenes import Scene, Wall
from leitgestand.study.catalogues import surfaces_of
from leitgestand.study.structures import Structures, build_structures
from leitgestand.study.study import Study

from .terrain.ridges import IN_TERRAIN, tops_of_berm
from .walls import WALL_STEP


def on_terrain(wall: Wall, relief: Relief) -> Wall:
    """A wall of one height above the ground, with the true heights of its top. Those are NaN off the terrain."""
    corners = shapely.get_coordinates(shapely.LineString(wall.corners).segmentize(WALL_STEP))
    height = wall.tops[0]
    tops = tops_of_berm(relief, corners, height)[0] if wall.slope else heights_at(relief, corners) + height
    return wall._replace(corners=corners, tops=tops)


def untraced_overheads(drawn: Structures, fired: Sequence[Scene], distance: float) -> Iterator[Note]:
    """Warns of baffles and roofs that belong to none of the scenes in which something is fired."""
    traced = {own.name for scene in fired for own in scene.overheads}
    if names := [own.name for own in drawn.overheads if own.name not in traced]:
        yield Note(
            "These baffles and roofs have no effect, since no open range with an exercise lies within {distance:g} m: "
            "{names}. Move them to a range, or delete them.",
            distance=distance,
            names=listed(names),
        )


def drawn_screens(
    study: Study, relief: Relief, receivers: Array, warnings: list[Note], assumptions: list[Note]
) -> list[Wall]:
    """The study's drawn walls and berms on the terrain. Says how those act that are traced with no range.

    `receivers` are (n, 2) places.
    """
    spec, scenes = study.spec, dict.fromkeys(each.scene for each in study.situations)
    drawn = build_structures(spec.structures, (), (), surfaces_of(spec.surfaces, []))
    walls = [on_terrain(wall, relief) for wall in drawn.walls]
    if names := [wall.name for wall in walls if wall.slope and tops_of_berm(relief, wall.corners, 0.0)[1]]:
        warnings.append(Note(IN_TERRAIN, ids=listed(names)))
    traced = {wall.name for scene in scenes for wall in scene.walls}
    far = [wall for wall in walls if wall.name not in traced]
    if names := [wall.name for wall in far]:
        template = (
            "These walls and berms are traced with no range: {names}. Only those within {distance:g} m of an open one "
            "are. They count as thin screens on the path from the top of the range body, without reflection or "
            "lining, so that a low one may have no effect."
        )
        assumptions.append(Note(template, names=listed(names), distance=spec.method.neighbour_distance))
    outlines = [scene.outline(*(own.muzzle for own in study.situations if own.scene is scene)) for scene in scenes]
    aside = [wall.name for wall in far if len(receivers) and not _is_between(wall, outlines, receivers)]
    if aside:
        template = (
            "These walls and berms change the level at no receiver, since they stand between none and a range: "
            "{names}. Move them there, or close to the range."
        )
        warnings.append(Note(template, names=listed(aside)))
    if names := [wall.name for wall in walls if np.isnan(wall.tops).any() and wall.name not in aside]:
        template = "These walls and berms do not screen where they leave the terrain that was read: {names}."
        warnings.append(Note(template, names=listed(names)))
    return walls


def _is_between(wall: Wall, outlines: Sequence[shapely.Geometry], receivers: Array) -> bool:
    """Whether a wall crosses, in plan, a straight path from one of the range bodies to one of the receivers."""
    line = shapely.LineString(wall.corners)
    for corners in map(shapely.get_coordinates, outlines):
        spans = np.concatenate([np.broadcast_to(corners, (len(receivers), *corners.shape)), receivers[:, None]], axis=1)
        if shapely.intersects(line, shapely.convex_hull(shapely.linestrings(spans))).any():
            return True
    return False
