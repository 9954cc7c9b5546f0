"""What became of issued plans, as later bookings tell it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.evaluation.trial.result import NO_TRIAL, Trial
from fleetshift.geography.distance import straight_km
from fleetshift.history.city import City
from fleetshift.history.idle_spells import SAME_PLACE_KM, vehicle_numbers
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.wording import counted
from fleetshift.settings import Settings

CARRIED_OUT, NOT_CARRIED_OUT, NOT_KNOWN = "carried out", "not carried out", "not known"
WATCHED = pd.Timedelta(hours=24)
SLACK = pd.Timedelta(hours=6)
"""How far from its planned time the crew may have done a task."""
TWINS, TWIN_KM = 3, 3.0
FEWEST_TO_COMPARE = 10
OUTCOMES = ["booked", "hours_to_booking", "revenue"]


@dataclass(frozen=True, eq=False)
class Review:
    """Measured, over the 24 hours after each task. A moved car also takes customers from its new
    neighbours, so the fleet gains less than the difference shown here."""

    tasks: pd.DataFrame
    """The plans' rows with `status`. Moves old enough to judge also have booked (1 or 0), hours_to_booking
    (24 if none came) and revenue, the same as similar_... for cars left in place, and their `weight`."""
    currency: str
    plans: tuple[dict[str, Any], ...] = ()
    """For each issued plan, the figures that `summary` lists."""
    trial: Trial = NO_TRIAL

    @property
    def comparison(self) -> pd.DataFrame:
        """Rows moved and left_in_place, with the means of booked, hours_to_booking and revenue."""
        moves = self._compared
        means = [
            moves["weight"] @ moves[[prefix + name for name in OUTCOMES]].to_numpy() / (self._moves or np.nan)
            for prefix in ("", "similar_")
        ]
        return pd.DataFrame(means, index=["moved", "left_in_place"], columns=OUTCOMES)

    @property
    def extra_revenue(self) -> tuple[float, float, float] | None:
        """What a moved car earned more, with its 95% range. None while there are too few to compare."""
        if self._moves < FEWEST_TO_COMPARE:
            return None
        moves = self._compared
        extra, share = moves["revenue"] - moves["similar_revenue"], moves["weight"] / self._moves
        mean = float(share @ extra)
        margin = 2.1 * float(np.sqrt(((share * (extra - mean)) ** 2).sum()))
        return mean, mean - margin, mean + margin

    @property
    def headline(self) -> str:
        done = f"{(self.tasks['status'] == CARRIED_OUT).sum():,} of {counted(len(self.tasks), 'task')}"
        if self.extra_revenue is None:
            if undone := int((self.tasks["status"] == NOT_CARRIED_OUT).sum()):
                return f"{done} are known to be done, and {undone:,} not done: too few to compare."
            return f"{done} are known to be done; add later bookings to see what the moved cars earned."
        (moved, left), (_, low, high) = self.comparison["revenue"], self.extra_revenue
        return (
            f"{done} are known to be done, and a moved car earned {moved:,.0f} {self.currency} in the next "
            f"24 hours against {left:,.0f} for similar cars left in place (difference {low:+,.0f} to "
            f"{high:+,.0f}, 95% range)."
        )

    def summary(self) -> dict[str, Any]:
        """The figures in plain types."""
        extra = self.extra_revenue
        return {
            "verdict": self.headline,
            "plans": list(self.plans),
            "trial": self.trial.summary(),
            "tasks": {
                str(status): int(count) for status, count in self.tasks["status"].value_counts().items()
            },
            "moves_compared": len(self._compared),
            "comparison": self.comparison.dropna().round(2).to_dict("index"),
            "extra_revenue": extra
            and dict(zip(("mean", "low", "high"), np.round(extra, 2).tolist(), strict=True)),
        }

    @property
    def _compared(self) -> pd.DataFrame:
        return self.tasks[self.tasks["weight"] > 0]

    @property
    def _moves(self) -> float:
        return float(self.tasks["weight"].sum())


def review_plans(city: City, settings: Settings, tasks: pd.DataFrame) -> Review:
    """`tasks` holds the rows of one or more plans, and may have `done`. `city` has the later bookings.

    Only a booking proves that an unticked move was made, and counting those alone would flatter the plan.
    So a moved car that has not been seen since counts too, by the share of the others that were carried out.
    """
    city.bookings.require_trips()
    if not city.bookings.has_vehicle_ids:
        raise InputError("A review follows each car, so it needs bookings with vehicle ids. Add that column.")
    tasks = tasks.reset_index(drop=True)
    rentals = city.rentals.assign(fare=city.fares(settings))
    named = tasks.reindex(columns=["vehicle_id", "backup_vehicle_id"]).to_numpy().ravel()
    by_car = dict(list(rentals[rentals["vehicle_id"].isin(named)].groupby("vehicle_id")))

    def fate(task: dict[Any, Any]) -> tuple[str, pd.Timestamp | None]:
        """A move that was made with the backup car is carried out, but has no car to follow."""
        own = _fate(task, by_car.get(task["vehicle_id"], rentals[:0]))
        if own[0] == NOT_CARRIED_OUT and (backup := task.get("backup_vehicle_id")) in by_car:
            instead = task | {"from_lat": task["backup_lat"], "from_lon": task["backup_lon"], "done": False}
            if _fate(instead, by_car[backup])[0] == CARRIED_OUT:
                return CARRIED_OUT, None
        return own

    fates = [fate(task) for task in tasks.to_dict("records")]
    status = pd.Series([status for status, _ in fates], dtype="str")
    ready = pd.Series([moment for _, moment in fates], dtype=rentals["start_time"].dtype)

    moves = (
        straight_km(*tasks[["from_lat", "from_lon", "to_lat", "to_lon"]].to_numpy(float).T) > SAME_PLACE_KM
    )
    known = status[moves & (status != NOT_KNOWN)]
    weight = status.map({CARRIED_OUT: 1.0, NOT_KNOWN: (known == CARRIED_OUT).mean()}).astype(float).fillna(0)
    judged = moves & (weight > 0) & ready.between(city.first, city.last - WATCHED)
    outcomes, watch = np.full((len(tasks), 2 * len(OUTCOMES)), np.nan), _Watch(city, rentals, tasks)
    for row in np.flatnonzero(judged):
        outcomes[row] = watch.beside_similar_cars(tasks.iloc[row], ready.iloc[row])
    table = pd.DataFrame(
        outcomes, columns=[prefix + name for prefix in ("", "similar_") for name in OUTCOMES]
    )
    weight = weight.where(table.notna().all(axis=1), 0)
    return Review(tasks.assign(status=status, **table, weight=weight), settings.prices.currency)


def _fate(task: dict[Any, Any], rentals: pd.DataFrame) -> tuple[str, pd.Timestamp]:
    """A task's status and when its car was ready, from where that car was next booked."""
    ticked = CARRIED_OUT if task.get("done") is True else NOT_KNOWN
    if pd.isna(start := task["start_time"]):
        return ticked, start
    ready = start + pd.Timedelta(minutes=np.nan_to_num(task["minutes"]))
    origin, destination = (task["from_lat"], task["from_lon"]), (task["to_lat"], task["to_lon"])
    if straight_km(*origin, *destination) <= SAME_PLACE_KM:
        return ticked, ready
    rentals = rentals[rentals["start_time"] >= start - SLACK]
    from_origin, from_destination, to_destination = (
        straight_km(rentals[f"{side}_lat"], rentals[f"{side}_lon"], *place) <= SAME_PLACE_KM
        for side, place in (("start", origin), ("start", destination), ("end", destination))
    )
    by_crew = from_origin & to_destination & (rentals["start_time"] <= ready + SLACK)
    if by_crew.any():  # Some exports list the crew's drives among the rentals.
        return CARRIED_OUT, rentals["end_time"][by_crew].iloc[0]
    later = np.flatnonzero(rentals["start_time"] >= start)
    if not len(later):
        return ticked, ready
    if from_destination[later[0]] and not from_origin[later[0]]:
        return CARRIED_OUT, min(ready, rentals["start_time"].iloc[later[0]])
    return NOT_CARRIED_OUT, ready


