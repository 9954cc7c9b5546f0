"""A small made-up export, and the ways in which tests write and read it."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from fleetshift.inputs.read import read_inputs
from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings

HEADER = ["vehicle_id", "start_time", "end_time", "start_lat", "start_lon", "end_lat", "end_lon"]
MUNICH, CHICAGO = (48.14, 11.57), (41.88, -87.66)


def trips(centre=MUNICH, first=datetime(2025, 3, 11, 6, 3, 7), count=24, seed=0):
    """Four cars, each going on from where it was left, over three days. Times are local."""
    rng = np.random.default_rng(seed)
    spots = (centre + rng.uniform(-0.03, 0.03, (count + 4, 2))).round(5).tolist()
    rows = []
    for at in range(count):
        start = first + timedelta(hours=3 * at, seconds=int(rng.integers(600)))
        end = start + timedelta(minutes=int(rng.integers(12, 50)))
        rows.append([["007", "012", "0450", "93"][at % 4], start, end, *spots[at], *spots[at + 4]])
    return pd.DataFrame(rows, columns=HEADER)


def as_csv(table, name="file.csv", separator=",", **dialect):
    rows = [list(table.columns), *table.astype(object).fillna("").to_numpy().tolist()]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return Upload(name, text.getvalue().encode())


def typed(text, name="file.csv"):
    """A file from an indented block of text."""
    return Upload(name, "".join(line.strip() + "\n" for line in text.strip().splitlines()).encode())


def read(bookings=None, reading=None, **files):
    """`read_inputs` on tables or files. The bookings default to `trips()`."""
    files = {"bookings": trips() if bookings is None else bookings, **files}
    uploads = {kind: as_csv(file) if isinstance(file, pd.DataFrame) else file for kind, file in files.items()}
    return read_inputs(**uploads, settings=Settings().changed(reading=reading or {}))


def refusal(*arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return caught.value


def assert_same_trips(inputs, truth, timezone="Europe/Berlin"):
    """The bookings are exactly the rows of `truth`, whose times are local."""
    table = inputs.bookings.table
    assert inputs.bookings.timezone == timezone
    assert len(inputs.bookings.rows) == len(table) == len(truth)
    for name in truth.columns:
        found = table[name].dt.tz_localize(None) if name.endswith("_time") else table[name]
        is_number = truth[name].dtype.kind == "f"
        assert found.tolist() == (
            pytest.approx(truth[name].tolist(), abs=1e-7) if is_number else truth[name].tolist()
        ), name
