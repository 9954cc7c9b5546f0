"""How the crew works, how cars travel and when they need service."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleetshift.settings.section import Section

BETWEEN_CARS_KMH = {"bicycle": 16.0, "second_car": 13.5, "folding_bicycle": 9.0, "transit": 7.0, "foot": 5.0}
"""Straight-line speeds measured in the Munich field trial."""

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


class Crew(Section):
    """The night shift."""

    workers: int = Field(default=6, ge=0, le=200)
    """Workers on the shift."""
    shift_hours: float = Field(default=5.5, ge=0, le=24)
    """Length of the shift."""
    min_shift_hours: float = Field(default=2, ge=0, le=24)
    """Nobody is called in for less work than this."""
    between_cars: Literal["bicycle", "second_car", "folding_bicycle", "transit", "foot"] = "transit"
    """How a worker gets from one car to the next."""
    depot: tuple[Latitude, Longitude] | None = None
    """Latitude and longitude where workers start. Without it, each starts at their first car."""
    handling_minutes: float = Field(default=5, ge=0)
    """Finding, opening and parking one car."""
    approach_hours: float = Field(default=0.45, ge=0)
    """Average time to reach a car, used wherever no route is known."""

    @property
    def between_cars_kmh(self) -> float:
        return BETWEEN_CARS_KMH[self.between_cars]

    @property
    def least_minutes(self) -> float:
        """The minimum shift. In a shift too short for that, a route must fill all but the last half hour."""
        return 60 * max(min(self.min_shift_hours, self.shift_hours - 0.5), 0)


class Driving(Section):
    """Driving times where no street network is given."""

    speed_kmh: float = Field(default=22, gt=0)
    """Average speed on the road."""
    detour_factor: float = Field(default=1.3, ge=1)
    """Road distance over straight-line distance."""


class Service(Section):
    """Recharging, refuelling and unplugging."""

    recharge: bool = True
    """Bring electric cars with a low battery to a charger."""
    refuel: bool = True
    """Refuel cars with a low tank."""
    unplug: bool = True
    """Take full cars off their chargers."""
    recharge_minutes: float = Field(default=5, ge=0)
    """Extra time to plug a car in."""
    refuel_minutes: float = Field(default=15, ge=0)
    """Extra time to refuel."""
    unplug_minutes: float = Field(default=5, ge=0)
    """Extra time to unplug."""
    recharge_value: float = Field(default=30, ge=0)
    """What a recharge is worth when routes are chosen. Never counted as revenue."""
    refuel_value: float = Field(default=30, ge=0)
    """Likewise for refuelling."""
    unplug_value: float = Field(default=10, ge=0)
    """Likewise for unplugging."""
    low_level: float = Field(default=25, ge=0, le=100)
    """Battery or tank counts as low under this percentage."""
    full_level: float = Field(default=90, ge=0, le=100)
    """A battery counts as full over this percentage."""
    battery_range_km: float = Field(default=200, gt=0)
    """Range on a full battery."""
    tank_range_km: float = Field(default=500, gt=0)
    """Range on a full tank."""
    out_of_service_days: float = Field(default=3, gt=0)
    """Without a fleet snapshot, a car unseen for this long is listed to check and not planned."""

    @model_validator(mode="after")
    def _low_is_below_full(self) -> Self:
        if self.low_level > self.full_level:
            raise ValueError(f"low_level ({self.low_level:g}) is above full_level ({self.full_level:g})")
        return self