class _Watch:
    """Follows cars for the hours after a task."""

    def __init__(self, city: City, rentals: pd.DataFrame, tasks: pd.DataFrame) -> None:
        ids = city.bookings.movements["vehicle_id"]
        names = ids.groupby(vehicle_numbers(ids)).first()
        self._spells = city.spells.assign(vehicle_id=names.reindex(city.spells["vehicle"]).to_numpy())
        self._rentals, self._tasks = rentals[["vehicle_id", "start_time", "fare"]], tasks

    def beside_similar_cars(self, task: "pd.Series[Any]", ready: pd.Timestamp) -> Floats:
        """The `OUTCOMES` of the task's car, then their means over the most similar cars without a task."""
        first, last = self._rentals["start_time"].searchsorted([ready, ready + WATCHED])
        watched = self._rentals.iloc[first:last]
        similar = [_outcome(watched, car, ready) for car in self._similar_cars(task, ready)]
        mean = np.mean(similar, axis=0) if similar else np.full(len(OUTCOMES), np.nan)
        return np.concatenate([_outcome(watched, task["vehicle_id"], ready), mean])

    def _similar_cars(self, task: "pd.Series[Any]", ready: pd.Timestamp) -> list[str]:
        """Parked near where the car was taken from, and idle for about as long."""
        spells, tasks = self._spells, self._tasks
        around = spells[(spells["since"] <= ready) & (spells["until"] >= task["start_time"] - SLACK)]
        idle = np.log1p((ready - around["since"]).dt.total_seconds() / 3600)
        own = idle[around["vehicle_id"] == task["vehicle_id"]]
        km = straight_km(around["lat"], around["lon"], task["from_lat"], task["from_lon"])
        planned = tasks["vehicle_id"][(tasks["start_time"] - ready).abs() < WATCHED]
        left = (
            (around["until"] > ready) & (around["ended_by"] != "staff") & ~around["vehicle_id"].isin(planned)
        )
        unlikeness = km + (idle - own.max()).abs().fillna(0)
        return list(around["vehicle_id"][unlikeness[left & (km <= TWIN_KM)].nsmallest(TWINS).index])


def _outcome(watched: pd.DataFrame, vehicle_id: str, ready: pd.Timestamp) -> Floats:
    own = watched[watched["vehicle_id"] == vehicle_id]
    wait = own["start_time"].iloc[0] - ready if len(own) else WATCHED
    return np.array([len(own) > 0, wait.total_seconds() / 3600, own["fare"].sum()], dtype=float)
