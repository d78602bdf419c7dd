"""Walls and berms from a layer of lines."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leitgestand.core.account import Entry, new_entry
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, choose, listed, our_word, translatable
from leitgestand.propagation.relief import Relief, heights_at
from leitgestand.site.scenes import Wall
from leitgestand.site.surfaces import Surface
from leitgestand.study.tables.sheets import header_key

from .files.sources import Source
from .terrain.ridges import IN_TERRAIN, tops_of_berm
from .vectors import lengths
from .vectors.fields import Fields, fields_named, first_text
from .vectors.heights import GROUND, SEA_LEVEL, height_fields, read_title
from .vectors.layers import LINES, Window, read_layer

WALL_STEP = 10.0  # m between the points at which a wall follows the terrain
HIGHEST = 100.0  # m
HIGHEST_USUAL = 25.0  # m; anything higher is more likely a height above sea level
USUAL = 10.0  # m; up to this, a height above the ground raises no doubt
LOWEST_USUAL = 1.0  # m; a line this close to the ground may be a wall's foot
THICKEST_WALL, WIDEST_CROWN = 2.0, 20.0  # m
# Assumed, as for the walls and berms of the range types: thickness or crown, run of the slope, surface.
WALL, BERM = (0.25, 0.0, "Beton"), (1.0, 1.5, "Wall")
_HEIGHTS = ("height", "Höhe", "h", "Wandhöhe", "Wallhöhe")
_TOPS = ("top", "Oberkante", "OK")
_KINDS = ("kind", "type", "Art", "Typ", "Bauart", "barrier")
_THICKNESSES = ("thickness", "Dicke", "Kronenbreite", "crown")
_BERM, _WALL = re.compile(r"berm|embankment|.*damm|(erd|.*schutz)wall"), re.compile(r"|.*(wand|mauer|barrier)|wall")
_TOO_HIGH = translatable(
    "the walls with the ids {ids} count as over {limit:g} m high. If these are heights above sea level, "
    "name their field top and give a terrain model."
)
_FROM_SEA = translatable(
    "the heights of the walls with the ids {ids} count from the ground, but would fit it from sea level too. "
    "Name their field Höhe über Grund, or top, to say which is meant."
)
_AT_GROUND = translatable(
    "the tops of the walls with the ids {ids} lie less than 1 m above the ground, or partly below it. "
    "If that is their foot, give their height in a field named height."
)
_OTHER_Z = translatable(
    "the Z values of the walls with the ids {ids} are neither the ground nor the top that their field gives, and are "
    "not used. If they stand on a berm that the terrain lacks, give their top."
)


def read_wall_lines(source: Source, window: Window) -> tuple[gpd.GeoDataFrame, Entry]:
    """The lines of a layer of walls, each under the id of its feature, and the layer's entry in the account."""
    entry = new_entry("walls", source.path.name, "features")
    return read_layer(source, window, LINES, entry=entry).explode(index_parts=False), entry


def walls_of(
    layer: gpd.GeoDataFrame, entry: Entry, relief: Relief, has_terrain: bool, surfaces: Mapping[str, Surface]
) -> list[Wall]:
    """The walls and berms that lines stand for, with the true heights of their tops.

    Each line has a field for its height above the ground or for its top, or has the top as its Z.
    A top is NaN where it needs the terrain, and `relief` has none.
    """
    fields = Fields(layer.reset_index(drop=True), entry)
    above, absolute = _height_fields(layer)
    heights, tops = _metres(fields, "wall height", above), _metres(fields, our_word("wall top"), absolute)
    widths = _metres(fields, our_word("wall thickness"), height_fields(layer, _THICKNESSES))
    kinds = fields.take("wall kind", fields_named(layer, _KINDS)[:1])
    is_german = any(header_key(own) in ("art", "typ", "bauart") for own in kinds)  # where a Wall is a berm
    is_stated = all(read_title(own).datum for own in above)
    texts = (
        fields.text("wall name", ("name", "Bezeichnung")),
        first_text(fields.layer, kinds),
        fields.text("wall surface", ("surface", "Oberfläche")),
    )
    fields.report_unused("" if np.isfinite(heights.fillna(tops)).all() else "hoeh|height")
    walls, rises, unfit = [], [], []
    doubted: dict[str, dict[object, None]] = defaultdict(dict)
    rows = zip(layer.index, layer.geometry, heights, tops, widths, *texts, strict=True)
    for key, line, height, top, width, name, kind, surface in rows:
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
            doubted[_TOO_HIGH][key] = None
        elif (is_placed := np.isfinite(ground)).any():
            for doubt in _doubts(height, is_stated, own[is_placed], ground[is_placed], corners[is_placed, 2]):
                if has_terrain or doubt == _AT_GROUND:
                    doubted[doubt][key] = None
        rises.append(rise)
        shape = _shape(kind.casefold(), is_german, width, surface, surfaces, entry)
        if has_terrain and np.isfinite(height) and shape[1] > 0:  # a berm, by its slope
            own, is_in_terrain = tops_of_berm(relief, corners[:, :2], height)
            if is_in_terrain:
                doubted[IN_TERRAIN][key] = None
        walls.append(Wall(f"{entry.name.partition('|')[0]}: {name or key}", corners[:, :2], own, *shape))
    if unfit:
        raise InputError(
            "{path}: the walls with the ids {ids} are not between 0 and 100 m high. Give each its height above "
            "the ground in a field named height. A field named top, or Z values, must be {datum}.",
            path=entry.name,
            ids=listed(unfit),
            datum=Note("heights of the terrain model" if has_terrain else "heights above the flat ground"),
        )
    for template, keys in doubted.items():
        entry.doubt(Note(template, ids=listed(list(keys)), limit=HIGHEST_USUAL))
    entry.span("wall height", rises, "m")
    has_top = pd.Series([np.isfinite(wall.tops).any() for wall in walls], layer.index).groupby(level=0).any()
    entry.used = int(has_top.sum())
    reason = Note("where no terrain was read")
    entry.leave_out(reason, list(has_top.index[~has_top]), is_expected=True)
    return walls


