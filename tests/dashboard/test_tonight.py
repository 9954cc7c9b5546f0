"""What a manager does on Tonight, without a browser."""

import json

import pandas as pd
import pytest

from fleetshift import api
from fleetshift.exports.tables import table_bytes
from fleetshift.inputs.source import Upload
from fleetshift.settings import Settings
from fleetshift.workspace.folder import Workspace
from tests.dashboard.driving import Session
from tests.workspace.small_operator import LYON, export

EMPTY_THE_EAST = Settings().changed(zones={"count": 3, "max_cars": {"Z3": 1}})
"""Four cars stand in Z3 each night, so three moves are required whatever the method."""


@pytest.fixture
def session(tmp_path):
    return Session(tmp_path, bookings=export(), settings=EMPTY_THE_EAST)


def plan_of(session):
    return session.tab.jobs["plan"].job.results[0].plan


def press(session, key):
    session.app.button(key=key).click()
    return session.settle()


def test_no_workers_and_closed_zones_give_an_empty_plan_with_a_reason(session):
    assert int(session.figures["Tasks"]) >= 3
    session.app.slider(key="crew-workers").set_value(0)
    assert session.settle().figures["Tasks"] == "0"
    assert (
        "No worker is on shift" in session.text
        and "No room in the shift for 3 required moves" in session.text
    )
    session.app.slider(key="crew-workers").set_value(2)
    session.app.multiselect(key="zones-closed_to_pickups").set_value(["Z1", "Z2", "Z3"])
    assert session.settle().figures["Tasks"] == "0" and "Closed zone" in session.text


def test_a_dropped_car_is_left_alone_and_a_pinned_move_outlasts_its_reason(session):
    dropped = plan_of(session).tasks["vehicle_id"][0]
    tasks = plan_of(press(session, f"drop-{dropped}")).tasks
    assert dropped not in tasks["vehicle_id"].tolist() and f"Dropped: {dropped}" in session.text
    kept = tasks.iloc[0]
    press(session, f"pin-{kept['vehicle_id']}")
    session.app.selectbox(key="bounded-zone").set_value("Z3")
    session.settle().app.number_input(key="zones-max_cars").set_value(None)
    plan = plan_of(session.settle())
    assert plan.settings.zones.max_cars == {}
    assert plan.tasks.set_index("vehicle_id").loc[kept["vehicle_id"], "to_cell"] == kept["to_cell"]


def test_the_rest_of_a_shift_is_replanned_from_a_snapshot(session, tmp_path):
    first = plan_of(session)
    done = first.tasks.iloc[0]
    session.click("Issue this plan").open_tab("tonight-tab", "Tick off")
    session.app.checkbox(key=f"done-{done['vehicle_id']}").check()
    session.settle().open_tab("tonight-tab", "Tick off")
    (issued,) = Workspace(tmp_path).plans("Europe/Brussels")
    assert issued.tasks["done"].tolist() == [True] + [False] * (first.moves - 1)

    cars = session.tab.loaded.last_shift.city.bookings.table.groupby("vehicle_id")[
        ["end_lat", "end_lon"]
    ].last()
    cars.loc[done["vehicle_id"]] = done["to_lat"], done["to_lon"]
    snapshot = cars.set_axis(["lat", "lon"], axis=1).reset_index()
    session.app.datetime_input[-1].set_value(pd.Timestamp("2025-03-06 00:00").to_pydatetime())
    rest = plan_of(session.upload(Upload("now.csv", table_bytes(snapshot, "csv")), box="replan"))
    assert rest.at - first.at == pd.Timedelta(hours=2) and "3.5 h left" in session.text
    assert rest.details["required"].sum() == 2 and done["vehicle_id"] not in rest.tasks["vehicle_id"].tolist()
    assert "Compared with the issued plan: 1 done" in session.text
    session.click("Issue this plan")
    assert [plan.hours for plan in Workspace(tmp_path).plans("Europe/Brussels")] == [5.5, 3.5]
    assert plan_of(session.click("Back to the whole shift")).at == first.at


def test_an_uploaded_plan_of_the_running_shift_shortens_the_timeline_and_the_issued_shift(session, tmp_path):
    earlier = Upload("plan.csv", table_bytes(plan_of(session).tasks.head(1), "csv"))
    later = Session(tmp_path, bookings=export(), previous=earlier, settings=EMPTY_THE_EAST)
    later.app.datetime_input(key="shift-start").set_value(pd.Timestamp("2025-03-06 00:00").to_pydatetime())
    timeline = later.settle().app.get("plotly_chart")[0]
    assert json.loads(timeline.proto.spec)["layout"]["xaxis"]["range"] == [0, 3.5]
    later.click("Issue this plan")
    assert [plan.hours for plan in Workspace(tmp_path).plans("Europe/Brussels")] == [3.5]


