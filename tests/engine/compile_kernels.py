"""Fills numba's cache with one small run, so that tests in several processes do not each compile the kernels."""

import os
import tempfile
from pathlib import Path

from .support import run_table

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        os.environ["LEITGESTAND_CACHE"] = name
        wall = '[[ranges.bodies]]\nbox = [0, 60, 10, 10.2, 0, 5]\nsurface = "Beton"'
        run_table(Path(name), ranges=wall, points=[("P", 110, 190, 4, "WA")])
