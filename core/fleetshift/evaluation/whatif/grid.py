"""The simulated weeks of a sweep, and how to read between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fleetshift.evaluation.whatif.scenario import Mix, Weeks


@dataclass(frozen=True, eq=False)
class Grid:
    """Fleet sizes by staff levels at one demand. Every axis rises."""

    fleet_sizes: tuple[int, ...]
    staff: tuple[int, ...]
    demand_factor: float
    other_demands: tuple[float, ...]
    """Factors that are simulated too, but only without a crew."""
    weeks: Mapping[Mix, Weeks]
    """What has been simulated so far."""
    skipped: frozenset[Mix] = frozenset()
    """Points that widening the grid has added, and that lie too far from the best to be simulated."""

    def read(self, mix: Mix) -> Weeks | None:
        """A mix's weeks, on straight lines between simulated ones. None outside them, or until they are done.

        At another demand, the crew adds what it adds to the fleet with as many cars for each request.
        """
        if mix in self.weeks:
            return self.weeks[mix]
        if mix.demand_factor == self.demand_factor:
            return self._between(mix.fleet, mix.staff, mix.demand_factor)
        without_crew = self._between(mix.fleet, 0, mix.demand_factor)
        if without_crew is None or not mix.staff:
            return without_crew
        alike = mix.fleet * self.demand_factor / mix.demand_factor
        alike = min(max(alike, self.fleet_sizes[0]), self.fleet_sizes[-1])
        staffed, unstaffed = (self._between(alike, staff, self.demand_factor) for staff in (mix.staff, 0))
        return None if staffed is None or unstaffed is None else without_crew + staffed - unstaffed

    def _between(self, fleet: float, staff: int, demand_factor: float) -> Weeks | None:
        corners = {
            Mix(int(cars), int(workers), demand): by_cars * by_workers * by_demand
            for cars, by_cars in _neighbours(self.fleet_sizes, fleet)
            for workers, by_workers in _neighbours(sorted({0, *self.staff}), staff)
            for demand, by_demand in _neighbours(
                sorted({self.demand_factor, *self.other_demands}), demand_factor
            )
        }
        if not corners or corners.keys() - self.weeks.keys():
            return None
        return np.asarray(sum(weight * self.weeks[corner] for corner, weight in corners.items()))


def _neighbours(axis: Sequence[float], value: float) -> list[tuple[float, float]]:
    """The points of an axis on either side of a value, with their weights. None outside the axis."""
    if not axis[0] <= value <= axis[-1]:
        return []
    above = int(np.searchsorted(axis, value))
    if axis[above] == value:
        return [(axis[above], 1.0)]
    share = (value - axis[above - 1]) / (axis[above] - axis[above - 1])
    return [(axis[above - 1], 1 - share), (axis[above], share)]
