"""A study with all its inputs, written from an algorithm's layers; and a run whose results replace earlier ones."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import Any

from qgis import core

from ..common.compat import LINES, POINTS, POLYGONS, TABLES
from ..common.main_thread import on_main_thread
from ..i18n import tr
from ..results.earlier_results import archive_for, files_of_run
from ..results.layers import load_on_completion, raster_titles, record_of, result_layers, title_of, usual_files
from ..results.layout import outdate_layouts
from ..results.publish import refuse_locked
from ..study import schema, tables, variants
from ..study.built import BUILT_ROLES, with_built
from ..study.export import called, write_raster, write_vector
from ..study.study_file import Site, study_text
from .algorithm import Algorithm
from .job import Job
from .named_files import INPUTS, earlier_copies
from .verdict_outputs import add_verdict_outputs, verdict_outputs

REACH = 5000.0  # m, where the method ends
TERRAIN_MARGIN = 600.0  # m around all that needs ground: the engine's own margin, and some cells
TERRAIN_UNITS = (None, "m", "dm", "cm", "mm", "ft")
_RECEIVER_LAYERS = ("buildings", "receivers", "settlements", "building_edges")
_LAYERS = (*_RECEIVER_LAYERS, "areas", "walls", "ground")
INPUT_FILES = [
    f"{INPUTS}/{name}"
    for name in (
        "exercises.csv",
        "exercises.xlsx",
        "calibration.csv",
        "calibration.xlsx",
        "terrain.tif",
        *(f"{k}.gpkg" for k in _LAYERS),
    )
]


def add_surroundings(algorithm: Algorithm, *, advanced_edges: bool) -> None:
    """Adds the parameters from which receivers and their area classes come."""
    algorithm.add_layer("BUILDINGS", tr("Buildings"), POLYGONS, optional=True)
    edges: dict[str, Any] = {"optional": True, "advanced": advanced_edges}
    algorithm.add_layer("BUILDING_EDGES", tr("Building edges (lines)"), LINES, **edges)
    algorithm.add_layer("SETTLEMENTS", tr("Settlement areas"), POLYGONS, **edges)
    algorithm.add_layer("AREAS", tr("Zoning or land use"), POLYGONS, optional=True)
    algorithm.add_key("DEFAULT_AREA", "surroundings.default_area", unset=tr("none: no conflict there"))
    algorithm.add_key("RECEIVER_HEIGHT", "surroundings.receiver_height", optional=True, advanced=True)
    for name in ("height_field", "storeys_field"):
        key = schema.key(f"surroundings.{name}")
        field = core.QgsProcessingParameterField(
            name.upper(), key.title, parentLayerParameterName="BUILDINGS", optional=True
        )
        algorithm.add(field, advanced=True, hint=key.help)


def add_terrain_unit(algorithm: Algorithm) -> None:
    title, found = tr("Unit of the terrain's heights"), tr("as the data tell")
    algorithm.add_choice("TERRAIN_UNIT", f"{title} (unit)", [unit or found for unit in TERRAIN_UNITS], advanced=True)


def add_readings(algorithm: Algorithm) -> None:
    """Adds the parameters that say how the layers' heights are meant. Their titles hold the keys that messages name."""
    found = tr("as the data tell")
    add_terrain_unit(algorithm)
    for name in ("building_datum", "receiver_datum"):
        path = f"surroundings.{name}"
        algorithm.add_key(name.upper(), path, unset=found, title=f"{schema.key(path).title} ({name})", advanced=True)


def add_points(algorithm: Algorithm, name: str, *, optional: bool) -> None:
    hint = tr("The fields name, height, area, prior_day and prior_night (prior load in dB) are optional.")
    title = tr("Receivers (points)")
    algorithm.add_layer(name, title, POINTS, optional=optional, hint=hint, suggest="receivers")


def add_positions(algorithm: Algorithm) -> None:
    hint = tr(
        "Points, or rows with x and y, that change stations or add positions. The fields range and name say which."
    )
    algorithm.add_layer("POSITIONS", tables.title("positions"), TABLES, optional=True, advanced=True, hint=hint)


