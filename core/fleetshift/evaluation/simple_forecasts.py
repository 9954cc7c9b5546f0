"""Forecasts that need no customer model. They see the same past, and the model should beat them."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from fleetshift.evaluation.outcomes import DAY, HORIZON_HOURS, LONGEST_IDLE, parked_at, stays
from fleetshift.history.city import City
from fleetshift.history.measures import WHOLE_DAY_HOURS
from fleetshift.history.periods import SHIFT_START_HOUR, clock_time, day_type
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.progress import Progress
from fleetshift.runtime.threads import one_thread

TRAINING_NIGHTS, RECENT_DAYS = 14, 28
RADII_METRES = (100, 250, 600)


def simple_chances(city: City, nights: Sequence[pd.Timestamp], progress: Progress) -> pd.DataFrame:
    """A row per night and parked car that staff left alone: night, vehicle_id, booked, and two chances.

    Both are logistic regressions on the two weeks before: `idle_time` on that alone, and `regression` also
    on the car's own bookings and on the cars, bookings and returns around it.
    """
    evenings = {night: _evenings_before(city, night) for night in nights}
    moments = sorted({*nights}.union(*evenings.values()))
    all_stays, cars, features, tables = stays(city, moments[0] - LONGEST_IDLE), {}, {}, []
    for done, moment in enumerate(moments):
        progress.report(done / len(moments), "Making simple forecasts to compare with")
        cars[moment] = parked_at(all_stays, moment)
        features[moment] = _features(city, cars[moment], moment)
    for night, earlier in evenings.items():
        past = pd.concat([cars[night].iloc[:0], *(cars[evening] for evening in earlier)])
        usable = ~(past["moved"] & (past["next_time"] <= night)).to_numpy()
        known = np.vstack([features[night][:0], *(features[evening] for evening in earlier)])[usable]
        booked, now = past["booked"].to_numpy()[usable], features[night]
        table = cars[night][["vehicle_id", "booked"]].assign(
            night=night,
            idle_time=_regressed(known[:, :1], booked, now[:, :1]),
            regression=_regressed(known, booked, now),
        )
        tables.append(table[~cars[night]["moved"]])
    return pd.concat(tables, ignore_index=True)


def usual_days(city: City, night: pd.Timestamp) -> list[date]:
    """The days whose mean is the usual day after a night: the last four weeks' of its type, or else of any.

    The history's first day counts only if it is whole, or the only one.
    """
    began, today = city.bookings.table["start_time"].iloc[0], night.date()
    days = [today - timedelta(back) for back in range(1, RECENT_DAYS + 1)]
    days = [day for day in days if day >= began.date() and day not in city.bookings.outage_days]
    whole = [day for day in days if day > began.date() or began.hour < 24 - WHOLE_DAY_HOURS]
    return [day for day in whole if day_type(day) == day_type(today + timedelta(1))] or whole or days


def _evenings_before(city: City, night: pd.Timestamp) -> list[pd.Timestamp]:
    days = (night.date() - timedelta(back + 1) for back in range(TRAINING_NIGHTS))
    outages = {day - timedelta(back) for day in city.bookings.outage_days for back in (0, 1)}
    return [clock_time(day, SHIFT_START_HOUR, city.timezone) for day in days if day not in outages]


def _features(city: City, cars: pd.DataFrame, at: pd.Timestamp) -> Floats:
    """[car, feature], idle time first."""
    starts = city.bookings.table["start_time"]
    past = city.bookings.table.iloc[starts.searchsorted(at - RECENT_DAYS * DAY) : starts.searchsorted(at)]
    days = max((at - past["start_time"].min()) / DAY, 0.5) if len(past) else 1
    spots = city.plane.points(cars["end_lat"], cars["end_lon"])
    began = city.plane.points(past["start_lat"], past["start_lon"])
    ended = city.plane.points(past["end_lat"], past["end_lon"])[past["end_time"] <= at]
    same_hours = (past["start_time"] - at).dt.total_seconds() / 3600 % 24 < HORIZON_HOURS
    columns = [
        (at - cars["end_time"]).dt.total_seconds().to_numpy() / 3600,
        past["vehicle_id"].value_counts().reindex(cars["vehicle_id"], fill_value=0).to_numpy() / days,
        np.full(len(cars), day_type(at.date() + timedelta(1))),
    ]
    for points, per in ((spots, 1), (began, days), (began[same_hours], days), (ended, days)):
        tree = KDTree(points[np.isfinite(points).all(axis=1)], leafsize=64, balanced_tree=False)
        columns += [tree.query_ball_point(spots, metres, return_length=True) / per for metres in RADII_METRES]
    return np.asarray(np.log(np.column_stack(columns) + 0.25))


def _regressed(features: Floats, booked: np.ndarray, wanted: Floats) -> Floats:
    if len(set(booked)) < 2 or not len(wanted):
        return np.full(len(wanted), (booked.sum() + 1) / (len(booked) + 2))
    with one_thread():
        model = make_pipeline(StandardScaler(), LogisticRegression(max_iter=500)).fit(features, booked)
        return np.asarray(model.predict_proba(wanted)[:, 1])
