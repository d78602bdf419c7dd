"""The report's tables on aims: those that were computed, and the loudest at each receiver."""

from leitgestand.compute.findings import Findings
from leitgestand.core.blocks import Blocks
from leitgestand.core.numbers import number
from leitgestand.site.aims import ALONG_RANGE, Aim

from .cells import origin_cell


def _in_words(aim: Aim) -> str:
    """An aim with its share, which no line break splits."""
    text = f"{number(aim.azimuth, 0)} / {number(aim.elevation, 0)} ({number(100 * aim.share, 0)} %)"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def aims(out: Blocks, findings: Findings) -> None:
    """Adds the aims of each position from which shots do not simply go along the range."""
    aimed = {(own.scene.range, own.position): own.aims for own in findings.study.situations if own.aims != ALONG_RANGE}
    if not aimed:
        return
    out.heading("Schussrichtungen", level=2)
    out.text(
        "Angegeben sind Azimut (im Uhrzeigersinn von der Schussrichtung des Schießstands) und Erhöhung in Grad, in "
        "Klammern der Anteil an den Schüssen des Emissionsorts."
    )
    out.table(
        "Schussrichtungen der Emissionsorte",
        ("Schießstand", "Emissionsort", "Azimut / Erhöhung (Anteil)", "Herkunft"),
        (
            (
                own.name,
                name,
                ";  ".join(map(_in_words, spread)),
                origin_cell(bool(own.positions[name].assumed)),
            )
            for (own, name), spread in aimed.items()
        ),
        wide=(2,),
    )


def loudest_aims(out: Blocks, findings: Findings) -> None:
    """Adds the loudest station and aim of each exercise at the principal receivers."""
    table = findings.tables.get("loudest_aims")
    if table is None or table.empty:
        return
    out.heading("Lauteste Station und Schussrichtung", level=2)
    out.text(
        "L_AFmax gilt für den lautesten Schuss der Übung. L_r ist das energetische Mittel über alle ihre Schüsse, ohne "
        "C′met. Die Richtung zählt im Uhrzeigersinn von Gitternord."
    )
    rows = findings.principal[["name"]].merge(table, left_on="name", right_on="receiver")
    out.table(
        "Lauteste Station und Schussrichtung jeder Übung",
        ("Immissionsort", "Übung", "Station", "Azimut\nin °", "Richtung\nin °", "Erhöhung\nin °", "L_AFmax", "L_r"),
        (
            (
                findings.called(row.receiver),
                row.exercise,
                row.station or "–",
                *(number(angle, 0) for angle in (row.azimuth_deg, row.bearing_deg, row.elevation_deg)),
                *map(number, (row.lafmax_db, row.lr_db)),
            )
            for row in rows.itertuples()
        ),
        wide=(0, 1),
    )
