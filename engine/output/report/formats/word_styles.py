"""The styles and list numbers of report.docx. A template's own styles of the same names take their place."""

from typing import Any

import docx
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.parts.numbering import NumberingPart

W = nsdecls("w")
BANNERS = {"exceeded": "Beurteilung überschritten", "kept": "Beurteilung eingehalten", "open": "Beurteilung offen"}
_BLUE = '<w:color w:val="1F4E8C"/>'


def _space(before: int, after: int) -> str:
    return f'<w:spacing w:before="{20 * before}" w:after="{20 * after}"/>'


def _size(points: float) -> str:
    return f'<w:sz w:val="{round(2 * points)}"/>'


def _line(side: str, eighths: int, colour: str, space: int = 0) -> str:
    return f'<w:{side} w:val="single" w:sz="{eighths}" w:space="{space}" w:color="{colour}"/>'


def _fill(colour: str) -> str:
    return f'<w:shd w:val="clear" w:color="auto" w:fill="{colour}"/>'


def _banner(colour: str, fill: str) -> tuple[str, str]:
    box = "".join(_line(side, 24, colour if side == "left" else fill, 4) for side in ("top", "left", "bottom"))
    return f'<w:pBdr>{box}</w:pBdr>{_fill(fill)}{_space(6, 10)}<w:ind w:left="140"/>', (
        f'<w:b/><w:color w:val="{colour}"/>{_size(12)}'
    )


_IN_CELL = '<w:spacing w:before="30" w:after="30" w:line="240" w:lineRule="auto"/>'
# The properties of each paragraph style, and those of its letters.
PARAGRAPHS = {
    "Normal": ('<w:spacing w:after="120" w:line="264" w:lineRule="auto"/>', _size(10)),
    "Title": (f"<w:pBdr>{_line('bottom', 12, '1F4E8C', 8)}</w:pBdr>{_space(120, 14)}", f"<w:b/>{_BLUE}{_size(22)}"),
    "Subtitle": (_space(0, 70), _size(16)),
    "heading 1": (f'<w:keepNext/>{_space(18, 8)}<w:outlineLvl w:val="0"/>', f"<w:b/>{_BLUE}{_size(14)}"),
    "heading 2": (f'<w:keepNext/>{_space(14, 6)}<w:outlineLvl w:val="1"/>', f"<w:b/>{_BLUE}{_size(11.5)}"),
    "TOC Heading": (f"<w:keepNext/>{_space(0, 8)}", f"<w:b/>{_BLUE}{_size(14)}"),
    "toc 1": (_space(5, 1), "<w:b/>"),
    "toc 2": (f'{_space(0, 0)}<w:ind w:left="440"/>', ""),
    "caption": (f"<w:keepLines/>{_space(8, 6)}", _size(8.5)),
    "List Bullet": (_space(0, 3), ""),
    "List Number": (_space(0, 4), ""),
    "footer": (
        f"<w:pBdr>{_line('top', 2, '969696', 4)}</w:pBdr>{_space(0, 0)}",
        f'<w:color w:val="464646"/>{_size(7)}',
    ),
    "Titelangabe": (
        f'<w:tabs><w:tab w:val="left" w:pos="3200"/></w:tabs>{_space(0, 14)}<w:ind w:left="3200" w:hanging="3200"/>',
        "",
    ),
    "Abbildung": (f'<w:keepNext/>{_space(6, 0)}<w:jc w:val="center"/>', ""),
    "Hinweis": (f"<w:keepLines/>{_fill('F0F0F0')}{_space(10, 10)}", ""),
    "Tabellentext": (_IN_CELL, _size(8)),
    "Tabellenzahl": (f'{_IN_CELL}<w:jc w:val="right"/>', _size(8)),
    "Nach Tabelle": ('<w:spacing w:after="0" w:line="160" w:lineRule="exact"/>', ""),
    BANNERS["exceeded"]: _banner("B5252B", "F8E9EA"),
    BANNERS["kept"]: _banner("1D6B35", "E8F0EB"),
    BANNERS["open"]: _banner("8A5A00", "F3EEE5"),
}
LETTERS = {
    "Strong": "<w:b/>",
    "Überschreitung": '<w:b/><w:color w:val="B5252B"/>',
    "Fehlende Angabe": _fill("FFF2B3"),
}
TABLE = "Berichtstabelle"
_TABLE = (
    f"<w:tblPr><w:tblBorders>{_line('bottom', 2, 'BEBEBE')}{_line('insideH', 2, 'BEBEBE')}</w:tblBorders><w:tblCellMar>"
    '<w:left w:w="60" w:type="dxa"/><w:right w:w="60" w:type="dxa"/></w:tblCellMar></w:tblPr>'
    '<w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr>'
    f"<w:tcPr><w:tcBorders>{_line('bottom', 6, '1F4E8C')}</w:tcBorders>{_fill('E9EFF7')}</w:tcPr></w:tblStylePr>"
)
_OF_WORD = ("Normal", "Title", "Subtitle", "heading", "TOC", "toc", "caption", "List", "footer", "Strong")
# Each list: the style, format, text and indent of its levels.
_LISTS = (
    (("heading 1", "decimal", "%1", 560), ("heading 2", "decimal", "%1.%2", 560)),
    (("List Bullet", "bullet", "•", 280),),
    (("List Number", "decimal", "%1.", 400),),
)


