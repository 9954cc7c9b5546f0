"""Three trips from A to B, worth 20, 30 and 25, planned by hand."""

import json
from datetime import date
from typing import get_args

import numpy as np
import pytest

from fleetshift.domain import costs
from fleetshift.history.clock import Clock
from fleetshift.runtime.errors import Cancelled, InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.settings.stations import Strategy, parse_shifts, shifts_text
from fleetshift.station_based.crew import shift_steps
from fleetshift.station_based.fleet import spread
from fleetshift.station_based.plan import RESERVED
from fleetshift.station_based.planner import STUDIES, plan_stations
from fleetshift.station_based.station_day import station_day
from tests.history.three_places import bookings_table, stations_table
from tests.towns import town

TRIPS = [
    ("1", "08:00", "08:30", "A", "B", 20),
    ("2", "10:00", "10:30", "A", "B", 30),
    ("3", "12:00", "12:30", "A", "B", 25),
]
ROOMY = {"A": 5, "B": 5}
DRIVE = 3.49  # 2.6 km at 0.18, and 7.1 + 5 minutes at 15 an hour.
TRANSFER = 4.29  # 2 km at 7 km/h and 15 an hour.
TICKET = 6
SHUTTLE = TICKET + 2 * DRIVE + TRANSFER


def planned(city=None, studies=(), **stations):
    return plan_stations(
        city or town(bookings_table(TRIPS), stations=stations_table(ROOMY)),
        Settings().changed(stations=stations),
        studies=studies,
    )


def test_one_worker_lets_one_car_serve_all_three():
    plan = planned(cars=1)
    summary = plan.summary()
    assert summary["profit"] == pytest.approx(75 - SHUTTLE)
    assert [summary[key] for key in ("served", "refused", "staff", "moves", "trips_per_car")] == [
        3,
        0,
        1,
        2,
        3,
    ]
    assert summary["staff_cost"] == pytest.approx(SHUTTLE)
    assert (summary["without_staff"]["profit"], summary["status"]) == (30, "optimal")
    legs = plan.itineraries[["activity", "from_station", "to_name"]].to_numpy().tolist()
    assert legs == [["drive", "B", "A street"], ["transfer", "A", "B street"], ["drive", "B", "A street"]]
    assert plan.headline == (
        "Best case for Tuesday 3 June 2025: 1 car and 1 worker serve 3 of 3 trips for a profit of 58 EUR, "
        "28 EUR better than without staff."
    )


def test_the_profit_is_that_of_the_one_cost_model():
    rates = {"wage_per_hour": 6, "per_km": 0.5, "day_ticket": 2, "car_per_day": 30}
    settings = Settings().changed(stations={"strategy": "serve-all"}, costs=rates)
    summary = plan_stations(town(bookings_table(TRIPS), stations=stations_table(ROOMY)), settings).summary()
    minutes = 2 * (60 * 2.6 / 22 + 5) + 60 * 2 / 7  # Two drives, and the way back between them.
    crew = costs.crew_cost(settings.costs, km=2 * 2.6, minutes=minutes, shifts=1)
    profit = costs.profit(settings.costs, revenue=75, crew=crew, car_days=1)
    assert (summary["staff_cost"], summary["profit"]) == pytest.approx((crew, profit), abs=0.02)


def test_staff_keep_to_their_shift():
    plan = planned(cars=1, shifts=[(11, 12)])
    assert plan.summary()["profit"] == pytest.approx(55 - TICKET - DRIVE)
    assert plan.itineraries["start_time"].dt.hour.tolist() == [11]


def test_refusals_are_told_apart_by_cause_and_hour():
    plan = planned(cars=1, staff=0)
    hours = plan.found.outcome.by_hour(plan.day.clock).set_index("hour")
    assert (hours["held_back"][8], hours["empty"][12], hours.to_numpy().sum()) == (1, 1, 2)
    summary = planned(
        town(bookings_table(TRIPS), stations=stations_table({"A": 3, "B": 2})), cars=3, staff=0
    ).summary()
    assert (summary["profit"], summary["refused"]) == (55, 1)


