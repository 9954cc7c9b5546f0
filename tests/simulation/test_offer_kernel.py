import numpy as np
import pytest

from fleetshift.domain.offers import Offer
from fleetshift.simulation.kernel.offers import blank_offers
from fleetshift.simulation.kernel.records import make_cars
from fleetshift.simulation.simulator import Simulation, draw_requests, simulate
from tests.simulation.worlds import random_world, requests_along_a_street, world_of


def street_offers(acceptance=1.0):
    """Cells at 0, 500, 1000 and 1500 m."""
    return blank_offers(500.0 * np.arange(4), np.zeros(4), acceptance=acceptance, discount=0.25)


def everywhere(world, acceptance):
    offers = blank_offers(world.demand.points.x, world.demand.points.y, acceptance=acceptance, discount=0.3)
    offers.largest_discount[Offer.START], offers.largest_discount[Offer.ARRIVAL] = np.inf, np.inf
    (
        offers.largest_discount[Offer.ORIGIN, ..., ::2],
        offers.largest_discount[Offer.DESTINATION, ..., ::3],
        offers.destination_cell[:],
    ) = np.inf, np.inf, 40
    return offers


def run(cars, requests, offers):
    simulation = Simulation(world_of(cars), requests, offers)
    simulation.run_until(1440)
    return simulation


def test_with_acceptance_at_zero_offers_change_nothing():
    rng = np.random.default_rng(0)
    world = random_world(rng)
    requests = draw_requests(world, 3, rng)
    plain = simulate(world, None, requests, days=3)
    assert simulate(world, None, requests, days=3, offers=everywhere(world, 0)) == plain
    assert simulate(world, None, requests, days=3, offers=everywhere(world, 0.3)) != plain


def test_offers_are_accepted_as_often_as_set():
    rng = np.random.default_rng(1)
    world = random_world(rng, cars=300, per_day=3000)
    offers = blank_offers(world.demand.points.x, world.demand.points.y, acceptance=0.3, discount=0.5)
    offers.largest_discount[Offer.DESTINATION], offers.destination_cell[:] = np.inf, np.arange(100)
    tally = simulate(world, None, draw_requests(world, 3, rng), days=3, offers=offers)
    assert tally.offers / tally.bookings == pytest.approx(0.3, abs=0.02)


def test_a_customer_who_waits_is_not_forgotten_when_the_run_is_cut():
    rng = np.random.default_rng(2)
    world = random_world(rng)
    requests, offers = draw_requests(world, 1, rng), everywhere(world, 0.8)
    pieces = Simulation(world, requests, offers)
    for minute in range(3, 1441, 3):
        pieces.run_until(minute)
    assert (pieces.trips["offer"] == Offer.START).any()
    assert pieces.tally() == simulate(world, None, requests, days=1, offers=offers)


def test_starting_later_catches_a_car_that_arrives_within_the_step():
    offers = street_offers()
    offers.largest_discount[Offer.START, 0, 0, 0] = np.inf
    requests = requests_along_a_street((5, 0, 0, 30), (12, 0, 1500, 30))
    simulation = run(make_cars([0], [0], idle_since=20), requests, offers)
    assert simulation.trips["paid"].tolist() == [0, 7.5]
    assert simulation.trips["minute"][1] == 22
    assert (simulation.tally().offers, simulation.tally().discounts) == (1, 2.5)


def test_arriving_earlier_frees_the_car_for_the_next_customer():
    offers = street_offers()
    offers.largest_discount[Offer.ARRIVAL, 0, 0, 2] = np.inf
    requests = requests_along_a_street((0, 0, 1000, 30), (25, 1000, 1000, 10))
    assert run(make_cars([0], [0]), requests, offers).trips["paid"].tolist() == [7.5, 10]


@pytest.mark.parametrize(("nearest", "largest", "paid"), [(0, 9, 10), (-900, 2.5, 7.5), (-900, 2.4, 0)])
def test_a_further_car_is_offered_only_for_want_of_one_and_within_the_table(nearest, largest, paid):
    offers = street_offers()
    offers.largest_discount[Offer.ORIGIN, 0, 0, 1] = largest
    simulation = run(make_cars([nearest, 500], [0, 0]), requests_along_a_street((0, 0, 0, 30)), offers)
    assert simulation.trips["paid"].tolist() == [paid]


@pytest.mark.parametrize(("metres", "paid"), [(650, 7.5), (651, 0)])
def test_a_discounted_car_is_worth_a_longer_walk(metres, paid):
    offers = street_offers()
    offers.largest_discount[Offer.ORIGIN, 0, 0, 1] = np.inf
    assert run(make_cars([metres], [0]), requests_along_a_street((0, 0, 0, 30)), offers).trips["paid"] == paid


def test_a_bonus_moves_the_drop_off_in_its_hour_only():
    offers = street_offers()
    offers.largest_discount[Offer.DESTINATION, 0, 0, 2], offers.destination_cell[0, 0, 2] = np.inf, 3
    requests = requests_along_a_street((0, 0, 1100, 30), (70, 1500, 1100, 30))
    simulation = run(make_cars([0], [0]), requests, offers)
    assert simulation.trips["paid"].tolist() == [7.5, 10]
    assert simulation.cars["x"] == 1100
