"""What the report says of enclosed ranges."""

from collections.abc import Callable, Sequence

from leitgestand.core.blocks import Blocks, alarm
from leitgestand.core.german import say
from leitgestand.core.numbers import number
from leitgestand.site.situations import Situation

from ..base import Assessment
from .hall import Hall, Part, sound_power
from .insulation import requirements
from .notes import halls_of, is_derived

UNCERTAINTY_DB = 5.0  # assumed: 3 dB each for the weapon, the level inside and the insulation, as squares
UNCERTAINTY = (
    "Umbaute Schießstände: Das Verfahren ist überschlägig und beziffert seine Unsicherheit nicht. Für Waffenpegel, "
    f"Innenpegel und Schalldämmung sind zusammen {UNCERTAINTY_DB:g} dB angenommen."
)
_KINDS = {"roof": "Dach", "wall": "Wand", "door": "Tür", "window": "Fenster", "vent": "Lüftungsöffnung"}
_FACES = {"roof": "Dach", "left": "Wand links", "right": "Wand rechts", "target": "Zielwand", "rear": "Rückwand"}


def _called(part: Part) -> str:
    return part.name if part.centre else _FACES[part.face]


def describe_building(out: Blocks, hall: Hall, situations: Sequence[Situation]) -> None:
    """Add its room, and the insulation and sound power of its parts."""
    absorption = f"der äquivalenten Absorptionsfläche von {number(hall.absorption_area, 0)} m²"
    out.text(
        f"Der Raum hat {number(hall.volume, 0)} m³ und eine Nachhallzeit von {number(hall.reverberation, 2)} s"
        + f", berechnet aus {absorption}" * bool(hall.absorption_area)
        + ". Der Innenpegel ist ab 25 m Abstand von der Mündung um 5 dB und ab 50 m um 10 dB niedriger angesetzt. "
        "R′w gilt für Dauerschall; für Schüsse sind 5 dB hinzugerechnet. Bei Lüftungsöffnungen steht das "
        "Einfügungsdämmmaß D_e des Schalldämpfers. Ein * kennzeichnet eine Öffnung mit angenommenen Werten."
    )
    powers = [hall.powers(each.weapon, each.muzzle[0]) for each in situations]
    out.table(
        "Außenbauteile und ihre Schallleistung",
        ("Bauteil", "Art", "Lage", "Fläche\nin m²", "R′w oder D_e\nin dB", "c\nin dB", "Größter L_W\nin dB(AF)"),
        (
            (
                _called(part) + " *" * bool(part.assumed),
                _KINDS[part.kind],
                f"{_FACES[part.face]} ({'; '.join(map(number, part.centre))})" if part.centre else "–",
                number(part.area),
                number(part.insulation),
                number(part.duct_loss if part.kind == "vent" else None),
                number(max((own[place] for own in powers), default=None)),
            )
            for place, part in enumerate(hall.parts)
        ),
        wide=(0, 2),
    )


def describe_weapons(out: Blocks, situations: Sequence[Situation]) -> None:
    """Add the weapons' data for enclosed ranges."""
    rows = []
    for own, hall, fired in halls_of(situations):
        for name, each in {each.weapon.name: each for each in fired}.items():
            is_measured = name in hall.inside_levels
            origin = "Innenpegel gemessen" if is_measured else "geschätzt" if is_derived(each) else "angegeben"
            power = None if is_measured else sound_power(each.weapon)
            rows.append((own.name, name, number(power), number(hall.inside_level(each.weapon)), origin))
    if rows:
        out.table(
            "Waffen in umbauten Schießständen",
            ("Umbauter Schießstand", "Waffe", "L_W in dB(AF)", "L_i in dB(AF)", "Herkunft"),
            rows,
            wide=(0, 1),
        )


def describe_insulation(out: Blocks, found: Assessment, called: Callable[[str], str]) -> None:
    """Add the insulation that each part needs."""
    parts = [part for _, hall, _ in halls_of(found.situations) for part in hall.parts]
    if not (parts and len(found.receivers) and (needed := requirements(found))):
        return
    out.heading("Erforderliche Schalldämmung", level=2)
    out.text(
        "Mit den erforderlichen Werten aller Bauteile zusammen halten das Tagesprogramm und ein Durchgang jeder Übung "
        "die Richtwerte ein, offene Schießstände und eine angegebene Vorbelastung eingerechnet; "
        "jede Lüftungsöffnung bleibt 10 dB unter dem Dach. "
        "„Fehlt“ ist die Verbesserung, mit der das Gebäude das erreicht, wenn kein Bauteil schwächer wird. "
        "„Allein“ ist der Wert, der genügt, wenn alle anderen Bauteile bleiben, wie sie sind. Angegeben ist R′w für "
        "Dauerschall oder D_e des Schalldämpfers, in dB."
    )
    out.table(
        "Vorhandene und erforderliche Schalldämmung",
        ("Schießstand", "Bauteil", "Vorhanden", "Erforderlich", "Fehlt", "Allein", "Zulässiger\nL_W", "Immissionsort"),
        (
            (
                row.range,
                _called(part),
                number(row.present_db),
                number(row.required_db, 0),
                alarm(number(row.missing_db), row.missing_db > 0),
                number(row.alone_db, 0),
                number(row.permitted_power_db),
                called(row.receiver),
            )
            for part, row in zip(parts, needed.table.itertuples(), strict=True)
        ),
        wide=(0, 1, 7),
    )
    if needed.warnings:
        out.bullets(map(say, needed.warnings))
