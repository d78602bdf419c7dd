"""Guide values, peak margins and rest periods of the TA Lärm (6.1, 6.3, 6.4, 6.5)."""

from dataclasses import dataclass

from ..messages import choose

PERIODS = ("day", "night")
PERIOD_HOURS = {"day": ((6, 22),), "night": ((0, 6), (22, 24))}
PERIOD_SECONDS = {"day": 16 * 3600, "night": 8 * 3600}  # Gl. A-1, Gl. A-2
NIGHT_HOURS = (22, 23, 0, 1, 2, 3, 4, 5)
PEAK_MARGIN_DB = {"day": 30.0, "night": 20.0}  # Gl. A-5, Gl. A-6
REST_HOURS = {"workday": ((6, 7), (20, 22)), "sunday": ((6, 9), (13, 15), (20, 22))}
RARE_GUIDE_DB = {"day": 70.0, "night": 55.0}  # 6.3
RARE_PEAK_MARGIN_DB = {"b": {"day": 25.0, "night": 15.0}} | {letter: {"day": 20.0, "night": 10.0} for letter in "cdefg"}
REST_WEIGHT = 4  # A.2.3


@dataclass(frozen=True)
class Rules:
    """How a study is rated."""

    day: str = "workday"  # or sunday, which stands for holidays too
    loudest_hour: bool = False  # of the night, in place of the 8 h of Gl. A-2
    rare_event: bool = False


@dataclass(frozen=True)
class AreaClass:
    letter: str  # in 6.1; a later one is better protected
    day: float  # guide value, dB
    night: float

    @property
    def has_rest_periods(self) -> bool:
        return self.letter >= "e"

    def limits(self, period: str, rare_event: bool) -> tuple[float, float]:
        """The guide value, and by how much a peak may exceed it. 6.3 does not apply to industrial areas."""
        if rare_event and self.letter in RARE_PEAK_MARGIN_DB:
            return RARE_GUIDE_DB[period], RARE_PEAK_MARGIN_DB[self.letter][period]
        return self.day if period == "day" else self.night, PEAK_MARGIN_DB[period]


_CLASSES = {
    AreaClass("a", 70, 70): ("GI",),
    AreaClass("b", 65, 50): ("GE",),
    AreaClass("c", 63, 45): ("MU",),
    AreaClass("d", 60, 45): ("MK", "MD", "MI"),
    AreaClass("e", 55, 40): ("WA", "WS"),
    AreaClass("f", 50, 35): ("WR",),
    AreaClass("g", 45, 35): ("Kur", "Krankenhaus", "Pflege"),
}
AREAS = {name: area for area, names in _CLASSES.items() for name in names} | {area.letter: area for area in _CLASSES}
NO_AREA = ""


def area_name(text: str) -> str:
    """The code of an area, such as WA, or its letter in 6.1, in our spelling."""
    return choose("area class", text, AREAS)
