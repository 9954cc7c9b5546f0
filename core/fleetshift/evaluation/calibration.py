"""How the forecasts of unseen nights fared, beside simple ones, and whether that is a match with reality."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom

from fleetshift.history.periods import clock_time
from fleetshift.runtime.wording import counted

FEWEST_NIGHTS = 7
CHANCES, COUNTS = ["simulated", "idle_time", "regression"], ["actual", "simulated", "naive"]
LIMITS = {"total": 0.10, "by_hour": 0.15, "by_zone": 0.15, "idle": 0.25}
FIFTH_LIMIT = 0.06
BEHIND = 1.05
"""An error this many times that of a simple forecast is too large."""
WORDING = {
    "total": "the sum of all bookings",
    "by_hour": "hours of the day",
    "by_zone": "zones",
    "idle": "idle time",
    "daily_total": "each day's total",
    "place_and_time": "place and time",
}
NO_NIGHT = (
    "The history is too short to test a forecast: that takes a night with a whole day before it and a whole "
    f"day after it. Add more days; {FEWEST_NIGHTS} such nights give a verdict."
)


@dataclass(frozen=True, eq=False)
class Calibration:
    """`simulated` is Fleetshift's forecast, and `naive` the usual day of the weeks before."""

    cars: pd.DataFrame
    """A row per night and parked car: night, booked, and the chance of that by each of `CHANCES`."""
    counts: pd.DataFrame
    """The bookings of the day after each `night`, by hour, zone and district, in the columns of `COUNTS`."""
    nights: pd.DataFrame
    """night, the 95% range from low to high, and the median minutes that cars waited for a booking:
    actual_wait, simulated_wait and naive_wait."""
    notes: tuple[str, ...] = ()

    @classmethod
    def of_no_night(cls, notes: Sequence[str]) -> "Calibration":
        tables = (
            ["night", "booked", *CHANCES],
            ["night", "hour", "zone", "district", *COUNTS],
            ["night", "low", "high", *(f"{name}_wait" for name in COUNTS)],
        )
        cars, counts, nights = (pd.DataFrame(columns=columns, dtype=float) for columns in tables)
        return cls(cars, counts, nights, tuple(notes))

    @cached_property
    def days(self) -> pd.DataFrame:
        """Each night's next day: date, the columns of `COUNTS`, low, high, and whether they `held`."""
        days = self.nights[["night", "low", "high"]].join(self._sums("night"), on="night").fillna(0)
        return days.drop(columns="night").assign(
            date=[night.date() + timedelta(1) for night in days["night"]],
            held=days["actual"].between(np.floor(days["low"]), np.ceil(days["high"])),
        )

    @cached_property
    def fifths(self) -> pd.DataFrame:
        """For each `forecast`, the cars in fifths by their chance: its mean, and the share `booked`."""
        tables = []
        for name in CHANCES:
            cars = self.cars[["booked"]].astype(float).assign(chance=self.cars[name])
            fifth = (cars["chance"].rank(method="first") - 1) * 5 // max(len(cars), 1)
            tables.append(cars.groupby(fifth.to_numpy()).mean().assign(forecast=name))
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def car_scores(self) -> pd.DataFrame:
        """A column for each of `CHANCES`. Rows: auc (the nights' mean), brier, and worst_fifth (its miss)."""
        cars, fifths = self.cars, self.fifths
        aucs = [_auc(night) for _, night in cars.groupby("night") if night["booked"].nunique() > 1]
        scores = {
            "auc": pd.DataFrame(aucs, columns=CHANCES, dtype=float).mean(),
            "brier": cars[CHANCES].sub(cars["booked"].astype(float), axis=0).pow(2).mean(),
            "worst_fifth": (fifths["chance"] - fifths["booked"]).abs().groupby(fifths["forecast"]).max(),
        }
        return pd.DataFrame(scores).T[CHANCES]

    @cached_property
    def idle_minutes(self) -> "pd.Series[float]":
        """The median over the days of their median wait for a booking."""
        return self.nights[[f"{name}_wait" for name in COUNTS]].median().set_axis(COUNTS)

    @cached_property
    def errors(self) -> pd.DataFrame:
        """A row for each of `WORDING`; columns simulated, naive and limit, as shares of the actual.

        `total` and `idle` have a sign. The rest are sums of absolute errors: over all days together by hour
        and by zone, and for each day of its total and of its counts by three hours and district.
        A limit is raised where bookings are so few that chance alone would come near it.
        """
        forecasts, totals, limits = COUNTS[1:], self.counts[COUNTS].sum(), dict(LIMITS)
        actual = totals["actual"] or np.nan
        rows = {"total": totals[forecasts] / actual - 1}
        limits["total"] = max(limits["total"], 2 / np.sqrt(actual))
        tables = {
            "by_hour": self._sums("hour"),
            "by_zone": self._sums("zone"),
            "daily_total": self._sums("night"),
            "place_and_time": self._sums("night", self.counts["hour"] // 3, "district"),
        }
        for name, table in tables.items():
            rows[name] = table[forecasts].sub(table["actual"], axis=0).abs().sum() / actual
            by_chance = 1.5 * np.sqrt(2 / np.pi * table["actual"]).sum() / actual
            limits[name] = max(limits.get(name, BEHIND * rows[name]["naive"]), by_chance)
        rows["idle"] = self.idle_minutes[forecasts] / max(self.idle_minutes["actual"], 1) - 1
        return pd.DataFrame(rows).T.assign(limit=pd.Series(limits))

    @cached_property
    def faults(self) -> list[str]:
        """Each way in which the forecasts fell short, as the end of a sentence that begins with "they"."""
        errors, scores, days = self.errors, self.car_scores, self.days
        beyond = errors["simulated"].abs()[errors["simulated"].abs() > errors["limit"]]
        if "total" in beyond:  # A wrong sum makes the days' totals wrong too.
            beyond = beyond.drop("daily_total", errors="ignore")
        misses = " and ".join(f"{error:.0%} on {WORDING[str(name)]}" for name, error in beyond.items())
        faults = [f"were off by {misses}"] if misses else []
        brier, miss = scores["simulated"][["brier", "worst_fifth"]]
        if brier > BEHIND * scores["idle_time"]["brier"]:
            faults.append("judged the cars worse than their idle time does")
        if miss > FIFTH_LIMIT + np.sqrt(5 / max(len(self.cars), 1)):
            faults.append(f"missed the chances of a fifth of the cars by {100 * miss:.0f} points")
        if binom.cdf(days["held"].sum(), len(days), 0.95) < 0.025:
            faults.append("gave too narrow a range")
        return faults

    @property
    def poor(self) -> bool:
        return bool(self.faults)

    @property
    def enough_nights(self) -> bool:
        return len(self.nights) >= FEWEST_NIGHTS

    @property
    def headline(self) -> str:
        if self.nights.empty:
            return NO_NIGHT
        nights, faults = counted(len(self.nights), "unseen night"), ", and ".join(self.faults)
        if not self.enough_nights:
            so_far = f" So far they {faults}." if faults else ""
            return (
                f"There are too few nights to tell how good the forecasts are: {nights}, and a verdict "
                f"needs {FEWEST_NIGHTS}.{so_far}"
            )
        if faults:
            return f"On {nights} the forecasts fell short: they {faults}."
        error, usual = self.errors.T["daily_total"][COUNTS[1:]]
        return (
            f"The model matches reality on {nights}: it missed the next day's bookings by {error:.0%}, "
            f"and the usual day by {usual:.0%}."
        )

    def summary(self) -> dict[str, Any]:
        """The figures in plain types. Those that cannot be told are None."""
        nights, since, until = self.nights["night"], None, None
        if len(nights):
            since, last = nights.iloc[0].isoformat(), nights.iloc[-1]
            until = clock_time(last.date() + timedelta(2), 0, str(last.tz)).isoformat()
        return {
            "verdict": self.headline,
            "poor": self.poor,
            "nights": len(nights),
            "enough_nights": self.enough_nights,
            "test_from": since,
            "test_until": until,
            "bookings": _plain(self.counts[COUNTS].sum(), 1),
            "median_idle_minutes": _plain(self.idle_minutes, 1),
            "errors": {name: _plain(row, 4) for name, row in self.errors.iterrows()},
            "cars": {name: _plain(row, 4) for name, row in self.car_scores.iterrows()},
            "days_in_range": int(self.days["held"].sum()),
            "notes": list(self.notes),
        }

    def _sums(self, *keys: Any) -> pd.DataFrame:
        return self.counts.groupby(list(keys))[COUNTS].sum()


def _auc(cars: pd.DataFrame) -> "pd.Series[float]":
    """How often a booked car was given a higher chance than an unbooked one. A tie counts half."""
    booked = int(cars["booked"].sum())
    ranks = cars[CHANCES].rank()[cars["booked"]].mean()
    return (ranks - (booked + 1) / 2) / (len(cars) - booked)


def _plain(figures: "pd.Series[float]", digits: int) -> dict[str, float | None]:
    return {str(name): None if np.isnan(value) else round(value, digits) for name, value in figures.items()}
