"""The totals of a simulation, and what they cost and earn."""

from dataclasses import dataclass
from operator import add, sub

import numpy as np

from fleetshift.domain.costs import crew_cost, profit
from fleetshift.domain.offers import NO_OFFER
from fleetshift.settings import Settings
from fleetshift.simulation.kernel.grid import NOBODY
from fleetshift.simulation.kernel.records import DONE, GONE, Records


@dataclass(frozen=True)
class Tally:
    """Sums over some simulated days. Tallies add and subtract."""

    days: float = 0
    car_days: float = 0
    requests: float = 0
    bookings: float = 0
    revenue: float = 0
    """After discounts. A fare counts when its rental starts."""
    rented_hours: float = 0
    discounts: float = 0
    offers: float = 0
    """Trips made on an offer."""
    tasks_done: float = 0
    tasks_in_vain: float = 0
    """Customers took the car and its backup before the worker came. The time is paid all the same."""
    crew_km: float = 0
    crew_hours: float = 0
    shifts: float = 0
    """Nights on which a worker had a task, summed over workers."""
    emptied: float = 0
    """Cars that ran empty and needed routine service."""
    diverted: float = 0
    """Returns to a full station."""

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*map(add, vars(self).values(), vars(other).values()))

    def __sub__(self, other: "Tally") -> "Tally":
        return Tally(*map(sub, vars(self).values(), vars(other).values()))

    @property
    def served_share(self) -> float:
        return self.bookings / self.requests if self.requests else 1.0

    @property
    def utilisation(self) -> float:
        return self.rented_hours / (24 * self.car_days) if self.car_days else 0.0

    @property
    def idle_hours(self) -> float:
        """The mean time from one booking of a car to its next."""
        return (24 * self.car_days - self.rented_hours) / max(self.bookings, 1)

    def service_hours(self, settings: Settings) -> float:
        """Working time spent outside the shift on filling up empty cars."""
        minutes = settings.crew.handling_minutes + settings.service.refuel_minutes
        return self.emptied * (settings.crew.approach_hours + minutes / 60)

    def cost(self, settings: Settings) -> float:
        """Kilometres, wages for the time worked, and day tickets, as a plan counts them."""
        minutes = 60 * (self.crew_hours + self.service_hours(settings))
        return crew_cost(settings.costs, km=self.crew_km, minutes=minutes, shifts=self.shifts)

    def profit(self, settings: Settings) -> float:
        """Revenue less `cost` and the daily cost of the cars."""
        return profit(settings.costs, revenue=self.revenue, crew=self.cost(settings), car_days=self.car_days)


def tally_trips(trips: Records, until_minute: float) -> Tally:
    """The customers' part of a tally."""
    served = trips["car"] != NOBODY
    rented_minutes = np.minimum(trips["end_minute"], until_minute) - trips["minute"]
    return Tally(
        requests=len(trips),
        bookings=int(served.sum()),
        revenue=float(trips["paid"].sum()),
        rented_hours=float(rented_minutes[served].sum()) / 60,
        discounts=float(trips["discount"].sum()),
        offers=int((trips["offer"][served] != NO_OFFER).sum()),
    )


def tally_tasks(tasks: Records) -> Tally:
    """The crew's part of a tally."""
    done = tasks["outcome"] == DONE
    return Tally(
        tasks_done=int(done.sum()),
        tasks_in_vain=int((tasks["outcome"] == GONE).sum()),
        crew_km=float(tasks["km"][done].sum()),
        crew_hours=float(tasks["paid_minutes"].sum()) / 60,
        shifts=len(set(zip(tasks["assigned_minute"].tolist(), tasks["worker"].tolist(), strict=True))),
    )