def test_serving_all_chooses_cars_and_staff_by_their_cost():
    city = town(bookings_table(TRIPS), stations=stations_table({"A": 1, "B": 1}))
    for car_per_day, cars, profit in ((20, 1, 75 - 20 - SHUTTLE), (5, 3, 75 - 15)):
        settings = Settings().changed(stations={"strategy": "serve-all"}, costs={"car_per_day": car_per_day})
        summary = plan_stations(city, settings).summary()
        assert (summary["cars"], summary["refused"], summary["profit"]) == (cars, 0, pytest.approx(profit))
        assert summary["fleet_cost"] == cars * car_per_day


def test_the_frontier_counts_the_cars_that_a_worker_replaces():
    study = planned(studies=["frontier"], staff=2).studies["frontier"]
    assert study.table[["staff", "cars", "at_least"]].to_numpy().tolist() == [[0, 3, 3], [1, 1, 1], [2, 1, 1]]
    assert study.table["cars_per_worker"].tolist()[1:] == [2, 0]


def test_a_marked_trip_is_served_at_the_cost_of_a_better_one():
    city = town(bookings_table(TRIPS, priority=[True, False, False]), stations=stations_table(ROOMY))
    assert planned(city, strategy="priority", cars=1, staff=0).summary()["profit"] == 20


@pytest.mark.parametrize("chosen", [{"priority_share": 1}, {"priority_stations": ["B"], "priority_share": 0}])
def test_priority_trips_that_cannot_be_served_are_reported(chosen):
    plan = planned(strategy="priority", cars=1, staff=0, **chosen)
    assert (plan.summary()["status"], plan.summary()["profit"]) == ("infeasible", None)
    assert "cannot all be served" in plan.headline
    assert planned(strategy="priority", cars=1, staff=1, **chosen).summary()["served"] == 3


@pytest.mark.parametrize("strategy", ["jockeys", "look-ahead"])
def test_a_jockey_frees_a_space_where_customers_turn_up(strategy):
    summary = planned(
        town(bookings_table(TRIPS), stations=stations_table({"A": 3, "B": 2})), strategy=strategy
    ).summary()
    assert (summary["served"], summary["profit"]) == (6, pytest.approx(75 - TICKET - DRIVE))
    assert (summary["without_staff"]["refused_full"], summary["without_staff"]["profit"]) == (1, 75 - 10)


def test_the_jockey_studies_agree_with_the_hand_solution():
    plan = planned(
        town(bookings_table(TRIPS), stations=stations_table({"A": 3, "B": 2})),
        list(STUDIES),
        strategy="nearest",
        staff=1,
    )
    studies = json.loads(json.dumps(plan.summary(), allow_nan=False))["studies"]
    *rules, best = [row for row in studies["policies"]["rows"] if row["staff"] == 1]
    assert (
        max(row["profit"] for row in rules) <= best["bound"] == pytest.approx(75 - TICKET - DRIVE, abs=0.05)
    )
    refused = {row["shifts"]: row["refused"] for row in studies["shifts"]["rows"]}
    assert (refused["07:00–19:00"], refused["22:00–06:00"]) == (0, 1)
    assert [row["refused"] for row in studies["noise"]["rows"]][:2] == [1, 0]
    assert not plan.best_case


def test_balance_flows_and_staffed_stations():
    trips = [*TRIPS, ("1", "13:00", "13:30", "B", "C", 9), ("2", "23:50", "2025-06-04T00:40", "B", "A", 9)]
    settings = Settings().changed(stations={"staffed_stations": 2, "cars": 1, "shifts": [(0, 24)]})
    plan = plan_stations(
        town(bookings_table(trips), stations=stations_table({"A": 5, "B": 5, "C": np.nan})), settings
    )
    assert plan.day.balance[:, [0, 36, 52, 96]].tolist() == [[0, -1, -3, -3], [0, 1, 2, 1], [0, 0, 0, 1]]
    assert plan.day.flows.iloc[0].tolist() == [0, 1, 3]
    assert plan.day.stations["staffed"].tolist() == [True, True, False]
    assert set(plan.itineraries["from_station"]) == {"A", "B"}
    assert [station["capacity"] for station in plan.summary()["stations"]] == [5, 5, None]


