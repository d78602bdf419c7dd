"""The subcommand that reads berms from the terrain."""

from leitgestand.core.german import spoken
from leitgestand.core.messages import Note, headings

from .console import talking
from .options import AsJson, StudyFile
from .printed import table


def berms(study: StudyFile, as_json: AsJson = False) -> None:
    """Read the heights of the ranges' berms from a terrain model with cells of 1 m."""
    with talking(as_json) as console:
        from leitgestand.workflows.berms import as_record, berm_heights

        readings, warnings = berm_heights(study)
        console.notes({"warnings": warnings})
        if as_json:
            console.say("result", "", berms=[as_record(own) for own in readings])
        elif readings:
            rows = []
            for own in readings:
                built = Note("{height:g} m (assumed)" if own.is_assumed else "{height:g} m", height=own.built)
                rows.append([own.range, *map(spoken, (own.title, built, own.text))])
            table(headings("range", "berm", "in the study", "terrain"), rows)


COMMANDS = (berms,)
