"""The level of demand from day to day, as a Gaussian process.

A day's bookings are Poisson with mean `expected * exp(f)`, and f is a sum of independent parts:

    steady    a constant for weekdays, and one for weekends
    slow      trend, the time of year, recent weeks, and a weekend that drifts against the week
    weekly    each weekday
    daily     a spell of a few days, public holidays, and the day's own chance
    weather   rain and temperature

Fleets differ tenfold in how much their days vary, so the size of each of the last four is inferred from the
recent days, on a grid. Few days leave the sizes at their wide priors. The Poisson likelihood is replaced by
its Laplace approximation, and a freak day is given a larger chance of its own, as under Student's t.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.linalg.lapack import dtrtri
from scipy.special import softmax

from fleetshift.runtime.arrays import Floats, Integers, Rows

STEADY, STEADY_WEEKEND = 0.5, 0.3
# Standard deviations within the slow part, as multiples of its size.
TREND, TREND_DAYS = 2.0, 120.0
RECENT, RECENT_DAYS = 1.0, 14.0
SEASON, SEASON_DAYS = 0.7, 30.0
WEEKEND, WEEKEND_DAYS = 0.8, 60.0
WEEKDAY_DAYS = 365.0
# Within the daily part, where the day's own chance is 1.
SPELL, SPELL_DAYS = 1.6, 2.0
HOLIDAYS, EACH_HOLIDAY = 1.0, 1.4
# Within the weather part, where rain is 1.
WARMTH, WARMTH_DEGREES = 2.0, 12.0
HALF_EFFECT_MM = 5.0

USUAL_SLOW, USUAL_WEEKLY, USUAL_DAILY, USUAL_WEATHER = 0.1, 0.08, 0.11, 0.1
SIZE_SPREAD = 0.8
"""Of the logarithm of a size, before any day is seen."""
SIZING_DAYS = 90
SIZING_SWEEPS = 2
FREAK_LOG = 1.2
"""For the sizes, no day counts as further than this from the median."""
TAIL_DEGREES = 4.0
ROUNDS = 2
SHORTEST_SHARE = 0.1
DAYS_A_YEAR = 365.25


@dataclass(frozen=True, eq=False)
class Dates:
    """What is known of some dates, other than their bookings."""

    number: Integers
    """Days since a fixed date."""
    weekday: Rows
    holiday: Integers
    """The same number for holidays of the same name, and 0 on other days."""
    rain_mm: Floats
    temperature_c: Floats

    def last(self, count: int) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[-count:] for field in fields(self)})


@dataclass(frozen=True)
class Sizes:
    """The variance of each part."""

    slow: float
    weekly: float
    daily: float
    weather: float

    def covariance(self, first: Dates, second: Dates) -> Floats:
        """Of f between two sets of dates, without the days' own chance."""
        total = _steady(first, second) + self.slow * _slow(first, second)
        total += self.weekly * _weekly(first, second) + self.daily * _daily(first, second)
        return total + self.weather * _weather(first, second) if self.weather else total


@dataclass(frozen=True, eq=False)
class DailyLevel:
    """The process, given a history. It keeps no matrix, so that it is small to store and to send."""

    past: Dates
    sizes: Sizes
    scatter: Floats
    """The variance of each past day about the process: its own chance, and that of counting."""
    weights: Floats

    def log_levels(self, coming: Dates) -> Floats:
        return self.sizes.covariance(coming, self.past) @ self.weights

    def covariance(self, coming: Dates) -> Floats:
        """What stays unknown about the log levels, without the days' own chance."""
        factor = _factor(self.sizes.covariance(self.past, self.past), self.scatter)
        explained = solve_triangular(factor, self.sizes.covariance(self.past, coming), lower=True)
        unknown: Floats = self.sizes.covariance(coming, coming) - explained.T @ explained
        return unknown


def fit_daily_level(past: Dates, bookings: Floats, expected: Floats, *, weather: bool) -> DailyLevel:
    """The dates are in order, and something is expected on each."""
    # A day seen for a few hours only says less about the whole of it.
    own = 1 / np.clip(2 * expected / np.median(expected), SHORTEST_SHARE, 1)
    seen, counting = _linearised(np.log((bookings + 1) / (expected + 1)), bookings, expected)
    recent = slice(-SIZING_DAYS, None)
    sizes = _sizes(past.last(SIZING_DAYS), seen[recent], counting[recent], own[recent], weather)
    covariance, own = sizes.covariance(past, past), sizes.daily * own
    freak = np.ones(len(seen))
    for _ in range(ROUNDS):
        scatter = own * freak + counting
        inverse = dtrtri(_factor(covariance, scatter), lower=1, overwrite_c=1)[0]
        weights, precision = inverse.T @ (inverse @ seen), np.einsum("ij,ij->j", inverse, inverse)
        # Each day's miss when it is foretold from all the others, and the variance of an ordinary miss.
        miss, ordinary = weights / precision, 1 / precision - own * (freak - 1)
        excess = np.maximum(miss**2 / ordinary - 1, 0) / (TAIL_DEGREES + 1)
        freak = 1 + excess * ordinary / own
        seen, counting = _linearised(seen - counting * weights, bookings, expected)
    scatter = own * freak + counting
    return DailyLevel(past, sizes, scatter, cho_solve((_factor(covariance, scatter), True), seen))


