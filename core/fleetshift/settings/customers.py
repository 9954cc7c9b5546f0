"""How customers behave."""

from pydantic import Field

from fleetshift.settings.section import Section


class Customers(Section):
    """Assumptions about customers."""

    walk_metres: float = Field(default=500, ge=50, le=2000)
    """How far a typical customer walks to a car."""