def _by_name(document: Any) -> dict[str, Any]:
    return {(own.name_val or "").casefold(): own for own in document.styles.element.style_lst}


def complete_styles(document: Any) -> dict[str, str]:
    """Adds the styles that a document lacks, and gives the id of each of ours by its name."""
    kinds = {
        name: ("paragraph", f"<w:pPr>{own}</w:pPr><w:rPr>{letters}</w:rPr>")
        for name, (own, letters) in PARAGRAPHS.items()
    }
    kinds |= {name: ("character", f"<w:rPr>{letters}</w:rPr>") for name, letters in LETTERS.items()}
    present, ids = _by_name(document), dict[str, str]()
    for name, (kind, properties) in (kinds | {TABLE: ("table", _TABLE)}).items():
        if name.casefold() not in present:
            own = "".join(filter(str.isalnum, name.title().encode("ascii", "ignore").decode()))
            own += "Lg" * (document.styles.element.get_by_id(own) is not None)
            marks = ' w:default="1"' * (name == "Normal") + ' w:customStyle="1"' * (not name.startswith(_OF_WORD))
            base = f'<w:basedOn w:val="{ids["Normal"]}"/>' if kind == "paragraph" and ids else ""
            start = f'<w:style {W} w:type="{kind}"{marks} w:styleId="{own}"><w:name w:val="{name}"/>'
            present[name.casefold()] = parse_xml(f"{start}{base}<w:qFormat/>{properties}</w:style>")
            document.styles.element.append(present[name.casefold()])
        ids[name] = present[name.casefold()].styleId
    for levels in _LISTS:
        if not all(present[name.casefold()].xpath("w:pPr/w:numPr") for name, *_ in levels):
            _number(document, [(present[name.casefold()], *rest) for name, *rest in levels])
    return ids


def _numbering(document: Any) -> Any:
    try:
        return document.part.part_related_by(RELATIONSHIP_TYPE.NUMBERING).element
    except KeyError:  # python-docx cannot make this part
        usual = docx.Document().part.numbering_part
        own = NumberingPart(usual.partname, usual.content_type, parse_xml(f"<w:numbering {W}/>"), document.part.package)
        document.part.relate_to(own, RELATIONSHIP_TYPE.NUMBERING)
        return own.element


def _number(document: Any, levels: list[tuple[Any, ...]]) -> None:
    """Makes some styles the levels of a new list."""
    numbering = _numbering(document)
    number = max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")), default=0) + 1
    definition = "".join(
        f'<w:lvl w:ilvl="{level}"><w:start w:val="1"/><w:numFmt w:val="{kind}"/><w:pStyle w:val="{style.styleId}"/>'
        f'<w:lvlText w:val="{text}"/><w:pPr><w:ind w:left="{indent}" w:hanging="{indent}"/></w:pPr></w:lvl>'
        for level, (style, kind, text, indent) in enumerate(levels)
    )
    first = numbering.find(qn("w:num"))
    definition = parse_xml(f'<w:abstractNum {W} w:abstractNumId="{number}">{definition}</w:abstractNum>')
    numbering.insert(len(numbering) if first is None else numbering.index(first), definition)
    used = numbering.add_num(number).numId
    for level, (style, *_) in enumerate(levels):
        own = style.get_or_add_pPr().get_or_add_numPr()
        own.get_or_add_ilvl().val, own.get_or_add_numId().val = level, used
