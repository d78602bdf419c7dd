"""Runs, fields and tables of report.docx, as WordprocessingML. All text is escaped here."""

from collections.abc import Mapping, Sequence
from xml.sax.saxutils import escape, quoteattr

from leitgestand.core.blocks import Block

from .layout import Span
from .word_styles import TABLE

_LETTER, _CELL_MARGINS = 91, 150  # twentieths of a point, in a table
_LETTER_STYLES = {"alarm": "Überschreitung", "blank": "Fehlende Angabe", "strong": "Strong"}
TAB = "<w:r><w:tab/></w:r>"


def bookmark_of(number: str) -> str:
    """Gives the name of the bookmark at the heading with a number such as 5.1."""
    chapter, _, section = number.partition(".")
    return f"_Toc9{int(chapter):04}{int(section or 0):04}"


def field_mark(kind: str) -> str:
    """Gives the begin, separate or end of a field."""
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'


def field_start(code: str) -> str:
    """Gives a field up to where its result begins."""
    instruction = f'<w:r><w:instrText xml:space="preserve"> {escape(code)} </w:instrText></w:r>'
    return field_mark("begin") + instruction + field_mark("separate")


def field(code: str, result: str) -> str:
    """Gives a field, with the runs that it shows until it is updated."""
    return field_start(code) + result + field_mark("end")


class Writer:
    """Writes with a document's styles, whose ids it has by their names."""

    def __init__(self, ids: Mapping[str, str], width: int) -> None:
        self._ids, self.width = ids, width  # of the text, in twentieths of a point

    def run(self, text: str, kind: str = "plain") -> str:
        """Gives one span."""
        if kind == "reference":
            return field(f"REF {bookmark_of(text)} \\r \\h", self.run(text))
        look = '<w:vertAlign w:val="subscript"/>' * (kind == "index")
        look += f"<w:rStyle w:val={quoteattr(self._ids[_LETTER_STYLES[kind]])}/>" if kind in _LETTER_STYLES else ""
        lines = "<w:br/>".join(f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in text.split("\n"))
        return f"<w:r><w:rPr>{look}</w:rPr>{lines}</w:r>" if text else ""

    def runs(self, spans: Sequence[Span]) -> str:
        """Gives the spans of one text."""
        return "".join(self.run(*span) for span in spans)

    def paragraph(self, style: str, runs: str, properties: str = "") -> str:
        """Gives a paragraph in the style of this name."""
        return f"<w:p><w:pPr><w:pStyle w:val={quoteattr(self._ids[style])}/>{properties}</w:pPr>{runs}</w:p>"

    def caption(self, kind: str, block: Block, properties: str = "") -> str:
        """Gives a block's caption. Word counts those of one `kind`."""
        number = field(f"SEQ {kind} \\* ARABIC", self.run(block["number"], "strong"))
        label = self.run(f"{kind} ", "strong") + number + self.run(": ", "strong")
        return self.paragraph("caption", label + self.runs(block["caption"]), properties)

    def table(self, block: Block) -> str:
        """Gives a table whose header repeats on each page. A short one stays on one page."""
        widths, rows = _column_widths(block, self.width), [block["header"], *block["rows"]]
        styles = ["Tabellenzahl" if is_numeric else "Tabellentext" for is_numeric in block["numeric"]]
        lines = []
        for place, row in enumerate(rows):
            keep = "<w:keepNext/>" * (place == 0 or (len(rows) <= 13 and place < len(rows) - 1))
            align = '<w:vAlign w:val="bottom"/>' * (place == 0)
            cells = "".join(
                f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{align}</w:tcPr>'
                f"{self.paragraph(style, self.runs(cell), keep)}</w:tc>"
                for cell, width, style in zip(row, widths, styles, strict=True)
            )
            lines.append(f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * (place == 0)}</w:trPr>{cells}</w:tr>")
        return (
            f"<w:tbl><w:tblPr><w:tblStyle w:val={quoteattr(self._ids[TABLE])}/>"
            f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
            '<w:tblLook w:val="0620" w:firstRow="1" w:noHBand="1" w:noVBand="1"/></w:tblPr><w:tblGrid>'
            + "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
            + f"</w:tblGrid>{''.join(lines)}</w:tbl>{self.paragraph('Nach Tabelle', '')}"
        )


def _column_widths(block: Block, whole: int) -> list[int]:
    """Each narrow column gets what its longest line needs, and the wide ones share the rest."""
    needed = [_CELL_MARGINS + round(_LETTER * letters) for letters in block["letters"]]
    is_wide = block["widths"] if any(block["widths"]) else [1] * len(needed)
    narrow = sum(own for own, wide in zip(needed, is_wide, strict=True) if not wide)
    squeeze = min(1.0, (whole - 1000 * sum(is_wide)) / max(narrow, 1))
    shares = [min(max(own, 1000), 4000) * wide for own, wide in zip(needed, is_wide, strict=True)]
    rest = (whole - narrow * squeeze) / sum(shares)
    return [int(share * rest if share else own * squeeze) for own, share in zip(needed, shares, strict=True)]
