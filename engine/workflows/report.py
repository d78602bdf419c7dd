"""Sets the report again from stored results: with other texts, basemap or template, or with variants beside them."""

import json
from collections.abc import Sequence
from pathlib import Path

import pyproj

from leitgestand.core.messages import Note, blamed
from leitgestand.core.sections import Section
from leitgestand.output import german_tables
from leitgestand.output.folder import FILES, GERMAN_CSV
from leitgestand.output.report import content as stored
from leitgestand.output.report.authored import read_authors_input
from leitgestand.output.report.document import PDF, WORD, set_report
from leitgestand.output.report.maps.site import RANGES
from leitgestand.output.staging import check_folder, keep_edited_report, staged
from leitgestand.output.stored_verdict import stored_evidence
from leitgestand.study.report_keys import ReportSpec
from leitgestand.study.text_files import decode, read_bytes
from leitgestand.study.toml_files import MOST_MEGABYTES, parse_toml, validated


class _ReportTable(Section):
    report: ReportSpec


def _keys_in(path: Path) -> ReportSpec:
    """The table [report] of a TOML file, whatever else that holds."""
    text = decode(read_bytes(path, MOST_MEGABYTES), path)
    with blamed(path):
        return validated(_ReportTable, {key: own for key, own in parse_toml(text).items() if key == "report"}).report


def write_again(
    results: Path, out: Path, variants: Sequence[Path] = (), keys: Path | None = None, german_csv: bool = False
) -> list[Note]:
    """Writes the report of a result folder into `out`, and gives the warnings. Nothing is computed.

    The [report] of the file `keys` takes the place of the stored one, for good if `out` is the result folder.
    """
    with stored_evidence(results) as evidence:
        record = dict(evidence.record)
    content, authored = stored.load(results)
    warnings, inputs = list[Note](), list[Path]()
    if keys:
        west, south, east, north = content.site["sheets"][RANGES]
        centre = ((west + east) / 2, (south + north) / 2)
        given = read_authors_input(_keys_in(keys), keys, pyproj.CRS(record["crs"]), centre)
        authored, warnings, inputs = given.for_site(content.site), given.warnings, [keys, *given.files]
    is_in_place = out.resolve() == results.resolve()
    wants_csv = german_csv or authored.keys.get("german_csv")
    has_csv = is_in_place and (results / GERMAN_CSV[0]).is_file()
    tables = german_tables.stored_tables(results) if wants_csv and not has_csv else {}
    names = [PDF, WORD, *(["run.json", stored.FILE] * is_in_place), *(GERMAN_CSV if tables else ())]
    check_folder(out, names, inputs)
    with staged(out) as aside:
        set_report(aside, results, content, authored, variants)
        german_tables.write_german_csv(tables, aside)
        if is_in_place:
            stored.save(aside, content, authored)
            record["files"] = [name for name in FILES if name in record["files"] or (aside / name).is_file()]
            (aside / "run.json").write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", "utf-8")
        warnings += keep_edited_report(out, aside)
    return warnings
