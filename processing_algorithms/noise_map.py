"""leitgestand:noise_map writes a study from layers, and runs it."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis import core

from ..common.compat import LINES, POLYGONS, TABLES
from ..i18n import tr, tr_in, translatable
from ..processing.algorithm import Algorithm
from ..processing.job import Job
from ..processing.named_files import INPUTS, weapons_of, with_copies
from ..processing.study_folder import (
    INPUT_FILES,
    add_built,
    add_points,
    add_positions,
    add_readings,
    add_run_outputs,
    add_surroundings,
    add_variant,
    run_into,
    with_own_positions,
    write_study,
    write_surroundings,
)
from ..processing.weather import add_weather_files, weather_keys
from ..results.earlier_results import ask_for_folder
from ..results.publish import aside, refuse_inputs
from ..study import schema, tables
from ..study.study_file import HEADER, Site, read_site, unused_fields

_PRIOR_LOADS = ("prior_day", "prior_night")
_SWITCHES = ("terrain_screening", "building_screening", "building_reflection")


class NoiseMap(Algorithm):
    NAME, GROUP = "noise_map", "compute"
    TITLE = translatable("Noise map")
    KEEPS_INPUTS = True
    HELP = translatable(
        "The main job: from ranges and exercises to maps of the maximum level, the rating level and the conflicts with "
        "the TA Lärm, with contours, receivers, operating numbers and the report.\n"
        "Without terrain, the ground is flat. Buildings give receivers. A conflict needs an area class, from the "
        "zoning or for everywhere else. Unsaved edits, selections and filters count as you see them.\n"
        "The result folder also gets study.toml with a copy of the inputs. The other algorithms read it, and it "
        "repeats this run with the same numbers. The log names every estimate and assumption.\n"
        "A run replaces the folder's results if the study has the same name. If not, the dialog asks, and a script "
        "moves them into the subfolder 'earlier'."
    )

    def define(self) -> None:
        title = tr("Name of the study")
        self.add(core.QgsProcessingParameterString("NAME", title, tr("Shooting noise")), suggest="name")
        self.add_layer("RANGES", tables.title("ranges"), LINES)
        self.add_layer("EXERCISES", tables.title("exercises"), TABLES)
        self.add_layer("WEAPONS", tables.title("weapons"), TABLES, optional=True, advanced=True)
        terrain = core.QgsProcessingParameterRasterLayer("TERRAIN", tr_in("parameter", "Terrain"), optional=True)
        self.add(terrain, suggest="terrain")
        add_points(self, "RECEIVERS", optional=True)
        add_surroundings(self, advanced_edges=True)
        title = tr("Extent; else the radius around the ranges")
        self.add(core.QgsProcessingParameterExtent("EXTENT", title, optional=True))
        self.add_key("RADIUS", "grid.radius", 1500.0)
        self.add_key("SPACING", "grid.spacing", 20.0, limits=(0.5, 1000.0))
        self.add_key("QUALITY", "study.quality")
        self._define_advanced()
        self.add_result_folder("map_folder")
        self.add_key("RULES", "rating.rules", suggest="rules")
        for name in _PRIOR_LOADS:
            self.add_key(name.upper(), f"rating.{name}", optional=True, advanced=True)
        add_positions(self)
        key = schema.key("calibration.measurements")
        title = tr("Calibration: levels measured at control points")
        self.add_layer("CALIBRATION", title, TABLES, optional=True, advanced=True, hint=key.help)
        self.add_key("DOWNWIND", "calibration.downwind", advanced=True)
        add_variant(self)
        add_built(self)
        self.add_key("DIFFRACTION", "method.diffraction", advanced=True)
        self.add_key("BOTH_MODELS", "method.both_models", advanced=True)
        add_weather_files(self, optional=True)
        self.define_outputs()

    def define_outputs(self) -> None:
        add_run_outputs(self)
        self.addOutput(core.QgsProcessingOutputFile("STUDY", tr("Study file")))

    def _define_advanced(self) -> None:
        more: dict[str, Any] = {"advanced": True}
        self.add_key("HEIGHT", "grid.height", **more)
        add_readings(self)
        hint = tr(
            "With a field height, above the ground. Near a range, the fields kind (berm), thickness and surface count."
        )
        self.add_layer("WALLS", tr("Walls and berms"), LINES, optional=True, hint=hint, **more)
        title = tr("Ground, with a field G")
        self.add_layer("GROUND", title, POLYGONS, optional=True, **more)
        self.add_key("DEFAULT_GROUND", "surroundings.default_ground", **more)
        self.add_key("PROJECTILE_SOUND", "study.projectile_sound", **more)
        for name in _SWITCHES:
            self.add_key(name.upper(), f"surroundings.{name}", **more)
        title = schema.key("surroundings.only_on_terrain").title + " (only_on_terrain)"  # as messages name it
        self.add_key("ONLY_ON_TERRAIN", "surroundings.only_on_terrain", title=title, **more)
        for name in ("day", "night", "rare_event"):
            self.add_key(name.upper(), f"rating.{name}", **more)
        title = tr("CRS of the study; else that of the ranges, or UTM")
        self.add(core.QgsProcessingParameterCrs("CRS", title, optional=True), **more)
        self.add_key("CREDIT", "surroundings.credit", **more)
        self.add_key("SEED", "study.seed", limits=(0, 10**9), **more)
        title = tr("Further keys and tables of the study file")
        hint = tr("They follow the keys of [surroundings].")
        self.add(core.QgsProcessingParameterString("EXTRA", title, None, True, True), hint=hint, **more)

    def work(self, job: Job) -> dict[str, Any]:
        chosen = ask_for_folder(job.path("OUTPUT"), job.get("String", "NAME"), job.variant)
        folder = chosen or job.path("OUTPUT")
        if (saved := folder / "study.toml").exists() and not saved.read_bytes().startswith(HEADER.encode()):
            text = tr("{path} is a study of your own, which this run would replace. Choose another result folder.")
            raise core.QgsProcessingException(text.format(path=saved))
        with aside(folder) as new:
            study = self.write_inputs(job, new)
            refuse_inputs(folder, INPUT_FILES, job.inputs)
            return run_into(job, study, new, folder, may_replace=chosen is not None) | {"STUDY": str(saved)}

    def write_inputs(self, job: Job, folder: Path) -> Path:
        """Writes the study and a copy of its layers into a folder, and gives the study's file."""
        crs = job.get("Crs", "CRS") if job.has("CRS") else None
        site = with_own_positions(job, read_site(job.source("RANGES"), job.context.transformContext(), crs))
        for role in (role for role in ("ranges", "weapons") if job.has(role.upper())):
            if warning := unused_fields(job.source(role.upper()), role):
                job.feedback.pushWarning(warning)
        (folder / INPUTS).mkdir()
        return write_study(job, folder, site, _study(job, site, folder))


