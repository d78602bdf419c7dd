"""Single steps of a run as layers of their own: receivers, area classes, contours and levels at points."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import rasterio

from leitgestand.compute.calibration import calibrated
from leitgestand.compute.pipeline import compute
from leitgestand.core.account import keeping_account, off_the_record, warnings_in
from leitgestand.core.messages import InputError, Note, blamed
from leitgestand.core.progress import Progress
from leitgestand.gis import prior_loads
from leitgestand.gis.areas.classes import AreaMapping
from leitgestand.gis.areas.zoning import read_areas
from leitgestand.gis.files.gdal_paths import readable
from leitgestand.gis.files.sources import Source
from leitgestand.gis.grid import MOST_CELLS, Grid
from leitgestand.gis.loading import study_of
from leitgestand.gis.receivers.table import GUIDE_COLUMNS
from leitgestand.gis.surroundings import read_surroundings
from leitgestand.gis.vectors.layers import Window
from leitgestand.output import styles
from leitgestand.output.contours import contours
from leitgestand.output.receiver_layer import add_receivers
from leitgestand.output.writers import Package
from leitgestand.rating.ta_laerm import AREAS
from leitgestand.study.schema import StudySpec
from leitgestand.study.study import Study
from leitgestand.study.toml_files import read_spec

Notes = Mapping[str, Sequence[object]]


def _points(table: pd.DataFrame, crs: pyproj.CRS) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table["easting"], table["northing"]), crs=crs)


def write_receivers(study: Study, out: Path) -> Notes:
    """Writes the receivers that a run would use. Their fields keep what is guessed or assumed, for a later run."""
    surroundings = read_surroundings(study)
    own = surroundings.receivers
    given = "receiver_height" in study.spec.surroundings.model_fields_set
    assumed = (own["origin"] == "building") | ((own["origin"] != "named") & (not given))
    layer = _points(own.assign(assumed_height=assumed), study.crs)
    guides = [
        column for column in (*GUIDE_COLUMNS, *prior_loads.COLUMNS) if column in own and own[column].notna().any()
    ]
    layer = layer[["name", "height", "area", *guides, "guessed", "assumed_height", "origin", "geometry"]]
    package = Package(out, " ".join(map(str, surroundings.assumptions)))
    package.add("receivers", layer, "Point", styles.point_style())
    package.finish()
    return {"assumptions": surroundings.assumptions, "warnings": surroundings.warnings}


def write_areas(zoning: Path, field: str | None, mapping: Mapping[str, str], out: Path) -> Notes:
    """Writes the polygons of a GeoPackage's layer that have an area class, with its guide values."""
    with readable(zoning) as plain:
        about, source = pyogrio.read_info(plain, force_total_bounds=True), Source(zoning)
    with blamed("area_mapping"):
        classes = AreaMapping.of(mapping)
    window = Window(source.crs(about["crs"], zoning), about["total_bounds"])
    with keeping_account() as account:
        layer = read_areas(source, window, field, classes)
    layer = layer.assign(
        guide_day=[float(AREAS[area].day) for area in layer["area"]],
        guide_night=[float(AREAS[area].night) for area in layer["area"]],
    )
    count = int(layer["guessed"].sum())
    guesses = [Note("Polygons whose area class is guessed, not taken from a binding plan: {count}.", count=count)]
    package = Package(out, str(guesses[0]) if count else "")
    package.add("areas", layer, "MultiPolygon", styles.area_style({area: AREAS[area].day for area in layer["area"]}))
    package.finish()
    return {"assumptions": guesses if count else [], "warnings": [*warnings_in(account), *classes.warnings()]}


def _palette(name: str, levels: Sequence[float]) -> styles.Palette:
    """Gives a palette with the user's levels. A class has the colour that the usual one gives to its upper limit."""
    usual = styles.palette(name)
    if not levels:
        return usual
    limits = sorted(set(levels))
    places = [*np.searchsorted(usual.limits, limits), np.searchsorted(usual.limits, limits[-1], "right")]
    return styles.Palette(limits, [usual.colours[place] for place in places])


def write_contours(path: Path, palette: str, levels: Sequence[float], out: Path) -> None:
    """Writes the contour lines and bands of a GeoTIFF, at the palette's levels unless others are given."""
    with rasterio.open(path, driver="GTiff") as raster:
        if raster.width * raster.height > MOST_CELLS or min(raster.shape) < 2:
            raise InputError(
                "{path}: contours need from 2 × 2 to {limit:,} cells. Clip or resample the raster.",
                path=path,
                limit=MOST_CELLS,
            )
        values, place = raster.read(1, masked=True).astype(float).filled(np.nan), raster.transform
        crs = Source(path).crs(raster.crs and raster.crs.to_wkt(), path)
    colours, package = _palette(palette, levels), Package(out, "")
    lines, bands = contours(values, Grid(0.0, 0.0, 1.0, values.shape[0], values.shape[1], 0.0), colours, crs)
    to_site = [place.a, -place.b, place.d, -place.e, place.c, place.f]  # cells need not be square
    package.add("lines", lines.set_geometry(lines.affine_transform(to_site)), "LineString", styles.line_style())
    bands = bands.set_geometry(bands.affine_transform(to_site))
    package.add("bands", bands, "MultiPolygon", styles.band_style(colours))
    package.finish()


def write_levels(study_file: Path, points: Path, out: Path, progress: Progress) -> Notes:
    """Writes the levels of a study at the points of a table or layer, in place of its own receivers."""
    spec, fitted = read_spec(study_file, StudySpec), None
    if spec.calibration and spec.calibration.measurements:  # its control points may be among the study's receivers
        with off_the_record():
            whole = study_of(spec, study_file)
            fitted = calibrated(whole, read_surroundings(whole), progress.part(0, 0.5))
        spec, progress = fitted.spec, progress.part(0.5, 1)
    outside = spec.surroundings
    changes: dict[str, object] = {"receivers": str(points.absolute()), "settlements": None, "building_edges": None}
    changes["receiver_datum"] = None  # it speaks of the study's own receivers
    parts = {
        "surroundings": outside.model_copy(update=changes),
        "rating": spec.rating.model_copy(update={"measurements": None}),
    }
    study = study_of(spec.model_copy(update=parts), study_file)
    if fitted:
        doubts = fitted.warnings[len(whole.warnings) :]
        study = dataclasses.replace(study, calibration=fitted.calibration, warnings=[*study.warnings, *doubts])
    surroundings = dataclasses.replace(read_surroundings(study, with_facades=False), grid=None)
    findings = compute(study, surroundings, progress)
    package = Package(out, " ".join(map(str, findings.assumptions)))
    add_receivers(package, findings)
    package.add("levels", _points(findings.tables["levels"], study.crs), "Point", styles.point_style())
    package.finish()
    return findings.notes
