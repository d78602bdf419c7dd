"""The warnings that keep a verdict from saying "kept". It knows them by these templates."""

from leitgestand.core.messages import translatable

WITHOUT_GROUND = translatable(
    "Receivers without ground in the terrain model are left out, so that nothing is known of them: {count}."
)
CIVIL_UNDER_MILITARY_RULES = translatable(
    "These ranges are of a civil type, but are rated under the military rules of Annex A: {names}. Those "
    'allow up to eight times the shots at night, and more rare events. Set rules = "civil" under [rating].'
)
