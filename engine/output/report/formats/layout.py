"""What both formats share: the numbers of headings, tables and figures, and each text cut into spans."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from leitgestand.core.blocks import Block, Cell

TITLE = "Schallimmissionsprognose für Schießlärm"
BLANK = "nicht angegeben"
# A text and its kind: plain, index, alarm, blank, or reference, whose text is the number of a heading.
Span = tuple[str, str]
_MARKS = re.compile(r"\{@(?P<key>\w+)\}|(?<![^\W\d])(?P<letter>[ALKBDz]′?)_(?P<index>[A-Za-z]+)")
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Cover(NamedTuple):
    """The title page and the footer."""

    title: str
    fields: list[tuple[str, str]]  # a blank is empty
    remarks: list[str]
    footer: str
    values: dict[str, str]  # for the placeholders of a template


def printable(text: str) -> str:
    """Gives a text with spaces for its control characters. Line breaks stay."""
    return _UNPRINTABLE.sub(" ", text.replace("\r\n", "\n"))


def _spans(text: str, numbers: Mapping[str, str] | None = None) -> list[Span]:
    """A user's text as one span; with the headings' `numbers`, one of ours with its indices and references."""
    spans, start, text = [], 0, printable(text)
    for mark in _MARKS.finditer(text) if numbers is not None else ():
        spans.append((text[start : mark.start()] + (mark["letter"] or ""), "plain"))
        spans.append(((numbers or {})[mark["key"]], "reference") if mark["key"] else (mark["index"], "index"))
        start = mark.end()
    return [*spans, (text[start:], "plain")]


def _cell(cell: Cell) -> list[Span]:
    return _spans(cell) if isinstance(cell, str) else [(printable(cell["alarm"]), "alarm")]


def _width(line: str) -> float:
    """About that of a line in bold type, in widths of a digit."""
    return sum(
        1.6 if own in "mwMW%" else 0.6 if own in "iljtfI.,:;/() " else 1.3 if own.isupper() else 1.08 for own in line
    )


def _letters(rows: Sequence[Sequence[Sequence[Span]]]) -> list[float]:
    """The width of the longest line in each column."""
    texts = (["".join(text for text, _ in cell) for cell in column] for column in zip(*rows, strict=True))
    return [max(_width(line) for cell in column for line in cell.split("\n")) for column in texts]


def _numbered(blocks: Sequence[Block]) -> Iterator[Block]:
    counts = Counter[Any]()
    for block in blocks:
        counts[kind := block.get("level", block["kind"])] += 1
        if kind == 1:
            counts[2] = 0
        yield block | {"number": f"{counts[1]}.{counts[2]}" if kind == 2 else str(counts[kind])}


def _with_spans(block: Block, numbers: Mapping[str, str]) -> Block:
    own = numbers if block.get("ours") else None
    match block["kind"]:
        case "list":
            return block | {"items": [_spans(item, own) for item in block["items"]]}
        case "table":
            header = [_spans(title, own) for title in block["header"]]
            rows = [list(map(_cell, row)) for row in block["rows"]]
            caption, letters = _spans(block["caption"], numbers), _letters([header, *rows])
            return block | {"header": header, "rows": rows, "caption": caption, "letters": letters}
        case "image":
            return block | {"caption": [*_spans(block["title"], numbers), *_spans(f" {block['caption']}".rstrip())]}
        case "blank":
            return block | {"kind": "text", "text": [(f"[{block['text']}: {BLANK}]", "blank")]}
    return block | {"text": _spans(block["text"], own)}


def laid_out(cover: Cover, blocks: Sequence[Block]) -> dict[str, Any]:
    """Gives the whole document in types that JSON has."""
    numbered = list(_numbered(blocks))
    numbers = {block["key"]: block["number"] for block in numbered if block.get("key")}
    for block, following in itertools.pairwise(numbered):  # a short text stays with what it introduces
        block["leads"] = following["kind"] in ("table", "image") and len(block.get("text", "")) < 400
    return {
        "heading": TITLE,
        "title": printable(cover.title),
        "fields": [(title, _spans(text) if text else [(f"[{BLANK}]", "blank")]) for title, text in cover.fields],
        "remarks": list(map(printable, cover.remarks)),
        "footer": printable(cover.footer),
        "values": {key: printable(text) for key, text in cover.values.items()},
        "blocks": [_with_spans(block, numbers) for block in numbered],
    }
