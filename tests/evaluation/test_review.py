"""Issued plans against later bookings, in a town small enough to follow by hand."""

import json

import pandas as pd
import pytest

from fleetshift.evaluation.review import CARRIED_OUT, NOT_CARRIED_OUT, NOT_KNOWN, review_plans
from fleetshift.settings import Settings
from tests.towns import hour, place, square, town, trip

COLD, HOT, ELSEWHERE = (0, 0), (4000, 0), (4000, 2000)


def task(vehicle, destination=HOT, done=False):
    ends = dict(
        zip(("from_lat", "from_lon", "to_lat", "to_lon"), place(*COLD) + place(*destination), strict=True)
    )
    return {"vehicle_id": vehicle, "start_time": hour(22), "minutes": 60.0, "done": done, **ends}


def reviewed(tasks, later_trips, until=None):
    cars = ["left", *(each["vehicle_id"] for each in tasks)]
    trips = [trip(car, 10, 30, HOT, COLD, revenue=1) for car in cars]
    trips += [trip("clock", start, 5, ELSEWHERE, revenue=1) for start in range(60)]
    trips += [trip("left", 43, 30, COLD, HOT, revenue=6), *later_trips]
    return review_plans(town(trips, square(2000, 0, 3000), until=until), Settings(), pd.DataFrame(tasks))


def test_the_next_booking_tells_which_tasks_were_carried_out():
    tasks = [task("moved"), task("driven"), task("skipped", done=True), task("unseen")]
    tasks += [task("ticked", done=True), task("refuelled", COLD, done=True)]
    later = [
        trip("moved", 25, 30, HOT, ELSEWHERE, revenue=10),
        trip("moved", 30, 30, ELSEWHERE, HOT, revenue=5),
        trip("moved", 50, 30, HOT, ELSEWHERE, revenue=99),
        trip("driven", 23.5, 30, COLD, HOT, revenue=99),
        trip("driven", 28, 30, HOT, ELSEWHERE, revenue=20),
        trip("skipped", 31, 30, COLD, ELSEWHERE, revenue=99),
    ]
    review = reviewed(tasks, later)
    table = review.tasks.set_index("vehicle_id")
    assert table["status"].tolist() == [*[CARRIED_OUT] * 2, NOT_CARRIED_OUT, NOT_KNOWN, *[CARRIED_OUT] * 2]
    assert table["weight"].tolist() == [1, 1, 0, 0.75, 1, 0]
    assert table.loc["moved", ["hours_to_booking", "revenue", "similar_hours_to_booking"]].tolist() == [
        2,
        15,
        20,
    ]
    assert table.loc["driven", ["hours_to_booking", "revenue"]].tolist() == [4, 20]
    assert review.comparison["revenue"].tolist() == pytest.approx([35 / 3.75, 6])
    assert review.extra_revenue is None


def test_enough_moves_get_a_range():
    later = [
        trip(f"car {number}", 30, 30, HOT, ELSEWHERE, revenue=10 + number % 2 * 4) for number in range(12)
    ]
    review = reviewed([task(f"car {number}") for number in range(12)], later)
    mean, low, high = review.extra_revenue
    assert (mean, high - low) == pytest.approx((6, 2.4), abs=0.1)
    assert "earned 12 EUR in the next 24 hours against 6" in review.headline
    assert json.loads(json.dumps(review.summary(), allow_nan=False))["moves_compared"] == 12


def test_a_plan_of_last_night_is_not_judged_yet():
    review = reviewed([task("moved")], [trip("moved", 25, 30, HOT, ELSEWHERE, revenue=10)], until=30)
    summary = json.loads(json.dumps(review.summary(), allow_nan=False))
    assert (summary["tasks"], summary["comparison"]) == ({CARRIED_OUT: 1}, {})
    assert "add later bookings" in review.headline


def test_an_empty_plan_has_an_empty_review():
    city = town([trip("car", start, 5, COLD, HOT) for start in range(5)])
    assert review_plans(city, Settings(), pd.DataFrame([task("car")])[:0]).summary()["moves_compared"] == 0


@pytest.mark.parametrize(("backup_next_at", "status"), [(HOT, CARRIED_OUT), (COLD, NOT_CARRIED_OUT)])
def test_a_move_made_with_the_backup_car_is_carried_out(backup_next_at, status):
    backup = dict(
        zip(("backup_vehicle_id", "backup_lat", "backup_lon"), ("spare", *place(*COLD)), strict=True)
    )
    later = [trip("gone", 22.2, 30, COLD, ELSEWHERE), trip("spare", 30, 30, backup_next_at, ELSEWHERE)]
    assert reviewed([task("gone") | backup], later).tasks["status"].tolist() == [status]
