"""The paths from a situation's muzzle to places on the site, which the terrain raises (Table 13)."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from leitgestand.core.kernels import Array, concatenated
from leitgestand.site.bodies import inner_body
from leitgestand.site.near_walls import floor_beside
from leitgestand.site.situations import Situation

from .levels import ShotLevels
from .outdoors import TARGET, Origin, Outdoors
from .relief import Relief, heights_at


def paths_to(outdoors: Outdoors, situation: Situation, places: Array) -> tuple[Array, Array]:
    """The paths to (n, 3) places (easting, northing, height above the ground), and z_eff of each place."""
    frame = situation.scene.range.frame
    muzzle = frame.to_site(situation.muzzle[:2])
    datum, below_muzzle = heights_at(outdoors.relief, np.array([frame.to_site([0, 0]), muzzle]))
    terrain = heights_at(outdoors.relief, places[:, :2])
    targets = np.zeros(len(places), TARGET)
    targets["x"], targets["y"] = places[:, :2].T
    targets["height"] = terrain + places[:, 2]
    targets["z"] = np.maximum(terrain - datum, 0) + places[:, 2]  # Table 13
    top = float(inner_body(situation.scene.bodies, situation.muzzle)[1, 2])
    corners = _corners(situation.scene.inner_outline(situation.muzzle))
    # On a slope the path starts above the ground at the muzzle, so that an even slope never cuts it.
    origin = Origin(float(muzzle[0]), float(muzzle[1]), float(np.fmax(datum, below_muzzle)) + top, top, corners)
    paths = outdoors.paths(origin, targets)
    if (is_behind := _behind_added_bodies(outdoors.relief, situation, origin, targets)).any():
        # The tracer has dealt with that body, so neither its line nor the ridge below it may screen again.
        wider = origin._replace(body=_corners(situation.scene.outline(situation.muzzle)))
        others = outdoors.paths(wider, targets[is_behind])
        others["receiver"] = np.flatnonzero(is_behind)[others["receiver"]]
        paths = concatenated([paths[~is_behind[paths["receiver"]]], others])
        paths = paths[np.argsort(paths["receiver"], kind="stable")]
    paths["x"], paths["y"] = frame.to_range(np.column_stack([paths["x"], paths["y"]])).T
    return paths, targets["z"].copy()


def _corners(outline: shapely.Geometry) -> Array:
    """The (n, 2) corners of a range body, anticlockwise; none if it has no area."""
    return shapely.get_coordinates(shapely.orient_polygons(outline))[:-1] if outline.area > 0 else np.zeros((0, 2))


def _behind_added_bodies(relief: Relief, situation: Situation, origin: Origin, targets: Array) -> Array:
    """Whether an added body cuts the line of sight from the origin to each target."""
    own, is_behind = situation.scene.range, np.zeros(len(targets), bool)
    if not (added := [body for body in situation.scene.bodies if body.is_added and not body.is_floor]):
        return is_behind
    start = own.frame.to_range([origin.x, origin.y, origin.height])
    ends = own.frame.to_range(np.column_stack([targets["x"], targets["y"], targets["height"]]))
    for body in added:
        floors = floor_beside(own, [situation.muzzle], partial(heights_at, relief), body.corners)
        floors = np.nan_to_num(floors, nan=origin.height - origin.z)
        lifts = np.repeat([floors.min(), floors.max()], 4)  # on a slope, from its lowest foot to its highest top
        is_behind |= replace(body, corners=body.corners + np.outer(lifts, (0, 0, 1))).is_cut_by(start, ends)
    return is_behind


class Heard(NamedTuple):
    """One situation at some places."""

    levels: ShotLevels
    z_eff: Array
