"""The direction of imports, as docs/development.md draws it."""

import ast
import graphlib
import re
from pathlib import Path

import leitgestand

ENGINE = Path(leitgestand.__file__).parent
# A module imports from its own layer and those before it. It belongs to the longest name that it begins with.
LAYERS = [
    "messages account progress machine_code kernels lanes cache german cancelling console locks",
    "acoustics",
    "emission enclosed",
    "propagation",
    "rating",
    "inputs",
    "gis",
    "study study_walls",
    "gis.surroundings gis.receiver_list",
    "immission enclosed.carrier carriers work results map_results",
    "report enclosed.insulation",
    "output",
    "run",
    "operation control batch enclosed.solve",
    "desk commands cli __main__ __init__",
]
LAYER_OF = {name: number for number, layer in enumerate(LAYERS) for name in layer.split()}


def imports():
    """The engine's modules that each one imports, also inside functions."""
    files = {".".join(file.relative_to(ENGINE).with_suffix("").parts): file for file in ENGINE.rglob("*.py")}
    found = {}
    for module, file in files.items():
        names = set()
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = [*module.split(".")[: -node.level], *filter(None, [node.module])]
                names |= {".".join(base), *(".".join([*base, alias.name]) for alias in node.names)}
        found[module] = names & files.keys()
    return found


def layer_of(module):
    return LAYER_OF.get(module, LAYER_OF[module.split(".")[0]])


def test_the_engine_needs_no_module_whose_library_only_osgeo4w_finds():
    """An environment made of that Python lacks the folder of its DLLs."""
    uses = re.compile(r"^\s*(import|from) (sqlite3|ssl)\b", re.MULTILINE)
    assert [file.name for file in ENGINE.rglob("*.py") if uses.search(file.read_text("utf-8"))] == []


def test_imports_point_one_way():
    graph = imports()
    assert "emission.tracer.walk" in graph["emission.tracer.transport"]
    backward = [(one, other) for one, others in graph.items() for other in others if layer_of(other) > layer_of(one)]
    assert backward == []
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)  # raises on a cycle
