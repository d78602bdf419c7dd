"""The comparison of variants, from their result folders."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from leitgestand.compute.verdict.judging import judge
from leitgestand.core.blocks import Block, Blocks, alarm
from leitgestand.core.german import in_german, say

from ...variants.maps import difference_maps
from ...variants.stored import StoredRun, read_runs
from ...variants.table import compare_runs
from ..maps.atlas import Atlas
from ..maps.site import GRID
from .map_pages import title_of

COLUMNS = 4  # variants beside the base


def _base_first(results: Path, others: Sequence[Path]) -> list[StoredRun]:
    runs = read_runs([results, *others])
    bases = [run.folder for run in runs if not run.evidence.record.get("variant")]
    if not bases or bases[0] == results:
        return runs
    return read_runs([bases[0], *(run.folder for run in runs if run.folder != bases[0])])


def variant_blocks(results: Path, others: Sequence[Path], called: Mapping[str, str], atlas: Atlas) -> list[Block]:
    """Compares the report's results with other folders. The atlas gets the difference maps."""
    if not others:
        return []
    out, runs = Blocks(), _base_first(results, others)
    base, titles = runs[0], [in_german(run.title) for run in runs]
    out.heading("Vergleich der Varianten", level=2)
    own = next(title for title, run in zip(titles, runs, strict=True) if run.folder == results)
    out.text(
        f"Alle anderen Abschnitte gelten für „{own}“. In Klammern steht die Änderung gegenüber „{titles[0]}“.",
        ours=False,
    )
    verdicts = [judge(run.evidence) for run in runs]
    rows = (
        (
            title,
            ", ".join(run.evidence.record.get("drawn", ())) or "–",
            alarm(say(found.headline), found.state == "exceeded"),
        )
        for title, run, found in zip(titles, runs, verdicts, strict=True)
    )
    out.table(
        "Die Varianten und ihre Beurteilung", ("Variante", "Eigene Bauwerke", "Beurteilung"), rows, wide=(0, 1, 2)
    )
    table = compare_runs(runs, called).as_json(in_german)
    for start in range(1, len(runs), COLUMNS):
        shown = [0, *range(start, min(start + COLUMNS, len(runs)))]
        cells = ((row["title"], *(alarm(row["cells"][at], row["alarms"][at]) for at in shown)) for row in table["rows"])
        out.table(
            "Die Varianten nebeneinander",
            ("", *(titles[at] for at in shown)),
            cells,
            wide=range(len(shown) + 1) if max(map(len, titles)) > 16 else (0,),
            ours=False,
        )
    doubts, pages = list(table["warnings"]), Blocks()
    for number, run in enumerate(runs[1:], 1):
        maps, notes = difference_maps(base, run)
        doubts += map(say, notes)
        for name in [own for own in maps if own != "lafmax"] * (GRID in atlas.site["sheets"]):
            atlas.differences[key := f"{number} {name}"] = maps[name]
            pages.map(GRID, f"Änderung: {title_of(name)}.", f"„{titles[number]}“ abzüglich „{titles[0]}“.", key)
    if doubts:
        out.bullets(doubts)
    return [*out.items, *pages.items]
