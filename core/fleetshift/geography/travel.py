"""Driving distances and times: along streets where a network covers both ends, else as the crow flies."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetshift.geography.distance import straight_km, straight_km_matrix
from fleetshift.geography.streets import StreetNetwork
from fleetshift.runtime.arrays import Floats
from fleetshift.settings.operations import Driving

SAMPLED_PLACES = 40


@dataclass(frozen=True)
class Travel:
    """`legs` and `matrix` return kilometres and minutes."""

    driving: Driving
    streets: StreetNetwork | None = None

    def legs(
        self, from_lat: ArrayLike, from_lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike
    ) -> tuple[Floats, Floats]:
        """From each origin to its own destination. The arguments broadcast against each other."""
        ends = from_lat, from_lon, to_lat, to_lon
        return self._driven(straight_km(*ends), *ends)

    def matrix(
        self, from_lat: ArrayLike, from_lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike
    ) -> tuple[Floats, Floats]:
        """From every origin (rows) to every destination (columns)."""
        km = straight_km_matrix(from_lat, from_lon, to_lat, to_lon)
        return self._driven(km, np.asarray(from_lat)[:, None], np.asarray(from_lon)[:, None], to_lat, to_lon)

    def without_streets(self, lat: Floats, lon: Floats) -> "Travel":
        """As the crow flies, with the detour and the speed of the streets between some of these places."""
        if self.streets is None or not len(lat):
            return Travel(self.driving)
        some = np.linspace(0, len(lat) - 1, SAMPLED_PLACES).astype(int)
        ends = [lat[some], lon[some]] * 2
        straight, (km, minutes) = straight_km_matrix(*ends), self.matrix(*ends)
        if not (apart := straight > 0).any():
            return Travel(self.driving)
        near = apart & (straight <= np.median(straight[apart]))  # Few moves cross the whole city.
        driven = km[near].sum()
        usual = {
            "detour_factor": driven / straight[near].sum(),
            "speed_kmh": 60 * driven / minutes[near].sum(),
        }
        return Travel(self.driving.model_copy(update={name: float(value) for name, value in usual.items()}))

    def _driven(
        self, straight: Floats, from_lat: ArrayLike, from_lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike
    ) -> tuple[Floats, Floats]:
        minutes_per_km, km = 60 / self.driving.speed_kmh, straight * self.driving.detour_factor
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
