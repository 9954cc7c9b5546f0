from datetime import date

import numpy as np
import pandas as pd
import pytest

from fleetshift.history import measures
from fleetshift.history.fares import fare
from fleetshift.history.fleet import fleet_state
from fleetshift.history.period_statistics import period_statistics
from fleetshift.history.periods import WEEKDAY, WEEKEND, Period, clock_time, last_shift_start, next_target
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from tests.planning import snapshot_of
from tests.towns import hour, place, square, town, trip

SETTINGS = Settings()
AREA = square(0, 0, 3000)
HOME, WORK, DEPOT = (0, 0), (2000, 0), (0, 2000)


@pytest.mark.parametrize(
    ("minutes", "parked", "expected"),
    [(10, 0, 3.1), (30, 10, 7.7), (55, 0, 15), (70, 0, 18.1), (360, 0, 70), (1450, 0, 73.1), (120, 120, 18)],
)
def test_fares_and_their_caps(minutes, parked, expected):
    assert fare(minutes, SETTINGS.prices, parked) == pytest.approx(expected)


def test_an_export_s_own_revenue_wins_and_an_airport_adds_its_fee():
    trips = [
        trip("a", 1, 10, HOME, (9000, 0)),
        trip("a", 2, 10, (9000, 0), HOME, revenue=99),
        trip("a", 3, 10, HOME, WORK),
    ]
    settings = SETTINGS.changed(zones={"count": 2, "airport": ["Z2"]})
    city = town(trips, AREA, square(9000, 0, 300), settings=settings)
    assert city.fares(settings) == pytest.approx([15.1, 99, 3.1])
    with pytest.raises(InputError, match=r"zones\.airport names Z9"):
        city.fares(settings.changed(zones={"airport": ["Z9"]}))


def test_spells_end_by_a_rental_by_staff_or_with_the_history():
    trips = [trip("a", 1, 60, HOME, WORK), trip("a", 5, 60, WORK, HOME), trip("a", 8, 60, DEPOT, WORK)]
    spells = town([*trips, trip("b", 4, 600, HOME, WORK)], AREA, until=12).spells
    assert spells[["vehicle", "since", "until", "ended_by", "began_earlier"]].to_numpy().tolist() == [
        [0, hour(2), hour(5), "rental", False],
        [0, hour(6), hour(8), "staff", False],
        [0, hour(9), hour(12), "open", False],
        [1, hour(1), hour(4), "rental", True],
    ]


def test_a_wait_cut_off_by_the_end_adds_minutes_but_no_booking():
    """At 06:00 two cars wait: one for an hour, the other for at least the four hours that are left."""
    trips = [trip("a", 1, 30, WORK, HOME), trip("b", 1, 30, WORK, HOME), trip("a", 7, 30, HOME, WORK)]
    zones = period_statistics(town(trips, AREA, until=10), Period(WEEKDAY, 6, 3), SETTINGS).zones
    assert zones.loc[0, ["stock", "bookings", "idle_minutes"]].tolist() == [2, 1, 300]


def test_one_lucky_booking_makes_no_hot_spot():
    trips = [trip("lucky", 1, 30, DEPOT, WORK), trip("lucky", 7, 30, WORK, DEPOT, revenue=100)]
    for car in range(20):
        trips += [trip(f"h{car}", 1, 30, DEPOT, HOME), trip(f"h{car}", 7, 30, HOME, DEPOT, revenue=10)]
    city = town([*trips, trip("end", 30, 30, DEPOT, (0, 2500))], AREA)
    sales = period_statistics(city, Period(WEEKDAY, 6, 3), SETTINGS).cells["sales"]
    assert 10 < sales[city.locate(*np.transpose([place(*WORK)]))[0]] < 45


def test_the_history_leaves_cars_parked_rented_or_to_check():
    trips = [
        trip("lost", 1, 30, HOME, WORK),
        trip("parked", 100, 30, HOME, DEPOT),
        trip("rented", 101, 300, HOME, WORK),
    ]
    fleet = fleet_state(town(trips, AREA, until=102), SETTINGS)
    assert fleet.parked[["vehicle_id", "lat", "lon"]].to_numpy().tolist() == [["parked", *place(*DEPOT)]]
    assert fleet.to_check["vehicle_id"].tolist() == ["lost"]
    assert sorted(fleet.having("rented", "out of service")["vehicle_id"]) == ["lost", "rented"]


