"""Station-based planning."""

from pydantic import Field

from fleetshift.settings.section import Section


class Stations(Section):
    """Stations and the staff who serve them."""

    count: int = Field(default=10, ge=1)
    """Stations to site when no station list is given."""
