"""Both catalogues and the report speak the guideline's German, and no English is left in them."""

import ast
import re

import pytest

from tools import engine_catalogue, plugin_catalogue

from .support import ROOT, shared

# The guideline's term, and what is written in its place.
TERMS = {
    "Absicherungsgrad": r"Ausbau(stufe|grad)|Sicherheitsstufe",
    "Anschlagart": r"Anschlag\b|Schießhaltung",
    "Feuerart": r"Feuermodus|Schussart",
    "Schießentfernung": r"Schuss(entfernung|distanz)",
    "Zielraum": r"Ziel(bereich|zone)",
    "Standfläche": r"Sohle\b",
    "Stellungsfläche": r"Podest|Plattform",
    "Geschossfang": r"Kugelfang",
    "Rasterdecke": r"Kassettendecke",
    "Richtcharakteristik": r"(?<!dB )Richtwirkung(?!smaß)",
    "Teilersatzquelle": r"Teilquelle",
    "Immissionsort": r"Empfänger|Immissionspunkt",
    "Immissionsrichtwert": r"Grenzwert",
    "Betriebszahl": r"Betriebsnummer",
    "Mündungsknall": r"Mündungsschall",
    "umbaute": r"Raumschießanlage|geschlossene[nr]? (Anlage|Schießstand)",  # of the method for enclosed ranges
}
ENGLISH = re.compile(r"\b(the|and|with|without|from|is|are|not|of|for|your|this|must)\b")
_CODE = re.compile(r"\{[^}]*\}|`[^`]*`|\[\[?[\w.]+\]\]?")
_REPORT = ("output/report/*.py", "models/*/report.py", "models/*/readings.py")


@pytest.fixture(scope="module")
def translations():
    catalogues = (engine_catalogue.german_catalogue(), plugin_catalogue.german_catalogue())
    return [message for catalogue in catalogues for message in catalogue if message.id]


def report_texts():
    for path in (path for pattern in _REPORT for path in (ROOT / "engine").glob(pattern)):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value != "Sohle":  # a surface
                yield node.value


def test_no_text_has_a_stand_in_for_a_term_of_the_guideline(translations):
    texts = [*(message.string for message in translations), *report_texts()]
    wrong = [(term, text) for term, others in TERMS.items() for text in texts if re.search(others, text, re.IGNORECASE)]
    assert wrong == []


def test_the_terms_are_those_of_the_sources():
    sources = "".join(
        shared(f"sources/{name}.txt").read_text("utf-8") for name in ("leitgestand-2018", "enclosed-ranges")
    )
    assert [term for term in TERMS if term not in sources] == []


def test_no_german_text_is_english(translations):
    assert [message.string for message in translations if ENGLISH.search(_CODE.sub("", message.string))] == []