def test_without_a_list_stations_are_sited_and_long_rentals_counted_out():
    city = town(bookings_table([*TRIPS, ("1", "13:00", "18:00", "B", "C", 9)]))
    day = station_day(city, Settings().changed(stations={"count": 3}))
    assert (len(day.trips), day.cars, day.stations["capacity"].tolist()) == (3, 3, [3, 3])
    assert "Left out: 1 of the day's 4 bookings" in " ".join(day.notes)
    assert "finds only 2 of the 3 stations" in " ".join(day.notes)


@pytest.mark.parametrize(
    ("capacities", "options", "message"),
    [
        (None, {}, "Only 3 of the bookings on 2025-06-03 .* too few to site 10 stations"),
        (ROOMY, {"cars": 11}, "11 cars, but the 2 stations hold only 10"),
        (ROOMY, {"strategy": "priority", "priority_stations": ["Q"]}, "names Q, which is not a station"),
        (ROOMY, {"studies": ["weather"]}, "no study 'weather'"),
        (ROOMY, {"shifts": [(7, 7)]}, "from 7 to 7 is empty"),
    ],
)
def test_bad_input_is_explained(capacities, options, message):
    with pytest.raises(InputError, match=message):
        planned(town(bookings_table(TRIPS), stations=capacities and stations_table(capacities)), **options)


@pytest.mark.parametrize("strategy", get_args(Strategy))
@pytest.mark.parametrize(
    ("capacities", "options"),
    [
        ({"A": 5}, {}),
        ({"A": 0, "B": 0}, {}),
        (ROOMY, {"shifts": [(7.1, 7.2)]}),
        (None, {"count": 2, "capacity": 1}),
    ],
    ids=["one station", "no spaces", "a shift shorter than a step", "tiny sited stations"],
)
def test_odd_systems_account_for_every_request(strategy, capacities, options):
    studies = list(STUDIES) if strategy == "profit" else []
    plan = planned(
        town(bookings_table(TRIPS), stations=capacities and stations_table(capacities)),
        studies,
        strategy=strategy,
        staff=1,
        priority_share=0,
        **options,
    )
    summary = json.loads(json.dumps(plan.summary(), allow_nan=False))
    assert summary["served"] + summary["refused"] == (3 if strategy in RESERVED else 6)


def test_a_cancelled_plan_stops():
    progress = Progress(lambda share, text: progress.cancel())
    with pytest.raises(Cancelled):
        plan_stations(
            town(bookings_table(TRIPS), stations=stations_table(ROOMY)), Settings(), progress=progress
        )


def test_cars_are_dealt_out_in_proportion_where_there_is_room():
    assert spread(10, np.array([6, 3, 1]), np.full(3, np.inf)).tolist() == [6, 3, 1]
    assert spread(5, np.array([8, 2, 0]), np.array([2.0, 2, 2])).tolist() == [2, 2, 1]
    assert spread(4, np.array([0, 0]), np.array([9.0, 9])).tolist() == [2, 2]


def test_shifts_are_read_joined_and_split_at_midnight():
    shifts = parse_shifts("22-6, 7-9,9:00 – 10:30")
    assert parse_shifts(shifts_text(shifts)) == shifts == ((22, 6), (7, 9), (9, 10.5))
    assert shift_steps(shifts, Clock.of(date(2025, 6, 3), "UTC", 30)) == ((0, 12), (14, 21), (44, 48))
    assert shift_steps(parse_shifts("7:10-8:50"), Clock.of(date(2025, 6, 3), "UTC", 20)) == ((22, 26),)
    with pytest.raises(InputError, match="'mornings' is not a shift"):
        parse_shifts("mornings")
