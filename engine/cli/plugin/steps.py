"""The subcommands that serve the plugin, as `python -m leitgestand.cli.plugin`, which keeps them out of --help."""

import json
from pathlib import Path
from typing import Annotated

import typer

from leitgestand.core.messages import Note

from ..console import talking
from ..options import AsJson, StudyFile
from ..verdict import tell_verdict

Out = Annotated[Path, typer.Option(help="The file or folder to write.")]
STEPS = typer.Typer(add_completion=False, pretty_exceptions_enable=False, help="Single steps for the QGIS plugin.")


@STEPS.command()
def plans(study: StudyFile, as_json: AsJson = False) -> None:
    """Give the footprints and bodies of the ranges."""
    with talking(as_json) as console:
        from leitgestand.workflows.single_steps.plans import assumptions_of, plan, read_entries, read_ranges

        warnings: list[Note] = []
        ranges = read_ranges(study, warnings)
        console.notes({"assumptions": assumptions_of(ranges), "warnings": warnings})
        console.say("result", "", ranges=[plan(own) for own in ranges], **read_entries(study))


@STEPS.command("facts")
def what_is_understood(study: StudyFile, as_json: AsJson = False) -> None:
    """Give what `check` prints, as data."""
    with talking(as_json) as console:
        from leitgestand.compute.pipeline import notes_of
        from leitgestand.compute.record import understood
        from leitgestand.gis.loading import load_study
        from leitgestand.gis.surroundings import read_surroundings

        loaded = load_study(study)
        surroundings = read_surroundings(loaded)
        console.notes(notes_of(loaded, surroundings))
        console.say("result", "", facts=understood(loaded, surroundings))


@STEPS.command()
def corrections(study: StudyFile, as_json: AsJson = False) -> None:
    """Fit the calibration of a study, and give its corrections for the variants."""
    with talking(as_json) as console:
        with console.progress() as progress:
            from leitgestand.compute.calibration import calibrated, fit_notes
            from leitgestand.gis.loading import load_study
            from leitgestand.gis.surroundings import read_surroundings

            loaded = load_study(study)
            fitted = calibrated(loaded, read_surroundings(loaded), progress)
        doubts = fitted.warnings[len(loaded.warnings) :]
        console.notes({"assumptions": list(fit_notes(fitted.calibration)), "warnings": doubts})
        found = [own.model_dump(exclude_none=True) for own in fitted.calibration.corrections.values()]
        console.say("result", "", corrections=found)


@STEPS.command()
def receivers(study: StudyFile, out: Out, as_json: AsJson = False) -> None:
    """Write the receivers of a study as a layer."""
    with talking(as_json) as console:
        from leitgestand.gis.loading import load_study
        from leitgestand.output.staging import staged_file
        from leitgestand.workflows.single_steps.layers import write_receivers

        with staged_file(out, study) as new:
            console.notes(write_receivers(load_study(study), new))


@STEPS.command()
def areas(zoning: Path, out: Out, field: str | None = None, mapping: str = "{}", as_json: AsJson = False) -> None:
    """Write the area classes of a zoning layer. The mapping is a JSON object."""
    with talking(as_json) as console:
        from leitgestand.output.staging import staged_file
        from leitgestand.workflows.single_steps.layers import write_areas

        with staged_file(out, zoning) as new:
            console.notes(write_areas(zoning, field, json.loads(mapping), new))


@STEPS.command()
def contours(
    raster: Path, out: Out, palette: str = "levels", level: list[float] | None = None, as_json: AsJson = False
) -> None:
    """Write the contour lines and bands of a GeoTIFF."""
    with talking(as_json):
        from leitgestand.output.staging import staged_file
        from leitgestand.workflows.single_steps.layers import write_contours

        with staged_file(out, raster) as new:
            write_contours(raster, palette, level or [], new)


@STEPS.command()
def points(study: StudyFile, points: Path, out: Out, as_json: AsJson = False) -> None:
    """Write the levels of a study at other points."""
    with talking(as_json) as console:
        from leitgestand.output.staging import staged_file
        from leitgestand.workflows.single_steps.layers import write_levels

        with staged_file(out, study, points) as new, console.progress() as progress:
            notes = write_levels(study, points, new, progress)
        console.notes(notes)


@STEPS.command()
def preview(study: StudyFile, out: Path | None = None, as_json: AsJson = False) -> None:
    """Give the verdict of a draft at the receivers, and write them as a layer if asked."""
    with talking(as_json) as console:
        from leitgestand.compute.verdict.evidence import Evidence
        from leitgestand.compute.verdict.judging import judge
        from leitgestand.output.staging import staged_file
        from leitgestand.workflows.single_steps.preview import preview, write_preview

        with console.progress() as progress:
            findings = preview(study, progress)
        if out:
            with staged_file(out, study) as new:
                write_preview(findings, new)
        console.notes(findings.notes)
        tell_verdict(console, judge(Evidence(findings.tables, findings.record), is_preview=True))


@STEPS.command()
def shots(rules: Path, shots: Path, out: Out, as_json: AsJson = False) -> None:
    """Rate a file of shots."""
    with talking(as_json) as console:
        from leitgestand.workflows.single_steps.shots import rate_shots

        with console.progress() as progress:
            warnings = rate_shots(rules, shots, out, progress)
        console.notes({"warnings": warnings})


@STEPS.command("retell")
def notes_in_brief(record: Path, as_json: AsJson = False) -> None:
    """Give the assumptions and warnings of a run.json in the user's language, short enough for a map."""
    with talking(as_json) as console:
        from leitgestand.workflows.single_steps.notes import in_brief, notes_in

        console.say("result", "", brief=in_brief(notes_in(json.loads(record.read_text("utf-8")))))


@STEPS.command()
def translate(table: Path, out: Out, as_json: AsJson = False) -> None:
    """Copy a result table with our own words in German."""
    with talking(as_json):
        from leitgestand.output.staging import staged_file
        from leitgestand.workflows.single_steps.notes import translate_table

        with staged_file(out) as new:
            translate_table(table, new)


@STEPS.command()
def serve(as_json: AsJson = False) -> None:
    """Answer the map tools' questions, one JSON line each, until standard input ends."""
    with talking(as_json, reads_input=True) as console:
        from .server import serve

        serve(console)