def _extent(job: Job, site: Site) -> core.QgsRectangle:
    """The map's extent, on whole cells, so that the cells of any two maps of one size lie on each other."""
    if job.has("EXTENT"):
        own = job.algorithm.parameterAsExtent(job.parameters, "EXTENT", job.context, site.crs)
    else:
        own = site.around(job.get("Double", "RADIUS"))
    size = job.get("Double", "SPACING")
    west, south = (size * math.floor(limit / size + 1e-6) for limit in (own.xMinimum(), own.yMinimum()))
    east, north = (size * math.ceil(limit / size - 1e-6) for limit in (own.xMaximum(), own.yMaximum()))
    return core.QgsRectangle(west, south, east, north)


def _rating(job: Job) -> dict[str, Any]:
    is_civil = job.choice("RULES", "rating.rules") == "civil"
    return {
        "rules": "civil" if is_civil else None,
        "day": job.choice("DAY", "rating.day"),
        "night": None if is_civil else job.choice("NIGHT", "rating.night"),  # they have only the loudest hour
        "rare_event": job.get("Bool", "RARE_EVENT"),
        **{key: job.get("Double", key.upper()) for key in _PRIOR_LOADS if job.has(key.upper())},
    }


def _method(job: Job) -> dict[str, Any] | None:
    keys = {
        "diffraction": job.choice("DIFFRACTION", "method.diffraction"),
        "both_models": job.get("Bool", "BOTH_MODELS"),
    }
    return {key: own for key, own in keys.items() if own != schema.key(f"method.{key}").default} or None


def _calibration(job: Job, folder: Path) -> dict[str, Any] | None:
    is_downwind = job.get("Bool", "DOWNWIND")
    if job.has("CALIBRATION") and job.variant:  # the levels were measured on the site as it is
        base = job.of_base()
        study = job.algorithm.write_inputs(base, base.scratch)
        return {"corrections": base.run("plugin", "corrections", study)["corrections"]}
    if job.has("CALIBRATION"):
        return {"measurements": f"{INPUTS}/{job.table('CALIBRATION', folder / INPUTS).name}", "downwind": is_downwind}
    if is_downwind:
        job.feedback.pushWarning(tr("'Measured downwind' has no effect without levels for a calibration."))
    return None


def _study(job: Job, site: Site, folder: Path) -> dict[str, Any]:
    extent, exercises = _extent(job, site), job.table("EXERCISES", folder / INPUTS)
    surroundings = write_surroundings(job, site, folder, extent)
    surroundings["default_ground" if "ground" in surroundings else "ground"] = job.get("Double", "DEFAULT_GROUND")
    for key in (*_SWITCHES, "only_on_terrain"):
        surroundings[key] = job.get("Bool", key.upper())
    return {
        "name": job.get("String", "NAME"),
        "exercises": f"{INPUTS}/{exercises.name}",
        "quality": job.choice("QUALITY", "study.quality"),
        "projectile_sound": job.get("Bool", "PROJECTILE_SOUND") or None,
        "seed": job.get("Int", "SEED"),
        "ranges": site.ranges,
        "weapons": weapons_of(job, folder),
        "grid": {
            "extent": [extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum()],
            "spacing": job.get("Double", "SPACING"),
            "height": job.get("Double", "HEIGHT"),
        },
        "rating": _rating(job),
        "calibration": _calibration(job, folder),
        "method": _method(job),
        "surroundings": surroundings
        | weather_keys(job, folder)
        | {
            "credit": job.get("String", "CREDIT") or None,
            "extra": with_copies(job, job.get("String", "EXTRA"), folder),
        },
    }
