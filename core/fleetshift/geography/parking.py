"""Where a car may be left, by its type and by the time."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import groupby

import shapely
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from fleetshift.geography.area import joined
from fleetshift.geography.distance import area_km2
from fleetshift.runtime.limits import HEXAGON_KM2, MAX_HEXAGONS

WORLD = MultiPolygon([shapely.box(-180, -90, 180, 90)])
OTHER_TYPE = ""
"""Stands for every type of vehicle that no rule names."""


class Parking(IntEnum):
    NOWHERE = 0
    AT_STATIONS = 1
    ANYWHERE = 2


@dataclass(frozen=True)
class Rule:
    """Holds from `start` until before `end`, in epoch seconds. Without `types` it binds every vehicle."""

    shape: MultiPolygon
    parking: Parking
    types: tuple[str, ...] = ()
    start: float = -math.inf
    end: float = math.inf

    def binds(self, vehicle_type: str) -> bool:
        return not self.types or vehicle_type in self.types


@dataclass(frozen=True, eq=False)
class ParkingRules:
    """At each place the first rule that holds decides. Where none does, a car may be left."""

    rules: tuple[Rule, ...]
    types: tuple[str, ...] = (OTHER_TYPE,)
    """The types of the fleet. A car of unknown type obeys the rules of them all."""
    _regions: dict[tuple[object, ...], MultiPolygon] = field(default_factory=dict, init=False, repr=False)

    def for_all(self, types: Collection[str], least: Parking, start: float, end: float) -> MultiPolygon:
        """Where each of the types has at least this freedom, all the time from `start` to `end`."""
        changes = {moment for rule in self.rules for moment in (rule.start, rule.end) if start < moment < end}
        moments = sorted({start, *changes})
        first, *others = dict.fromkeys(self._at(each, least, moment) for each in types for moment in moments)
        return joined(shapely.intersection_all([first, *others])) if others else first

    def for_any(self, least: Parking, moment: float) -> MultiPolygon:
        """Where some type of the fleet has at least this freedom."""
        first, *others = dict.fromkeys(self._at(each, least, moment) for each in self.types)
        return joined(shapely.union_all([first, *others])) if others else first

    def _at(self, vehicle_type: str, least: Parking, moment: float) -> MultiPolygon:
        holding = [
            (rule.parking >= least, row)
            for row, rule in enumerate(self.rules)
            if rule.binds(vehicle_type) and rule.start <= moment < rule.end
        ]
        if (key := tuple(holding)) not in self._regions:
            region: BaseGeometry = WORLD
            for allows, run in groupby(reversed(holding), lambda each: each[0]):
                shapes = shapely.union_all([self.rules[row].shape for _, row in run])
                region = region.union(shapes) if allows else region.difference(shapes)
            self._regions[key] = joined(region)
        return self._regions[key]


def is_boundless(region: MultiPolygon) -> bool:
    """Too large to be a city's operating area."""
    return area_km2(region) > MAX_HEXAGONS * HEXAGON_KM2
