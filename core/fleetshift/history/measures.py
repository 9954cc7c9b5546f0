"""What the history shows as it is, with nothing estimated: the figures of the Demand page."""

from datetime import timedelta

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetshift.history.city import City
from fleetshift.history.periods import Period, clock_time
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.settings import Settings

WHOLE_DAY_HOURS = 20


def observed_hours(city: City) -> pd.DataFrame:
    """Each clock hour of the observed span outside outages and gaps: its `start`, and the `share` seen."""
    top_of_hour = city.first - pd.Timedelta(minutes=city.first.minute, seconds=city.first.second)
    starts = pd.Series(pd.date_range(top_of_hour, city.last, freq="h"))
    share = ((city.last - starts).dt.total_seconds() / 3600).clip(1 / 60, 1)
    if log := city.bookings.log:
        watched = log.hours_watched(top_of_hour, share.index + share) - log.hours_watched(
            top_of_hour, share.index
        )
        share = pd.Series(np.where(watched > 1e-6, watched.clip(1 / 60, 1), 0))
    return pd.DataFrame({"start": starts, "share": share})[starts.dt.date.isin(city.days) & (share > 0)]


def observed_days(city: City, period: Period | None = None) -> float:
    """How many times the period (by default a whole day) was observed; parts count as fractions."""
    period, hours = period or Period(), observed_hours(city)
    return float(hours["share"][period.holds(hours["start"])].sum() / period.hours)


def daily_measures(city: City, settings: Settings) -> pd.DataFrame:
    """One row per day: day, hours (observed), bookings, revenue, cars, utilisation (share of the cars' time
    in rentals), idle_minutes (median wait of the cars booked that day) and revenue_per_car.

    A car counts from its first booking to its last, widened by `service.out_of_service_days`; in a position
    log, from its first sighting to its last. Figures that need vehicle ids or trips are NaN without.
    """
    rentals, hours, waits = city.rentals, observed_hours(city), waits_for_customers(city)
    daily = pd.DataFrame({"hours": hours["share"].groupby(hours["start"].dt.date).sum()})
    earned = pd.Series(city.fares(settings)).groupby(rentals["start_time"].dt.date)
    daily["bookings"], daily["revenue"] = earned.size(), earned.sum()
    daily = daily.fillna(0)
    daily["revenue"] *= _if_trips(city)
    margin = pd.Timedelta(days=settings.service.out_of_service_days)
    seen = rentals.groupby("vehicle_id")["start_time"].agg(["min", "max"])
    if city.bookings.log and city.bookings.has_trips:
        seen = city.spells.groupby("vehicle").agg(min=("since", "min"), max=("until", "max"))
    starts = (rentals["start_time"] - city.first).dt.total_seconds().to_numpy() / 60
    starts, ends = (
        _watched_minutes(city, starts),
        _watched_minutes(city, starts + rentals["minutes"].to_numpy()),
    )
    cars, rented_minutes = [], []
    for day in daily.index:
        start = clock_time(day, 0, city.timezone)
        end = min(clock_time(day + timedelta(1), 0, city.timezone), city.last)
        cars.append(((seen["min"] - margin <= end) & (seen["max"] + margin >= start)).sum() or np.nan)
        opens, closes = _watched_minutes(
            city, [(each - city.first).total_seconds() / 60 for each in (start, end)]
        )
        rented_minutes.append((np.fmin(ends, closes) - np.maximum(starts, opens)).clip(0).sum())
    daily["cars"] = cars
    daily["utilisation"] = rented_minutes / (daily["cars"] * daily["hours"] * 60)
    daily["idle_minutes"] = waits["minutes"].groupby(waits["until"].dt.date).median()
    daily["revenue_per_car"] = daily["revenue"] / daily["cars"] * 24 / daily["hours"]
    return daily.rename_axis("day").reset_index()


def overall_measures(city: City, settings: Settings) -> pd.DataFrame:
    """Rows bookings (a day), utilisation, idle_minutes and revenue_per_car (a day), with their `value` and
    their `change`: the last seven whole days over the seven before, less 1, or NaN without two such weeks.
    """
    daily = daily_measures(city, settings)
    value = _pooled(daily)
    value["idle_minutes"] = waits_for_customers(city)["minutes"].median()
    whole = daily[daily["hours"] >= WHOLE_DAY_HOURS]
    change = _pooled(whole[-7:]) / _pooled(whole[-14:-7]) - 1 if len(whole) >= 14 else np.nan
    return pd.DataFrame({"value": value, "change": change})


def cell_measures(city: City, period: Period, settings: Settings) -> pd.DataFrame:
    """Per row of `city.cells`: bookings, returns and revenue per day within the period, and idle_minutes,
    the median wait of the cars booked in it (NaN where there were none)."""
    return _place_measures(city, period, settings, np.arange(len(city.cells)), len(city.cells))


