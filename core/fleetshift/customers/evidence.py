"""From a city's history to the arrays that the fit works on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fleetshift.customers.calendar import Calendar
from fleetshift.customers.exposure import Singles, Supply
from fleetshift.customers.observations import Observations
from fleetshift.customers.points import SPOT_METRES, Points, demand_points, spot_numbers, square_keys
from fleetshift.customers.rates import Layout
from fleetshift.customers.stays import hours_since, list_stays
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Floats, Rows

REACH_IN_WALKS, SHORTEST_REACH_METRES, SPACINGS_IN_REACH = 2, 1000.0, 6.5
DISTRICT_METRES, SMALL_DISTRICT_METRES = 400, 160
MOST_BOOKINGS, FEWEST_DAYS = 120_000, 10
"""Of a long and busy history, only the latest days that hold this many bookings are replayed."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """Everything that the fit draws on. Arrays of rows have an entry per stay, and count from 0."""

    hours: "pd.Series[pd.Timestamp]"
    """The start of each that is replayed."""
    layout: Layout
    stays: pd.DataFrame
    supply: Supply
    vehicle: Rows
    spot: Rows
    district: Rows
    """The choice is learnt from how bookings follow the coming and going of cars within each of these."""
    small_district: Rows
    """If smaller ones tell otherwise, the model misses something about places, and the choice is in doubt."""
    starts: Floats
    """Rows of the hour and the nearest point of each booking."""
    searches: Singles | None
    """Their number by [hour, point]."""

    @classmethod
    def of(cls, city: City, seen: Observations, calendar: Calendar, walk_metres: float) -> "Evidence":
        clock = seen.clock_hours.set_index("start")["share"]
        hours = pd.Series(pd.date_range(_first_hour(city, seen), clock.index[-1], freq="h"))
        origin, reach = hours.iloc[0], max(REACH_IN_WALKS * walk_metres, SHORTEST_REACH_METRES)
        rentals = seen.rentals[city.rentals["start_time"].iloc[seen.rentals] >= origin]
        taken, stays = city.rentals.iloc[rentals], list_stays(city, rentals, origin)
        starts = city.plane.points(taken["start_lat"], taken["start_lon"])
        sought = None if seen.searches is None else seen.searches[seen.searches["time"] >= origin]
        points = demand_points(city, _visited(city, taken, starts, sought), reach / SPACINGS_IN_REACH)

        day, dates = pd.factorize(hours.dt.date)
        slot = calendar.weekdays(list(dates))[day] * 24 + hours.dt.hour.to_numpy(np.intp)
        layout = Layout.of(city, points, slot, day, clock.reindex(hours, fill_value=0).to_numpy())
        x, y, since, until = (np.array(stays[name], dtype=float) for name in ("x", "y", "since", "until"))
        since, until = since.clip(0, len(hours)), until.clip(0, len(hours))
        tree = KDTree(np.column_stack([points.x, points.y]))
        return cls(
            hours=hours,
            layout=layout,
            stays=stays,
            supply=Supply.of(x, y, since, until, np.array(stays["booked"]), points, reach),
            vehicle=np.array(stays["vehicle"], dtype=np.intp),
            spot=spot_numbers(x, y),
            district=_districts(x, y, points, tree, DISTRICT_METRES),
            small_district=_districts(x, y, points, tree, SMALL_DISTRICT_METRES),
            starts=np.column_stack([hours_since(taken["start_time"], origin), tree.query(starts)[1]]),
            searches=None if sought is None else _counted(city, sought, hours, tree),
        )


def _first_hour(city: City, seen: Observations) -> pd.Timestamp:
    starts, clock = city.rentals["start_time"].iloc[seen.rentals], seen.clock_hours["start"]
    earliest = min(starts.iloc[-min(MOST_BOOKINGS, len(starts))], city.last - pd.Timedelta(days=FEWEST_DAYS))
    first: pd.Timestamp = clock.iloc[max(int((clock <= earliest).sum()) - 1, 0)]
    return first


def _visited(city: City, taken: pd.DataFrame, starts: Floats, sought: pd.DataFrame | None) -> Floats:
    """Where trips ended and a few began, so that no booking lies beyond every point's reach."""
    ended = taken[taken["end_cell"] >= 0]
    ends = city.plane.points(ended["end_lat"], ended["end_lon"])
    lone = ~np.isin(square_keys(starts[:, 0], starts[:, 1], 300), square_keys(ends[:, 0], ends[:, 1], 300))
    places = [ends, starts[lone]]
    if sought is not None:
        sample = sought.iloc[:: len(sought) // len(starts) + 1]
        places.append(city.plane.points(sample["lat"], sample["lon"]))
    return np.vstack(places)


def _districts(x: Floats, y: Floats, points: Points, tree: KDTree, side: float) -> Rows:
    """A hub is a district of its own."""
    metres, nearest = map(np.asarray, tree.query(np.column_stack([x, y])))
    at_hub = (points.side[nearest] == 0) & (metres < SPOT_METRES)
    return pd.factorize(np.where(at_hub, -1 - nearest, spot_numbers(x, y, side)))[0]


def _counted(city: City, searches: pd.DataFrame, hours: "pd.Series[pd.Timestamp]", tree: KDTree) -> Singles:
    counts = np.zeros((len(hours), tree.n), np.float32)
    point = tree.query(city.plane.points(searches["lat"], searches["lon"]))[1]
    np.add.at(counts, (hours_since(searches["time"], hours.iloc[0]).astype(np.intp), point), 1)
    return counts
