"""From [[ranges.positions]] to a range's firing positions: the stations of its type, changed or added to."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from leitgestand.core.messages import InputError, Note, blamed, listed
from leitgestand.site.aims import Aim, spread_of
from leitgestand.site.firing import Position
from leitgestand.site.names import station_named
from leitgestand.site.ranges import Range
from leitgestand.site.situations import Situation

from .catalogues import check_name
from .range_keys import PositionSpec


def positions_of(specs: Sequence[PositionSpec], stations: Mapping[str, Position]) -> dict[str, Position]:
    """The stations with the keys that the study gives them, and then the study's own positions."""
    positions, named = dict(stations), set()
    for spec in specs:
        with blamed(f"positions '{spec.name}'"):
            check_name(spec.name)
            if (name := station_named(spec.name, stations)) in named:
                raise InputError("two positions have this name. Give each its own.")
            named.add(name)
            positions[name] = _position(spec, stations)
    if any(station.shots for station in stations.values()) and not any(own.shots for own in positions.values()):
        raise InputError("every station is closed. Give one of them shots.")
    return positions


def _position(spec: PositionSpec, stations: Mapping[str, Position]) -> Position:
    station = stations.get(station_named(spec.name, stations))
    if station is None and spec.x is None:
        if stations:
            raise InputError(
                "a new position needs its x. Add that, or name one of the stations: {names}.", names=", ".join(stations)
            )
        raise InputError("a new position needs its x. Add it.")
    usual = next((own.stance for own in stations.values() if not own.is_line), "")
    given = spec.model_dump(include={*"xyz", "shots"}, exclude_unset=True)
    position = replace(station or Position(0.0, 0.0, stance=usual), **given, is_closed=given.get("shots") == 0)
    angles = spec.model_dump(include={"azimuth", "elevation"}, exclude_unset=True)
    if angles and spec.aims:
        raise InputError("give either azimuth and elevation, or aims.")
    if spec.aims:
        aims = spread_of(Aim(own.azimuth, own.elevation, own.weight) for own in spec.aims)
        return replace(position, aims=aims, assumed=False)
    if not angles:
        return position
    # One angle alone leaves the other as the station has it.
    aims = spread_of(aim._replace(**angles) for aim in position.aims)
    return replace(position, aims=aims, assumed=position.assumed and len(angles) == 1)


def idle_positions(ranges: Iterable[Range], situations: Sequence[Situation]) -> Iterator[Note]:
    """Warns of added positions that nothing fires, and of closed stations that are fired."""
    for own in ranges:
        fired = {each.position for each in situations if each.scene.range is own}
        outside = {name: position for name, position in own.positions.items() if not position.shots}
        if not own.round:
            if names := [name for name, position in outside.items() if name not in fired and not position.is_line]:
                template = (
                    "Range {range}: nothing is fired from the positions {names}. Name them as the zone of an exercise."
                )
                yield Note(template, range=own.name, names=listed(names))
            continue
        if names := [name for name, position in outside.items() if name not in fired and not position.is_closed]:
            template = (
                "Range {range}: nothing is fired from the positions {names}. "
                "Give them shots in the round, or name them as the zone of an exercise."
            )
            yield Note(template, range=own.name, names=listed(names))
        if names := [name for name, position in outside.items() if name in fired and position.is_closed]:
            template = (
                "Range {range}: shots = 0 takes the positions {names} out of the round, but an exercise names them "
                "as its zone and is fired there. To close them wholly, change that exercise."
            )
            yield Note(template, range=own.name, names=listed(names))
