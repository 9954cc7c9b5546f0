"""Parked cars that have waited through so many bookings due that they are probably off hire or hidden."""

from dataclasses import replace

import pandas as pd

from fleetshift.customers.model import Demand
from fleetshift.domain.fleet import CHECK_COLUMNS, OUT_OF_SERVICE, PARKED, FleetState
from fleetshift.runtime.wording import counted

LEAST_APPEAL = 0.25
"""A car whose wait leaves it less than this share of a sound car's bookings is listed to check."""


def without_overdue(fleet: FleetState, demand: Demand) -> FleetState:
    """The fleet with such cars out of service, and on its list to check."""
    cars = fleet.cars
    if demand.appeal is None or fleet.at is None:
        return fleet
    x, y = demand.plane.xy(cars["lat"], cars["lon"])
    due = demand.appeal.of(cars["vehicle_id"], x, y, fleet.idle_hours(fleet.at), fleet.at).due
    overdue = (cars["state"] == PARKED) & (demand.frailty.factor(due) < LEAST_APPEAL)
    if not overdue.any():
        return fleet
    reasons = [f"about {bookings:.0f} bookings were due here, and none came" for bookings in due[overdue]]
    listed = cars[overdue].assign(last_seen=cars["idle_since"], reason=reasons)[CHECK_COLUMNS]
    note = f"Probably off hire or hidden, and listed to check instead: {counted(len(listed), 'car')}."
    return replace(
        fleet,
        cars=cars.assign(state=cars["state"].mask(overdue, OUT_OF_SERVICE)),
        to_check=pd.concat([fleet.to_check, listed], ignore_index=True)
        if len(fleet.to_check)
        else listed.reset_index(drop=True),
        notes=(*fleet.notes, note),
    )
