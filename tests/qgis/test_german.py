"""What a German QGIS shows of the algorithms and layers is German."""

import re

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsVectorLayer
from support import UTM

from leitgestand_qgis.results.field_titles import titles_of
from leitgestand_qgis.results.layers import load_results
from leitgestand_qgis.study.site_layers import ROLES, ensure_layers

ENGLISH = re.compile(
    r"\b(the|and|with|from|is|are|not|of|for|or|day|night|range|receiver|level|limit|exercise|assumed|estimated|named)s?\b",
    re.IGNORECASE,
)


def shown(layer, field):
    """The texts that stand for a field's values."""
    entries = field.editorWidgetSetup().config().get("map", {})
    return [title for own in (entries if isinstance(entries, list) else [entries]) for title in own]


def test_the_dialogs_are_german(german):
    texts = []
    for known in QgsApplication.processingRegistry().providerById("leitgestand").algorithms():
        own = known.create()
        texts += [own.displayName(), own.group()]
        texts += [each.description() for each in (*own.parameterDefinitions(), *own.outputDefinitions())]
        texts += [title for each in own.parameterDefinitions() if each.type() == "enum" for title in each.options()]
    assert len(texts) > 300 and [text for text in texts if ENGLISH.search(text)] == []


def test_layers_fields_and_legends_are_german(german, project, mapped):
    for role in ROLES:
        ensure_layers(project, QgsCoordinateReferenceSystem(UTM), also=role)
    load_results(mapped, project)
    texts, untitled = [layer.name() for layer in project.mapLayers().values()], []
    for layer in (own for own in project.mapLayers().values() if isinstance(own, QgsVectorLayer)):
        fields = [field for field in layer.fields() if field.name() != "fid"]
        untitled += [(layer.name(), field.name()) for field in fields if not field.alias()]
        texts += [text for field in fields for text in (field.alias(), *shown(layer, field))]
        texts += [item.label() for item in layer.renderer().legendSymbolItems()] if layer.renderer() else []
    assert (untitled, [text for text in texts if ENGLISH.search(text)]) == ([], [])
    assert {"Beurteilungspegel nachts in dB", "geschätzte Waffendaten; angenommene Abmessungen"} <= set(texts)


def test_a_title_is_made_of_quantity_period_side_and_unit(german):
    fields = ["k_eq_day_db", "lr_night_change_db", "shots_per_day_b", "cost_per_db", "area", "area_m2", "own"]
    assert list(titles_of(fields).values()) == [
        "Keq tags in dB",
        "Lr nachts B minus A in dB",
        "Schüsse je Tag B",
        "Kosten je dB",
        "Gebietseinstufung",
        "Fläche in m²",
    ]
