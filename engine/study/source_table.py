"""Reads and writes the list of partial sources (Table 4), and reads points in the range frame to go with it."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from leitgestand.acoustics.bands import NOMINAL_HZ, to_energy, to_level
from leitgestand.acoustics.fast import middle_delay
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError
from leitgestand.propagation.arrivals import MAX_DISTANCE
from leitgestand.tracer.source_list import BEAM, PULSE, SourceList

from .tables.sheets import Column, Row, Sheet, open_table

MOST_MEGABYTES = 2500  # a type N range at fine quality fits
MOST_ROWS_READ_SINGLY = 2_000_000
MOST_POINTS = 1_000_000

_FADES = {name: f"{name}_deg" for name in ("first_fade", "last_fade", "lower_fade", "upper_fade")}
COLUMNS = {
    "band_hz": Column(("Frequenzband", "Frequenz", "Oktave"), unit="Hz", quantity="octave band"),
    "lq_db": Column(("Quellenergiepegel",), unit="dB", quantity="energy level"),
    "azimuth_deg": Column(("Horizontalwinkel",), unit="°", quantity="azimuth"),
    "elevation_deg": Column(("Vertikalwinkel",), unit="°", quantity="launch angle"),
    "azimuth_width_deg": Column(("Horizontaler Öffnungswinkel",), unit="°", quantity="beam width"),
    "elevation_width_deg": Column(("Vertikaler Öffnungswinkel",), unit="°", quantity="beam width"),
    "t_s": Column(("Zeitverzögerung",), False, "s", quantity="delay"),
    "t_min_s": Column(("Minimale Zeitverzögerung",), False, "s", quantity="delay"),
    "t_max_s": Column(("Maximale Zeitverzögerung",), False, "s", quantity="delay"),
    "x_m": Column(("x",), unit="m", quantity="x"),
    "y_m": Column(("y",), unit="m", quantity="y"),
    "z_m": Column(("z",), unit="m", quantity="z"),
    "divergence": Column(("Divergenz",), False, quantity="divergence"),
    "blind_distance_m": Column(("Unwirksamkeitsabstand",), False, "m", quantity="blind distance"),
    **dict.fromkeys(_FADES.values(), Column((), False, "°", quantity="fade")),
}
_BEAM_COLUMNS = {
    "azimuth": "azimuth_deg",
    "elevation": "elevation_deg",
    "azimuth_width": "azimuth_width_deg",
    "elevation_width": "elevation_width_deg",
    "x": "x_m",
    "y": "y_m",
    "z": "z_m",
    "divergence": "divergence",
    "blind_distance": "blind_distance_m",
    **_FADES,
}
_LIMITS = {
    "lq_db": (-300, 250),
    "azimuth_deg": (-360, 720),
    "elevation_deg": (-90, 90),
    "azimuth_width_deg": (1e-6, 360),
    "elevation_width_deg": (1e-6, 180),
    "t_s": (0, 60),
    "t_min_s": (0, 60),
    "t_max_s": (0, 60),
    "x_m": (-1e5, 1e5),
    "y_m": (-1e5, 1e5),
    "z_m": (-1e5, 1e5),
    "divergence": (0, 4),
    "blind_distance_m": (0, 1e6),
    **dict.fromkeys(_FADES.values(), (0, 90)),
}
POINT_COLUMNS = {
    "name": Column(("Immissionsort", "Bezeichnung", "IO", "Punkt")),
    "x": Column(unit="m", quantity="x"),
    "y": Column(unit="m", quantity="y"),
    "z": Column(("Höhe",), unit="m", quantity="z"),
}


def write_source_list(sources: SourceList, file: io.TextIOBase) -> None:
    """Writes a CSV row for each partial source. Only the level is rounded, to 0.001 dB."""
    file.write(",".join(COLUMNS) + "\n")
    beams = sources.beams[list(_BEAM_COLUMNS)].tolist()
    for start in range(0, len(sources.pulses), 50_000):
        pulses = sources.pulses[start : start + 50_000]
        ends = []
        for beam, delay, earliest, latest in pulses[["beam", "delay", "earliest", "latest"]].tolist():
            texts = [f"{value:.12g}" for value in beams[beam]]
            ends.append(",".join([*texts[:4], f"{delay:.12g}", f"{earliest:.6g}", f"{latest:.6g}", *texts[4:]]))
        rows, bands = np.nonzero(pulses["energy"])
        levels = to_level(pulses["energy"][rows, bands])
        found = zip(rows.tolist(), bands.tolist(), levels.tolist(), strict=True)
        file.writelines(f"{NOMINAL_HZ[band]},{level:.3f},{ends[row]}\n" for row, band, level in found)


def _read_at_once(sheet: Sheet) -> pd.DataFrame | None:
    """The numbers of a long text file by their line, or None if a cell needs a closer look."""
    body = sheet.bodies[0]
    if body.delimiter is None or len(sheet.text) < 1e6:
        return None
    for mark in ".," if body.delimiter != "," else ".":
        try:
            frame = pd.read_csv(
                io.BytesIO(sheet.text.encode()),
                sep=body.delimiter,
                decimal=mark,
                header=None,
                skiprows=body.header_line,
                skip_blank_lines=False,
                dtype=float,
                keep_default_na=False,
                na_values=[""],
            )
        except ValueError:
            continue
        if frame.shape[1] == len(body.header.titles):
            frame.index += body.header_line + 1
            frame = frame.dropna(how="all")[list(body.places.values())].set_axis(list(body.places), axis=1)
            sheet.entry.read = len(frame)
            for column in body.places:
                with Row(sheet.path, body.header_line, {}).blamed(column):
                    frame[column] *= body.layout.in_our_unit(column, 1.0, body.layout.unit_of(column))
                body.layout.record(column, frame[column].min())
                body.layout.record(column, frame[column].max())
            return frame
    return None


def read_source_list(path: Path) -> SourceList:
    """Reads a list of partial sources, ours or another program's."""
    sheet = open_table(path, COLUMNS, MOST_MEGABYTES, purpose="partial sources")
    path = sheet.path
    frame = _read_at_once(sheet)
    if frame is None:
        rows = sheet.rows(MOST_ROWS_READ_SINGLY)
        numbers = [{column: row.number(column) for column in row.cells} for row in rows]
        frame = pd.DataFrame(numbers, index=[row.line for row in rows], dtype=float)
    frame = frame.reindex(columns=list(COLUMNS))
    frame = frame.fillna({"divergence": 2.0} | dict.fromkeys(("blind_distance_m", *_FADES.values()), 0.0))
    frame["t_s"] = frame["t_s"].fillna(middle_delay(frame["t_min_s"], frame["t_max_s"]))
    frame = frame.fillna({"t_min_s": frame["t_s"], "t_max_s": frame["t_s"]})
    for column, (lowest, highest) in _LIMITS.items():
        for line, value in frame[column][~frame[column].between(lowest, highest)].head(1).items():
            Row(path, line, {} if np.isnan(value) else {column: value}).number(column, lowest, highest)
    for column, width in zip(_FADES.values(), np.repeat(["azimuth_width_deg", "elevation_width_deg"], 2), strict=True):
        for line in frame.index[frame[column] > frame[width] + 1e-4][:1]:
            with Row(path, line, {}).blamed(column):
                raise InputError("a beam cannot fade over more than its width. Give at most that, or leave it empty.")
    with np.errstate(divide="ignore", invalid="ignore"):
        octaves = np.log2(frame["band_hz"].to_numpy() / 1000) + NOMINAL_HZ.index(1000)
    bands = np.clip(np.nan_to_num(octaves).round(), 0, len(NOMINAL_HZ) - 1).astype(int)
    for line in frame.index[~(np.abs(octaves - bands) < 0.03)][:1]:
        with Row(path, line, {}).blamed("band_hz"):
            raise InputError("this is no octave band. Use one of: {bands}.", bands=", ".join(map(str, NOMINAL_HZ)))
    sheet.entry.used = len(frame)
    return _grouped(frame, bands)


