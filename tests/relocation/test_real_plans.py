"""Plans for real cities, checked against the raw files."""

import json
from functools import cache

import h3
import numpy as np
import pandas as pd
import pytest
import shapely

from fleetshift.api import Files, plan
from fleetshift.cli import main
from fleetshift.history.city import build_city, default_shift_start
from fleetshift.settings import Settings
from fleetshift.synthetic.demo import demo_city
from tests.planning import plan_for
from tests.relocation.replay import replay
from tests.support import shared

CITIES = {
    "munich": (
        "2019-07-04T22:00+02:00",
        {"chargers": "chargers.csv"},
        ["License", "StartTime", "DestinationTime", "DestinationLatitude", "DestinationLongitude"],
    ),
    "berlin": (
        "2019-07-18T22:00+02:00",
        {"area": "area.geojson"},
        ["bikeId", "timestamp", "timestampEnd", "end_lat", "end_lon"],
    ),
}
CASES = [("munich", "weikl"), ("berlin", "weikl"), ("munich", "marginal")]


@cache
def planned(city, method, bookings=None):
    at, more, _ = CITIES[city]
    more = {kind: shared(f"data/{city}/{name}") for kind, name in more.items()}
    files = Files(bookings or shared(f"data/{city}/bookings.csv"), **more)
    return plan(files, Settings().changed(planning={"method": method}), at=at[:16])


def raw_rows(city):
    """The file as text, and which rows have started and ended by the shift's start."""
    at, _, (_, start, end, _, _) = CITIES[city]
    rows = pd.read_csv(shared(f"data/{city}/bookings.csv"), dtype=str)
    times = [pd.to_datetime(rows[name]) for name in (start, end)]
    return rows, *((time if time.dt.tz else time.dt.tz_localize("Europe/Berlin")) <= at for time in times)


@pytest.mark.parametrize(("city", "method"), CASES)
def test_every_car_stood_where_its_row_says(city, method):
    vehicle, start, _, lat, lon = CITIES[city][2]
    rows, started, ended = raw_rows(city)
    last = rows.assign(ended=ended)[started].sort_values(start).groupby(vehicle).tail(1).set_index(vehicle)
    tasks = planned(city, method).tasks
    assert len(tasks) >= 10
    assert last.loc[tasks["vehicle_id"], "ended"].all()
    stood = last.loc[tasks["vehicle_id"], [lat, lon]].to_numpy(float)
    assert stood == pytest.approx(tasks[["from_lat", "from_lon"]].to_numpy(), abs=1e-9)
    assert tasks["from_cell"].tolist() == [h3.latlng_to_cell(*point, 9) for point in stood]
    replay(planned(city, method))


def test_no_destination_in_berlin_lies_in_a_hole():
    area = shapely.union_all(shapely.from_geojson(shared("data/berlin/area.geojson").read_text()))
    tasks = planned("berlin", "weikl").tasks
    assert shapely.contains_xy(area, tasks["to_lon"], tasks["to_lat"]).all()


@pytest.mark.parametrize(("city", "method"), CASES)
def test_nothing_after_the_shift_s_start_shapes_the_plan(city, method, tmp_path):
    _, _, end, lat, lon = CITIES[city][2]
    rows, started, ended = raw_rows(city)
    under_way = rows.index[started & ~ended]
    rows.loc[under_way, end] = rows[end].max()
    rows.loc[under_way, lat] = np.resize(["0", "47.2", rows[lat][0]], len(under_way))
    rows.loc[under_way, lon] = np.resize(["0", "8.1", rows[lon][0]], len(under_way))
    rows[started].to_csv(tmp_path / "past.csv", index=False)
    blind = planned(city, method, tmp_path / "past.csv")
    pd.testing.assert_frame_equal(blind.tasks, planned(city, method).tasks)
    assert blind.summary() == planned(city, method).summary()


@pytest.mark.parametrize("method", ["weikl", "marginal"])
def test_the_demo_city_s_plan_has_all_four_kinds_of_task(method):
    inputs, settings = demo_city().inputs, Settings().changed(planning={"method": method})
    tonight = plan_for(build_city(inputs, settings, until=default_shift_start(inputs)), settings)
    tasks = tonight.tasks
    assert set("+".join(tasks["task"]).split("+")) == {"relocate", "recharge", "unplug", "refuel"}
    assert shapely.contains_xy(inputs.area, tasks["to_lon"], tasks["to_lat"]).all()
    plugged = inputs.fleet.cars.query("plugged_in")
    for (lat, lon), sent in tasks[tasks["task"].str.contains("recharge")].groupby(["to_lat", "to_lon"]):
        points = inputs.chargers.query("lat == @lat and lon == @lon")["points"].sum()
        assert len(sent) + (np.hypot(plugged["lat"] - lat, plugged["lon"] - lon) < 1e-4).sum() <= points
    replay(tonight)


def test_the_command_writes_the_plan_and_reads_it_back(tmp_path, capsys):
    def run(*words):
        with pytest.raises(SystemExit) as ending:
            main(["plan", str(shared("data/munich/bookings.csv")), "--method", "weikl", *map(str, words)])
        return ending.value.code, *capsys.readouterr()

    code, printed, _ = run("--out", tmp_path / "first.csv", "--workers", 2, "--json")
    summary, first = json.loads(printed), pd.read_csv(tmp_path / "first.csv")
    assert (code, summary["at"], summary["moves"]) == (0, "2019-07-07T22:00:00+02:00", len(first))
    assert summary["profit"] == pytest.approx(first["profit"].sum() - 2 * 6)

    assert run("--out", tmp_path / "second.csv", "--previous", tmp_path / "first.csv")[0] == 0
    second, first = pd.read_csv(tmp_path / "second.csv"), first[first["from_cell"] != first["to_cell"]]
    assert len(second) >= 10
    assert not set(second["vehicle_id"]) & set(first["vehicle_id"])
    for earlier, later in (("from_cell", "to_cell"), ("to_cell", "from_cell")):
        assert not {near for cell in first[earlier] for near in h3.grid_disk(cell, 1)} & set(second[later])

    code, printed, message = run("--out", tmp_path / "third.csv", "--workers", -1, "--json")
    assert (code, printed) == (2, "")
    assert "crew.workers" in message
