"""The layers that a planner fills in and draws. They live in the site's package, never in memory."""

from __future__ import annotations

from pathlib import Path

from qgis import core

from ..common.compat import plain
from ..common.layer_sources import file_of, is_temporary, set_source
from ..i18n import tr
from . import drafts, forms, renewal, tables
from .drawn_styles import draw_positions
from .site_package import (
    add_settings_table,
    add_table,
    free_table,
    source_of,
    table_names,
    with_points,
    without_geometry,
)

USUAL_ROLES = ("ranges", "exercises", "weapons")  # which come with the first range
ROLES = (*USUAL_ROLES, "positions", "structures", "roofs", "parts")
PACKAGED = "leitgestand/packaged"  # a custom property of each layer in a site's package
SCOPE = "leitgestand"  # of the project's entries
_HAS_PACKAGE = "has_package"  # an entry, by which a project whose layers were removed differs from one that lost them


def project_file(project: core.QgsProject) -> Path | None:
    """The project's file. None if it was never saved, or lives in a database."""
    return Path(path).resolve() if (path := project.absoluteFilePath()) else None


def package_beside(file: Path) -> Path:
    return file.with_name(f"{file.stem}_leitgestand.gpkg")


def packages(project: core.QgsProject) -> list[Path]:
    """The sites' packages that the project shows, from the top."""
    layers = filter(None, (node.layer() for node in project.layerTreeRoot().findLayers()))
    files = (file_of(layer) for layer in layers if layer.customProperty(PACKAGED))
    return [file for file in dict.fromkeys(files) if file is not None and file.is_file()]


def package_of(project: core.QgsProject) -> Path | None:
    return next(iter(packages(project)), None)


def _ensure_package(project: core.QgsProject) -> Path:
    """The project's package; else the one beside its file; else that of a new draft."""
    if package := package_of(project):
        return package
    if file := project_file(project):
        try:
            add_settings_table(package := package_beside(file))
        except OSError:
            pass  # a folder that is read-only. Saving the project elsewhere takes the draft along.
        else:
            return package
    add_settings_table(package := drafts.new_package())
    return package


def _mark(layer: core.QgsVectorLayer, project: core.QgsProject) -> None:
    layer.setCustomProperty(PACKAGED, 1)
    project.writeEntry(SCOPE, _HAS_PACKAGE, 1)


def add_empty_table(package: Path, role: str, crs: core.QgsCoordinateReferenceSystem | None = None) -> str:
    """Writes a role's table as it starts, and returns its source. One that is drawn needs the CRS."""
    fields = tables.table_fields(role)
    layout = (fields, tables.SHAPES[role], crs) if role in tables.SHAPES else without_geometry(fields)
    return add_table(package, role, layout, tables.blank_weapons() if role == "weapons" else ())


def _load(package: Path, role: str, project: core.QgsProject) -> None:
    layer = core.QgsVectorLayer(source_of(package, role), tables.title(role))
    if not layer.isValid():
        raise OSError(0, tr("cannot be read"), str(package))
    forms.dress(layer, role)
    renewal.renew(layer, role)
    _mark(layer, project)
    project.addMapLayer(layer, False)
    root, before = project.layerTreeRoot(), (tables.layer_for(own, project) for own in ROLES[: ROLES.index(role)])
    if nodes := [root.findLayer(own.id()) for own in before if own is not None]:
        is_drawn = role in tables.SHAPES  # above the ranges, and so above their bodies
        node = nodes[0] if is_drawn else nodes[: len(USUAL_ROLES)][-1]
        node.parent().insertLayer(node.parent().children().index(node) + (not is_drawn), layer)
    else:
        root.insertLayer(0, layer)


def _site_crs(
    project: core.QgsProject, crs: core.QgsCoordinateReferenceSystem | None
) -> core.QgsCoordinateReferenceSystem:
    """The CRS of a new layer: that of the ranges, else `crs`, else the project's."""
    ranges = tables.layer_for("ranges", project)
    return ranges.crs() if ranges is not None and ranges.crs().isValid() else project.crs() if crs is None else crs


