"""From a range's entry in the study file to its bodies: the type's, the changed parts, and the user's own."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from leitgestand.core.kernels import Array
from leitgestand.core.messages import InputError, Note, blamed, choose, unknown
from leitgestand.models.base import Materials
from leitgestand.models.registry import MODELS
from leitgestand.site.bodies import Body, box_corners, make_body
from leitgestand.site.range_types import RANGE_TYPES
from leitgestand.site.range_types.base import RangeType
from leitgestand.site.range_types.layout import Layout
from leitgestand.site.range_types.parameters import Dimensions, Parameter
from leitgestand.site.ranges import Frame, Range
from leitgestand.site.surfaces import ABSORBER_DB_PER_METRE, Surface

from .catalogues import check_name
from .positions import positions_of
from .range_keys import BodySpec, PartSpec, RangeSpec, Shaped
from .toml_files import misplaced

_GRADES = dict.fromkeys(grade for kind in RANGE_TYPES.values() for grade in kind.grades)
_SECTIONS = dict.fromkeys(section for kind in RANGE_TYPES.values() for section in kind.sections)


def build_range(
    spec: RangeSpec, frame: Frame, surfaces: Mapping[str, Surface], warnings: list[Note], weapons: Collection[str] = ()
) -> Range:
    """The range of an entry in the study file, with all that the source models add to it."""
    check_name(spec.name)
    kind = RANGE_TYPES[choose("range type", spec.type, RANGE_TYPES)]
    if wrong := [key for key in _SECTIONS if getattr(spec, key) and key not in kind.sections]:
        raise InputError(
            "a range of type {type} cannot have {key}. Remove it, or change the type.", type=kind.name, key=wrong[0]
        )
    grade = _grade(spec, kind)
    size = _dimensions(spec, kind.parameters(grade), surfaces)

    def berm_height(name: str) -> float | None:
        return next((part.height for part in spec.parts[::-1] if part.height and _matches(part.name, name)), None)

    layout = Layout(size, berm_height)
    kind.build(layout)
    bodies, is_built = layout.bodies, bool(layout.bodies)  # the bodies of a custom range are the range itself
    for number, body in enumerate(spec.bodies, 1):
        with blamed(f"bodies '{body.name}'" if body.name else f"bodies no. {number}"):
            new = _new_body(body, body.name or f"body {number}", bodies, surfaces)
            bodies.append(replace(new, is_added=is_built and not new.is_floor))
    own = Range(
        spec.name, kind, frame, tuple(bodies), grade, layout.lanes, positions_of(spec.positions, layout.positions)
    )
    own = _changed_and_equipped(own, spec, size, Materials(surfaces, weapons))
    if idle := size.without_effect():
        template = "Range {name}: {keys} has no effect, since the range has no such part. Check the key sides."
        if kind.is_civil:
            template = "Range {name}: {keys} has no effect without its part. Check the key sides, and heights of 0."
        warnings.append(Note(template, name=spec.name, keys=", ".join(idle)))
    if not kind.has_ground and own.bodies and not any(body.is_floor for body in own.bodies):
        template = "Range {name} has no floor, so that sound passes below its bodies. Add a body whose top is at z = 0."
        warnings.append(Note(template, name=spec.name))
    return replace(own, dimensions=size.used(), assumed=size.assumed(), flights=tuple(layout.flights))


def _grade(spec: RangeSpec, kind: RangeType) -> str | None:
    grade = None if spec.grade is None else choose("grade", spec.grade, _GRADES)
    if kind.grades and grade is None:
        raise InputError('a range of type A needs its grade. Add grade = "I", "II", "III" or "IV".')
    if not kind.grades and grade not in (None, "I"):
        raise InputError("only type A has the grades II to IV. Remove the key grade.")
    return grade


def _dimensions(spec: RangeSpec, known: Mapping[str, Parameter], surfaces: Mapping[str, Surface]) -> Dimensions:
    for key in spec.model_extra or {}:
        if key not in known:
            is_top = key in ("quality", "seed", "projectile_sound")
            raise misplaced(key) if is_top else unknown("key", key, [*known, *RangeSpec.model_fields])
    return Dimensions(known, spec.model_extra or {}, surfaces)


def _changed_and_equipped(own: Range, spec: RangeSpec, size: Dimensions, materials: Materials) -> Range:
    """The range with its changed parts. The source models then add to what is left, and that can be changed too."""

    def changed(own: Range, part: PartSpec) -> Range:
        return replace(own, bodies=tuple(_with_part(part, own.bodies, materials.surfaces)))

    of_models = []
    for part in spec.parts:
        with blamed(f"parts '{part.name}'"):
            if _is_among(part, own.bodies):
                own = changed(own, part)
            else:
                of_models.append(part)
    for model in MODELS:
        own = model.equip(own, spec, size, materials)
    for part in of_models:
        with blamed(f"parts '{part.name}'"):
            opens = bool(part.remove or part.box or part.corners or part.absorber or part.volume_loss is not None)
            for model in MODELS if _is_among(part, own.bodies) else ():
                model.check_change(own, opens, part.height)
            own = changed(own, part)
    return own


def _is_among(part: PartSpec, bodies: Sequence[Body]) -> bool:
    return any(_matches(part.name, body.name) for body in bodies)


def _matches(pattern: str, name: str) -> bool:
    return re.fullmatch(".*".join(map(re.escape, re.split(r"\*+", pattern))), name, re.IGNORECASE) is not None


def _corners(spec: Shaped) -> Array | None:
    if spec.box and spec.corners:
        raise InputError("give either box or corners, not both.")
    if spec.box is None:
        return None if spec.corners is None else np.array(spec.corners)
    if any(low >= high for low, high in zip(spec.box[::2], spec.box[1::2], strict=True)):
        raise InputError("each lower limit of a box must be below its upper one. Write [x₀, x₁, y₀, y₁, z₀, z₁].")
    return box_corners(spec.box)


def _finished(body: Body, spec: Shaped, surfaces: Mapping[str, Surface]) -> Body:
    if spec.surface:
        body = replace(body, surfaces=(surfaces[choose("surface", spec.surface, surfaces)],) * 6)
    if spec.absorber or spec.volume_loss is not None:
        body = replace(body, volume_loss=ABSORBER_DB_PER_METRE if spec.volume_loss is None else spec.volume_loss)
    return body.with_faces({face: surfaces[choose("surface", name, surfaces)] for face, name in spec.faces.items()})


def _new_body(spec: BodySpec, name: str, others: list[Body], surfaces: Mapping[str, Surface]) -> Body:
    if any(other.name.casefold() == name.casefold() for other in others):
        raise InputError("the range has a body of this name already. Change that one under [[ranges.parts]].")
    corners = _corners(spec)
    if corners is None:
        raise InputError("the body has no shape. Give box or corners.")
    if not (spec.surface or spec.absorber or spec.volume_loss is not None or len(spec.faces) == 6):
        raise InputError('the body has no surface. Add one, such as surface = "Beton".')
    is_floor = bool(corners[:, 2].max() <= 0) if spec.floor is None else spec.floor
    return _finished(make_body(name, corners, surfaces["Absorberelement"], is_floor=is_floor), spec, surfaces)


def _with_part(part: PartSpec, bodies: Sequence[Body], surfaces: Mapping[str, Surface]) -> list[Body]:
    if not _is_among(part, bodies):
        raise unknown("part", part.name, [body.name for body in bodies])
    if part.model_fields_set == {"name"}:
        raise InputError("nothing is changed. Give height, surface, faces, box, corners or remove = true.")
    changed = []
    for body in bodies:
        if not _matches(part.name, body.name):
            changed.append(body)
        elif not part.remove:
            changed.append(_finished(_reshaped(body, part), part, surfaces))
    return changed


def _reshaped(body: Body, part: PartSpec) -> Body:
    corners = _corners(part)
    if corners is None and part.height is None:
        return body
    corners = body.corners.copy() if corners is None else corners
    if part.height is not None:
        if part.height <= corners[:4, 2].max():
            raise InputError("height is the z of the top, which must lie above the bottom of '{name}'.", name=body.name)
        corners[4:, 2] = part.height
    shaped = make_body(body.name, corners, body.surfaces[0], is_floor=body.is_floor)
    faces = dict(zip(body.face_names(), body.surfaces, strict=True))
    return replace(shaped, volume_loss=body.volume_loss, is_added=body.is_added).with_faces(faces)
