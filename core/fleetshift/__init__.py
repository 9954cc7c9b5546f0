"""Relocation, incentive and fleet planning for carsharing operators.

`__all__` is the public interface. Its names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fleetshift.api import (
        Files,
        add,
        backtest,
        dashboard,
        demand,
        demo,
        forecast,
        inspect,
        offers,
        plan,
        replan,
        review,
        solve,
        stations,
        whatif,
    )
    from fleetshift.customers.result import DemandEstimate
    from fleetshift.evaluation.backtest import Backtest
    from fleetshift.evaluation.review import Review
    from fleetshift.evaluation.whatif.result import WhatIf
    from fleetshift.forecasting.forecast import Forecast
    from fleetshift.geography.p_median import PMedian, p_median
    from fleetshift.incentives.comparison import OfferComparison
    from fleetshift.inputs.model import Inputs
    from fleetshift.inputs.settings_file import read_settings
    from fleetshift.relocation.plan import Plan
    from fleetshift.runtime.errors import Cancelled, FleetshiftError, InputError
    from fleetshift.runtime.progress import Progress
    from fleetshift.settings import Settings
    from fleetshift.solver.solution import DaySolution
    from fleetshift.station_based.plan import StationPlan

__all__ = [
    "Backtest",
    "Cancelled",
    "DaySolution",
    "DemandEstimate",
    "Files",
    "FleetshiftError",
    "Forecast",
    "InputError",
    "Inputs",
    "OfferComparison",
    "PMedian",
    "Plan",
    "Progress",
    "Review",
    "Settings",
    "StationPlan",
    "WhatIf",
    "add",
    "backtest",
    "dashboard",
    "demand",
    "demo",
    "forecast",
    "inspect",
    "offers",
    "p_median",
    "plan",
    "read_settings",
    "replan",
    "review",
    "solve",
    "stations",
    "whatif",
]

_OUTSIDE_API = {
    "DaySolution": "solver.solution",
    "StationPlan": "station_based.plan",
    "Cancelled": "runtime.errors",
    "FleetshiftError": "runtime.errors",
    "InputError": "runtime.errors",
    "PMedian": "geography.p_median",
    "p_median": "geography.p_median",
    "DemandEstimate": "customers.result",
    "Forecast": "forecasting.forecast",
    "Inputs": "inputs.model",
    "read_settings": "inputs.settings_file",
    "Plan": "relocation.plan",
    "Progress": "runtime.progress",
    "Settings": "settings",
    "Backtest": "evaluation.backtest",
    "Review": "evaluation.review",
    "OfferComparison": "incentives.comparison",
    "WhatIf": "evaluation.whatif.result",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'fleetshift' has no attribute {name!r}")
    return getattr(import_module(f"fleetshift.{_OUTSIDE_API.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
