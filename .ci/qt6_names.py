"""Finds what the plugin asks of Qt or QGIS that their Qt 6 builds do not have, without running either.

mypy holds the plugin against PyQt6's own types: names, enums' scopes and arguments. QGIS has no types in its source,
so its names are looked up in the files from which it generates its bindings.
"""

import argparse
import ast
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

# What qgis.PyQt adds to PyQt6, as far as the plugin relies on it.
ADDED = {"QtWidgets": "from PyQt6.QtGui import QAction as QAction, QActionGroup as QActionGroup\n"}
OF_ONE_VERSION = "# only in QGIS"  # marks a line that other versions do not run
_FAULT = re.compile(
    r'error: .*(\[(attr-defined|import-not-found)\]|(of|to|for) "Q.*\[(call-overload|call-arg|arg-type)\])'
)
# Processing's modules are not at hand, and PyQt6 states the wrong type for a QObject's parent.
_NO_FAULT = re.compile(r'"processing\.|"__init__" of "QObject"')
_NOT_CODE = re.compile(r"^%(Docstring|\w*Code|GetCode|SetCode)\b.*?^%End|//[^\n]*|/\*.*?\*/", re.DOTALL | re.MULTILINE)
_TOKENS = re.compile(
    r"\b(?P<kind>enum(?: class)?|class|struct|namespace)\s+(?P<name>\w+)(?P<bases>[^;{()]*)\{"
    r"|(?P<brace>[{}])|\b(?P<member>\w+)(?=\s*(?:/[^/\n]*/\s*)?[(,;=}])|PyName=(?P<renamed>\w+)"
)


