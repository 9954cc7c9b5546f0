from datetime import date

import numpy as np
import pytest

from fleetshift.history.booking_day import booking_day, fewest_cars, typical_day
from fleetshift.history.clock import Clock
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from tests.history.three_places import PLACES, bookings_table
from tests.towns import town


def day_of(city, day="2025-06-03", **options):
    return booking_day(city, Settings(), day, step_minutes=15, **options)


@pytest.mark.parametrize(
    ("day", "steps", "seven_o_clock"),
    [(date(2025, 6, 3), 96, 28), (date(2025, 3, 30), 92, 24), (date(2025, 10, 26), 100, 32)],
)
def test_steps_follow_the_clock_change(day, steps, seven_o_clock):
    clock = Clock.of(day, "Europe/Berlin", 15)
    assert (clock.steps, clock.step_at(7), clock.step_at(24)) == (steps, seven_o_clock, steps)
    assert clock.time(seven_o_clock)[0].hour == 7


def test_rentals_in_steps_and_cars_at_the_start():
    city = town(
        bookings_table(
            [
                ("retired", "2025-05-20T10:00", "2025-05-20T10:20", "A", "C", 1),
                ("parked", "2025-06-02T10:00", "2025-06-02T10:20", "A", "B", 2),
                ("away", "2025-06-03T04:30", "2025-06-03T05:40", "A", "B", 3),
                ("new", "06:14", "06:15", "A", "B", 4),
                ("away", "07:01", "07:09", "B", "A", 5),
                ("parked", "23:30", "2025-06-04T01:00", "B", "A", 6),
            ]
        )
    )
    day = day_of(city, first_hour=5)
    assert day.rentals[["depart", "arrive", "fare"]].to_numpy().tolist() == [
        [4, 5, 4],
        [8, 9, 5],
        [74, 80, 6],
    ]
    assert day.under_way[["depart", "arrive"]].to_numpy().tolist() == [[-2, 2]]
    assert sorted(map(tuple, day.cars[["lat", "lon"]].to_numpy())) == [PLACES["A"], PLACES["B"]]


def test_a_day_before_the_recent_history_is_priced_by_the_tariff():
    trips = [
        ("1", "2024-01-10T10:00", "2024-01-10T10:20", "A", "B", None),
        ("1", "10:00", "10:30", "B", "A", 5),
    ]
    assert day_of(town(bookings_table(trips)), "2024-01-10").rentals["fare"].tolist() == pytest.approx(
        [20 * 0.31]
    )


def test_the_typical_day_is_the_median_whole_weekday():
    bookings = {2: 9, 3: 4, 4: 8, 5: 6, 6: 5, 7: 7, 8: 7, 9: 7}  # From Monday noon to the next.
    trips = [
        (f"{car}", f"2025-06-0{day}T12:0{car}", f"2025-06-0{day}T12:30", *("AB" if day % 2 else "BA"), 1)
        for day, count in bookings.items()
        for car in range(count)
    ]
    city = town(bookings_table(trips))
    assert typical_day(city) == date(2025, 6, 5)
    assert day_of(city, None).notes == ()
    assert day_of(city, "2025-06-09").notes == ("The bookings cover only part of 2025-06-09.",)


def test_without_ids_the_cars_are_the_fewest_that_explain_the_day():
    trips = [
        ("", "08:00", "08:30", "A", "B", 1),
        ("", "09:00", "09:30", "B", "C", 1),
        ("", "09:10", "09:40", "A", "C", 1),
    ]
    day = day_of(town(bookings_table(trips, vehicle_id=None)))
    assert len(day.cars) == 2 and day.cars["cell"].nunique() == 1
    assert "Without vehicle ids" in day.notes[-1]


def test_a_car_may_leave_in_the_step_of_its_arrival():
    needed = fewest_cars(*np.array([[0, 0, 1, 2], [1, 2, 2, 3], [1, 2, 0, 4]]).T)
    assert needed.to_dict() == {0: 1, 1: 1, 2: 0}


@pytest.mark.parametrize(
    ("day", "message"),
    [
        ("03.06.2025", "not a date. Write it like 2025-06-03"),
        ("2025-07-01", "run from 2025-06-03 to 2025-06-03"),
    ],
)
def test_a_wrong_day_is_explained(day, message):
    with pytest.raises(InputError, match=message):
        day_of(town(bookings_table([("1", "08:00", "08:30", "A", "B", 1)])), day)
