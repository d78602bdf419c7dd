"""Keys of the study file that are set, but have no effect without another one."""

from collections.abc import Iterable

from leitgestand.core.messages import Note
from leitgestand.core.sections import Section
from leitgestand.site.ranges import Range

from .schema import StudySpec

# Each key of [surroundings], and those of which it needs one.
_NEEDS = {
    "terrain_screening": ("terrain",),
    "only_on_terrain": ("terrain",),
    "height_field": ("buildings",),
    "storeys_field": ("buildings",),
    "building_screening": ("buildings",),
    "building_reflection": ("buildings",),
    "building_height": ("building_screening", "building_reflection"),
    "area_field": ("areas",),
    "area_mapping": ("areas", "settlements"),
    "receiver_height": ("buildings", "settlements", "building_edges", "receivers"),
    "weather": ("wind",),
}


def _is_changed(section: Section, key: str) -> bool:
    return bool(getattr(section, key) != type(section).model_fields[key].default)


def idle_keys(spec: StudySpec) -> list[Note]:
    """A warning for each key that differs from its default to no effect."""
    around = spec.surroundings
    template = "The key {key} has no effect without {keys}. Add that, or remove the key."
    notes = [
        Note(template, key=key, keys=" / ".join(needed))
        for key, needed in _NEEDS.items()
        if _is_changed(around, key) and not any(getattr(around, other) for other in needed)
    ]
    if _is_changed(around, "default_ground") and not isinstance(around.ground, str):
        notes.append(Note("The key default_ground has no effect, since ground is no layer. Set ground itself."))
    if not around.is_refracted:
        idle = (key for key in ("clouds", "reference_signal") if _is_changed(around, key))
        notes += [Note(template, key=key, keys='wind, weather = "refraction"') for key in idle]
    if spec.report.basemap_credit and not spec.report.basemap:
        notes.append(Note(template, key="basemap_credit", keys="basemap"))
    if spec.rating.rules == "civil" and spec.rating.night == "eight_hours" and "night" in spec.rating.model_fields_set:
        template = (
            'night = "eight_hours" has no effect: the civil rules rate the loudest full hour of the night '
            "(TA Lärm 6.4). Remove the key."
        )
        notes.append(Note(template))
    return notes


def idle_edge_keys(spec: StudySpec, ranges: Iterable[Range]) -> list[Note]:
    """The same for the keys that choose and set the edge model."""
    notes: list[Note] = []
    method = spec.method
    if method.diffraction == "wave" and not method.both_models:
        unused = (key for key in ("cylinder_radius", "cap_angle") if _is_changed(method, key))
        notes += [Note("The key {key} has no effect in the wave model. Remove it.", key=key) for key in unused]
    if not any(own.type.is_traced for own in ranges):
        unused = (key for key in ("diffraction", "both_models") if _is_changed(method, key))
        notes += [Note("The key {key} has no effect without an open range. Remove it.", key=key) for key in unused]
    return notes
