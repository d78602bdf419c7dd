"""The GeoPackage that holds a planner's own work: ranges, exercises, weapons and the dialogs' settings."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from qgis import core

from ..common.compat import WKB, fields_of, plain

SETTINGS = "settings"  # the table's name
Layout = tuple[core.QgsFields, Any, core.QgsCoordinateReferenceSystem]  # fields, geometry type and CRS


class Setting(NamedTuple):
    """A parameter as it was last run."""

    algorithm: str
    parameter: str
    value: str  # JSON
    source: str | None  # where a layer's data lie, by a path from the package


_COLUMNS = ", ".join(Setting._fields)


def source_of(package: Path, table: str) -> str:
    return f"{package}|layername={table}"


def table_names(package: Path) -> list[str]:
    if not package.is_file():
        return []
    return [
        own.name() for own in core.QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(package))
    ]


def free_table(package: Path, name: str) -> str:
    """`name`, with a number if the package has such a table."""
    taken = table_names(package)
    return next(own for own in itertools.chain([name], (f"{name}_{n}" for n in itertools.count(2))) if own not in taken)


def without_geometry(fields: core.QgsFields) -> Layout:
    return fields, WKB.NoGeometry, core.QgsCoordinateReferenceSystem()


def add_table(package: Path, table: str, layout: Layout, features: Iterable[core.QgsFeature] = ()) -> str:
    """Writes a table, and the package if there is none. Returns the table's source."""
    options = core.QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", table
    if package.exists():
        options.actionOnExistingFile = core.QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    writer = core.QgsVectorFileWriter.create(str(package), *layout, core.QgsCoordinateTransformContext(), options)
    if writer.errorMessage() or not writer.addFeatures(list(features)):
        raise OSError(0, writer.errorMessage(), str(package))
    del writer  # closes the file
    return source_of(package, table)


def with_points(package: Path, table: str, crs: core.QgsCoordinateReferenceSystem) -> None:
    """Writes a table anew as a layer of points. A copy holds its rows until that has succeeded."""
    earlier = core.QgsVectorLayer(source_of(package, table), "", "ogr", core.QgsVectorLayer.LayerOptions(False))
    fields, rows, spare = earlier.fields(), list(earlier.getFeatures()), free_table(package, f"{table}_copy")
    del earlier
    add_table(package, spare, without_geometry(fields), rows)
    points = core.QgsVectorLayer(add_table(package, table, (fields, WKB.Point, crs)))
    if not points.dataProvider().addFeatures(rows)[0]:  # the writer would give each an empty point
        raise OSError(0, "; ".join(points.dataProvider().errors()), source_of(package, spare))
    connection = core.QgsProviderRegistry.instance().providerMetadata("ogr").createConnection(str(package), {})
    with contextlib.suppress(core.QgsProviderConnectionException):  # it only takes room
        connection.dropVectorTable("", spare)


def copy_package(package: Path, copy: Path) -> None:
    """Copies a package through SQLite, since the newest rows of an open one lie in a file beside it."""
    try:
        _execute(package, f"VACUUM INTO {_quoted(str(copy))}")
    except OSError as error:
        raise OSError(0, error.strerror, str(copy)) from None
    if table_names(copy) != table_names(package):
        raise OSError(0, "incomplete copy", str(copy))


def _execute(package: Path, sql: str) -> list[list[Any]]:
    """Runs a statement on a connection of its own.

    A new layer would share the project's, which QGIS opens without locks, and which finds no table's fields once
    another table is being edited.
    """
    connection = core.QgsProviderRegistry.instance().providerMetadata("ogr").createConnection(str(package), {})
    try:
        return connection.executeSql(sql)
    except core.QgsProviderConnectionException as error:
        raise OSError(0, str(error), str(package)) from None


def _quoted(text: str | None) -> str:
    return "NULL" if text is None else "'" + text.replace("'", "''") + "'"


def read_settings(package: Path, algorithm: str) -> list[Setting]:
    if SETTINGS not in table_names(package):
        return []
    try:
        rows = _execute(package, f"SELECT {_COLUMNS} FROM {SETTINGS} ORDER BY fid")
    except OSError:  # a file that is read-only, and so is not being edited
        table = core.QgsVectorLayer(source_of(package, SETTINGS), "", "ogr", core.QgsVectorLayer.LayerOptions(False))
        rows = [[row[name] for name in Setting._fields] for row in table.getFeatures()]
    return [setting for row in rows if (setting := Setting(*map(plain, row))).algorithm == algorithm]


def add_settings_table(package: Path) -> None:
    if SETTINGS not in table_names(package):
        add_table(package, SETTINGS, without_geometry(fields_of(dict.fromkeys(Setting._fields, str))))


def write_settings(package: Path, algorithm: str, settings: Iterable[Setting]) -> None:
    """Stores the settings of one algorithm, in place of its earlier ones."""
    add_settings_table(package)
    ((last,),) = _execute(package, f"SELECT coalesce(max(fid), 0) AS last FROM {SETTINGS}")
    if rows := ", ".join(f"({', '.join(map(_quoted, setting))})" for setting in settings):
        _execute(package, f"INSERT INTO {SETTINGS} ({_COLUMNS}) VALUES {rows}")
    _execute(package, f"DELETE FROM {SETTINGS} WHERE algorithm = {_quoted(algorithm)} AND fid <= {int(last)}")
