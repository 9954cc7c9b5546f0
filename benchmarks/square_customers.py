"""How the customers of a square city pick a car. Places are complex numbers, in metres.

A customer scores each free car within `limit` by its distance plus `spread` times a Gumbel noise, and takes
the lowest score that beats `leave`. A tiny spread gives the nearest car, and a huge one any car. In between
it is the logit in which a car has the weight exp(-distance / spread).

The noise depends only on the customer and on the trip that left the car there. So two plays with the same
customers differ only where their cars do.
"""

import numpy as np
from numba import njit

CUSTOMER = np.dtype(
    [
        *((name, complex) for name in ("start", "end")),
        *((name, float) for name in ("minute", "minutes", "off_hire_minutes", "limit", "spread", "leave")),
        ("key", np.uint64),
    ]
)
CAR = np.dtype([("place", complex), ("parked_from", float), ("free_from", float), ("key", np.uint64)])
MOVE = np.dtype([("start", complex), ("end", complex), ("minute", float), ("arrival", float), ("car", int)])
NO_MOVES = np.zeros(0, MOVE)

NOISE_BITS = 12
NOISE = np.log(-np.log((np.arange(2**NOISE_BITS) + 0.5) / 2**NOISE_BITS))
"""Quantiles of the logarithm of an exponential variable."""


def random_keys(rng: np.random.Generator, count: int) -> np.ndarray:
    """Odd numbers: the top bits of the product of two are uniform."""
    return rng.integers(2**64, size=count, dtype=np.uint64) | np.uint64(1)


@njit(cache=True)
def serve(
    customers: np.ndarray, cars: np.ndarray, moves: np.ndarray, along_streets: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The car that each customer takes, or -1, and where it stood. Both lists are in time order.

    `cars` is changed. A move is skipped if its car has gone, and does not bring a car back on hire.
    """
    taken, stood, done = np.full(len(customers), -1), np.zeros(len(customers), np.complex128), 0
    for row, customer in enumerate(customers):
        while done < len(moves) and moves[done].minute <= customer.minute:
            move, car = moves[done], cars[moves[done].car]
            if car.place == move.start and car.parked_from <= move.minute:
                car.place, car.parked_from = move.end, move.arrival
                car.free_from = max(car.free_from, move.arrival)
            done += 1
        taken[row] = _choose(customer, cars, along_streets)
        if taken[row] >= 0:
            car = cars[taken[row]]
            stood[row], car.place, car.key = car.place, customer.end, customer.key
            car.parked_from = customer.minute + customer.minutes
            car.free_from = car.parked_from + customer.off_hire_minutes
    return taken, stood


@njit(cache=True)
def _choose(customer: np.void, cars: np.ndarray, along_streets: bool) -> int:
    chosen, best, start, limit = -1, customer.leave, customer.start, max(customer.limit, 0.0)
    for number in range(len(cars)):
        car = cars[number]
        way = car.place - start
        squared = way.real**2 + way.imag**2
        if squared <= limit**2 and car.free_from <= customer.minute:
            metres = abs(way.real) + abs(way.imag) if along_streets else np.sqrt(squared)
            score = metres + customer.spread * NOISE[(customer.key * car.key) >> np.uint64(64 - NOISE_BITS)]
            if score < best and metres <= limit:
                chosen, best = number, score
    return chosen
