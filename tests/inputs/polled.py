"""A morning of polls with a known truth, and the forms in which people keep them."""

import io
import json
import zipfile

import numpy as np
import pandas as pd

from fleetshift.inputs.source import Upload

ZONE = "Europe/Berlin"
POLLS = pd.date_range("2025-03-17 08:00", periods=48, freq="5min", tz=ZONE)
CARS = 30
KM = 1 / 111.2


def parked(polls=POLLS):
    """Thirty cars, 400 m apart, that nobody takes."""
    poll, car = np.divmod(np.arange(len(polls) * CARS), CARS)
    return pd.DataFrame(
        {
            "time": polls[poll],
            "vehicle_id": [f"car{number:02}" for number in car],
            "lat": 48.13 + 0.4 * KM * (car // 6),
            "lon": 11.56 + 0.6 * KM * (car % 6),
            "fuel": 60,
        }
    )


def away(log, car, first, back, km=0.0, fuel=0):
    """The car is missing from poll `first` on, and in poll `back` stands so much further north."""
    its = log["vehicle_id"] == f"car{car:02}"
    later = its & (log["time"] >= POLLS[0] + back * pd.Timedelta(minutes=5))
    log = log.assign(lat=log["lat"] + later * km * KM, fuel=log["fuel"] + later * fuel)
    return log[~(its & (log["time"] >= POLLS[first]) & ~later)]


def three_trips():
    log = away(parked(), 1, 3, 7, km=2.2, fuel=-3)
    return away(away(log, 2, 10, 12, km=1), 3, 30, 36, km=3, fuel=-4)


THREE_TRIPS = [("car01", "08:12", "08:32"), ("car02", "08:47", "08:57"), ("car03", "10:27", "10:57")]


def trips_of(inputs):
    table = inputs.bookings.table
    clocks = (table[name].dt.strftime("%H:%M") for name in ("start_time", "end_time"))
    return list(zip(table["vehicle_id"], *clocks, strict=True))


def as_csv(log, name="log.csv", **options):
    return Upload(name, log.round({"lat": 6, "lon": 6}).to_csv(index=False, **options).encode())


def gbfs_polls(log):
    """A GBFS 2.3 file for each poll, by name."""
    files = {}
    for time, cars in log.groupby("time"):
        bikes = cars.drop(columns=["time", "fuel"]).rename(columns={"vehicle_id": "bike_id"})
        bikes = bikes.assign(last_reported=int(POLLS[0].timestamp()) - cars.index % CARS)
        feed = {"last_updated": int(time.timestamp()), "ttl": 0, "version": "2.3"}
        files[f"bikes_{time:%Y-%m-%d_%H-%M}.json"] = json.dumps(
            feed | {"data": {"bikes": bikes.round(6).to_dict("records")}}
        ).encode()
    return files


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return Upload("polls.zip", packed.getvalue())
