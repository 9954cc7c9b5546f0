import io
import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import shapely

from fleetshift.domain.offers import Offer
from fleetshift.evaluation.whatif import sweep as whatif
from fleetshift.geography.distance import straight_km
from fleetshift.geography.districts import Districts
from fleetshift.history.city import build_city
from fleetshift.history.fleet import fleet_state
from fleetshift.incentives import realistic, sweep
from fleetshift.incentives.advice import advise
from fleetshift.incentives.comparison import compare_offers
from fleetshift.incentives.realistic import realistic_gains
from fleetshift.incentives.rules import offer_rules, offer_tables
from fleetshift.incentives.scenario import days_like, offer_day, scenario_of
from fleetshift.incentives.strategies import ANY_OFFER, NO_OFFERS, SINGLE_KINDS, TODAY
from fleetshift.incentives.tomorrow import next_day, offers_bytes, tomorrows_offers
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from fleetshift.simulation.simulator import draw_requests, simulate
from fleetshift.simulation.world import build_world
from fleetshift.sweeps.runner import Runner
from tests.planning import pipeline
from tests.simulation.worlds import small_city
from tests.towns import town, trip

NO_CREW = Settings().changed(crew={"workers": 0})


def today(city, settings):
    return pipeline(city).experiment(settings), pipeline(city).fleet(settings)


@pytest.fixture(scope="module")
def city():
    return build_city(small_city().inputs, NO_CREW)


@pytest.fixture(scope="module")
def stage(city):
    return pipeline(city).experiment(NO_CREW)


@pytest.fixture(scope="module")
def rules(city, stage):
    return offer_rules(city, stage.world, NO_CREW)


@pytest.fixture(scope="module")
def comparison(city):
    return compare_offers(*today(city, Settings().changed(crew={"workers": 1})))


def test_with_acceptance_at_zero_offers_change_nothing(stage, rules):
    refusing = replace(stage, settings=NO_CREW.changed(offers={"acceptance": 0}))
    gains = realistic_gains(refusing, {TODAY: rules}, [*SINGLE_KINDS, ANY_OFFER], Runner())
    assert len(gains) == 6 and set(gains.values()) == {gains[TODAY, NO_OFFERS]}


@pytest.fixture(scope="module")
def estimate(stage, rules):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(realistic, "DRAWS", 8)
        patch.setattr(realistic, "RUNS_PER_DRAW", 2)
        return realistic_gains(stage, {TODAY: rules}, [ANY_OFFER], Runner())[TODAY, ANY_OFFER]


def test_the_gain_from_offers_is_surely_positive(estimate):
    assert estimate.gain_low > 0


def test_offers_chosen_from_the_estimate_gain_about_as_much_under_the_true_demand(
    city, stage, rules, estimate
):
    truth = build_world(city, fleet_state(city, Settings()), small_city().demand_on(city), NO_CREW)
    x, y = truth.plane.xy(city.cells["lat"], city.cells["lon"])
    offers = offer_tables(rules, list(Offer), stage.world, NO_CREW.offers)._replace(x=x, y=y)
    requests = draw_requests(truth, 700, np.random.default_rng(0))
    with_offers, without = (simulate(truth, None, requests, days=700, offers=each) for each in (offers, None))
    assert max(estimate.gain_low, 0) < (with_offers - without).revenue / 700 < estimate.gain_high


def test_more_freedom_never_lowers_a_best_case(comparison):
    table = comparison.strategies.set_index("strategy")
    gain = table["best_case_gain"]
    assert table["best_case_proven"].drop(["staff_only", "hybrid"]).all() and gain["none"] == 0
    assert table["best_case_requests"].nunique() == 1
    assert gain.to_numpy() == pytest.approx(
        table["best_case_profit"] - table["best_case_profit"]["none"], abs=0.011
    )
    assert gain["any"] > gain[["origin", "destination"]].max()
    assert gain[["origin", "destination"]].min() > gain[["start", "arrival"]].max()
    assert gain["hybrid"] >= gain["any"] and gain["hybrid"] > gain["staff_only"] > 0


def test_only_strategies_with_staff_move_cars_and_only_those_with_offers_give_discounts(comparison):
    table = comparison.strategies.set_index("strategy")
    assert table.index[table["staff_moves"] > 0].tolist() == ["staff_only", "hybrid"]
    assert table.loc[["none", "staff_only"], ["discounts", "offers", "best_case_offers"]].eq(0).all(axis=None)
    assert (table.loc[["origin", "destination", "hybrid"], "discounts"] > 0).all()
    assert table["gain"].to_numpy() == pytest.approx(table["profit"] - table.loc["none", "profit"])


