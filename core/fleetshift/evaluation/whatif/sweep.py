"""Simulate a grid of fleet sizes by staff levels."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import count, product
from math import ceil

from fleetshift.evaluation.whatif.grid import Grid
from fleetshift.evaluation.whatif.result import WhatIf
from fleetshift.evaluation.whatif.runs import Runs
from fleetshift.evaluation.whatif.scenario import Factors, Mix, Weeks
from fleetshift.evaluation.whatif.search import Bounds, around, refined, rivals
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress
from fleetshift.sweeps.replications import Experiment
from fleetshift.sweeps.runner import Runner

DEFAULT_DAYS = 50
FLEET_SIZES, STAFF, DAYS = range(1, 100_001), range(201), range(28, 3651)
DEFAULT_FLEET_SHARES = (0.55, 0.7, 0.85, 1.0, 1.15, 1.3, 1.45)
SLIDER_DEMANDS = (0.5, 0.75, 1.25, 1.5)
"""As `other_demands`, these let `WhatIf.under` take any demand from half to one and a half times today's."""
INTERIM_WEEKS, FURTHER_RUNS = 4, 2
FARTHEST_FLEET, FARTHEST_CREW = 3, 24
"""A default axis is widened to this many times today's cars, and to so many workers or twice its own most."""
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

    The default grid has seven fleet sizes and five staff levels around today's, and is widened while the
    best mix lies on its edge. `other_demands` are further factors to simulate without a crew. Every mix is
    first simulated for four weeks, and `on_update` gets an interim answer each time that one has been.
    """
    progress, settings = progress or Progress(), experiment.settings
    sizes, crews = checked_grid(fleet_sizes, staff, days)
    world, caveats = (
        experiment.world,
        (*experiment.estimate.notes, *experiment.city.inputs.vehicle_notes(settings)),
    )
    if experiment.estimate.lost_share is None:
        raise InputError(f"What if needs an estimate of the customers who find no car. {caveats[0]}")
    today = Mix(len(world.cars), settings.crew.workers, 1.0)
    grid = Grid(
        sizes or tuple(sorted({max(round(share * today.fleet), 1) for share in DEFAULT_FLEET_SHARES})),
        crews or _default_staff(settings.crew.workers),
        float(factors.demand),
        tuple(map(float, other_demands)),
        weeks={},
    )
    cars = sizes or (ceil(today.fleet / FARTHEST_FLEET), min(FARTHEST_FLEET * today.fleet, FLEET_SIZES[-1]))
    bounds = Bounds(
        cars[0], cars[-1], crews[-1] if crews else min(max(2 * grid.staff[-1], FARTHEST_CREW), STAFF[-1])
    )
    blank = WhatIf(settings, factors, False, grid, today, caveats)
    return _Sweep(Runs(experiment, runner or Runner()), blank, bounds, on_update).run(
        ceil(days / 7), progress
    )


@dataclass(eq=False)
class _Sweep:
    runs: Runs
    answer: WhatIf
    """Its grid holds no weeks."""
    bounds: Bounds
    on_update: Callable[[WhatIf], None] | None

    def run(self, weeks: int, progress: Progress) -> WhatIf:
        """Today's mix first, then coarse before fine, and last what only the sliders need."""
        self._simulate([self.answer._today], INTERIM_WEEKS, progress.part(0, 0.03))
        self._search(INTERIM_WEEKS, progress.part(0.03, 0.5))
        best = self._search(weeks, progress.part(0.5, 0.85))
        runs, grid = [self.runs.finished(weeks)], self.answer._grid
        if close := rivals(self._read(runs[0])._profits_by_mix(), best):
            for run in range(1, FURTHER_RUNS + 1):
                self._simulate([best, *close], weeks, progress.part(0.85, 0.9), run)
                runs.append(self.runs.finished(weeks, run))
        others = [Mix(fleet, 0, factor) for factor, fleet in product(grid.other_demands, grid.fleet_sizes)]
        self._simulate(others, weeks, progress.part(0.9, 1))
        no_crew = self.answer._today._replace(staff=0)  # Other pages show its profit too, so it must stay.
        anchor = no_crew if no_crew in close else best
        return replace(self._read(self.runs.finished(weeks) | refined(runs, anchor)), complete=True)

    def _search(self, weeks: int, progress: Progress) -> Mix:
        """Simulate the grid, and go on around the best mix until it stays. Returns that mix."""
        for stage in count():
            grid = self.answer._grid
            self._simulate(
                _mixes(grid, self.answer._today), weeks, progress.part(1 - 0.5**stage, 1 - 0.5 ** (stage + 1))
            )
            leader = self._read(self.runs.finished(weeks)).best
            best = Mix(leader.fleet, leader.staff, grid.demand_factor)
            wider = around(grid, best, self.bounds)
            if vars(wider) == vars(grid):
                break
            self.answer = replace(self.answer, _grid=wider)
        return best

    def _simulate(self, mixes: list[Mix], weeks: int, progress: Progress, run: int = 0) -> None:
        with closing(self.runs.simulate(mixes, weeks, progress, run)) as finished:
            for _ in finished:
                if self.on_update and weeks == INTERIM_WEEKS and not run:
                    self.on_update(self._read(self.runs.finished(INTERIM_WEEKS)))

    def _read(self, weeks: dict[Mix, Weeks]) -> WhatIf:
        return replace(self.answer, _grid=replace(self.answer._grid, weeks=weeks))


def checked_grid(
    fleet_sizes: Sequence[int] | None, staff: Sequence[int] | None, days: int
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Both axes in rising order, and empty if not given. Raises `InputError` for an impossible grid."""
    sizes = _checked(fleet_sizes, FLEET_SIZES, "fleet size", "--fleet-sizes 400,500")
    crews = _checked(staff, STAFF, "number of workers", "--staff 0,4")
    _checked([days], DAYS, "number of days", "--days 50")
    return sizes, crews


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
    points = {Mix(*point, grid.demand_factor) for point in product(grid.fleet_sizes, staff)} - grid.skipped
    ordered = sorted(points, key=lambda mix: (mix.staff > 0, abs(mix.fleet - today.fleet), mix))
    return list(dict.fromkeys([today, *ordered]))
