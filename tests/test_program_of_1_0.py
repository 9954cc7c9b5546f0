"""A program written against release 1.0, with only what its manual promised. It is never adapted.

`interface.txt` shows that the names are there. This shows that they still hold the same kinds of thing.
"""

import pandas as pd
import pytest

import fleetshift
from tests.simulation.worlds import small_city

QUICK = """
[crew]
workers = 1
shift_hours = 2
[stations]
count = 3
staff = 0
"""


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    folder = tmp_path_factory.mktemp("program")
    small_city().inputs.bookings.table.to_csv(folder / "bookings.csv", index=False)
    (folder / "quick.toml").write_text(QUICK)
    return fleetshift.Files(folder / "bookings.csv"), fleetshift.read_settings(folder / "quick.toml")


def told(result):
    assert result.headline.endswith(".") and all(isinstance(note, str) for note in result.notes)
    return result.summary()


def test_it_reads_plans_and_carries_a_night_into_the_next(given, tmp_path):
    files, settings = given
    assert told(fleetshift.inspect(files, settings))["vehicles"] == 80
    shares = []
    progress = fleetshift.Progress(lambda share, text: shares.append(share))
    plan = fleetshift.plan(files, settings, at="2025-04-09T22:00", progress=progress)
    assert shares and plan.at.isoformat() == told(plan)["at"] == "2025-04-09T22:00:00+02:00"
    assert plan.moves == len(plan.tasks) > 0 and plan.workers == plan.tasks["worker"].nunique()
    low, high = plan.profit_range
    assert low <= plan.profit <= high and plan.profit == pytest.approx(plan.extra_revenue - plan.cost)
    assert plan.service_value == 30 * plan.tasks["task"].str.contains("refuel").sum()
    assert plan.unfit.empty and "vehicle_id" in plan.to_check.columns

    plan.write(tmp_path / "plan.csv")
    assert pd.read_csv(tmp_path / "plan.csv")["to_cell"].tolist() == plan.tasks["to_cell"].tolist()
    files = fleetshift.Files(files.bookings, previous=tmp_path / "plan.csv")
    later = fleetshift.plan(files, settings.changed(planning={"method": "weikl"}), at="2025-04-10T22:00")
    assert told(later)["method"] == "weikl"


def test_it_estimates_demand(given):
    demand = fleetshift.demand(*given)
    assert demand.lost_share == pytest.approx(1 - demand.bookings_per_day / demand.requests_per_day, abs=1e-3)
    low, high = demand.lost_share_range
    assert low <= demand.lost_share <= high and len(demand.cells) == told(demand)["cells"]


def test_it_compares_fleets_methods_and_offers(given, tmp_path):
    files, settings = given[0], given[1].changed(crew={"workers": 0})
    whatif = fleetshift.whatif(files, settings, fleet_sizes=[30, 60], staff=[0], days=28)
    served = whatif.scenarios.set_index("fleet")["served_share"]
    assert served[30] < served[60] and len(told(whatif)["scenarios"]) == len(served)

    backtest = fleetshift.backtest(files, settings, methods=["rule_of_thumb"])
    assert len(backtest.methods) == len(backtest.summary()["methods"]) == 2 and backtest.best == "nothing"

    offers = fleetshift.offers(files, settings, day="2025-04-09")
    offers.write(tmp_path / "offers.csv")
    assert told(offers)["strategies"] and len(pd.read_csv(tmp_path / "offers.csv")) == len(offers.tomorrow)


def test_it_plans_stations_and_solves_a_day(given):
    stations = fleetshift.stations(*given, day="2025-04-09")
    assert told(stations)["served"] > 0 and stations.itineraries.empty
    trip = {"from": "A", "depart": 0, "to": "A", "arrive": 1, "revenue": 7}
    problem = {"format": 1, "steps": 1, "locations": [{"id": "A"}], "vehicles": {"count": 1}}
    day = fleetshift.solve(
        {**problem, "requests": [{"id": "R", "options": [trip]}]}, time_limit=60, threads=1
    )
    assert (day.status, day.profit, day.bound) == ("optimal", 7, 7) and day.seconds > 0 and not day.reason


def test_it_catches_bad_input_and_cancels(given):
    with pytest.raises(fleetshift.InputError, match=r"absent\.csv") as caught:
        fleetshift.inspect("absent.csv")
    assert isinstance(caught.value, fleetshift.FleetshiftError)
    progress = fleetshift.Progress()
    progress.cancel()
    with pytest.raises(fleetshift.Cancelled):
        fleetshift.plan(*given, progress=progress)
