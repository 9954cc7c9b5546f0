"""What one more car is worth at each place and time, and what one fewer loses.

A future with one more car differs from the same future without it by exactly one car, always. When a
customer takes the extra car, either they would have left, which gains a fare and takes the extra car to
their destination, or they would have taken a neighbour, which is then the extra one. Going backwards through
a simulated future therefore gives the extra car's worth for all places at once (perturbation analysis). A
missing car is followed in the same way, through each customer's second choice.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetshift.customers.requests import Requests
from fleetshift.forecasting.futures import played
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.compiling import entry_point, step
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.threads import THREADS, in_threads
from fleetshift.simulation.kernel.choosing import SMALLEST_SCALE
from fleetshift.simulation.kernel.grid import NOBODY, Grid, buckets_around
from fleetshift.simulation.kernel.records import Records
from fleetshift.simulation.simulator import Simulation
from fleetshift.simulation.world import World

STEP_MINUTES = 30.0
_BEHIND, _AHEAD, _PER_SCALE = 5, 2, 16
_WINS = -np.expm1(-np.exp((np.arange((_BEHIND + _AHEAD) * _PER_SCALE) + 0.5) / _PER_SCALE - _BEHIND))
"""The chance that a car wins, by how many scales it stands ahead of the bar."""


class Sums(NamedTuple):
    """Over futures, by [step, cell]."""

    gain: Floats
    loss: Floats
    cars: Floats
    missed: Floats
    arrivals: Floats


@dataclass(frozen=True, eq=False)
class Worth:
    """Means over simulated futures. Tables are by [step, cell], for when each step begins."""

    gain: Floats
    """Revenue from one more car, until the futures end."""
    lost: Floats
    """The sum, over the cars that stand there, of the revenue lost without each."""
    cars: Floats
    """Their number, in which one of little appeal counts for less."""
    missed: Floats
    """Customers who find no car during the step."""
    arrivals: Floats
    untouched: Floats
    """[step, car]: the chance that nobody has booked it yet."""

    def step_at(self, hours: float) -> int:
        return min(round(60 * hours / STEP_MINUTES), len(self.gain) - 1)

    def loss(self, steps: slice, prior: Floats) -> Floats:
        """Revenue lost with one car. Where cars seldom stand, it leans on `prior`."""
        lost, cars = self.lost[steps].mean(axis=0), self.cars[steps].mean(axis=0)
        return np.asarray((lost + 0.1 * prior) / (cars + 0.1))


def worth(
    world: World,
    hours: float,
    runs: int,
    seed: int,
    tasks: Records | None = None,
    progress: Progress | None = None,
) -> Worth:
    """Equal seeds give the same customers. With `progress` the work is shared between threads."""
    start = world.start_minute

    def summed(numbers: range) -> tuple[Floats, Floats]:
        totals = _blank_totals(world, hours)
        for run in numbers:
            rng = np.random.default_rng([seed, run])
            requests = world.demand.draw(world.start.date(), start, start + 60 * hours, rng)
            _add(played(world, requests, hours, run, tasks), start, *totals)
        return totals

    shares = [range(first, runs, THREADS) for first in range(THREADS)]
    parts = map(summed, shares) if progress is None else in_threads(summed, shares, progress, "Valuing moves")
    return _worth_from(*(np.sum(part, axis=0) / runs for part in zip(*parts, strict=True)))


def worth_in(future: Simulation, start: float, hours: float) -> Worth:
    """In a single future, which has just run for so many hours from the minute `start`."""
    totals = _blank_totals(future.world, hours)
    _add(future, start, *totals)
    return _worth_from(*totals)


def _blank_totals(world: World, hours: float) -> tuple[Floats, Floats]:
    """The `Sums`, and by [step, car] how often a car is first booked in the step before."""
    steps = int(np.ceil(60 * hours / STEP_MINUTES))
    return np.zeros((len(Sums._fields), steps + 1, len(world.spots.members))), np.zeros(
        (steps + 2, len(world.cars))
    )


def _add(future: Simulation, start: float, sums: Floats, first_booked: Floats) -> None:
    choice, served = future.world.demand.choice, slice(future.next_request)
    scale, reach = max(float(choice.scale_metres), SMALLEST_SCALE), float(choice.reach_metres)
    history = future.requests[served], future.trips[served], future.cars
    _follow(*history, future.world.spots, scale, reach, float(start), Sums(*sums), first_booked)


def _worth_from(sums: Floats, first_booked: Floats) -> Worth:
    gain, lost, cars, missed, arrivals = sums
    return Worth(gain, lost, cars, missed, arrivals, 1 - np.cumsum(first_booked, axis=0)[:-1])


@entry_point
def _follow(
    requests: Requests,
    trips: Records,
    cars: Records,
    spots: Grid,
    scale: float,
    reach: float,
    start: float,
    sums: Sums,
    first_booked: Floats,
) -> None:
    """Add one future to the sums. `cars` are as it leaves them."""
    steps, count = len(sums.gain) - 1, len(cars)
    extra, later = np.zeros(sums.gain.shape[1]), np.zeros(sums.gain.shape, np.float32)
    missing, first, row = np.zeros(count), np.full(count, -1), len(requests) - 1
    since, cell, appeal = np.empty(count), np.empty(count, np.int64), np.empty(count)
    for car in range(count):
        since[car], cell[car], appeal[car] = cars[car]["idle_since"], cars[car]["cell"], cars[car]["appeal"]
    for now in range(steps - 1, -1, -1):
        minute = start + now * STEP_MINUTES
        while row >= 0 and requests[row]["minute"] >= minute:
            request, trip = requests[row], trips[row]
            car, ends = trip["car"], (request["minute"] + request["minutes"] - start) / STEP_MINUTES
            if car == NOBODY:
                back = min(int(ends + 0.5), steps)
                onward = later[back, request["end_cell"]] if back > now else extra[request["end_cell"]]
                _offer(
                    extra,
                    spots,
                    request["x"],
                    request["y"],
                    trip["bar"],
                    scale,
                    reach,
                    request["mean_fare"] + onward,
                )
                sums.missed[now, request["cell"]] += 1
            else:
                _offer(
                    extra, spots, request["x"], request["y"], trip["bar"], scale, reach, extra[trip["cell"]]
                )
                other = trip["runner_up"]
                missing[car] = request["mean_fare"] + missing[car] if other == NOBODY else missing[other]
                since[car], cell[car], appeal[car] = (
                    trip["minute"] - trip["idle_minutes"],
                    trip["cell"],
                    trip["appeal"],
                )
                sums.arrivals[min(int(ends), steps), request["end_cell"]] += 1
                first[car] = now + 1
            row -= 1
        for place in range(len(extra)):
            later[now, place] = extra[place]
            sums.gain[now, place] += extra[place]
        for car in range(count):
            if since[car] <= minute:
                sums.loss[now, cell[car]] += missing[car]
                sums.cars[now, cell[car]] += min(abs(appeal[car]), 1.0)
    for car in range(count):
        first_booked[first[car], car] += 1


@step
def _offer(
    extra: Floats, spots: Grid, x: float, y: float, bar: float, scale: float, reach: float, then: float
) -> None:
    """A customer may take the extra car from any spot near them, after which it is worth `then`."""
    far = min(bar + _BEHIND * scale, reach)
    corner, columns, rows = buckets_around(spots, x, y, far)
    for first in range(corner, corner + rows * spots.columns, spots.columns):
        for bucket in range(first, first + columns):
            place = spots.first[bucket]
            while place != NOBODY:
                spot = spots.members[place]
                metres = np.sqrt((spot["x"] - x) ** 2 + (spot["y"] - y) ** 2)
                if metres < far:
                    ahead = min(((bar - metres) / scale + _BEHIND) * _PER_SCALE, len(_WINS) - 1.0)
                    extra[place] += _WINS[int(ahead)] * (then - extra[place])
                place = spot["next"]
