"""What a plan truly adds to a square city's revenue: the same customers, played with it and without."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks.square_city import (
    ERRAND_MINUTES,
    PLANE,
    START,
    Floats,
    SquareCity,
    draw_customers,
    driving_minutes,
    end_at_stations,
)
from benchmarks.square_customers import MOVE, NO_MOVES, random_keys, serve

HOURS = 36
PER_MINUTE, HOURLY_CAP, DAILY_CAP = 0.31, 15, 70
SPEED_KMH, HANDLING_MINUTES = 22, 5
RUNS_AT_ONCE = 25


@dataclass(frozen=True)
class Gain:
    mean: float
    standard_error: float


def true_gain(city: SquareCity, plan: pd.DataFrame, runs: int = 400, seed: int = 0) -> Gain:
    """The extra fares of rentals that begin within `HOURS` of `city.shift_start`, under the expected demand.

    `plan` has vehicle_id, start_time, minutes, distance_km, to_lat and to_lon. Nobody else moves a car.
    A seed gives every plan the same customers. `runs` is rounded up to a multiple of `RUNS_AT_ONCE`.
    """
    if plan.empty:
        return Gain(0.0, 0.0)
    rng, moves = np.random.default_rng([city.recipe.seed, seed, 1]), crew_moves(city, plan)
    gains = np.concatenate([_play(city, moves, rng) for _ in range(0, runs, RUNS_AT_ONCE)])
    return Gain(float(gains.mean()), float(gains.std(ddof=1) / np.sqrt(len(gains))))


def fare(minutes: Floats) -> Floats:
    """The default tariff, capped for each started hour and day."""
    days, hours, rest = minutes // 1440, minutes % 1440 // 60, minutes % 60
    last_day = hours * min(60 * PER_MINUTE, HOURLY_CAP) + np.minimum(rest * PER_MINUTE, HOURLY_CAP)
    return days * DAILY_CAP + np.minimum(last_day, DAILY_CAP)


def _expected_fares(driving: Floats) -> Floats:
    errands = np.exp(ERRAND_MINUTES[0] + ERRAND_MINUTES[1] * ndtri((np.arange(1000) + 0.5) / 1000))
    knots = np.linspace(driving.min(), driving.max(), 40)
    return np.interp(driving, knots, fare(knots[:, None] + errands).mean(axis=1))


def crew_moves(city: SquareCity, plan: pd.DataFrame) -> np.ndarray:
    """The worker looks for the car where its last booking ended."""
    if plan.empty:
        return NO_MOVES
    moves = np.zeros(len(plan), MOVE)
    moves["car"] = plan["vehicle_id"].astype(int)
    begun = (pd.to_datetime(plan["start_time"], utc=True) - START) / pd.Timedelta(minutes=1)
    moves["arrival"] = begun + plan["minutes"]
    moves["minute"] = moves["arrival"] - 60 * plan["distance_km"] / SPEED_KMH - HANDLING_MINUTES
    moves["start"], moves["end"] = (
        city.cars["place"][moves["car"]],
        PLANE.places(plan["to_lat"], plan["to_lon"]),
    )
    last = city.bookings[city.bookings["start_time"] <= city.shift_start].groupby("vehicle_id").last()
    known = last.reindex(moves["car"])
    moved_by_staff = abs(PLANE.places(known["end_lat"], known["end_lon"]) - moves["start"]) > 1
    return np.sort(moves[~moved_by_staff], order="minute")


def _play(city: SquareCity, moves: np.ndarray, rng: np.random.Generator) -> list[float]:
    """Each run's gain. Dealing out a Poisson stream at random gives independent Poisson streams."""
    recipe, first = city.recipe, city.recipe.shift_minute
    crowd, _ = draw_customers(recipe, city.layout, (first, first + 60 * HOURS), rng, RUNS_AT_ONCE)
    fares = _expected_fares(driving_minutes(crowd))
    end_at_stations(crowd, city.stations)
    run = rng.integers(RUNS_AT_ONCE, size=len(crowd), dtype=np.uint8)
    order, gains = run.argsort(kind="stable"), []
    for low, high in pairwise([0, *np.bincount(run, minlength=RUNS_AT_ONCE).cumsum()]):
        rows, cars = order[low:high], city.cars.copy()
        customers, cars["key"] = crowd.take(rows), random_keys(rng, len(cars))
        with_plan, without = (
            serve(customers, cars.copy(), tasks, recipe.along_streets)[0] >= 0 for tasks in (moves, NO_MOVES)
        )
        gains.append(fares[rows[with_plan]].sum() - fares[rows[without]].sum())
    return gains
