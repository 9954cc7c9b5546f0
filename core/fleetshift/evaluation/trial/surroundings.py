"""What happened around both ends of each move in a trial, whether or not it was made.

A move pays if more cars are booked out of its surroundings, or sooner. Bookings there mostly follow the cars
that customers happen to bring, so those are subtracted: what is left is the net outflow.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd

from fleetshift.customers.stays import hours_since
from fleetshift.forecasting.futures import affordable
from fleetshift.forecasting.worth import STEP_MINUTES, worth
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Flags, Floats
from fleetshift.runtime.progress import Progress
from fleetshift.simulation.world import World

RADIUS_IN_WALKS, RADII_METRES = 1.5, (400, 800)
"""A moved car's customers come from up to a walk away, and would have taken cars a little further off."""
REQUESTS_WANTED = 300_000
USUAL_DAYS, FARE_PRIOR, MOST_RETURNING = 7, 30, 0.5
OUTCOMES = ["bookings", "fares", "gain"]
CONTROLS = [
    *("stood_at_origin", "stood_at_destination", "came_to_origin", "came_to_destination"),
    *("usually_idle", "other_moves"),
]


def surroundings(
    city: City, world: World, moves: pd.DataFrame, tasks: pd.DataFrame, progress: Progress
) -> pd.DataFrame:
    """A row for each of `moves`, over the hours for which plans are valued, from the start of its `shift`.

    Its `OUTCOMES` are the net outflow in bookings, in their mean fares, and with what the cars then earn
    elsewhere. Its `CONTROLS` explain some of their chance, and hardly depend on its own lot: the cars that
    stood at each end, those that came beyond the usual, how many stood idle on the days before, and the
    net inflow from the other `tasks`.
    """
    choice, hours = world.demand.choice, world.settings.planning.value_hours
    radius = float(np.clip(RADIUS_IN_WALKS * (choice.median_metres + choice.scale_metres), *RADII_METRES))
    onward = _onward(world.starting(moves["shift"].max()), hours, progress)
    fares, lags = city.fares(world.settings), 24 * np.arange(ceil(hours / 24), USUAL_DAYS + 1)
    rows = {}
    for at in moves["shift"].unique():
        progress.check()
        drawn, traffic = moves[moves["shift"] == at], _Traffic.of(city, at, hours, fares)
        earlier = lags[lags <= (at - city.first) / pd.Timedelta(hours=1)].tolist()
        works = hours_since(tasks["start_time"], at)
        within = (works >= 0) & (works < hours)
        others, worths = tasks[within], np.interp(works[within], *onward) + np.nanmean(fares)
        taken, left = _places(city, others, "from_"), _places(city, others, "to_")
        both_ends = np.column_stack([_places(city, drawn, "from_"), _places(city, drawn, "to_")])
        for row, vehicle, centres in zip(drawn.index, drawn["vehicle_id"], both_ends, strict=True):
            around = traffic.around(centres, radius)
            comes, goes = (_near(each, centres, radius).any(axis=0) for each in (left, taken))
            other = ((others["shift"] != at) | (others["vehicle_id"] != vehicle)).to_numpy()
            inflow = worths[other & comes].sum() - worths[other & goes].sum()
            rows[row] = [*around.outflow(0, onward), *around.controls(earlier, onward), inflow]
    return pd.DataFrame.from_dict(rows, "index", float, [*OUTCOMES, *CONTROLS]).reindex(moves.index)


def _onward(world: World, hours: int, progress: Progress) -> tuple[Floats, Floats]:
    """Hours into the shift, and what one more car that ends a trip then still earns the fleet."""
    runs = affordable(world, hours, REQUESTS_WANTED, 8, 40)
    ahead = worth(world, hours, runs, world.settings.seed, progress=progress)
    ends = ahead.arrivals.sum(axis=0) + 1e-9
    return np.arange(len(ahead.gain)) * STEP_MINUTES / 60, ahead.gain @ ends / ends.sum()


