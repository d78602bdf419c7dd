"""The layer of the receivers, of a run or a preview."""

import geopandas as gpd

from leitgestand.compute.findings import Findings

from . import styles
from .writers import Package


def add_receivers(package: Package, findings: Findings) -> None:
    """Adds the layer of the receivers, with their levels and conflicts. Those of the verdict are `labelled`."""
    summary = findings.receivers
    summary = summary.assign(labelled=summary["name"].isin([own.name for own in findings.verdict.deciding]))
    points = gpd.points_from_xy(summary["easting"], summary["northing"])
    layer = gpd.GeoDataFrame(summary, geometry=points, crs=findings.study.crs)
    package.add("receivers", layer, "Point", styles.receiver_style())
