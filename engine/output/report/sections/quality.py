"""The section on the quality of the forecast: the uncertainty budget, assumptions, warnings and readings."""

from leitgestand.compute import uncertainty
from leitgestand.compute.findings import Findings
from leitgestand.compute.uncertainty import OPEN, PARTS, SURELY_EXCEEDED, SURELY_KEPT
from leitgestand.compute.verdict.evidence import UNSEEN_ERROR_DB
from leitgestand.core.blocks import Blocks, alarm
from leitgestand.core.german import say, word
from leitgestand.core.numbers import number
from leitgestand.models.registry import MODELS
from leitgestand.site.ranges import ASSUMED_DIMENSIONS

from .both_models import both_models
from .cells import conflict_cell
from .readings import readings_of

OUTCOMES = {SURELY_KEPT: "sicher eingehalten", OPEN: "nicht gesichert", SURELY_EXCEEDED: "sicher überschritten"}
PART_TITLES = {
    "sampling": "Stichprobe",
    "merging": "Zusammenfassen",
    "edges": "Beugung",
    "weapons": "Waffen",
    "dimensions": "Abmessungen",
    "models": "Weitere Modelle",
    "time_classes": "Zeitklassen",
    "propagation": "Ausbreitung",
    "weather": "Wetter",
}
_IN_TWO_LINES = {"sampling": "Stich-\nprobe", "merging": "Zusammen-\nfassen", "dimensions": "Abmes-\nsungen"}
_IN_TWO_LINES |= {"models": "Weitere\nModelle", "time_classes": "Zeit-\nklassen", "propagation": "Aus-\nbreitung"}


def statement(findings: Findings) -> str:
    """Says whether the verdict holds across the uncertainty; nothing where no receiver is rated."""
    budget, counts = findings.budget, findings.record["uncertainty"]
    if budget.empty:
        return ""
    worst = budget.loc[budget["conflict_db"].idxmax()]
    span = f"Am ungünstigsten Immissionsort beträgt sie +{number(worst['above_db'])} / −{number(worst['below_db'])} dB."
    if counts[SURELY_EXCEEDED]:
        return (
            f"Die Überschreitung bleibt über die ganze Unsicherheit der Prognose bestehen (Immissionsorte: "
            f"{counts[SURELY_EXCEEDED]}). {span}"
        )
    if worst["conflict_db"] > 0:
        return f"Die Überschreitung liegt innerhalb der Unsicherheit der Prognose und ist nicht gesichert. {span}"
    if counts[OPEN]:
        return (
            "Die Einhaltung ist nicht über die ganze Unsicherheit der Prognose gesichert (Immissionsorte, an denen "
            f"eine Überschreitung möglich bleibt: {counts[OPEN]}). {span}"
        )
    return (
        "An allen beurteilten Immissionsorten bleibt die Einhaltung über die ganze Unsicherheit der Prognose "
        f"bestehen. {span}"
    )


def _origins(findings: Findings) -> dict[str, str]:
    """Where each part of the budget comes from."""
    quality, model = findings.study.spec.quality, findings.study.spec.method.diffraction

    def db(value: float) -> str:
        return f"{number(value, None)} dB"

    return {
        "sampling": f"der doppelte Standardfehler der Strahlverfolgung in diesem Lauf (Genauigkeit: {word(quality)}).",
        "merging": f"{db(UNSEEN_ERROR_DB[quality])} für das Bündeln der Strahlen zu Teilersatzquellen.",
        "edges": "Das Beugungsmodell weicht von Wellenrechnungen an Querschnitten von Schießständen im quadratischen "
        f"Mittel um {db(uncertainty.EDGE_MODEL_RMS_DB[model])} ab. Angesetzt ist das Doppelte, für den gebeugten "
        "Anteil des Schalls. Die Testaufgabe der DIN EN ISO 17201-3 (5.6.7) lag nicht vor und wurde nicht gerechnet.",
        "weapons": f"angenommen sind {db(uncertainty.ESTIMATED_LEVEL_DB)} bei geschätztem Energiepegel, "
        f"{db(uncertainty.ESTIMATED_SHAPE_DB)} bei anderen geschätzten Quelldaten und "
        f"{db(uncertainty.GIVEN_WEAPON_DB)} bei angegebenen.",
        "dimensions": f"Wo Maße nicht vermessen sind, sind {db(uncertainty.ASSUMED_DIMENSIONS_DB)} für den gebeugten "
        "Anteil angenommen; so viel kann ein Meter Wallhöhe ausmachen.",
        "time_classes": f"{db(uncertainty.TIME_CLASSES_DB)} für die Bildung von L_AFmax (5.7.7).",
        "propagation": f"{db(uncertainty.PROPAGATION_DB)} bis 1000 m Abstand, darüber "
        f"{db(uncertainty.FAR_PROPAGATION_DB)} (5.7.7).",
        "weather": "Angenommen ist die Hälfte von C′met, bei einer Schätzung aus der Windverteilung sein ganzer "
        "Betrag. Ohne C′met gilt der Beurteilungspegel für ständigen Mitwind; dann zählt nur nach unten, was gleich "
        "häufige Windrichtungen abzögen. Maximalpegel werden bei Mitwind beurteilt.",
    }


