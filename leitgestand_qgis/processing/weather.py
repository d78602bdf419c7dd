"""The parameters from which C'met is made."""

from __future__ import annotations

from pathlib import Path

from qgis import core

from ..i18n import tr
from .algorithm import Algorithm
from .job import Job
from .named_files import copied


def add_weather_files(algorithm: Algorithm, *, optional: bool) -> None:
    """Adds WIND and CLOUDS. Where the wind is optional, both are among the advanced parameters."""
    hint = tr("The DWD's hourly wind, zipped or not, or a wind rose with speeds. It gives C′met by refraction.")
    wind = core.QgsProcessingParameterFile("WIND", tr("Wind statistics"), optional=optional)
    algorithm.add(wind, hint=hint, advanced=optional)
    hint = tr("The DWD's hourly cloud cover. Without it, a usual mix is assumed.")
    clouds = core.QgsProcessingParameterFile("CLOUDS", tr("Cloud cover"), optional=True)
    algorithm.add(clouds, hint=hint, advanced=optional)


def weather_keys(job: Job, folder: Path) -> dict[str, str]:
    """The keys of [surroundings] for a study in `folder`, which gets copies of the files."""
    paths = {name.lower(): str(job.path(name)) for name in ("WIND", "CLOUDS") if job.has(name)}
    keys = {key: copied(job, path, folder) or path for key, path in paths.items()}
    return keys | ({"weather": "refraction"} if "wind" in keys else {})
