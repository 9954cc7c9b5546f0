import pandas as pd

from fleetshift.history.city import build_city
from fleetshift.settings import Settings
from fleetshift.synthetic.generate import START
from fleetshift.workspace.issued_plans import IssuedPlan
from tests.dashboard.driving import Session
from tests.evaluation.test_trial import IN_TRIAL, night
from tests.planning import plan_for
from tests.simulation.worlds import small_city
from tests.workspace.small_operator import export

NO_CREW = Settings().changed(crew={"workers": 0})


def opened(city_bookings, tmp_path):
    return Session(tmp_path / "workspace", "results", bookings=city_bookings, settings=NO_CREW)


def first_hours(hours, tmp_path):
    rentals, path = small_city().inputs.bookings.table, tmp_path / "bookings.csv"
    rentals[rentals["start_time"] < START + pd.Timedelta(hours=hours)].to_csv(path, index=False)
    return opened(path, tmp_path)


def test_a_history_without_a_night_to_test_on_promises_no_forecast(tmp_path):
    text = first_hours(20, tmp_path).text
    assert (
        "too short to test a forecast" in text
        and "Each is forecast" not in text
        and "how good the forecasts" not in text
    )


def test_a_backtest_leads_with_the_unseen_nights_and_goes_stale(tmp_path):
    session = first_hours(108, tmp_path)
    assert "2 nights to test on" in session.text
    assert "Issue a plan on Tonight" in session.text
    session.click("Run a backtest")
    assert session.text.index("too few nights to tell") < session.text.index("all earn the same as doing")
    methods = session.app.dataframe[0].value
    assert methods["Method"].tolist() == ["Rule of thumb", "Zone averages", "Gain for the whole fleet"]
    assert set(methods["Extra profit a day"]) == {"0 EUR"}
    assert 50 < float(session.figures["Cars ranked rightly"].rstrip("%")) <= 100
    assert "idle time alone" in session.text and "the usual day" in session.text
    session.tab.setup = session.tab.setup.with_settings(NO_CREW.changed(costs={"car_per_day": 1}))
    assert "Out of date" in session.settle().text


def test_a_plan_that_nobody_carried_out_is_reviewed_as_such(city_bookings, tmp_path):
    session, inputs = opened(city_bookings, tmp_path), small_city().inputs
    at = inputs.bookings.table["start_time"].max().normalize() - pd.Timedelta(hours=50)
    plan = plan_for(build_city(inputs, Settings(), until=at), Settings(), routed=False)
    assert plan.moves
    issued = IssuedPlan(at, 5.5, plan.tasks.assign(done=False))
    session.tab.workspace.issue(issued, session.tab.loaded.city.zones)
    assert f" of {plan.moves} tasks are known to be done" in session.settle().text


def test_a_trial_is_started_here_and_shows_what_was_promised_beside_what_was_earned(city_bookings, tmp_path):
    session = opened(city_bookings, tmp_path)
    session.app.slider[0].set_value(0.4)
    assert session.settle().tab.settings.planning.hold_back == 0.4
    for days in (4, 3, 2, 1):
        plan = plan_for(night(days), IN_TRIAL, routed=False)
        session.tab.workspace.issue(IssuedPlan.of(plan), session.tab.loaded.city.zones)
    assert "Measured: around its two ends" in session.settle().text
    assert {"Promised per move", "Earned per move", "Known to be carried out"} <= set(session.figures)


def test_a_history_too_short_says_what_is_needed(tmp_path):
    session = Session(tmp_path, "results", bookings=export(days=1))
    assert "100 bookings" in session.app.info[0].value
    assert not any(button.label == "Run a backtest" for button in session.app.button)
