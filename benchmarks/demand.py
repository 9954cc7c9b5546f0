"""What the estimate of demand costs. `generated` and `real_nights` measure how good it is."""

import time
import tracemalloc

import numpy as np
import pandas as pd

from benchmarks.harness import print_table, run_python, shared
from benchmarks.square_city import PLANE, START, TIMEZONE
from fleetshift.customers.estimate import estimate_demand
from fleetshift.history.city import City, build_city
from fleetshift.inputs.bookings import Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.runtime.arrays import Floats
from fleetshift.settings import Settings


def _large_city(cars: int = 5000, trips: int = 400, days: int = 56) -> City:
    """Cars that wander at random. Only its size matters."""
    rng = np.random.default_rng(0)
    lat, lon = PLANE.lat_lon(*rng.normal(0, 3500, (2, cars, trips + 1)))
    seconds: Floats = np.sort(rng.integers(days * 86400, size=(cars, 2 * trips))).ravel()
    times = START + pd.to_timedelta(seconds, unit="s")
    table = pd.DataFrame({"vehicle_id": np.repeat(np.arange(cars), trips)})
    for side, rows, columns in (("start", np.s_[::2], np.s_[:, :-1]), ("end", np.s_[1::2], np.s_[:, 1:])):
        table[f"{side}_time"] = times[rows]
        table[f"{side}_lat"], table[f"{side}_lon"] = lat[columns].ravel(), lon[columns].ravel()
    return build_city(Inputs(Bookings.from_table(table, TIMEZONE)), Settings())


def _cost_of_large_estimate() -> list[list[object]]:
    city = _large_city()
    _ = city.spells
    start = time.process_time()
    estimate_demand(city, Settings())
    cpu_seconds = time.process_time() - start
    tracemalloc.start()
    estimate_demand(city, Settings().changed(customers={"walk_metres": 501}))
    peak_mib = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    what = f"estimate on {len(city.rentals):,} bookings"
    return [[f"{what}, CPU seconds", cpu_seconds, 20], [f"{what}, MiB at most", peak_mib, 600]]


def main() -> None:
    runs = {
        command: run_python("-m", "fleetshift", command, shared("data/munich/bookings.csv"), "--json").seconds
        for command in ("demand", "inspect")
    }
    rows = [["`demand` on Munich, seconds", runs["demand"], 10], ["baseline: `inspect`", runs["inspect"], ""]]
    print_table("Cost of the estimate", ["what", "measured", "target"], [*rows, *_cost_of_large_estimate()])


if __name__ == "__main__":
    main()
