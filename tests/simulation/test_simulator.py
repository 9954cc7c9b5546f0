import numpy as np
import pytest

from fleetshift.simulation.kernel.grid import grid_of, nearest_each
from fleetshift.simulation.kernel.records import DONE, GONE, make_cars, make_tasks
from fleetshift.simulation.simulator import Simulation, draw_requests, simulate
from fleetshift.simulation.world import Stations
from tests.simulation.worlds import random_world, requests_along_a_street, world_of


def run(world, requests, tasks=None, until=1440):
    simulation = Simulation(world, requests)
    simulation.assign(make_tasks() if tasks is None else tasks)
    simulation.run_until(until)
    return simulation


def random_tasks(rng, world, count, until):
    minute = rng.uniform(0, until, count)
    end_x, end_y = rng.uniform(0, 3000, (2, count))
    car = rng.integers(-1, len(world.cars), count)
    car[::2] = -1
    return make_tasks(minute, car=car, x=end_y, y=end_x, end_minute=minute + 20, end_x=end_x, end_y=end_y)


def looking_at_every_car(world, requests, tasks):
    """The car of each request, by a second implementation with neither grid nor event queue."""
    x, y, free = (world.cars[name].copy() for name in ("x", "y", "idle_since"))
    cars = np.full(len(requests), -1)
    events = [(minute, row, None) for row, minute in enumerate(requests["minute"])]
    for minute, row, task in sorted(events + [(task["minute"], -1, task) for task in tasks]):
        at = (requests["x"][row], requests["y"][row]) if task is None else (task["x"], task["y"])
        metres = np.where(free <= minute, np.hypot(x - at[0], y - at[1]), np.inf)
        car = metres.argmin()
        if task is None and metres[car] <= requests["walk_metres"][row]:
            cars[row] = car
            x[car], y[car], free[car] = (
                requests["end_x"][row],
                requests["end_y"][row],
                minute + requests["minutes"][row],
            )
        elif task is not None:
            car, there = (
                (car, metres[car] < np.inf) if task["car"] < 0 else (task["car"], free[task["car"]] <= 0)
            )
            if there:
                x[car], y[car], free[car] = task["end_x"], task["end_y"], task["end_minute"]
    return cars


@pytest.mark.parametrize("seed", range(6))
def test_every_request_gets_the_car_that_brute_force_gives_it(seed):
    rng = np.random.default_rng(seed)
    world = random_world(rng, cars=[3, 30, 400][seed % 3])
    requests, tasks = draw_requests(world, 2, rng), random_tasks(rng, world, 60, 2880)
    requests["end_x"] += rng.random(len(requests))  # No two cars are equally near.
    cars = run(world, requests, tasks, 2880).trips["car"]
    assert 0 < (cars >= 0).sum() < len(cars)
    assert cars.tolist() == looking_at_every_car(world, requests, tasks).tolist()


@pytest.mark.parametrize("metres", [40.0, 900.0, np.inf])
def test_the_grid_finds_the_nearest_place_also_from_far_outside(metres):
    rng = np.random.default_rng(1)
    places, seekers = rng.normal(0, 2000, (2, 300)), rng.normal(0, 5000, (2, 2000))
    distances = np.hypot(*(seekers[:, :, None] - places[:, None, :]))
    expected = np.where(distances.min(axis=1) <= metres, distances.argmin(axis=1), -1)
    assert nearest_each(grid_of(*places), *seekers, metres).tolist() == expected.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_cars_are_conserved_and_never_in_two_places(seed):
    rng = np.random.default_rng(seed)
    world = random_world(rng)
    requests = draw_requests(world, 3, rng)
    simulation = run(world, requests, random_tasks(rng, world, 80, 4000), until=20_000)
    trips, tasks = simulation.trips, simulation.tasks[simulation.tasks["outcome"] == DONE]
    for number, car in enumerate(world.cars):
        legs = [
            (trips["minute"][row], trips["end_minute"][row], requests["end_x"][row], trips["x"][row])
            for row in np.flatnonzero(trips["car"] == number)
        ]
        legs += [(t["minute"], t["end_minute"], t["end_x"], None) for t in tasks[tasks["car"] == number]]
        free, x = car["idle_since"], car["x"]
        for start, end, end_x, start_x in sorted(legs):
            assert start >= free
            assert start_x in (x, None)
            free, x = end, end_x
        assert simulation.cars[number]["x"] == x
    assert simulation.cars["parked"].sum() == len(world.cars)


def test_cutting_a_run_into_pieces_changes_nothing():
    rng = np.random.default_rng(2)
    world = random_world(rng)
    requests, tasks = draw_requests(world, 1, rng), random_tasks(rng, world, 20, 1400)
    pieces = run(world, requests, tasks, until=0)
    for minute in [*np.sort(rng.uniform(0, 1440, 50)), 1440]:
        pieces.run_until(minute)
    assert pieces.tally() == run(world, requests, tasks).tally()


