"""Customers who want a car, drawn at random from a demand."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.compiling import entry_point
from fleetshift.runtime.lots import lot

Requests = NDArray[np.void]
"""In order of time. Positions are metres on the plane of their demand."""
REQUEST = np.dtype(
    [
        ("minute", "f8"),  # Since the midnight that begins the first day.
        *((name, "f8") for name in ("x", "y", "end_x", "end_y", "minutes", "km", "fare")),
        ("walk_metres", "f8"),  # The furthest that a car may seem to be, for the customer to book it.
        ("mean_fare", "f8"),  # Of all trips that the customer might have made. Sums of it vary less.
        ("appeal", "f8"),  # The hidden factors of the stay that follows the trip, and of its spot.
        ("cell", "i4"),
        ("end_cell", "i4"),
    ]
)
LOG_EXPONENTIALS = np.log(-np.log1p(-(np.arange(1024) + 0.5) / 1024))
"""Equally likely values of the noise which, times its scale and added to each distance, gives a logit."""


class Sampler(NamedTuple):
    """A demand as plain arrays."""

    points: Floats
    """Rows of x, y, side and cell."""
    shares: Floats
    """[component, point]: cumulative."""
    guide: Rows
    """[component, n]: the first point whose cumulative share passes n / points."""
    limits: Floats
    scale: float
    factors: Floats
    pool_of: Rows
    pools: Floats
    """Rows of the first trip, the number of trips, and their mean fare."""
    trips: Floats
    """Rows of `TRIP_COLUMNS`."""


def draw(
    sampler: Sampler, minutes: Floats, expected: Floats, day_types: Rows, rng: np.random.Generator
) -> Requests:
    """`expected` is by [span, component], for the spans between `minutes`, each within one hour."""
    counts = rng.poisson(expected.sum(axis=1))
    requests = np.empty(counts.sum(), REQUEST)
    _fill(
        requests, sampler, minutes, np.cumsum(expected, axis=1), counts, day_types, int(rng.integers(2**62))
    )
    return requests


@entry_point
def _fill(
    requests: Requests,
    sampler: Sampler,
    minutes: Floats,
    expected: Floats,
    counts: Rows,
    day_types: Rows,
    seed: int,
) -> None:
    row = 0
    for span in range(len(counts)):
        first, hour, passed = row, int(minutes[span] // 60), 0.0
        pool_of = sampler.pool_of[day_types[hour // 24], hour % 24]
        for _ in range(counts[span]):
            request, key = requests[row], seed + row
            passed -= np.log(1 - lot(key, 0))
            mark, component = lot(key, 1) * expected[span, -1], 0
            while expected[span, component] < mark:
                component += 1
            mark = lot(key, 2)
            point = sampler.guide[component, int(mark * len(sampler.points))]
            while sampler.shares[component, point] < mark:
                point += 1
            x, y, side, cell = sampler.points[point]
            first_trip, trips, mean_fare = sampler.pools[pool_of[int(cell)]]
            end_cell, end_x, end_y, length, km, fare, appeal = sampler.trips[
                int(first_trip + lot(key, 3) * trips)
            ]
            noise = LOG_EXPONENTIALS[int(lot(key, 4) * len(LOG_EXPONENTIALS))]
            request["minute"], request["cell"], request["end_cell"] = passed, int(cell), int(end_cell)
            request["x"], request["y"] = x + side * (lot(key, 5) - 0.5), y + side * (lot(key, 6) - 0.5)
            request["walk_metres"] = (
                sampler.limits[int(lot(key, 7) * len(sampler.limits))] + sampler.scale * noise
            )
            request["end_x"], request["end_y"], request["minutes"], request["km"] = end_x, end_y, length, km
            request["fare"], request["mean_fare"] = fare, mean_fare
            request["appeal"] = appeal * sampler.factors[int(lot(key, 8) * len(sampler.factors))]
            row += 1
        # Sums of exponential gaps, scaled to the span, lie as evenly drawn times do once sorted.
        stretch = (minutes[span + 1] - minutes[span]) / (passed - np.log(1 - lot(seed - span - 1, 0)))
        for each in range(first, row):
            requests[each]["minute"] = minutes[span] + requests[each]["minute"] * stretch
