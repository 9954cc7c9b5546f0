"""Estimates true demand from a history, which holds only the customers who found a car."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetshift.customers import uncertainty
from fleetshift.customers.evidence import gather_evidence
from fleetshift.customers.fit import USUAL_SHAPE, fit_demand
from fleetshift.customers.likelihood import Likelihood
from fleetshift.customers.model import Demand, Uncertainty
from fleetshift.customers.rates import Prior, Rates
from fleetshift.customers.result import DemandEstimate
from fleetshift.customers.sightings import Sightings
from fleetshift.customers.trip_pools import pool_trips
from fleetshift.customers.walking import Walking
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings

REACH_IN_WALKS, SHORTEST_REACH_METRES = 3, 1000.0
WEAK_BOOKINGS, WEAK_LOST_SHARE = 3, 0.75
"""A hexagon is weakly estimated with fewer bookings by its customers, or if more of them found no car."""


@dataclass(frozen=True, eq=False)
class CustomerFit:
    """The part of an estimate that no price affects."""

    seen: Sightings
    rates: Floats
    found_share: Floats
    """[slot, cell]: the chance of finding a car."""
    walking: Walking
    doubt: Uncertainty
    lost_share_range: tuple[float, float] | None = None
    trust: float = 0


def estimate_demand(city: City, settings: Settings, progress: Progress | None = None) -> DemandEstimate:
    """Requests by hexagon, hour and day type. No seed affects them."""
    return with_trips(city, fit_customers(city, settings, progress), settings)


def with_trips(city: City, fitted: CustomerFit, settings: Settings) -> DemandEstimate:
    """Add where customers go and what they pay, which is quick."""
    seen = fitted.seen
    rates, lost = (seen.filled_in(fitted.rates * share) for share in (1, 1 - fitted.found_share))
    x, y, lat, lon = (city.cells[name].to_numpy() for name in ("x", "y", "lat", "lon"))
    trips, cells = pool_trips(city, seen, settings), _cell_table(city, seen, fitted)
    known = fitted.lost_share_range is not None
    return DemandEstimate(
        demand=Demand(x, y, lat, lon, rates, fitted.walking, trips, doubt=fitted.doubt),
        lost_rates=lost,
        cells=cells,
        hours=seen.hours.reshape(2, 24),
        lost_share=float(cells["lost_per_day"].sum() / cells["requests_per_day"].sum()) if known else None,
        lost_share_range=fitted.lost_share_range,
        walk_source="history" if fitted.trust > 0.9 else "both" if fitted.trust > 0.1 else "settings",
        notes=(*seen.notes, *(_walking_notes(fitted, settings) if known else ())),
    )


def fit_customers(city: City, settings: Settings, progress: Progress | None = None) -> CustomerFit:
    """Depends on the settings `customers` and `service.out_of_service_days` alone."""
    progress, walk_metres = progress or Progress(), settings.customers.walk_metres
    seen, end_cells = Sightings.of(city), city.rentals["end_cell"].to_numpy()
    ends = np.bincount(end_cells[end_cells >= 0], minlength=len(city.cells)).astype(float)
    prior = Prior.from_trip_ends(city.cells[["x", "y"]].to_numpy(), ends, city.neighbourhoods)
    if not seen.tells_where_cars_stood:
        return _bookings_as_demand(seen, prior, walk_metres)
    reach = max(REACH_IN_WALKS * walk_metres, SHORTEST_REACH_METRES)
    evidence = gather_evidence(city, seen, reach, settings.service, progress.part(0, 0.7))
    likelihood = Likelihood(evidence, prior, seen.searches)
    fit = fit_demand(likelihood, walk_metres, progress.part(0.7, 1))
    found_share = likelihood.exposure(fit.walking) / np.maximum(seen.hours, 1e-9)[:, None]
    return CustomerFit(
        seen=seen,
        rates=fit.rates.table,
        found_share=found_share.clip(max=1),
        walking=fit.walking,
        doubt=uncertainty.doubt_about(fit, likelihood, seen.whole_days),
        lost_share_range=uncertainty.lost_share_range(fit, likelihood, seen.unseen_cars),
        trust=fit.trust,
    )


def _bookings_as_demand(seen: Sightings, prior: Prior, walk_metres: float) -> CustomerFit:
    """The smoothed bookings, as if everybody had found a car."""
    exposure, rates = np.broadcast_to(seen.hours[:, None], seen.bookings.shape), Rates.first_guess(prior)
    for _ in range(10):
        rates = rates.refitted(seen.bookings, exposure, prior)
    table = rates.table * seen.bookings.sum() / (rates.table * exposure).sum()
    walking, errors = Walking.around(walk_metres, USUAL_SHAPE), uncertainty.point_errors(seen.hours @ table)
    doubt = Uncertainty(
        (walking,), np.ones((1, len(errors))), errors, uncertainty.level_error(seen.whole_days)
    )
    return CustomerFit(seen, table, np.ones_like(table), walking, doubt)


def _cell_table(city: City, seen: Sightings, fitted: CustomerFit) -> pd.DataFrame:
    days = seen.hours.sum() / 24
    requests, served = seen.hours @ fitted.rates, seen.hours @ (fitted.rates * fitted.found_share)
    lost = np.maximum(requests - served, 0) if fitted.lost_share_range else np.full(len(served), np.nan)
    return city.cells[["cell", "zone", "lat", "lon"]].assign(
        zone=city.zones["zone"].to_numpy()[city.cells["zone"]],
        bookings_per_day=seen.bookings.sum(axis=0) / days,
        requests_per_day=requests / days,
        lost_per_day=lost / days,
        lost_share=lost / requests,
        weak=(served < WEAK_BOOKINGS) | (lost > WEAK_LOST_SHARE * requests),
    )


def _walking_notes(fitted: CustomerFit, settings: Settings) -> list[str]:
    if fitted.trust >= 0.5:
        return []
    return [
        "These bookings do not show how far customers walk, so the estimate leans on the setting of "
        f"{settings.customers.walk_metres:,.0f} m. If customers walk less, more are lost."
    ]