def qt_faults(pyqt: Path, plugin: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as scratch:
        (wrapper := Path(scratch, "qgis", "PyQt")).mkdir(parents=True)
        for name in ("__init__", "PyQt/__init__", "core", "gui", "utils", "../processing"):
            Path(scratch, "qgis", f"{name}.pyi").write_text(
                "from typing import Any\ndef __getattr__(n: str) -> Any: ...\n"
            )
        for stub in pyqt.glob("PyQt6/*.pyi"):
            (wrapper / stub.name).write_text(f"from PyQt6.{stub.stem} import *\n{ADDED.get(stub.stem, '')}")
        command = [sys.executable, "-m", "mypy", "--config-file=", f"--cache-dir={os.devnull}", "-p", plugin.name]
        command += ["--check-untyped-defs", "--no-strict-optional", "--no-site-packages", "--python-version=3.13"]
        variables = os.environ | {"MYPYPATH": os.pathsep.join([scratch, str(pyqt)])}
        done = subprocess.run(command, cwd=plugin.parent, env=variables, capture_output=True, text=True)
    if done.returncode > 1:
        sys.exit(done.stdout + done.stderr)
    return [line for line in done.stdout.splitlines() if _FAULT.search(line) and not _NO_FAULT.search(line)]


class Bindings:
    """The dotted names of qgis.core and qgis.gui in a checkout."""

    def __init__(self, checkout: Path, pyqt: Path) -> None:
        python = checkout / "python"
        root = python / "PyQt6" if (python / "PyQt6").is_dir() else python
        self.names: set[str] = set()
        self.aliases: dict[str, str] = {}
        self.bases: dict[str, list[str]] = {}
        for module in ("core", "gui"):
            for path in (root / module).rglob("*.sip*"):
                self._read_sip(_NOT_CODE.sub("", path.read_text("utf-8")))
            for path in (*(root / module).rglob("*.py"), *(root / module).glob("*.py.in")):
                self.aliases.update(re.findall(r"^\s*([\w.]+) = ([\w.]*)", path.read_text("utf-8"), re.MULTILINE))
        self.names.update(self.aliases)
        if "Qgis" not in self.names:
            sys.exit(f"{checkout} is no checkout of QGIS.")
        scripts = (*pyqt.glob("PyQt6/*.pyi"), *python.glob("plugins/processing/[ct]*/*.py"), python / "utils.py")
        self.foreign = {word for path in scripts for word in re.findall(r"\w+", path.read_text("utf-8"))}
        self.words = self.foreign | {name.rpartition(".")[2] for name in self.names}

    def _read_sip(self, text: str) -> None:
        scopes: list[str] = []
        for token in _TOKENS.finditer(text):
            if word := token["name"] or token["member"] or token["renamed"]:
                self.names.add(full := ".".join([*filter(None, scopes), word]))
            if token["name"]:
                self.bases[full] = re.findall(r"\bQ\w+", token["bases"].split("/")[0])
            if token["name"] or token["brace"] == "{":
                scopes.append(token["name"] or "")
            elif token["brace"] and scopes:
                scopes.pop()

    def has(self, dotted: str) -> bool:
        if dotted in self.names:
            return True
        owner, _, rest = dotted.partition(".")
        if not owner.startswith(("Qgs", "Qgis")):  # a base class from Qt
            return rest in self.foreign
        enum, _, member = dotted.rpartition(".")
        if f"{self.aliases.get(enum)}.{member}" in self.names:  # an enum that has moved
            return True
        return any(self.has(f"{base}.{rest}") for base in self.bases.get(owner, ()) if rest)


def _qgis_names(tree: ast.Module) -> Iterator[tuple[int, str]]:
    """Each dotted name that begins in qgis.core or qgis.gui, also by way of a variable, with its line."""
    known = {"core": "", "gui": ""}

    def dotted(node: ast.expr) -> str | None:
        if isinstance(node, ast.Attribute) and (owner := dotted(node.value)) is not None:
            return f"{owner}.{node.attr}".lstrip(".")
        return known.get(node.id) if isinstance(node, ast.Name) else None

    def visit(node: ast.AST) -> Iterator[tuple[int, str]]:
        outer = dict(known)
        if isinstance(node, ast.ImportFrom) and node.module in ("qgis.core", "qgis.gui"):
            known.update({alias.asname or alias.name: alias.name for alias in node.names})
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.Attribute) and (name := dotted(node)):
            yield node.lineno, name
        for child in ast.iter_child_nodes(node):
            yield from visit(child)
        if isinstance(node, ast.Assign):
            targets, values = (getattr(side, "elts", [side]) for side in (node.targets[0], node.value))
            for target, value in zip(targets, values, strict=False):
                if isinstance(target, ast.Name) and (name := dotted(value)):
                    known[target.id] = name
        elif isinstance(node, ast.FunctionDef):
            known.clear()
            known.update(outer)

    return visit(tree)


def qgis_faults(bindings: Bindings, plugin: Path) -> Iterator[str]:
    """Names that QGIS lacks. Of a method on a value, only that some class of QGIS or Qt has it can be known."""
    for path in sorted((*plugin.glob("*.py"), *plugin.glob("*/*.py"))):
        tree = ast.parse(text := path.read_text("utf-8"))
        lacking = {(line, name) for line, name in _qgis_names(tree) if not bindings.has(name)}
        for node in ast.walk(tree):
            word = getattr(node, "attr", "") or (node.name if isinstance(node, ast.FunctionDef) else "")
            if re.fullmatch(r"[a-z]+[A-Z]\w*|[a-z]+_", word) and word not in bindings.words:
                lacking.add((node.lineno, word))
        lacking = {(line, name) for line, name in lacking if OF_ONE_VERSION not in text.splitlines()[line - 1]}
        yield from (f"{path.relative_to(plugin.parent)}:{line}: QGIS has no {name}" for line, name in sorted(lacking))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pyqt", type=Path, help="the folder that holds PyQt6")
    parser.add_argument("plugin", type=Path)
    parser.add_argument("checkout", type=Path, nargs="?", help="the source of QGIS")
    given = parser.parse_args()
    faults = qt_faults(given.pyqt.absolute(), given.plugin.absolute())
    if given.checkout:
        faults += qgis_faults(Bindings(given.checkout, given.pyqt), given.plugin)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
