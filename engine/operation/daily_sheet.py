"""One day of a noise management on one German page, from its log."""

import datetime
import zoneinfo
from collections import Counter
from pathlib import Path

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from .. import __version__
from ..messages import InputError
from ..output.staging import check_replaceable, staged
from . import shot_log
from .management import Management


def _comma(value: float) -> str:
    return f"{value:.2f}".replace(".", ",")


def write_sheet(rules: Management, folder: Path, date: datetime.date) -> Path:
    records = shot_log.read_records(folder, date.isoformat())
    shots = [record for record in records if record["kind"] == "shot"]
    if not shots:
        raise InputError("{path} has no shots on {date}. Name another day.", path=folder, date=date)
    check_replaceable(folder, [f"{date}.pdf"])
    zone = zoneinfo.ZoneInfo(rules.timezone)
    stop = next((number for number, shot in enumerate(shots, 1) if not shot["go"]), None)
    rejected = sum(
        record.get("received", "")[:10] == date.isoformat()
        for record in shot_log.read_records(folder, shot_log.REJECTED)
    )
    stands = ", ".join(f"{name}: {count}" for name, count in sorted(Counter(shot["stand"] for shot in shots).items()))
    lines = [
        "Alle Grenzen wurden eingehalten."
        if stop is None
        else f"Grenze erreicht mit Schuss {stop} um {shots[stop - 1]['time'][11:19]} Uhr; Schüsse danach: "
        f"{len(shots) - stop}.",
        "",
        f"Schüsse: {len(shots)} ({stands})",
        "Davon mit dem ungünstigsten Fall bewertet (Stand oder Wind unklar): "
        f"{sum(bool(shot['flags']) for shot in shots)}",
        f"Doppelt gesendet und einfach gezählt: {sum(record['kind'] == 'repeated' for record in records)}",
        f"An diesem Tag zurückgewiesene Zeilen: {rejected}",
        "",
        *(
            f"Immissionslast {point}: {_comma(shots[-1]['loads'][point])} dB, Grenze {_comma(limit)} dB"
            for point, limit in rules.limits.items()
        ),
    ]
    figure = Figure(figsize=(8.27, 11.69))
    figure.text(0.1, 0.94, f"Tagesblatt {date:%d.%m.%Y}", fontsize=16, weight="bold")
    figure.text(0.1, 0.915, rules.name, fontsize=12, parse_math=False)
    figure.text(0.1, 0.88, "\n".join(lines), va="top", linespacing=1.6, parse_math=False, wrap=True)
    figure.text(0.1, 0.04, f"leitgestand {__version__}, aus dem Protokoll {date}.jsonl", fontsize=8)
    axes = figure.add_axes((0.1, 0.12, 0.82, 0.42))
    shots.sort(key=lambda shot: datetime.datetime.fromisoformat(shot["time"]))
    times = dates.date2num([datetime.datetime.fromisoformat(shot["time"]) for shot in shots])
    for point, limit in rules.limits.items():
        loads = 10 * np.log10(np.cumsum([10 ** (shot["levels"][point] / 10) for shot in shots]))
        (line,) = axes.step(times, loads, where="post", label=point.replace("$", r"\$"), marker="." * (len(shots) < 50))
        axes.axhline(limit, color=line.get_color() if len(set(rules.limits.values())) > 1 else "black", linestyle="--")
    axes.set(
        xlim=(times[0] - 0.02, times[-1] + 0.02),
        xlabel="Uhrzeit",
        ylabel="Immissionslast in dB; gestrichelt die Grenze",
    )
    axes.xaxis.set_major_locator(dates.AutoDateLocator(zone))
    axes.xaxis.set_major_formatter(dates.DateFormatter("%H:%M", zone))
    axes.grid(color="0.9")
    axes.legend(loc="lower right")
    with staged(folder) as aside:
        figure.savefig(aside / f"{date}.pdf")
    return folder / f"{date}.pdf"
