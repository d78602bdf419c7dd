"""What the parts of the validation page share: stored measurements, and tables in Markdown."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"


def measured(name: str, measure: Callable[[], Any]) -> Any:
    files = [
        ROOT / "benchmarks" / f"{module}.py"
        for module in ("cases", "civil", "measurements", "particles", "unmerged", "wave_theory")
    ]
    parts = ("core", "acoustics", "site", "tracer", "propagation")
    files += sorted(file for part in parts for file in (ROOT / "engine" / part).rglob("*.py"))
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]
    path = ROOT / ".cache" / "validation" / digest / f"{name}.json"
    if not path.exists():
        print(f"Measuring {name}", flush=True)
        text = json.dumps(measure(), default=lambda value: value.tolist())
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return json.loads(path.read_text())


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows))


def signed(values: Any, digits: int = 1) -> list[str]:
    return [f"{round(value, digits) + 0.0:+.{digits}f}".replace("-", "−") for value in np.ravel(values)]


def plain(values: Any, digits: int = 1) -> list[str]:
    return [f"{value:.{digits}f}" for value in np.ravel(values)]
