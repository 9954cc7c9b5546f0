"""Zones, their rules, and the choices behind tonight's plan."""

from typing import Literal, Self

from pydantic import Field, NonNegativeInt, model_validator

from fleetshift.settings.section import Section

Method = Literal["weikl", "marginal"]


class Zones(Section):
    """How the area is divided, and the rules for single zones, which are named Z1, Z2 and so on."""

    count: int | None = Field(default=None, ge=1, le=200)
    """Number of zones. Without it, one is suggested from the area and the bookings."""
    airport: tuple[str, ...] = ()
    """Zones whose trips pay the airport fee."""
    closed_to_pickups: tuple[str, ...] = ()
    """Zones from which the crew takes no car."""
    closed_to_dropoffs: tuple[str, ...] = ()
    """Zones to which the crew brings no car."""
    min_cars: dict[str, NonNegativeInt] = Field(default_factory=dict)
    """The fewest cars that the city wants in a zone."""
    max_cars: dict[str, NonNegativeInt] = Field(default_factory=dict)
    """The most cars that the city allows in a zone."""

    @model_validator(mode="after")
    def _bounds_agree(self) -> Self:
        for zone, fewest in self.min_cars.items():
            if fewest > self.max_cars.get(zone, fewest):
                raise ValueError(f"{zone} has min_cars {fewest} but max_cars {self.max_cars[zone]}")
        return self


class Planning(Section):
    """Tonight's plan."""

    method: Method = "marginal"
    """How moves are chosen and valued."""
    target_start_hour: int = Field(default=6, ge=0, le=23)
    """The plan prepares for the period that next starts at this hour."""
    target_hours: int = Field(default=3, ge=1, le=24)
    """Length of that period."""
    history_days: int = Field(default=56, ge=1)
    """Only this many of the latest days shape zones and estimates."""
    value_hours: int = Field(default=36, ge=12, le=96)
    """marginal: a move is worth what the fleet gains in this many hours from the start of the shift."""
    cell_capacity: int | None = Field(default=None, ge=1)
    """No method brings a car to a hexagon that holds this many. Without it, only docks and zones limit."""
    hold_back: float = Field(default=0, ge=0, le=0.9)
    """The share of each shift's moves that are drawn to be left undone, for a randomised trial."""
    min_shortage_share: float = Field(default=0.25, ge=0, le=1)
    """weikl: the share of the shortage to remove even at a loss."""
    extra_moves: int = Field(default=1, ge=0)
    """weikl: moves inside each visited zone per move between zones (the paper's add1)."""
    extra_service: int = Field(default=1, ge=0)
    """weikl: service trips in each visited zone per move between zones (add2)."""
    max_cars_per_cell: int = Field(default=2, ge=1)
    """weikl and the rule of thumb fill a hexagon to this many cars before the next (maxNoVeh)."""
