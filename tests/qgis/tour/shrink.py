"""shrink.py FROM TO: the tour's numbered pictures, with few colours so that they stay small."""

import sys
from pathlib import Path

from PIL import Image

source, target = map(Path, sys.argv[1:])
target.mkdir(parents=True, exist_ok=True)
for path in source.glob("[0-9]*.png"):
    picture = Image.open(path).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    picture.save(target / path.name, optimize=True)
