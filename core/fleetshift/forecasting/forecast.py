"""What will happen if nobody moves a car."""

from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.customers.model import dates_from
from fleetshift.customers.points import cell_shares
from fleetshift.customers.result import DemandEstimate
from fleetshift.domain.fleet import FleetState, no_cars
from fleetshift.forecasting.futures import affordable, played
from fleetshift.history.city import City
from fleetshift.history.fares import MINUTES_PER_DAY
from fleetshift.history.fleet import age_notes
from fleetshift.runtime.arrays import Flags, Floats, Rows
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.threads import in_threads
from fleetshift.runtime.wording import counted
from fleetshift.settings import Settings
from fleetshift.simulation.simulator import draw_levels, draw_requests
from fleetshift.simulation.world import World, build_world

MOST_HOURS, MOST_DAYS = 14 * 24, 14
DRAWS, REQUESTS_FOR_CARS, REQUESTS_FOR_DAYS = 20, 8_000_000, 2_000_000


@dataclass(frozen=True, eq=False)
class Forecast:
    """Estimates from many simulated futures, in which nobody moves a car."""

    at: pd.Timestamp
    hours: float
    cars: pd.DataFrame
    """A row per parked car: vehicle_id, lat, lon, idle_hours, and its `chance` of a booking in `hours`."""
    days: pd.DataFrame
    """A row per calendar day after that of `at`: date, bookings, and their 95% range in _low and _high."""
    cells: pd.DataFrame
    """time, cell, bookings and requests: expected counts by hour and H3 cell, from `at` on."""
    notes: tuple[str, ...]
    median_wait_minutes: float
    """How long the cars that are booked on those days have stood. NaN if no car is simulated."""

    @property
    def headline(self) -> str:
        day = self.days.iloc[0]
        bookings = (
            f"About {day['bookings']:,.0f} bookings are expected on {day['date']:%A} {day['date'].day} "
            f"{day['date']:%B} (95% range {day['bookings_low']:,.0f} to {day['bookings_high']:,.0f})"
        )
        if self.cars.empty:
            return f"{bookings}."
        booked = f"{self.cars['chance'].sum():,.0f} of {counted(len(self.cars), 'parked car')}"
        return f"{bookings}, and {booked} should be booked within {self.hours:g} hours."

    def summary(self) -> dict[str, Any]:
        """What `fleetshift forecast --json` prints."""
        days = self.days.round(1).assign(date=[day.isoformat() for day in self.days["date"]])
        return {
            "at": self.at.isoformat(timespec="seconds"),
            "hours": self.hours,
            "cars": len(self.cars),
            "days": days.to_dict("records"),
            "notes": list(self.notes),
        }


def check_horizon(hours: float, days: int) -> None:
    if not 0 < hours <= MOST_HOURS:
        raise InputError(f"--hours cannot be {hours:g}. Give a number above 0 and at most {MOST_HOURS}.")
    if days not in range(1, MOST_DAYS + 1):
        raise InputError(f"--days cannot be {days}. Give a whole number from 1 to {MOST_DAYS}.")


