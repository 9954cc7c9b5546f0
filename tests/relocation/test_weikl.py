from itertools import product

import numpy as np
import pandas as pd
import pytest

from fleetshift.domain.tasks import Candidate
from fleetshift.history.categories import categories, categorise_cells, tertile_edges
from fleetshift.history.fleet import fleet_state
from fleetshift.history.periods import WEEKDAY, Period
from fleetshift.relocation.shift import survey
from fleetshift.relocation.sites import Sites
from fleetshift.relocation.weikl.dispatch import Dispatch
from fleetshift.relocation.weikl.merging import merge
from fleetshift.relocation.weikl.targets import target_stock
from fleetshift.relocation.weikl.transport import TransportProblem, solve_transport
from fleetshift.runtime.columns import Columns
from tests.planning import plan_for
from tests.relocation.replay import replay
from tests.relocation.three_zones import WEIKL, Z2, charger, flows, snapshot, three_zones
from tests.towns import place, square, town, trip


@pytest.fixture(scope="module")
def city():
    return three_zones()


def test_the_three_zones_match_the_hand_calculation(city):
    zones = categories(city, Period(WEEKDAY, 6, 3), WEIKL).zones
    assert zones[["stock", "bookings", "balance"]].to_numpy().tolist() == [[10, 2, 8], [2, 6, -4], [4, 4, 0]]
    assert zones["category"].tolist() == ["surplus", "short", "balanced"]
    assert target_stock(zones, 16).tolist() == [2, 8, 6]
    plan = plan_for(city, WEIKL)
    assert flows(plan) == {("Z1", "Z2"): 6, ("Z1", "Z3"): 2}
    assert plan.moves == 8
    replay(plan)


def test_tertiles_are_the_inverted_cdf():
    assert tertile_edges([6, 5, 4, 3, 2, 1]) == (2, 4)
    assert tertile_edges([1, 2, 3, 4]) == (2, 3)


def test_a_short_zone_is_raised_to_the_middle_third_and_halves_round_up():
    zones = pd.DataFrame({"bookings": [4, 4, 4], "stock": [0, 8, 24], "balance": [-4, 4, 20]})
    zones["category"] = ["short", "balanced", "surplus"]
    assert target_stock(zones, 10).tolist() == [5, 3, 3]  # 8, 4 and 4, scaled to 5, 2.5 and 2.5.


def test_hexagons_are_ranked_within_their_zone():
    statistics = pd.DataFrame(
        {"idle_minutes": [10, 20, 30, 900, 800, 700, 1], "sales": [9, 8, 7, 1, 2, 3, 99]}
    )
    cells = pd.DataFrame({"zone": [0, 0, 0, 1, 1, 1, 1], "parked": [True] * 6 + [False]})
    expected = ["hot", "middling", "cold", "cold", "middling", "hot", "middling"]
    assert categorise_cells(statistics, cells)["category"].tolist() == expected


@pytest.mark.parametrize("seed", range(60))
def test_the_transport_model_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    deviation = rng.permutation(
        [rng.integers(1, 4), rng.integers(0, 4), -rng.integers(1, 4), -rng.integers(0, 4)]
    )
    profit = rng.integers(-20, 15, (4, 4)).astype(float)
    can_give, may_take = rng.choice([0, 1, 9, 9], 4), rng.random(4) < 0.8
    most, share = int(rng.integers(0, 7)), rng.choice([0, 0.25, 0.5, 1])
    arcs = [(i, j) for i, j in product(range(4), repeat=2) if deviation[i] < 0 < deviation[j] and may_take[j]]
    allowed = []
    for cars in product(range(4), repeat=len(arcs)):
        moves = np.zeros((4, 4), int)
        for arc, count in zip(arcs, cars, strict=True):
            moves[arc] = count
        gives, takes = moves.sum(axis=1), moves.sum(axis=0)
        if (gives <= can_give).all() and (gives + takes <= abs(deviation)).all() and moves.sum() <= most:
            allowed.append(moves)
    fewest = min(share * deviation[deviation > 0].sum(), max(moves.sum() for moves in allowed))
    allowed = [moves for moves in allowed if moves.sum() >= fewest]

    found = solve_transport(TransportProblem(profit, deviation, can_give, may_take, most, share))
    assert any((found == moves).all() for moves in allowed)
    assert (found * profit).sum() == max((moves * profit).sum() for moves in allowed)


@pytest.mark.parametrize(
    ("zones", "expected"),
    [
        ({"max_cars": {"Z2": 5}}, {("Z1", "Z2"): 3, ("Z1", "Z3"): 2}),
        ({"min_cars": {"Z1": 6}}, {("Z1", "Z2"): 4}),
        ({"closed_to_dropoffs": ["Z2"]}, {("Z1", "Z3"): 2}),
        ({"closed_to_pickups": ["Z2"]}, {("Z1", "Z2"): 6, ("Z1", "Z3"): 2}),
        ({"closed_to_pickups": ["Z1"]}, {}),
    ],
)
def test_bounds_and_closed_zones(city, zones, expected):
    assert flows(plan_for(city, WEIKL.changed(zones=zones))) == expected


def test_the_minimum_share_is_moved_at_a_loss_and_says_so(city):
    dear = WEIKL.changed(costs={"wage_per_hour": 1500})
    plan = plan_for(city, dear)
    assert plan.moves == 2
    assert plan.profit < 0
    assert "even at a loss" in plan.notes[0]
    nothing = plan_for(city, dear.changed(planning={"min_shortage_share": 0}))
    assert (nothing.moves, nothing.cost, nothing.notes[0]) == (0, 0, "No move between open zones pays.")


