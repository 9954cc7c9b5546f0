"""Position logs are recognised in their many forms, and give the trips that were put into them."""

import gzip
import io
import json
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest

from fleetshift.inputs.read import read_inputs
from fleetshift.inputs.source import Upload
from fleetshift.runtime import limits
from fleetshift.runtime.errors import InputError
from tests.inputs.polled import (
    CARS,
    KM,
    POLLS,
    THREE_TRIPS,
    as_csv,
    away,
    gbfs_polls,
    parked,
    three_trips,
    trips_of,
    zipped,
)
from tests.inputs.samples import trips
from tests.support import shared


def test_each_kind_of_absence_is_told_apart_and_counted():
    log = away(three_trips(), 4, 5, 9)  # A reservation lapses.
    log = away(log, 5, 5, 20, km=1, fuel=35)  # Staff refuel it.
    log = away(log, 6, 20, 26, fuel=-5)  # A round trip.
    log = away(log, 7, 22, 22, km=0.9)  # A trip between two polls.
    log = away(log, 8, 40, 99)  # Still out.
    log.loc[(log["vehicle_id"] == "car09") & (log["time"] == POLLS[9]), "lat"] += 0.5 * KM
    log.loc[(log["vehicle_id"] == "car10") & (log["time"] >= POLLS[9]), "lat"] += 0.04 * KM
    inputs = read_inputs(as_csv(log))
    summary = inputs.summary()
    assert sorted(trips_of(inputs)) == [
        *THREE_TRIPS,
        ("car06", "09:37", "10:07"),
        ("car07", "09:46", "09:48"),
    ]
    assert summary["set_aside"] == {
        "first sighting of a vehicle": CARS,
        "lapsed reservation": 1,
        "service trip, back refuelled": 1,
        "not back by the last poll": 1,
        "GPS jitter": 2,
        "no pick-up or return": len(log) - CARS - 10,
    }
    assert (summary["rows"], summary["vehicles"], summary["log"]["polls"]) == (len(log), CARS, len(POLLS))
    first = inputs.bookings.table.iloc[0]
    assert (first["end_lat"] - first["start_lat"], first["end_level"]) == pytest.approx((2.2 * KM, 57), 1e-3)


