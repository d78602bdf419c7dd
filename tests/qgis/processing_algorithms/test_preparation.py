"""The algorithms that come before the map."""

import math

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
    QgsVectorLayerUtils,
)
from support import D1, Feedback, box, feature, layer, load, ranges, rows, run, values


def test_the_toolbox_is_in_the_order_of_work_with_help_in_both_languages(request):
    algorithms = QgsApplication.processingRegistry().providerById("leitgestand").algorithms()
    english = {own.name(): (own.displayName(), own.shortHelpString(), own.group()) for own in algorithms}
    assert len(english) == 31
    assert all(own.outputDefinitions() for own in algorithms)
    assert english["setup_engine"][2] < english["range_layer"][2] < english["noise_map"][2] < english["report"][2]
    request.getfixturevalue("german")
    for own in algorithms:
        assert len(own.shortHelpString()) > 100
        assert not {own.displayName(), own.shortHelpString(), own.group()} & set(english[own.name()])


def test_the_example_is_a_project_whose_layers_fill_the_dialog(project, tmp_path):
    results = load("example_project", OUTPUT=str(tmp_path))
    saved = QgsProject()
    assert saved.read(results["PROJECT"])
    for own in (project, saved):
        layers = {each.name(): each for each in own.mapLayers().values()}
        assert (own.crs().authid(), len(layers), all(each.isValid() for each in layers.values())) == (
            "EPSG:25832",
            7,
            True,
        )
        assert values(layers["Ranges"], "name", "type") == [("A1", "A"), ("D1", "D")]
        assert values(layers["Exercises"], "shots", "per_day") == [(10, 12), (4, 2), (10, 10)]
        assert layers["Exercises"].editorWidgetSetup(2).config()["Layer"] == layers["Ranges"].id()
    start, target = next(layers["Ranges"].getFeatures()).geometry().asPolyline()
    assert (target.x(), target.y(), start.azimuth(target)) == pytest.approx((560000, 5700100, 15))
    dialog = QgsApplication.processingRegistry().createAlgorithmById("leitgestand:noise_map")
    for name, title in (("RANGES", "Ranges"), ("TERRAIN", "Terrain"), ("AREAS", "Zoning")):
        assert project.mapLayer(dialog.parameterDefinition(name).defaultValueForGui()).name() == title
        assert not dialog.parameterDefinition(name).defaultValue()
    with pytest.raises(QgsProcessingException, match="is there already"):
        run("example_project", OUTPUT=str(tmp_path))


def test_a_drawn_line_gives_a_range_with_its_footprint_and_bodies():
    drawn = layer("LineString", "id:integer", ("LINESTRING (499900 5600000, 500000 5600000)", 1), crs="EPSG:4326")
    results = run("range_layer", INPUT=drawn, TYPE=1)
    assert results["OUTPUT"].crs().authid() == "EPSG:25832"
    assert values(results["OUTPUT"], "name", "type") == [("D1", "D")]
    (footprint,) = results["FOOTPRINTS"].getFeatures()
    extent = footprint.geometry().boundingBox()
    assert footprint["bearing"] == pytest.approx(90, abs=1e-3)
    assert (extent.xMinimum(), extent.height()) == pytest.approx((500000 - 30, 6.5 + 2 * 0.25), abs=0.01)
    assert 500005 <= extent.xMaximum() <= 500005.3  # the trap
    assert dict(values(results["BODIES"], "name", "top"))["wall left"] == 5


def test_fields_of_the_line_shape_the_range():
    shelter = '[[ranges.bodies]]\nname = "shelter"\nbox = [20, 24, -2, 2, 2.5, 2.8]\nsurface = "Holz"'
    fields = "name:string type:string wall_height:double extra:string(0) ceiling:integer"
    results = run("range_layer", INPUT=layer("LineString", fields, (*D1, 6.5, shelter, 1)))
    tops = dict(values(results["BODIES"], "name", "top"))
    assert (tops["wall left"], tops["shelter"]) == (6.5, 2.8)
    assert any(name.startswith("enclosure") for name in tops)
    assert values(results["OUTPUT"], "wall_height", "ceiling", "extra") == [(6.5, True, shelter)]


def broken(own, **changes):
    new = next(own.getFeatures())
    for name, value in changes.items():
        new[name] = value
    checks = {
        field.name(): QgsVectorLayerUtils.validateAttribute(own, new, n)[0] for n, field in enumerate(own.fields())
    }
    return [name for name, is_valid in checks.items() if not is_valid]


