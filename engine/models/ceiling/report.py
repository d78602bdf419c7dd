"""What the report says of a coffered ceiling."""

from collections.abc import Sequence

from leitgestand.acoustics.bands import NOMINAL_HZ
from leitgestand.core.blocks import Blocks
from leitgestand.core.german import word
from leitgestand.core.numbers import number
from leitgestand.site.situations import Situation

from .tmcc import THIRDS_HZ, UNCERTAINTY_DB, Ceiling

UNCERTAINTY = f"Rasterdecke (TMCC, 3.9): zusätzlich {number(UNCERTAINTY_DB, None)} dB für die Schüsse unter ihr."
_ELEMENTS = {"typical": "typisch (Tabelle 4-1)", "minimum": "Mindestanforderung (Tabelle 5-1)", "own": "eigene Werte"}


def _origin(is_assumed: bool) -> str:
    return "angenommen" if is_assumed else "festgelegt"


def describe_ceiling(out: Blocks, own: Ceiling, situations: Sequence[Situation]) -> None:
    """Add its dimensions, its effect in each octave, and what its elements must achieve."""
    x0, x1, y0, y1 = (number(limit, None) for limit in own.extent)
    out.text(
        f"Eine Rasterdecke von {number(own.area, 0)} m² überdeckt den Schießstand von x = {x0} m bis {x1} m und von "
        f"y = {y0} m bis {y1} m. Sie ist mit dem Technischen Modell einer Rasterdecke (TMCC) berechnet, das allseitig "
        f"Wände bis zu ihrer Oberkante in {number(own.top, None)} m Höhe voraussetzt."
        + f" Dafür sind {number(own.wall_area, 0)} m² Wand ergänzt, die mitgebaut werden müssen."
        * bool(own.added_walls)
        + f" Die Decke ersetzt {own.replaced_baffles} Blenden." * bool(own.replaced_baffles)
    )
    values = {key: number(getattr(own, key), None) for key in ("height", "cell_length", "cell_width", "cell_height")}
    values["element"] = _ELEMENTS[own.element_name]
    titles = {key: word(key) for key in values} | {"height": "Unterkante in m"}
    rows = [(titles[key], value, _origin(key in own.assumed)) for key, value in values.items()]
    out.table("Abmessungen der Rasterdecke", ("Rasterdecke", "Wert", "Herkunft"), rows, wide=(0, 1))
    levels = dict(zip(("Element, Transmission", "Element, Reflexion"), own.element.octaves(), strict=True))
    if situations:
        order = min(own.lowest_order(each.muzzle) for each in situations)
        for name, insertion in zip(("geradeaus", "zurück"), own.insertion(order)[:, 0], strict=True):
            levels[f"Decke bei ψ = {number(order)}, {name}"] = insertion
        out.text("Die Dämpfung der Decke ist für die ungünstigste Richtung angegeben, in der ψ am kleinsten ist.")
    out.table(
        "Wirkung der Rasterdecke",
        ("Maß in dB", *(f"{hz} Hz" for hz in NOMINAL_HZ)),
        ((name, *map(number, row)) for name, row in levels.items()),
    )
    out.text("Die Elemente müssen mindestens diesen Absorptionsgrad α und höchstens diesen Transmissionsgrad τ haben:")
    for first in (0, 12):
        out.table(
            "Anforderungen an die Elemente" + " (Fortsetzung)" * bool(first),
            ("Terz in Hz", *map(str, THIRDS_HZ[first : first + 12])),
            (
                (name, *(number(value, None) for value in shares[first : first + 12]))
                for name, shares in (("α", own.element.absorption), ("τ", own.element.transmission))
            ),
        )
