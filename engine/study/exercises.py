"""The exercise table: one row for each series of shots."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from leitgestand.core.messages import InputError, Note, choose
from leitgestand.models.registry import fired_situations
from leitgestand.rating.exercises import Exercise, Series
from leitgestand.site.firing import FireMode
from leitgestand.site.names import FIRE_MODE_NAMES, WEAPON_NAMES, name_among
from leitgestand.site.scenes import Scene
from leitgestand.site.weapons import Weapon

from .exercise_columns import MOST_COUNT
from .tables import cells
from .tables.sheets import Column, Row, open_table

MOST_ROWS = 10_000
COLUMNS = {
    "exercise": Column(("Übung", "Betriebssituation"), carries=True, spare=("Schießübung",)),
    "range": Column(("Stand", "Schießstand", "Anlage"), carries=True),
    "weapon": Column(("Waffe", "Waffenklasse"), carries=True, spare=("Waffenart",)),
    "zone": Column(("Abstandszone", "Entfernung", "Schießentfernung", "distance", "position"), unit="m"),
    "stance": Column(("Anschlag", "Anschlagart", "Anschlagsart")),
    "fire_mode": Column(("Feuerart",)),
    "shots": Column(
        ("Schuss", "Schüsse", "Schusszahl", "Schussanzahl", "Anzahl Schüsse"),
        quantity="shots",
        adds_up=True,
        spare=("Anzahl Schuss",),
    ),
    "start": Column(("Beginn", "Anfang", "von"), unit="h", quantity="time of the start"),
    "end": Column(("Ende", "bis"), unit="h", quantity="time of the end"),
    "per_day": Column(
        ("pro Tag", "je Tag", "Anzahl pro Tag", "Anzahl je Tag", "Durchgänge", "Durchgänge pro Tag"),
        False,
        quantity="runs a day",
        spare=("Anzahl/Tag", "runs per day", "Durchgänge je Tag", "Durchgänge/Tag", "Übungen pro Tag"),
    ),
    "lane": Column(("Bahn", "Schießbahn"), False, "m"),
}
# A club's words for them, which count where a range has a round or a firing house.
_CLUB_TITLES = {
    "exercise": ("Disziplin", "discipline"),
    "zone": ("Station",),
    "shots": ("Schuss je Runde", "Schuss pro Runde", "Schüsse je Runde", "Schüsse pro Runde", "shots per round"),
    "per_day": ("Runden", "Runden pro Tag", "Runden je Tag", "Runden/Tag", "rounds per day"),
}


def read_exercises(
    path: Path,
    scenes: Mapping[str, Scene],
    weapons: Mapping[str, Weapon],
    fire_modes: Mapping[str, FireMode],
    warnings: list[Note],
) -> list[Exercise]:
    """Reads the exercises, each with its series of shots and its runs a day."""
    needs_zone = any(scene.range.needs_zone for scene in scenes.values())
    columns = COLUMNS | {name: Column(COLUMNS[name].aliases, False) for name in ("zone", "stance") if not needs_zone}
    if any(scene.range.round for scene in scenes.values()):
        columns |= {
            name: replace(columns[name], unit=COLUMNS[name].unit, spare=(*columns[name].spare, *titles))
            for name, titles in _CLUB_TITLES.items()
        }
    sheet = open_table(path, columns | {"in_variant": Column((), False)}, purpose="exercises")
    rows_of: dict[str, list[Row]] = {}
    spellings: dict[str, str] = {}
    for row in sheet.rows(MOST_ROWS):
        name = row.text("exercise")
        if "in_variant" in row.cells:  # of the plugin's table, which holds the base and its variants together
            with row.blamed():
                template = "this row belongs to the variant '{name}'. Give a table of one variant, without that column."
                raise InputError(template, name=row.text("in_variant"))
        if (earlier := spellings.setdefault(" ".join(name.casefold().split()), name)) != name:
            with row.blamed("exercise"):
                raise InputError(
                    "'{name}' is spelt '{earlier}' further up. Use one spelling.", name=name, earlier=earlier
                )
        rows_of.setdefault(name, []).append(row)
    if "per_day" not in sheet.places:
        warnings.append(
            Note("{path} has no column per_day: the day's programme runs each exercise once.", path=sheet.path.name)
        )

    def series_of(row: Row) -> list[Series]:
        texts = {column: row.text(column) for column in ("range", "weapon", "fire_mode")}
        shots, start, end = row.count("shots", 1, MOST_COUNT), row.hour_of_day("start"), row.hour_of_day("end")
        with row.blamed():
            scene = scenes[choose("range", texts["range"], scenes)]
            weapon = weapons[name_among("weapon", texts["weapon"], weapons, WEAPON_NAMES)]
        if scene.range.type.is_civil and weapon.name == "G" != texts["weapon"].upper() and weapon.estimated:
            template = (
                "'{word}' is read as the military class G (5.56 × 45). For a hunting rifle write Büchse, which is "
                "louder, and for a small bore KK. If so meant, write G."
            )
            sheet.entry.doubt(Note(template, word=texts["weapon"]))
        zone = _in_metres(row, "zone", None if scene.range.needs_zone else "")
        lane = _in_metres(row, "lane", "")
        if lane.isdigit() and int(lane) and "bahn" in sheet.titles["lane"].lower() and not row.unit("lane"):
            template = "a number under '{title}' is read as y in metres, not as a lane's number. If so meant, add m."
            sheet.entry.doubt(Note(template, title=sheet.titles["lane"]))
        with row.blamed():
            fired = fired_situations(scene, weapon, zone, row.text("stance", ""), lane)
            fire_mode = fire_modes[name_among("fire mode", texts["fire_mode"], fire_modes, FIRE_MODE_NAMES)]
            if shots % 1:
                raise InputError("shots must be a whole number, not {shots:g}.", shots=shots)
            if start % 24 == end % 24 and (start, end) != (0, 24):
                raise InputError("start and end are the same time. Write 00:00 and 24:00 for the whole day.")
        whole = f"{scene.range.name}/{weapon.name}" if len(fired) > 1 else ""
        return [Series(own, fire_mode, int(shots) * share, start, end, whole) for own, share in fired.items()]

    return [
        Exercise(
            name,
            tuple(series for row in rows for series in series_of(row)),
            _per_day(name, rows) if "per_day" in sheet.places else 1.0,
        )
        for name, rows in rows_of.items()
    ]


def _in_metres(row: Row, column: str, default: str | None) -> str:
    """The name in a cell, or its length in metres."""
    if cells.is_number(row.cells.get(column)) and row.unit(column) not in ("", "m"):
        return f"{row.number(column):g}"
    return row.text(column, default)


def _per_day(name: str, rows: list[Row]) -> float:
    first, *others = [row for row in rows if "per_day" in row.cells] or rows[:1]
    per_day = first.count("per_day", 0, MOST_COUNT)
    for row in others:
        if row.count("per_day", 0, MOST_COUNT) != per_day:
            with row.blamed("per_day"):
                raise InputError(
                    "exercise '{name}' is run {count:g} times a day in row {line}. Give all its rows one number.",
                    name=name,
                    count=per_day,
                    line=first.line,
                )
    return per_day
