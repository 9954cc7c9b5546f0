"""The level of each date, on generated series whose truth is known."""

import pickle
from datetime import date

import numpy as np
import pandas as pd
import pytest

from fleetshift.customers.calendar import Calendar, fit_calendar, holiday_calendar

TEXAS = holiday_calendar("America/Chicago", 29.76, -95.37)
WEEK = np.array([0.8, 0.9, 1.0, 1.1, 1.3, 1.2, 0.7])


def dates(count, first="2025-01-06"):
    """By default from a Monday."""
    return list(pd.date_range(first, periods=count).date)


def history(levels, days=None, *, expected=2000.0, chance=0.03, seed=0):
    rng = np.random.default_rng(seed)
    bookings = rng.poisson(expected * np.asarray(levels) * rng.lognormal(0, chance, len(levels)))
    return pd.DataFrame({"bookings": bookings, "expected": expected}, index=days or dates(len(levels)))


def paths(calendar, days, count=2000, **options):
    rng = np.random.default_rng(1)
    return np.array([calendar.draw(days, rng, **options) for _ in range(count)])


def test_a_known_demand_is_level_and_certain():
    days = dates(3, "2025-12-24")
    assert Calendar().weekdays(days).tolist() == [2, 3, 4]
    assert Calendar().levels(days).tolist() == paths(Calendar(), days, 1)[0].tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("place", "weekdays"),
    [
        (("Europe/Warsaw", 51.1, 17.0), [6, 3, 6]),
        (("Europe/Berlin", 52.5, 13.4), [6, 3, 4]),
        (("UTC", 51.1, 17.0), [6, 3, 6]),
        (("America/Chicago", 29.8, -95.4), [2, 3, 4]),
    ],
)
def test_a_national_holiday_is_a_sunday(place, weekdays):
    assert holiday_calendar(*place).weekdays(dates(3, "2024-05-01")).tolist() == weekdays


def test_no_country_is_noted():
    assert "No public holidays" in holiday_calendar("Etc/GMT+2", 30, -35).notes[0]


def test_weekdays_and_growth_are_learnt_across_a_missing_month():
    truth = np.tile(WEEK, 21) * np.exp(np.arange(147) / 200)
    past = history(truth[:140]).drop(dates(30, "2025-03-20"))
    assert fit_calendar(Calendar(), past, None).levels(dates(147)[140:]) == pytest.approx(
        truth[140:], rel=0.07
    )


def test_a_step_is_followed_within_days():
    calendar = fit_calendar(Calendar(), history([1] * 60 + [1.5] * 5), None)
    assert calendar.levels(dates(66)[-1:]) == pytest.approx(1.5, rel=0.1)


def test_a_hurricane_does_not_drag_down_the_days_after():
    calendar = fit_calendar(Calendar(), history([1] * 60 + [0.2, 0.01, 0.02] + [1] * 4), None)
    assert calendar.levels(dates(74)[-7:]) == pytest.approx(np.ones(7), rel=0.1)


def test_holidays_that_are_busier_than_sundays_are_learnt():
    days = dates(548, "2024-01-01")
    holiday = (TEXAS.weekdays(days) == 6) & np.array([day.weekday() != 6 for day in days])
    calendar = fit_calendar(TEXAS, history(np.where(holiday, 1.5, 1), days, chance=0.1), None)
    ordinary, independence = calendar.levels([date(2025, 7, 3), date(2025, 7, 4)])
    assert independence / ordinary == pytest.approx(1.5, rel=0.15)
    assert "Independence Day" in calendar.notes_for([date(2025, 7, 4)])[0]


def test_an_hour_without_bookings_says_little():
    past = history([1] * 30)
    past.iloc[-1] = [0, 2.0]
    assert fit_calendar(Calendar(), past, None).levels(dates(31)[-1:]) == pytest.approx(1, rel=0.05)


def test_one_day_gives_a_wide_range_and_a_note():
    short, long = (fit_calendar(Calendar(), history([1] * count), None) for count in (1, 56))
    assert paths(short, dates(2)[-1:]).std() > 4 * paths(long, dates(57)[-1:]).std()
    assert "only 1 day" in short.notes[0] and not long.notes


def test_paths_average_to_the_levels_also_after_pickling():
    calendar = pickle.loads(pickle.dumps(fit_calendar(TEXAS, history(WEEK, chance=0.2), None)))
    days = dates(10)[-3:]
    noisy, calm = paths(calendar, days, 6000), paths(calendar, days, 6000, noise=False)
    for drawn in (noisy, calm):
        assert drawn.mean(axis=0) == pytest.approx(calendar.levels(days), rel=0.03)
    assert (calm.std(axis=0) < noisy.std(axis=0)).all()


@pytest.mark.parametrize("count", [3, 40])
def test_the_range_holds_tomorrow(count):
    held = 0
    for seed in range(60):
        series = history(np.resize(WEEK, count + 1), chance=0.15, seed=seed)
        drawn = paths(fit_calendar(Calendar(), series[:-1], None), list(series.index[-1:]), 300)
        low, high = 2000 * np.quantile(drawn, [0.025, 0.975])
        held += low <= series["bookings"].iloc[-1] <= high
    assert held >= 53


@pytest.fixture
def rainy():
    """120 days and their weather, with a forecast of a cold wet day and a warm dry one."""
    rng = np.random.default_rng(2)
    rain = np.append(rng.exponential(8, 120) * (rng.random(120) < 0.3), [12, 0])
    warmth = np.append(rng.normal(15, 5, 120), [10, 20])
    truth = np.exp(-0.2 * np.log1p(rain) + 0.03 * (warmth - 15))
    weather = pd.DataFrame({"rain_mm": rain, "temperature_c": warmth}, index=pd.DatetimeIndex(dates(122)))
    return history(truth[:120]), weather, truth[120:]


def test_weather_counts_on_the_days_that_it_covers(rainy):
    past, weather, truth = rainy
    calendar, days = fit_calendar(Calendar(), past, weather), dates(123)[120:]
    assert calendar.levels(days)[:2] == pytest.approx(truth, rel=0.07)
    assert calendar.levels(days)[2] == fit_calendar(Calendar(), past, None).levels(days)[2]
    assert not calendar.notes_for(days[:2]) and f"not cover {days[2]}" in calendar.notes_for(days)[0]
    spread = np.log(paths(calendar, days)).std(axis=0)
    assert spread[:2].max() < spread[2] / 2


def test_rain_alone_will_do(rainy):
    past, weather, _ = rainy
    wet, dry = fit_calendar(Calendar(), past, weather.assign(temperature_c=np.nan)).levels(dates(122)[120:])
    assert wet / dry == pytest.approx(13**-0.2, rel=0.15)


def test_weather_of_other_dates_is_left_out(rainy):
    past, weather, _ = rainy
    calendar, days = fit_calendar(Calendar(), past, weather[-5:]), dates(122)[120:]
    assert calendar.levels(days).tolist() == fit_calendar(Calendar(), past, None).levels(days).tolist()
    assert "is left out" in calendar.notes[0]
