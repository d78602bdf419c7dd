"""What `leitgestand paths` writes: the routes to one receiver as tables, as layers and as a picture."""

import itertools
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leitgestand import __version__
from leitgestand.compute.one_receiver import place_of
from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note
from leitgestand.core.progress import SILENT, Progress
from leitgestand.core.stored_notes import store_beside
from leitgestand.gis.loading import load_study
from leitgestand.gis.surroundings import Surroundings, read_surroundings
from leitgestand.models.registry import propagator_of
from leitgestand.models.routes import Arrived, Element, Route
from leitgestand.output import styles
from leitgestand.output.staging import check_folder, staged
from leitgestand.output.tables import write_csv
from leitgestand.output.writers import Package
from leitgestand.propagation.site_paths import paths_to
from leitgestand.site.aims import ALONG_RANGE, Aim
from leitgestand.site.ranges import plan_of
from leitgestand.site.situations import Situation
from leitgestand.study.study import Study

from .. import layer_styles
from .courses import course_of
from .drawing import draw_paths

FILES = ("paths.csv", "paths.notes.json", "path_elements.csv", "paths.png", "paths.gpkg")
LEAST_DRAWN = 0.002  # share


@dataclass(frozen=True)
class PathsFound:
    """The routes of one situation's sound to one receiver, and the edges and surfaces that they touch."""

    study: Study
    situation: Situation
    receiver: str
    point: Array  # the receiver in the range frame, at z_eff
    arrived: Arrived
    assumptions: list[Note]
    warnings: list[Note]
    aim: Aim | None = None  # the one that is shown, unless all shots go along the range

    @property
    def aim_note(self) -> Note | None:
        """Names the situation and the aim whose routes these are."""
        if self.aim is None:
            return None
        return Note(
            "Shown is the loudest aim of {situation}: azimuth {azimuth:g}°, elevation {elevation:g}°.",
            situation=self.situation.name,
            azimuth=self.aim.azimuth,
            elevation=self.aim.elevation,
        )

    @cached_property
    def routes(self) -> list[Route]:
        return self.arrived.routes()

    @property
    def basis(self) -> str:
        return self.study.basis([self.situation], with_rating=False)

    @cached_property
    def table(self) -> pd.DataFrame:
        def name(element: Element | None) -> str:
            return str(element.note) if element else ""

        routes, shares = self.routes, 100 * np.array([route.share for route in self.routes])
        angles = {"azimuth_deg": self.aim.azimuth, "elevation_deg": self.aim.elevation} if self.aim else {}
        return pd.DataFrame(
            {
                "rank": np.arange(len(routes)) + 1,
                "route": [str(route.note) for route in routes],
                "share_percent": shares,
                "cumulative_percent": shares.cumsum(),
                "level_db": np.array([route.level for route in routes]),
                "kind": [route.kind for route in routes],
                "edge": [name(route.edge) for route in routes],
                "reflected_by": [name(route.after) for route in routes],
                "fed_by": [(name(route.feeder) or "muzzle") if route.edge else "" for route in routes],
                "fed_percent": np.array([100 * route.feeder_share if route.edge else np.nan for route in routes]),
                **({"situation": self.situation.name, **angles} if angles else {}),
                "basis": self.basis,
            }
        )

    @cached_property
    def elements(self) -> pd.DataFrame:
        rows = [
            (own.body, "edge" if own.is_edge else "surface", " ".join(own.faces), 100 * share, self.basis)
            for own, share in self.arrived.elements()
        ]
        return pd.DataFrame(rows, columns=["body", "kind", "faces", "share_percent", "basis"])


def _situations(study: Study, name: str) -> list[Situation]:
    """The situation with a name, or the stations of the round that it stands for, such as Trap/Flinte."""
    parts = [part.strip() for part in name.split("/")]
    place, weapon, zone = [*parts, "", ""][:3]
    own = next((scene.range for key, scene in study.scenes.items() if key.casefold() == place.casefold()), None)
    if own and weapon and own.means_round(zone):
        return [study.situation("/".join([place, weapon, station, *parts[3:]])) for station in own.round]
    return [study.situation(name)]


def _heard(
    study: Study, surroundings: Surroundings, situation: Situation, receiver: str, progress: Progress
) -> PathsFound:
    """The routes of one situation's loudest aim."""
    place = place_of(study, surroundings, situation, receiver)
    paths, z_eff = paths_to(surroundings.outdoors, situation, place)
    propagator = propagator_of(situation, study.settings, paths, progress)
    arrived, aim = Arrived(propagator, paths, situation.scene), None
    if situation.aims != ALONG_RANGE:
        loudest = propagator.levels(paths).aim
        aim = situation.aims[0 if loudest is None else int(loudest[0])]
    point, notes = situation.scene.range.frame.to_range([*place[0, :2], z_eff[0]]), study.assumptions([situation])
    return PathsFound(study, situation, receiver.strip(), point, arrived, notes, study.warnings, aim)