def test_a_minimum_share_that_cannot_be_met_is_capped_and_explained(city):
    plan = plan_for(
        city, WEIKL.changed(planning={"min_shortage_share": 1}, zones={"closed_to_dropoffs": ["Z2"]})
    )
    assert plan.moves == 2
    assert "takes 8 moves, but spare cars and open zones allow only 2" in plan.notes[0]


def test_no_workers_no_surplus_and_a_single_zone_give_a_reason(city):
    assert plan_for(city, WEIKL.changed(crew={"workers": 0})).headline.endswith("No worker is on shift.")
    there = [dict(zip(("lat", "lon"), place(*xy), strict=True)) for xy in [Z2] * 6 + [(0, 2000)] * 2]
    even = plan_for(city, WEIKL, fleet=snapshot(**{f"a{car}": at for car, at in enumerate(there)}))
    assert even.headline.endswith("No zone has cars to spare for another that is short.")
    one = WEIKL.changed(zones={"count": 1})
    assert "single zone" in plan_for(three_zones(one), one).headline


def test_cars_are_chosen_by_priority_and_chargers_are_not_overfilled():
    sites = pd.concat([charger(2100, 0, 2), charger(50, 0, 2)])
    low, on_charger = {"electric": True, "level": 15}, {"electric": True, "plugged_in": True}
    fleet = snapshot(
        a9=on_charger | {"level": 99},
        a8=low,
        a7=low,
        a6={"level": 15},
        a5=on_charger | {"level": 50},
        b0=on_charger | {"level": 50},
    )
    settings = WEIKL.changed(zones={"min_cars": {"Z1": 6}})
    tasks = plan_for(three_zones(chargers=sites), settings, fleet=fleet).tasks.set_index("vehicle_id")
    assert sorted(tasks["task"]) == ["relocate", "relocate+recharge", "relocate+refuel", "relocate+unplug"]
    assert tasks.loc[["a9", "a6"], "task"].tolist() == ["relocate+unplug", "relocate+refuel"]
    assert tasks.loc[tasks["task"] == "relocate+recharge", "to_address"].tolist() == ["Plug Street 1"]
    assert "a5" not in tasks.index


@pytest.mark.parametrize(("extra_service", "refuelled"), [(0, 0), (1, 2), (2, 4)])
def test_service_trips_are_limited_per_move_between_zones(city, extra_service, refuelled):
    fleet = snapshot(**{f"c{car}": {"level": 10} for car in range(4)})
    plan = plan_for(city, WEIKL.changed(planning={"extra_service": extra_service}), fleet=fleet)
    assert (plan.tasks["task"] == "refuel").sum() == refuelled


SPOTS = [(0, 0), (1000, 0), (2000, 0), (3000, 0)]


@pytest.fixture(scope="module")
def street():
    """One zone with four used hexagons. Seven cars stand in the last and one in the first."""
    trips = [trip("first", n, 20, SPOTS[3 - n], SPOTS[max(2 - n, 0)]) for n in range(3)]
    trips += [trip(f"last{car}", car / 2, 20, SPOTS[0], SPOTS[3]) for car in range(7)]
    city = town(trips, square(1500, 0, 2000), until=5, settings=WEIKL.changed(zones={"count": 1}))
    night = survey(Sites(city), fleet_state(city, WEIKL), WEIKL)
    return night, city.locate(*np.transpose([place(*spot) for spot in SPOTS])).tolist()


def test_hot_hexagons_fill_to_the_limit_and_then_take_one_more_each(street):
    night, cells = street
    ranks = pd.DataFrame({"rank": range(4), "category": ["hot", "hot", "middling", "cold"]}, index=cells)
    moves = Dispatch(night, Columns.of(ranks.reindex(night.city.cells.index), "rank", "category")).within(
        0, 6
    )
    assert [cells.index(move.to_cell) for move in moves] == [0, 1, 1, 0, 1, 0]
    assert [night.cars["vehicle_id"][move.car] for move in moves] == [f"last{car}" for car in range(6)]


def test_a_task_that_ends_where_a_relocation_starts_takes_it_over(street):
    night, cells = street
    into_first = Candidate(1, "relocate", *place(*SPOTS[0]), cells[0], "")
    out_of_first = Candidate(0, "relocate", *place(*SPOTS[1]), cells[1], "")
    assert [(task.car, task.to_cell) for task in merge([into_first, out_of_first], night)] == [(1, cells[1])]
    for pair in [
        [into_first._replace(task="relocate+recharge"), out_of_first],
        [into_first, out_of_first._replace(task="relocate+refuel")],
    ]:
        assert merge(pair, night) == pair


def test_spare_cars_that_are_too_empty_are_named_as_the_reason(city):
    plan = plan_for(city, WEIKL, fleet=snapshot().assign(electric=True, level=9.0))
    assert plan.headline.endswith("whose cars are too empty: 8.")


def test_without_vehicle_ids_the_plan_says_that_it_counts_no_revenue(city):
    nameless = town(city.bookings.table.drop(columns="vehicle_id"), *city.area.geoms, settings=WEIKL)
    plan = plan_for(nameless, WEIKL, fleet=snapshot())
    assert (plan.moves > 0, plan.extra_revenue) == (True, 0)
    assert any("Without vehicle ids" in note for note in plan.notes)