def add_variant(algorithm: Algorithm) -> None:
    hint = tr("The rows that name it in the field in_variant count in place of the base's rows of the same name.")
    parameter = core.QgsProcessingParameterString("VARIANT", tr("Variant; else the base"), optional=True)
    algorithm.add(parameter, suggest="variant", hint=hint)


def _check_variant(job: Job, *, is_whole_site: bool) -> None:
    """Tells of a variant of which no row was read: a mistyped name, or one that still equals the base."""
    if job.has_rows_of_variant:
        return
    project = job.context.project()
    known = [] if project is None else on_main_thread(lambda: variants.names(project))
    if job.variant.casefold() not in map(str.casefold, known):
        text = tr("No row belongs to a variant '{name}'. Check the name, or leave it empty for the base.")
        raise core.QgsProcessingException(text.format(name=job.variant))
    if is_whole_site:
        text = tr("The variant '{name}' has no rows of its own in the chosen layers, so it equals the base.")
        job.feedback.pushWarning(text.format(name=job.variant))


def add_built(algorithm: Algorithm) -> None:
    """Adds the layers of what is drawn on the site, and of the changes to the ranges' parts."""
    for role, kind, hint in (
        (
            "structures",
            LINES,
            tr("With the fields name, kind (wall, berm or baffle) and height. What is empty is assumed."),
        ),
        ("roofs", POLYGONS, tr("With the fields name and bottom, the clear height. What is empty is assumed.")),
        (
            "parts",
            TABLES,
            tr("Rows that change a built-in part of a range, or add one. The fields range and name say which."),
        ),
    ):
        algorithm.add_layer(role.upper(), tables.title(role), kind, optional=True, advanced=True, hint=hint)


def with_own_positions(job: Job, site: Site) -> Site:
    """The site with those of the firing positions, parts, structures and roofs that the job has."""
    sources = {role: job.source(role.upper()) for role in BUILT_ROLES if job.has(role.upper())}
    return with_built(site, sources, job.context.transformContext(), job.feedback.pushWarning)


def write_surroundings(job: Job, site: Site, folder: Path, mapped: core.QgsRectangle | None) -> dict[str, Any]:
    """Write each layer that the job has into `folder`/inputs. Returns the keys of [surroundings]."""
    transforms, needed = job.context.transformContext(), site.around(300)
    keys: dict[str, Any] = {}
    job.feedback.setProgressText(tr("Saving the layers"))
    for key in (key for key in _LAYERS if job.has(key.upper())):
        source, path = job.source(key.upper()), folder / INPUTS / f"{key}.gpkg"
        # Twice the reach, as the engine reads it, so that it can count what it leaves out. It refuses a far receiver.
        near = None if key == "receivers" else site.around(2 * REACH)
        extents = write_vector(source, path, site.crs, near, transforms, job.feedback)
        for extent in extents if key in _RECEIVER_LAYERS else ():
            needed.combineExtentWith(extent)
        keys[key] = f"{INPUTS}/{path.name}"
        job.call(path, source.sourceName())
    if job.has("TERRAIN"):
        needed.combineExtentWith(mapped or needed)
        keys["terrain"] = write_terrain(job, site, folder, needed)
    for key in (key for key in ("building_datum", "receiver_datum") if job.has(key.upper())):
        keys[key] = job.choice(key.upper(), f"surroundings.{key}", may_be_unset=True)
    keys["default_area"] = job.choice("DEFAULT_AREA", "surroundings.default_area", may_be_unset=True)
    keys["receiver_height"] = job.get("Double", "RECEIVER_HEIGHT") if job.has("RECEIVER_HEIGHT") else None
    return keys | {key: job.get("String", key.upper()) or None for key in ("height_field", "storeys_field")}


def write_terrain(job: Job, site: Site, folder: Path, needed: core.QgsRectangle) -> str:
    """Writes the job's terrain into `folder`/inputs, as far as it is `needed`. Returns the value of its key."""
    terrain, path = job.raster("TERRAIN"), folder / INPUTS / "terrain.tif"
    window = needed.intersect(site.around(REACH)).buffered(TERRAIN_MARGIN)
    write_raster(terrain, path, (window, site.crs), job.context.transformContext(), job.feedback)
    unit = TERRAIN_UNITS[job.get("Enum", "TERRAIN_UNIT")]
    if unit not in (None, "m"):  # the dialog keeps it, also when the layer changes
        text = tr("The heights of {layer} count as {unit}, as chosen under the advanced parameters.")
        job.feedback.pushWarning(text.format(layer=called(terrain.name()), unit=unit))
    job.call(path, terrain.name())
    return f"{INPUTS}/{path.name}" + (f"|unit={unit}" if unit else "")


