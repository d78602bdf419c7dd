"""What a run knows for its report. The result folder keeps it, so that the report can be set again at any time."""

import json
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from leitgestand.core.blocks import Block
from leitgestand.core.messages import InputError

FILE = "report_content.zip"
FORMAT = 1
_INDEX = "content.json"


@dataclass(frozen=True)
class Authored:
    """What the author adds: the keys of [report], and the content of the files that they name."""

    keys: dict[str, Any] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)  # the template, and the basemap of each sheet


@dataclass(frozen=True)
class Content:
    """The report before it is set."""

    title: str
    basis: str  # what among the input is an estimate
    is_draft: bool
    blocks: list[Block]
    site: dict[str, Any]  # what the maps show
    called: dict[str, str]  # how it names each printed receiver
    pictures: dict[str, bytes]


def save(folder: Path, content: Content, authored: Authored) -> None:
    """Writes the content into a result folder. The same content gives the same file."""
    index = {name: own for name, own in vars(content).items() if name != "pictures"}
    index |= {"format": FORMAT, "keys": authored.keys}
    files = {_INDEX: json.dumps(index, ensure_ascii=False).encode()}
    files |= {f"pictures/{name}": own for name, own in content.pictures.items()}
    files |= {f"authored/{name}": own for name, own in authored.files.items()}
    with zipfile.ZipFile(folder / FILE, "w") as archive:
        for name, own in files.items():
            packing = zipfile.ZIP_DEFLATED if name == _INDEX else zipfile.ZIP_STORED
            archive.writestr(zipfile.ZipInfo(name), own, packing, compresslevel=1)


def load(folder: Path) -> tuple[Content, Authored]:
    """Reads what `save` has written."""
    if not (path := folder / FILE).is_file():
        raise InputError(
            "{path} is missing. Give the result folder of a run; for one of version 0.4 or earlier, run its study "
            "again.",
            path=path,
        )
    try:
        with zipfile.ZipFile(path) as archive:
            index = json.loads(archive.read(_INDEX))
            if index.pop("format") != FORMAT:
                raise InputError("{path} is from a later version. Update the program.", path=path)
            pictures, files = (
                {Path(name).name: archive.read(name) for name in archive.namelist() if name.startswith(kind)}
                for kind in ("pictures/", "authored/")
            )
        authored = Authored(index.pop("keys"), files)
        return Content(**index, pictures=pictures), authored
    except (zipfile.BadZipFile, ValueError, KeyError, TypeError):
        raise InputError("{path} is missing or damaged. Run the study again.", path=path) from None
