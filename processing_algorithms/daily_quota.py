"""leitgestand:daily_quota"""

from __future__ import annotations

from typing import Any

from qgis import core

from ..algorithm import Algorithm
from ..compat import TABLES
from ..job import Job
from ..words import tr


class DailyQuota(Algorithm):
    NAME, GROUP = "daily_quota", "operation"
    TITLE = ("Daily quota", "Tageskontingent")
    HELP = (
        "From the approved operating numbers and the log of what was run: how many runs of each exercise still fit on "
        "a day, the use of each day (1 is full), and the balance of each year.\n"
        "The log has the columns date, exercise, period and runs, or Datum, Übung, Beurteilungszeit and Anzahl.",
        "Aus den genehmigten Betriebszahlen und der Schießkladde: wie viele Durchgänge jeder Übung an einem Tag noch "
        "möglich sind, die Auslastung jedes Tages (1 ist voll) und die Bilanz jedes Jahres.\n"
        "Die Kladde hat die Spalten Datum, Übung, Beurteilungszeit und Anzahl.",
    )

    def define(self) -> None:
        self.add_layer("NUMBERS", tr("Approved operating numbers", "Genehmigte Betriebszahlen"), TABLES)
        self.add_layer("LOG", tr("Log of the exercises", "Schießkladde"), TABLES)
        title = tr("Date, such as 2026-06-01; else today", "Datum, etwa 01.06.2026; sonst heute")
        self.add(core.QgsProcessingParameterString("DATE", title, optional=True))
        self.add_sink("TODAY", tr("What still fits", "Noch mögliche Durchgänge"), TABLES)
        self.add_sink("DAYS", tr("Use of each day", "Auslastung der Tage"), TABLES, optional=True)
        self.add_sink("YEARS", tr("Years", "Jahresbilanz"), TABLES, optional=True)

    def work(self, job: Job) -> dict[str, Any]:
        date = [f"--date={job.get('String', 'DATE')}"] if job.has("DATE") else []
        job.run("quota", job.table("NUMBERS"), job.table("LOG", may_be_empty=True), *date, "--out", job.scratch)
        outputs: dict[str, str] = {}
        for name in ("today", "days", "years"):
            outputs |= job.copy_table(name.upper(), job.scratch / f"{name}.csv")
        return outputs
