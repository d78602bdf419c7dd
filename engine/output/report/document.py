"""The report: its sections in the order of TA Lärm A.2.6, and the two files that are set from them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Block, Blocks
from leitgestand.core.kernels import spread, together

from . import content as stored
from .authored import AuthorsInput, author_blocks, cover_of
from .content import Authored, Content
from .formats.layout import laid_out
from .formats.pdf import write_pdf
from .formats.word import TEMPLATE, write_word
from .maps.atlas import Atlas
from .maps.site import site_of
from .sections import (
    basis,
    closing,
    emission,
    levels,
    map_pages,
    measures,
    prior_load,
    quality,
    receivers,
    site,
    verdict,
)
from .sections.variants import variant_blocks

PDF, WORD = "report.pdf", "report.docx"
SECTIONS = (
    verdict.verdict,
    basis.task,
    basis.basis,
    site.site,
    emission.emission,
    receivers.receivers,
    prior_load.prior_load,
    levels.levels,
    measures.measures,
    quality.quality,
    closing.conditions,
    map_pages.maps,
    closing.provenance,
)


def content_of(findings: Findings) -> Content:
    """Gathers all that the report says of a run."""
    out, spec = Blocks(), findings.study.spec
    for section in SECTIONS:
        section(out, findings)
    title = " – ".join(filter(None, (spec.name, spec.variant)))
    called = {name: findings.called(name) for name in findings.printed["name"]}
    return Content(title, findings.basis, spec.quality == "draft", out.items, site_of(findings), called, out.pictures)


def set_report(out: Path, results: Path, content: Content, authored: Authored, variants: Sequence[Path] = ()) -> None:
    """Writes the PDF and the Word file into `out`. The maps and the comparison come from result folders."""
    atlas = Atlas(content.site, authored, results)
    slots = author_blocks(authored.keys) | {"variants": variant_blocks(results, variants, content.called, atlas)}
    blocks: list[Block] = [own for block in content.blocks for own in slots.get(block.get("name", ""), [block])]
    pictures = dict(content.pictures)
    maps = {place: block for place, block in enumerate(blocks) if block["kind"] == "map"}
    drawn = spread(lambda block: atlas.picture(block["sheet"], block["raster"]), maps.values())
    for (place, block), picture in zip(maps.items(), drawn, strict=True):
        pictures[name := f"map_{place}.jpg"] = picture
        blocks[place] = block | {"kind": "image", "file": name}
    document = laid_out(cover_of(content, authored.keys), blocks)
    together(
        lambda: write_pdf(out / PDF, document, pictures),
        lambda: write_word(out / WORD, document, pictures, authored.files.get(TEMPLATE)),
    )


def prepare_report(folder: Path, findings: Findings, given: AuthorsInput) -> Callable[[], None]:
    """Writes a run's content into the folder that holds its rasters. Gives the step that sets the report from it."""
    content = content_of(findings)
    stored.save(folder, content, authored := given.for_site(content.site))
    return lambda: set_report(folder, folder, content, authored)
