"""The exercise table: one row for each series of shots."""

from collections.abc import Mapping
from pathlib import Path

from ..emission.site import Scene
from ..emission.situations import FireMode, make_situation
from ..emission.weapons import Weapon
from ..messages import InputError, Note, choose
from ..rating.exercises import Exercise, Series
from .tables import Column, Row, open_table

MOST_ROWS = 10_000
COLUMNS = {
    "exercise": Column(("Übung", "Betriebssituation")),
    "range": Column(("Stand", "Schießstand", "Anlage")),
    "weapon": Column(("Waffe", "Waffenklasse")),
    "zone": Column(("Abstandszone", "Entfernung", "Schießentfernung", "distance", "position")),
    "stance": Column(("Anschlag", "Anschlagart", "Anschlagsart")),
    "fire_mode": Column(("Feuerart",)),
    "shots": Column(("Schuss", "Schüsse", "Schusszahl", "Schussanzahl", "Anzahl Schüsse")),
    "start": Column(("Beginn", "Anfang", "von")),
    "end": Column(("Ende", "bis")),
    "per_day": Column(
        ("pro Tag", "je Tag", "Anzahl pro Tag", "Anzahl je Tag", "Durchgänge", "Durchgänge pro Tag"), False
    ),
    "lane": Column(("Bahn", "Schießbahn"), False),
}


def read_exercises(
    path: Path,
    scenes: Mapping[str, Scene],
    weapons: Mapping[str, Weapon],
    fire_modes: Mapping[str, FireMode],
    warnings: list[Note],
) -> list[Exercise]:
    all_enclosed = all(scene.range.hall for scene in scenes.values())
    idle = {name: Column(COLUMNS[name].aliases, False) for name in ("zone", "stance") if all_enclosed}
    sheet = open_table(path, COLUMNS | idle)
    warnings += sheet.notes
    rows_of: dict[str, list[Row]] = {}
    spellings: dict[str, str] = {}
    for row in sheet.rows(MOST_ROWS):
        name = row.text("exercise")
        if (earlier := spellings.setdefault(" ".join(name.casefold().split()), name)) != name:
            with row.blamed("exercise"):
                raise InputError(
                    "'{name}' is spelt '{earlier}' further up. Use one spelling.", name=name, earlier=earlier
                )
        rows_of.setdefault(name, []).append(row)
    if "per_day" not in sheet.places:
        warnings.append(
            Note("{path} has no column per_day: the day's programme runs each exercise once.", path=path.name)
        )

    def series_of(row: Row) -> Series:
        texts = {column: row.text(column) for column in ("range", "weapon", "fire_mode")}
        shots, start, end = row.number("shots", 1, 1e6), row.hour_of_day("start"), row.hour_of_day("end")
        with row.blamed():
            scene = scenes[choose("range", texts["range"], scenes)]
            weapon = weapons[choose("weapon", texts["weapon"], weapons)]
        zone = row.text("zone", "" if scene.range.hall else None)
        with row.blamed():
            situation = make_situation(scene, weapon, zone, row.text("stance", ""), row.text("lane", ""))
            fire_mode = fire_modes[choose("fire mode", texts["fire_mode"], fire_modes)]
            if shots % 1:
                raise InputError("shots must be a whole number, not {shots:g}.", shots=shots)
            if start % 24 == end % 24 and (start, end) != (0, 24):
                raise InputError("start and end are the same time. Write 00:00 and 24:00 for the whole day.")
        return Series(situation, fire_mode, int(shots), start, end)

    return [
        Exercise(name, tuple(map(series_of, rows)), _per_day(name, rows) if "per_day" in sheet.places else 1.0)
        for name, rows in rows_of.items()
    ]


def _per_day(name: str, rows: list[Row]) -> float:
    first, *others = [row for row in rows if "per_day" in row.cells] or rows[:1]
    per_day = first.number("per_day", 0, 1e6)
    for row in others:
        if row.number("per_day", 0, 1e6) != per_day:
            with row.blamed("per_day"):
                raise InputError(
                    "exercise '{name}' is run {count:g} times a day in row {line}. Give all its rows one number.",
                    name=name,
                    count=per_day,
                    line=first.line,
                )
    return per_day
