"""report.pdf. It needs no network and no system font."""

import json
import tempfile
from importlib import resources
from pathlib import Path

import matplotlib
import typst

from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks

from . import closing_sections, input_sections, measure_sections, result_sections, weapon_sections

SECTIONS = (
    result_sections.verdict,
    input_sections.site,
    input_sections.emission,
    input_sections.receivers,
    weapon_sections.calibration,
    result_sections.levels,
    result_sections.maps,
    measure_sections.measures,
    closing_sections.uncertainty,
    closing_sections.conditions,
    closing_sections.provenance,
)


def write_report(path: Path, findings: Findings) -> None:
    """Writes the report of a run as a PDF."""
    with tempfile.TemporaryDirectory(prefix="leitgestand-") as name:
        folder = Path(name)
        out = Blocks(folder)
        for section in SECTIONS:
            section(out, findings)
        title = " – ".join(filter(None, (findings.study.spec.name, findings.study.spec.variant)))
        footer = title + f" · Grundlage: {findings.basis}" * bool(findings.basis)
        (folder / "content.json").write_text(
            json.dumps({"title": title, "footer": footer, "blocks": out.items}), "utf-8"
        )
        (folder / "report.typ").write_bytes((resources.files(__package__) / "report.typ").read_bytes())
        fonts = [str(Path(matplotlib.get_data_path()) / "fonts" / "ttf")]
        pdf = typst.compile(str(folder / "report.typ"), root=name, font_paths=fonts, ignore_system_fonts=True)
    assert isinstance(pdf, bytes)
    path.write_bytes(pdf)
