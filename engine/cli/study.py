"""The subcommands that compute a study, or a part of it."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from leitgestand.core.german import spoken
from leitgestand.core.messages import Note

from .checked import account_lines, fact_lines, note_lines
from .console import talking
from .options import AsJson, StudyFile
from .verdict import tell_verdict


def run(
    study: StudyFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    as_json: AsJson = False,
) -> None:
    """Compute a study: levels, ratings, operating numbers and maps."""
    with talking(as_json) as console:
        with console.progress() as progress:
            from leitgestand.workflows.run import run

            findings = run(study, out, progress)
        console.notes(findings.notes)
        console.say("done", Note("Results are in {path}.", path=out), verdict=findings.verdict.as_json(spoken))
        if not as_json:
            tell_verdict(console, findings.verdict)


def check(study: StudyFile, as_json: AsJson = False) -> None:
    """Read a study and all its files, and print what was understood. Computes nothing."""
    with talking(as_json) as console:
        from leitgestand.compute.pipeline import notes_of
        from leitgestand.compute.record import understood
        from leitgestand.gis.control_points import control_places
        from leitgestand.gis.loading import load_study
        from leitgestand.gis.surroundings import read_surroundings
        from leitgestand.output.report.authored import read_authors_input

        loaded = load_study(study)
        surroundings = read_surroundings(loaded)
        given = read_authors_input(loaded.spec.report, loaded.path, loaded.crs, tuple(loaded.centre))
        surroundings.warnings.extend(given.warnings)
        control_places(loaded, surroundings, loaded.calibration.measured)
        facts, notes = "\n".join(fact_lines(understood(loaded, surroundings))), notes_of(loaded, surroundings)
        if as_json:
            console.say("info", facts)
            console.notes(notes)
        else:
            print(facts, *account_lines(console.account), *note_lines(notes), sep="\n")
            console.account.clear()
        console.say("done", Note("The study can be run."))


def show(
    study: StudyFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the drawings.")] = Path("drawings"),
    as_json: AsJson = False,
) -> None:
    """Draw each range in plan, sections and 3D, and export its bodies for the 3D view of QGIS."""
    with talking(as_json) as console:
        from leitgestand.gis.loading import load_study
        from leitgestand.output.drawings import write_drawings

        loaded = load_study(study)
        names = write_drawings(loaded, out)
        console.notes({"assumptions": loaded.assumptions(), "warnings": loaded.warnings})
        console.say("done", Note("Wrote {names} to {path}.", names=", ".join(names), path=out), files=names)


def source(
    study: StudyFile,
    situation: Annotated[str, typer.Option(help="range/weapon/zone/stance, such as A1/G/Z150/T.")],
    out: Annotated[Path, typer.Option(metavar="LIST.csv", help="The file to write.")],
    as_json: AsJson = False,
) -> None:
    """Export the partial sources (Table 4) of one emission situation."""
    with talking(as_json) as console:
        from leitgestand.gis.loading import load_study
        from leitgestand.models.registry import sources_of
        from leitgestand.output.staging import check_folder, staged
        from leitgestand.study.source_table import write_source_list

        loaded = load_study(study).uncalibrated()
        chosen = loaded.situation(situation)
        check_folder(out.parent, [out.name], loaded.named_files())
        with console.progress() as progress:
            sources = sources_of(
                chosen, loaded.settings, progress.part(0, 0.8, Note("Tracing {name}", name=chosen.name))
            )
            progress.part(0.8, 1, Note("Writing the list"))
            with staged(out.parent) as aside, (aside / out.name).open("w", encoding="utf-8", newline="") as file:
                write_source_list(sources, file)
        console.notes({"assumptions": loaded.assumptions([chosen]), "warnings": loaded.warnings})
        if len(chosen.aims) > 1:
            template = (
                "{situation} has {count} aims, and the list holds their energy mean. It gives L_AE, but not the peak. "
                "For one aim, add a position that has only that."
            )
            console.say("warning", Note(template, situation=chosen.name, count=len(chosen.aims)))
        console.say("done", Note("Wrote {count} partial sources to {path}.", count=len(sources), path=out))


def levels(
    sources: Annotated[Path, typer.Argument(metavar="LIST.csv", help="Partial sources (Table 4).")],
    points: Annotated[Path, typer.Argument(metavar="POINTS.csv", help="name,x,y,z in the range frame.")],
    ground: Annotated[float, typer.Option(metavar="G", help="0 for hard to 1 for porous ground.")] = 1.0,
    temperature: Annotated[float, typer.Option(help="°C")] = 10.0,
    humidity: Annotated[float, typer.Option(help="% relative")] = 70.0,
    pressure: Annotated[float, typer.Option(help="hPa")] = 1013.25,
) -> None:
    """Print L_AE and L_AFmax of a list of partial sources at points over flat ground."""
    with talking() as console:
        import pandas as pd

        from leitgestand.acoustics.air import Air
        from leitgestand.output.tables import write_csv
        from leitgestand.propagation.levels import Propagator, open_paths
        from leitgestand.study.source_table import read_points, read_source_list
        from leitgestand.study.surroundings_keys import SurroundingsSpec
        from leitgestand.study.toml_files import validated

        validated(
            SurroundingsSpec, {"ground": ground, "temperature": temperature, "humidity": humidity, "pressure": pressure}
        )
        names, places = read_points(points)
        with console.progress() as progress:
            progress.part(0, 0.8, Note("Reading the list"))
            propagator = Propagator(read_source_list(sources), Air(temperature, humidity, pressure))
            found = propagator.levels(open_paths(places, ground), progress=progress.part(0.8, 1, Note("Propagating")))
        write_csv(pd.DataFrame({"name": names, "lae_db": found.exposure, "lafmax_db": found.maximum}), sys.stdout)


def contributions(
    study: StudyFile,
    receiver: Annotated[str, typer.Option(help="Its name, as in levels.csv.")],
    situation: Annotated[str, typer.Option(help="range/weapon/zone/stance, such as A1/G/Z150/T.")],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The file to write.")],
    as_json: AsJson = False,
) -> None:
    """Export every partial source that a receiver hears, with the terms of its attenuation (Table 9)."""
    with talking(as_json) as console:
        from leitgestand.compute.one_receiver import contributions
        from leitgestand.gis.loading import load_study
        from leitgestand.gis.surroundings import read_surroundings
        from leitgestand.output.staging import check_folder, staged
        from leitgestand.output.tables import write_csv

        loaded = load_study(study).uncalibrated()
        chosen, surroundings = loaded.situation(situation), read_surroundings(loaded)
        check_folder(out.parent, [out.name], loaded.named_files())
        with console.progress() as progress:
            table = contributions(loaded, surroundings, chosen, receiver, progress)
        with staged(out.parent) as aside:
            write_csv(table, aside / out.name, decimals=6)
        console.notes({"assumptions": loaded.assumptions([chosen]), "warnings": loaded.warnings})
        if len(chosen.aims) > 1:
            template = (
                "{situation} has {count} aims, and the table holds the one that is loudest at this receiver. "
                "It gives the peak, but not the L_AE of a run, which is their energy mean."
            )
            console.say("warning", Note(template, situation=chosen.name, count=len(chosen.aims)))
        console.say("done", Note("Wrote {count} contributions to {path}.", count=len(table), path=out))


def schema() -> None:
    """Print the JSON Schema of the study file, with which an editor completes and checks it."""
    from leitgestand.study.json_schema import study_schema

    print(json.dumps(study_schema(), indent=1))


COMMANDS = (run, check, schema, show, source, levels, contributions)
