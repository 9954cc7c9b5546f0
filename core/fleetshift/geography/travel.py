"""Driving distances and times: along streets where a network covers both ends, else as the crow flies."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetshift.geography.distance import straight_km
from fleetshift.geography.streets import StreetNetwork
from fleetshift.runtime.arrays import Floats
from fleetshift.settings.operations import Driving


@dataclass(frozen=True)
class Travel:
    """Both methods return kilometres and minutes."""

    driving: Driving
    streets: StreetNetwork | None = None

    def legs(
        self, from_lat: ArrayLike, from_lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike
    ) -> tuple[Floats, Floats]:
        """From each origin to its own destination. The arguments broadcast against each other."""
        minutes_per_km = 60 / self.driving.speed_kmh
        km = straight_km(from_lat, from_lon, to_lat, to_lon) * self.driving.detour_factor
        minutes = km * minutes_per_km
        if self.streets is None:
            return km, minutes
        first, km_to_first = self.streets.nearest_nodes(from_lat, from_lon)
        last, km_from_last = self.streets.nearest_nodes(to_lat, to_lon)
        first, last, access_km = np.broadcast_arrays(first, last, km_to_first + km_from_last)
        routed = (first >= 0) & (last >= 0) & (first != last)
        street_km, street_minutes = self.streets.fastest(first[routed], last[routed])
        km, minutes = np.array(km), np.array(minutes)
        km[routed] = street_km + access_km[routed]
        minutes[routed] = street_minutes + access_km[routed] * minutes_per_km
        return km, minutes

    def matrix(
        self, from_lat: ArrayLike, from_lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike
    ) -> tuple[Floats, Floats]:
        """From every origin (rows) to every destination (columns)."""
        return self.legs(np.asarray(from_lat)[:, None], np.asarray(from_lon)[:, None], to_lat, to_lon)
