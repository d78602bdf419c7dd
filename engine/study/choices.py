"""The values that forms and editors offer for a key, with their titles. A value without one is shown as it is."""

from collections.abc import Iterable, Mapping

from leitgestand.rating.ta_laerm import AREAS
from leitgestand.site.firing import FIRE_MODES, STANCE_HEIGHTS, ZONES
from leitgestand.site.range_types import RANGE_TYPES
from leitgestand.site.weapons import WEAPON_CLASSES

QUALITIES = {"draft": "draft", "standard": "standard", "fine": "fine"}
DAYS = {"workday": "working day", "sunday": "Sunday or holiday"}
RULES = {"military": "military: Annex A of the guideline", "civil": "civil: TA Lärm"}
NIGHTS = {"eight_hours": "eight hours", "loudest_hour": "loudest hour"}
DIFFRACTIONS = {"guideline": "by the guideline", "wave": "by wave theory"}
WEATHERS = {"estimate": "simple estimate", "refraction": "by refraction"}
SIGNALS = {"pink_noise": "A-weighted pink noise", "rifle": "muzzle blast of a rifle"}
DATUMS = {"ground": "the ground (ground)", "sea_level": "sea level (sea_level)"}  # messages name the value
OF_DIMENSIONS = {"berms": "berms", "walls": "walls", "none": "none"}
_WEAPONS = {
    "G": "G: rifle",
    "MG": "MG: machine gun",
    "MP": "MP: submachine gun",
    "P": "P: pistol",
    "Flinte": "Flinte: shotgun",
    "Büchse": "Büchse: hunting rifle",
    "KK": "KK: small bore",
    "Großkaliberpistole": "Großkaliberpistole: large-bore pistol",
}
_STANCES = {"T": "T: low (prone)", "M": "M: middle (kneeling, sitting)", "H": "H: high (standing)"}
_FIRE_MODES = {"ES": "ES: single shot", "DS": "DS: double shot", "SF": "SF: rapid fire", "FS": "FS: burst"}


def titled(values: Iterable[str], titles: Mapping[str, str]) -> dict[str, str]:
    return {value: titles.get(value, "") for value in values}


def range_types() -> dict[str, str]:
    return {name: own.title for name, own in RANGE_TYPES.items()}


def grades() -> dict[str, str]:
    return titled((grade for own in RANGE_TYPES.values() for grade in own.grades), {})


def weapons() -> dict[str, str]:
    return titled(WEAPON_CLASSES, _WEAPONS)


def zones() -> dict[str, str]:
    """The zones of Table 3, each with the firing distances that it holds."""
    titles, nearest = {}, 0.0
    for name, (farthest, _) in ZONES.items():
        titles[name] = f"{name}: {nearest:g} … {farthest:g} m" if nearest else f"{name}: ≤ {farthest:g} m"
        nearest = farthest
    return titles


def stances() -> dict[str, str]:
    return titled(STANCE_HEIGHTS, _STANCES)


def fire_modes() -> dict[str, str]:
    return titled(FIRE_MODES, _FIRE_MODES)


def area_classes() -> dict[str, str]:
    """The area classes by name, without the letters of TA Lärm 6.1 that also stand for them."""
    return titled((name for name, area in AREAS.items() if name != area.letter), {})