def test_the_best_case_day_holds_the_bookings_and_the_missed_customers(city):
    day = offer_day(city, NO_CREW, None)
    scenario = scenario_of(city, pipeline(city).demand(NO_CREW), NO_CREW, day, sampled=False)
    expected = pipeline(city).demand(NO_CREW).lost_rates[0, 5:].sum()
    assert scenario.requests["fare"].iloc[: len(day.rentals)].tolist() == day.rentals["fare"].tolist()
    assert abs(len(scenario.requests) - len(day.rentals) - expected) < 4 * np.sqrt(expected)
    assert len(scenario.cars) == len(day.cars) + (day.under_way["arrive"] <= 114).sum()


def test_sampling_pools_whole_days_of_one_type(city):
    saturday = next(day for day in city.days if day.weekday() == 5)
    pooled = days_like(city, NO_CREW, offer_day(city, NO_CREW, saturday))
    starts = city.rentals["start_time"]
    assert len(pooled) == 2
    assert (
        sum(len(day.requests) for day in pooled)
        == ((starts.dt.day_of_week >= 5) & (starts.dt.hour >= 5)).sum()
    )


def test_profit_without_offers_is_that_of_what_if_for_the_same_fleet_and_no_staff(stage, rules):
    theirs = whatif.sweep(stage, fleet_sizes=[len(stage.world.cars)], staff=[0], days=28).scenarios
    ours = realistic_gains(stage, {TODAY: rules}, [], Runner())[TODAY, NO_OFFERS]
    assert [ours.profit] == pytest.approx(theirs["profit"].tolist())


def test_the_cost_of_the_cars_changes_no_gain_and_no_share_even_at_a_loss(city, comparison):
    usual = comparison.strategies.set_index("strategy")
    dear = compare_offers(*today(city, NO_CREW.changed(costs={"car_per_day": 1020}))).strategies
    dear = dear.set_index("strategy").loc[["origin", "destination"]]
    assert (dear[["profit", "best_case_profit"]] < 0).all(axis=None)
    cars = len(pipeline(city).fleet(NO_CREW).in_service)
    assert (usual["profit"][dear.index] - dear["profit"]).tolist() == pytest.approx([1000 * cars] * 2)
    gains = ["gain", "gain_share", "best_case_gain", "best_case_gain_share"]
    assert dear[gains].to_numpy() == pytest.approx(usual.loc[dear.index, gains].to_numpy(), rel=0.01)
    assert dear["gain_share"].tolist() == pytest.approx((dear["gain"] / usual["revenue"]["none"]).tolist())


def test_tomorrows_list_is_the_policy_that_was_simulated(city, stage, rules):
    listed = tomorrows_offers(city, fleet_state(city, NO_CREW), rules, list(Offer), NO_CREW)
    tables = offer_tables(rules, list(Offer), stage.world, NO_CREW.offers)
    names, cars = city.cells["cell"].to_numpy(), fleet_state(city, NO_CREW).parked
    assert set(listed["start_time"].dt.date) == {city.days[-1] + pd.Timedelta(days=1)}
    for start, offers in listed.groupby("start_time"):
        slot, by_kind = (int(start.weekday() >= 5), start.hour), dict(list(offers.groupby("offer")))
        discounted = tables.largest_discount[Offer.ORIGIN][slot] > 0
        assert set(by_kind["discount_area"]["cell"]) == set(names[discounted])
        qualify = discounted[city.nearest_cell(cars["lat"], cars["lon"])]
        assert sorted(by_kind["discount_car"]["vehicle_id"]) == sorted(cars["vehicle_id"][qualify])
        bonuses, limits = by_kind["dropoff_bonus"], tables.largest_discount[Offer.DESTINATION][slot]
        assert {
            source: (area.cell, area.largest_discount)
            for area in bonuses.itertuples()
            for source in area.for_trips_to.split()
        } == {
            names[source]: (names[tables.destination_cell[slot][source]], limits[source])
            for source in np.flatnonzero(limits)
        }


def test_each_offer_names_its_district(city, rules):
    lat, lon = city.plane.lat, city.plane.lon
    halves = [shapely.box(west, lat - 1, west + 1, lat + 1) for west in (lon - 1, lon)]
    named = replace(city, inputs=replace(city.inputs, districts=Districts.named(["West", "East"], halves)))
    listed = tomorrows_offers(named, fleet_state(city, NO_CREW), rules, list(Offer), NO_CREW)
    assert len(listed) and listed["place"].tolist() == np.where(listed["lon"] < lon, "West", "East").tolist()


