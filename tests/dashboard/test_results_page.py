import pandas as pd

from fleetshift.history.city import build_city
from fleetshift.settings import Settings
from fleetshift.workspace.issued_plans import IssuedPlan
from tests.dashboard.driving import Session
from tests.planning import plan_for
from tests.simulation.worlds import small_city
from tests.workspace.small_operator import export

NO_CREW = Settings().changed(crew={"workers": 0})


def opened(city_bookings, tmp_path):
    return Session(tmp_path / "workspace", "results", bookings=city_bookings, settings=NO_CREW)


def test_a_backtest_leads_with_its_verdict_and_goes_stale(city_bookings, tmp_path):
    session = opened(city_bookings, tmp_path)
    assert "Issue a plan on Tonight" in session.text
    session.click("Run a backtest")
    assert "all earn the same as doing nothing" in session.text
    methods = session.app.dataframe[0].value
    assert methods["Method"].tolist() == ["Do nothing", "Rule of thumb", "Weikl", "Marginal"]
    assert methods["Profit a day"].nunique() == 1
    assert session.figures["Error by hour"].endswith("%")
    session.tab.setup = session.tab.setup.with_settings(NO_CREW.changed(costs={"car_per_day": 1}))
    assert "Out of date" in session.settle().text


def test_a_plan_that_nobody_carried_out_is_reviewed_as_such(city_bookings, tmp_path):
    session, inputs = opened(city_bookings, tmp_path), small_city().inputs
    at = inputs.bookings.table["start_time"].max().normalize() - pd.Timedelta(hours=50)
    plan = plan_for(build_city(inputs, Settings(), until=at), Settings(), routed=False)
    assert plan.moves
    issued = IssuedPlan(at, 5.5, plan.tasks.assign(done=False))
    session.tab.launch.workspace.issue(issued, session.tab.loaded.city.zones)
    assert f" of {plan.moves} tasks are known to be done" in session.settle().text


def test_a_history_too_short_says_what_is_needed(tmp_path):
    session = Session(tmp_path, "results", bookings=export(days=1))
    assert "days" in session.app.info[0].value
    assert not any(button.label == "Run a backtest" for button in session.app.button)
