"""Every row is a rental or has a reason, and nothing after a moment shapes what was known at it."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from fleetshift.inputs.bookings import Bookings
from tests.inputs.samples import as_csv, assert_same_trips, read, refusal, trips, typed

EXPORT = """
    car,start,end,start_lat,start_lon,end_lat,end_lon,status,expected
    A,2025-03-11 08:00:10,2025-03-11 08:20:00,48.101,11.501,48.111,11.511,ended,duplicate
    A,2025-03-11 08:00:10,2025-03-11 08:20:00,48.101,11.501,48.111,11.511,ended,
    A,2025-03-11 09:00:00,2025-03-11 09:20:00,48.111,11.511,48.121,11.521,Storniert,cancelled or only reserved
    A,2025-03-11 10:00:00,2025-03-11 10:20:00,48.111,11.511,48.131,11.531,Relocation,staff move
    A,2025-03-11 11:00:00,2025-03-11 11:15:00,48.131,11.531,48.131,11.531,ended,never moved
    A,2025-03-11 12:00:00,2025-03-11 15:00:00,48.131,11.531,48.131,11.531,ended,
    A,2025-03-11 16:00:00,2025-03-11 16:20:00,48.131,11.531,0,0,ended,no usable position
    B,2025-03-11 08:00:00,2025-03-11 18:00:00,48.141,11.541,48.151,11.551,ended,overlaps the next rental
    B,2025-03-11 09:00:00,2025-03-11 09:30:00,48.152,11.552,48.161,11.561,ended,
    B,2025-03-11 10:00:00,2025-03-11 09:45:00,48.161,11.561,48.171,11.571,ended,ends before it starts
    B,2025-03-11 11:00:00,2025-03-11 19:00:00,48.171,11.571,52.521,13.401,ended,far outside the city
    C,2025-03-11 08:00:00,2025-04-11 08:00:00,48.181,11.581,48.191,11.591,ended,longer than 14 days
    D,soon,2025-03-11 08:00:00,48.182,11.582,48.192,11.592,ended,no readable start time
    D,2025-03-11 20:00:00,,48.183,11.583,,,ACTIVE,no readable end time
