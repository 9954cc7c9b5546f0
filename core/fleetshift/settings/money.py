"""What customers pay and what the operator spends. Defaults are those of the Munich field trial."""

from pydantic import Field

from fleetshift.settings.section import Section


class Prices(Section):
    """The tariff. It prices bookings unless the export has a revenue column."""

    currency: str = Field(default="EUR", min_length=1, max_length=8)
    """Shown beside every amount. Unless it is set, that of the export comes first."""
    per_driving_minute: float = Field(default=0.31, ge=0)
    """Fare for a minute of driving."""
    per_parked_minute: float = Field(default=0.15, ge=0)
    """Fare for a minute parked during a rental."""
    airport_fee: float = Field(default=12, ge=0)
    """Added to a trip to or from a zone marked as an airport."""
    hourly_cap: float = Field(default=15, gt=0)
    """The most that an hour of a rental costs."""
    daily_cap: float = Field(default=70, gt=0)
    """The most that 24 hours of a rental cost."""


class Costs(Section):
    """The operator's costs."""

    wage_per_hour: float = Field(default=15, ge=0)
    """One worker's wage."""
    per_km: float = Field(default=0.18, ge=0)
    """Fuel and wear when staff drive a car."""
    day_ticket: float = Field(default=6, ge=0)
    """Paid once for each worker who has a task."""
    car_per_day: float = Field(default=20, ge=0)
    """Leasing, insurance and parking for one car."""
