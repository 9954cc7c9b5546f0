"""The library's steps on a test's city, with each city's demand fitted once."""

from functools import cache

import numpy as np
import pandas as pd

from fleetshift.domain.fleet import PARKED, FleetState
from fleetshift.pipeline import Pipeline

pipeline = cache(Pipeline)
USUAL_CAR = {"electric": False, "level": np.nan, "plugged_in": False, "address": "", "state": PARKED}


def snapshot_of(cars, at=None):
    """From a table with vehicle_id, lat and lon at least."""
    usual = USUAL_CAR | {"idle_since": pd.Series(pd.NaT, cars.index, "datetime64[us, UTC]")}
    return FleetState(at, cars.assign(**{name: value for name, value in usual.items() if name not in cars}))


def plan_for(city, settings, fleet=None, **choices):
    return pipeline(city).plan(settings, snapshot=None if fleet is None else snapshot_of(fleet), **choices)
