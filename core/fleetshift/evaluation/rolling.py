"""Forecasts every night of a history from its past alone, and sets each beside what then happened."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import geopandas as gpd
import h3
import pandas as pd

from fleetshift.evaluation import outcomes
from fleetshift.evaluation.calibration import Calibration
from fleetshift.evaluation.outcomes import DAY, PLACE_AND_TIME
from fleetshift.evaluation.simple_forecasts import RECENT_DAYS, simple_chances, usual_days
from fleetshift.history.city import City, build_city
from fleetshift.history.idle_spells import idle_spells
from fleetshift.history.periods import clock_time
from fleetshift.inputs.model import Inputs
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.sweeps.runner import Runner

EFFORT = 0.1
WEATHER_NOTE = "The observed weather stands in for its forecast, which would have been less exact."


@dataclass(frozen=True, eq=False)
class Past:
    """What all nights share. Of the later days, only the outline of the zones reaches a forecast."""

    inputs: Inputs
    zones: gpd.GeoDataFrame
    settings: Settings

    @classmethod
    def of(cls, city: City, settings: Settings) -> "Past":
        """No crew works in a forecast, so other wages or workers keep the finished nights."""
        idle = settings.model_copy(update={"crew": Settings().crew, "costs": Settings().costs})
        rows_alone = replace(city.inputs.bookings)  # Without the tables that it has worked out from them.
        return cls(replace(city.inputs, bookings=rows_alone, fleet=None, previous=None), city.zones, idle)


def forecast_night(past: Past, night: pd.Timestamp) -> dict[str, Any]:
    """The runner's job: the cars' `chances`, and the next `day` with its `counts`. Or else the `obstacle`."""
    try:
        city = build_city(past.inputs, past.settings, until=night, zones=past.zones)
        forecast = Pipeline(city).forecast(past.settings, hours=outcomes.HORIZON_HOURS, effort=EFFORT)
    except InputError as error:
        return {"obstacle": str(error)}
    places = city.cells[["cell", "zone"]].assign(
        district=[h3.cell_to_parent(cell, outcomes.DISTRICT_RESOLUTION) for cell in city.cells["cell"]]
    )
    cells = forecast.cells[forecast.cells["time"].dt.date > night.date()].merge(places, on="cell")
    counts = cells.assign(hour=cells["time"].dt.hour).groupby(PLACE_AND_TIME)["bookings"].sum()
    day = forecast.days.iloc[0]
    return {
        "chances": forecast.cars.set_index("vehicle_id")["chance"].to_dict(),
        "day": {
            "low": float(day["bookings_low"]),
            "high": float(day["bookings_high"]),
            "simulated_wait": forecast.median_wait_minutes,
        },
        "counts": counts.round(4).reset_index().to_dict("list"),
    }


def calibrate(
    city: City, settings: Settings, runner: Runner, progress: Progress | None = None
) -> Calibration:
    """Score the forecast of every testable night. `city` holds the whole history."""
    progress, nights = progress or Progress(), outcomes.testable_nights(city)
    longest_first = nights[::-1]
    made = dict(runner.run(forecast_night, Past.of(city, settings), longest_first, progress.part(0, 0.9)))
    notes = [
        f"No forecast could be made on {night:%Y-%m-%d}. {made[night]['obstacle']}"
        for night in nights
        if "obstacle" in made[night]
    ]
    forecasts = {night: made[night] for night in nights if "obstacle" not in made[night]}
    if not forecasts:
        return Calibration.of_no_night(notes)
    if city.inputs.weather is not None:
        notes.append(WEATHER_NOTE)
    cars = simple_chances(city, list(forecasts), progress.part(0.9, 1))
    cars["simulated"] = [
        forecasts[night]["chances"].get(car, 0.0)
        for night, car in zip(cars["night"], cars["vehicle_id"], strict=True)
    ]
    since = nights[0] - (RECENT_DAYS + 1) * DAY
    actual, waits = outcomes.booking_counts(city, since), _median_waits(city, since)
    counts = pd.concat([_counts(city, night, actual, each["counts"]) for night, each in forecasts.items()])
    days = pd.DataFrame(
        {
            "night": night,
            **each["day"],
            "actual_wait": waits.get(night.date() + timedelta(1), float("nan")),
            "naive_wait": waits.reindex(usual_days(city, night)).median(),
        }
        for night, each in forecasts.items()
    )
    return Calibration(cars, counts.reset_index(drop=True), days, tuple(notes))


def _counts(city: City, night: pd.Timestamp, actual: pd.DataFrame, forecast: dict[str, Any]) -> pd.DataFrame:
    usual = usual_days(city, night)
    parts = {
        "actual": actual[actual["day"] == night.date() + timedelta(1)],
        "simulated": pd.DataFrame(forecast),
        "naive": actual[actual["day"].isin(usual)],
    }
    rows = pd.concat(part.rename(columns={"bookings": name}) for name, part in parts.items())
    table = rows.groupby(PLACE_AND_TIME)[list(parts)].sum().reset_index()
    return table.assign(night=night, naive=table["naive"] / max(len(usual), 1))


def _median_waits(city: City, since: pd.Timestamp) -> "pd.Series[float]":
    """For each day, the median minutes for which the cars booked on it had waited."""
    outages = [clock_time(day, 0, city.timezone) for day in city.bookings.outage_days]
    spells = idle_spells(city.bookings.movements, since, city.last, outages)
    spells = spells[(spells["ended_by"] == "rental") & ~spells["began_earlier"]]
    minutes: pd.Series[float] = (spells["until"] - spells["since"]).dt.total_seconds() / 60
    return minutes.groupby(spells["until"].dt.date).median()
