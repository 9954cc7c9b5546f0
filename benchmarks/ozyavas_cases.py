"""The made-up cases of Özyavaş's section 4.1. A unit of distance takes a minute, and costs and earns 1."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from fleetshift.incentives.ozyavas import LONGEST_WAIT_MINUTES, WALKS, ozyavas_options
from fleetshift.incentives.problem import Journeys, Options, Staff
from fleetshift.incentives.scenario import Scenario
from fleetshift.runtime.arrays import Floats, Integers
from fleetshift.settings.offers import Offers

Geography = Literal["uniform", "clustered", "mixed"]

PLACES = 50
CLUSTERED_PLACES: dict[Geography, int] = {"uniform": 0, "clustered": PLACES, "mixed": PLACES // 2}
CLUSTERS = 5
CLUSTER_RADIUS = 4
HALF_WIDTH = 20
CENTRE_RADIUS = 10
STAFF_BASES = 4
MINUTES = 120
STEP_MINUTES = 10
SHORTEST_TRIP = 10
HALF_OFF = Offers(discount=0.5)
"""Its extra walk reaches across the whole square, so that only a customer's patience limits a walk."""


class Customer(NamedTuple):
    """Someone who asks at `minute` for a trip that lasts `minutes`."""

    start_cell: int
    end_cell: int
    minute: float
    minutes: float
    fare: float
    penalty: float


@dataclass(frozen=True, eq=False)
class Case:
    """Places with their x and y, and the places of the cars and workers."""

    places: Floats
    distance: Floats
    customers: Sequence[Customer]
    cars: Integers
    workers: Integers
    minutes: int = MINUTES

    def parts(
        self, offers: Offers | None, *, by_distance: bool = False, step_minutes: int = STEP_MINUTES
    ) -> tuple[Scenario, Options, Staff]:
        """What `pose` and `best_outcome` take: VR-H with `offers`, and VR-O without."""
        cells = pd.DataFrame(self.places, columns=["x", "y"]).assign(parked=True, closed=False)
        cells["cell"] = [f"L{number}" for number in cells.index]
        asked, cars = pd.DataFrame(self.customers), pd.DataFrame({"cell": self.cars, "free": 0})
        scenario = Scenario(0, self.minutes // step_minutes, cells, asked, cars, step_minutes)
        depart = (asked["minute"] // step_minutes).astype(int)
        arrive = depart + scenario.steps_of(asked["minutes"].to_numpy(), least=1)
        scenario = replace(scenario, requests=asked.assign(depart=depart, arrive=arrive))
        kinds = WALKS if offers else ()
        options = ozyavas_options(scenario, self.distance, kinds, offers or HALF_OFF, by_distance=by_distance)
        journeys = Journeys(self.distance, self.distance)
        return scenario, options, Staff(self.workers, journeys, journeys)


def generate_case(geography: Geography, *, customers: int, cars: int, staff: int, seed: int = 0) -> Case:
    """A case of two hours. With the same seed, a larger case only adds to a smaller one."""
    for_places, for_customers, for_cars, for_staff = np.random.default_rng(seed).spawn(4)
    places = scatter_places(geography, for_places)
    distance = cdist(places, places)
    central = _central_places(places)
    bases = for_staff.choice(central, STAFF_BASES, replace=False)
    return Case(
        places,
        distance,
        customers=tuple(_customer(distance, for_customers) for _ in range(customers)),
        cars=for_cars.choice(central, cars),
        workers=for_staff.choice(bases, staff),
    )


def scatter_places(geography: Geography, rng: np.random.Generator) -> Floats:
    """The x and y of each place: those in clusters first, then those spread evenly over the square."""
    clustered = CLUSTERED_PLACES[geography]
    radius = CLUSTER_RADIUS * np.sqrt(rng.random(clustered))
    angle = rng.uniform(0, 2 * np.pi, clustered)
    offsets = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    in_clusters = _cluster_centres(rng)[np.arange(clustered) % CLUSTERS] + offsets
    return np.vstack([in_clusters, rng.uniform(-HALF_WIDTH, HALF_WIDTH, (PLACES - clustered, 2))])


def _cluster_centres(rng: np.random.Generator) -> Floats:
    """Centres of discs that lie inside the square and do not overlap."""
    while True:
        centres = rng.uniform(-1, 1, (CLUSTERS, 2)) * (HALF_WIDTH - CLUSTER_RADIUS)
        if (cdist(centres, centres)[np.triu_indices(CLUSTERS, 1)] > 2 * CLUSTER_RADIUS).all():
            return centres


def _central_places(places: Floats) -> Integers:
    """Those in the circle around the centre, which grows in whole units until it holds enough bases."""
    from_centre = np.hypot(*places.T)
    radius = max(CENTRE_RADIUS, np.ceil(np.sort(from_centre)[STAFF_BASES - 1]))
    return np.flatnonzero(from_centre <= radius)


def _customer(distance: Floats, rng: np.random.Generator) -> Customer:
    origin, destination = rng.choice(np.argwhere(distance >= SHORTEST_TRIP))
    length = float(distance[origin, destination])
    needed = ceil(length / STEP_MINUTES) + ceil(min(length, LONGEST_WAIT_MINUTES) / STEP_MINUTES)
    minute = STEP_MINUTES * int(rng.integers(MINUTES // STEP_MINUTES - needed, endpoint=True))
    return Customer(int(origin), int(destination), minute, length, fare=length, penalty=length)
