"""What happened around both ends of each move in a trial, whether or not it was made."""

import numpy as np
import pandas as pd

from fleetshift.customers.stays import hours_since
from fleetshift.forecasting.futures import affordable
from fleetshift.forecasting.worth import STEP_MINUTES, worth
from fleetshift.history.city import City
from fleetshift.history.periods import day_types
from fleetshift.runtime.arrays import Flags, Floats
from fleetshift.runtime.progress import Progress
from fleetshift.simulation.world import World

RADIUS_IN_WALKS = 2
"""A moved car's customers come from up to a walk away, and would have taken cars up to a walk further."""
REQUESTS_WANTED = 500_000
OUTCOMES = ["bookings", "fares", "onward"]
CONTROLS = ["stood_at_origin", "stood_at_destination", "came_to_origin", "came_to_destination", "other_moves"]


def surroundings(
    city: City, world: World, moves: pd.DataFrame, tasks: pd.DataFrame, progress: Progress
) -> pd.DataFrame:
    """A row for each of `moves`, over the hours for which plans are valued, from the start of its `shift`.

    Its `OUTCOMES` are the bookings that began around either end, their usual fares, and what the cars that
    they took elsewhere are worth there. Its `CONTROLS` explain much of their chance, and do not count its own
    car's move: the cars that stood there at first, those that customers brought, and the other `tasks`.
    """
    hours, radius = (
        world.settings.planning.value_hours,
        RADIUS_IN_WALKS * world.settings.customers.walk_metres,
    )
    night = world.starting(moves["shift"].max())
    ahead = worth(
        night, hours, affordable(night, hours, REQUESTS_WANTED, 16, 60), world.settings.seed, None, progress
    )
    rentals = _rentals(city, world, moves["shift"].min())
    rows = []
    for at, drawn in moves.groupby("shift"):
        progress.check()
        begins, ends, works = (
            hours_since(times, at)
            for times in (rentals["start_time"], rentals["end_time"], tasks["start_time"])
        )
        trips = rentals.assign(begins=begins, ends=ends)[(begins < hours) & ~(ends < 0)]
        step = (np.nan_to_num(trips["ends"], nan=hours).clip(0, hours) * 60 / STEP_MINUTES).astype(np.intp)
        onward, fare = ahead.gain[step, trips["end_cell"]], trips["fare"].to_numpy()
        # A car that comes late is less likely to be booked in time, and then has less time to earn.
        brought = (fare.mean() + ahead.gain.mean(axis=1)[step]) * np.sqrt(1 - step / (len(ahead.gain) - 1))
        others = tasks.assign(weight=1 - works / hours, own_shift=tasks["shift"] == at)
        others = others[(works >= 0) & (works < hours)]
        parked = city.spells[(city.spells["since"] <= at) & (city.spells["until"] > at)]
        starts, stops, stood = (
            _places(city, trips, "start_"),
            _places(city, trips, "end_"),
            _places(city, parked),
        )
        taken, left = _places(city, others, "from_"), _places(city, others, "to_")
        both_ends = np.column_stack([_places(city, drawn, "from_"), _places(city, drawn, "to_")])
        for vehicle, centres in zip(drawn["vehicle_id"], both_ends, strict=True):
            from_here, to_here = _near(starts, centres, radius).any(axis=0), _near(stops, centres, radius)
            booked = from_here & (trips["begins"].to_numpy() >= 0)
            weight = (
                others["weight"].mask(others["own_shift"] & (others["vehicle_id"] == vehicle), 0).to_numpy()
            )
            net = 1.0 * _near(left, centres, radius).any(axis=0) - _near(taken, centres, radius).any(axis=0)
            outcomes = booked.sum(), fare[booked].sum(), onward[booked & ~to_here.any(axis=0)].sum()
            came = (to_here & ~booked) @ brought
            rows.append([*outcomes, *_near(stood, centres, radius).sum(axis=1), *came, weight @ net])
    in_order = moves.sort_values("shift", kind="stable").index
    return pd.DataFrame(rows, in_order, [*OUTCOMES, *CONTROLS], dtype=float).reindex(moves.index)


def _rentals(city: City, world: World, first: pd.Timestamp) -> pd.DataFrame:
    """Each counts at the usual fare of its place and hour. One long rental would drown many moves."""
    rentals = city.rentals[~(city.rentals["end_time"] < first)]
    start, end = (
        world.cell_at(*np.nan_to_num(city.plane.xy(rentals[f"{side}_lat"], rentals[f"{side}_lon"])))
        for side in ("start", "end")
    )
    trips, times = world.demand.trips, rentals["start_time"]
    return rentals.assign(
        end_cell=end, fare=trips.mean_fares[trips.pool_of[day_types(times), times.dt.hour, start]]
    )


def _places(city: City, table: pd.DataFrame, prefix: str = "") -> Floats:
    """As complex numbers, in metres."""
    x, y = city.plane.xy(table[f"{prefix}lat"], table[f"{prefix}lon"])
    return np.asarray(x + 1j * y)


def _near(places: Floats, centres: Floats, radius: float) -> Flags:
    """[end, place]. A place near both ends of a move counts for the nearer."""
    metres = np.abs(places - centres[:, None])
    return np.asarray((metres <= radius) & (np.nan_to_num(metres).argmin(axis=0) == np.arange(2)[:, None]))
