"""Chooses the receivers that the report prints and the maps name, and numbers them IO 1, IO 2 and so on."""

import itertools
import math
import re

import pandas as pd

MOST_NUMBERED = 100
NEIGHBOURHOOD = 200.0  # m, within which the worst receiver stands for the others
_OWN_NUMBER = re.compile(r"IO[ _-]?0*(\d+)(.{0,7})", re.IGNORECASE)


def chosen(receivers: pd.DataFrame, operating_numbers: pd.DataFrame) -> pd.Index:
    """Gives the receivers to print, in order: those that set an operating number, then the others by their conflict.

    The others are the worst under each limit, the named ones, and the worst deciding one of each neighbourhood.
    """
    numbers = operating_numbers.sort_values("operating_number", kind="stable")
    place_of = pd.Series(receivers.index, receivers["name"])
    first = [place_of[name] for name in dict.fromkeys(numbers["receiver"]) if name]
    conflicts = receivers.filter(regex="^k_(eq|max)_").astype(float).round(2)
    first_by_limit = {own.idxmax() for _, own in conflicts.items() if own.notna().any()}
    loudest = receivers.filter(regex="^lafmax_").max(axis=1)
    order = receivers.assign(by=conflicts.max(axis=1), loudest=loudest)
    order = order.sort_values(["by", "loudest"], ascending=False, kind="stable")
    is_candidate = order["deciding"] | (order["origin"] == "named") | ~order["deciding"].any()
    kept = dict.fromkeys([*first, *first_by_limit])
    places = [(row.easting, row.northing) for row in receivers.loc[list(kept)].itertuples()]
    for row in order[is_candidate].itertuples():
        if len(kept) >= MOST_NUMBERED:
            break
        place = (row.easting, row.northing)
        if row.origin == "named" or all(math.dist(place, other) > NEIGHBOURHOOD for other in places):
            kept[row.Index] = None
            places.append(place)
    return pd.Index([*first, *(at for at in order.index[order.index.isin(list(kept))] if at not in first)], dtype=int)


def labels(receivers: pd.DataFrame, printed: pd.Index) -> pd.Series:
    """Gives the label of each printed receiver, and the empty text for the others.

    One that the user has named such as IO3 or IO 3a keeps that, and no other receiver gets its number.
    """
    own = {at: _OWN_NUMBER.fullmatch(name) for at, name in receivers["name"][receivers["origin"] == "named"].items()}
    given = {at: f"IO {match[1]}{match[2]}" for at, match in own.items() if match}
    taken = {int(match[1]) for match in own.values() if match}
    free = (f"IO {number}" for number in itertools.count(1) if number not in taken)
    found = pd.Series("", receivers.index, object)
    for at in printed:
        found[at] = given[at] if at in given and given[at] not in found[printed].tolist() else next(free)
    return found


def is_only_a_label(name: str) -> bool:
    """Whether a receiver's name says no more than its label."""
    return bool(_OWN_NUMBER.fullmatch(name))
