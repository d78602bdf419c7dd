"""What `leitgestand variants` writes."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from leitgestand import __version__
from leitgestand.output import styles
from leitgestand.output.ownership import files_of_variants
from leitgestand.output.staging import check_folder, staged
from leitgestand.output.tables import write_csv
from leitgestand.output.variants.maps import difference_maps
from leitgestand.output.variants.stored import StoredRun, changes, read_runs
from leitgestand.output.variants.table import compare_runs
from leitgestand.output.writers import write_raster

RECORD, TABLE, CHANGES = "variants.json", "variants.csv", "variant_changes.csv"


def write_variants(folders: Sequence[Path], out: Path, speak: Callable[[Any], str] = format) -> dict[str, Any]:
    """Compares result folders with the first, and writes tables and difference maps. Gives the content of `RECORD`.

    `speak` puts the titles and warnings into words.
    """
    base, *others = runs = read_runs(folders)
    table, maps, rasters, warnings = compare_runs(runs), [], {}, []
    for number, run in enumerate(others, 1):
        found, notes = difference_maps(base, run)
        warnings += notes
        for name, own in found.items():
            rasters[file := f"difference_{number}_{name}.tif"] = (own, run)
            maps.append({"variant": speak(run.title), "number": number, "map": name, "file": file})
    table = replace(table, warnings=[*warnings, *table.warnings])
    files = [RECORD, TABLE, CHANGES, *rasters, *(Path(file).with_suffix(".qml").name for file in rasters)]
    record = {
        "version": __version__,
        "folders": [str(folder.resolve()) for folder in folders],
        "table": table.as_json(speak),
        "maps": maps,
        "has_estimates": any(run.evidence.record["assumptions"] for run in runs),
        "files": files,
    }
    check_folder(out, files, (), outdated := files_of_variants(out))
    with staged(out, outdated) as aside:
        write_csv(table.as_numbers(speak), aside / TABLE)
        write_csv(pd.concat([_changes(base, run, speak) for run in others]), aside / CHANGES)
        for file, (own, run) in rasters.items():
            assumptions = dict.fromkeys(text for each in (base, run) for text in each.evidence.record["assumptions"])
            description = " ".join([f"leitgestand {__version__}. {run.title} less {base.title}.", *assumptions])
            write_raster(aside / file, *own, styles.raster_style(styles.palette("differences")), description)
        (aside / RECORD).write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", "utf-8")
    return record


def _changes(base: StoredRun, run: StoredRun, speak: Callable[[Any], str]) -> pd.DataFrame:
    """Every level of a variant beside that of the base."""
    names = {name: f"{name}_db" for name in ("base", "level", "change", "doubt")}
    table = changes(base, run).rename(columns=names).sort_index().reset_index()
    table.insert(0, "variant", speak(run.title))
    estimates = dict.fromkeys([*base.evidence.estimates, *run.evidence.estimates])
    return table.assign(quantity=table["quantity"].str.removesuffix("_db"), basis="; ".join(estimates))
