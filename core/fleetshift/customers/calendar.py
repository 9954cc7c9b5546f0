"""The level of demand on each date: 1 is what the customer model expects of a day of that type."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from zlib import crc32

import numpy as np
import pandas as pd

from fleetshift.customers.daily_level import DailyLevel, Dates, fit_daily_level
from fleetshift.customers.public_holidays import holiday_country, holiday_name
from fleetshift.runtime.arrays import Flags, Floats, Rows
from fleetshift.runtime.threads import one_thread
from fleetshift.runtime.wording import counted

SUNDAY = 6
WEATHER_COLUMNS = ["rain_mm", "temperature_c"]
SHORT_HISTORY_DAYS = 14
ENOUGH_WEATHER_DAYS = 28
"""Weather must be known on this many of the latest days, or on half of a shorter history."""
LATEST_DAYS = 56
MOST_WEATHER_DAYS = 500
"""Enough to meet each season and holiday, and it keeps the second fit quick."""
OWN_WIDENING, OWN_SPREAD = 2.0, 1.0
"""The fit plays down freak days, yet they happen: a drawn day has a lognormal multiple of its variance."""
REMEMBERED = 64


@dataclass(frozen=True, eq=False)
class _Spread:
    """How the levels of some days may turn out."""

    levels: Floats
    factor: Floats
    """Times standard normal numbers, the errors of the log levels."""
    own: Floats
    """The variance of each day's own chance."""


@dataclass(frozen=True, eq=False)
class Calendar:
    """With no arguments, a known demand: level 1 on every day, no holidays and no noise."""

    country: str | None = None
    """Whose national holidays count. Regional ones are not known."""
    plain: DailyLevel | None = None
    weathered: DailyLevel | None = None
    """Takes the place of `plain` on the dates in `weather`."""
    weather: dict[int, tuple[float, float]] = field(default_factory=dict)
    """Rain and temperature, by the date's ordinal."""
    notes: tuple[str, ...] = ()
    _spreads: dict[tuple[date, ...], _Spread] = field(default_factory=dict, init=False, repr=False)

    def weekdays(self, days: Sequence[date]) -> Rows:
        """0 is Monday. A public holiday counts as a Sunday."""
        return np.array(
            [SUNDAY if holiday_name(self.country, day) else day.weekday() for day in days], dtype=np.intp
        )

    def levels(self, days: Sequence[date]) -> Floats:
        """The expected level on these coming days."""
        if self.plain is None:
            return np.ones(len(days))
        dates = self._dates(days)
        logs = self.plain.log_levels(dates)
        if self.weathered:
            logs = np.where(self._has_weather(days), self.weathered.log_levels(dates), logs)
        return np.exp(logs)

    def draw(
        self, days: Sequence[date], rng: np.random.Generator, *, noise: bool = True, antithetic: bool = False
    ) -> Floats:
        """One plausible path of levels, whose mean is `levels`.

        Without `noise` it leaves out the days' own chance, and keeps what is unknown about the level.
        An `antithetic` path is high where the same random numbers would otherwise make it low.
        """
        if self.plain is None or not len(days):
            return np.ones(len(days))
        spread = self._spread(tuple(days), self.plain)
        errors = spread.factor @ rng.standard_normal(len(days)) * (-1 if antithetic else 1)
        path: Floats = spread.levels * np.exp(errors - (spread.factor**2).sum(axis=1) / 2)
        if not noise:
            return path
        # A gamma factor of uncertain variance: real days have long tails, the longer one below their level.
        variance = OWN_WIDENING * spread.own * rng.lognormal(0, OWN_SPREAD, len(days))
        return path * rng.gamma(1 / variance, variance)

    def notes_for(self, days: Sequence[date]) -> tuple[str, ...]:
        """`notes`, and what else there is to say about these coming days."""
        notes = [
            f"{day:%Y-%m-%d} is a national holiday ({name}), with a Sunday's hours."
            for day in days
            if (name := holiday_name(self.country, day))
        ]
        missing = [day for day, known in zip(days, self._has_weather(days), strict=True) if not known]
        if self.weathered and missing:
            others = f" and {counted(len(missing) - 1, 'later day')}" if len(missing) > 1 else ""
            notes.append(
                f"The weather file does not cover {min(missing):%Y-%m-%d}{others}, so weather is left out "
                "there. Add the weather forecast to the file."
            )
        return (*self.notes, *notes)

    def _has_weather(self, days: Sequence[date]) -> Flags:
        return np.array([day.toordinal() in self.weather for day in days], dtype=bool)

    def _dates(self, days: Sequence[date]) -> Dates:
        numbers = [day.toordinal() for day in days]
        names = [holiday_name(self.country, day) for day in days]
        weather = np.array([self.weather.get(number, (0.0, 0.0)) for number in numbers]).reshape(-1, 2)
        holidays = np.array([crc32(name.encode()) for name in names], dtype=np.int64)
        return Dates(np.array(numbers, dtype=np.int64), self.weekdays(days), holidays, *weather.T)

    def _spread(self, days: tuple[date, ...], plain: DailyLevel) -> _Spread:
        if spread := self._spreads.get(days):
            return spread
        dates, weathered = self._dates(days), self._has_weather(days)
        factor, own = np.zeros((len(days), len(days))), np.zeros(len(days))
        for model, rows in ((plain, ~weathered), (self.weathered, weathered)):
            if model and rows.any():
                with one_thread():
                    covariance = model.covariance(dates) + 1e-9 * np.eye(len(days))
                factor[rows], own[rows] = np.linalg.cholesky(covariance)[rows], model.sizes.daily
        if len(self._spreads) >= REMEMBERED:
            self._spreads.clear()
        spread = self._spreads[days] = _Spread(self.levels(days), factor, own)
        return spread


