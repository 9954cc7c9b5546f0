"""A plan for a generated city, checked against its raw bookings."""

import pandas as pd
import pytest

import fleetshift
from tests.simulation.worlds import small_city

AT = pd.Timestamp("2025-04-09 18:00+02:00")


@pytest.mark.parametrize("method", ["weikl", "marginal"])
def test_cars_stand_where_they_were_left_and_nothing_later_shapes_the_plan(method, tmp_path):
    def planned(rows):
        rows.to_csv(tmp_path / "bookings.csv", index=False)
        settings = fleetshift.Settings().changed(planning={"method": method}, crew={"workers": 1})
        return fleetshift.plan(tmp_path / "bookings.csv", settings, at=AT).tasks

    rows = small_city().inputs.bookings.table
    tasks, past = planned(rows), rows[rows["start_time"] <= AT].copy()
    last = past.groupby("vehicle_id").tail(1).set_index("vehicle_id").loc[tasks["vehicle_id"]]
    assert len(tasks) and (last["end_time"] <= AT).all()
    stood = last[["end_lat", "end_lon"]].to_numpy()
    assert tasks[["from_lat", "from_lon"]].to_numpy() == pytest.approx(stood, abs=1e-9)

    under_way = past["end_time"] > AT
    past.loc[under_way, ["end_time", "end_lat", "end_lon"]] = rows["end_time"].max(), 0.0, 0.0
    assert under_way.any()
    pd.testing.assert_frame_equal(planned(past), tasks)
