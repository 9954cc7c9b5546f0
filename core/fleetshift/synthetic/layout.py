"""The map of a generated city, in metres from its centre: outline, land use, chargers and street names."""

from dataclasses import dataclass

import numpy as np
import shapely

from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.synthetic.recipe import Recipe

BLOCK_METRES = 250.0
"""Demand lives on a square grid, so that it owes nothing to the hexagons that estimate it."""
KERB_METRES = 25.0
"""Cars park at least this far inside the area."""
AIRPORT_SHARE = 0.015
CARS_PER_CHARGER = 10
_STREETS = (
    *("Alder", "Birch", "Cedar", "Dove", "Elm", "Fern", "Garnet", "Heron", "Iris", "Juniper", "Kestrel"),
    *("Larch", "Maple", "Nettle", "Orchard", "Poplar", "Quince", "Rowan", "Sorrel", "Thistle", "Willow"),
)
_STREET_KINDS = ("Street", "Road", "Lane", "Avenue", "Way")


@dataclass(frozen=True, eq=False)
class Layout:
    """A city in blocks. Each land use is a share per block, and sums to 1."""

    area: shapely.MultiPolygon
    x: Floats
    y: Floats
    homes: Floats
    work: Floats
    leisure: Floats
    pull: Floats
    """Standard scores of how much more a block draws trips than it sends them."""
    at_airport: np.typing.NDArray[np.bool_]
    charger_x: Floats
    charger_y: Floats
    charger_points: Rows


def lay_out(recipe: Recipe, rng: np.random.Generator) -> Layout:
    radius = recipe.radius_km * 1000
    town = _blob(0, 0, radius, rng) - _blob(*_at_bearing(0.4 * radius, rng), 0.15 * radius, rng)
    airports = [_blob(*_at_bearing(1.4 * radius + 3000, rng), 520, rng)] if recipe.airport else []
    area = shapely.MultiPolygon([*shapely.get_parts(town), *airports])
    x, y = _blocks(area)
    at_airport = ~shapely.contains_xy(town, x, y)
    central = np.exp(-(x**2 + y**2) / radius**2)

    def land_use(floor: Floats, hubs: int, width_metres: float) -> Floats:
        weight = floor + _hubs(x, y, _shares(central * ~at_airport), hubs, width_metres, rng)
        in_town = _shares(weight * rng.lognormal(0, 0.45, len(x)) * ~at_airport)
        return _shares(in_town + AIRPORT_SHARE * at_airport / max(at_airport.sum(), 1))

    hubs = max(round(recipe.radius_km**2 / 6), 2)
    homes = land_use(0.05 + 0.3 * central, 3 * hubs, 600)
    work = land_use(0.01 + 0.25 * central**4, hubs, 500)
    leisure = land_use(0.02 + 0.5 * central**5, hubs, 400)
    sites = min(max(recipe.cars // CARS_PER_CHARGER, 1), len(x) // 2)
    chargers = rng.choice(len(x), sites, replace=False, p=_shares(np.sqrt(homes + work + leisure)))
    pull = _waves(x, y, rng) * ~at_airport
    points = rng.choice([2, 2, 4], sites)
    return Layout(area, x, y, homes, work, leisure, pull, at_airport, x[chargers], y[chargers], points)


def addresses(x: Floats, y: Floats) -> list[str]:
    """Made-up addresses: streets run east to west, and house numbers rise eastwards."""
    names = [f"{street} {kind}" for kind in _STREET_KINDS for street in _STREETS]
    stretch, along = np.divmod(x, 2000)
    streets = ((y // 140 + 37 * stretch) % len(names)).astype(int).tolist()
    numbers = (1 + along // 12).astype(int).tolist()
    return [f"{names[street]} {number}" for street, number in zip(streets, numbers, strict=True)]


def _shares(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum())


def _at_bearing(metres: float, rng: np.random.Generator) -> tuple[float, float]:
    bearing = rng.uniform(0, 2 * np.pi)
    return metres * np.sin(bearing), metres * np.cos(bearing)


def _blob(x: float, y: float, radius: float, rng: np.random.Generator) -> shapely.Polygon:
    """A disc with a wavy edge, whose radius stays within 37% of the one given."""
    angle, lobes = np.linspace(0, 2 * np.pi, 72, endpoint=False), np.arange(2, 9)
    waves = np.sin(np.outer(angle, lobes) + rng.uniform(0, 2 * np.pi, len(lobes)))
    edge = radius * (1 + waves @ (rng.uniform(0.1, 0.2, len(lobes)) / lobes))
    return shapely.Polygon(np.column_stack([x + edge * np.cos(angle), y + edge * np.sin(angle)]))


def _blocks(area: shapely.MultiPolygon) -> tuple[Floats, Floats]:
    west, south, east, north = area.bounds
    x, y = np.meshgrid(np.arange(west, east, BLOCK_METRES), np.arange(south, north, BLOCK_METRES))
    inside = shapely.contains_xy(area.buffer(-KERB_METRES), x, y)
    return x[inside], y[inside]


def _hubs(
    x: Floats, y: Floats, chance: Floats, count: int, metres: float, rng: np.random.Generator
) -> Floats:
    """Bell-shaped peaks of about that width, around blocks drawn by `chance`."""
    centres = rng.choice(len(x), count, p=chance)
    squared = (x[:, None] - x[centres]) ** 2 + (y[:, None] - y[centres]) ** 2
    widths = metres * rng.uniform(0.6, 1.4, count)
    return np.asarray(np.exp(-squared / (2 * widths**2)) @ rng.uniform(0.4, 1.2, count))


def _waves(x: Floats, y: Floats, rng: np.random.Generator) -> Floats:
    """A random field with mean 0 and variance 1 that changes over a few kilometres."""
    east, north = rng.normal(0, 1 / 1800, (2, 24))
    field = np.cos(np.outer(x, east) + np.outer(y, north) + rng.uniform(0, 2 * np.pi, 24)).sum(axis=1)
    return np.asarray((field - field.mean()) / field.std())
