"""The study's coordinate system, and ranges in it (5.5.4.2)."""

import math

import pyproj

from ..emission.site import Frame
from ..inputs.schema import RangeSpec
from ..messages import InputError

MOST_STRETCH = 0.005  # of distances; 0.04 dB
_MARGIN_DEGREES = 4.0  # beyond a system's own area, since UTM zone 32 is used for all of Germany
_DEGREES = pyproj.CRS.from_epsg(4258)


def parse_crs(text: str) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise InputError("'{text}' is no known coordinate system. Write one such as EPSG:25832.", text=text) from None
    return horizontal(crs)


def horizontal(crs: pyproj.CRS) -> pyproj.CRS:
    return crs.sub_crs_list[0] if crs.is_compound else crs


def transformer(source: pyproj.CRS, target: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def _covers(crs: pyproj.CRS, longitude: float, latitude: float) -> bool:
    area = crs.area_of_use
    west, south, east, north = area.bounds if area else (-180, -90, 180, 90)
    margin = _MARGIN_DEGREES
    return west - margin <= longitude <= east + margin and south - margin <= latitude <= north + margin


def _unfit(crs: pyproj.CRS, longitude: float) -> InputError:
    zone = int((longitude + 180) // 6) + 1 if math.isfinite(longitude) else 32
    return InputError(
        'the coordinate system {crs} does not give true metres here. Set crs = "EPSG:{code}" (UTM zone {zone}), '
        "and give the reference point in it or as longitude and latitude.",
        crs=crs.to_string(),
        code=(25800 if 28 <= zone <= 37 else 32600) + zone,
        zone=zone,
    )


def frame_of(spec: RangeSpec, crs: pyproj.CRS) -> Frame:
    """Where a range lies. Refuses swapped coordinates, and systems in which distances are not true."""
    if not (crs.is_projected or crs.is_geographic):
        raise _unfit(crs, math.nan)
    to_degrees = transformer(crs, _DEGREES)
    given = (spec.easting, spec.northing, spec.longitude, spec.latitude)
    if spec.easting is not None and spec.northing is not None and given[2:] == (None, None):
        easting, northing = spec.easting, spec.northing
        longitude, latitude = to_degrees.transform(easting, northing)
        swapped, names = to_degrees.transform(northing, easting), ("easting", "northing")
    elif spec.longitude is not None and spec.latitude is not None and given[:2] == (None, None):
        longitude, latitude = spec.longitude, spec.latitude
        easting, northing = transformer(_DEGREES, crs).transform(longitude, latitude)
        swapped, names = (latitude, longitude), ("longitude", "latitude")
    else:
        raise InputError("give the reference point either as easting and northing, or as longitude and latitude.")
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        raise _unfit(crs, longitude if abs(longitude) <= 180 else math.nan)
    if not _covers(crs, longitude, latitude):
        if _covers(crs, *swapped):
            raise InputError("{first} and {second} seem to be swapped. Exchange them.", first=names[0], second=names[1])
        raise InputError(
            "the reference point lies outside the area of {crs} ({name}). Check {first}, {second} and crs; "
            "an easting has its zone in front only in EPSG:4647 and EPSG:5650.",
            crs=crs.to_string(),
            name=crs.name,
            first=names[0],
            second=names[1],
        )
    here = to_degrees.transform(easting, northing)
    for step in ((100, 0), (0, 100), (60, 80)):
        _, _, length = pyproj.Geod(ellps="GRS80").inv(
            *here, *to_degrees.transform(easting + step[0], northing + step[1])
        )
        if not abs(length / 100 - 1) <= MOST_STRETCH:
            raise _unfit(crs, longitude)
    return Frame(easting, northing, spec.bearing % 360)
