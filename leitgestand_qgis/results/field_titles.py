"""Titles in the user's language for the fields of result layers, and for our words in them.

Only what QGIS shows changes. Names and values stay, so that models and expressions work in either language.
"""

from __future__ import annotations

import re

from qgis.core import QgsEditorWidgetSetup, QgsMapLayer, QgsVectorLayer

from ..i18n import tr, tr_in
from ..study import schema

_UNITS = {"db": "dB", "deg": "°", "percent": "%", "m2": "m²", "m3": "m³"}
_IN_METRES = ("easting", "northing", "height", "terrain", "z_eff", "bottom", "top")
_SYMBOLS = {"lae": "LAE", "lafmax": "LAFmax", "lr": "Lr", "k_eq": "Keq", "k_max": "Kmax", "z_eff": "z eff"}
# A field is a stem, then perhaps a period, a side of a comparison and a unit.
_FIELD = re.compile(rf"(.+?)(?:_(day|night))?(?:_(a|b|change|all_days|guideline|wave))?(?:_({'|'.join(_UNITS)}))?")


def _of_places() -> dict[str, str]:
    return {
        "name": tr("Name"),
        "receiver": tr("Receiver"),
        "receivers": tr("Receivers"),
        "easting": tr("Easting"),
        "northing": tr("Northing"),
        "height": tr("Height above the ground"),
        "terrain": tr("Ground level"),
        "origin": tr("Origin"),
        "area": tr("Area class"),
        "area_m2": tr("Area in m²"),
        "guessed": tr("Area class is guessed"),
        "assumed_height": tr("Height is assumed"),
        "label": tr("Number in the report"),
        "address": tr("Address"),
        "labelled": tr("Labelled on the map"),
        "deciding": tr("Deciding"),
        "range": tr("Range"),
        "type": tr("Type"),
        "grade": tr("Grade of type A"),
        "bearing": tr("Firing direction"),
        "assumed": tr("Assumed"),
        "surface": tr("Surface"),
        "bottom": tr("Lower edge"),
        "top": tr("Upper edge"),
        "is_floor": tr("Part of the floor"),
        "station": tr("Station"),
        "aims": tr("Aims"),
        "azimuth": tr("Azimuth"),
        "elevation": tr("Elevation"),
    }


def _of_ratings() -> dict[str, str]:
    return {
        "exercise": tr("Exercise"),
        "situation": tr("Situation"),
        "critical": tr("Critical"),
        "weather": tr("Weather"),
        "weapon": tr("Weapon"),
        "shots": tr("Shots"),
        "period": tr("Rating period"),
        "quantity": tr("Quantity"),
        "level": tr("Level"),
        "lower": tr("From"),
        "upper": tr("Up to"),
        "label": tr("Class of the legend"),
        "class": tr("Class of the legend"),
        "rating": tr("Rating level"),
        "guide": tr("Guide value"),
        "guide_value": tr("Guide value"),
        "limit": tr("Limit"),
        "conflict": tr("Conflict"),
        "prior": tr("Prior load"),
        "allowance": tr("Allowance"),
        "total": tr("Total load"),
        "irrelevant": tr("Irrelevant"),
        "within_tolerance": tr("At most 1 dB above"),
        "error": tr("Sampling error"),
        "basis": tr("Rests on"),
        "operating_number": tr("Operating number"),
        "shots_per_day": tr("Shots a day"),
        "shots_per_hour": tr("Shots an hour"),
        "measured": tr("Measured level"),
        "predicted": tr("Predicted level"),
        "correction": tr("Correction"),
        "residual": tr("Residual"),
        "leave_one_out": tr("Residual without this point"),
    }


def _of_measures() -> dict[str, str]:
    return {
        "rank": tr("Rank"),
        "route": tr("Sound path"),
        "share": tr("Share"),
        "cumulative": tr("Sum of the shares"),
        "kind": tr("Kind"),
        "edge": tr("Edge"),
        "body": tr("Body"),
        "faces": tr("Surfaces"),
        "reflected_by": tr("Reflected by"),
        "fed_by": tr("Fed mostly by"),
        "fed": tr("Share of that"),
        "measure": tr("Measure"),
        "path_share": tr("Share of the paths"),
        "volume": tr("Volume"),
        "amount": tr("Amount"),
        "unit": tr("Unit"),
        "cost": tr("Costs"),
        "gain": tr("Gain"),
        "clear": tr("Clear gain"),
        "gain_db_per_100_m2": tr("Gain in dB for 100 m²"),
        "cost_per_db": tr("Cost of one dB"),
        "quality": tr("Quality"),
        "part": tr("Part"),
        "present": tr("Present insulation"),
        "required": tr("Required insulation"),
        "missing": tr("Missing insulation"),
        "alone": tr("Enough if all else stays"),
        "permitted_power": tr("Permitted sound power"),
    }


