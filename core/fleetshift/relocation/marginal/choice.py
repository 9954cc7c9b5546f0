"""The search for the best tours, which checks the rough margins against new simulations."""

from math import ceil

from fleetshift.relocation.marginal.margins import Margins
from fleetshift.relocation.marginal.options import Options
from fleetshift.relocation.marginal.tours import Tours
from fleetshift.relocation.marginal.valuation import Valuation
from fleetshift.relocation.shift import Shift
from fleetshift.runtime.progress import Progress

PREMIUM_SHARES = (0.2, 0.0, 0.1, 0.35, 0.5)
"""The prices tried for a worker's time, as shares of `Tours.best_rate`."""
SPARE_SHARE = 0.3
"""Further tours, as a share of the crew, whose moves the router may swap in."""


def choose_tours(shift: Shift, options: Options, valuation: Valuation, progress: Progress) -> Tours:
    """The crew's tours and, in the full form of a first plan, some spare ones after them."""
    workers, margins = len(shift.workers), valuation.margins
    tours = Tours(shift, options, margins)
    if not options.work.size or not workers:
        return tours
    rate = tours.best_rate()

    def drafted(margins: Margins, share: float) -> Tours:
        progress.check()
        tours = Tours(shift, options, margins)
        tours.keep(shift.issued_routes)
        tours.fill(workers, share * rate)
        tours.revise()
        return tours

    tours = drafted(margins, PREMIUM_SHARES[0])
    cars, stops, _ = tours.moves()
    if not len(cars):
        return tours
    margins = valuation.margins_towards(options.car[cars], options.destination[stops])
    if shift.replanned or not shift.routed:
        return drafted(margins, PREMIUM_SHARES[0])
    tours = max((drafted(margins, share) for share in PREMIUM_SHARES), key=lambda each: each.profit(margins))
    tours.fill(workers + ceil(SPARE_SHARE * workers), 0)
    return tours