def test_a_day_worked_out_by_hand():
    world = world_of(make_cars([0, 250], [0, 0]))
    requests = requests_along_a_street(
        (10, 200, 2000, 30),  # The second car is nearer.
        (20, 2000, 0, 30),  # It has not arrived yet.
        (40, 2300, 5000, 60),  # Now it has, just within reach.
        (50, 301, 0, 30),  # The first car is a metre too far.
        (130, 900, 0, 30),  # The crew has brought it here.
    )
    tasks = make_tasks(
        [100, 110], car=[0, 1], end_minute=120, end_x=1000, km=2, paid_minutes=30, worker=[0, 1]
    )
    simulation = run(world, requests, tasks)
    tally = simulation.tally()
    assert simulation.trips["car"].tolist() == [1, -1, 1, -1, 0]
    assert simulation.trips["idle_minutes"][[0, 2, 4]].tolist() == [10, 0, 10]
    assert simulation.tasks["outcome"].tolist() == [DONE, GONE]
    assert (tally.served_share, tally.utilisation, tally.idle_hours) == pytest.approx((0.6, 2 / 48, 46 / 3))
    assert tally.profit(world.settings) == pytest.approx(30 - 2 * 0.18 - 15 - 2 * 6 - 2 * 20)


@pytest.mark.parametrize(
    ("booked", "outcome", "car", "extra_minutes"),
    [
        ([], DONE, 0, 0),
        ([(5, 0)], DONE, 1, 6),
        ([(5, 0), (8, 700)], GONE, 1, 0),
        ([(5, 0), (13, 700)], GONE, 1, 6),
    ],
)
def test_a_worker_whose_car_has_gone_goes_on_to_the_backup(booked, outcome, car, extra_minutes):
    """The 700 m take 6 minutes, in which a customer may take that car too."""
    requests = requests_along_a_street(*((minute, x, 9000, 60) for minute, x in booked), (999, -9000, 0, 1))
    tasks = make_tasks([10], car=0, backup=1, end_minute=30, end_x=3000, paid_minutes=30)
    simulation = run(world_of(make_cars([0, 700], [0, 0])), requests, tasks)
    assert simulation.tasks[["outcome", "car"]].tolist() == [(outcome, car)]
    assert 60 * simulation.tally().crew_hours == pytest.approx(30 + extra_minutes)
    moved = simulation.cars[simulation.cars["x"] == 3000]
    assert moved["idle_since"].tolist() == pytest.approx([30 + extra_minutes] * (outcome == DONE))


def test_a_car_cannot_be_booked_while_the_crew_drives_it_or_after_it_leaves_service():
    tasks = make_tasks([10, 100], end_minute=[40, np.inf])
    requests = requests_along_a_street((20, 0, 0, 5), (50, 0, 0, 5), (200, 0, 0, 5))
    assert run(world_of(make_cars([0], [0])), requests, tasks).trips["car"].tolist() == [-1, 0, -1]


def test_a_full_station_sends_the_customer_to_the_nearest_with_a_space():
    stations = Stations(np.array([0.0, 1000, 1500, 3000]), np.zeros(4), np.array([2.0, 1, 1, 5]))
    world = world_of(make_cars([10, -10, 1000], [0, 0, 0]), stations=stations)
    simulation = run(world, requests_along_a_street((1, 0, 1050, 5), (2, 0, 1050, 5)))
    assert sorted(simulation.cars["x"]) == [0, 1000, 1500]
    assert simulation.tally().diverted == 2


def test_no_station_ever_holds_more_than_its_capacity():
    rng = np.random.default_rng(3)
    world = random_world(rng, stations=Stations(*rng.uniform(0, 3000, (2, 12)), np.full(12, 3.0)))
    simulation = Simulation(world, draw_requests(world, 1, rng))
    for minute in range(0, 1440, 10):
        simulation.run_until(minute)
        assert np.bincount(simulation.cars["station"][simulation.cars["parked"]]).max() <= 3
    assert simulation.tally().diverted > 0


def test_an_empty_car_is_out_of_action_until_it_has_been_filled_up():
    world = world_of(make_cars([0], [0], level=30, electric=True))
    requests = requests_along_a_street((0, 0, 0, 60), (700, 0, 0, 60), (790, 0, 0, 60), km=50)
    simulation = run(world, requests)
    assert simulation.trips["car"].tolist() == [0, -1, 0]
    assert simulation.cars["level"][0] == 75
    assert simulation.tally().cost(world.settings) == pytest.approx(15 * (0.45 + 20 / 60))


def test_the_crew_plugs_in_and_refuels():
    world = world_of(make_cars([0, 0], [0, 0], level=6, electric=[True, False]))
    tasks = make_tasks([0, 0], car=[0, 1], end_minute=10, km=2, plug_in=[True, False], refuel=[False, True])
    simulation = run(world, requests_along_a_street(), tasks, until=130)
    assert simulation.fleet().cars["level"].tolist() == pytest.approx([5 + 50, 100])
    simulation.run_until(1000)
    assert simulation.fleet().cars["level"].tolist() == [100, 100]


def test_a_policy_sees_neither_where_nor_when_a_rental_will_end():
    world = world_of(make_cars([0], [0], level=50))
    car = run(world, requests_along_a_street((0, 0, 700, 600)), until=60).fleet().cars.iloc[0]
    assert car[["lat", "lon", "idle_since", "level"]].isna().all()


def test_a_warm_up_is_not_counted():
    world = world_of(make_cars([0], [0]))
    requests = requests_along_a_street((1380, 0, 0, 120), (2000, 0, 0, 30))
    tally = simulate(world, None, requests, days=1, warm_up_days=1)
    assert (tally.days, tally.bookings, tally.revenue, tally.rented_hours) == (1, 1, 10, 1.5)


def test_a_task_for_an_unknown_car_is_refused():
    with pytest.raises(ValueError, match="not in the fleet"):
        run(world_of(make_cars([0], [0])), requests_along_a_street(), make_tasks([5], car=1))
