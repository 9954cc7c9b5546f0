"""The simulator on real held-out days, beside the naive forecast: `python -m benchmarks.calibration`.

Choices were made on the validation days alone, which lie inside the days that the tests are fitted on.
"""

from collections.abc import Iterator

import pandas as pd

from benchmarks.harness import print_table, shared
from fleetshift.evaluation.calibration import calibrate
from fleetshift.history.city import build_city
from fleetshift.inputs.read import read_inputs
from fleetshift.settings import Settings

# Bookings, stations, the first day fitted, and the target for the total.
CITIES = {
    "Munich": ("munich/bookings.csv", None, "2019-07-01", 0.05),
    "Berlin": ("berlin/bookings.csv", None, "2019-07-02", 0.10),
    "Bay Area": ("bay-area/bookings.csv.gz", "bay-area/stations.csv", "2014-09-01", 0.10),
}
PERIODS = {
    "Munich": {"validation": ("2019-07-03", "2019-07-04"), "test": ("2019-07-04", "2019-07-05")},
    "Berlin": {"validation": ("2019-07-09", "2019-07-13"), "test": ("2019-07-16", "2019-07-23")},
    "Bay Area": {"validation": ("2014-09-22", "2014-10-01"), "test": ("2014-10-01", "2014-10-15")},
}


def _rows() -> Iterator[list[str]]:
    for name, (bookings, stations, first_day, total_target) in CITIES.items():
        inputs = read_inputs(shared(f"data/{bookings}"), stations=stations and shared(f"data/{stations}"))
        for purpose, span in PERIODS[name].items():
            fitted, history = (
                build_city(inputs, _settings_from(first_day, until), until=until) for until in span
            )
            errors = calibrate(history, fitted, Settings(), end=history.until).errors
            targets = {"total": total_target, "by_hour": 0.15, "by_zone": 0.15, "idle": 0.25}
            yield [name, purpose, *(_shown(errors, kind, target) for kind, target in targets.items())]


def _settings_from(first_day: str, until: str) -> Settings:
    return Settings().changed(planning={"history_days": (pd.Timestamp(until) - pd.Timestamp(first_day)).days})


def _shown(errors: pd.DataFrame, kind: str, target: float) -> str:
    simulated, naive = errors.loc[kind, ["simulated", "naive"]]
    form = ".1%" if kind.startswith("by_") else "+.1%"
    return f"{simulated:{form}} ({naive:{form}}){f', over {target:.0%}' if abs(simulated) > target else ''}"


def main() -> None:
    header = ["city", "days", "bookings (5% or 10%)", "by hour (15%)", "by zone (15%)", "median idle (25%)"]
    print_table("Errors of the simulator, and in brackets of the naive forecast", header, _rows())


if __name__ == "__main__":
    main()
