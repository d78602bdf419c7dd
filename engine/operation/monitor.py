"""Answers a stream of shots: each is read, rated, added to its day's load and written to the log."""

import csv
import datetime
import hashlib
import math
import zoneinfo
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..inputs import cells
from ..inputs.tables import Column, header_key, known_headers
from ..messages import InputError, Note, blamed
from . import shot_log
from .management import Management, rate, shots_left

LONGEST_LINE = 10_000
_COLUMNS = {
    "time": Column(("Zeit", "Zeitpunkt", "timestamp")),
    "wind_speed": Column(("Windgeschwindigkeit", "speed", "wv")),
    "wind_direction": Column(("Windrichtung", "direction", "wr")),
    "id": Column(("Nr", "Nummer")),
}


@dataclass
class _Day:
    energies: dict[str, float]
    shots: dict[str, dict[str, Any]] = field(default_factory=dict)  # by what makes two the same

    def add(self, record: dict[str, Any]) -> None:
        self.shots[record["key"]] = record
        for point in self.energies:
            self.energies[point] += 10 ** (record["levels"][point] / 10)


class Monitor:
    def __init__(self, rules: Management, folder: Path, warn: Callable[[Note], None] = lambda note: None) -> None:
        self._rules, self._folder, self._zone = rules, folder, zoneinfo.ZoneInfo(rules.timezone)
        self._digest = hashlib.sha256(rules.model_dump_json().encode()).hexdigest()[:16]
        self._known = known_headers(_COLUMNS | dict.fromkeys(rules.microphones, Column()))
        self._columns: list[str | None] = ["time", *rules.microphones, "wind_speed", "wind_direction"]
        self._days: dict[str, _Day] = {}
        rules_file = folder / f"rules-{self._digest}.json"
        if not rules_file.exists():
            rules_file.write_text(rules.model_dump_json(indent=1), "utf-8")
        self.log = shot_log.Writer(folder, warn)
        self.log.catch_up()
        self._day(datetime.datetime.now(self._zone).date().isoformat())  # so that the first answer is quick too

    def _day(self, date: str) -> _Day:
        if date not in self._days:
            day = _Day(dict.fromkeys(self._rules.limits, 0.0))
            for record in shot_log.read_records(self._folder, date):
                if record["kind"] == "shot":
                    if not set(record["levels"]) >= set(day.energies):
                        raise InputError(
                            "{path}: the log of {date} has other points. Use a new folder.",
                            path=self._folder,
                            date=date,
                        )
                    day.add(record)
            self._days = dict([*self._days.items(), (date, day)][-3:])
        return self._days[date]

    def answer(self, line: str) -> dict[str, Any] | None:
        """The answer to one line, which is on the disk by then; None for a header or an empty line."""
        line = line.strip().lstrip("\ufeff")
        try:
            shot = self._read(line)
        except InputError as error:
            return self._reject(line, error)
        if shot is None:
            return None
        date = shot["time"][:10]
        try:
            day = self._day(date)
        except shot_log.LogInUseError as error:
            return self._reject(line, error)
        if shot["key"] in day.shots:
            shot = day.shots[shot["key"]] | {"kind": "repeated"}
        else:
            day.add(shot)
        state = {
            "loads": {point: round(10 * math.log10(energy), 3) for point, energy in day.energies.items()},
            "shots": len(day.shots),
            "shots_left": shots_left(self._rules, day.energies, shot["levels"]),
            "go": all(day.energies[point] < 10 ** (limit / 10) for point, limit in self._rules.limits.items()),
        }
        self.log.append(date, shot | state | {"line": line, "rules": self._digest})
        return {name: shot[name] for name in ("kind", "time", "stand", "flags")} | state

    def _reject(self, line: str, error: InputError) -> dict[str, Any]:
        received = datetime.datetime.now(self._zone).isoformat(timespec="seconds")
        record = {"kind": "rejected", "received": received, "line": line[:LONGEST_LINE], "error": str(error)}
        self.log.append(shot_log.REJECTED, record)
        return record

    def _read(self, line: str) -> dict[str, Any] | None:
        if len(line) > LONGEST_LINE or any(mark in line for mark in "\0\r"):
            raise InputError("this is no line of text. Check the sender.")
        delimiter = next((mark for mark in ";\t" if mark in line), ",")
        texts = [text.strip() for text in next(csv.reader([line], delimiter=delimiter), [])]
        names = [self._known.get(header_key(text)) for text in texts]
        if {"time", *self._rules.microphones} <= set(names):
            self._columns = names
        if self._columns is names or not any(texts):
            return None
        if any(texts[len(self._columns) :]) or len(texts) < len(self._columns):
            expected = ", ".join(name or "…" for name in self._columns)
            raise InputError("the line has {count} cells. Send {expected}.", count=len(texts), expected=expected)
        values = dict(zip(self._columns, texts, strict=False))

        def number(name: str, highest: float) -> float:
            with blamed(name):
                value = cells.number(values[name], "," if "," in values[name] else ".")
                if not 0 <= value <= highest:
                    raise InputError("{value:g} is not between 0 and {highest:g}.", value=value, highest=highest)
                return value

        def wind(name: str, highest: float) -> float | None:
            """A shot counts even when the wind gauge fails."""
            try:
                return number(name, highest) if name in values else None
            except InputError:
                return None

        time = self._time(values["time"])
        readings = {microphone: number(microphone, 200) for microphone in self._rules.microphones}
        speed, direction = wind("wind_speed", 100), wind("wind_direction", 360)
        rated = rate(self._rules, readings, speed, direction)
        key = repr((time.astimezone(datetime.UTC).isoformat(), list(readings.values()), values.get("id", "")))
        shot = {"kind": "shot", "time": time.isoformat(), "key": key, "readings": readings, "wind": [speed, direction]}
        return shot | {"stand": rated.stand, "levels": rated.levels, "flags": rated.flags}

    def _time(self, text: str) -> datetime.datetime:
        """In the site's zone. A time without an offset is local time."""
        for pattern in (None, "%d.%m.%Y %H:%M:%S", "%d.%m.%Y %H:%M:%S.%f", "%d.%m.%Y %H:%M"):
            try:
                time = (
                    datetime.datetime.strptime(text.replace(",", "."), pattern)
                    if pattern
                    else datetime.datetime.fromisoformat(text)
                )
            except ValueError:
                continue
            if ":" in text and 2000 <= time.year <= 2200:
                return time.astimezone(self._zone) if time.tzinfo else time.replace(tzinfo=self._zone)
        raise InputError("time: '{text}' is no date and time. Write it as 2026-12-21T14:03:07.", text=text)
