import shutil

import pytest
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsRasterLayer, QgsVectorLayer
from support import D1, ROOT, UTM, box, layer, ranges

from leitgestand_qgis.study.fitting_layers import FINEST_TERRAIN, best, fitting
from leitgestand_qgis.study.last_inputs import keep
from leitgestand_qgis.study.tables import ROLE

GEODATA = ROOT.parent / "shared" / "geodata"


@pytest.fixture
def site(project):
    project.addMapLayer(ranges(D1)).setCustomProperty(ROLE, "ranges")
    return project


def raster(folder, name, cell, east=0, height="100.5"):
    """40 × 40 cells around the target."""
    header = f"ncols 40\nnrows 40\nxllcorner {500000 + east - 20 * cell}\nyllcorner {5600000 - 20 * cell}\n"
    (path := folder / f"{name}.asc").write_text(f"{header}cellsize {cell}\nNODATA_value -9\n" + f"{height} " * 1600)
    own = QgsRasterLayer(str(path), name)
    own.setCrs(QgsCoordinateReferenceSystem(UTM))
    return own


def names(role, project):
    return [own.name() for own in fitting(role, project)]


def test_terrain_is_the_finest_model_of_the_ground_that_covers_the_surroundings(site, tmp_path):
    cells = {"dgm200": 200, "dgm100": 100, "500_5600": 1, "dom1": 60, "dgm_Schummerung": 60, "lafmax": 60, "Modem": 60}
    site.addMapLayers([raster(tmp_path, name, cell) for name, cell in cells.items()])
    site.addMapLayers([raster(tmp_path, "dgm_far", 60, east=9000), raster(tmp_path, "dgm_hole", 60, height="-9")])
    (inputs := tmp_path / "results" / "inputs").mkdir(parents=True)
    (inputs.parent / "run.json").write_text("{}")
    site.addMapLayer(raster(inputs, "terrain", 60))
    assert names("terrain", site) == ["dgm100", "dgm200", "500_5600"]
    assert best(FINEST_TERRAIN, site).name() == "500_5600"


def test_vectors_fit_by_their_shape_names_fields_and_place(site):
    near, far, point = (box(200, 0, 210, 10),), (box(9000, 0, 9010, 10),), ("POINT (500300 5600000)",)
    site.addMapLayers(
        [
            layer("Polygon", "GFK:string", near, name="Export", crs="EPSG:4326"),
            layer("Polygon", "id:integer", far, name="Gebäude Nachbarort"),
            layer("Polygon", "id:integer", name="Gebäude leer"),
            layer("Polygon", "area:double", near, name="Flurstücke"),
            layer("Polygon", "Gebiet:string", near, name="B-Plan"),
            layer("Polygon", "landuse:string", near, name="OSM"),
            layer("Point", "name:string", point, name="IO"),
            layer("Point", "name:string height:double", point, name="Bäume"),
            layer("Point", "name:string conflict_db:double", point, name="Receivers"),
            layer("Point", "name:string assumed_height:integer", point, name="Receivers at buildings"),
        ]
    )
    assert [names(role, site) for role in ("buildings", "areas", "receivers")] == [
        ["Export"],
        ["B-Plan", "OSM"],
        ["IO"],
    ]


def test_a_cleared_choice_stays_cleared_until_a_new_layer_fits(site, tmp_path):
    def start(name):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("leitgestand:noise_map")
        return algorithm.parameterDefinition(name).defaultValueForGui()

    terrain = site.addMapLayer(raster(tmp_path, "dgm100", 100))
    assert start("TERRAIN") == terrain.id()
    keep("noise_map", {"TERRAIN": None, "BUILDINGS": None}, site)
    houses = site.addMapLayer(layer("Polygon", "id:integer", (box(200, 0, 210, 10),), name="Häuser"))
    assert (start("TERRAIN"), start("BUILDINGS")) == (None, houses.id())
    coarser = site.addMapLayer(raster(tmp_path, "dgm200", 200))
    assert start("TERRAIN") == coarser.id()


@pytest.mark.skipif(not GEODATA.is_dir(), reason="needs ../shared/geodata")
def test_real_layers_are_told_apart(project, tmp_path):
    plan = shutil.copyfile(
        GEODATA / "xplanung" / "Blankenese29_v60.gml", tmp_path / "plan.gml"
    )  # GDAL writes beside it
    project.addMapLayers([QgsVectorLayer(str(path), path.stem) for path in GEODATA.rglob("*.shp")])
    for table in ("BP_Plan", "SO_Gebiet", "BP_BaugebietsTeilFlaeche", "BP_UeberbaubareGrundstuecksFlaeche"):
        project.addMapLayer(QgsVectorLayer(f"{plan}|layername={table}", table))
    assert sorted(names("buildings", project)) == ["GebauedeBauwerk", "hu_nw_4647_cp1252"]
    assert names("areas", project) == ["BP_BaugebietsTeilFlaeche", "sie02_f"]
