"""What only the author can know: the title page, the task, and the files that [report] names."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyproj

from leitgestand.core.blocks import Block, Blocks
from leitgestand.core.messages import Note, blamed
from leitgestand.gis.basemap import Basemap, open_basemaps
from leitgestand.gis.files.sources import Source
from leitgestand.study.report_keys import ReportSpec
from leitgestand.study.text_files import local_path

from .content import Authored, Content
from .formats.layout import Cover
from .formats.word import TEMPLATE
from .formats.word_template import read_template
from .maps.atlas import basemaps

_ON_COVER = {
    "number": "Bericht Nr.",
    "date": "Datum",
    "client": "Auftraggeber",
    "applicant": "Antragsteller",
    "institution": "Institution",
    "author": "Verantwortliche Bearbeitung",
}


@dataclass(frozen=True)
class AuthorsInput:
    """The keys of [report], with the files that they name opened and checked."""

    spec: ReportSpec
    pictures: list[Basemap]
    template: bytes | None
    files: list[Path]
    warnings: list[Note]

    def for_site(self, site: Mapping[str, Any]) -> Authored:
        """Gives what is kept of it, with the basemap cut to the site's sheets."""
        files = basemaps(self.pictures, site) if self.pictures else {}
        keys = self.spec.model_dump(exclude={"basemap", "template"}, exclude_none=True)
        return Authored(keys, files | ({TEMPLATE: self.template} if self.template else {}))


def read_authors_input(spec: ReportSpec, path: Path, crs: pyproj.CRS, centre: tuple[float, float]) -> AuthorsInput:
    """Opens the basemap and the template that the file at `path` names, for a site around `centre`."""
    warnings: list[Note] = []
    with blamed(f"{path}: report, basemap"):
        pictures = open_basemaps([Source.parse(text, path.parent) for text in spec.basemaps], crs, centre, warnings)
    template, files = None, [own.path for own in pictures]
    if pictures and not spec.basemap_credit:
        warnings.append(Note("The basemap's source is a blank on the maps. Give basemap_credit under [report]."))
    if spec.template:
        with blamed(f"{path}: report, template"):
            files.append(local_path(spec.template, path.parent))
            template = read_template(files[-1], warnings)
    return AuthorsInput(spec, pictures, template, files, warnings)


def cover_of(content: Content, keys: Mapping[str, Any]) -> Cover:
    """Gives the title page. What the author has not given is empty."""
    given = {key: str(keys.get(key, "")).strip() for key in _ON_COVER}
    remarks = ["Entwurf: mit verminderter Genauigkeit gerechnet, nicht für die Genehmigungsakte."] * content.is_draft
    remarks += [f"In die Ergebnisse gehen ein: {content.basis}."] * bool(content.basis)
    footer = [*[f"Bericht {given['number']}"] * bool(given["number"]), content.title]
    footer += [f"Grundlage: {content.basis}"] * bool(content.basis)
    fields = [("Anlage", content.title), *((title, given[key]) for key, title in _ON_COVER.items())]
    return Cover(content.title, fields, remarks, " · ".join(footer), given | {"title": content.title})


def author_blocks(keys: Mapping[str, Any]) -> dict[str, list[Block]]:
    """Gives the blocks for the slots of the author's texts and signature."""
    slots = {name: Blocks() for name in ("task", "operation", "signature")}
    for name in ("task", "operation"):
        for line in filter(None, map(str.strip, keys.get(name, "").splitlines())):
            slots[name].text(line, ours=False)
    if not slots["task"].items:
        slots["task"].blank("Anlass und Aufgabenstellung")
    signer = ", ".join(filter(None, (keys.get(key, "").strip() for key in ("author", "institution"))))
    slots["signature"].box("Ort, Datum und Unterschrift:\n\n\n" + signer)
    return {name: own.items for name, own in slots.items()}