def test_stale_positions_are_called_so_and_put_no_car_out_of_service():
    fleet = fleet_state(town([trip("a", 1, 30, HOME, WORK)], AREA, until=241), SETTINGS)
    assert len(fleet.parked) == 1
    assert "10 days before the shift" in fleet.notes[0]


def test_a_moment_before_the_history_is_refused():
    with pytest.raises(InputError, match=r"first starts at 2025-03-03 05:00.*--at"):
        town([trip("a", 5, 30, HOME, WORK)], AREA, until=1)


def test_measures_of_a_commuter():
    """One car, out at midnight and back at noon for an hour each, over exactly two days."""
    ends = [HOME, WORK] * 3
    city = town(
        [trip("a", 12 * n, 60, ends[n], ends[n + 1]) for n in range(4)] + [trip("a", 47.99, 60, HOME, WORK)],
        AREA,
    )
    overall = measures.overall_measures(city, SETTINGS)["value"]
    assert overall.to_dict() == pytest.approx(
        {"bookings": 2.5, "utilisation": 1 / 12, "idle_minutes": 660, "revenue_per_car": 37.5}, rel=0.005
    )
    noon = measures.cell_measures(city, Period(WEEKDAY, 12, 1), SETTINGS)
    work = city.locate(*np.transpose([place(*WORK)]))[0]
    assert noon.loc[work, ["bookings", "revenue", "idle_minutes"]].tolist() == [1, 15, 660]
    assert noon["bookings"].sum() == 1
    week = measures.week_by_hour(city)
    assert (week.loc[0, 12], week.loc[0, 13]) == (1, 0)
    assert week.loc[2].isna().all()
    assert measures.zone_flows(city, Period(WEEKDAY, 12, 1))["trips"].tolist() == [1]


def test_a_period_past_midnight_keeps_the_type_of_its_first_day():
    friday_night = pd.Series([hour(4 * 24 + 23), hour(5 * 24 + 1), hour(5 * 24 + 4), hour(5 * 24 + 23)])
    assert Period(WEEKDAY, 22, 5).holds(friday_night).tolist() == [True, True, False, False]


def test_shift_and_target_across_a_change_of_the_clocks():
    at = last_shift_start(pd.Timestamp("2025-03-30 12:00", tz="Europe/Berlin"))
    period, start = next_target(at, SETTINGS.planning)
    assert (at.isoformat(), start.isoformat()) == ("2025-03-29T22:00:00+01:00", "2025-03-30T06:00:00+02:00")
    assert period == Period(WEEKEND, 6, 3)
    assert clock_time(date(2025, 3, 30), 2, "Europe/Berlin").hour == 3


def test_the_history_tells_a_snapshot_which_cars_are_electric():
    city = town([trip("e", 1, 30, HOME, WORK, electric=True), trip("p", 2, 30, HOME, WORK)], AREA)
    snapshot = pd.DataFrame([(car, *place(*WORK)) for car in "pen"], columns=["vehicle_id", "lat", "lon"])
    assert fleet_state(city, SETTINGS, snapshot_of(snapshot)).parked["electric"].tolist() == [
        False,
        True,
        False,
    ]


def test_a_car_presumed_out_of_service_still_blocks_its_charger():
    trips = [trip("lost", 1, 30, HOME, WORK, electric=True), trip("other", 100, 30, HOME, WORK)]
    chargers = pd.DataFrame([(*place(*WORK), 1)], columns=["lat", "lon", "points"])
    fleet = fleet_state(town(trips, AREA, until=102, chargers=chargers), SETTINGS)
    assert fleet.having("out of service")["plugged_in"].tolist() == [True]


def test_a_car_rented_all_of_a_23_hour_day_is_fully_used():
    trips = [trip("a", 26 * 24, 72 * 60, HOME, WORK), trip("a", 29 * 24, 30, WORK, HOME)]
    sunday = measures.daily_measures(town(trips, AREA), SETTINGS).set_index("day").loc[date(2025, 3, 30)]
    assert sunday[["hours", "utilisation"]].tolist() == [23, 1]
