"""Answers to what a file leaves open."""

from pydantic import Field

from fleetshift.settings.section import Section


class Reading(Section):
    """How files are read. Whatever is left out is worked out from the file."""

    timezone: str | None = None
    """The city's time zone, such as Europe/Berlin."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The column that holds a field, where it is not recognised."""
