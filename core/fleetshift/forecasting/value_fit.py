"""Learning a `ValueFunction`: simulate some weeks, note each night's stock and worth, and fit."""

from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from fleetshift.customers.rates import DAY_TYPE
from fleetshift.forecasting.cell_rates import fit_cell_rates
from fleetshift.forecasting.futures import affordable
from fleetshift.forecasting.substitution import Substitutes
from fleetshift.forecasting.value_function import Night, Outlook, ValueFunction, WeeklyRates
from fleetshift.forecasting.worth import worth_in
from fleetshift.history.fares import MINUTES_PER_DAY
from fleetshift.history.periods import WEEKDAY, WEEKEND
from fleetshift.runtime.arrays import Flags, Floats, Rows
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.threads import in_threads
from fleetshift.simulation.kernel.records import make_tasks
from fleetshift.simulation.simulator import Simulation, draw_requests
from fleetshift.simulation.world import World

NIGHTS = 7
REQUESTS_WANTED, FEWEST_WEEKS, MOST_WEEKS = 450_000, 4, 20
UNTENDED_WEEKS, MOST_MOVED = 2, 0.4
"""In later weeks up to this share of cars is moved each night, so that the fit meets tended fleets too."""
PRIOR_NIGHTS, PRIOR_CARS = 10, 2
"""A cell's rate before some days leans on that of more days by so many nights. Its loss and its bookings
lean on those of all cells by so many cars."""
_STREAM = 2**21


class _Seen(NamedTuple):
    """By cell, for one night."""

    stock: Floats
    booked: Floats
    """Of the parked cars, until the step."""
    gain: Floats
    lost: Floats
    cars: Floats
    """These three as in `Worth`."""


def learn_values(world: World, outlook: Outlook, progress: Progress) -> ValueFunction:
    """`world` holds the demand that the planner believes in."""
    weeks = affordable(world, 24 * NIGHTS, REQUESTS_WANTED, FEWEST_WEEKS, MOST_WEEKS)
    played: list[tuple[Night, _Seen]] = []
    for some in (range(UNTENDED_WEEKS), range(UNTENDED_WEEKS, weeks)):
        rough = np.mean([seen.gain for _, seen in played], axis=0) if played else None
        played += chain(*in_threads(partial(_week, world, outlook, rough), some, progress, "Valuing cars"))
    nights, seen = zip(*played, strict=True)
    return _fitted(outlook, nights, _Seen(*np.array(seen).transpose(1, 0, 2)))


def _fitted(outlook: Outlook, nights: Sequence[Night], seen: _Seen) -> ValueFunction:
    """`seen` is by [night, cell]."""
    gains = seen.gain + 1e-3 * seen.gain.mean() + 1e-9
    usual, weekdays = gains.mean(axis=0), np.array([night.weekday for night in nights])
    terms = np.array([outlook.terms(*each, usual) for each in zip(nights, seen.stock, strict=True)])

    def rates(terms: Floats, exposure: Floats, amounts: Floats, prior: float) -> WeeklyRates:
        night, cell = np.nonzero(exposure)
        observed = terms[night, :, cell].T, cell, exposure[night, cell], amounts[night, cell]
        overall = fit_cell_rates(*observed, cells=len(usual), prior=prior)
        fitted = exposure * [overall.at(each) for each in terms]
        return WeeklyRates(overall, _by_weekday(amounts, fitted, weekdays, outlook.substitutes))

    gain = rates(terms, np.ones_like(gains), gains, prior=1e-3)
    terms = np.array(
        [np.vstack([each, np.log(gain.at(each, night))]) for each, night in zip(terms, nights, strict=True)]
    )
    loss, booked = (
        rates(terms, seen.cars, seen.lost, PRIOR_CARS),
        rates(terms, seen.stock, seen.booked, PRIOR_CARS),
    )
    return ValueFunction(usual, gain, loss, booked)


