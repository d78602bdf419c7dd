"""The keys of [report]: what only the report's author can know. None changes a level."""

import datetime
from typing import Annotated

from pydantic import Field, field_validator

from leitgestand.core.descriptions import described
from leitgestand.core.sections import Section

Line = Annotated[str, Field(max_length=300)]
Text = Annotated[str, Field(max_length=20_000)]


class ReportSpec(Section):
    author: Line | None = described("Author", "Who is responsible for the forecast.", default=None)
    institution: Line | None = described("Office", "The author's office or institution.", default=None)
    client: Line | None = described("Client", "Who has ordered the forecast.", default=None)
    applicant: Line | None = described("Applicant", "Who applies for the approval.", default=None)
    number: Line | None = described("Report number", "It is printed on every page.", default=None)
    date: Line | None = described("Date", "That of the report. Without it, the date stays blank.", default=None)
    task: Text | None = described("Task", "Why the forecast is made. Each line becomes a paragraph.", default=None)
    operation: Text | None = described(
        "Description of the operation", "In your words, before the tables of the exercises.", default=None
    )
    basemap: str | list[str] | None = described(
        "Basemap", "Any georeferenced picture, or a list of tiles, to lie below the maps.", default=None
    )
    basemap_credit: Line | None = described("Source of the basemap", "It is printed on the maps.", default=None)
    template: str | None = described(
        "Word template", "A DOCX or DOTX file, whose styles, page, header and footer report.docx takes.", default=None
    )
    german_csv: bool = described(
        "CSV for German Excel",
        "Writes each German table as CSV too, with semicolons and decimal commas.",
        default=False,
    )

    @property
    def basemaps(self) -> list[str]:
        """The pictures that `basemap` names."""
        return [self.basemap] if isinstance(self.basemap, str) and self.basemap else list(self.basemap or ())

    @property
    def files(self) -> list[str]:
        """The names of all its files, with any options."""
        return [*self.basemaps, *filter(None, [self.template])]

    @field_validator("number", "date", mode="before")
    @classmethod
    def _as_text(cls, value: object) -> object:
        """Takes a number or date that was typed without quotes."""
        if isinstance(value, datetime.date):
            return f"{value:%d.%m.%Y}"
        return str(value) if type(value) is int else value
