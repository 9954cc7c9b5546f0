"""The likelihood of rates and walking limits, and the expectation-maximisation (EM) steps for the rates.

With S(d) the share of customers who walk a distance d, the log-likelihood is

    sum over bookings of log(integral of rate * S(distance to the booked car) over its catchment)
    - integral of rate * S(distance to the nearest car) over all places and times.
"""

from dataclasses import dataclass

import numpy as np

from fleetshift.customers.evidence import Evidence
from fleetshift.customers.rates import Prior, Rates
from fleetshift.customers.sightings import Searches
from fleetshift.customers.walking import Walking
from fleetshift.runtime.arrays import Floats

NEVER_QUITE_NONE = 1e-3
"""The least share of the time for which a car counts as near, since sampled looks can miss one."""


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Everything that the fit draws on."""

    evidence: Evidence
    prior: Prior
    searches: Searches | None

    def better_rates(self, rates: Rates, walking: Walking, steps: int) -> Rates:
        """Share each booking among the hexagons of its catchment, refit the rates to that, and repeat."""
        evidence = self.evidence
        catchments = evidence.catchments(evidence.swept_m2(walking))
        exposure = self.exposure(walking) * evidence.sampled_share
        for _ in range(steps):
            density = rates.table / evidence.areas_m2
            claims = (1 / np.maximum(catchments @ density.ravel(), 1e-100)) @ catchments
            counts, hours = density * claims.reshape(density.shape), exposure
            if self.searches:
                counts, hours = _with_searches(self.searches, counts, hours, rates)
            rates = rates.refitted(counts, hours, self.prior)
            rates = rates.times(catchments.shape[0] / (rates.table * exposure).sum())
        return rates

    def yields(self, rates: Rates, walking: Walking) -> Floats:
        """The bookings to expect from each hexagon's customers."""
        return np.asarray((rates.places * (rates.profiles @ self.exposure(walking))).sum(axis=0))

    def exposure(self, walking: Walking) -> Floats:
        """That of the evidence, but never zero in an observed hour."""
        least = NEVER_QUITE_NONE * self.evidence.hours[:, None]
        return np.maximum(self.evidence.exposure(walking), least)


def _with_searches(
    searches: Searches, counts: Floats, exposure: Floats, rates: Rates
) -> tuple[Floats, Floats]:
    """Searches count as further sightings of demand, but together for no more than one per request."""
    per_request = searches.counts.sum() / (searches.hours @ rates.table.sum(axis=1))
    weight = 1 / max(per_request, 1)
    return counts + weight * searches.counts, exposure + weight * per_request * searches.hours[:, None]