def _by_weekday(amounts: Floats, fitted: Floats, weekdays: Rows, near: Substitutes) -> Floats:
    """What the fit misses near each cell: before a type of day, and then before each weekday of that type."""
    around = near.squared().around
    prior = PRIOR_NIGHTS * around(fitted.mean(axis=0) + 0.1 * fitted.mean()) + 1e-12

    def missed(nights: Flags, factors: Floats) -> Floats:
        seen, expected = (around(each[nights].sum(axis=0)) for each in (amounts, fitted * factors))
        level = (seen.sum() + 1e-9) / (expected.sum() + 1e-9)
        return np.asarray(factors * (seen + level * prior) / (expected + prior))

    by_type = [missed(DAY_TYPE[weekdays] == kind, np.ones(len(prior))) for kind in (WEEKDAY, WEEKEND)]
    return np.array([missed(weekdays == day, by_type[DAY_TYPE[day]]) for day in range(7)])


def _week(world: World, outlook: Outlook, rough: Floats | None, week: int) -> list[tuple[Night, _Seen]]:
    """With a `rough` worth for each cell, a crew is at work. As in a plan's futures, tomorrow's is not."""
    rng, cells = np.random.default_rng([world.settings.seed, _STREAM, week]), len(world.spots.members)
    starts = world.start_minute + MINUTES_PER_DAY * (world.days_until_shift + np.arange(NIGHTS))
    ends = starts + 60 * outlook.hours
    requests = draw_requests(world, (ends[-1] - world.start_minute) / MINUTES_PER_DAY, rng)
    simulation, seen = Simulation(world, requests, seed=week), []
    for start, end in zip(starts, ends, strict=True):
        simulation.run_until(start)
        if rough is not None:
            _tend(simulation, rough, MOST_MOVED * rng.random(), rng)
        rows, cell, appeal = _as_the_operator_sees_it(simulation, rng)
        simulation.run_until(min(end, start + MINUTES_PER_DAY - 1))
        future = simulation.branch()
        future.run_until(end)
        found = worth_in(future, start, outlook.hours)
        stock, booked = (
            np.bincount(cell, each, cells) for each in (appeal, 1 - found.untouched[outlook.step, rows])
        )
        at_step = (table[outlook.step].copy() for table in (found.gain, found.lost, found.cars))
        seen.append(
            (outlook.night(world.time(start)), _Seen(stock.astype(float), booked.astype(float), *at_step))
        )
    return seen


def _tend(simulation: Simulation, worth: Floats, share: float, rng: np.random.Generator) -> None:
    """Cars go at once from cells of little worth to cells of much, with some scatter."""
    cars, scatter = simulation.cars, worth.std()
    parked = np.flatnonzero(cars["parked"])
    count = min(int(share * len(parked)), len(worth))
    moved = parked[np.argsort(rng.normal(worth[cars["cell"][parked]], scatter))[:count]]
    cells = np.argsort(-rng.normal(worth, scatter))[:count]
    spots, now = simulation.world.spots.members[cells], np.full(count, simulation.minute)
    simulation.assign(
        make_tasks(now, car=moved, end_minute=now, end_x=spots["x"], end_y=spots["y"], end_cell=cells)
    )
    simulation.run_until(simulation.minute)


def _as_the_operator_sees_it(simulation: Simulation, rng: np.random.Generator) -> tuple[Rows, Rows, Floats]:
    """The parked cars, their cells and their expected appeal.

    Their hidden factors are drawn anew from what can be known, as they are for a plan's futures.
    """
    world, cars, minute = simulation.world, simulation.cars, simulation.minute
    rows, demand = np.flatnonzero(cars["parked"]), world.demand
    x, y, since, cell = (cars[name][rows] for name in ("x", "y", "idle_since", "cell"))
    known = demand.known_of(world.vehicle_ids[rows].tolist(), x, y, (minute - since) / 60, world.time(minute))
    cars["appeal"][rows] = known.prior * demand.frailty.draw(known.due, rng)
    cars["own_appeal"][rows] = known.vehicle
    cars["checked_at"][rows] = minute + MINUTES_PER_DAY * world.settings.service.out_of_service_days
    return rows, cell.astype(np.intp), demand.expected_appeal(known)
