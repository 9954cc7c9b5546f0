"""The shape given to the rates, so that a few bookings per hexagon are enough to estimate them.

    rate[slot, cell] = sum over components k of profile[k, slot] * place[k, cell]

A component is a kind of demand with its own clock, such as leaving home or leaving work. Its map is shrunk
towards a prior: the trips that end nearby, times the rate per such trip in the surroundings. Trip ends
show where people want to be, and unlike starts they need no car to be standing there.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from fleetshift.runtime.arrays import Floats

PROFILE_HOURS = (7.5, 11, 14, 17.5, 20, 23.5)
"""Where each component's profile peaks before the fit moves it."""
PROFILE_SHARPNESS = 5
SURROUNDINGS_METRES = 450
# How many trips each step's prior counts for: ends in a hexagon, all bookings in its surroundings, then one
# component's in the surroundings, in the seven hexagons, in the hexagon itself, and in one slot.
ENDS_WEIGHT = 20.0
CITY_WEIGHT = 2.0
REGION_WEIGHT = 2.0
NEIGHBOUR_WEIGHT = 20.0
CELL_WEIGHT = 40.0
PROFILE_WEIGHT = 10.0


@dataclass(frozen=True, eq=False)
class Prior:
    """What is known of the hexagons before any booking is counted."""

    surroundings: csr_array
    """[cell, cell]: weights that fall from 1 with distance."""
    neighbourhoods: csr_array
    visits: Floats
    """The trips that end in each hexagon, smoothed."""

    @classmethod
    def from_trip_ends(cls, centres: Floats, ends: Floats, neighbourhoods: csr_array) -> "Prior":
        tree = KDTree(centres)
        pairs = tree.sparse_distance_matrix(tree, 2.5 * SURROUNDINGS_METRES, output_type="ndarray")
        weights = np.exp(-((pairs["v"] / SURROUNDINGS_METRES) ** 2) / 2)
        nearby = (neighbourhoods @ ends + 0.5) / neighbourhoods.sum(axis=1)
        surroundings = csr_array((weights, (pairs["i"], pairs["j"])), shape=(len(ends), len(ends)))
        return cls(surroundings, neighbourhoods, nearby * _shrunk(ends, nearby, ENDS_WEIGHT))


@dataclass(frozen=True, eq=False)
class Rates:
    """Requests per hour, as components."""

    profiles: Floats
    """[component, slot]"""
    places: Floats
    """[component, cell]"""

    @classmethod
    def first_guess(cls, prior: Prior) -> "Rates":
        return cls(_profile_shares(), np.tile(prior.visits, (len(PROFILE_HOURS), 1)))

    @property
    def table(self) -> Floats:
        """[slot, cell]"""
        return self.profiles.T @ self.places

    def times(self, factors: Floats | float) -> "Rates":
        """With each cell's rates multiplied by its factor."""
        return Rates(self.profiles, self.places * factors)

    def refitted(self, counts: Floats, exposure: Floats, prior: Prior) -> "Rates":
        """The M step: rates for these requests, seen in these hours, both by [slot, cell]."""
        per_rate = counts / np.maximum(self.table, 1e-300)
        by_slot = self.profiles * (self.places @ per_rate.T)
        by_cell = self.places * (self.profiles @ per_rate)
        profiles = _profiles(by_slot, self.places @ exposure.T)
        return Rates(profiles, _places(by_cell, profiles @ exposure, prior))


def _profiles(counts: Floats, exposure: Floats) -> Floats:
    shares = _profile_shares()
    seen, expected = counts.sum(axis=0), (shares * exposure).sum(axis=0)
    overall = seen.sum() / expected.sum()
    usual = shares * overall * _shrunk(seen, overall * expected, 0.5)
    usual *= _shrunk(counts.sum(axis=1), (usual * exposure).sum(axis=1), 1)[:, None]
    profiles = usual * _shrunk(counts, usual * exposure, PROFILE_WEIGHT)
    return np.asarray(profiles / profiles.mean(axis=1, keepdims=True))


def _places(counts: Floats, exposure: Floats, prior: Prior) -> Floats:
    def around(values: Floats) -> Floats:
        return np.asarray(prior.surroundings @ values.T).T

    def beside(values: Floats) -> Floats:
        return np.asarray(prior.neighbourhoods @ values.T).T

    places = prior.visits * ((counts.sum(axis=1) + 1e-9) / (exposure @ prior.visits + 1e-9))[:, None]
    places *= _shrunk(around(counts.sum(axis=0)), around((places * exposure).sum(axis=0)), CITY_WEIGHT)
    places *= _shrunk(around(counts), around(places * exposure), REGION_WEIGHT)
    places *= _shrunk(beside(counts), beside(places * exposure), NEIGHBOUR_WEIGHT)
    return np.asarray(places * _shrunk(counts, places * exposure, CELL_WEIGHT))


def _shrunk(seen: Floats, expected: Floats, weight: float) -> Floats:
    """Seen over expected, drawn towards 1: the mean of a Poisson rate under a gamma prior."""
    return (seen + weight) / (expected + weight)


def _profile_shares() -> Floats:
    apart = 2 * np.pi * (np.arange(48) + 0.5 - np.array(PROFILE_HOURS)[:, None]) / 24
    closeness = np.exp(PROFILE_SHARPNESS * np.cos(apart))
    return np.asarray(closeness / closeness.sum(axis=0))