def test_only_the_kinds_that_pay_are_listed(city, rules):
    assert set(
        tomorrows_offers(city, fleet_state(city, NO_CREW), rules, [Offer.DESTINATION], NO_CREW)["offer"]
    ) == {"dropoff_bonus"}
    nothing = advise(*today(city, NO_CREW.changed(offers={"acceptance": 0}))).tomorrow
    assert json.loads(offers_bytes(nothing, "geojson"))["features"] == []


def test_bonuses_lie_within_the_walk_and_never_in_a_closed_zone(city, stage, rules):
    busiest = city.zones["zone"][city.zone_of(np.concatenate([rule.bonus_cells for rule in rules]))].mode()[0]
    closed = NO_CREW.changed(zones={"closed_to_dropoffs": [busiest]})
    listed = tomorrows_offers(
        city, fleet_state(city, NO_CREW), offer_rules(city, stage.world, closed), list(Offer), closed
    ).query("offer == 'dropoff_bonus'")
    assert len(listed) and busiest not in set(listed["zone"])
    assert shapely.contains_xy(city.area, listed["lon"], listed["lat"]).all()
    centres = city.cells.set_index("cell")[["lat", "lon"]]
    walks = listed.assign(source=listed["for_trips_to"].str.split()).explode("source")
    km = straight_km(*centres.loc[walks["cell"]].T.to_numpy(), *centres.loc[walks["source"]].T.to_numpy())
    assert km.min() > 0.2 and km.max() <= 0.45


def test_the_list_reads_back_as_csv_and_geojson(comparison):
    listed = comparison.tomorrow
    table = pd.read_csv(io.BytesIO(offers_bytes(listed, "csv")))
    features = json.loads(offers_bytes(listed, "geojson"))["features"]
    assert (
        table["cell"].tolist() == [each["properties"]["cell"] for each in features] == listed["cell"].tolist()
    )
    for feature, row in zip(features, listed.itertuples(), strict=True):
        shape = shapely.geometry.shape(feature["geometry"])
        assert shape.geom_type == ("Point" if row.offer == "discount_car" else "Polygon")
        assert shape.distance(shapely.Point(row.lon, row.lat)) < 1e-5


def test_a_sweep_shows_revenue_rising_with_cars_and_demand(city, comparison, monkeypatch):
    monkeypatch.setattr(sweep, "FLEETS", (0.6, 1.0))
    monkeypatch.setattr(sweep, "DEMANDS", (1.0, 1.3))
    swept = sweep.sweep_offers(pipeline(city).experiment(NO_CREW))
    table = swept.table.pivot(index=["fleet_factor", "demand_factor"], columns="strategy")
    for prefix in ("", "best_case_"):
        revenue, profit = table[f"{prefix}revenue"], table[f"{prefix}profit"]
        assert (revenue.diff().iloc[1:] > 0).all(axis=None)
        today = comparison.strategies.set_index("strategy")[f"{prefix}profit"][profit.columns]
        assert profit.loc[1, 1].to_numpy() == pytest.approx(today, abs=0.002 * revenue["none"][1, 1])


def test_the_cars_that_offers_stand_in_for_are_read_between_the_fleets():
    rows = [(0.5, 50, "none", 40), (0.5, 50, "origin", 60), (1, 100, "none", 100), (1, 100, "origin", 110)]
    table = pd.DataFrame(rows, columns=["fleet_factor", "cars", "strategy", "revenue"]).assign(
        demand_factor=1
    )
    headline = sweep.OfferSweep(table.assign(best_case_revenue=[40, 100, 100, 150])).headline
    assert "an estimated 90 cars" in headline and "today's 100" in headline and "50 or fewer" in headline


@pytest.mark.parametrize(("last_hour", "tomorrow"), [(23.5, 4), (24.5, 4), (31, 5)])
def test_a_history_that_ends_in_the_small_hours_has_that_day_ahead(last_hour, tomorrow):
    trips = [trip("a", 9, 20, (0, 0), (900, 0)), trip("a", last_hour, 20, (900, 0), (0, 0))]
    assert next_day(town(trips)) == date(2025, 3, tomorrow)


def test_a_handful_of_bookings_is_refused_with_what_is_needed():
    with pytest.raises(InputError, match=r"2 bookings, too few .* at least 100"):
        advise(
            *today(town([trip("a", 9, 20, (0, 0), (900, 0)), trip("a", 12, 20, (900, 0), (0, 0))]), NO_CREW)
        )