def _stamped_row_by_row(log):
    return as_csv(log.assign(time=log["time"] + pd.to_timedelta(log.index % CARS // 3, "s")))


def _german_by_vehicle(log):
    log = log.sort_values("vehicle_id", kind="stable")
    log = log.assign(time=log["time"].dt.strftime("%H:%M"), Datum="17.03.2025")
    return as_csv(
        log.set_axis(["Uhrzeit", "Kennzeichen", "Breite", "Länge", "Tank", "Datum"], axis=1),
        sep=";",
        decimal=",",
    )


def _unknown_names(log):
    return as_csv(log.drop(columns="fuel").set_axis(["qq", "zork", "aa", "bb"], axis=1))


def _utc_without_saying_so(log):
    reported = log.groupby("lat")["time"].transform("min") - pd.Timedelta(seconds=30)
    reported = reported.mask(log["vehicle_id"] == "car00", log["time"] - pd.Timedelta(seconds=9))
    return as_csv(log.assign(time=log["time"].dt.tz_convert(None), last_update=reported))


def _rented_cars_listed_as_they_drive(log):
    every = parked().merge(log, "left", ["time", "vehicle_id"], suffixes=("_home", ""))
    out = every["lat"].isna()
    every = every.assign(
        state=np.where(out, "rented", "free"), lat=every["lat"].fillna(48.1 + every.index.to_series() * 1e-4)
    )
    return as_csv(every.fillna({"lon": 11.5}).filter(regex="^(?!.*_home)"))


def _drives_without_a_status(log):
    driving = pd.DataFrame({"time": POLLS[3:7], "vehicle_id": "car01", "lon": 11.57, "fuel": 60})
    return as_csv(pd.concat([log, driving.assign(lat=48.13 + KM * np.array([0.5, 0.9, 1.3, 1.7]))]))


def _dated_by_name_alone(log):
    polls = log.groupby("time")
    return zipped(
        {f"{time:%d.%m.%Y %H%M}.csv": as_csv(cars.drop(columns="time")).data for time, cars in polls}
    )


def _a_poll_a_line(log):
    return Upload("polls.jsonl.gz", gzip.compress(b"\n".join(gbfs_polls(log).values())))


def _tar_of_another_api(log):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for time, cars in log.groupby("time"):
            marks = [
                {"name": car.vehicle_id, "gps": {"lat": car.lat, "lng": car.lon}} for car in cars.itertuples()
            ]
            data, entry = (
                json.dumps({"placemarks": marks}).encode(),
                tarfile.TarInfo(f"{time.timestamp():.0f}"),
            )
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return Upload("polls.tgz", packed.getvalue())


def _one_document_of_polls_with_places_in_cities(log):
    def poll(time, cars):
        places = [
            {"uid": n, "lat": car.lat, "lng": car.lon, "bikes": 1, "bike_list": [{"number": car.vehicle_id}]}
            for n, car in enumerate(cars.itertuples())
        ]
        return {
            "fetched_at": time.isoformat(),
            "cities": [{"lat": 48.1351, "lng": 11.5821, "places": places}],
        }

    return Upload("all.json", json.dumps([poll(*each) for each in log.groupby("time")]).encode())


def _exports_that_overlap(log):
    return [as_csv(log[log["time"] <= POLLS[33]], "a.csv"), as_csv(log[log["time"] >= POLLS[20]], "b.csv")]


@pytest.mark.parametrize(
    "form",
    [
        *(_stamped_row_by_row, _german_by_vehicle, _unknown_names, _utc_without_saying_so),
        *(_rented_cars_listed_as_they_drive, _drives_without_a_status, _dated_by_name_alone),
        *(_a_poll_a_line, _tar_of_another_api, _exports_that_overlap),
        _one_document_of_polls_with_places_in_cities,
    ],
)
def test_every_form_gives_the_same_trips(form):
    assert trips_of(read_inputs(form(three_trips()))) == THREE_TRIPS


def test_broken_polls_are_named_and_take_no_car(tmp_path):
    log = three_trips()
    files = gbfs_polls(log[(log["time"] != POLLS[24]) | (log["vehicle_id"] < "car11")])
    names = list(files)
    files[names[15]], files[names[18]] = b"", files[names[18]][:900]
    files[names[21]] = b'{"last_updated": 1742201100, "data": {"bikes": []}}'
    files[names[40]] = b"<html><body>502 Bad Gateway</body></html>"
    (tmp_path / "2025-03-17").mkdir()
    for name, data in files.items():
        (tmp_path / "2025-03-17" / name).write_bytes(data)
    inputs = read_inputs(tmp_path)
    assert trips_of(inputs) == THREE_TRIPS and "lapsed reservation" not in inputs.summary()["set_aside"]
    assert sorted(inputs.bookings.log.broken) == [f"2025-03-17/{names[at]}" for at in (15, 18, 21, 24, 40)]
    assert any(names[18] in note for note in inputs.notes) and inputs.bookings.log.gaps.empty


def test_a_missing_poll_is_named_and_a_long_silence_is_a_gap():
    log = three_trips()
    inputs = read_inputs(as_csv(log[~log["time"].isin([POLLS[5], *POLLS[25:38]])]))
    summary = inputs.summary()
    assert trips_of(inputs) == THREE_TRIPS[:2]
    assert summary["set_aside"]["left during a gap in the polls"] == 1
    assert summary["log"]["broken_polls"] == {"17 March 2025, 08:25": "missing"}
    assert summary["log"]["gaps"] == [["2025-03-17T10:00:00+01:00", "2025-03-17T11:10:00+01:00"]]


def test_a_rush_of_customers_is_no_broken_poll():
    log = parked()
    for car in range(14):
        log = away(log, car, 10, 14 + car, km=2.5)
    inputs = read_inputs(as_csv(log))
    assert (len(inputs.bookings.table), inputs.bookings.log.broken) == (14, {})


def test_the_hour_that_the_clocks_repeat_is_two_hours_of_polls():
    polls = pd.date_range("2025-10-26 01:00", periods=48, freq="5min", tz="Europe/Berlin")
    log = three_trips()
    log["time"] = polls.tz_localize(None)[POLLS.get_indexer(log["time"])]
    assert read_inputs(as_csv(log)).bookings.log.polls.tolist() == polls.tolist()


@pytest.mark.parametrize("ids", ["after each trip", "at each poll", "none"])
def test_without_lasting_ids_there_are_pick_ups_and_drop_offs_but_no_trips(ids):
    log = three_trips()
    new_ids = log.groupby(["vehicle_id", "lat"]).ngroup() if ids == "after each trip" else log.index
    noise = np.random.default_rng(0).normal(0, 0.005 * KM, len(log))
    log = log.assign(vehicle_id=[f"x{number}" for number in new_ids], lat=log["lat"] + noise)
    bookings = read_inputs(as_csv(log.drop(columns="vehicle_id") if ids == "none" else log)).bookings
    assert bookings.table["start_time"].dt.strftime("%H:%M").tolist() == [trip[1] for trip in THREE_TRIPS]
    assert sorted(bookings.log.drop_offs["since"].dt.strftime("%H:%M")) == [trip[2] for trip in THREE_TRIPS]
    assert bookings.rows[["vehicle_id", "end_time", "end_lat"]].isna().all(axis=None)
    assert len(bookings.log.stays) == CARS + 3
    with pytest.raises(InputError, match=r"no trips.*Tonight"):
        bookings.require_trips()


def test_station_counts_give_pick_ups_and_a_van_load_is_none():
    counts = {
        "A": [3, 3, 1, 1, 2, 2, 2, 2],
        "B": [0, 1, 1, 0, 0, 0, 0, 0],
        "C": [19] * 5 + [1] * 3,
        "D": [9] * 8,
    }
    counts |= {f"quiet {number}": [30] * 8 for number in range(12)}
    log = pd.DataFrame(counts, POLLS[:8]).rename_axis("fetched").melt(ignore_index=False).reset_index()
    log = as_csv(log.set_axis(["fetched", "station_id", "free_bikes"], axis=1))
    stations = pd.DataFrame(
        {"station_id": list(counts), "lat": 48.1001 + np.arange(16) / 100, "lon": 11.5001}
    )
    inputs = read_inputs(log, stations=as_csv(stations, "stations.csv"))
    table = inputs.bookings.table
    assert table["start_station"].tolist() == ["A", "A", "B"]
    assert table["start_time"].dt.strftime("%H:%M").tolist() == ["08:07", "08:07", "08:12"]
    assert (inputs.summary()["set_aside"]["staff move"], len(inputs.bookings.log.drop_offs)) == (18, 2)
    with pytest.raises(InputError, match="--stations"):
        read_inputs(log)


@pytest.mark.parametrize("kept", [["vehicle_id"], []])
def test_an_export_is_no_log_even_without_its_ends(kept):
    export = trips(count=400)
    assert read_inputs(as_csv(export)).bookings.log is None
    starts = export.assign(
        time=export["start_time"].dt.floor("h"), lat=export["start_lat"], lon=export["start_lon"]
    )
    with pytest.raises(InputError, match="to be read as bookings"):
        read_inputs(as_csv(starts[["time", *kept]].assign(station="Town hall")))
    with pytest.raises(InputError, match="to be read as bookings"):
        read_inputs(as_csv(starts[["time", "lat", "lon", *kept]]))


def test_a_log_in_which_nothing_happens_says_so():
    with pytest.raises(InputError, match=r"48 polls from 17 March 2025, 08:00 .* longer log"):
        read_inputs(as_csv(parked()))


def test_limits_hold_for_a_series_as_a_whole(monkeypatch):
    files = gbfs_polls(three_trips())
    with pytest.raises(InputError, match="levels of nesting"):
        read_inputs(zipped(files | {"bikes_9.json": b'{"data":' * 5000 + b"1" + b"}" * 5000}))
    monkeypatch.setattr(limits, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="limit of 100 rows"):
        read_inputs(zipped(files))
    monkeypatch.setattr(limits, "MAX_ARCHIVE_FILES", 40)
    with pytest.raises(InputError, match="limit of 40 files"):
        read_inputs(zipped(files))


@pytest.mark.parametrize(
    ("path", "polls", "vehicles", "first", "centre"),
    [
        ("portland-car2go-snapshots/snapshots.txt.gz", 192, 286, "2013-12-01T00:00", (45.527, -122.639)),
        ("krakow-traficar-snapshots/snapshots.csv.gz", 62, 490, "2025-11-20T16:12", (50.058, 19.957)),
        ("wolfsburg-tier-gbfs/free-bike-status-polls.zip", 28, 859, "2023-08-01T15:27", (52.422, 10.787)),
    ],
)
def test_real_series(path, polls, vehicles, first, centre):
    summary = read_inputs(shared(f"data/{path}")).summary()
    log = summary["log"]
    assert (log["polls"], summary["vehicles"], len(log["broken_polls"])) == (polls, vehicles, 0)
    assert log["first_poll"].startswith(first) and summary["centre"] == pytest.approx(centre, abs=0.01)


def test_real_station_counts_beside_their_list_and_broken_polls():
    folder = shared("data/deer-gbfs")
    with zipfile.ZipFile(folder / "station-status-polls.zip") as week:
        morning = zipped({name: week.read(name) for name in sorted(week.namelist())[:12]})
    summary = read_inputs(
        [morning, folder / "broken-polls.zip", folder / "station_information.json"]
    ).summary()
    log = summary["log"]
    assert (log["kind"], log["polls"], summary["vehicles"]) == ("station counts", 12, None)
    assert sorted(log["broken_polls"].values()) == ["cut short or damaged"] * 2 + ["empty"] * 2
    assert summary["centre"] == pytest.approx((48.719, 8.961), abs=0.01)


def test_a_feed_gives_engines_and_levels_by_its_vehicle_types():
    log = three_trips()
    files = gbfs_polls(log.assign(vehicle_type_id="zoe", current_range_meters=log["fuel"] * 3000))
    zoe = {
        "vehicle_type_id": "zoe",
        "form_factor": "car",
        "propulsion_type": "electric",
        "max_range_meters": 3e5,
    }
    files["vehicle_types.json"] = json.dumps({"data": {"vehicle_types": [zoe]}}).encode()
    table = read_inputs(zipped(files)).bookings.table
    assert table["end_level"].tolist() == [57, 60, 56] and table["electric"].all()
