"""report.docx: the same content as the PDF, with styles, captions and a table of contents that Word can renew."""

import datetime
import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.shared import Cm
from lxml import etree

from leitgestand.core.blocks import Block

from ...ownership import UNEDITED
from .word_styles import BANNERS, W, complete_styles
from .word_template import started
from .word_text import TAB, Writer, bookmark_of, field, field_mark, field_start

TEMPLATE = "template.docx"  # its name among the author's files
BELOW_PICTURE = Cm(3.2)  # for a caption, and a heading above
_UPDATE_HINT = (
    "Die Seitenzahlen erscheinen, sobald das Verzeichnis aktualisiert wird: in Word beim Öffnen oder mit F9, in "
    "LibreOffice unter Extras > Aktualisieren. Dieser Hinweis verschwindet dann."
)
_NEW_PAGE = "<w:pageBreakBefore/>"
# Word wants its settings in a fixed order, in which these come after updateFields.
_AFTER_UPDATE = (
    *("hdrShapeDefaults", "footnotePr", "endnotePr", "compat", "docVars", "rsids", "mathPr", "attachedSchema"),
    *("themeFontLang", "clrSchemeMapping", "shapeDefaults", "decimalSymbol", "listSeparator"),
)


def _cover(out: Writer, document: Mapping[str, Any]) -> Iterator[str]:
    yield out.paragraph("Title", out.run(document["heading"]))
    yield out.paragraph("Subtitle", out.run(document["title"]))
    for title, spans in document["fields"]:
        yield out.paragraph("Titelangabe", out.run(title, "strong") + TAB + out.runs(spans))


def _contents(out: Writer, headings: Sequence[Block]) -> Iterator[str]:
    """The table of contents. Its page numbers are fields, since only the word processor knows them."""
    yield out.paragraph("TOC Heading", out.run("Inhalt"), _NEW_PAGE)
    for own in headings:
        mark, indent = bookmark_of(own["number"]), 440 if own["level"] == 1 else 1060
        entry = out.run(own["number"]) + TAB + out.runs(own["text"]) + TAB + field(f"PAGEREF {mark} \\h", out.run("–"))
        tabs = f'<w:tab w:val="left" w:pos="{indent}"/><w:tab w:val="right" w:leader="dot" w:pos="{out.width}"/>'
        start = field_start('TOC \\o "1-2" \\h \\z \\u') * (own is headings[0])
        link = f'<w:hyperlink w:anchor="{mark}">{entry}</w:hyperlink>'
        yield out.paragraph(f"toc {own['level']}", start + link, f"<w:tabs>{tabs}</w:tabs>")
    yield out.paragraph("Hinweis", out.run(_UPDATE_HINT) + field_mark("end"))


def _picture(word: Any, picture: bytes, block: Block) -> str:
    """A picture as wide as the text, or as high as the page allows."""
    page = word.sections[-1]
    inline = word.part.new_pic_inline(io.BytesIO(picture), page.page_width - page.left_margin - page.right_margin, None)
    if inline.extent.cy > (highest := page.page_height - page.top_margin - page.bottom_margin - BELOW_PICTURE):
        inline = word.part.new_pic_inline(io.BytesIO(picture), None, highest)
    inline.docPr.id = 10_000 + int(block["number"])
    inline.docPr.set("descr", "".join(text for text, _ in block["caption"]))
    return f"<w:r><w:drawing>{etree.tostring(inline, encoding='unicode')}</w:drawing></w:r>"


def _block(out: Writer, word: Any, block: Block, pictures: Mapping[str, bytes]) -> str:
    match block["kind"]:
        case "heading":
            mark = bookmark_of(block["number"])
            own = f'w:id="{mark.removeprefix("_Toc")}"'
            runs = f'<w:bookmarkStart {own} w:name="{mark}"/>{out.runs(block["text"])}<w:bookmarkEnd {own}/>'
            return out.paragraph(f"heading {block['level']}", runs, _NEW_PAGE * block["new_page"])
        case "list":
            style = "List Number" if block["numbered"] else "List Bullet"
            return "".join(out.paragraph(style, out.runs(item)) for item in block["items"])
        case "table":
            return out.caption("Tabelle", block, "<w:keepNext/>") + out.table(block)
        case "image":
            picture = _picture(word, pictures[block["file"]], block)
            return out.paragraph("Abbildung", picture) + out.caption("Abbildung", block)
        case "banner":
            return out.paragraph(BANNERS.get(block["state"], BANNERS["open"]), out.runs(block["text"]))
    return out.paragraph(
        "Hinweis" if block["kind"] == "box" else "Normal",
        out.runs(block["text"]),
        "<w:keepNext/>" * block.get("leads", False),
    )


def _elements(paragraphs: Sequence[str]) -> list[Any]:
    return list(parse_xml(f"<w:body {W}>{''.join(paragraphs)}</w:body>"))


def _add_footer(out: Writer, page: Any, text: str, has_title_page: bool) -> None:
    """Gives the pages our footer, unless the template has one."""
    footer = page.footer._element
    if not footer.xpath(".//w:t | .//w:drawing | .//w:pict | .//w:instrText | .//w:fldSimple"):
        pages = out.run("Seite ") + field("PAGE", out.run("–")) + out.run(" von ") + field("NUMPAGES", out.run("–"))
        footer[:] = _elements([out.paragraph("footer", out.run(f"{text} · ") + pages)])
        page.different_first_page_header_footer |= has_title_page and page.header.is_linked_to_previous


def _ask_for_update(settings: Any) -> None:
    if settings.find(qn("w:updateFields")) is None:
        later = (place for place, own in enumerate(settings) if etree.QName(own).localname in _AFTER_UPDATE)
        settings.insert(next(later, len(settings)), parse_xml(f'<w:updateFields {W} w:val="true"/>'))


def _save(word: Any, path: Path) -> None:
    """Saves with fixed dates, so that the same content gives the same file, and with the mark of an unedited one."""
    word.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            packing = zipfile.ZIP_STORED if "/media/" in name else zipfile.ZIP_DEFLATED
            target.writestr(zipfile.ZipInfo(name), source.read(name), packing)
        target.comment = UNEDITED


def write_word(path: Path, document: Mapping[str, Any], pictures: Mapping[str, bytes], template: bytes | None) -> None:
    """Writes a document that is `laid_out` in Word's format, into a template if there is one."""
    word, place, has_cover = started(template, document["values"])
    page = word.sections[-1]
    page.page_width, page.page_height = page.page_width or Cm(21), page.page_height or Cm(29.7)
    for side in ("left_margin", "right_margin", "top_margin", "bottom_margin"):
        setattr(page, side, Cm(2) if getattr(page, side) is None else getattr(page, side))
    out = Writer(complete_styles(word), page.page_width.twips - page.left_margin.twips - page.right_margin.twips)
    parts = [*(() if has_cover else _cover(out, document))]
    parts += [out.paragraph("Normal", out.run(remark)) for remark in document["remarks"]]
    parts += _contents(out, [block for block in document["blocks"] if block["kind"] == "heading"])
    parts += [_block(out, word, block, pictures) for block in document["blocks"]]
    for element in _elements(parts):
        place.addprevious(element)
    place.getparent().remove(place)
    _add_footer(out, page, document["footer"], len(word.sections) == 1)
    _ask_for_update(word.settings.element)
    about = word.core_properties
    about.title, about.author = document["title"][:255], document["values"]["author"][:255]
    about.comments = about.last_modified_by = ""
    about.language, about.created, about.modified = "de-DE", *[datetime.datetime(2000, 1, 1)] * 2
    _save(word, path)