def write_first_exercises(site: Site, folder: Path) -> Path:
    """Writes a table with one exercise for each range, for a step that needs a study and no levels."""
    rows, path = [tables.first_exercise(entry) for entry in site.ranges], folder / "exercises.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([rows[0], *([row[key] for key in rows[0]] for row in rows)])
    return path


def write_study(job: Job, folder: Path, site: Site, study: dict[str, Any]) -> Path:
    path = folder / "study.toml"
    if job.variant:
        _check_variant(job, is_whole_site="rating" in study)
        study = {**study, "variant": job.variant}
    path.write_text(
        study_text({"name": "–", "crs": site.crs.authid() or site.crs.toWkt(), **study, **site.drawn}), "utf-8"
    )
    job.names |= {f"{path}: {role} ": f"{tables.title(role)}: " for role in site.drawn}
    job.names |= {f"{path}: ranges ": tr("Range "), f"{path}: ": "", str(path): tr("Study")}
    return path


def add_run_outputs(algorithm: Algorithm) -> None:
    for name, title in raster_titles().items():
        algorithm.addOutput(core.QgsProcessingOutputRasterLayer(name.upper(), title))
    algorithm.addOutput(core.QgsProcessingOutputVectorLayer("RECEIVERS", tr("Receivers")))
    algorithm.addOutput(core.QgsProcessingOutputVectorLayer("CONTOURS", tr("Contours LAFmax")))
    algorithm.addOutput(core.QgsProcessingOutputFile("OPERATING_NUMBERS", tr("Operating numbers")))
    algorithm.addOutput(core.QgsProcessingOutputFile("REPORT", tr("Report")))
    algorithm.addOutput(core.QgsProcessingOutputVectorLayer("LOUDEST_AIMS", tr("Loudest station and aim")))
    add_verdict_outputs(algorithm)


def run_into(job: Job, study: Path, new: Path, folder: Path, *, may_replace: bool = False) -> dict[str, Any]:
    """Run a study into `new`, move all of that into `folder`, and load it. The study may itself lie in `new`.

    The results of a study of another name move into a subfolder, unless the user has said that it `may_replace` them.
    """
    is_saved = study.parent == new
    earlier = files_of_run(folder)
    if is_saved and (folder / study.name).exists():  # which is the plugin's own
        earlier += [study.name, *INPUT_FILES, *earlier_copies(folder)]
    refuse_locked((folder / name for name in (*earlier, *usual_files())), job.context)
    said = job.run("run", study, "--out", new)
    record = record_of(new)
    inputs = job.inputs if is_saved else [study.parent / name for name in record["checksums"]]
    archive = None if may_replace else archive_for(folder, title_of(record))
    job.publish(new, folder, earlier, inputs, archive)
    if archive is not None:
        text = tr("The folder held the results of another study. They are now in {path}.")
        job.feedback.pushWarning(text.format(path=archive))
    if (project := job.context.project()) is not None:
        for name in on_main_thread(lambda: outdate_layouts(project, folder)):
            text = tr(
                "The layout '{name}' showed the earlier results. Run 'Print layout' again to renew its map and notes."
            )
            job.feedback.pushWarning(text.format(name=name))
    layers = result_layers(folder)
    load_on_completion(layers, job.context, (title_of(record), folder, folder / study.name if is_saved else study))
    sources = {layer.key.upper().replace("CONTOUR_LINES_LAFMAX", "CONTOURS"): layer.source for layer in layers}
    files = {"OUTPUT": folder, "OPERATING_NUMBERS": folder / "operating_numbers.csv", "REPORT": folder / "report.pdf"}
    job.tell_place(tr("The results and the report are in {path}."), folder)
    outputs = {key: source for key, source in sources.items() if job.algorithm.outputDefinition(key)}
    return outputs | {key: str(path) for key, path in files.items()} | verdict_outputs(job, said)