def _linearised(log_level: Floats, bookings: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """The normal observation, and its variance, that stands for a Poisson count near a level."""
    mean = expected * np.exp(log_level)
    return log_level + bookings / mean - 1, 1 / mean


def _factor(covariance: Floats, scatter: Floats) -> Floats:
    total = covariance.copy()
    total[np.diag_indices_from(total)] += scatter
    return np.asarray(cholesky(total.T, lower=True, overwrite_a=True, check_finite=False), dtype=float)


def _sizes(past: Dates, seen: Floats, counting: Floats, own: Floats, weather: bool) -> Sizes:
    """The posterior mean of each variance, taken in turn with the others held at their likely sizes."""
    seen = np.clip(seen, np.median(seen) - FREAK_LOG, np.median(seen) + FREAK_LOG)
    parts = [_slow(past, past), _weekly(past, past), _daily(past, past) + np.diag(own), _weather(past, past)]
    usual = np.array([USUAL_SLOW, USUAL_WEEKLY, USUAL_DAILY, USUAL_WEATHER * weather]) ** 2
    steps = np.linspace(-2.5, 2.5, 11)
    multiples = np.exp(2 * SIZE_SPREAD * steps)
    steady, likely, means = _steady(past, past), usual.copy(), usual.copy()
    for part in np.tile(np.flatnonzero(usual), SIZING_SWEEPS):
        likely[part] = 0
        others = steady + np.tensordot(likely, parts, 1)
        tried = usual[part] * multiples
        scores = np.array([_evidence(others + size * parts[part], seen, counting) for size in tried])
        chances = softmax(scores - steps**2 / 2)
        likely[part], means[part] = np.exp(chances @ np.log(tried)), chances @ tried
    return Sizes(*means.tolist())


def _evidence(covariance: Floats, seen: Floats, counting: Floats) -> float:
    """The log likelihood, but for a constant."""
    factor = _factor(covariance, counting)
    misses = solve_triangular(factor, seen, lower=True, check_finite=False)
    return float(-misses @ misses / 2 - np.log(np.diag(factor)).sum())


def _lags(first: Dates, second: Dates) -> tuple[Integers, Floats]:
    """The days between each pair, and every lag up to the longest, so that a curve is worked out once."""
    apart = np.abs(first.number[:, None] - second.number)
    return apart, np.arange(apart.max(initial=0) + 1.0)


def _steady(first: Dates, second: Dates) -> Floats:
    covariance: Floats = STEADY**2 + STEADY_WEEKEND**2 * np.outer(first.weekday > 4, second.weekday > 4)
    return covariance


def _slow(first: Dates, second: Dates) -> Floats:
    apart, lag = _lags(first, second)
    trend = np.sqrt(3) * lag / TREND_DAYS
    in_year = np.sin(np.pi * lag / DAYS_A_YEAR) * DAYS_A_YEAR / np.pi
    any_day = (
        TREND**2 * (1 + trend) * np.exp(-trend)
        + RECENT**2 * np.exp(-lag / RECENT_DAYS)
        + SEASON**2 * np.exp(-((in_year / SEASON_DAYS) ** 2) / 2)
    )
    same_type = any_day + WEEKEND**2 * np.exp(-lag / WEEKEND_DAYS)
    alike = (first.weekday[:, None] > 4) == (second.weekday > 4)
    covariance: Floats = np.where(alike, same_type[apart], any_day[apart])
    return covariance


def _weekly(first: Dates, second: Dates) -> Floats:
    apart, lag = _lags(first, second)
    lasting = np.exp(-((lag / WEEKDAY_DAYS) ** 2) / 2)
    covariance: Floats = lasting[apart] * (first.weekday[:, None] == second.weekday)
    return covariance


def _daily(first: Dates, second: Dates) -> Floats:
    apart, lag = _lags(first, second)
    covariance: Floats = (SPELL**2 * np.exp(-np.minimum(lag / SPELL_DAYS, 50)))[apart]
    rows, columns = np.flatnonzero(first.holiday), np.flatnonzero(second.holiday)
    same = first.holiday[rows, None] == second.holiday[columns]
    covariance[np.ix_(rows, columns)] += HOLIDAYS**2 + EACH_HOLIDAY**2 * same
    return covariance


def _weather(first: Dates, second: Dates) -> Floats:
    wet = [3 * dates.rain_mm / (dates.rain_mm + HALF_EFFECT_MM) for dates in (first, second)]
    warmer = (first.temperature_c[:, None] - second.temperature_c) / WARMTH_DEGREES
    covariance: Floats = np.outer(*wet) + WARMTH**2 * np.exp(-(warmer**2) / 2)
    return covariance
