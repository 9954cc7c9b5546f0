"""The true demand of a generated city: when and where its people set out, and where they go."""

import numpy as np
import shapely

from fleetshift.customers.model import Demand
from fleetshift.customers.points import Points
from fleetshift.customers.rates import DAY_TYPE
from fleetshift.customers.trips import Trips
from fleetshift.geography.distance import Plane
from fleetshift.history.fares import fare
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.settings.money import Prices
from fleetshift.synthetic.layout import BLOCK_METRES, KERB_METRES, Layout
from fleetshift.synthetic.recipe import Recipe

REQUESTS_BY_HOUR = np.array(
    [
        [16, 9, 5, 4, 6, 14, 36, 68, 76, 56, 44, 44, 48, 48, 50, 58, 70, 82, 80, 66, 52, 42, 34, 25],
        [32, 24, 15, 9, 6, 7, 11, 18, 28, 42, 54, 60, 62, 62, 62, 62, 62, 64, 64, 58, 48, 40, 35, 28],
    ]
)
"""Relative numbers, on weekdays and at weekends."""
NIGHT, MORNING, MIDDAY, EVENING, LATE = range(5)
PART_OF_DAY = np.array(
    [
        np.repeat([NIGHT, MORNING, MIDDAY, EVENING, LATE, NIGHT], [5, 5, 5, 4, 3, 2]),
        np.repeat([NIGHT, MIDDAY, LATE, NIGHT], [7, 10, 5, 2]),
    ]
)
FROM_USE = np.array([[0.2, 0.1, 0.7], [1, 0, 0], [0.4, 0.3, 0.3], [0.1, 0.8, 0.1], [0.5, 0.1, 0.4]])
TO_USE = np.array([[1, 0, 0], [0, 0.9, 0.1], [0.4, 0.25, 0.35], [0.75, 0, 0.25], [0.55, 0, 0.45]])
"""For commuters, the shares of homes, work and leisure among each part of the day's origins and ends."""
USUAL_USE = np.array([0.45, 0.28, 0.27])

DISTRICT_METRES = 1500
TRIPS_PER_POOL = 400
TRIP_REACH_METRES = 5000


def true_demand(layout: Layout, recipe: Recipe, plane: Plane, rng: np.random.Generator) -> Demand:
    uses = np.array([layout.homes, layout.work, layout.leisure])
    origins, ends = (
        (recipe.commuting * use + (1 - recipe.commuting) * USUAL_USE) @ uses for use in (FROM_USE, TO_USE)
    )
    per_hour = recipe.cars * recipe.requests_per_car * REQUESTS_BY_HOUR / REQUESTS_BY_HOUR[0].sum()
    profiles = np.array([per_hour * (part == PART_OF_DAY) for part in range(len(origins))])[:, DAY_TYPE]
    trips = _trips(layout, origins, ends * np.exp(recipe.drift * layout.pull), rng)
    blocks = np.arange(len(layout.x))
    points = Points(layout.x, layout.y, np.full(len(blocks), float(BLOCK_METRES)), blocks, layout.homes)
    return Demand(plane, points, profiles, origins, recipe.choice, trips)


def _trips(layout: Layout, origins: Floats, ends: Floats, rng: np.random.Generator) -> Trips:
    """One pool for each part of the day and district. Nearer destinations are likelier."""
    squares = np.column_stack([layout.x, layout.y]) // DISTRICT_METRES
    district = np.unique(squares, axis=0, return_inverse=True)[1]
    centre_x, centre_y = (
        np.bincount(district, axis) / np.bincount(district) for axis in (layout.x, layout.y)
    )
    metres = np.hypot(centre_x[:, None] - layout.x, centre_y[:, None] - layout.y)
    nearness = np.exp(-metres / TRIP_REACH_METRES) * -np.expm1(-metres / 1000 - 0.1)
    end_cell = np.concatenate(
        [
            rng.choice(len(row), TRIPS_PER_POOL, p=row)
            for sent, drawn in zip(origins, ends, strict=True)
            for row in _balanced(nearness, np.bincount(district, sent).astype(float), drawn)
        ]
    )
    pool = np.arange(len(end_cell)) // TRIPS_PER_POOL
    km = 0.5 + 1.3 * metres[pool % len(metres), end_cell] / 1000
    errand_minutes = rng.lognormal(3.9, 0.9, len(km)) * (rng.random(len(km)) < 0.15)
    minutes = np.round(3 + km * 60 / 24 * rng.lognormal(0, 0.2, len(km)) + errand_minutes, 1)
    pool_of = PART_OF_DAY[:, :, None] * len(metres) + district
    end_x, end_y = _parking_places(layout, end_cell, rng)
    return Trips(
        pool_of, pool, end_cell, end_x, end_y, minutes, km, fare(minutes, Prices()), np.ones(len(km))
    )


def _balanced(nearness: Floats, sent: Floats, drawn: Floats) -> Floats:
    """Each district's shares of destinations, scaled in turn until every block draws its share of trips."""
    shares = nearness
    for _ in range(8):
        shares = shares * (drawn / (sent @ shares))
        shares /= shares.sum(axis=1, keepdims=True)
    return shares


def _parking_places(layout: Layout, blocks: Rows, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Anywhere in each block, or at its centre where that place lies outside the area."""
    east, north = rng.uniform(-BLOCK_METRES / 2, BLOCK_METRES / 2, (2, len(blocks)))
    x, y = layout.x[blocks], layout.y[blocks]
    inside = shapely.contains_xy(layout.area.buffer(-KERB_METRES), x + east, y + north)
    return x + east * inside, y + north * inside