def _give_points(layer: core.QgsVectorLayer, crs: core.QgsCoordinateReferenceSystem) -> None:
    """Lets a package's table of positions take points, which that of an earlier version cannot. Its rows stay."""
    package = file_of(layer)
    if layer.isSpatial() or not layer.isValid() or not layer.customProperty(PACKAGED) or package is None:
        return
    if layer.isEditable() and not layer.commitChanges():
        raise OSError(0, " ".join(layer.commitErrors()), str(package))
    source, subset = layer.source(), layer.subsetString()
    table = core.QgsProviderRegistry.instance().decodeUri("ogr", source)["layerName"]
    with_points(package, table, crs)
    set_source(layer, source_of(package, table), "ogr")
    layer.setSubsetString(subset)
    draw_positions(layer)


def ensure_layers(
    project: core.QgsProject, crs: core.QgsCoordinateReferenceSystem | None = None, also: str = ""
) -> Path | None:
    """Adds the layers that the project lacks, that of the ranges only with a `crs`. Returns their package, if any.

    A role beyond the usual ones comes only if it is `also` asked for, or with the ranges if their package has it.
    """
    if also == "positions" and (positions := tables.layer_for(also, project)) is not None:
        _give_points(positions, _site_crs(project, crs))
    wanted = [role for role in ROLES if role in (*USUAL_ROLES, also)]
    if not (missing := [role for role in wanted if tables.layer_for(role, project) is None]):
        return None
    package = _ensure_package(project)
    for role in missing:
        if role not in table_names(package) and (role != "ranges" or crs is not None):
            add_empty_table(package, role, _site_crs(project, crs))
    if "ranges" in missing:
        missing = [role for role in ROLES if tables.layer_for(role, project) is None]
    load_package(package, project, missing)
    if also == "positions" and (positions := tables.layer_for(also, project)) is not None:
        _give_points(positions, _site_crs(project, crs))
    return package


def load_package(package: Path, project: core.QgsProject, roles: list[str] | tuple[str, ...] = ROLES) -> None:
    present = table_names(package)
    for role in (role for role in roles if role in present):
        _load(package, role, project)
    forms.link_forms(project)


def lost_package(project: core.QgsProject) -> Path | None:
    """The package beside a project that was not saved again after the first range was placed."""
    knows_one = project.readNumEntry(SCOPE, _HAS_PACKAGE)[0] or any(tables.layer_for(role, project) for role in ROLES)
    if knows_one or (file := project_file(project)) is None:
        return None
    return package if set(ROLES) & set(table_names(package := package_beside(file))) else None


def _is_untouched(package: Path, table: str) -> bool:
    """Whether a table still is as `add_empty_table` wrote it."""
    layer = core.QgsVectorLayer(source_of(package, table))
    names = [name for name in layer.fields().names() if name != "fid"]
    rows = [[value for name in names if (value := plain(row[name])) is not None] for row in layer.getFeatures()]
    blank = [[name] for name in tables.WEAPONS] if table == "weapons" else []
    return layer.isValid() and all(row in blank for row in rows)


def keep_in_package(layer: core.QgsVectorLayer, table: str, project: core.QgsProject) -> Path | None:
    """Moves a temporary layer into the project's package, and returns that. Any other layer stays where it is."""
    if not is_temporary(layer) or (layer.isEditable() and not layer.commitChanges()):
        return None
    package = _ensure_package(project)
    twins = [own for own in project.mapLayers().values() if own.source() == source_of(package, table)]
    if table in table_names(package) and _is_untouched(package, table) and not any(own.isModified() for own in twins):
        project.removeMapLayers([own.id() for own in twins])
    else:
        table = free_table(package, table)
    subset, fields = layer.subsetString(), layer.dataProvider().fields()
    layer.setSubsetString("")
    features = list(layer.dataProvider().getFeatures())
    set_source(layer, add_table(package, table, (fields, layer.wkbType(), layer.crs()), features), "ogr")
    layer.setSubsetString(subset)
    _mark(layer, project)
    return package


def upgrade(project: core.QgsProject) -> Path | None:
    """Renews the forms of an opened project, and moves its scratch layers into the package, which it then returns."""
    package = None
    for layer in list(project.mapLayers().values()):
        if (role := layer.customProperty(tables.ROLE)) in ROLES and layer.isValid():
            if kept := keep_in_package(layer, role, project):
                forms.dress(layer, role)
                package = kept
            renewal.renew(layer, role)
    if package is not None:
        forms.link_forms(project)
    return package