def _budget(out: Blocks, findings: Findings) -> None:
    out.heading("Unsicherheitsbilanz", level=2)
    rows = findings.budget.reindex(findings.printed.index).dropna(subset="conflict_db")
    parts = [part for part in PARTS if (rows[f"{part}_db"] > 0).any()]
    notes = [text for model in MODELS for text in model.uncertainties(findings.study.situations)]
    if rows.empty:
        out.text("Kein Immissionsort wird beurteilt. Für die Pegel gelten diese Unsicherheiten:")
        parts = list(PARTS)
    else:
        out.text(statement(findings))
        out.text(
            "Die Bilanz gilt für den größten Konflikt jedes Immissionsorts. Jeder Beitrag ist eine erweiterte "
            "Unsicherheit für etwa 95 %; die Beiträge sind quadratisch addiert. Der Befund berücksichtigt alle "
            "Richtwerte und Grenzen des Immissionsorts. In den Pegeln und zulässigen Zahlen ist kein "
            "Sicherheitszuschlag enthalten; 3 dB halbieren oder verdoppeln eine zulässige Zahl."
            + " Die Kalibrierung ist nicht als Minderung der Unsicherheit angesetzt."
            * bool(findings.study.calibration)
        )
        out.table(
            "Konflikte mit ihrer Unsicherheit in dB",
            (
                "Immissionsort",
                "Kriterium",
                "Konflikt",
                "Unsicherheit",
                "min-\ndestens",
                "höchs-\ntens",
                "Befund",
            ),
            (
                (
                    findings.called(row.receiver),
                    f"{'Richtwert' if row.quantity == 'rating' else 'Spitze'} {word(row.period)}",
                    conflict_cell(row.conflict_db),
                    f"−{number(row.below_db)} / +{number(row.above_db)}",
                    *map(conflict_cell, (row.conflict_db - row.below_db, row.conflict_db + row.above_db)),
                    alarm(OUTCOMES[row.outcome], row.outcome == SURELY_EXCEEDED),
                )
                for row in rows.itertuples()
            ),
        )
        out.table(
            "Beiträge zur Unsicherheit in dB",
            ("Nr.", *(_IN_TWO_LINES.get(part, PART_TITLES[part]) for part in parts)),
            (
                (findings.printed["label"][at], *(number(row[f"{part}_db"]) for part in parts))
                for at, row in rows.iterrows()
            ),
        )
    origins = _origins(findings)
    out.bullets([*(f"{PART_TITLES[part]}: {origins[part]}" for part in parts if part in origins), *notes], ours=True)


def quality(out: Blocks, findings: Findings) -> None:
    """Adds the section on the quality of the forecast (TA Lärm A.2.6, and 5.7.7 of the guideline)."""
    out.heading("Qualität der Prognose", key="quality")
    _budget(out, findings)
    both_models(out, findings)
    out.heading("Schätzwerte und Annahmen", level=2)
    ranges = [scene.range for scene in findings.study.scenes.values() if scene.range.assumed]
    default_area = findings.study.spec.surroundings.default_area
    items = [
        *(say(note) for note in findings.assumptions if note.template != ASSUMED_DIMENSIONS),
        *(
            f"Schießstand {own.name}: Seine Tabelle nennt, welche Abmessungen und Oberflächen angenommen sind."
            for own in ranges
        ),
        *[f"Außerhalb eingestufter Flächen gilt die Vorgabe {default_area}."] * bool(default_area),
    ]
    out.bullets(items or ["Die Rechnung enthält keine geschätzten Eingaben."])
    if findings.warnings:
        out.heading("Hinweise der Berechnung", level=2)
        out.bullets(map(say, findings.warnings))
    out.heading(
        "Auslegung des Leitfadens" + " und der TA Lärm" * findings.study.rules.is_civil, level=2, key="readings"
    )
    out.bullets(readings_of(findings.study), ours=True)
