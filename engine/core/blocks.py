"""The report as a list of blocks, from which both the PDF and the Word file are set."""

import io
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cell = str | dict[str, str]
Block = dict[str, Any]


def alarm(text: str, applies: bool) -> Cell:
    """Gives a table's cell, which is red if `applies`, as where a limit is exceeded."""
    return {"alarm": text} if applies else text


def as_png(figure: "Figure", dpi: int = 200) -> bytes:
    """Draws a figure into a file."""
    figure.savefig(picture := io.BytesIO(), format="png", dpi=dpi, pil_kwargs={"compress_level": 1})
    return picture.getvalue()


class Blocks:
    """Collects a document's blocks in `items`. Their pictures are in `pictures`, by name.

    In a text that is `ours`, and in a column's title, L_AFmax gets a subscript, and {@key} becomes the number of the
    heading with that key. Any text that holds a user's words is not `ours`, and is printed as it is. Captions of
    tables and titles of pictures are ours.
    """

    def __init__(self) -> None:
        self.pictures: dict[str, bytes] = {}
        self.items: list[Block] = []

    def heading(self, text: str, level: int = 1, new_page: bool = False, key: str = "") -> None:
        """Adds a numbered heading."""
        self.items.append({"kind": "heading", "text": text, "level": level, "new_page": new_page, "key": key})

    def text(self, text: str, ours: bool = True) -> None:
        """Adds a paragraph."""
        self.items.append({"kind": "text", "text": text, "ours": ours})

    def banner(self, text: str, state: str) -> None:
        """Adds a verdict's headline, in the colour of its state."""
        self.items.append({"kind": "banner", "text": text, "state": state})

    def box(self, text: str) -> None:
        """Adds a paragraph in a box."""
        self.items.append({"kind": "box", "text": text})

    def bullets(self, items: Iterable[str], ours: bool = False, numbered: bool = False) -> None:
        """Adds a list."""
        self.items.append({"kind": "list", "items": list(items), "ours": ours, "numbered": numbered})

    def table(
        self,
        caption: str,
        header: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        wide: Sequence[int] = (0,),
        ours: bool = True,
    ) -> None:
        """Adds a numbered table. The columns `wide` hold text and share the room that the others leave.

        `ours` says whether the columns' titles are. The cells never are.
        """
        cells = [list(row) for row in rows]
        texts = [[cell if isinstance(cell, str) else cell["alarm"] for cell in row] for row in cells]
        columns = range(len(header))
        numeric = [
            at not in wide and all(re.fullmatch(r"[-−+–±≈()\d,*% ]*", row[at]) for row in texts) for at in columns
        ]
        table = {
            "header": list(header),
            "rows": cells,
            "ours": ours,
            "numeric": numeric,
            "widths": [int(at in wide) for at in columns],
        }
        self.items.append({"kind": "table", "caption": caption, **table})

    def image(self, picture: bytes, title: str, caption: str = "") -> None:
        """Adds a PNG file with its title and caption."""
        self.pictures[name := f"figure_{len(self.pictures)}.png"] = picture
        self.items.append({"kind": "image", "file": name, "title": title, "caption": caption})

    def map(self, sheet: str, title: str, caption: str = "", raster: str = "") -> None:
        """Adds a map that fills a page. It is drawn when the report is set, from the result raster of this name."""
        self.items.append({"kind": "map", "sheet": sheet, "raster": raster, "title": title, "caption": caption})

    def slot(self, name: str) -> None:
        """Keeps a place for what is known only when the report is set, such as the author's texts."""
        self.items.append({"kind": "slot", "name": name})

    def blank(self, what: str) -> None:
        """Adds a visible blank for a text that the author has not given."""
        self.items.append({"kind": "blank", "text": what})
