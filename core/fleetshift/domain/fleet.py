"""The one account of where the cars are, and the one rule for which of them are in service."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetshift.runtime.arrays import Flags, Floats
from fleetshift.settings.operations import Service

PARKED, RENTED, OUT_OF_SERVICE = "parked", "rented", "out of service"
"""A car's `state`. One that is reserved counts as rented: it is a customer's for now, and will be back.
Where a snapshot leaves a car's state open, it is "" until `history/fleet.py` settles it."""
CAR_COLUMNS = [
    "vehicle_id",
    "lat",
    "lon",
    "electric",
    "level",
    "plugged_in",
    "idle_since",
    "address",
    "state",
]
FEED_COLUMNS = ["vehicle_type", "type_label", "range_left_km", "combustion", "disabled"]
"""What a snapshot may add: the type's id and name, and whether a car is known to burn fuel, or to stand in
the street though it cannot be rented."""
CHECK_COLUMNS = ["vehicle_id", "lat", "lon", "last_seen", "reason"]
_NOTHING_TO_CHECK = pd.DataFrame(columns=CHECK_COLUMNS)


@dataclass(frozen=True, eq=False)
class FleetState:
    """The fleet at one moment, whether a snapshot, the history or the simulator tells it."""

    at: pd.Timestamp | None
    """None only for a snapshot that does not say when it was taken."""
    cars: pd.DataFrame
    """A row per car with `CAR_COLUMNS`. `level` is in percent. What is unknown is NaN, NaT or empty text,
    but a parked car always has a position."""
    to_check: pd.DataFrame = field(default_factory=_NOTHING_TO_CHECK.copy)
    """The cars that someone should look for, and why."""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.cars)

    @property
    def parked(self) -> pd.DataFrame:
        """The cars that customers can book and the crew may move."""
        return self.having(PARKED)

    @property
    def in_service(self) -> pd.DataFrame:
        return self.having(PARKED, RENTED)

    @property
    def vehicle_types(self) -> list[str]:
        """The ids that a snapshot gives its cars' types."""
        return list(self.cars["vehicle_type"].dropna().unique()) if "vehicle_type" in self.cars else []

    def idle_hours(self, at: pd.Timestamp) -> Floats:
        """For how long each car has stood by then, or NaN."""
        since = self.cars["idle_since"].to_numpy("datetime64[us]")
        return np.asarray((at.to_datetime64() - since) / np.timedelta64(1, "h"))

    def having(self, *states: str) -> pd.DataFrame:
        return self.cars[self.cars["state"].isin(states)].reset_index(drop=True)


def presumed_in_service(unseen_hours: ArrayLike, service: Service, booked_later: ArrayLike = False) -> Flags:
    """Without a snapshot, a car is in service until it has gone unseen for too long.

    Looking back, a customer who then booked it where it stood shows that it was in service after all.
    """
    return np.asarray(
        (np.asarray(unseen_hours) <= 24 * service.out_of_service_days) | np.asarray(booked_later)
    )


def no_cars() -> pd.DataFrame:
    kinds: dict[str, Any] = {"lat": float, "lon": float, "level": float, "idle_since": "datetime64[us, UTC]"}
    return pd.DataFrame(columns=CAR_COLUMNS).astype(kinds)
