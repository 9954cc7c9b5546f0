"""Text stays text and numbers stay numbers, and a failed write leaves the earlier file whole."""

import csv
import io
import json
import os

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from fleetshift.exports.atomic import write_atomically
from fleetshift.exports.geojson import geojson_bytes
from fleetshift.exports.tables import table_bytes, write_table
from fleetshift.inputs.formulas import unguarded
from fleetshift.runtime.errors import InputError

TEXTS = [
    "=1+1",
    "+49 89",
    "-A1",
    "@SUM(A1)",
    " =1",
    "\t=1",
    "'=1",
    "'s Gravenhage",
    "007",
    "<b>x</b>",
    "{=1}",
    "Straße",
]


def csv_rows(frame):
    return list(csv.reader(io.StringIO(table_bytes(frame, "csv").decode("utf-8-sig"))))


@pytest.mark.parametrize("dtype", ["str", object, "category"])
def test_no_csv_cell_starts_a_formula_and_each_reads_back(dtype):
    header, *rows = csv_rows(pd.DataFrame({"=name": pd.Series(TEXTS, dtype=dtype), "profit": -1.5}))
    assert not any(row[0].lstrip().startswith(tuple("=+-@")) for row in [header, *rows])
    assert unguarded(pd.Series([row[0] for row in rows])).tolist() == TEXTS
    assert {row[1] for row in rows} == {"-1.5"}


def test_a_column_of_mixed_values_guards_only_its_text():
    assert csv_rows(pd.DataFrame({"value": [-2, "-x", None], "n": 1}))[1:] == [
        ["-2", "1"],
        ["'-x", "1"],
        ["", "1"],
    ]


def test_xlsx_cells_are_text_or_numbers_and_never_formulas():
    frame = pd.DataFrame({"name": TEXTS, "profit": -1.5, "gap": np.inf}, index=range(50, 62))
    sheet = openpyxl.load_workbook(io.BytesIO(table_bytes(frame, "xlsx"))).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(text, "s") for text in TEXTS]
    assert {cell.value for cell in sheet["B"][1:]} == {-1.5}
    assert {cell.value for cell in sheet["C"][1:]} == {None}


def test_times_carry_their_offset():
    times = pd.to_datetime(["2025-01-01 12:00", "2025-07-01 12:00", None], utc=True).tz_convert(
        "America/St_Johns"
    )
    rows = csv_rows(pd.DataFrame({"time": times, "n": 1}))
    assert [row[0] for row in rows[1:]] == ["2025-01-01T08:30:00-03:30", "2025-07-01T09:30:00-02:30", ""]


def test_geojson_holds_the_columns_and_no_nan():
    frame = pd.DataFrame({"id": ["007"], "profit": [np.nan]})
    (feature,) = json.loads(geojson_bytes(frame, [shapely.Point(11.5, 48.1)]))["features"]
    assert feature["properties"] == {"id": "007", "profit": None}
    assert feature["geometry"] == {"type": "Point", "coordinates": [11.5, 48.1]}


def test_the_suffix_picks_the_format(tmp_path):
    for name in ("new/plan.XLSX", "new/plan.csv"):
        write_table(pd.DataFrame({"a": [1]}), tmp_path / name)
    assert (tmp_path / "new/plan.XLSX").read_bytes()[:2] == b"PK"
    assert (tmp_path / "new/plan.csv").read_bytes() == b"a\r\n1\r\n"


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "plan.csv", b"old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match=r"plan\.csv cannot be written: No space"):
        write_atomically(tmp_path / "plan.csv", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
