"""Every file of a result folder."""

import json
from pathlib import Path
from typing import Any

import geopandas as gpd

from ..gis import styles
from ..gis.contours import contours
from ..gis.writers import Package, write_raster
from ..rating.ta_laerm import PERIODS
from ..results import MapResults, ReceiverResults
from ..study import Study
from .tables import write_csv

RASTERS = ("lafmax", *(f"{name}_{period}" for name in ("lr", "conflict_eq", "conflict_max") for period in PERIODS))
TABLES = ("levels", "ratings", "totals", "operating_numbers", "deciding_receivers")
FILES = (
    *(f"{name}.{suffix}" for name in RASTERS for suffix in ("tif", "qml")),
    *(f"{name}.csv" for name in TABLES),
    "results.gpkg",
    "run.json",
)


def write_results(
    folder: Path, study: Study, at_receivers: ReceiverResults, maps: MapResults | None, record: dict[str, Any]
) -> None:
    """Adds the names of the rasters and layers to `record`, which becomes run.json."""
    summary = at_receivers.summary()
    tables = {
        "levels": at_receivers.levels(),
        "ratings": at_receivers.ratings(),
        "totals": at_receivers.totals(),
        "operating_numbers": at_receivers.operating_numbers(),
        "deciding_receivers": summary[summary["deciding"]]
        .drop(columns="deciding")
        .rename(columns={"name": "receiver"}),
    }
    for name in TABLES:
        write_csv(tables[name], folder / f"{name}.csv")
    description = " ".join([f"leitgestand {record['version']}.", *record["assumptions"]])
    package = Package(folder / "results.gpkg", description)
    package.add("ranges", _ranges(study), "MultiPolygon", styles.range_style())
    points = gpd.points_from_xy(summary["easting"], summary["northing"])
    package.add(
        "receivers", gpd.GeoDataFrame(summary, geometry=points, crs=study.crs), "Point", styles.receiver_style()
    )
    record["rasters"] = []
    for name, values in maps.rasters() if maps else ():
        assert maps is not None
        colours = styles.palette_of(name)
        write_raster(folder / f"{name}.tif", values, maps.grid, study.crs, styles.raster_style(colours), description)
        record["rasters"].append(name)
        lines, bands = contours(values, maps.grid, colours, study.crs)
        package.add(f"contour_lines_{name}", lines, "LineString", styles.line_style())
        package.add(f"contour_bands_{name}", bands, "MultiPolygon", styles.band_style(colours))
    package.finish()
    (folder / "run.json").write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", "utf-8")


def _ranges(study: Study) -> gpd.GeoDataFrame:
    ranges = [scene.range for scene in study.scenes.values()]
    columns = {
        "name": [own.name for own in ranges],
        "type": [own.type for own in ranges],
        "grade": [own.grade or "" for own in ranges],
        "bearing": [float(own.frame.bearing) for own in ranges],
        "assumed": [", ".join(own.assumed) for own in ranges],
    }
    shapes = [own.footprint if own.bodies else own.footprint.buffer(1) for own in ranges]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=study.crs)
