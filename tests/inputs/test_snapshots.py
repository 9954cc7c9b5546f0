"""What a snapshot's statuses and date mean for the fleet and the plan's notes."""

import json

import pandas as pd
import pytest

from fleetshift.history.city import build_city
from fleetshift.inputs.source import Upload
from fleetshift.pipeline import Pipeline
from fleetshift.settings import Settings
from tests.inputs.samples import read, trips

SETTINGS = Settings().changed(planning={"method": "weikl"})
SHIFT = pd.Timestamp("2025-03-18 22:00", tz="Europe/Berlin")
CARS = pd.DataFrame({"vehicle_id": ["007", "012", "0450", "93"], "lat": 48.14, "lon": 11.57})
STATUSES = {
    "parked": "available, Parked, charging, in service, active, frei, verfügbar, libre, disponible, wolny, "
    "ready to ride, available for rental, parked (trip ended), charging paused, available (default)",
    "rented": "rented, driving, in use, IN_USE, inUse, on_trip, trip, in ride, occupied, busy, paused, "
    "reserved, booked, stopped, on hire, active rental, out with customer, checked out, unterwegs, "
    "vermietet, in Miete, gebucht, en location, loué, réservé, alquilado, en uso, noleggiata, in uso, "
    "alugado, verhuurd, in gebruik, wynajęty, uthyrd, utleid, udlejet, vuokrattu, pronajato",
    "out of service": "workshop, disabled, missing, non_operational, non_contactable, removed, inactive, "
    "not in use, booked for repair, reserved for maintenance, out of order, OutOfService, Werkstatt, "
    "außer Betrieb, hors service, en panne, fuera de servicio, fuori uso, buiten dienst, w naprawie",
    "": "K3, unknown, elsewhere, unavailable, not available, nicht verfügbar, not rented, unreserved, no",
}


def pipeline(snapshot, bookings=None):
    """Four cars booked up to the shift, except that 93 has not been for the last five days."""
    if bookings is None:
        bookings = trips(count=62)
        bookings = bookings[(bookings["vehicle_id"] != "93") | (bookings["start_time"] < "2025-03-13")]
    return Pipeline(build_city(read(bookings, fleet=snapshot), SETTINGS, until=SHIFT))


def feed(last_updated, **car):
    cars = [{"bike_id": "007", "lat": 48.14, "lon": 11.57} | car]
    return Upload("feed.json", json.dumps({"last_updated": last_updated, "data": {"bikes": cars}}).encode())


def snapshot_notes(snapshot):
    return [note for note in pipeline(snapshot).plan(SETTINGS).notes if "fleet snapshot" in note]


@pytest.mark.parametrize("state", STATUSES)
def test_a_status_is_read_for_its_meaning(state):
    words = ["free", *STATUSES[state].split(", ")]
    snapshot = pd.DataFrame({"vehicle_id": range(len(words)), "lat": 48.14, "lon": 11.57, "status": words})
    states = read(fleet=snapshot).fleet.cars["state"]
    assert dict(zip(words[1:], states[1:], strict=True)) == dict.fromkeys(words[1:], state)


@pytest.mark.parametrize("word", ["rented", "driving", "K3"])
def test_what_if_simulates_the_same_fleet_whatever_the_word(word):
    steps = pipeline(CARS.assign(status=["free", word, word, "workshop"]))
    assert steps.experiment(SETTINGS).world.vehicle_ids.tolist() == ["007", "012", "0450"]
    assert steps.fleet(SETTINGS).parked["vehicle_id"].tolist() == ["007"]


@pytest.mark.parametrize(
    "unclear",
    [
        {"status": ["free", "free", "K3", "K3"]},
        {"available": [True, True, False, False]},
        {"unavailable": [False, False, True, True]},
        {"lat": [48.14, 48.14, None, None]},
    ],
)
def test_the_history_judges_a_car_whose_state_is_left_open(unclear):
    steps = pipeline(CARS.assign(**unclear))
    assert steps.fleet(SETTINGS).cars["state"].tolist() == ["parked", "parked", "rented", "out of service"]
    plan = steps.plan(SETTINGS)
    assert plan.to_check["vehicle_id"].tolist() == ["93"]
    assert "as booked lately; 1 out of service, as unseen for over 3 days." in " ".join(plan.notes)


def test_a_car_without_any_booking_is_out_of_service_only_if_the_bookings_know_the_others():
    snapshot = CARS.assign(vehicle_id=["007", "012", "0450", "new"], status=["free", "free", "free", "K3"])
    assert len(pipeline(snapshot).fleet(SETTINGS).in_service) == 3
    for bookings in (trips(count=62).assign(vehicle_id=range(1000, 1062)), trips(count=62).iloc[:, 1:]):
        fleet = pipeline(snapshot, bookings).fleet(SETTINGS)
        assert (len(fleet.in_service), len(fleet.parked)) == (4, 3)
        assert "the bookings cannot tell" in fleet.notes[-1]


@pytest.mark.parametrize(
    "snapshot",
    [
        feed(1742331600),
        feed(1742331600_000),
        feed("2025-03-18T21:00:00Z", last_reported="2025-01-01T10:00:00Z"),
        feed(None, last_reported=1742331600),
        Upload("pages.jsonl", feed(1742331000).data + b"\n" + feed(1742331600).data),
        CARS.assign(timestamp="18.03.2025 22:00"),
        CARS.assign(snapshot_time="2025-03-18 22:00", idle_since="2025-03-01 09:00"),
        CARS.assign(updated_at_utc="2025-03-18 21:00"),
        CARS.assign(last_seen=["2025-03-02 08:00", "2025-03-18 22:00", None, "2025-03-18 21:40"]),
        pd.concat([CARS] * 6).assign(last_update=["2025-03-18 22:00"] * 23 + ["2080-01-06 01:00"]),
    ],
)
def test_a_snapshot_is_dated_by_its_header_or_its_rows(snapshot):
    assert read(fleet=snapshot).fleet.at == SHIFT


@pytest.mark.parametrize("name", ["idle_since", "last_trip_at", "created_at", "next_inspection_time"])
def test_other_times_do_not_date_a_snapshot(name):
    assert read(fleet=CARS.assign(**{name: "2025-03-18 22:00"})).fleet.at is None


def test_a_date_that_could_be_two_days_is_not_guessed():
    snapshot = CARS.assign(timestamp="03/04/2025 22:00")
    inputs = read(fleet=snapshot)
    assert inputs.fleet.at is None and "--date-order" in inputs.notes[-1]
    assert read(reading={"date_order": "month-first"}, fleet=snapshot).fleet.at.month == 3


@pytest.mark.parametrize(
    ("snapshot", "said"),
    [
        (feed("2025-01-18T22:00:00+01:00"), "is from 18 January 2025, 22:00, 59 days before the shift"),
        (CARS.assign(timestamp="2025-03-19 03:00"), "is from 19 March 2025, 03:00, 5 hours after the shift"),
        (CARS.assign(idle_since="2025-03-08 22:00"), "is 8 March 2025, 22:00, 10 days before the shift"),
        (CARS, "has no date"),
    ],
)
def test_a_plan_names_the_date_and_age_of_a_snapshot_from_another_time(snapshot, said):
    (note,) = snapshot_notes(snapshot)
    assert said in note


def test_a_fresh_snapshot_needs_no_note_however_long_its_cars_have_stood():
    assert snapshot_notes(CARS.assign(timestamp="2025-03-18 21:55", idle_since="2025-03-08 22:00")) == []
