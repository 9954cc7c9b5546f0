"""Station-based planning."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleetshift.runtime.errors import InputError
from fleetshift.settings.section import Section

Clustering = Literal["k-medoids", "k-means", "dbscan"]
Policy = Literal["nearest", "fullest", "look-ahead"]
Strategy = Literal["profit", "serve-all", "priority", "jockeys", "nearest", "fullest", "look-ahead"]
Hour = Annotated[float, Field(ge=0, le=24)]
Shifts = tuple[tuple[Hour, Hour], ...]


class Stations(Section):
    """Stations and the staff who serve them."""

    strategy: Strategy = "profit"
    """What to plan for. profit, serve-all and priority take trips as reserved in advance. jockeys is the best
    plan for customers who just turn up; nearest, fullest and look-ahead are rules of thumb for them."""
    count: int = Field(default=10, ge=2, le=200)
    """Stations to site when no station list is given."""
    clustering: Clustering = "k-medoids"
    """How stations are sited from the bookings."""
    capacity: int | None = Field(default=None, ge=1, le=100_000)
    """Spaces at a station that states none. Without it, a sited station holds twice its share of the cars
    and a listed one has no limit."""
    cars: int | None = Field(default=None, ge=1, le=100_000)
    """The fleet. Without it, listed stations get the cars that stood there, and sited ones three quarters of
    the cars that would serve every trip without staff."""
    staff: int = Field(default=3, ge=0, le=50)
    """Workers available to move cars."""
    shifts: Shifts = Field(default=((7, 19),), min_length=1)
    """The local hours at which each shift starts and ends. One that ends before it starts spans midnight."""
    seats: int = Field(default=1, ge=1, le=9)
    """Workers who can share a car when trips are reserved. Passengers ride at no cost."""
    staffed_stations: int = Field(default=10, ge=2, le=100)
    """Staff work among this many stations, those whose stock swings most. More take longer to plan."""
    priority_stations: tuple[str, ...] = ()
    """Trips from or to these stations have priority, like those marked in the export."""
    priority_share: float = Field(default=0.5, ge=0, le=1)
    """Share of trips drawn at random for priority when nothing else marks any."""
    refusal_penalty: float = Field(default=10, ge=0)
    """What it costs, beyond a lost fare, when a customer turns up at an empty or a full station."""
    thresholds: bool = False
    """The rules of thumb never take a station's last car and never fill its last space."""
    noise: float = Field(default=0.1, ge=0, le=1)
    """The largest share by which demand departs from the forecast when a plan's robustness is tried."""
    step_minutes: Literal[5, 10, 15, 20, 30] = 15
    """Length of a time step."""
    search_seconds: float = Field(default=20, gt=0, le=86_400)
    """The longest search for one best plan."""

    @model_validator(mode="after")
    def _shifts_have_a_length(self) -> Self:
        for start, end in self.shifts:
            if start == end or (start, end) == (24, 0):
                raise ValueError(f"the shift from {start:g} to {end:g} is empty; a whole day is 0 to 24")
        return self


def parse_shifts(text: str) -> Shifts:
    """Shifts from text such as `7-9, 16:30-19`."""
    time = r"\s*(\d{1,2})(?::([0-5]\d))?\s*"
    shifts = []
    for part in text.split(","):
        if not (match := re.fullmatch(f"{time}[-–]{time}", part)):
            raise InputError(f"'{part.strip()}' is not a shift. Write shifts like 7-9, 16:30-19.")
        start_hour, start_minute, end_hour, end_minute = map(int, match.groups("0"))
        shifts.append((start_hour + start_minute / 60, end_hour + end_minute / 60))
    return tuple(shifts)


def shifts_text(shifts: Shifts) -> str:
    """Such as `07:00–09:00, 16:30–19:00`, which `parse_shifts` reads back."""
    return ", ".join(
        "–".join("{:02}:{:02}".format(*divmod(round(60 * hour), 60)) for hour in shift) for shift in shifts
    )