def test_forms_have_lists_and_constraints(project):
    lines = project.mapLayer(load("range_layer", INPUT=ranges(D1), OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])
    table = project.mapLayer(load("exercise_table", RANGES=lines, SHOTS=6, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])
    assert values(table, "range", "weapon", "shots") == [("D1", "P", 6)]
    widgets = {field.name(): field.editorWidgetSetup() for field in [*lines.fields(), *table.fields()]}
    assert {widgets[name].type() for name in ("type", "grade", "weapon", "zone", "stance", "fire_mode")} == {"ValueMap"}
    assert widgets["range"].config()["Layer"] == lines.id()
    assert broken(lines) == broken(lines, wall_height=6) == broken(table) == broken(table, end="24:00") == []
    assert broken(lines, name="a/b", type="A", wall_height=70) == ["name", "grade", "wall_height"]
    assert broken(table, shots=0, start="8.5", per_day=-1) == ["shots", "start", "per_day"]
    lines.dataProvider().addFeature(feature(lines, D1[0], None, *D1[1:]))
    assert broken(lines) == ["name"]


def test_receivers_from_buildings_lines_and_settlements():
    found = run(
        "receivers",
        RANGES=ranges(D1),
        BUILDINGS=layer("Polygon", "Geschosse:integer", (box(200, -25, 210, -5), 2)),
        BUILDING_EDGES=layer("LineString", "name:string", ("LINESTRING (499800 5600000, 499800 5600050)", "West")),
        SETTLEMENTS=layer("Polygon", "id:integer", (box(-10, 300, 10, 400), 1)),
        AREAS=layer("Polygon", "landuse:string", (box(150, -100, 400, 100), "residential")),
        DEFAULT_AREA=6,
    )["OUTPUT"]
    places = [each.geometry().asPoint() for each in found.getFeatures()]
    assert [(round(each.x() - 5e5, 2), round(each.y() - 56e5, 2)) for each in places[:2]] == [(199.5, -15)] * 2
    assert math.isclose(places[2].y(), 5600300)
    assert [(each.x(), each.y()) for each in places[-2:]] == [(499800, 5600012.5), (499800, 5600037.5)]
    assert values(found, "height", "area", "guessed")[:3] == [(2, "WA", True), (4.8, "WA", True), (4, "MI", False)]


def test_area_classes_mark_guesses_and_name_what_is_unknown():
    uses = ((box(0, 0, 9, 9), "residential"), (box(9, 0, 18, 9), "cemetery"), (box(18, 0, 27, 9), "military"))
    zoning, feedback = layer("Polygon", "landuse:string", *uses, crs="EPSG:4326"), Feedback()
    classed = run("area_classes", feedback, INPUT=zoning, MAPPING=["cemetery", "kur"])["OUTPUT"]
    assert values(classed, "area", "guessed", "guide_day", "guide_night") == [
        ("WA", True, 55, 40),
        ("Kur", False, 45, 35),
    ]
    assert "landuse = military" in feedback


def test_land_use_that_only_its_layers_name_tells():
    nas = layer("Polygon", "gml_id:string", (box(0, 0, 9, 9), "DE1"), name="Auszug — AX_Wohnbauflaeche")
    assert values(run("area_classes", INPUT=nas)["OUTPUT"], "area", "guessed") == [("WA", True)]


def test_a_model_chains_them_and_no_guess_is_lost_on_the_way(project, tmp_path):
    zoning = layer("Polygon", "landuse:string", (box(150, -100, 400, 100), "residential"))
    drawn, houses = (
        layer("LineString", "id:integer", (D1[0], 1)),
        layer("Polygon", "id:integer", (box(200, -25, 210, -5), 1)),
    )
    project.addMapLayers([zoning, drawn, houses])
    steps = {
        "range_layer": {"INPUT": drawn.id(), "TYPE": 1},
        "exercise_table": {"RANGES": ("range_layer",)},
        "area_classes": {"INPUT": zoning.id()},
        "receivers": {"RANGES": ("range_layer",), "BUILDINGS": houses.id(), "AREAS": ("area_classes",)},
        "noise_map": {"RANGES": ("range_layer",), "EXERCISES": ("exercise_table",), "RECEIVERS": ("receivers",)},
    }
    steps["noise_map"] |= {"QUALITY": 0, "RADIUS": 100}
    model, source = QgsProcessingModelAlgorithm(), QgsProcessingModelChildParameterSource
    for name, given in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"leitgestand:{name}")
        child.setChildId(name)
        for key, value in given.items():
            own = (
                source.fromChildOutput(*value, "OUTPUT") if isinstance(value, tuple) else source.fromStaticValue(value)
            )
            child.addParameterSources(key, [own])
        if name == "noise_map":
            output = QgsProcessingModelOutput("results")
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"results": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    context, feedback = QgsProcessingContext(), Feedback()
    context.setProject(project)
    (destination,) = model.destinationParameterDefinitions()
    assert model.run({destination.name(): str(tmp_path)}, context, feedback)[1], feedback.textLog()
    (total,) = rows(tmp_path / "totals.csv")
    assert (total["receiver"], total["area"], "guessed area class" in total["basis"]) == ("B1-1", "WA", True)
    assert "receivers whose height is assumed" in (tmp_path / "run.json").read_text("utf-8")