def _grouped(frame: pd.DataFrame, bands: Array) -> SourceList:
    """The source list of a table. Rows that follow each other and differ only in band or time share their beam."""

    def starts(columns: list[str]) -> Array:
        return np.any([np.diff(frame[column].to_numpy(), prepend=np.nan) != 0 for column in columns], axis=0)

    new_beam = starts(list(_BEAM_COLUMNS.values()))
    new_pulse = new_beam | starts(["t_s", "t_min_s", "t_max_s"])
    beams, pulses = np.zeros(new_beam.sum(), BEAM), np.zeros(new_pulse.sum(), PULSE)
    for name, column in _BEAM_COLUMNS.items():
        beams[name] = frame[column].to_numpy()[new_beam]
    for name, column in (("delay", "t_s"), ("earliest", "t_min_s"), ("latest", "t_max_s")):
        pulses[name] = frame[column].to_numpy()[new_pulse]
    pulses["beam"] = (np.cumsum(new_beam) - 1)[new_pulse]
    places = (np.cumsum(new_pulse) - 1) * len(NOMINAL_HZ) + bands
    energies = np.bincount(places, to_energy(frame["lq_db"]), len(pulses) * len(NOMINAL_HZ))
    pulses["energy"] = energies.reshape(len(pulses), -1)
    return SourceList(beams, pulses)


def read_points(path: Path) -> tuple[list[str], Array]:
    """Names and (n, 3) coordinates of points in the range frame."""
    sheet = open_table(path, POINT_COLUMNS, purpose="points")
    if re.search(r"\b(ü?NH?N|DHHN\d*|a?m?sl)\b", sheet.titles["z"], re.IGNORECASE):
        raise InputError(
            "{path}: '{title}' is a height above sea level. Give z above the range's ground.",
            path=sheet.path,
            title=sheet.titles["z"],
        )
    rows = sheet.rows(MOST_POINTS)
    points = np.array([(row.number("x"), row.number("y"), row.number("z", 0, 5000)) for row in rows])
    for row, point in zip(rows, points, strict=True):
        if np.hypot(*point[:2]) > MAX_DISTANCE:
            with row.blamed():
                raise InputError(
                    "the point is more than 5000 m from the range, where the method ends. "
                    "Give x and y in the range frame, not as easting and northing."
                )
    return [row.text("name") for row in rows], points
