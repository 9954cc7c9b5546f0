"""Day against month, clocks and the two nights on which they change."""

from datetime import datetime

import pandas as pd
import pytest

from fleetshift.inputs.times import local_time
from fleetshift.runtime.errors import InputError
from tests.inputs.samples import CHICAGO, as_csv, assert_same_trips, read, refusal, trips

TIMES = ["start_time", "end_time"]


def spelled(table, form):
    return table.assign(**{name: table[name].dt.strftime(form) for name in TIMES})


def in_utc(table):
    return [[f"{time:%H:%M}" for time in table[name].dt.tz_convert("UTC")] for name in TIMES]


def night(day, *clock_times):
    table = trips(count=len(clock_times)).assign(vehicle_id=range(len(clock_times)))
    table[TIMES] = [[f"{day} {time}:01" for time in pair.split("-")] for pair in clock_times]
    return table


@pytest.mark.parametrize(("form", "order"), [("%d/%m/%Y %X", "day-first"), ("%m/%d/%Y %X", "month-first")])
def test_dates_that_cannot_tell_day_from_month_are_asked_about(form, order):
    truth = trips(first=datetime(2025, 3, 4, 6), count=5)
    error = refusal(spelled(truth, form))
    assert error.setting == "date_order" and "--date-order" in str(error) and "4 March 2025" in str(error)
    assert_same_trips(read(spelled(truth, form), {"date_order": order}), truth)


@pytest.mark.parametrize("form", ["%d/%m/%Y %X", "%m/%d/%Y %X", "%y-%m-%d %X"])
def test_a_run_of_days_tells_the_order(form):
    truth = trips(first=datetime(2025, 3, 4, 6))
    assert_same_trips(read(spelled(truth, form)), truth)


def test_one_late_row_tells_the_order_of_all():
    truth = trips(first=datetime(2025, 3, 4, 6), count=5)
    truth.loc[4, TIMES] += pd.Timedelta(days=20)
    assert_same_trips(read(spelled(truth, "%m/%d/%Y %X")), truth)


def test_another_export_tells_the_order():
    weeks = [trips(first=datetime(2025, 3, day, 6), count=4) for day in (4, 20)]
    files = [as_csv(spelled(week, "%m/%d/%Y %X")) for week in weeks]
    assert_same_trips(read(files), pd.concat(weeks))


def test_an_order_that_the_dates_contradict_is_refused():
    assert "cannot be month-first" in str(
        refusal(spelled(trips(), "%d/%m/%Y %X"), {"date_order": "month-first"})
    )


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    truth = trips()
    mixed = spelled(truth, "%d/%m/%Y %X").mask(
        truth["start_time"].dt.day <= 12, spelled(truth, "%Y-%d-%m %X"), axis=0
    )
    assert "exchanged day and month" in str(refusal(mixed))


def test_dates_without_a_time_of_day_are_refused():
    assert "start time" in str(refusal(spelled(trips(), "%Y-%m-%d")))


def test_an_end_without_a_date_may_lie_past_midnight():
    truth = trips(first=datetime(2025, 3, 13, 23, 49))
    table = spelled(truth, "%I:%M:%S %p").assign(date=truth["start_time"].dt.strftime("%d.%m.%Y"))
    assert truth.loc[0, "end_time"].day == 14
    assert_same_trips(read(table), truth)


def test_clock_times_as_people_type_them():
    table = trips(count=3).assign(
        day="14.3.25", start_time=["8:05", "9am", "10h15"], end_time=["8.40", "1:30 p.m.", "11h"]
    )
    assert in_utc(read(table).bookings.table) == [["07:05", "08:00", "09:15"], ["07:40", "12:30", "10:00"]]


def test_a_date_column_that_is_midnight_with_an_offset_is_no_start_time():
    table = spelled(trips(), "%X").assign(
        start_date=trips()["start_time"].dt.strftime("%Y-%m-%dT00:00:00+01:00")
    )
    assert_same_trips(read(table), trips())


def test_the_zone_comes_from_the_coordinates_and_the_clock_can_be_utc():
    truth = trips(CHICAGO)
    assert_same_trips(read(truth), truth, "America/Chicago")
    shifted = truth.assign(**{name: truth[name] + pd.Timedelta(hours=5) for name in TIMES})
    assert_same_trips(read(shifted, {"clock": "utc"}), truth, "America/Chicago")


def test_the_spring_night_is_an_hour_shorter():
    table = read(night("2025-03-30", "01:50-03:10", "02:30-03:40")).bookings.table
    assert in_utc(table) == [["00:50", "01:30"], ["01:10", "01:40"]]


def test_the_repeated_hour_is_told_by_the_order_of_the_rows():
    rows = night("2025-10-26", "01:40-02:10", "02:20-02:40", "02:50-02:05", "02:10-02:30", "02:45-03:05")
    expected = [["23:40", "00:20", "00:50", "01:10", "01:45"], ["00:10", "00:40", "01:05", "01:30", "02:05"]]
    assert in_utc(read(rows).bookings.table) == expected


def test_the_repeated_hour_is_told_by_a_duration():
    rows = night("2025-10-26", "01:40-02:10", "02:30-03:10").assign(duration_min=[90, 100])
    assert in_utc(read(rows).bookings.table) == [["23:40", "00:30"], ["01:10", "02:10"]]


def test_local_times_over_years_match_pandas():
    starts = pd.Series(
        pd.date_range("2021-01-01 00:00:01", "2024-01-01", freq="617min", tz="America/Chicago")
    )
    starts = starts[starts.dt.hour != 1].reset_index(drop=True)
    table = trips(CHICAGO, count=len(starts)).assign(**dict.fromkeys(TIMES, starts.dt.tz_localize(None)))
    assert read(table).bookings.table["start_time"].tolist() == starts.tolist()


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("2025-07-04T22:00", "2025-07-04T22:00:00+02:00"),
        ("2025-07-04 20:00z", "2025-07-04T22:00:00+02:00"),
        ("2025-01-04 9:30", "2025-01-04T09:30:00+01:00"),
        ("2025-03-30T02:30", "2025-03-30T03:30:00+02:00"),
        (datetime(2025, 10, 26, 2, 30), "2025-10-26T02:30:00+02:00"),
    ],
)
def test_a_single_moment(given, meant):
    assert local_time(given, "Europe/Berlin").isoformat() == meant


@pytest.mark.parametrize("given", ["tonight", "04/07/2025 22:00", "0001-01-01"])
def test_a_moment_that_is_not_iso_is_refused(given):
    with pytest.raises(InputError, match="2025-03-31T22:00"):
        local_time(given, "Europe/Berlin")
