"""Real geodata through the real qgis_process, as a batch on Windows starts it."""

import json
import os
from pathlib import Path

import pytest
from qgis.core import QgsRasterLayer
from support import ROOT, osgeo4w, qgis_process, rows

SITE = ROOT.parent / "shared" / "geodata" / "bayreuth"


@pytest.mark.skipif(not SITE.is_dir(), reason="the Bayreuth geodata are not beside the project")
def test_bayreuth_is_mapped_from_a_clean_profile_under_the_variables_of_osgeo4w(plugins, tmp_path):
    call = qgis_process(tmp_path, plugins, LEITGESTAND_PYTHON="", **osgeo4w(tmp_path / "OSGeo4W"))
    line = {"type": "LineString", "coordinates": [[680250, 5541470], [680250, 5541500]]}
    feature = {"type": "Feature", "properties": {"name": "D1", "type": "D"}, "geometry": line}
    crs = {"type": "name", "properties": {"name": "EPSG:25832"}}
    (tmp_path / "r.geojson").write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]}))
    out = tmp_path / "Akte Süd" / "Lärm karte [1]!"
    layers = {"BUILDINGS": f"{SITE}/osm.gpkg|layername=buildings", "AREAS": f"{SITE}/osm.gpkg|layername=landuse"}
    layers |= {"TERRAIN": SITE / "terrain_srtm_25m_25832.tif", "RANGES": "r.geojson", "EXERCISES": "e.csv"}
    for name, given in {
        "setup_engine": {"ENVIRONMENT": Path(os.environ["LEITGESTAND_PYTHON"]).parents[1]},
        "exercise_table": {"RANGES": "r.geojson", "OUTPUT": "e.csv"},
        "noise_map": {**layers, "DEFAULT_AREA": 6, "QUALITY": 0, "SPACING": 50, "OUTPUT": out},
    }.items():
        code, said = call(name, **given)
        assert code == 0, said
    assert QgsRasterLayer(str(out / "lafmax.tif")).width() == 60
    assert len(rows(out / "totals.csv")) > 1000
    assert not [path for path in out.iterdir() if path.name.startswith(".")]
