"""Walls and berms from a layer of lines."""

import re
from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..account import Entry, new_entry
from ..emission.site import Wall
from ..emission.surfaces import SURFACES, Surface
from ..inputs.tables import header_key
from ..messages import InputError, Note, Words, blamed, choose, listed
from ..propagation.relief import Relief, heights_at
from .fields import as_numbers, as_text, field_named
from .files import Source
from .layers import LINES, Window, read_layer

WALL_STEP = 10.0  # m between the points at which a wall follows the terrain
HIGHEST = 100.0  # m
HIGHEST_USUAL = 25.0  # m; anything higher is more likely a height above sea level
# Assumed, as for the walls and berms of the range types: thickness or crown, run of the slope, surface.
WALL, BERM = (0.25, 0.0, "Beton"), (1.0, 1.5, "Wall")
_FIELDS = {
    "height": ("height", "Höhe", "h", "Wandhöhe", "Wallhöhe"),
    "top": ("top", "Oberkante", "OK"),
    "kind": ("kind", "type", "Art", "Typ"),
    "thickness": ("thickness", "Dicke", "Kronenbreite", "crown"),
    "surface": ("surface", "Oberfläche"),
    "name": ("name", "Bezeichnung"),
}
_ABOVE_SEA = re.compile(r"(?<![a-z])(nhn|nn|dhhn\d*|a\.?s\.?l|abs(olute?)?)(?![a-z])", re.IGNORECASE)
_BERM, _WALL = re.compile(r"berm|embankment|.*damm|(erd|.*schutz)wall"), re.compile(r"|.*(wand|mauer|barrier)|wall")


def read_wall_lines(source: Source, window: Window) -> tuple[gpd.GeoDataFrame, Entry]:
    """One row for each line, under the id of its feature."""
    entry = new_entry("walls", source.path.name, "features")
    return read_layer(source, window, LINES, entry=entry).explode(index_parts=False), entry


def walls_of(
    layer: gpd.GeoDataFrame, entry: Entry, relief: Relief, has_terrain: bool, surfaces: Mapping[str, Surface] | None
) -> list[Wall]:
    """Each line has a field for its height above the ground or for its top, or has the top as its Z.

    A top is NaN where it needs the terrain, and `relief` has none. Without `surfaces`, that field is not read.
    """
    fields = {key: name for key, names in _FIELDS.items() if (name := field_named(layer, names))}
    if _ABOVE_SEA.search(fields.get("height", "")) and "top" not in fields:
        fields["top"] = fields.pop("height")
    for key, name in fields.items():
        entry.remark(Note("{quantity} from the field {name}", quantity=Words([f"wall {key}"]), name=name))
    if unused := [str(own) for own in layer.columns if own not in (*fields.values(), "geometry", "source_layer")]:
        entry.remark(Note("fields without effect: {names}", names=listed(unused, 12)))
    blank = pd.Series("", layer.index)
    heights, tops, widths = (as_numbers(layer.get(fields.get(key), blank)) for key in ("height", "top", "thickness"))
    texts = [as_text(layer.get(fields.get(key), blank)) for key in ("name", "kind", "surface", "thickness")]
    is_german = header_key(fields.get("kind", "")) in ("art", "typ")  # where a Wall is a berm
    walls, rises, unfit, odd = [], [], [], []
    rows = zip(layer.index, layer.geometry, heights, tops, widths, *texts, strict=True)
    for key, line, height, top, width, name, kind, surface, typed_width in rows:
        corners = shapely.get_coordinates(line.segmentize(WALL_STEP), include_z=True)
        ground = heights_at(relief, corners[:, :2])
        own = (
            ground + height if np.isfinite(height) else np.full(len(ground), top) if np.isfinite(top) else corners[:, 2]
        )
        known = np.where(np.isnan(ground) & np.isfinite(own), 1.0, own - ground)
        rise = height if np.isfinite(height) else np.fmax.reduce(known)
        if not 0 < rise <= HIGHEST:
            unfit.append(key)
        elif rise > HIGHEST_USUAL:
            odd.append(key)
        rises.append(rise)
        with blamed(Note("{file}, id {name}", file=entry.name, name=key)):
            shape = _shape(
                kind.casefold(),
                is_german,
                (typed_width, width),
                surface if surfaces else "",
                surfaces or SURFACES,
                entry,
            )
        walls.append(Wall(f"{entry.name.partition('|')[0]}: {name or key}", corners[:, :2], own, *shape))
    if unfit:
        raise InputError(
            "{path}: the walls with the ids {ids} are not between 0 and 100 m high. Give each its height above "
            "the ground in a field named height. A field named top, or Z values, must be {datum}.",
            path=entry.name,
            ids=listed(unfit),
            datum=Note("heights of the terrain model" if has_terrain else "heights above the flat ground"),
        )
    if odd:
        template = (
            "the walls with the ids {ids} count as over {limit:g} m high. If these are heights above sea level, "
            "name their field top and give a terrain model."
        )
        entry.doubt(Note(template, ids=listed(odd), limit=HIGHEST_USUAL))
    entry.span("wall height", rises, "m")
    is_placed = pd.Series([np.isfinite(wall.tops).any() for wall in walls], layer.index).groupby(level=0).any()
    entry.used = int(is_placed.sum())
    reason = Note("where no terrain was read")
    entry.leave_out(reason, list(is_placed.index[~is_placed]), is_expected=True)
    return walls


def _shape(
    kind: str, is_german: bool, width: tuple[str, float], surface: str, surfaces: Mapping[str, Surface], entry: Entry
) -> tuple[float, float, Surface, tuple[str, ...]]:
    """Thickness, slope and surface of a wall or berm, and which of them are assumed. `width` is typed and read."""
    is_berm = bool(_BERM.fullmatch(kind)) or (is_german and kind == "wall")
    if not is_berm and not _WALL.fullmatch(kind):
        entry.doubt(Note("the kind '{name}' is taken for a wall. Write berm for a berm.", name=kind))
    thickness, slope, usual = BERM if is_berm else WALL
    if width[0] and not 0.01 <= width[1] <= 20:
        raise InputError("the thickness '{text}' is not from 0.01 to 20 m. Correct it.", text=width[0])
    assumed = {"thickness": not width[0], "slope": is_berm, "surface": not surface}
    own = surfaces[choose("surface", surface or usual, surfaces)]
    return width[1] if width[0] else thickness, slope, own, tuple(key for key in assumed if assumed[key])
