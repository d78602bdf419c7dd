"""Reads the heights of a study's berms from its terrain model (`leitgestand berms`)."""

from pathlib import Path
from typing import Any

from leitgestand.core.german import spoken
from leitgestand.core.messages import InputError, Note
from leitgestand.gis.berms import BermReading, doubts_about, read_berms
from leitgestand.gis.files.sources import sources_under
from leitgestand.gis.loading import load_study
from leitgestand.gis.terrain.model import terrain_in
from leitgestand.gis.vectors.layers import Window
from leitgestand.site.berm_sections import LONGEST, sections_of

MARGIN = LONGEST + 20.0  # m of terrain around a range


def berm_heights(study_file: Path) -> tuple[list[BermReading], list[Note]]:
    """What the terrain shows of each berm, and the warnings about it."""
    study = load_study(study_file)
    if not (tiles := sources_under("terrain", study.spec.surroundings.terrain, study.path)):
        raise InputError("{path}: the study has no terrain model. Add terrain under [surroundings].", path=study.path)
    readings: list[BermReading] = []
    warnings: list[Note] = []
    for own in (scene.range for scene in study.scenes.values()):
        if any(sections_of(own)):  # a window for each, so that a wide site is not read at a coarser spacing
            window = Window(study.crs, own.footprint.buffer(MARGIN).bounds)
            readings += read_berms([own], terrain_in(tiles, window, warnings))
        else:
            warnings.append(Note("Range {name} has no berms whose height could be read.", name=own.name))
    return readings, [*warnings, *doubts_about(readings)]


def as_record(own: BermReading) -> dict[str, Any]:
    """A reading for a program, with its texts in the user's language. `assumed` is the height that the study has."""
    names = {"range": own.range, "name": own.name, "title": spoken(own.title)}
    heights = {"assumed": own.built, "height": own.height, "lowest": own.lowest, "highest": own.highest}
    return names | heights | {"is_assumed": own.is_assumed, "text": spoken(own.text)}
