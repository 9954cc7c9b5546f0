"""The search for the best tours, which checks the rough margins against new forecasts."""

from math import ceil
from typing import NamedTuple

from fleetshift.forecasting.forecast import Forecast
from fleetshift.relocation.marginal.options import Options
from fleetshift.relocation.marginal.tours import Tours
from fleetshift.relocation.marginal.valuation import Valuation
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.progress import Progress

PREMIUM_SHARES = (0.2, 0.0, 0.5)
"""The prices tried for a worker's time, as shares of `Tours.best_rate`. The quick form uses the first."""
REVISIONS = 3
INERTIA = 0.03
"""After a new forecast, a change must earn this share of the highest gain. Less only goes to and fro."""
SPARE_SHARE = 0.3
"""Further tours, as a share of the crew, whose moves the router may swap in."""


class _Tried(NamedTuple):
    profit: float
    tours: Tours
    forecast: Forecast
    premium: float


def choose_tours(shift: Shift, options: Options, valuation: Valuation, progress: Progress) -> Tours:
    """The crew's tours and, in the full form, some spare ones after them."""
    workers, margins = len(shift.workers), valuation.margins
    empty = Tours(shift, options, margins, valuation.stays)
    if not options.work.size or not workers:
        return empty
    rate = empty.best_rate()

    def drafted(premium: float) -> Tours:
        tours = empty.under(margins.copy())
        tours.fill(workers, premium, progress)
        tours.revise()
        return tours

    def tried(tours: Tours, premium: float) -> _Tried:
        progress.check()
        revenue, forecast = valuation.after(*tours.cells())
        return _Tried(revenue - tours.outlay(tours.tours), tours, forecast, premium)

    if not shift.routed:
        return drafted(PREMIUM_SHARES[0] * rate)
    drafts = (tried(drafted(share * rate), share * rate) for share in PREMIUM_SHARES)
    best = latest = max(drafts, key=lambda draft: draft.profit)
    for done in range(REVISIONS):
        progress.report((done + 1) / (REVISIONS + 1), "Choosing moves")
        tours = latest.tours.under(valuation.margins_in(latest.forecast))
        tours.fill(workers, latest.premium, progress)
        tours.revise(INERTIA * margins.level * margins.gain.max())
        latest = tried(tours, latest.premium)
        best = max(best, latest, key=lambda draft: draft.profit)
    best.tours.fill(workers + ceil(SPARE_SHARE * workers), 0, progress)
    return best.tours
