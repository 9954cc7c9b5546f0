"""Does the simulator, fitted on earlier days and doing as the operator did, match the later days?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.customers.result import DemandEstimate
from fleetshift.customers.sightings import Sightings, clock_rows, slots_of
from fleetshift.geography.zones import draw_zones, nearest_shapes
from fleetshift.history.city import City
from fleetshift.history.fares import MINUTES_PER_DAY
from fleetshift.history.fleet import fleet_state
from fleetshift.history.measures import waits_for_customers
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.wording import counted
from fleetshift.settings import Settings
from fleetshift.simulation.matching import demand_to_simulate
from fleetshift.simulation.operator_replay import as_operated
from fleetshift.simulation.simulator import Simulation, draw_requests
from fleetshift.simulation.world import build_world

ZONES = 15
MOST_RUNS, REQUESTS_WANTED = 30, 300_000
LIMITS = {"total": 0.10, "by_hour": 0.15, "by_zone": 0.15, "idle": 0.25}
"""An error beyond its limit makes the calibration poor."""
WORDING = {"total": "bookings", "by_hour": "hours of the day", "by_zone": "zones", "idle": "idle time"}


@dataclass(frozen=True, eq=False)
class Calibration:
    """Each table has the columns actual, simulated and naive. The naive forecast repeats the earlier
    days' average for the same type of day, hour and zone."""

    cut: pd.Timestamp
    end: pd.Timestamp
    by_hour: pd.DataFrame
    """Bookings on all test days, by `hour` of the day."""
    by_zone: pd.DataFrame
    """The same for 15 zones drawn for this test, with the `lat` and `lon` of their centres."""
    idle_minutes: "pd.Series[float]"
    """The median wait between a return and the car's next booking. NaN if there was none."""

    @property
    def errors(self) -> pd.DataFrame:
        """Rows total, by_hour, by_zone and idle; columns simulated, naive and limit, as shares of the actual.

        Those by hour and zone are weighted absolute errors. Their limit is raised where bookings are so few
        that chance alone would come near it.
        """
        forecasts, totals = ["simulated", "naive"], self.by_hour.sum()
        rows = {"total": totals[forecasts] / totals["actual"] - 1}
        limits = pd.Series(LIMITS)
        for name, table in (("by_hour", self.by_hour), ("by_zone", self.by_zone)):
            rows[name] = table[forecasts].sub(table["actual"], axis=0).abs().sum() / totals["actual"]
            by_chance = np.sqrt(2 / np.pi * table["actual"]).sum() / totals["actual"]
            limits[name] = max(limits[name], 1.5 * by_chance)
        rows["idle"] = self.idle_minutes[forecasts] / max(self.idle_minutes["actual"], 1) - 1
        return pd.DataFrame(rows).T.assign(limit=limits)

    @property
    def poor(self) -> bool:
        return bool(self._misses)

    @property
    def headline(self) -> str:
        days = round((self.end - self.cut) / pd.Timedelta(days=1))
        error = self.errors["simulated"]
        totals = self.by_hour.sum()
        figures = (
            f"on {counted(days, 'later day')} it expected {totals['simulated']:,.0f} bookings, and "
            f"{totals['actual']:,.0f} were made ({error['total']:+.1%})"
        )
        if not self.poor:
            return f"The simulator matches reality: {figures}."
        misses = " and ".join(f"{abs(error[name]):.0%} on {WORDING[name]}" for name in self._misses)
        return f"The simulator matches reality poorly, being off by {misses}: {figures}."

    def summary(self) -> dict[str, Any]:
        """The figures in plain types."""
        totals = self.by_hour[["actual", "simulated", "naive"]].sum()
        return {
            "verdict": self.headline,
            "poor": self.poor,
            "test_from": self.cut.isoformat(),
            "test_until": self.end.isoformat(),
            "bookings": _plain(totals, 1),
            "median_idle_minutes": _plain(self.idle_minutes, 1),
            "errors": {name: _plain(row, 4) for name, row in self.errors.iterrows()},
        }

    @property
    def _misses(self) -> list[str]:
        errors = self.errors
        return list(errors.index[errors["simulated"].abs() > errors["limit"]])