def _height_fields(layer: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The fields that count from the ground, and those that give the top. A datum in the title overrules the name."""
    datums = {
        field: read_title(field).datum or usual
        for names, usual in ((_HEIGHTS, GROUND), (_TOPS, SEA_LEVEL))
        for field in height_fields(layer, names)
    }
    above = [field for field in datums if datums[field] == GROUND]
    return above, [field for field in datums if field not in above]


def _metres(fields: Fields, quantity: str, names: list[str]) -> pd.Series:
    """For each line, the first of these fields that holds a length; else NaN."""
    found = pd.Series(np.nan, fields.layer.index)
    for name in fields.take(quantity, names):
        read = partial(lengths.metres, unit=read_title(name).unit)
        found = found.fillna(lengths.field_numbers(fields.layer[name], read, fields.entry))
    return found


def _doubts(height: float, is_stated: bool, tops: Array, ground: Array, z: Array) -> Iterator[str]:
    """What speaks against the reading of a wall's top. `height` is NaN unless a field gives it above the ground."""
    rises = tops - ground
    if np.isnan(height) and (rises.max() < LOWEST_USUAL or rises.min() < -LOWEST_USUAL):
        yield _AT_GROUND
    if not is_stated and height > USUAL and LOWEST_USUAL <= height - np.median(ground) <= min(USUAL, height / 2):
        yield _FROM_SEA
    if z.any() and all(np.median(abs(z - level)) > LOWEST_USUAL for level in (ground, tops, rises)):
        yield _OTHER_Z


def _shape(
    kind: str, is_german: bool, width: float, surface: str, surfaces: Mapping[str, Surface], entry: Entry
) -> tuple[float, float, Surface, tuple[str, ...]]:
    """Thickness, slope and surface of a wall or berm, and which of them are assumed."""
    is_berm = bool(_BERM.fullmatch(kind)) or (is_german and kind == "wall")
    if not is_berm and not _WALL.fullmatch(kind):
        entry.doubt(Note("the kind '{name}' is taken for a wall. Write berm for a berm.", name=kind))
    thickness, slope, usual = BERM if is_berm else WALL
    most = WIDEST_CROWN if is_berm else THICKEST_WALL
    has_width = 0.01 <= width <= most
    if np.isfinite(width) and not has_width:
        template = (
            "the thickness {value:g} m is not from 0.01 to {limit:g} m, and counts as unknown. "
            "Give it in metres or with its unit, and write berm as the kind of a berm."
        )
        entry.doubt(Note(template, value=width, limit=most))
    try:
        own = surfaces[choose("surface", surface or usual, surfaces)]
    except InputError as error:
        entry.doubt(Note("{problem} Until then, {name} is assumed.", problem=error.note, name=usual))
        own, surface = surfaces[usual], ""
    assumed = {"thickness": not has_width, "slope": is_berm, "surface": not surface}
    return width if has_width else thickness, slope, own, tuple(key for key in assumed if assumed[key])
