"""Stations: one day's plan as tables with the stations' names, and the comparisons of plans."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from fleetshift.history.booking_day import bookings_by_day
from fleetshift.pages.ground import ground
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.wording import counted
from fleetshift.settings import Settings
from fleetshift.settings.stations import parse_shifts, shifts_text
from fleetshift.station_based.jockeys.policies import POLICIES
from fleetshift.station_based.opening import Opening
from fleetshift.station_based.plan import RESERVED, StationPlan
from fleetshift.station_based.planner import STUDIES
from fleetshift.station_based.sites import station_sites
from fleetshift.station_based.station_day import station_day
from fleetshift.station_based.study import Study
from fleetshift.workspace import answers
from fleetshift.workspace.loading import Loaded

__all__ = [
    "POLICIES",
    "RESERVED",
    "Day",
    "compare",
    "labels",
    "opening",
    "parse_shifts",
    "plan_day",
    "shifts_text",
]

QUIET_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Day:
    plan: StationPlan
    extent: Floats
    """That of the city's maps."""
    advice: str

    @cached_property
    def stations(self) -> pd.DataFrame:
        """The day's stations, busiest first, with label, traffic, gain (returns less pick-ups) and central.

        Central are those within `extent`, or all if none is.
        """
        stations = self.plan.day.stations
        inside = stations["lon"].between(*self.extent[:, 0]) & stations["lat"].between(*self.extent[:, 1])
        return stations.assign(
            label=list(_labels(stations).values()),
            traffic=stations["returns"] + stations["pickups"],
            gain=stations["returns"] - stations["pickups"],
            central=inside | (not inside.any()),
        ).sort_values("traffic", ascending=False, kind="stable")

    def legs(self, among: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The customers' trips and the staff's cars between some of `stations`, most first."""
        ends = among[["lat", "lon", "label"]]
        trips, cars = (
            pairs.join(ends.add_prefix("from_"), on="origin").join(ends.add_prefix("to_"), on="destination")
            for pairs in (self.plan.day.flows, self.plan.drives)
        )
        return trips.dropna(), cars.dropna()

    def station(self, label: str) -> tuple[pd.DataFrame, float]:
        """Its pickups, returns, balance and, with a plan, parked cars by time; and its spaces."""
        day, outcome = self.plan.day, self.plan.found.outcome
        row = self.stations.index[self.stations["label"] == label][0]
        counts = {"pickups": day.pickups[row], "returns": day.returns[row], "balance": day.balance[row]}
        table = pd.DataFrame(counts, index=self._times)
        if outcome is None:
            return table, np.inf
        return table.assign(parked=outcome.played.cars[row]), outcome.problem.capacity[row]

    def stock(self, most: int) -> tuple[pd.DataFrame, pd.DataFrame, bool]:
        """The cars parked at the busiest stations by time, how full that is, and whether all have a limit.

        Without a limit, a station is measured against the most that it holds that day.
        """
        outcome, shown = self.plan.found.outcome, self.stations.head(most)
        assert outcome is not None
        rows = shown.index.to_numpy()
        cars, capacity = outcome.played.cars[rows], outcome.problem.capacity[rows, None]
        limited = np.isfinite(capacity)
        full = np.maximum(np.where(limited, capacity, cars.max(axis=1, keepdims=True)), 1)
        parked = pd.DataFrame(cars, index=shown["label"], columns=self._times)
        return parked, parked.div(full), bool(limited.all())

    def itineraries(self) -> tuple[pd.DataFrame, list[str], str]:
        """The workers' legs, the way of each, and a sentence on them."""
        legs, names = self.plan.itineraries, _labels(self.plan.day.stations)
        if legs.empty:
            return legs, [], "No worker moves a car in this plan."
        ways = legs["from_station"].map(names) + " to " + legs["to_station"].map(names)
        most = self.legs(self.stations)[1].iloc[0]
        commonest = f"from {most['from_label']} to {most['to_label']} ({counted(most['cars'], 'car')})"
        return legs, ways.tolist(), f"The commonest move is {commonest}. In the gaps a worker waits."

    @property
    def _times(self) -> pd.DatetimeIndex:
        clock = self.plan.day.clock
        return clock.time(np.arange(clock.steps + 1)).tz_localize(None)


def opening(loaded: Loaded, settings: Settings) -> Opening:
    return answers.stations_opening(loaded.history, settings)


def plan_day(loaded: Loaded, settings: Settings, day: date, progress: Progress) -> Day:
    plan = answers.stations(loaded.history, settings, day, progress)
    return Day(plan, ground(loaded).extent, _on_a_quiet_day(loaded, plan))


def compare(loaded: Loaded, settings: Settings, day: date, study: str, progress: Progress) -> Study:
    return STUDIES[study](station_day(loaded.history.city, settings, day), settings, progress)


def labels(loaded: Loaded, settings: Settings) -> dict[str, str]:
    """The stations to choose from, by id."""
    return _labels(station_sites(loaded.history.city, settings))


def _on_a_quiet_day(loaded: Loaded, plan: StationPlan) -> str:
    """Points to the busiest recent day, if this one gives staff nothing to do."""
    counts, unaided = bookings_by_day(loaded.city), plan.without_staff
    busiest = max(loaded.city.days, key=lambda day: counts.get(day, 0))
    if unaided is None or unaided.refused > QUIET_SHARE * unaided.served or busiest == plan.day.date:
        return ""
    return (
        f"Hardly anyone is refused on this day, even without staff. Try {busiest}, the busiest recent day, "
        f"with {counted(counts[busiest], 'booking')}."
    )


def _labels(stations: pd.DataFrame) -> dict[str, str]:
    """A different one for each station: its id, and its own name or address if it has one."""
    pairs = zip(stations["station_id"], stations["name"].fillna(""), strict=True)
    return {each: f"{each} · {name}" if name and name != each else str(each) for each, name in pairs}