def test_unfinished_tasks_reach_the_next_night_in_a_later_visit(session, tmp_path):
    session.click("Issue this plan")
    tasks = plan_of(session).tasks
    unmoved = tasks[["vehicle_id", "from_lat", "from_lon"]].set_axis(["vehicle_id", "lat", "lon"], axis=1)
    later = Session(tmp_path, fleet=Upload("fleet.csv", table_bytes(unmoved, "csv")))
    later.click("Plan the shift after the export, 6 Mar")
    assert f"weighed again for this plan: {len(tasks)}" in later.text


def test_the_page_turns_to_the_plan_that_the_nightly_job_issues(session, tmp_path):
    session.click("Save to workspace")
    issued = api.plan(workspace=tmp_path, at="2025-03-06T22:00", issue=True)
    assert plan_of(session.settle()).at == issued.at and issued.moves
    assert session.app.button(key="issue").label == "Issued"


def test_another_citys_plan_for_the_same_night_leaves_the_first_one_whole(session, tmp_path):
    car = plan_of(session).tasks["vehicle_id"][0]
    session.click("Issue this plan").open_tab("tonight-tab", "Tick off")
    lyon = Session(tmp_path, bookings=export("lyon.csv", centre=LYON), settings=EMPTY_THE_EAST)
    assert "Not issued" in lyon.click("Issue this plan").text
    lyon.app.text_input(key="city-name").set_value("Lyon")
    lyon.click("Save as a new city").click("Issue this plan")
    session.app.checkbox(key=f"done-{car}").check()
    session.settle()
    plans = [plan for city in lyon.tab.cities for plan in Workspace(city).plans("Europe/Brussels")]
    assert [(round(plan.tasks["to_lat"][0]), plan.tasks["done"].sum()) for plan in plans] == [
        (51, 1),
        (46, 0),
    ]
    assert plans[0].at == plans[1].at


def test_the_curve_of_profit_against_workers_is_drawn(session):
    assert len(session.open_tab("tonight-tab", "Crew size").app.get("plotly_chart")) == 2


@pytest.mark.parametrize("workers", [0, 2])
def test_a_shift_that_starts_at_eleven_is_not_worded_as_a_night(tmp_path, workers):
    settings = Settings().changed(zones={"count": 3, "min_cars": {"Z3": 3}}, crew={"workers": workers})
    session = Session(tmp_path, bookings=export(), settings=settings)
    assert session.app.title[0].value == "Tonight"
    session.app.datetime_input(key="shift-start").set_value(pd.Timestamp("2025-03-05 11:00").to_pydatetime())
    assert session.settle().app.title[0].value == "Day shift" and bool(plan_of(session).moves) == bool(
        workers
    )
    for tab in ("Tasks", "Crew size", "Tick off", "Cars to check"):
        app = session.open_tab("tonight-tab", tab).app
        words = [session.text, *(f"{button.label} {button.help}" for button in app.button)]
        words += [chart.proto.spec for chart in app.get("plotly_chart")]
        assert "night" not in " ".join(words).lower()
    assert f"{plan_of(session.click('Plan the shift after the export, 7 Mar')).at:%H:%M}" == "11:00"


@pytest.mark.parametrize(
    ("parked", "warning"),
    [
        ("2025-01-04 22:00", "60 days before the shift"),
        ("2025-03-06 08:00", "10 hours after"),
        ("2025-03-05 21:30", ""),
    ],
)
def test_a_snapshot_of_another_time_is_warned_of_once_and_not_in_the_small_print(tmp_path, parked, warning):
    cars = Session(tmp_path, bookings=export()).tab.loaded.last_shift.fleet(Settings()).cars
    snapshot = table_bytes(cars[["vehicle_id", "lat", "lon"]].assign(idle_since=parked), "csv")
    session = Session(tmp_path, bookings=export(), fleet=Upload("fleet.csv", snapshot))
    assert [warning in each.value for each in session.app.warning] == [True] * bool(warning)
    assert session.text.count("The latest time in the fleet snapshot") == bool(warning)
