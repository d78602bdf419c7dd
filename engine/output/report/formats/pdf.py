"""report.pdf. It needs no network and no system font."""

import json
import tempfile
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

import matplotlib
import typst


def write_pdf(path: Path, document: Mapping[str, Any], pictures: Mapping[str, bytes]) -> None:
    """Writes a document that is `laid_out` as a PDF."""
    with tempfile.TemporaryDirectory(prefix="leitgestand-") as name:
        folder = Path(name)
        for file, picture in pictures.items():
            (folder / file).write_bytes(picture)
        (folder / "content.json").write_text(json.dumps(document), "utf-8")
        (folder / "report.typ").write_bytes((resources.files(__package__) / "report.typ").read_bytes())
        fonts = [str(Path(matplotlib.get_data_path()) / "fonts" / "ttf")]
        pdf = typst.compile(str(folder / "report.typ"), root=name, font_paths=fonts, ignore_system_fonts=True)
    assert isinstance(pdf, bytes)
    path.write_bytes(pdf)
