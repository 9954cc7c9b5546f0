"""Estimates true demand from a history, which holds only the customers who found a car."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetshift.customers import uncertainty
from fleetshift.customers.evidence import gather_evidence
from fleetshift.customers.fit import USUAL_SHAPE, fit_demand
from fleetshift.customers.likelihood import Likelihood
from fleetshift.customers.model import Demand, Doubt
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
class _Fitted:
    """The part of an estimate that no price affects."""

    rates: Floats
    found_share: Floats
    """[slot, cell]: the chance of finding a car."""
    walking: Walking
    doubt: Doubt
    lost_share_range: tuple[float, float] | None = None
    trust: float = 0


def estimate_demand(city: City, settings: Settings, progress: Progress | None = None) -> DemandEstimate:
    """Requests by hexagon, hour and day type. The result is kept with the city, and no seed affects it."""
    fit_key = (settings.customers.walk_metres, settings.service.out_of_service_days)
    fitted = city.cached(_shelf, fit_key)
    if not fitted:
        fitted.append(_fit(city, *fit_key, progress or Progress()))
    priced = city.cached(_shelf, (*fit_key, settings.prices, settings.driving, settings.zones.airport))
    if not priced:
        priced.append(_estimate(city, fitted[0], settings))
    estimate: DemandEstimate = priced[0]
    return estimate


def _shelf(city: City, key: Hashable) -> list[Any]:
    """A place in the city's cache, for a result whose making takes more than its key."""
    return []


def _estimate(city: City, fitted: _Fitted, settings: Settings) -> DemandEstimate:
    seen = city.cached(Sightings.of)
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


def _fit(city: City, walk_metres: float, out_of_service_days: float, progress: Progress) -> _Fitted:
    seen, end_cells = city.cached(Sightings.of), city.rentals["end_cell"].to_numpy()
    ends = np.bincount(end_cells[end_cells >= 0], minlength=len(city.cells)).astype(float)
    prior = Prior.from_trip_ends(city.cells[["x", "y"]].to_numpy(), ends, city.neighbourhoods)
    if not seen.tells_where_cars_stood:
        return _bookings_as_demand(seen, prior, walk_metres)
    reach = max(REACH_IN_WALKS * walk_metres, SHORTEST_REACH_METRES)
    evidence = gather_evidence(city, seen, reach, out_of_service_days, progress.part(0, 0.7))
    likelihood = Likelihood(evidence, prior, seen.searches)
    fit = fit_demand(likelihood, walk_metres, progress.part(0.7, 1))
    found_share = likelihood.exposure(fit.walking) / np.maximum(seen.hours, 1e-9)[:, None]
    return _Fitted(
        rates=fit.rates.table,
        found_share=found_share.clip(max=1),
        walking=fit.walking,
        doubt=uncertainty.doubt_about(fit, likelihood, seen.whole_days),
        lost_share_range=uncertainty.lost_share_range(fit, likelihood, seen.unseen_cars),
        trust=fit.trust,
    )


def _bookings_as_demand(seen: Sightings, prior: Prior, walk_metres: float) -> _Fitted:
    """The smoothed bookings, as if everybody had found a car."""
    exposure, rates = np.broadcast_to(seen.hours[:, None], seen.bookings.shape), Rates.first_guess(prior)
    for _ in range(10):
        rates = rates.refitted(seen.bookings, exposure, prior)
    table = rates.table * seen.bookings.sum() / (rates.table * exposure).sum()
    walking, errors = Walking.around(walk_metres, USUAL_SHAPE), uncertainty.point_errors(seen.hours @ table)
    doubt = Doubt((walking,), np.ones((1, len(errors))), errors, uncertainty.level_error(seen.whole_days))
    return _Fitted(table, np.ones_like(table), walking, doubt)


def _cell_table(city: City, seen: Sightings, fitted: _Fitted) -> pd.DataFrame:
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


def _walking_notes(fitted: _Fitted, settings: Settings) -> list[str]:
    if fitted.trust >= 0.5:
        return []
    return [
        "These bookings do not show how far customers walk, so the estimate leans on the setting of "
        f"{settings.customers.walk_metres:,.0f} m. If customers walk less, more are lost."
    ]
