"""Simulate a grid of fleet sizes by staff levels."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import product
from math import ceil

import numpy as np

from fleetshift.evaluation.whatif.grid import Grid
from fleetshift.evaluation.whatif.result import WhatIf
from fleetshift.evaluation.whatif.scenario import Factors, Mix, Weeks
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.settings import Settings
from fleetshift.simulation.tally import Tally
from fleetshift.sweeps.replications import Experiment, Replication, replicate
from fleetshift.sweeps.runner import Runner

DEFAULT_DAYS = 50
FLEET_SIZES, STAFF, DAYS = range(1, 100_001), range(201), range(28, 3651)
DEFAULT_FLEET_SHARES = (0.55, 0.7, 0.85, 1.0, 1.15, 1.3, 1.45)
SLIDER_DEMANDS = (0.5, 0.75, 1.25, 1.5)
"""As `other_demands`, these let `WhatIf.under` take any demand from half to one and a half times today's."""
WARM_UP_DAYS, INTERIM_WEEKS = 2, 4
TODAYS_FACTORS = Factors()


def sweep(
    experiment: Experiment,
    *,
    fleet_sizes: Sequence[int] | None = None,
    staff: Sequence[int] | None = None,
    days: int = DEFAULT_DAYS,
    factors: Factors = TODAYS_FACTORS,
    other_demands: Sequence[float] = (),
    runner: Runner | None = None,
    on_update: Callable[[WhatIf], None] | None = None,
    progress: Progress | None = None,
) -> WhatIf:
    """Simulate each mix for `days`, rounded up to whole weeks, with a quick plan every night.

    The default grid has seven fleet sizes and five staff levels around today's. `other_demands` are
    further factors to simulate without a crew. Every mix is
    first simulated for four weeks, and `on_update` gets an interim answer each time that one has been.
    """
    progress, runner, settings = progress or Progress(), runner or Runner(), experiment.settings
    sizes, crews = checked_grid(fleet_sizes, staff, days)
    crews = crews or _default_staff(settings.crew.workers)
    world, caveats = experiment.world, experiment.estimate.notes
    if experiment.estimate.lost_share is None:
        raise InputError(f"What if needs an estimate of the customers who find no car. {caveats[0]}")
    today = Mix(len(world.cars), settings.crew.workers, 1.0)
    sizes = sizes or tuple(sorted({round(share * today.fleet) for share in DEFAULT_FLEET_SHARES}))
    grid = Grid(sizes, crews, float(factors.demand), tuple(map(float, other_demands)), weeks={})

    mixes, weeks = _mixes(grid, today), range(ceil(days / 7))
    order = [*product(mixes, weeks[:INTERIM_WEEKS]), *product(mixes, weeks[INTERIM_WEEKS:])]
    replications = {_trial(mix, week, settings): mix for mix, week in order}
    hired = settings.changed(costs={"wage_per_hour": 0, "day_ticket": 0})  # Paid for, whatever they do.
    tallies: dict[Mix, dict[int, Tally]] = defaultdict(dict)
    runs = runner.run(replicate, replace(experiment, settings=hired), list(replications), progress)
    with closing(runs):
        for replication, result in runs:
            tallies[replications[replication]][replication.draw] = Tally(**result)
            if on_update and replication.draw < INTERIM_WEEKS:
                interim = _finished(tallies, weeks[:INTERIM_WEEKS])
                if {today, replications[replication]} <= interim.keys():
                    on_update(WhatIf(settings, factors, False, replace(grid, weeks=interim), today, caveats))
    return WhatIf(settings, factors, True, replace(grid, weeks=_finished(tallies, weeks)), today, caveats)


def checked_grid(
    fleet_sizes: Sequence[int] | None, staff: Sequence[int] | None, days: int
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Both axes in rising order, and empty if not given. Raises `InputError` for an impossible grid."""
    sizes = _checked(fleet_sizes, FLEET_SIZES, "fleet size", "--fleet-sizes 400,500")
    crews = _checked(staff, STAFF, "number of workers", "--staff 0,4")
    _checked([days], DAYS, "number of days", "--days 50")
    return sizes, crews


def _finished(tallies: dict[Mix, dict[int, Tally]], weeks: range) -> dict[Mix, Weeks]:
    return {
        mix: np.array([list(vars(by_week[week]).values()) for week in weeks], float)
        for mix, by_week in tallies.items()
        if by_week.keys() >= set(weeks)
    }


def _checked(values: Sequence[int] | None, allowed: range, name: str, example: str) -> tuple[int, ...]:
    for value in () if values is None else values:
        if value not in allowed:
            raise InputError(
                f"The {name} cannot be {value}. Give whole numbers from {allowed[0]} to {allowed[-1]:,}, "
                f"as in {example}."
            )
    return () if values is None else tuple(sorted({int(value) for value in values}))


def _default_staff(workers: int) -> tuple[int, ...]:
    return tuple(sorted({min(max(workers, 2) * halves // 2, STAFF[-1]) for halves in range(5)}))


def _mixes(grid: Grid, today: Mix) -> list[Mix]:
    """Today's first, then the quick ones without a crew, then outwards from today's fleet."""
    staff = {0, *grid.staff} if grid.other_demands else grid.staff
    points = [Mix(*point, grid.demand_factor) for point in product(grid.fleet_sizes, staff)]
    points.sort(key=lambda mix: (mix.staff > 0, abs(mix.fleet - today.fleet), mix))
    others = [Mix(fleet, 0, factor) for factor, fleet in product(grid.other_demands, grid.fleet_sizes)]
    return list(dict.fromkeys([today, *points, *others]))


def _trial(mix: Mix, week: int, settings: Settings) -> Replication:
    return Replication(
        settings.planning.method,
        mix.staff,
        days=7,
        draw=week,
        warm_up_days=WARM_UP_DAYS,
        cars=mix.fleet,
        demand_factor=mix.demand_factor,
    )
