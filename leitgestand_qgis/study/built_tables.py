"""The columns of what is built: drawn structures and roofs, a range's parts, and its ceiling."""

from __future__ import annotations

from ..i18n import tr
from . import schema
from .column import Column, column_of, name_column

FACES = ("front", "back", "left", "right", "top", "bottom")
CEILING = {f"ceiling_{name}": name for name in schema.keys("ceiling")}  # a range's fields, and their keys
OPENINGS = ("door", "window", "vent")
_SHAPED = ("surface", *(f"{face}_surface" for face in FACES), "absorber", "volume_loss", "box", "corners")
_PLACED = ("face", "area", "x", "y", "z")
PART_FIELDS = {  # that each kind of row in the table of parts has, beside range, kind and name
    "part": ("height", "remove", *_SHAPED),
    "body": (*_SHAPED, "floor"),
    "door": (*_PLACED, "insulation"),
    "window": (*_PLACED, "insulation"),
    "vent": (*_PLACED, "silencer", "duct_loss"),
    "lining": ("area", "absorption"),
    "level": ("level",),
}
LININGS = ("left_surface", "right_surface", "lower_surface")


def fields_by_kind(role: str) -> dict[str, tuple[str, ...]]:
    """The fields that depend on the field `kind`, for each kind that has them."""
    if role == "parts":
        return PART_FIELDS
    kinds = schema.key("structures.kind").choices if role == "structures" else ()
    return {kind: tuple(schema.assumed_for(kind)) for kind in kinds}


def drawn_columns(role: str) -> dict[str, Column]:
    """The columns of the structures or the roofs."""
    found = {name: (name_column if name == "name" else column_of)(key) for name, key in schema.keys(role).items()}
    found |= {name: found[name]._replace(empty=tr("none")) for name in LININGS if name in found}
    if role == "structures":
        found["kind"] = found["kind"]._replace(default="'wall'", required=True)
        top, bottom = (schema.assumed_for("baffle")[name] for name in ("height", "bottom"))
        is_above = f""""kind" != 'baffle' OR coalesce("height", {top}) > coalesce("bottom", {bottom})"""
        rule, asked = found["height"].rule or ("true", "")
        asked += "; " + tr("above the lower edge of a baffle")
        found["height"] = found["height"]._replace(rule=(f"({rule}) AND ({is_above})", asked))
    return found


def ceiling_columns() -> dict[str, Column]:
    """The columns of a range for the keys of its ceiling."""
    found = {}
    for field, name in CEILING.items():
        column = column_of(schema.key(f"ceiling.{name}"))
        title = tr("Ceiling: {quantity}").format(quantity=column.title)
        found[field] = column._replace(title=title, default="false" if column.kind is bool else "")
    elements = {"typical": tr("typical"), "minimum": tr("minimum, to ask of a supplier")}
    found["ceiling_element"] = found["ceiling_element"]._replace(choices=elements)
    found["ceiling_wall_surface"] = found["ceiling_wall_surface"]._replace(choices=schema.key("roofs.surface").choices)
    return found


def part_columns() -> dict[str, Column]:
    """The columns of the parts. A row changes a built-in part, or adds something to a range: its `kind` says which."""
    keys = schema.keys("linings") | schema.keys("openings") | schema.keys("bodies") | schema.keys("parts")
    found = {name: column_of(key) for name, key in keys.items()}
    found |= {name: own._replace(default="false") for name, own in found.items() if own.kind is bool}
    kinds = {
        "part": tr("Change a built-in part"),
        "body": tr("Body of your own"),
        "door": tr("Door of an enclosed range"),
        "window": tr("Window of an enclosed range"),
        "vent": tr("Vent of an enclosed range"),
        "lining": tr("Lining of an enclosed range"),
        "level": tr("Level measured in an enclosed range"),
    }
    faces = (
        tr("Front, facing the shooters"),
        tr("Back"),
        tr("Left side"),
        tr("Right side"),
        tr("Top"),
        tr("Underside"),
    )
    walls = {
        "roof": tr("Roof"),
        "left": faces[2],
        "right": faces[3],
        "target": tr("Target end"),
        "rear": tr("Rear end"),
    }
    surface = found["surface"]._replace(choices=schema.key("roofs.surface").choices)
    of_face = surface._replace(help=tr("The surface or lining of this face alone."))
    found |= {f"{face}_surface": of_face._replace(title=title) for face, title in zip(FACES, faces)}  # noqa: B905
    corners = tr("In place of the box: x; y; z of four points around the bottom, then of the four above them.")
    is_floor = {"true": tr("yes"), "false": tr("no")}
    found |= {
        "surface": surface,
        "corners": Column(str, tr("Corners in m"), help=corners),
        "floor": found["floor"]._replace(kind=str, choices=is_floor, default="", empty=tr("if it ends at z = 0")),
        "face": found["face"]._replace(choices=walls, help=tr("The side of the hall that has the opening.")),
        "area": column_of(schema.key("linings.area"))._replace(help=tr("Of the opening or the lining.")),
        "level": Column(float, tr("Level inside in dB(AF)"), help=tr("Measured L_i. The row's name is the weapon's.")),
    }
    named = tr("The part to change, where * stands for any text; the weapon of a level; else a name of your choice.")
    return {
        "range": column_of(schema.key("exercises.range"))._replace(required=True),
        "kind": Column(str, tr("Kind"), kinds, default="'part'", empty=kinds["part"]),
        "name": name_column(schema.key("bodies.name"))._replace(help=named),
        **{name: found[name] for names in PART_FIELDS.values() for name in names},
    }
