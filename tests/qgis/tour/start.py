"""QGIS runs this file as text, without telling it where it lies."""

import importlib
import os
import sys

sys.path.insert(0, os.environ["TOUR_CODE"])
importlib.import_module("hands").perform(os.environ["TOUR_WAY"], int(os.environ["TOUR_SITTING"]))
