"""leitgestand:compare_variants tabulates and maps how the results of variants differ from those of their base."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis import core

from ..i18n import tr, translatable
from ..processing.algorithm import Algorithm
from ..processing.job import Job
from ..results.layers import ResultLayer, estimate_mark, load_on_completion, raster_titles, record_of
from ..results.publish import aside, refuse_locked
from ..study.variants import SUBFOLDER


class CompareVariants(Algorithm):
    NAME, GROUP = "compare_variants", "control"
    TITLE = translatable("Compare the results of variants")
    HELP = translatable(
        "Puts the noise maps of the base and of its variants side by side: conflicts, levels at the deciding "
        "receivers, allowed exercises, and who gets louder. Each variant gets maps of its levels less those of the "
        "base: blue is quieter. Nothing is computed, so run 'Noise map' for each of them first."
    )

    def define(self) -> None:
        self.add_folder("RESULTS", tr("Result folder of the base"), suggest="base_folder")
        title = tr("Result folders of the variants, one a line")
        hint = tr("If it is empty: all in the subfolder 'variants' of the base.")
        self.add(core.QgsProcessingParameterString("VARIANTS", title, None, True, True), hint=hint)
        self.add_result_folder()
        self.addOutput(core.QgsProcessingOutputFile("TABLE", tr("Table of the variants")))
        self.addOutput(core.QgsProcessingOutputString("TABLE_JSON", tr("Table of the variants as JSON")))

    def work(self, job: Job) -> dict[str, Any]:
        base, folder = job.path("RESULTS"), job.path("OUTPUT")
        record_of(base)
        if (folder / "run.json").exists():
            text = tr("{folder} holds the results of a noise map. Choose another folder for the comparison.")
            raise core.QgsProcessingException(text.format(folder=folder))
        others, earlier = _variants(job, base), _files_in(folder)
        refuse_locked((folder / name for name in earlier), job.context)
        with aside(folder) as new:
            found = job.run("variants", base, *others, "--out", new)["comparison"]
            job.publish(new, folder, earlier)
        for row in found["table"]["rows"]:
            job.feedback.pushInfo(f"{row['title']}: {' | '.join(row['cells'])}")
        load_on_completion(_layers(found, folder), job.context, (tr("Comparison of the variants"), folder, None))
        job.tell_place(tr("The tables and maps are in {path}."), folder)
        table = json.dumps(found["table"], ensure_ascii=False)
        return {"OUTPUT": str(folder), "TABLE": str(folder / "variants.csv"), "TABLE_JSON": table}


def _variants(job: Job, base: Path) -> list[Path]:
    lines = filter(None, (line.strip().strip('"') for line in job.get("String", "VARIANTS").splitlines()))
    given = [Path(line).absolute() for line in lines]
    if not (folders := given or sorted(path.parent for path in (base / SUBFOLDER).glob("*/run.json"))):
        text = tr("{folder} holds no results of variants. Compute one, or give its result folder.")
        raise core.QgsProcessingException(text.format(folder=base / SUBFOLDER))
    return folders


def _files_in(folder: Path) -> list[str]:
    """The files of the folder's last comparison."""
    try:
        names = json.loads((folder / "variants.json").read_text("utf-8"))["files"]
        return [name for name in names if Path(name).name == name]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _layers(found: Mapping[str, Any], folder: Path) -> list[ResultLayer]:
    """The difference maps from the bottom to the top. Only one is shown: the last variant's first."""
    maps = sorted(found["maps"], key=lambda own: -own["number"])[::-1]
    base, mark = found["table"]["columns"][0], estimate_mark(found["has_estimates"])
    return [
        ResultLayer(
            Path(own["file"]).stem,
            str(folder / own["file"]),
            f"{own['variant']} − {base}: {raster_titles()[own['map']]}{mark}",
            own is maps[-1],
        )
        for own in maps
    ]
