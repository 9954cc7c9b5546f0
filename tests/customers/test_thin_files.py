"""Made-up histories that are too thin or too odd for a full estimate."""

import json

import numpy as np
import pandas as pd
import pytest

from fleetshift.cli import main
from fleetshift.history.city import build_city
from fleetshift.inputs.bookings import CORE, Bookings
from fleetshift.inputs.model import Inputs
from fleetshift.pipeline import Pipeline
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from fleetshift.synthetic.generate import TIMEZONE
from tests.simulation.worlds import small_city


@pytest.mark.parametrize(
    ("thinned", "known", "note"),
    [
        (lambda rows: rows[rows["start_time"] < "2025-04-02 12:00+02:00"], True, "hours of the day"),
        (lambda rows: rows.drop(columns="vehicle_id"), False, "vehicle ids"),
        (lambda rows: rows.head(6), False, "least that demand can be"),
    ],
    ids=["half a day", "no ids", "six rentals"],
)
def test_the_command_says_what_a_file_is_too_thin_for(thinned, known, note, capsys, tmp_path):
    thinned(small_city().inputs.bookings.table).to_csv(tmp_path / "bookings.csv", index=False)
    with pytest.raises(SystemExit, match="0"):
        main(["demand", str(tmp_path / "bookings.csv"), "--json"])
    result = json.loads(capsys.readouterr().out)
    assert (result["lost_share"] is not None) == known
    assert result["requests_per_day"] >= result["bookings_per_day"] > 0
    assert note in " ".join(result["notes"])


def at_one_station(rows):
    return rows.assign(**{name: rows[f"start{name[-4:]}"].iloc[0] for name in CORE[3:]})


def within_one_hour(rows):
    start = rows["start_time"].iloc[0].ceil("D") + pd.to_timedelta(np.arange(150) * 20 + 36_000, unit="s")
    ids = np.arange(150) % 50
    return rows.head(150).assign(vehicle_id=ids, start_time=start, end_time=start + pd.Timedelta(minutes=9))


DEGENERATE = {
    "one booking": lambda rows: rows.head(1),
    "a handful": lambda rows: rows.head(6),
    "one station": at_one_station,
    "one hour": within_one_hour,
    "no ids": lambda rows: rows.drop(columns="vehicle_id"),
    "no fares": lambda rows: rows.assign(revenue=0.0),
    "searches": lambda rows: rows,
}


@pytest.mark.parametrize("case", DEGENERATE)
def test_a_degenerate_history_gives_a_forecast_and_a_plan_or_says_what_it_lacks(case):
    made, settings = small_city(), Settings()
    bookings = Bookings.from_table(DEGENERATE[case](made.inputs.bookings.table.head(600)), TIMEZONE)
    inputs = Inputs(bookings, searches=made.requests if case == "searches" else None)
    pipeline = Pipeline(build_city(inputs, settings))
    forecast = pipeline.forecast(settings, effort=0.01)
    low, expected, high = forecast.days.loc[0, ["bookings_low", "bookings", "bookings_high"]]
    assert 0 <= low <= expected <= high < np.inf and expected > 0
    assert forecast.cars["chance"].between(0, 1).all()
    assert ("searches helped" in " ".join(forecast.notes)) == (case == "searches")
    if case == "no ids":
        with pytest.raises(InputError, match="vehicle id"):
            pipeline.plan(settings, routed=False)
    else:
        plan = pipeline.plan(settings, routed=False)
        assert np.isfinite(plan.profit_range).all() and plan.headline
