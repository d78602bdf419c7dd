"""The results for German readers: a workbook, and on request CSV files that German Excel opens rightly."""

import csv
import math
import numbers
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from leitgestand.compute.findings import Findings
from leitgestand.core.german import say, word
from leitgestand.core.messages import InputError

from .report.sections.quality import OUTCOMES, PART_TITLES
from .tables import as_plain_text

WORKBOOK = "ergebnistabellen.xlsx"
_AS_THEY_ARE = {
    "operating_numbers": "Betriebszahlen",
    "uncertainty": "Unsicherheit",
    "loudest_aims": "Lauteste Schussrichtung",
    "measured_levels": "Messung",
    "measured_operating_numbers": "Betriebszahlen nach Messung",
    "calibration": "Kalibrierung",
    "both_models": "Beugungsmodelle",
}
SHEETS = ("Ergebnis", "Immissionsorte", "Einzelschuss", "Ein Durchgang", *_AS_THEY_ARE.values())
_OF_PERIODS = {
    "guide": "Richtwert",
    "prior": "Vorbelastung",
    "rating": "Beurteilungspegel Lr",
    "lafmax": "Maximalpegel LAFmax",
    "k_eq": "Konflikt Keq",
    "k_max": "Konflikt Kmax",
    "allowance": "Zulässige Zusatzbelastung",
    "total": "Gesamtbelastung",
}
_TITLES = {
    **{
        f"{key}_{period}{unit}": f"{title} {german} in dB"
        for key, title in _OF_PERIODS.items()
        for period, german in (("day", "tags"), ("night", "nachts"))
        for unit in ("", "_db")
    },
    **{f"{part}_db": f"{title} in dB" for part, title in PART_TITLES.items()},
    **{
        f"{key}_{model}_db": f"{title} nach {german} in dB"
        for key, title in (("rating", "Lr"), ("lafmax", "LAFmax"), ("conflict", "Konflikt"))
        for model, german in (("guideline", "Leitfaden"), ("wave", "Wellenmodell"))
    },
    "label": "Nr.",
    "name": "Kennung",
    "receiver": "Kennung",
    "address": "Anschrift",
    "easting": "Ostwert in m",
    "northing": "Nordwert in m",
    "height": "Höhe über Grund in m",
    "terrain": "Geländehöhe in m",
    "area": "Gebiet",
    "guessed": "Gebiet geschätzt",
    "deciding": "Maßgeblich",
    "irrelevant_day": "Irrelevant tags",
    "irrelevant_night": "Irrelevant nachts",
    "conflict_db": "Größter Konflikt in dB",
    "basis": "Beruht auf",
    "exercise": "Übung",
    "period": "Zeit",
    "day": "Beurteilter Tag",
    "operating_number": "Betriebszahl",
    "rare_operating_number": "Betriebszahl, seltenes Ereignis",
    "sunday_operating_number": "Betriebszahl sonn- und feiertags",
    "sunday_rare_operating_number": "Betriebszahl sonn- und feiertags, seltenes Ereignis",
    "guide_value_db": "Richtwert in dB",
    "prior_db": "Vorbelastung in dB",
    "allowance_db": "Zulässige Zusatzbelastung in dB",
    "shots_per_run": "Schüsse je Durchgang",
    "shots_per_day": "Zulässige Schüsse",
    "shots_per_hour": "Zulässige Schüsse je Nachtstunde",
    "rare_shots_per_day": "Zulässige Schüsse, seltenes Ereignis",
    "rare_shots_per_hour": "Zulässige Schüsse je Nachtstunde, seltenes Ereignis",
    "sunday_shots_per_day": "Zulässige Schüsse sonn- und feiertags",
    "sunday_rare_shots_per_day": "Zulässige Schüsse sonn- und feiertags, seltenes Ereignis",
    "quantity": "Größe",
    "above_db": "Unsicherheit nach oben in dB",
    "below_db": "Unsicherheit nach unten in dB",
    "outcome": "Befund",
    "lafmax_db": "Maximalpegel LAFmax in dB",
    "lr_db": "Beurteilungspegel eines Schusses in dB",
    "situation": "Emissionssituation",
    "station": "Station",
    "azimuth_deg": "Azimut in °",
    "elevation_deg": "Erhöhung in °",
    "bearing_deg": "Richtung in °",
    "shots": "Schüsse",
    "mean_db": "Mittel in dB",
    "upper_limit_db": "Obere Vertrauensgrenze in dB",
    "predicted_db": "Prognose in dB",
    "at_upper_limit": "Betriebszahl an der oberen Vertrauensgrenze",
    "predicted": "Betriebszahl der Prognose",
    "range": "Schießstand",
    "weapon": "Waffe",
    "measured_db": "Messung in dB",
    "correction_db": "Korrektur in dB",
    "residual_db": "Rest in dB",
    "leave_one_out_db": "Kreuzprobe in dB",
}
_LEFT_OUT = ("origin", "rules")
_WORDS: dict[object, str] = {True: "ja", False: "nein", "yes": "ja", "no": "nein", "day": "tags", "night": "nachts"}
_WORDS |= {
    "rating": "Beurteilungspegel",
    "lafmax": "Maximalpegel",
    "workday": "Werktag",
    "sunday": "Sonn- oder Feiertag",
}
_WORDS |= OUTCOMES.items()
_OF_WORDS = ("period", "day", "quantity", "outcome", "guessed", "deciding", "irrelevant_day", "irrelevant_night")
# Excel would read such a text as a number, a date, a time or a truth value.
_MONTH = "jan|feb|mär|mrz|apr|mai|jun|jul|aug|sep|okt|nov|dez"
_LOOKS_LIKE_A_VALUE = re.compile(rf"(?=.*\d)(?:[-+\d\s.,:/%€()e]|(?:{_MONTH})[a-z]*)+|wahr|falsch", re.IGNORECASE)


