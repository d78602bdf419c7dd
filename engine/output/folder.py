"""Writes the tables, layers, maps, report and record of a run."""

import json
from pathlib import Path

import geopandas as gpd

from leitgestand.compute.findings import Findings
from leitgestand.compute.loudest_aims import has_aims
from leitgestand.core.kernels import together
from leitgestand.rating.ta_laerm import PERIODS
from leitgestand.study.study import Study

from . import german_tables, styles
from .contours import contours
from .limit_lines import limit_lines
from .receiver_layer import add_receivers
from .report import content
from .report.authored import AuthorsInput
from .report.document import PDF, WORD, prepare_report
from .tables import write_csv
from .workbook import writing_workbooks
from .writers import Package, write_raster

RASTERS = ("lafmax", *(f"{name}_{period}" for name in ("lr", "conflict_eq", "conflict_max") for period in PERIODS))
_MEASURED = ("measured_levels", "measured_operating_numbers")
TABLES = (
    "levels",
    "ratings",
    "totals",
    "operating_numbers",
    "deciding_receivers",
    "loudest_aims",
    *_MEASURED,
    "calibration",
    "uncertainty",
    "both_models",
)
GERMAN_CSV = tuple(map(german_tables.csv_name, german_tables.SHEETS))
FILES = (
    *(f"{name}.{suffix}" for name in RASTERS for suffix in ("tif", "qml")),
    *(f"{name}.csv" for name in TABLES),
    "results.gpkg",
    "run.json",
    PDF,
    WORD,
    content.FILE,
    "tables.xlsx",
    german_tables.WORKBOOK,
    *GERMAN_CSV,
)


def files_of(study: Study) -> list[str]:
    """The files that a run of the study may write."""
    absent = [*(() if study.spec.grid else RASTERS), *(() if study.measurements else _MEASURED)]
    absent += ["loudest_aims"] * (not any(map(has_aims, study.exercises)))
    absent += ["both_models"] * (not study.spec.method.both_models)
    absent += ["calibration"] * (not study.calibration)
    absent += [Path(name).stem for name in GERMAN_CSV] * (not study.spec.report.german_csv)
    return [name for name in FILES if Path(name).stem not in absent]


def write_results(folder: Path, findings: Findings, given: AuthorsInput) -> None:
    """Writes a run into an empty folder. The findings' record gets the names of its files, and becomes run.json."""
    record = findings.record
    with writing_workbooks(folder, findings):
        record["rasters"] = _write_rasters(folder, findings)
        together(prepare_report(folder, findings, given), lambda: _write_tables_and_layers(folder, findings))
    record["verdict"] = findings.verdict.as_json()
    record["files"] = [name for name in FILES if name == "run.json" or (folder / name).is_file()]
    (folder / "run.json").write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", "utf-8")


def _description(findings: Findings) -> str:
    return " ".join([f"leitgestand {findings.record['version']}.", *findings.record["assumptions"]])


def _write_rasters(folder: Path, findings: Findings) -> list[str]:
    """Writes the maps as GeoTIFFs, and gives their names."""
    if not (maps := findings.maps):
        return []
    names = []
    for name, values in maps.rasters():
        style = styles.raster_style(styles.palette_of(name))
        write_raster(folder / f"{name}.tif", values, maps.grid, findings.study.crs, style, _description(findings))
        names.append(name)
    return names


def _write_tables_and_layers(folder: Path, findings: Findings) -> None:
    """Writes the CSV files and results.gpkg."""
    for name, table in findings.tables.items():
        write_csv(table, folder / f"{name}.csv")
    study, package = findings.study, Package(folder / "results.gpkg", _description(findings))
    package.add("ranges", _ranges(study), "MultiPolygon", styles.range_style())
    add_receivers(package, findings)
    if maps := findings.maps:
        for name, values in maps.rasters():
            lines, bands = contours(values, maps.grid, colours := styles.palette_of(name), study.crs)
            package.add(f"contour_lines_{name}", lines, "LineString", styles.line_style())
            package.add(f"contour_bands_{name}", bands, "MultiPolygon", styles.band_style(colours))
        if len(lines := limit_lines(maps, findings.surroundings.areas, study.crs)):
            package.add("limit_lines", lines, "LineString", styles.limit_style())
            findings.record["limit_lines"] = len(lines)
    package.finish()


def _ranges(study: Study) -> gpd.GeoDataFrame:
    ranges = [scene.range for scene in study.scenes.values()]
    columns = {
        "name": [own.name for own in ranges],
        "type": [own.type.name for own in ranges],
        "grade": [own.grade or "" for own in ranges],
        "bearing": [float(own.frame.bearing) for own in ranges],
        "assumed": [", ".join(own.assumed) for own in ranges],
    }
    shapes = [own.footprint if own.bodies else own.footprint.buffer(1) for own in ranges]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=study.crs)
