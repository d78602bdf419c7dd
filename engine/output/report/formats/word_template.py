"""The document from which report.docx starts: an office's template, or an empty A4 page."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import docx
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.shared import Cm
from lxml.etree import LxmlError

from leitgestand.core.messages import InputError, Note, listed
from leitgestand.study.text_files import read_bytes

from .layout import BLANK
from .word_styles import W

MOST_MEGABYTES = 50
PLACE = "{{report}}"  # the paragraph of a template that the report replaces
PLACEHOLDERS = ("title", "number", "date", "client", "applicant", "institution", "author")
_PLACEHOLDER = re.compile(r"\{\{\s*(\w+)\s*\}\}")
_TYPES = "[Content_Types].xml"
_DEFAULTS = (
    f'<w:docDefaults {W}><w:rPrDefault><w:rPr><w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:cs="Arial"/>'
    '<w:lang w:val="de-DE"/></w:rPr></w:rPrDefault></w:docDefaults>'
)


def read_template(path: Path, warnings: list[Note]) -> bytes:
    """Reads a DOCX or DOTX file, and gives it as a DOCX."""
    given, converted = read_bytes(path, MOST_MEGABYTES), io.BytesIO()
    try:
        with zipfile.ZipFile(io.BytesIO(given)) as source, zipfile.ZipFile(converted, "w") as target:
            if sum(own.file_size for own in source.infolist()) > 10e6 * MOST_MEGABYTES:
                raise ValueError(path)
            for own in source.infolist():
                part = source.read(own)
                target.writestr(
                    own, part.replace(b".template.main", b".document.main") if own.filename == _TYPES else part
                )
        document = docx.Document(converted)
    except (zipfile.BadZipFile, KeyError, ValueError, LxmlError):
        raise InputError(
            "{path} is no Word file that can be read. Save it as DOCX or DOTX, without macros.", path=path
        ) from None
    names = {name for paragraph in _paragraphs(document) for name in _PLACEHOLDER.findall(_text(paragraph))}
    if unknown := sorted(names - {*PLACEHOLDERS, PLACE.strip("{}")}):
        template = "{name}: these placeholders are unknown, and stay as they are: {names}. Use: {known}."
        warnings.append(Note(template, name=path.name, names=listed(unknown), known=", ".join(PLACEHOLDERS)))
    return converted.getvalue()


def _text(paragraph: Any) -> str:
    return "".join(own.text or "" for own in paragraph.iter(qn("w:t")))


def _paragraphs(document: Any) -> Iterator[Any]:
    """Those of the body, the headers and the footers, also within tables and text boxes."""
    kinds = (RELATIONSHIP_TYPE.HEADER, RELATIONSHIP_TYPE.FOOTER)
    parts = [document.part, *(own.target_part for own in document.part.rels.values() if own.reltype in kinds)]
    return (paragraph for part in parts for paragraph in list(part.element.iter(qn("w:p"))))


def _fill_in(paragraph: Any, values: Mapping[str, str]) -> None:
    """Replaces a paragraph's placeholders, which Word may have cut into several runs."""
    pieces = paragraph.xpath("w:r/w:t | w:hyperlink/w:r/w:t")
    texts = [own.text or "" for own in pieces]
    owners = [place for place, text in enumerate(texts) for _ in text]
    letters = list("".join(texts))
    found = [own for own in _PLACEHOLDER.finditer("".join(texts)) if own[1] in PLACEHOLDERS]
    for own in found:
        letters[own.start() : own.end()] = [values[own[1]] or f"[{BLANK}]", *[""] * (len(own[0]) - 1)]
    for place, piece in enumerate(pieces if found else ()):
        piece.text = "".join(letter for letter, owner in zip(letters, owners, strict=True) if owner == place)
        piece.set(qn("xml:space"), "preserve")


def started(template: bytes | None, values: Mapping[str, str]) -> tuple[Any, Any, bool]:
    """Gives the document, the element before which the report goes, and whether the template has a title page.

    It has one if it has a placeholder before the report's place.
    """
    document: Any = docx.Document(io.BytesIO(template) if template else None)
    body = document.element.body
    if not template:
        document.styles.element[:] = [parse_xml(_DEFAULTS)]
        document.part.numbering_part.element.clear()
        page = document.sections[0]
        page.page_width, page.page_height, page.footer_distance = Cm(21), Cm(29.7), Cm(1.1)
        page.left_margin, page.right_margin, page.top_margin, page.bottom_margin = Cm(2.3), Cm(1.7), Cm(2), Cm(2.4)
        for mode in document.settings.element.xpath('w:compat/w:compatSetting[@w:name="compatibilityMode"]'):
            mode.set(qn("w:val"), "15")
    end = body.get_or_add_sectPr()
    place = next((own for own in body.findall(qn("w:p")) if _text(own).replace(" ", "") == PLACE), None)
    if place is None:
        end.addprevious(place := parse_xml(f"<w:p {W}/>"))
    before = list(place.itersiblings(preceding=True))
    has_cover = any(_PLACEHOLDER.search(_text(own)) for own in before)
    if not any(own.xpath(".//w:t | .//w:drawing | .//w:pict | .//w:sectPr") for own in before if own.tag == qn("w:p")):
        for own in before:
            if own.tag == qn("w:p"):  # empty lines
                body.remove(own)
    for paragraph in _paragraphs(document):
        _fill_in(paragraph, values)
    return document, place, has_cover