def csv_name(sheet: str) -> str:
    """Gives the name of a sheet's CSV file."""
    return f"tabelle_{sheet.lower().replace(' ', '_')}.csv"


def _in_german(table: pd.DataFrame, receivers: pd.DataFrame) -> pd.DataFrame:
    """A result table with German titles and words, and with each receiver's label and address."""
    own = table.drop(columns=[name for name in _LEFT_OUT if name in table])
    for name in (name for name in _OF_WORDS if name in own):
        own[name] = own[name].map(_WORDS)
    if "basis" in own:
        own["basis"] = own["basis"].map(
            {text: ", ".join(map(word, text.split("; "))) for text in own["basis"].unique()}
        )
    if "receiver" in own:
        known, at = receivers.set_index("name"), list(own).index("receiver")
        for name in ("address", "label"):
            own.insert(at, name, own["receiver"].map(known[name]).astype(object).fillna(""))
    return own.rename(columns=_TITLES)


def _summary(findings: Findings) -> pd.DataFrame:
    verdict, spec = findings.verdict, findings.study.spec
    rows = [("Studie", " – ".join(filter(None, (spec.name, spec.variant)))), ("Beurteilung", say(verdict.headline))]
    for title, notes in (
        ("Einzelheit", verdict.lines),
        ("Zu beachten", verdict.caveats),
        ("Annahme", findings.assumptions),
        ("Hinweis", findings.warnings),
    ):
        rows += [(title, say(note)) for note in notes]
    rows += [("Koordinaten", findings.record["crs"]), ("Programm", f"leitgestand {findings.record['version']}")]
    return pd.DataFrame(rows, columns=["Art", "Text"])


def german_tables(findings: Findings) -> dict[str, pd.DataFrame]:
    """Gives the German sheets. Those with all receivers have one row for each, the numbered ones first."""
    heard, receivers = findings.at_receivers, findings.receivers
    order = [*findings.printed.index, *receivers.index.difference(findings.printed.index)]
    first = ["label", "address", "name"]
    shots = {f"LAFmax {each.name} in dB": heard.shots[each].levels.maximum for each in findings.study.situations}
    runs = {f"Lr {name} {word(period)} in dB": run.rating for (name, period), run in heard.runs.items()}
    wide = (
        receivers[[*first, *(name for name in receivers if name not in first)]],
        *(pd.concat([receivers[first], pd.DataFrame(own), receivers["basis"]], axis=1) for own in (shots, runs)),
    )
    tables = dict(zip(SHEETS[1:], (own.loc[order] for own in wide), strict=False))
    tables |= {sheet: findings.tables[name] for name, sheet in _AS_THEY_ARE.items() if name in findings.tables}
    sheets = {SHEETS[0]: _summary(findings)} | {name: _in_german(own, receivers) for name, own in tables.items()}
    return {name: sheets[name] for name in dict.fromkeys([SHEETS[0], "Betriebszahlen", *sheets])}


def stored_tables(folder: Path) -> dict[str, pd.DataFrame]:
    """Reads the sheets of a result folder's German workbook."""
    try:
        return dict(pd.read_excel(folder / WORKBOOK, None, dtype=object, keep_default_na=False))
    except (OSError, ValueError, KeyError, zipfile.BadZipFile):
        raise InputError("{path} is missing or damaged. Run the study again.", path=folder / WORKBOOK) from None


def _cell(value: object) -> str:
    if isinstance(value, str):
        return f"'{value}" if _LOOKS_LIKE_A_VALUE.fullmatch(value.strip()) else str(as_plain_text(value))
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        return ""
    return f"{round(float(value), 2) + 0.0:.12g}".replace(".", ",")


def write_german_csv(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Writes each sheet with semicolons and decimal commas, and with the mark by which Excel knows UTF-8."""
    for sheet in (own for own in SHEETS if own in tables):
        with (folder / csv_name(sheet)).open("w", encoding="utf-8-sig", newline="") as file:
            rows = [tables[sheet].columns, *tables[sheet].itertuples(index=False)]
            csv.writer(file, delimiter=";").writerows([list(map(_cell, row)) for row in rows])