@dataclass(frozen=True, eq=False)
class _Around:
    """The traffic at the two ends of one move. Times are hours from the start of its shift."""

    begun: list[Floats]
    ended: list[Floats]
    parked: list[Floats]
    """For each end, the times of trips, and rows of since and until."""
    fares: Floats
    returning: float
    """The share of its trips that end here too. Each is subtracted as an arrival, though it earned a fare."""

    def outflow(self, start: float, onward: tuple[Floats, Floats]) -> Floats:
        """The `OUTCOMES` in the hours from `start`."""
        total = np.zeros(3)
        for begun, ended, fare in zip(self.begun, self.ended, self.fares, strict=True):
            for sign, times in ((1, begun - start), (-1, ended - start)):
                within = times[(times >= 0) & (times < onward[0][-1])]
                trips = len(within) / (1 - self.returning)
                total += sign * np.array(
                    [trips, trips * fare, trips * fare + np.interp(within, *onward).sum()]
                )
        return total

    def controls(self, earlier: list[int], onward: tuple[Floats, Floats]) -> list[float]:
        """All but the last of `CONTROLS`. The usual is the mean of the same hours, so many `earlier`."""
        hours, worths = onward[0][-1], self.fares + onward[1][0]
        days = max(len(earlier), 1)
        idle = sum(self.stood(-lag) @ worths - self.outflow(-lag, onward)[2] for lag in earlier) / days
        came = self.came(0, hours) - sum(self.came(-lag, hours) for lag in earlier) / days
        return [*self.stood(0), *came, idle]

    def came(self, start: float, hours: float) -> Floats:
        """Arrivals at each end. A late one counts for more, as it is likelier to be standing at the end."""
        passed = [(times - start) / hours for times in self.ended]
        return np.array([share[(share >= 0) & (share < 1)].sum() for share in passed])

    def stood(self, hour: float) -> Floats:
        return np.array(
            [((since <= hour) & (hour < until)).sum() for since, until in self.parked], dtype=float
        )


@dataclass(frozen=True, eq=False)
class _Traffic:
    """The trips and spells from the usual days before a shift until its hours are over."""

    trips: pd.DataFrame
    spells: pd.DataFrame

    @classmethod
    def of(cls, city: City, at: pd.Timestamp, hours: int, fares: Floats) -> "_Traffic":
        rentals, spells = city.rentals, city.spells
        trips = pd.DataFrame(
            {
                "since": hours_since(rentals["start_time"], at),
                "until": hours_since(rentals["end_time"], at),
                "start": _places(city, rentals, "start_"),
                "end": _places(city, rentals, "end_"),
                "fare": np.nan_to_num(fares, nan=float(np.nanmean(fares))),
            }
        )
        stays = pd.DataFrame({name: hours_since(spells[name], at) for name in ("since", "until")})
        tables = trips, stays.assign(place=_places(city, spells))
        return cls(*(each[(each["since"] < hours) & ~(each["until"] < -24 * USUAL_DAYS)] for each in tables))

    def around(self, centres: Floats, radius: float) -> _Around:
        trips, spells = self.trips, self.spells
        begun, ended = (_near(trips[side].to_numpy(), centres, radius) for side in ("start", "end"))
        fares = (begun @ trips["fare"].to_numpy() + FARE_PRIOR * trips["fare"].mean()) / (
            begun.sum(axis=1) + FARE_PRIOR
        )
        returning = (begun.any(axis=0) & ended.any(axis=0)).sum() / max(begun.sum(), 1)
        stays = spells[["since", "until"]].to_numpy()
        return _Around(
            [trips["since"].to_numpy()[here] for here in begun],
            [trips["until"].to_numpy()[here] for here in ended],
            [stays[here].T for here in _near(spells["place"].to_numpy(), centres, radius)],
            fares,
            min(returning, MOST_RETURNING),
        )


def _places(city: City, table: pd.DataFrame, prefix: str = "") -> Floats:
    """As complex numbers, in metres."""
    x, y = city.plane.xy(table[f"{prefix}lat"], table[f"{prefix}lon"])
    return np.asarray(x + 1j * y)


def _near(places: Floats, centres: Floats, radius: float) -> Flags:
    """[end, place]. A place near both ends of a move counts for the nearer."""
    metres = np.abs(places - centres[:, None])
    return np.asarray((metres <= radius) & (np.nan_to_num(metres).argmin(axis=0) == np.arange(2)[:, None]))