"""


def busy_weeks(days=21, seed=0):
    """About ten rentals an hour, each by a car of its own."""
    rng = np.random.default_rng(seed)
    start = pd.Timestamp("2025-05-05") + pd.to_timedelta(
        np.sort(rng.integers(days * 86_400, size=days * 240)), "s"
    )
    places = {
        name: rng.uniform(0, 0.1, len(start)) + (48.1 if "lat" in name else 11.5)
        for name in trips().columns[3:]
    }
    return pd.DataFrame(
        {
            "vehicle_id": range(len(start)),
            "start_time": start,
            "end_time": start + pd.Timedelta("20min"),
            **places,
        }
    )


def test_each_row_is_counted_under_its_reason():
    bookings = read(typed(EXPORT)).bookings
    lines = enumerate((line.rpartition(",")[2] for line in EXPORT.strip().splitlines()), 1)
    assert dict(zip(bookings.set_aside["row"], bookings.set_aside["reason"], strict=True)) == {
        row: reason for row, reason in lines if reason and row > 1
    }
    summary = bookings.summary()
    assert (summary["rows"], summary["bookings"], sum(summary["set_aside"].values())) == (14, 3, 11)


def test_movements_never_leave_a_car_where_it_no_longer_is():
    movements = read(typed(EXPORT)).bookings.movements
    last = movements.drop_duplicates("vehicle_id", keep="last").set_index("vehicle_id")
    assert last["end_lat"].isna().to_dict() == {"A": True, "B": True, "C": False, "D": True}
    assert (len(movements), movements["rental"].sum()) == (11, 3)
    following = movements.groupby("vehicle_id")["start_time"].shift(-1)
    assert (
        not (movements["end_time"] > following).any()
        and not (movements["end_time"] < movements["start_time"]).any()
    )


def test_overlapping_exports_are_joined():
    truth = trips()
    unfinished = truth.iloc[:14].copy()
    unfinished.loc[13, ["end_time", "end_lat", "end_lon"]] = None
    resaved = (
        truth.iloc[10:]
        .assign(vehicle_id=truth["vehicle_id"].str.lstrip("0"))
        .rename(columns={"vehicle_id": "Car"})
    )
    bookings = read([as_csv(unfinished), as_csv(resaved, separator=";")]).bookings
    assert bookings.summary()["set_aside"] == {"duplicate": 4}
    pd.testing.assert_frame_equal(bookings.table, read(truth).bookings.table)


def test_riders_side_by_side_are_no_duplicates_but_a_repeated_file_is():
    table = (
        trips().drop(columns="vehicle_id").assign(start_time=lambda rows: rows["start_time"].dt.floor("min"))
    )
    pairs = pd.concat([table, table])
    assert len(read(pairs).bookings.table) == 48
    assert len(read([as_csv(pairs, "monday.csv"), as_csv(pairs, "again.csv")]).bookings.table) == 48
    assert len(read([as_csv(pairs), as_csv(pairs)]).bookings.table) == 48


def test_a_round_trip_from_a_station_is_a_rental():
    table = trips().assign(end_lat=lambda rows: rows["start_lat"], end_lon=lambda rows: rows["start_lon"])
    assert_same_trips(read(table.assign(start_station="Zoo", end_station="Zoo")), table)


def test_a_status_that_only_resembles_a_reason_is_a_rental():
    statuses = [
        "reservation_completed",
        "PAYMENT_FAILED",
        "pending payment",
        "Annual",
        "self service",
        "operational",
    ]
    assert_same_trips(read(trips().assign(status=statuses * 4)), trips())


def test_a_daily_lull_far_from_the_night_is_pointed_out():
    table = busy_weeks(7)
    lull = table["start_time"].dt.hour.between(9, 11) & (table.index % 10 > 0)
    assert any("around 10:00" in note for note in read(table[~lull]).notes)


def test_a_file_without_one_rental_says_why():
    assert "cancelled or only reserved: 24" in str(refusal(trips().assign(status="cancelled")))


def test_a_date_from_an_unset_clock_is_set_aside():
    table = busy_weeks(2)
    table.loc[0, ["start_time", "end_time"]] -= pd.Timedelta(days=9000)
    assert Bookings.from_table(table, "UTC").summary()["set_aside"] == {"dated far from the rest": 1}


def test_outages_are_days_that_fell_silent_and_not_days_of_low_demand():
    table = busy_weeks()
    start = table["start_time"]
    silent = start.between("2025-05-08", "2025-05-09") | start.between("2025-05-14 07:00", "2025-05-14 18:00")
    rainy = (start.dt.day == 20) & (table.index % 3 > 0)
    bookings = Bookings.from_table(table[~silent & ~rainy & (start < "2025-05-25 03:00")], "Europe/Berlin")
    assert bookings.outage_days == (date(2025, 5, 8), date(2025, 5, 14))


def test_the_flood_when_logging_resumes_is_set_aside():
    table = busy_weeks()
    missed = table["start_time"].between("2025-05-08", "2025-05-10")
    table.loc[missed, ["start_time", "end_time"]] = (
        pd.Timestamp("2025-05-10 00:04"),
        pd.Timestamp("2025-05-10 00:08"),
    )
    aside = Bookings.from_table(table, "Europe/Berlin").summary()["set_aside"]
    assert missed.sum() <= aside["burst from a logging fault"] < missed.sum() + 25


@pytest.mark.parametrize("seed", range(5))
def test_nothing_after_a_moment_shapes_what_was_known_then(seed):
    rng = np.random.default_rng(seed)
    table = busy_weeks(5, seed)
    size = len(table)
    table["vehicle_id"] = rng.integers(60, size=size) if seed % 4 else None
    table["end_time"] += pd.to_timedelta(rng.integers(-25, 300, size), "min")
    table["price"] = rng.uniform(2, 20, size).round(2)
    table["status"] = rng.choice(
        ["ended", "cancelled", "staff", "ENDED_NO_MOVEMENT"], size, p=[0.85, 0.05, 0.05, 0.05]
    )
    table = pd.concat([table, table.sample(50, random_state=seed)]).sample(frac=1, random_state=seed)
    moment = table["start_time"].sort_values().iloc[rng.integers(size // 2, size)]

    changed = table[table["start_time"] <= moment].reset_index(drop=True)
    under_way = changed["end_time"] > moment
    count = under_way.sum()
    changed.loc[under_way, "end_time"] = moment + pd.to_timedelta(rng.choice([1, 60, 50_000], count), "min")
    changed.loc[under_way, "end_lat"] = rng.choice([0, 48.12, 52.5], count)
    changed.loc[under_way, "price"] = 99.5
    changed.loc[under_way & (changed["status"] == "ENDED_NO_MOVEMENT"), "status"] = "ended"

    known, other = (read(rows).bookings.as_of(moment) for rows in (table, changed))
    assert count > 5 and known.table["end_time"].isna().any()
    assert known.table["start_time"].max() <= known.known_until >= known.table["end_time"].max()
    pd.testing.assert_frame_equal(known.table, other.table)
    pd.testing.assert_frame_equal(known.movements, other.movements)
    assert known.summary() == other.summary()


def test_before_the_first_booking_nothing_is_known():
    bookings = read().bookings.as_of("2020-01-01")
    assert bookings.table.empty and bookings.movements.empty and bookings.outage_days == ()
    assert bookings.summary()["first_start"] is None