def holiday_calendar(timezone: str, lat: float, lon: float) -> Calendar:
    """A calendar that knows the country's national holidays, and nothing of demand."""
    country = holiday_country(timezone, lat, lon)
    unknown = f"No public holidays are known for the time zone {timezone}, so they count as ordinary days."
    return Calendar(country, notes=() if country else (unknown,))


def fit_calendar(holidays: Calendar, days: pd.DataFrame, weather: pd.DataFrame | None) -> Calendar:
    """Learn the level from `days`, indexed by date, with the `bookings` seen and those `expected` at level 1.

    A day that was not observed has no row. `weather` is indexed by date, with `rain_mm` and `temperature_c`.
    """
    days = days[days["expected"] > 0].sort_index()
    if days.empty:
        return holidays
    calendar = replace(holidays, plain=_fit(holidays, days, weather=False))
    if len(days) < SHORT_HISTORY_DAYS:
        short = (
            f"The history has only {counted(len(days), 'day')}, which says little about each weekday or the "
            "trend. Ranges are wide for that reason."
        )
        calendar = replace(calendar, notes=(*calendar.notes, short))
    return calendar if weather is None else _with_weather(calendar, days, weather)


def _with_weather(calendar: Calendar, days: pd.DataFrame, weather: pd.DataFrame) -> Calendar:
    dates = pd.DatetimeIndex(days.index).date
    table = weather[WEATHER_COLUMNS].set_axis(pd.DatetimeIndex(weather.index).date)
    latest = dates[-LATEST_DAYS:]
    usable = table.reindex(latest).count() >= min(ENOUGH_WEATHER_DAYS, len(latest) / 2)
    if not usable.any():
        note = (
            f"The weather file does not cover the bookings' latest days, {latest[0]} to {latest[-1]}, "
            "and is left out."
        )
        return replace(calendar, notes=(*calendar.notes, note))
    # A measure that is too seldom known is held constant, and so explains nothing.
    table = table.loc[:, usable].dropna().reindex(columns=WEATHER_COLUMNS, fill_value=0.0)
    known = {day.toordinal(): (rain, warmth) for day, rain, warmth in table.itertuples()}
    calendar = replace(calendar, weather=known)
    covered = days[calendar._has_weather(list(dates))].tail(MOST_WEATHER_DAYS)
    return replace(calendar, weathered=_fit(calendar, covered, weather=True))


def _fit(calendar: Calendar, days: pd.DataFrame, *, weather: bool) -> DailyLevel:
    dates = calendar._dates(list(pd.DatetimeIndex(days.index).date))
    bookings, expected = (days[name].to_numpy(dtype=float) for name in ("bookings", "expected"))
    return fit_daily_level(dates, bookings, expected, weather=weather)