def write_paths(path: Path, receiver: str, situation: str, folder: Path, progress: Progress = SILENT) -> PathsFound:
    """Finds the routes of a situation's sound to a receiver, and writes them as tables, layers and a picture.

    Of a whole round, they are those of the station and the aim that are loudest there.
    """
    progress.part(0, 0.1, Note("Reading the study"))
    study = load_study(path).uncalibrated()
    situations, surroundings = _situations(study, situation), read_surroundings(study)
    chosen = situations[0]
    if not chosen.scene.range.type.is_traced:
        raise InputError(
            "{path}: range '{name}' is enclosed, and its sound has no paths over edges. "
            "`leitgestand insulation` sizes its parts.",
            path=path,
            name=chosen.scene.range.name,
        )
    place_of(study, surroundings, chosen, receiver)  # a wrong name is refused before any tracing
    check_folder(folder, FILES, [*study.files, *surroundings.files])
    limits, heard = np.linspace(0.1, 0.8, len(situations) + 1).tolist(), []
    for each, (start, end) in zip(situations, itertools.pairwise(limits), strict=True):
        tracing = progress.part(start, end, Note("Tracing {name}", name=each.name))
        heard.append(_heard(study, surroundings, each, receiver, tracing))
    found = max(heard, key=lambda own: own.arrived.level)
    writing = progress.part(0.8, 1, Note("Writing the results"))
    with staged(folder, FILES) as aside, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        write_csv(found.table, aside / "paths.csv", decimals=4)
        feeders = (route.feeder.note if route.feeder else Note("muzzle") for route in found.routes)
        store_beside(aside / "paths.csv", [*(route.note for route in found.routes), *feeders])
        write_csv(found.elements, aside / "path_elements.csv", decimals=4)
        footnote = f"Quality: {study.spec.quality}." + f" Basis: {found.basis}." * bool(found.basis)
        figure = draw_paths(found.arrived, found.situation, found.receiver, found.point, footnote, found.aim)
        figure.savefig(aside / "paths.png", dpi=120)
        _write_layers(aside / "paths.gpkg", found)
    writing.report(1)
    return found


def _write_layers(path: Path, found: PathsFound) -> None:
    """Writes the routes, edges and surfaces as layers in plan, with the largest shares on top."""
    frame, parts, colours = found.situation.scene.range.frame, found.arrived.parts, styles.palette("shares")
    package = Package(path, " ".join([f"leitgestand {__version__}.", *map(str, found.assumptions)]))

    def add(name: str, table: pd.DataFrame, shapes: list[shapely.Geometry], geometry: str, kind: str) -> None:
        table = table.assign(**{layer_styles.FIELD: layer_styles.labelled(table["share_percent"], colours, "%")})
        layer = gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(shapes, table.index), crs=found.study.crs)
        package.add(name, layer[::-1], geometry, layer_styles.style_of(kind, colours, "%"))

    def plan(shape: Array, is_edge: bool) -> shapely.Geometry:
        """An upright edge or face is given some extent, so that it can be seen."""
        outline = plan_of(frame.to_site(shape))
        if is_edge:
            return outline if outline.length > 0.2 else outline.centroid.buffer(0.2, 2).exterior
        return outline if outline.area > 0.01 else outline.buffer(0.1, 1)

    elements = list(itertools.takewhile(lambda entry: entry[1] >= LEAST_DRAWN, found.arrived.elements()))
    for name, is_edge, geometry, kind, collect in (
        ("surfaces", False, "MultiPolygon", "fill", shapely.union_all),
        (
            "edges",
            True,
            "MultiLineString",
            "line",
            lambda lines: shapely.MultiLineString([own.coords for own in lines]),
        ),
    ):
        chosen = {at: element for at, (element, _) in enumerate(elements) if element.is_edge == is_edge}
        shapes = [collect([plan(shape, is_edge) for shape in parts.shapes_of(own)]) for own in chosen.values()]
        add(name, found.elements.iloc[list(chosen)], shapes, geometry, kind)
    drawn = [route for route in found.routes if route.share >= LEAST_DRAWN]
    courses = [frame.to_site(course_of(route, parts, found.situation.muzzle, found.point)) for route in drawn]
    add("routes", found.table[: len(drawn)], [shapely.LineString(own[:, :2]) for own in courses], "LineString", "line")
    ends = shapely.points(frame.to_site(np.array([found.situation.muzzle, found.point]))[:, :2])
    layer = gpd.GeoDataFrame({"name": [found.situation.name, found.receiver]}, geometry=ends, crs=found.study.crs)
    package.add("ends", layer, "Point", styles.muzzle_style())
    package.finish()
