"""The area classes of TA Lärm 6.1 as a list shows them: with their names and guide values."""

from __future__ import annotations

from ..i18n import tr, translatable
from . import schema

_NAMES = {
    "GI": translatable("industrial area"),
    "GE": translatable("commercial area"),
    "MU": translatable("urban area"),
    "MK": translatable("core area"),
    "MD": translatable("village area"),
    "MI": translatable("mixed area"),
    "WA": translatable("general residential area"),
    "WS": translatable("small settlement area"),
    "WR": translatable("purely residential area"),
    "Kur": translatable("spa area"),
    "Krankenhaus": translatable("hospital"),
    "Pflege": translatable("nursing home"),
}


def area_title(code: str) -> str:
    """Such as 'MI: mixed area, day 60, night 45 dB(A)'. What is no class's code stays as it is."""
    if code not in _NAMES:
        return code
    name, (day, night) = tr(_NAMES[code]), schema.GUIDE_VALUES[code]
    name = name if name.startswith(code) else f"{code}: {name}"
    return tr("{area}, day {day}, night {night} dB(A)").format(area=name, day=f"{day:g}", night=f"{night:g}")
