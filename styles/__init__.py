"""The colour classes of the maps. `gis/styles.py` makes QGIS styles of them."""
