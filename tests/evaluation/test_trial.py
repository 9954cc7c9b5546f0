"""The randomised trial: its draw, its measure in a town that is followed by hand, and its range."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from fleetshift.domain.tasks import SERVICES
from fleetshift.evaluation.trial import surroundings as measure
from fleetshift.evaluation.trial.analysis import analyse_trial, difference
from fleetshift.evaluation.trial.result import Effect, Trial
from fleetshift.history.city import build_city
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.simulation.intervals import Interval
from fleetshift.workspace.issued_plans import IssuedPlan
from fleetshift.workspace.reviewing import review_issued
from tests.planning import pipeline, plan_for
from tests.simulation.worlds import small_city
from tests.towns import hour, place, square, town, trip

SETTINGS = Settings().changed(crew={"min_shift_hours": 0}, service=dict.fromkeys(SERVICES, False))
IN_TRIAL = SETTINGS.changed(planning={"hold_back": 0.4})


@cache
def night(days_before_the_end):
    inputs = small_city().inputs
    at = inputs.bookings.table["start_time"].max().normalize() - pd.Timedelta(
        hours=24 * days_before_the_end + 2
    )
    return build_city(inputs, SETTINGS, until=at)


def test_moves_that_are_held_back_are_left_alone_and_nothing_takes_their_place():
    whole, plan = (plan_for(night(2), each, routed=False) for each in (SETTINGS, IN_TRIAL))
    held = plan.draw["vehicle_id"][plan.draw["held_back"]]
    assert whole.draw is None and plan.draw["vehicle_id"].tolist() == whole.tasks["vehicle_id"].tolist()
    assert 0 < len(held) == plan.summary()["held_back"] < whole.moves
    rest = whole.tasks[~whole.tasks["vehicle_id"].isin(held)]
    assert dict(plan.tasks[["vehicle_id", "to_cell"]].values) == dict(rest[["vehicle_id", "to_cell"]].values)
    assert not plan.tasks["backup_vehicle_id"].isin(held).any()
    assert plan.draw["cost"].sum() == pytest.approx(whole.cost)

    again = plan_for(night(2), IN_TRIAL, routed=False, dropped=[rest["vehicle_id"].iloc[0]]).draw
    lots = plan.draw.merge(again, on="vehicle_id")
    assert len(lots) > 2 and lots["held_back_x"].equals(lots["held_back_y"])


def test_a_shift_that_has_begun_has_no_second_draw():
    city = night(2)
    assert plan_for(city, IN_TRIAL, routed=False, ends=city.until + pd.Timedelta(hours=3)).draw is None


def test_the_measure_is_the_net_outflow_at_both_ends(monkeypatch):
    """Every fare is 10, and a car that ends a trip is worth 36 at the shift's start and 1 less each hour."""
    cold, hot, far = (0, 0), (4000, 0), (2000, 2500)
    trips = [trip(f"clock{start % 5}", start / 2, 5, far, revenue=10) for start in range(130)]
    trips += [trip(car, 10, 60, far, cold, revenue=10) for car in ("moved", "left")]
    trips += [trip("moved", 28, 60, hot, far, revenue=10), trip("visitor", 39, 60, far, hot, revenue=10)]
    trips += [trip("visitor", 52, 60, hot, far, revenue=10), trip("left", 59, 60, cold, far, revenue=10)]
    city = town(trips, square(2000, 0, 3000))
    ends = dict(zip(("from_lat", "from_lon", "to_lat", "to_lon"), place(*cold) + place(*hot), strict=True))
    moves = pd.DataFrame([{"vehicle_id": "moved", "shift": hour(22), "start_time": hour(22), **ends}])
    monkeypatch.setattr(measure, "_onward", lambda *_: (np.array([0.0, 36]), np.array([36.0, 0])))
    seen = measure.surroundings(city, Pipeline(city).experiment(SETTINGS).world, moves, moves, Progress())
    expected = {"bookings": 1, "fares": 10, "gain": (10 + 30) - (10 + 18) + (10 + 6), "other_moves": 0}
    assert seen.loc[0, list(expected)].to_dict() == pytest.approx(expected)


def test_the_range_holds_a_known_effect_as_often_as_it_says_and_controls_narrow_it():
    rng, held, margins = np.random.default_rng(0), 0, []
    for _ in range(600):
        assigned, control = 1.0 * (rng.random(60) > 0.3), rng.normal(size=(60, 1))
        outcome = 5 * assigned + 40 * control[:, 0] + rng.standard_t(4, 60) * (4 + 8 * (1 - assigned))
        found = difference(outcome, assigned - assigned.mean(), control)
        held += found.low < 5 < found.high
        margins.append(found.high - found.mean)
    assert 0.93 < held / 600 < 0.98 and np.median(margins) < 12


def test_when_nobody_moves_a_car_the_range_includes_zero_and_the_last_night_waits():
    plans = [IssuedPlan.of(plan_for(night(days), IN_TRIAL, routed=False)) for days in (4, 3, 2, 1, 0)]
    history = pipeline(build_city(small_city().inputs, SETTINGS))
    trial = review_issued(history, SETTINGS, plans, Progress()).trial
    assert trial.moved == sum(len(plan.tasks) for plan in plans) and trial.carried_out <= 0.15 * trial.moved
    assert trial.nights == 4 and trial.effect.gain.low < 0 < trial.effect.gain.high

    short = SETTINGS.changed(planning={"history_days": 3})
    moves = trial.moves.drop(columns="judged")
    assert (
        analyse_trial(
            Pipeline(build_city(small_city().inputs, short)), short, moves, moves, Progress()
        ).nights
        == 4
    )


@pytest.mark.parametrize(
    ("gain", "margin", "pays", "more"),
    [(30, 15, True, 0), (2, 5, False, 0), (20, 40, None, 29), (14, 14, None, 97), (10.1, 14, None, None)],
)
def test_a_verdict_or_the_nights_that_it_needs(gain, margin, pays, more):
    """Four nights that promised 30 and cost 10: 4 * ((1.43 * 40 / 20) ** 2 - 1) is 28.7."""
    moves = pd.DataFrame({"shift": range(4), "extra_revenue": 30.0, "cost": 10.0, "judged": True})
    found = Interval(gain, gain - margin, gain + margin)
    trial = Trial(moves, Effect(found, found, found), 36, "EUR")
    assert trial.pays is pays and trial.more_nights == more