def forecast(
    city: City,
    fleet: FleetState | None,
    estimate: DemandEstimate,
    settings: Settings,
    *,
    hours: float = 12,
    days: int = 1,
    effort: float = 1,
    progress: Progress | None = None,
) -> Forecast:
    """Without a `fleet`, or if the history does not tell where cars stood, every request counts as booked."""
    check_horizon(hours, days)
    at, demand, cells = city.until, estimate.demand, len(city.cells)
    fleet = FleetState(at, no_cars()) if fleet is None else fleet
    world = build_world(city, fleet, demand, settings, unseen=True)
    first, clock = int(world.start_minute // 60), 24 * (days + 1)
    by_cell = (cell_shares(city, demand.points) @ demand.places.T).T
    requests = demand.by_hour(at.date(), days + 1) @ by_cell
    requests[first] *= 1 - world.start_minute / 60 % 1
    simulated = estimate.lost_share is not None and len(world.cars) > 0
    span = clock - world.start_minute / 60
    short_runs = affordable(world, hours, effort * REQUESTS_FOR_CARS / DRAWS, 5, int(100 * effort) + 5)
    long_runs = affordable(world, span, effort * REQUESTS_FOR_DAYS / DRAWS, 3, int(25 * effort) + 3)

    def futures(draw: int) -> tuple[Floats, list[tuple[Rows, float]]]:
        rng = np.random.default_rng([settings.seed, draw])
        drawn = world.plausible(rng)
        booked = np.sum([_booked(drawn, hours, rng) for _ in range(short_runs)], axis=0, dtype=float)
        return booked, [_bookings(drawn, span, cells, simulated, rng) for _ in range(long_runs)]

    booked, bookings, totals, waits = np.zeros(len(world.cars)), np.zeros((clock, cells)), [], []
    for cars, runs in in_threads(futures, range(DRAWS), progress or Progress(), "Simulating the coming days"):
        booked += cars
        entries = [each for each, _ in runs]
        bookings += np.bincount(np.concatenate(entries), minlength=clock * cells).reshape(clock, cells)
        totals += [np.bincount(each // (24 * cells), minlength=days + 1) for each in entries]
        waits += [wait for _, wait in runs]
    bookings = bookings / len(totals) if simulated else requests
    if not city.bookings.has_trips:  # No car can be followed, so each place is served as well as it was.
        bookings = requests * (1 - estimate.cells["lost_share"].fillna(0).to_numpy())
    daily, spread = bookings.reshape(days + 1, -1).sum(axis=1)[1:], np.array(totals)[:, 1:]
    low, high = np.quantile(spread, [0.025, 0.975], axis=0) * daily / np.maximum(spread.mean(axis=0), 1e-9)
    dates = dates_from(at.date(), days + 1)
    return Forecast(
        at,
        hours,
        _cars(fleet, pd.Series((booked + 0.5) / (DRAWS * short_runs + 1), world.vehicle_ids), at),
        pd.DataFrame(
            {
                "date": dates[1:],
                "bookings": daily,
                "bookings_low": np.minimum(low, daily),
                "bookings_high": np.maximum(high, daily),
            }
        ),
        _cells(city, bookings[first:], requests[first:], first),
        (*_demand_notes(city, estimate, dates[1:]), *_fleet_notes(city, fleet)),
        _median(np.array(waits)),
    )


def _booked(world: World, hours: float, rng: np.random.Generator) -> Flags:
    """Which cars are booked in one future."""
    trips = played(
        world,
        draw_requests(world, hours / 24, rng, draw_levels(world, hours / 24, rng, noise=True)),
        hours,
        int(rng.integers(2**31)),
    ).trips
    return np.bincount(trips["car"] + 1, minlength=len(world.cars) + 1)[1:] > 0


def _bookings(
    world: World, hours: float, cells: int, simulated: bool, rng: np.random.Generator
) -> tuple[Rows, float]:
    """The bookings of one future, as entries of a flattened [hour, cell] table, and their median wait."""
    made = draw_requests(world, hours / 24, rng, draw_levels(world, hours / 24, rng, noise=True))
    wait = np.nan
    if simulated:
        trips = played(world, made, hours, int(rng.integers(2**31))).trips
        made = trips[["minute", "cell"]][trips["car"] >= 0]
        wait = _median(trips["idle_minutes"][trips["minute"] >= MINUTES_PER_DAY])
    return np.asarray((made["minute"] // 60).astype(np.intp) * cells + made["cell"]), wait


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _cars(fleet: FleetState, chances: "pd.Series[float]", at: pd.Timestamp) -> pd.DataFrame:
    cars = fleet.parked
    return cars[["vehicle_id", "lat", "lon"]].assign(
        idle_hours=((at - cars["idle_since"]).dt.total_seconds() / 3600).clip(lower=0).round(2),
        chance=chances[cars["vehicle_id"]].to_numpy().round(4),
    )


def _cells(city: City, bookings: Floats, requests: Floats, first_hour: int) -> pd.DataFrame:
    """Simulated days have 24 hours. An hour that the clocks skip is added to the next."""
    clock = pd.date_range(
        datetime.combine(city.until.date(), time(first_hour)), periods=len(bookings), freq="h"
    )
    times = clock.tz_localize(city.timezone, ambiguous=np.ones(len(clock), bool), nonexistent="shift_forward")
    bookings, requests = (
        pd.DataFrame(each, times).groupby(level=0).sum().to_numpy() for each in (bookings, requests)
    )
    hour, cell = np.nonzero((bookings >= 1e-5) | (requests >= 1e-5))
    return pd.DataFrame(
        {
            "time": times.unique()[hour],
            "cell": city.cells["cell"].to_numpy()[cell],
            "bookings": bookings[hour, cell].round(5),
            "requests": requests[hour, cell].round(5),
        }
    )


def _demand_notes(city: City, estimate: DemandEstimate, days: tuple[date, ...]) -> list[str]:
    """The calendar does not know the name of the weather file."""
    names = "".join(f" {file.name}" for file in city.inputs.files if file.kind == "weather")
    notes = dict.fromkeys([*estimate.notes, *estimate.demand.calendar.notes_for(days)])
    return [note.replace("The weather file", f"The weather file{names}") for note in notes]


def _fleet_notes(city: City, fleet: FleetState) -> list[str]:
    if city.inputs.fleet is not None or fleet.cars.empty:
        return list(fleet.notes)
    missing = f"Presumed out of service, and not counted as parked: {counted(len(fleet.to_check), 'car')}."
    return age_notes(city, None) + ([missing] if len(fleet.to_check) else [])
