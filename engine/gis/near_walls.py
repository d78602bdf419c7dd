"""The walls, berms, baffles and roofs of a study that stand near its ranges, and so are traced with them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pyproj
import shapely

from leitgestand.core.account import off_the_record
from leitgestand.core.messages import Note, blamed, listed
from leitgestand.propagation.arrivals import MAX_DISTANCE
from leitgestand.propagation.relief import Relief, heights_at, level_ground
from leitgestand.site.near_walls import with_near_walls
from leitgestand.site.scenes import Scene, Wall
from leitgestand.site.situations import Situation
from leitgestand.site.surfaces import Surface
from leitgestand.study.schema import StudySpec
from leitgestand.study.structures import Structures, build_structures

from .drawn import on_terrain, untraced_overheads
from .files.sources import sources_under
from .terrain.model import read_terrain
from .vectors.layers import Window
from .walls import read_wall_lines, walls_of

MARGIN = 100.0  # m of terrain beyond the neighbour distance


def scenes_with_walls(
    spec: StudySpec,
    path: Path,
    crs: pyproj.CRS,
    scenes: Mapping[str, Scene],
    situations: Sequence[Situation],
    surfaces: Mapping[str, Surface],
    warnings: list[Note],
    *,
    known: dict[bytes, tuple[list[Wall], Relief]],
) -> dict[str, Scene]:
    """The scenes with the walls of the study's layer and all drawn structures that stand near them, as bodies.

    `known` keeps what has been read, by the outline of the range bodies that it was read for.
    """
    distance = spec.method.neighbour_distance
    muzzles = {name: [each.muzzle for each in situations if each.scene is scene] for name, scene in scenes.items()}
    site = shapely.union_all([scene.outline(*muzzles[name]) for name, scene in scenes.items()])
    ranges = [scene.range for scene in scenes.values()]
    with blamed(path):
        drawn = build_structures(spec.structures, spec.roofs, ranges, surfaces)
    if (key := site.wkb + repr(spec.structures).encode()) not in known:
        known[key] = _walls_around(site, spec, path, crs, surfaces, drawn)
    walls, relief = known[key]
    if not walls and not drawn.overheads:
        return dict(scenes)
    ground = partial(heights_at, relief)
    placed = {
        name: with_near_walls(scene, ranges, walls, muzzles[name], distance, ground, drawn.overheads)
        for name, scene in scenes.items()
    }
    warnings += [note for scene in placed.values() for note in _buried_walls(scene)]
    warnings += untraced_overheads(drawn, [scene for name, scene in placed.items() if muzzles[name]], distance)
    return placed


def _walls_around(
    site: shapely.Geometry,
    spec: StudySpec,
    path: Path,
    crs: pyproj.CRS,
    surfaces: Mapping[str, Surface],
    drawn: Structures,
) -> tuple[list[Wall], Relief]:
    """Reads the walls that can be near the range bodies, and the terrain there."""
    outside, distance = spec.surroundings, spec.method.neighbour_distance
    window = Window(crs, site.buffer(1.5 * distance + MARGIN).bounds)
    with off_the_record():  # the surroundings read both again, and give the account
        reach, layers = 1.5 * distance + 1, []
        for source in sources_under("walls", outside.walls, path):
            layer, entry = read_wall_lines(source, Window(crs, site.buffer(2 * MAX_DISTANCE).bounds))
            if not (layer := layer[layer.dwithin(site, reach)]).empty:
                layers.append((layer, entry))
        near = [wall for wall in drawn.walls if site.dwithin(shapely.LineString(wall.corners), reach)]
        if not layers and not near:
            return [], level_ground()
        tiles = sources_under("terrain", outside.terrain, path)
        relief = read_terrain(tiles, window, []) if tiles else level_ground()
        walls = [wall for own in layers for wall in walls_of(*own, relief, bool(tiles), surfaces)]
        return walls + [on_terrain(wall, relief) for wall in near], relief


def _buried_walls(scene: Scene) -> Iterator[Note]:
    """Warns of a wall that was meant to stand on a berm, and stands in it."""
    names = [
        body.name
        for _, body in scene.drawn_bodies()
        if any(own.contains(np.mean(body.corners[4:], axis=0)) for own in scene.range.bodies)
    ]
    if names:
        yield Note(
            "These walls do not rise above the bodies of range {range} in which they stand: {names}. "
            "Give their height above the ground at the berm's foot.",
            range=scene.range.name,
            names=listed(names),
        )
