"""What the simulator assumes beyond the other settings."""

from pydantic import Field

from fleetshift.settings.section import Section


class Simulation(Section):
    """Assumptions of the simulator. They matter only where battery or fuel levels are known."""

    empty_level: float = Field(default=10, ge=0, lt=100)
    """A car that arrives with less than this percentage cannot be booked."""
    empty_hours: float = Field(default=12, ge=0)
    """How long it takes until routine service has filled such a car up."""
    charging_hours: float = Field(default=4, gt=0)
    """Time on a charger from empty to full."""
