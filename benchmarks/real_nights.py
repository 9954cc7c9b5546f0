"""The customer model on real histories: `python -m benchmarks.real_nights [--tables ...] [--cities ...]`.

These nights are for reporting only. Choose constants on others.
"""

import argparse
import runpy
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from pathlib import Path

import h3
import numpy as np
import pandas as pd

import fleetshift
from benchmarks.harness import print_table, shared
from benchmarks.neighbours import MOVED_METRES, NEIGHBOUR_CLASSES, neighbour_curve
from fleetshift.geography.distance import straight_km
from fleetshift.history.city import build_city
from fleetshift.history.periods import clock_time
from fleetshift.inputs.bookings import CORE, Bookings
from fleetshift.inputs.reasons import Reason
from fleetshift.pipeline import Pipeline
from fleetshift.simulation.simulator import Simulation, draw_requests
from fleetshift.simulation.world import World, build_world

SETTINGS, DAY = fleetshift.Settings(), pd.Timedelta(days=1)
CURVE_RUNS, STAFF_HOUR = 4, 18


@dataclass(frozen=True)
class History:
    folder: str
    files: str
    first_night: str
    last_night: str
    every: int = 1
    has_stations: bool = False

    @property
    def nights(self) -> pd.DatetimeIndex:
        return pd.date_range(self.first_night, self.last_night, freq=f"{self.every}D")


CITIES = {
    "munich": History("munich", "bookings.csv", "2019-07-03", "2019-07-06"),
    "berlin": History("berlin", "bookings.csv", "2019-07-16", "2019-07-20"),
    "atlanta": History("atlanta-relay", "bookings-*.csv.gz", "2018-02-15", "2018-05-30", 8),
    "houston": History("houston-bcycle", "bookings.csv.gz", "2017-06-01", "2018-02-26", 15, True),
    "wroclaw": History("wroclaw-bikes", "bookings.csv.gz", "2024-05-25", "2024-06-22", 4, True),
}


@cache
def inputs_of(name: str) -> fleetshift.Inputs:
    history = CITIES[name]
    folder = shared(f"data/{history.folder}")
    stations = folder / "stations.csv" if history.has_stations else None
    return fleetshift.inspect(fleetshift.Files(sorted(folder.glob(history.files)), stations=stations))


