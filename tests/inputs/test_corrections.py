"""A later export's row replaces the earlier one for the same booking, and no other."""

import pandas as pd
import pytest

from tests.inputs.samples import as_csv, read, trips

MINUTES = pd.Timedelta(minutes=3)
CHANGES = {
    "end": lambda row: {"end_time": row["end_time"] + MINUTES, "end_lat": row["end_lat"] + 0.01},
    "start": lambda row: {"start_time": row["start_time"] - MINUTES},
    "origin": lambda row: {"start_lat": row["start_lat"] + 0.01},
    "fare": lambda row: {"revenue": 1.5},
    "cancellation": lambda row: {"status": "cancelled", "end_time": pd.NaT},
}
NEED_A_NUMBER = {
    "vehicle": lambda row: {"vehicle_id": "0999"},
    "both times": lambda row: {name: row[name] + MINUTES for name in ("start_time", "end_time")},
}


def history(numbered=False):
    table = trips().assign(revenue=7.5, status="completed")
    return table.assign(booking_id=[f"B{row}" for row in table.index]) if numbered else table


@pytest.mark.parametrize(
    ("change", "numbered"),
    [*((name, False) for name in CHANGES), *((name, True) for name in ("cancellation", *NEED_A_NUMBER))],
)
def test_a_corrected_row_replaces_the_old(change, numbered):
    old, truth = history(numbered), history(numbered)
    for name, value in (CHANGES | NEED_A_NUMBER)[change](old.loc[12]).items():
        truth.loc[12, name] = value
    inputs = read([as_csv(old[:14], "monday.csv"), as_csv(truth[10:], "tuesday.csv")])
    pd.testing.assert_frame_equal(inputs.bookings.table, read(truth).bookings.table)
    assert (inputs.summary()["rows"], inputs.summary()["set_aside"]["duplicate"]) == (len(old) + 4, 4)
    assert "A later export corrects 1 row; the old count as duplicates." in inputs.notes


def test_a_rental_under_way_does_not_replace_its_finished_copy():
    early = history()[:14]
    early.loc[13, ["end_time", "end_lat", "end_lon"]] = None
    inputs = read([as_csv(history()[10:]), as_csv(early)])
    pd.testing.assert_frame_equal(inputs.bookings.table, read(history()).bookings.table)
    assert not any("corrects" in note for note in inputs.notes)


def test_exports_that_number_their_rows_from_1_lose_nothing():
    halves = [history()[first::2].assign(booking_id=range(1, 13)) for first in (0, 1)]
    assert read([as_csv(half) for half in halves]).summary()["set_aside"] == {}


def test_a_cancelled_booking_of_another_number_replaces_nothing():
    cancelled = history()[:12].assign(status="cancelled", booking_id=[f"C{row}" for row in range(12)])
    assert len(read([as_csv(history(numbered=True)), as_csv(cancelled)]).bookings.table) == len(history())
