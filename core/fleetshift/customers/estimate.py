"""Estimates true demand from a history, which holds only the customers who found a car."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetshift.customers.appeal import Appeal, Spots
from fleetshift.customers.calendar import Calendar, fit_calendar, holiday_calendar
from fleetshift.customers.choice import Choice
from fleetshift.customers.evidence import Evidence
from fleetshift.customers.fit import Fit, fit_bookings, fit_demand, sensitivity
from fleetshift.customers.frailty import Frailty
from fleetshift.customers.model import Demand
from fleetshift.customers.observations import Observations
from fleetshift.customers.points import Points, cell_shares, spot_numbers, square_keys
from fleetshift.customers.rates import DAY_TYPE, Rates
from fleetshift.customers.result import DemandEstimate
from fleetshift.customers.trip_pools import pool_trips
from fleetshift.customers.uncertainty import Uncertainty
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.threads import one_thread
from fleetshift.settings import Settings

REGION_METRES = 1200
CALENDAR_DAYS = 731


@dataclass(frozen=True, eq=False)
class CustomerFit:
    """The part of an estimate that no price affects."""

    seen: Observations
    points: Points
    rates: Rates
    calendar: Calendar
    requests: Floats
    served: Floats
    """Both in the replayed hours, by [day type, hour, cell]."""
    hours: Floats
    """How many of each [day type, hour] were replayed."""
    choice: Choice
    frailty: Frailty
    appeal: Appeal | None = None
    uncertainty: Uncertainty | None = None


def estimate_demand(city: City, settings: Settings, progress: Progress | None = None) -> DemandEstimate:
    """No seed affects it."""
    return with_trips(city, fit_customers(city, settings, progress), settings)


@one_thread()
def fit_customers(city: City, settings: Settings, progress: Progress | None = None) -> CustomerFit:
    """Depends on the settings `customers` alone."""
    progress, walk_metres = progress or Progress(), settings.customers.walk_metres
    progress.report(0, "Tracing where the cars stood")
    seen, holidays = Observations.of(city), holiday_calendar(city.timezone, city.plane.lat, city.plane.lon)
    evidence = Evidence.of(city, seen, holidays, walk_metres)
    layout = evidence.layout
    if seen.tells_where_cars_stood:
        fit, served = fit_demand(evidence, walk_metres, progress.part(0.1, 1))
    else:
        fit, served = None, np.ones((len(layout.slot), len(layout.points)), np.float32)
    rates = fit.rates if fit else fit_bookings(evidence)
    table = rates.table(layout) * layout.observed[:, None].astype(np.float32)
    booked = table * (
        served if fit is None else served / np.maximum(layout.observed, 1e-6)[:, None].astype(np.float32)
    )
    kind = DAY_TYPE[layout.slot // 24] * 24 + layout.slot % 24
    by_kind = (np.arange(48)[:, None] == kind).astype(np.float32)
    shares = cell_shares(city, layout.points)
    wanted, found = ((shares @ (by_kind @ each).T).T.reshape(2, 24, -1) for each in (table, booked))
    fitted = CustomerFit(
        seen,
        layout.points,
        rates,
        fit_calendar(
            holidays, _days(city, evidence, holidays, booked.sum(axis=1) / rates.levels), city.inputs.weather
        ),
        requests=wanted,
        served=found,
        hours=(by_kind @ layout.observed).reshape(2, 24),
        choice=fit.choice if fit else Choice.around(walk_metres),
        frailty=fit.frailty if fit else Frailty(),
    )
    if fit is None:
        return fitted
    points = layout.points
    uncertainty = Uncertainty(
        fit.space,
        fit.parameters,
        fit.covariance,
        sensitivity(fit, evidence),
        np.asarray(layout.recency.astype(np.float32) @ booked, dtype=float),
        points.cell,
        spot_numbers(points.x, points.y, REGION_METRES),
    )
    return replace(fitted, appeal=_appeal(city, evidence, fit), uncertainty=uncertainty)


def with_trips(city: City, fitted: CustomerFit, settings: Settings) -> DemandEstimate:
    """Add where customers go and what they pay, which is quick."""
    spots = fitted.appeal.spots if fitted.appeal else Spots(pd.Series(dtype=float))
    demand = Demand(
        city.plane,
        fitted.points,
        fitted.rates.profiles.reshape(-1, 7, 24),
        fitted.rates.places,
        fitted.choice,
        pool_trips(city, fitted.seen, spots, settings),
        fitted.frailty,
        fitted.calendar,
        fitted.appeal,
        fitted.uncertainty,
    )
    return DemandEstimate.of(city, fitted.seen, demand, fitted.requests, fitted.served, fitted.hours)


def _days(city: City, evidence: Evidence, holidays: Calendar, expected: Floats) -> pd.DataFrame:
    """For `fit_calendar`. `expected` has the bookings of each replayed hour at the usual level.

    Earlier days are expected to be like the replayed ones of their type.
    """
    hours, layout = evidence.hours, evidence.layout
    starts = city.bookings.table["start_time"]
    starts = starts.iloc[
        starts.searchsorted(city.last - pd.Timedelta(days=CALENDAR_DAYS)) : starts.searchsorted(
            hours.iloc[0].normalize()
        )
    ]
    earlier = starts.dt.tz_localize(None).dt.normalize().value_counts().sort_index().iloc[1:]
    earlier = earlier.set_axis(pd.DatetimeIndex(earlier.index).date).drop(
        list(city.bookings.outage_days), errors="ignore"
    )
    kind = DAY_TYPE[layout.slot // 24]
    overall = expected.sum() / layout.observed.sum()
    usual = 24 * (np.bincount(kind, expected, 2) + overall) / (np.bincount(kind, layout.observed, 2) + 1)
    booked = np.bincount(evidence.starts[:, 0].astype(np.intp), minlength=len(hours))
    replayed = (
        pd.DataFrame({"bookings": booked, "expected": expected}, dtype=float).groupby(hours.dt.date).sum()
    )
    before = pd.DataFrame(
        {"bookings": earlier, "expected": usual[DAY_TYPE[holidays.weekdays(list(earlier.index))]]},
        dtype=float,
    )
    return pd.concat([before, replayed[replayed["expected"] > 0]])


def _appeal(city: City, evidence: Evidence, fit: Fit) -> Appeal:
    stays = evidence.stays.assign(prior=fit.prior, due=fit.due, factor=fit.vehicles[evidence.vehicle])
    ids = city.bookings.movements["vehicle_id"].dropna().drop_duplicates().to_numpy()
    latest = stays.sort_values(["until", "since"], kind="stable").drop_duplicates("vehicle", keep="last")
    latest = latest[latest["vehicle"] < len(ids)]  # A log without lasting ids has stays, and no vehicles.
    latest.loc[latest["booked"], ["x", "y"]] = np.nan
    vehicles = latest[["factor", "x", "y", "prior", "due"]].set_axis(ids[latest["vehicle"]])
    spots = pd.Series(fit.spots[evidence.spot], square_keys(stays["x"], stays["y"]))
    cells = city.cell_tree
    cell, hours = cells.query(stays[["x", "y"]].to_numpy())[1], stays["until"] - stays["since"].clip(lower=0)
    due, stood = (
        city.neighbourhoods @ np.bincount(cell, each, cells.n) for each in (fit.due / fit.prior, hours)
    )
    return Appeal(Spots(spots[~spots.index.duplicated()]), vehicles, city.last, due / (stood + 1), cells)
