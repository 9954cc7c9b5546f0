"""How customers behave."""

from pydantic import Field

from fleetshift.settings.section import Section


class Customers(Section):
    """Assumptions about customers."""

    walk_metres: float = Field(default=500, ge=50, le=2000)
    """How far a typical customer would walk to a car. The estimate of demand starts from this, and learns
    another distance if the bookings show one."""
