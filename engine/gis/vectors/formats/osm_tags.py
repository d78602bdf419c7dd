"""The tags of OpenStreetMap as fields, in its own files and in whatever GDAL has converted them to."""

import geopandas as gpd

from ..fields import as_text

TAGS = (
    *("height", "building:levels", "min_height", "building:min_level", "layer", "location"),
    *("amenity", "healthcare", "social_facility", "parking", "building:use", "name"),
    *("addr:street", "addr:place", "addr:housenumber"),
)


def with_tags(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The features with a column for each of TAGS. GDAL keeps most tags in one field."""
    if "other_tags" in frame.columns and len(frame):
        others = as_text(frame["other_tags"])
        for tag in TAGS:
            if tag not in frame.columns:
                frame[tag] = others.str.extract(f'(?:^|,)"{tag}"=>"([^"]*)"')[0]
    return frame