def zone_measures(city: City, period: Period, settings: Settings) -> pd.DataFrame:
    """Like `cell_measures`, per row of `city.zones`."""
    return _place_measures(city, period, settings, city.cells["zone"].to_numpy(), len(city.zones))


def week_by_hour(city: City, zone: int | None = None) -> pd.DataFrame:
    """Mean bookings by day of the week (rows, 0 is Monday) and hour, NaN where none was observed.

    `zone` is a row of `city.zones`; without it the whole city counts.
    """
    starts, hours = city.rentals["start_time"], observed_hours(city)
    wanted = _counted(city, starts) & (zone is None or city.zone_of(city.rentals["start_cell"]) == zone)
    bookings = np.bincount(_hour_of_week(starts[wanted]), minlength=168)
    observed = np.bincount(_hour_of_week(hours["start"]), hours["share"] if city.bookings.log else None, 168)
    return pd.DataFrame((bookings / np.where(observed, observed, np.nan)).reshape(7, 24))


def zone_flows(city: City, period: Period) -> pd.DataFrame:
    """Trips per day that start within the period: from_zone and to_zone (rows of `city.zones`), trips."""
    rentals = city.rentals[_counted(city, city.rentals["start_time"], period)]
    ends = pd.DataFrame(city.zone_of(rentals[["start_cell", "end_cell"]]), columns=["from_zone", "to_zone"])
    trips = ends[(ends >= 0).all(axis=1)].value_counts() / (observed_days(city, period) or np.nan)
    return trips.rename("trips").reset_index()


def _place_measures(
    city: City, period: Period, settings: Settings, place_of: Rows, count: int
) -> pd.DataFrame:
    rentals, waits, place_of = city.rentals, waits_for_customers(city), np.append(place_of, count)
    returned_at, returned_in = rentals["end_time"], rentals["end_cell"].to_numpy()
    if (log := city.bookings.log) and not log.has_trips:
        drop_offs = log.drop_offs[log.drop_offs["since"] >= city.first]
        returned_at, returned_in = drop_offs["since"], city.locate(drop_offs["lat"], drop_offs["lon"])
    started, ended = (_counted(city, times, period) for times in (rentals["start_time"], returned_at))
    sums = {
        "bookings": np.bincount(place_of[rentals["start_cell"]], started, count + 1),
        "returns": np.bincount(place_of[returned_in], ended, count + 1),
        "revenue": np.bincount(place_of[rentals["start_cell"]], started * city.fares(settings), count + 1),
    }
    measures = pd.DataFrame(sums)[:count] / (observed_days(city, period) or np.nan)
    measures["revenue"] *= _if_trips(city)
    waits = waits[period.holds(waits["until"])]
    return measures.assign(idle_minutes=waits["minutes"].groupby(place_of[waits["cell"]]).median())


def _if_trips(city: City) -> float:
    """A factor for revenue, which pick-ups alone do not tell."""
    return 1 if city.bookings.has_trips else np.nan


def _watched_minutes(city: City, minutes: ArrayLike) -> Floats:
    """Minutes after `city.first`, on a clock that stands still in the gaps of a position log."""
    log, elapsed = city.bookings.log, np.asarray(minutes, float)
    return 60 * log.hours_watched(city.first, elapsed / 60) if log else elapsed


def _pooled(daily: pd.DataFrame) -> "pd.Series[float]":
    car_hours = daily["cars"] * daily["hours"]
    all_car_hours = car_hours.sum() or np.nan
    return pd.Series(
        {
            "bookings": daily["bookings"].sum() / daily["hours"].sum() * 24,
            "utilisation": (daily["utilisation"] * car_hours).sum() / all_car_hours,
            "idle_minutes": daily["idle_minutes"].mean(),
            "revenue_per_car": daily["revenue"].sum() / all_car_hours * 24,
        }
    )


def waits_for_customers(city: City) -> pd.DataFrame:
    """The idle spells that were seen from a return to the next booking."""
    spells = city.spells[(city.spells["ended_by"] == "rental") & ~city.spells["began_earlier"]]
    return spells[["cell", "until"]].assign(
        minutes=(spells["until"] - spells["since"]).dt.total_seconds() / 60
    )


def _counted(
    city: City, times: "pd.Series[pd.Timestamp]", period: Period | None = None
) -> np.typing.NDArray[np.bool_]:
    """Which times lie in the period, in the observed span and on no day of outage."""
    midnights = times.dt.tz_localize(None).dt.normalize()
    observed = (times <= city.last) & ~midnights.isin(pd.to_datetime(list(city.bookings.outage_days)))
    return observed.to_numpy() & (period or Period()).holds(times)


def _hour_of_week(times: "pd.Series[pd.Timestamp]") -> Rows:
    return np.asarray(times.dt.day_of_week * 24 + times.dt.hour, dtype=np.intp)