def calibrate(
    history: City,
    fitted: City,
    estimate: DemandEstimate,
    settings: Settings,
    *,
    end: pd.Timestamp,
    progress: Progress | None = None,
) -> Calibration:
    """Test on the hours from `fitted.until` to `end`. `fitted` is the same city as known at that cut.

    Of the test days the simulator is told only what `as_operated` replays. Outages are left out.
    """
    progress, cut = progress or Progress(), fitted.until
    clock = Sightings.of(history).clock_hours
    clock = clock[(clock["start"] >= cut) & (clock["start"] < end) & (clock["share"] > 0.5)]
    actual = _actual_bookings(history, fitted, clock)
    if not actual.any():
        raise InputError(f"No booking is left to test on after {cut:%Y-%m-%d %H:%M}. Add later days.")
    simulated, simulated_idle = _simulated_bookings(history, fitted, estimate, settings, clock, progress)
    tables = {"actual": actual, "simulated": simulated, "naive": _naive_bookings(fitted, clock)}
    zones = draw_zones(fitted.area, fitted.cells, ZONES, fitted.travel, fitted.plane)
    zone = nearest_shapes(zones.geometry.to_numpy(), *fitted.cells[["spot_lat", "spot_lon"]].to_numpy().T)
    by_hour = {name: table.sum(axis=1) for name, table in tables.items()}
    by_zone = {name: np.bincount(zone, table.sum(axis=0), len(zones)) for name, table in tables.items()}
    idle = {
        "actual": _median_wait(history, clock),
        "simulated": simulated_idle,
        "naive": _median_wait(fitted, Sightings.of(fitted).clock_hours),
    }
    return Calibration(
        cut,
        end,
        pd.DataFrame({"hour": range(24), **by_hour}),
        pd.DataFrame({"lat": zones["lat"], "lon": zones["lon"], **by_zone}),
        pd.Series(idle),
    )


def _actual_bookings(history: City, fitted: City, clock: pd.DataFrame) -> Floats:
    """[hour, cell]. Bookings outside the area count at its edge, unless the operator drew that area."""
    if clock.empty:
        return np.zeros((24, len(fitted.cells)))
    rentals = history.rentals[clock_rows(history, clock, history.rentals["start_time"]) >= 0]
    rentals = rentals if history.inputs.area is None else rentals[rentals["start_cell"] >= 0]
    cells = fitted.nearest_cell(rentals["start_lat"], rentals["start_lon"])
    return _by_hour_and_cell(rentals["start_time"].dt.hour.to_numpy(), cells, fitted)


def _naive_bookings(fitted: City, clock: pd.DataFrame) -> Floats:
    seen = Sightings.of(fitted)
    per_hour = seen.filled_in(seen.bookings / np.maximum(seen.hours, 1e-9)[:, None])
    tested = np.bincount(slots_of(clock["start"]), minlength=len(seen.hours)).reshape(2, 24, 1)
    return np.asarray((per_hour * tested).sum(axis=0))


def _simulated_bookings(
    history: City,
    fitted: City,
    estimate: DemandEstimate,
    settings: Settings,
    clock: pd.DataFrame,
    progress: Progress,
) -> tuple[Floats, float]:
    """The mean bookings of several runs by [hour, cell], and the median wait of their cars."""
    demand = demand_to_simulate(fitted, estimate, settings)
    world, removals = as_operated(
        history, build_world(fitted, fleet_state(fitted, settings), demand, settings)
    )
    midnight = world.start.tz_localize(None).normalize()
    tested = ((clock["start"].dt.tz_localize(None) - midnight) // pd.Timedelta(hours=1)).to_numpy()
    last_minute = 60.0 * (tested.max() + 1)
    runs = int(np.clip(REQUESTS_WANTED / (len(tested) * demand.rates.sum(axis=2).mean()), 1, MOST_RUNS))
    rng, booked = np.random.default_rng(settings.seed), []
    for run in range(runs):
        progress.report(0.6 + 0.4 * run / runs, "Simulating the test days")
        requests = draw_requests(world, (last_minute - world.start_minute) / MINUTES_PER_DAY, rng)
        simulation = Simulation(world, requests)
        simulation.assign(removals)
        simulation.run_until(last_minute)
        trips = pd.DataFrame(simulation.trips[["minute", "x", "y", "idle_minutes", "car"]]).query("car >= 0")
        put_down = ~trips["car"].duplicated() & (world.cars["idle_since"][trips["car"]] > world.start_minute)
        trips["idle_minutes"] = trips["idle_minutes"].mask(put_down)
        booked.append(trips[(trips["minute"] // 60).isin(tested)])
    trips = pd.concat(booked)
    cells = fitted.nearest_cell(*world.plane.lat_lon(trips["x"], trips["y"]))
    hours = (trips["minute"] // 60 % 24).to_numpy(np.intp)
    return _by_hour_and_cell(hours, cells, fitted) / runs, float(trips["idle_minutes"].median())


def _median_wait(city: City, clock: pd.DataFrame) -> float:
    """Minutes from a customer's return to the next booking at that place, for bookings in these hours."""
    waits = waits_for_customers(city)
    return float(waits.loc[clock_rows(city, clock, waits["until"]) >= 0, "minutes"].median())


def _by_hour_and_cell(hours: Rows, cells: Rows, city: City) -> Floats:
    counts = np.bincount(hours * len(city.cells) + cells, minlength=24 * len(city.cells))
    return counts.reshape(24, -1).astype(float)


def _plain(figures: "pd.Series[float]", digits: int) -> dict[str, float | None]:
    return {str(name): None if np.isnan(value) else round(value, digits) for name, value in figures.items()}
