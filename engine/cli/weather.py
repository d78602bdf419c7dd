"""The subcommands for the weather."""

import datetime
import math
from pathlib import Path
from typing import Annotated, Literal

import typer

from leitgestand.core.messages import InputError, Note, listed

from .console import talking
from .options import AsJson, StudyFile


def _refuse_nan(**numbers: float | None) -> None:
    for name, value in numbers.items():
        if value is not None and math.isnan(value):
            raise InputError("{key} is no number. Give one.", key=f"--{name.replace('_', '-')}")


def cmet(
    wind: Annotated[Path, typer.Argument(metavar="WIND", help="The DWD's hourly wind, or a wind rose with speeds.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The table to write (CSV).")],
    clouds: Annotated[Path | None, typer.Option(metavar="FILE", help="The DWD's hourly cloud cover.")] = None,
    ground: Annotated[float, typer.Option(metavar="G", min=0, max=1, help="0 is hard, 1 porous.")] = 1.0,
    signal: Annotated[Literal["pink_noise", "rifle"], typer.Option(help="The reference signal.")] = "pink_noise",
    longitude: Annotated[float | None, typer.Option(metavar="DEG", min=-30, max=45, help="Of the site.")] = None,
    latitude: Annotated[float | None, typer.Option(metavar="DEG", min=35, max=72, help="Of the site.")] = None,
    as_json: AsJson = False,
) -> None:
    """Compute C'met from the wind by refraction (5.7.5.2), and write it as a table for a study's cmet."""
    with talking(as_json) as console:
        _refuse_nan(ground=ground, longitude=longitude, latitude=latitude)
        if (longitude is None) != (latitude is None):
            raise InputError("give both longitude and latitude, or neither.")
        with console.progress() as progress:
            from leitgestand.propagation.weather.classes import ReferenceCase
            from leitgestand.workflows.cmet import write_cmet

            progress.part(0, 1, Note("Computing C'met"))
            place = None if longitude is None or latitude is None else (longitude, latitude)
            notes = write_cmet(wind, out, clouds, place, ReferenceCase(ground, signal))
        console.notes(notes)
        console.say("done", Note("C'met is in {path}. Name it as cmet in the study.", path=out))


def critical(
    study: StudyFile,
    wind_from: Annotated[float, typer.Option(metavar="DEG", min=0, max=360, help="270 is a west wind.")],
    speed: Annotated[float, typer.Option(metavar="M/S", min=0, max=40, help="The mean wind at 10 m.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for critical.csv.")],
    clouds: Annotated[int | None, typer.Option(metavar="EIGHTHS", min=0, max=8, help="The cloud cover.")] = None,
    date: Annotated[
        datetime.datetime | None,
        typer.Option(formats=["%Y-%m-%d", "%d.%m.%Y"], help="For the sun's height; else tomorrow."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Say which exercises are critical in tomorrow's wind (A.3.7 B)."""
    with talking(as_json) as console:
        _refuse_nan(wind_from=wind_from, speed=speed)
        with console.progress() as progress:
            from leitgestand.workflows.operation.critical import FILE, Forecast, write_critical

            day = date.date() if date else datetime.date.today() + datetime.timedelta(1)
            table, notes = write_critical(study, out, Forecast(day, wind_from, speed, clouds), progress)
        if not as_json:
            print(table.drop(columns="basis").to_string(index=False, float_format="%.1f"))
        console.notes(notes)
        if names := list(dict.fromkeys(table["exercise"][table["critical"]])):
            console.say("done", Note("Critical are: {names}. See {path}.", names=listed(names), path=out / FILE))
        else:
            console.say("done", Note("No exercise is critical. See {path}.", path=out / FILE))


COMMANDS = (cmet, critical)
