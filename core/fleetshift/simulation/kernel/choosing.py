"""The choice among the cars nearby. Each seems nearer or further by some noise, and the nearest wins."""

from typing import NamedTuple

import numpy as np

from fleetshift.customers.requests import LOG_EXPONENTIALS
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.compiling import step
from fleetshift.runtime.lots import lot
from fleetshift.simulation.kernel.cars import Streets
from fleetshift.simulation.kernel.grid import NOBODY, buckets_around

SLACK = 5.5
"""A car that stands this many scales behind the best almost never wins, and is not looked at."""
SMALLEST_SCALE = 1e-6
"""It still decides between cars at the same distance."""


class Choosing(NamedTuple):
    scale_metres: float
    reach_metres: float
    unchecked_minutes: float
    """For how long a stay keeps its hidden factor."""


@step
def choose(
    streets: Streets,
    choosing: Choosing,
    x: float,
    y: float,
    limit: float,
    minute: float,
    salt: int,
    wanted: Floats | None,
) -> tuple[int, int, float]:
    """The car, the runner-up (either may be NOBODY), and how far off the car seemed or else the `limit`.

    A car's appeal multiplies its weight. Only cars for whose tag `wanted` is positive count.
    """
    grid, scale = streets.parked, max(choosing.scale_metres, SMALLEST_SCALE)
    best, second, best_metres, second_metres = NOBODY, NOBODY, limit + 1e-4, limit + 1e-4
    reach = min(limit + 1e-4 + SLACK * scale, choosing.reach_metres)
    corner, columns, rows = buckets_around(grid, x, y, reach)
    for first in range(corner, corner + rows * grid.columns, grid.columns):
        for bucket in range(first, first + columns):
            number = grid.first[bucket]
            while number != NOBODY:
                member = grid.members[number]
                squared = (member["x"] - x) ** 2 + (member["y"] - y) ** 2
                if squared <= reach**2 and (wanted is None or wanted[member["tag"]] > 0):
                    car = streets.cars[number]
                    appeal = car["appeal"] if minute < car["checked_at"] else car["own_appeal"]
                    mark = lot(salt, car["stay"]) * len(LOG_EXPONENTIALS)
                    noise = LOG_EXPONENTIALS[int(mark)] - (np.log(appeal) if appeal > 0 else 0.0)
                    metres = np.sqrt(squared) + scale * noise
                    if metres < second_metres and (appeal > 0 or mark - int(mark) < -appeal):
                        if metres < best_metres:
                            best, second, best_metres, second_metres = number, best, metres, best_metres
                        else:
                            second, second_metres = number, metres
                number = member["next"]
    return best, second, best_metres
