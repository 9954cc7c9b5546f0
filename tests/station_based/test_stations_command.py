import json

import pandas as pd
import pytest

from fleetshift.cli.app import main
from tests.history.three_places import bookings_table, stations_table
from tests.support import shared


def run(capsys, *arguments, code=0):
    with pytest.raises(SystemExit) as end:
        main(["stations", *map(str, arguments)])
    assert end.value.code == code
    printed = capsys.readouterr()
    return json.loads(printed.out) if "--json" in arguments else printed.out + printed.err


@pytest.fixture
def files(tmp_path):
    trips = [("1", "08:00", "08:30", "A", "B", 20), ("2", "10:00", "10:30", "A", "B", 30)]
    bookings_table(trips).to_csv(tmp_path / "bookings.csv", index=False)
    stations_table({"A": 2, "B": 2}).to_csv(tmp_path / "stations.csv", index=False)
    return tmp_path / "bookings.csv", "--stations", tmp_path / "stations.csv"


def test_the_itineraries_are_written(capsys, files, tmp_path):
    out = tmp_path / "staff.csv"
    text = run(capsys, *files, "--cars", 1, "--shifts", "9-9:15", "--study", "frontier", "--out", out)
    assert "1 car and 1 worker serve 2 of 2 trips" in text and "takes 2 cars without staff" in text
    assert pd.read_csv(out).to_dict("records") == [
        {
            "worker": 1,
            "start_time": "2025-06-03T09:00:00+02:00",
            "end_time": "2025-06-03T09:15:00+02:00",
            "activity": "drive",
            "from_station": "B",
            "from_name": "B street",
            "to_station": "A",
            "to_name": "A street",
        }
    ]


def test_a_thin_file_and_a_missing_day_exit_2(capsys, files):
    assert "too few to site 10 stations" in run(capsys, files[0], code=2)
    assert "No booking starts on 2025-06-04" in run(capsys, *files, "--day", "2025-06-04", code=2)


def test_munich_needs_only_its_bookings(capsys):
    summary = run(capsys, shared("data/munich/bookings.csv"), "--day", "2019-07-03", "--staff", 0, "--json")
    assert len(summary["stations"]) == 10
    assert summary["served"] + summary["refused"] == summary["trips"] > 2000
    assert 0 < summary["profit"] <= summary["bound"] and summary["refused"] > 0


def test_the_bay_area_keeps_its_own_stations(capsys):
    listed = shared("data/bay-area/stations.csv")
    bookings = shared("data/bay-area/bookings.csv.gz")
    options = "--day", "2014-11-02", "--strategy", "look-ahead", "--json"
    summary = run(capsys, bookings, "--stations", listed, *options)
    docks = pd.read_csv(listed, dtype={"station_id": str}).groupby("station_id")["dock_count"].agg(set)
    assert len(summary["stations"]) == len(docks) == 70
    assert all(station["capacity"] in docks[station["station_id"]] for station in summary["stations"])
    assert summary["refused"] <= summary["without_staff"]["refused"]