def _of_operation() -> dict[str, str]:
    return {
        "date": tr("Date"),
        "time": tr("Time"),
        "year": tr("Year"),
        "day": tr("Kind of day"),
        "stand": tr("Range"),
        "runs": tr("Runs"),
        "runs_left": tr("Runs left"),
        "shots_allowed": tr("Shots allowed"),
        "shots_left": tr("Shots left"),
        "go": tr("May go on"),
        "flags": tr("Remarks"),
        "use": tr("Use"),
        "mean_use": tr("Mean use"),
        "mean_load": tr("Mean use"),
        "exceeded": tr("Exceeded"),
        "shooting_days": tr("Shooting days"),
        "days_exceeded": tr("Days exceeded"),
        "days_allowed": tr("Days allowed"),
        "weekends_in_a_row": tr("Weekends in a row"),
        "within_5_percent": tr("Within 5 % of the days"),
        "within_days_allowed": tr("Within the days allowed"),
        "within_rare_events": tr("Within the rare events"),
        "within_weekend_rule": tr("Within the rule for weekends"),
    }


def titles_of(fields: list[str]) -> dict[str, str]:
    """The title of each field that is one of ours."""
    stems = _SYMBOLS | _of_places() | _of_ratings() | _of_measures() | _of_operation()
    endings = {"day": tr("day"), "night": tr("night"), "a": "A", "b": "B"}
    endings |= {"change": tr("B less A"), "all_days": tr("over all days")}
    endings |= schema.key("method.diffraction").choices
    found = {}
    for field in fields:
        whole = re.fullmatch(r"(shots_per_day)()(?:_(a|b))?()", field) or _FIELD.fullmatch(field)
        stem, period, side, unit = (field, "", "", "") if field in stems or whole is None else whole.groups("")
        if stem in stems:
            title = " ".join([stems[stem], *(endings[own] for own in (period, side) if own)])
            unit = _UNITS.get(unit, "m" if stem in _IN_METRES else "")
            found[field] = tr("{quantity} in {unit}").format(quantity=title, unit=unit) if unit else title
    return found


def estimates() -> dict[str, str]:
    """The words of the field `basis`."""
    return {
        "estimated weapon": tr("estimated weapon"),
        "assumed dimensions": tr("assumed dimensions"),
        "assumed aims": tr("assumed aims"),
        "assumed ceiling": tr("assumed ceiling"),
        "assumed openings": tr("assumed openings"),
        "assumed quieter ammunition": tr("assumed quieter ammunition"),
        "rough method for enclosed ranges": tr("rough method for enclosed ranges"),
        "estimated projectile sound": tr("estimated projectile sound"),
        "no projectile sound of pellets": tr("no projectile sound of pellets"),
        "estimated C'met": tr("estimated C'met"),
        "assumed clouds": tr("assumed clouds"),
        "calibrated": tr("calibrated"),
        "guessed area class": tr("guessed area class"),
    }


def _words() -> dict[str, tuple[str, dict[str, str]]]:
    """For each field that holds words of ours: what stands between them, and their titles."""
    origins = {
        "named": tr_in("origin", "named"),
        "building": tr_in("origin", "building"),
        "settlement": tr_in("origin", "settlement"),
        "edge": tr_in("origin", "building edge"),
    }
    dimensions = {name: next(iter(by_type.values())).title for name, by_type in schema.dimensions().items()}
    return {
        "period": ("; ", {"day": tr("day"), "night": tr("night")}),
        "origin": ("; ", origins),
        "basis": ("; ", estimates()),
        "assumed": (", ", dimensions),
    }


def entitle(layer: QgsMapLayer) -> None:
    """Gives a result layer's fields their titles, unless they have one, and shows our words in the user's language."""
    if not isinstance(layer, QgsVectorLayer):
        return
    words = _words()
    for name, title in titles_of(layer.fields().names()).items():
        if layer.attributeAlias(index := layer.fields().indexOf(name)):
            continue
        layer.setFieldAlias(index, title)
        if name in words:
            between, titles = words[name]
            texts = sorted(value for value in layer.uniqueValues(index) if isinstance(value, str) and value)
            shown = {between.join(titles.get(word, word) for word in text.split(between)): text for text in texts}
            if any(title != text for title, text in shown.items()):
                layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", {"map": shown}))
