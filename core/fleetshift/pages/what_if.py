"""What if: the sweep behind the sliders, and the tables that are read from it."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import pandas as pd

from fleetshift.evaluation.whatif.result import WhatIf
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.sweeps.runner import Runner
from fleetshift.sweeps.running.kept import folder_to_keep_in
from fleetshift.workspace import answers
from fleetshift.workspace.loading import Loaded

BASIS = (
    "Estimated by simulating eight weeks for each mix (four until all are done), on the estimated true "
    "demand and with a plan every night. Every worker is paid for the whole shift. A range is the 95% "
    "range of one week's average."
)


def simulate(
    loaded: Loaded, settings: Settings, on_update: Callable[[WhatIf], None], progress: Progress
) -> WhatIf:
    return answers.what_if(loaded.history, settings, Runner(keep_in=folder_to_keep_in()), progress, on_update)


def notes(result: WhatIf) -> list[str]:
    sentences = [*result.notes, BASIS]
    if (cars := result.cars_per_worker) and cars.low > 0:
        about = f"about {cars.mean:,.1f} more cars would ({cars.low:,.1f} to {cars.high:,.1f})"
        sentences.insert(0, f"One worker brings as many bookings as {about}.")
    return sentences


def grid(result: WhatIf, measure: str) -> tuple[pd.DataFrame, set[int]]:
    """A field of `Scenario` by fleet size and staff, and the sizes that lie far from what was observed."""
    scenarios = result.scenarios
    table = scenarios.pivot_table(measure, "fleet", "staff")
    far = set(scenarios.loc[scenarios["far_from_observed"].astype(bool), "fleet"])
    return table.reindex(index=list(result.fleet_sizes), columns=list(result.staff)), far


def curves(result: WhatIf, fleet: int, staff: int) -> dict[str, pd.DataFrame]:
    """The scenarios along "fleet" and along "staff", with the other held where it stands."""
    along = {
        "fleet": [result.at(size, staff) for size in result.fleet_sizes],
        "staff": [result.at(fleet, crew) for crew in result.staff],
    }
    return {axis: pd.DataFrame(map(asdict, filter(None, points))) for axis, points in along.items()}


def scenario_row(name: str, result: WhatIf, mix: tuple[int, int] | None = None) -> dict[str, Any]:
    """A mix that is simulated, with the factors that it was read under. Without one, today's."""
    scenario, factors = (result.at(*mix), result.factors) if mix else (result.today, result.under().factors)
    assert scenario is not None
    named_factors = {f"{factor}_factor": value for factor, value in asdict(factors).items()}
    return {"scenario": name, **named_factors, **asdict(scenario)}
