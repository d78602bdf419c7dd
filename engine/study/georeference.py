"""The study's coordinate system, and ranges in it (5.5.4.2)."""

import math
from functools import lru_cache

import pyproj

from leitgestand.core.messages import InputError
from leitgestand.site.ranges import Frame

from .range_keys import RangeSpec

MOST_STRETCH = 0.005  # of distances; 0.04 dB
_MARGIN_DEGREES = 4.0  # beyond a system's own area, since UTM zone 32 is used for all of Germany
_DEGREES = pyproj.CRS.from_epsg(4258)
_KRASSOWSKY_RADIUS = 6_378_245  # m


def parse_crs(text: str) -> pyproj.CRS:
    """The horizontal coordinate system that a code or WKT names."""
    try:
        crs = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise InputError("'{text}' is no known coordinate system. Write one such as EPSG:25832.", text=text) from None
    return horizontal(crs)


def horizontal(crs: pyproj.CRS) -> pyproj.CRS:
    """The system without its heights, and without a datum shift of zero that only stands for an unknown one."""
    if crs.is_bound and crs.source_crs and crs.coordinate_operation:
        is_zero = not any(crs.coordinate_operation.towgs84 or [True])
        if crs.source_crs.is_compound or (is_zero and not is_geocentric_datum(crs.source_crs)):
            return horizontal(crs.source_crs)
    if crs.sub_crs_list:
        return horizontal(crs.sub_crs_list[0])
    return crs.to_2d() if len(crs.axis_info) == 3 and not crs.is_geocentric else crs


def _radius(crs: pyproj.CRS) -> int:
    return round(crs.ellipsoid.semi_major_metre) if crs.ellipsoid else 0


def is_geocentric_datum(crs: pyproj.CRS) -> bool:
    """Whether a system has the ellipsoid of ETRS89 and WGS 84, which lie within a metre of each other."""
    return _radius(crs) == _radius(_DEGREES)


@lru_cache(maxsize=64)
def _by_known_datums(source: pyproj.CRS, target: pyproj.CRS) -> pyproj.Transformer | None:
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True, allow_ballpark=False)
    except pyproj.exceptions.ProjError:
        return None


def is_datum_assumed(source: pyproj.CRS, target: pyproj.CRS) -> bool:
    """Whether `transformer` knows no shift between two systems, and takes them to share their datum."""
    return _by_known_datums(source, target) is None


def transformer(source: pyproj.CRS, target: pyproj.CRS) -> pyproj.Transformer:
    """Converts (east, north) from one system to another. Refuses an unknown datum on another ellipsoid.

    PROJ would leave its shift out, which misplaces Gauss-Krüger coordinates by up to 200 m.
    """
    if known := _by_known_datums(source, target):
        return known
    if _radius(source) == _radius(target):
        return _roughly(source, target)
    unknown = target if is_datum_assumed(target, _DEGREES) and not is_geocentric_datum(target) else source
    raise InputError(
        "the datum of the coordinate system '{name}' is unknown, so that places could be off by 200 m. "
        'State the system by its code, for a file after its name, such as "|crs={crs}".',
        name=unknown.name,
        crs=_likely_code(unknown),
    )


@lru_cache(maxsize=64)
def _roughly(source: pyproj.CRS, target: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def _likely_code(crs: pyproj.CRS) -> str:
    """The German Gauss-Krüger system with a system's ellipsoid and central meridian."""
    parameters = crs.coordinate_operation.params if crs.coordinate_operation else []
    zone = round(next((float(own.value) for own in parameters if own.name == "Longitude of natural origin"), 9) / 3)
    if _radius(crs) == _KRASSOWSKY_RADIUS and zone in (3, 4, 5):
        return f"EPSG:{2394 + zone}"
    return f"EPSG:{31464 + (zone if zone in (2, 3, 4, 5) else 3)}"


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


def in_degrees(crs: pyproj.CRS, easting: float, northing: float) -> tuple[float, float]:
    """The longitude and latitude of a place, to some hundred metres."""
    return _roughly(crs, _DEGREES).transform(easting, northing)


def frame_of(spec: RangeSpec, crs: pyproj.CRS) -> Frame:
    """Where a range lies. Refuses swapped coordinates, and systems in which distances are not true."""
    if not (crs.is_projected or crs.is_geographic):
        raise _unfit(crs, math.nan)
    to_degrees = _roughly(crs, _DEGREES)  # only for the checks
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