def ask(_: str, bookings: pd.DataFrame, at: pd.Timestamp, __: object) -> tuple[pd.Series, pd.Series]:
    """Stands in for the scorer's own, which starts a process for every night."""
    with tempfile.TemporaryDirectory() as folder:
        past = Path(folder) / "bookings.csv"
        bookings.loc[bookings["start_time"] < at, CORE].to_csv(past, index=False)
        forecast = fleetshift.forecast(past, at=at.isoformat(), hours=12, days=1)
    rows = forecast.cells[forecast.cells["time"].dt.date == (at + DAY).date()]
    parents = {cell: h3.cell_to_parent(cell, 7) for cell in set(rows["cell"])}
    keys = [rows["time"].dt.hour.rename("block") // 3, rows["cell"].map(parents)]
    return forecast.cars.set_index("vehicle_id")["chance"], rows.groupby(keys)["bookings"].sum()


def scores(name: str, most_nights: int | None) -> list[object]:
    score = runpy.run_path(str(shared("tools/score_forecast.py")))["score"]
    score.__globals__["ask"] = ask
    table, nights = inputs_of(name).bookings.table[CORE], CITIES[name].nights[:most_nights]
    local = {column: table[column].dt.tz_localize(None) for column in ("start_time", "end_time")}
    logged = set(local["start_time"].dt.date)
    nights = [night for night in nights if {night.date(), night.date() + timedelta(1)} <= logged]
    found = score(table.assign(**local), nights)
    ours, simple = found.loc["fleetshift"], found.loc["regression"].fillna(found.loc["usual day"])
    forms = {"auc": ".3f", "brier": ".4f", "miss": ".1%", "total": ".1%", "cells": ".1%"}
    pairs = (f"{ours[measure]:{form}} ({simple[measure]:{form}})" for measure, form in forms.items())
    return [name.title(), len(nights), *pairs, f"{ours['cells'] / simple['cells'] - 1:+.1%}"]


def simulated_bookings(world: World, days: float, run: int) -> pd.DataFrame:
    requests = draw_requests(world, days, np.random.default_rng(run))
    simulation = Simulation(world, requests, seed=run)
    simulation.run_until(world.start_minute + 1440 * days)
    served = simulation.trips["car"] >= 0
    trips, requests = simulation.trips[served], requests[served]
    table = pd.DataFrame({"vehicle_id": trips["car"]})
    for side, minute, x, y in (
        ("start", trips["minute"], trips["x"], trips["y"]),
        ("end", trips["end_minute"], requests["end_x"], requests["end_y"]),
    ):
        table[f"{side}_time"] = world.time(0) + pd.to_timedelta(minute, unit="min")
        table[f"{side}_lat"], table[f"{side}_lon"] = world.plane.lat_lon(x, y)
    return table


def curves(name: str) -> Iterator[list[object]]:
    """The cars at the end of the history, played over its dates without any staff."""
    pipeline = Pipeline(build_city(inputs_of(name), SETTINGS))
    city, demand = pipeline.city, pipeline.demand(SETTINGS).demand
    world = build_world(city, pipeline.fleet(SETTINGS), demand, SETTINGS, unseen=True).starting(city.first)
    real = neighbour_curve(city.bookings.table).neighbours
    runs = [simulated_bookings(world, (city.last - city.first) / DAY, run) for run in range(CURVE_RUNS)]
    simulated = sum(neighbour_curve(run).neighbours for run in runs) / CURVE_RUNS
    yield [f"{name.title()}, real", len(city.bookings.table), *real, ""]
    worst = max(simulated / real - 1, key=abs)
    yield [f"{name.title()}, simulated", round(np.mean([*map(len, runs)])), *simulated, f"{worst:+.0%}"]


def put_down(bookings: Bookings, at: pd.Timestamp) -> pd.DataFrame:
    """The bikes that staff brought from elsewhere that day and that still stand there, and their fate."""
    staff = bookings.rows[bookings.rows["stated"] == Reason.STAFF_MOVE]
    rows = pd.concat([bookings.table.assign(staff=False), staff.assign(staff=True)])
    rows = rows.sort_values("start_time", kind="stable")
    last = rows[rows["start_time"] <= at].drop_duplicates("vehicle_id", keep="last").set_index("vehicle_id")
    brought = last["staff"] & (last["start_station"] != last["end_station"]) & last["end_lat"].notna()
    bikes = last[brought & last["end_time"].between(at.normalize(), at)]
    soon = rows[rows["start_time"].between(at, at + DAY, inclusive="right")].drop_duplicates("vehicle_id")
    soon = soon.set_index("vehicle_id").reindex(bikes.index)
    metres = 1000 * straight_km(bikes["end_lat"], bikes["end_lon"], soon["start_lat"], soon["start_lon"])
    taken_again = soon["staff"].eq(True) | (metres > MOVED_METRES)
    return pd.DataFrame({"taken_again": taken_again, "booked": soon["start_time"].notna() & ~taken_again})


def staff_moves(name: str, most_nights: int | None) -> list[object]:
    """A bike that the forecast does not list counts with a chance of 0."""
    inputs, days = inputs_of(name), []
    for day in CITIES[name].nights[:most_nights]:
        at = clock_time(day.date(), STAFF_HOUR, inputs.bookings.timezone)
        cars = Pipeline(build_city(inputs, SETTINGS, until=at)).forecast(SETTINGS, hours=24).cars
        days.append(put_down(inputs.bookings, at).join(cars.set_index("vehicle_id")["chance"]))
    bikes = pd.concat(days)
    kept = bikes[~bikes["taken_again"]]
    predicted, booked = float(kept["chance"].sum()), int(kept["booked"].sum())
    counts = len(days), len(kept), len(bikes) - len(kept), kept["chance"].isna().sum()
    return [name.title(), *counts, predicted, booked, f"{predicted / booked - 1:+.0%}" if booked else ""]


def print_tables(tables: Sequence[str], cities: Sequence[str], most_nights: int | None) -> None:
    if "scores" in tables:
        header = [
            "City",
            "Nights",
            "AUC",
            "Brier",
            "Worst miss",
            "Day's total",
            "By place and time",
            "Change",
        ]
        title = "Forecasts, and in brackets the regression (cars) or the usual day (errors of counts)"
        print_table(title, header, (scores(name, most_nights) for name in cities))
    if "neighbours" in tables and (names := [name for name in cities if name in ("munich", "berlin")]):
        header = ["City", "Bookings", *NEIGHBOUR_CLASSES, "Worst miss (target: 10%)"]
        rows = [row for name in names for row in curves(name)]
        print_table("Rate of booking by other cars within 300 m", header, rows)
    if "staff" in tables and "houston" in cities:
        header = [
            "City",
            "Days",
            "Bikes",
            "Left out",
            "Not listed",
            "Predicted",
            "Booked",
            "Error (target: 15%)",
        ]
        title = f"Bikes that staff put down: booked within 24 hours of {STAFF_HOUR}:00"
        print_table(title, header, [staff_moves("houston", most_nights)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for option, choices in (("--tables", ["scores", "neighbours", "staff"]), ("--cities", [*CITIES])):
        parser.add_argument(option, nargs="+", choices=choices, default=choices)
    parser.add_argument("--nights", type=int, help="only the first so many, for a quick look")
    given = parser.parse_args()
    print_tables(given.tables, given.cities, given.nights)


if __name__ == "__main__":
    main()
