"""The proof of a bound, by HiGHS's branch and cut on every column that could still matter."""

import math
import time

from highspy import HighsModelStatus, HighsSolution
from highspy.highs import HighsCallbackEvent

from fleetshift.solver.stages.highs import NO_SOLUTION, loaded
from fleetshift.solver.stages.incumbent import Incumbent
from fleetshift.solver.stages.ranking import Ranking

WORTH_RESTARTING = 0.7
"""Start again once better solutions have cut the distance to the upper bound to this share."""

HEADWAY = 0.4
"""A proof that has closed this share of the gap is worth finishing."""

PROVING_OPTIONS = {
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 2,
}
"""The dives have found a good solution already, so HiGHS need not look for a first one."""

SOUND_ENDINGS = (HighsModelStatus.kOptimal, HighsModelStatus.kInterrupt)


def prove(ranking: Ranking, incumbent: Incumbent, seconds: float) -> None:
    """Lower the incumbent's bound, and offer it what solutions turn up, for about `seconds`.

    It goes on for longer if it is making headway. It returns early when a much better solution makes
    a new, smaller proof worthwhile.
    """
    deadline = time.monotonic() + seconds
    start, upper_bound = incumbent.flow, ranking.priced.upper_bound
    profit = -math.inf if start is None else ranking.priced.value(start)
    used = ranking.promising(profit) if start is None else ranking.promising(profit) | (start > 0)
    highs = loaded(ranking.priced.part(used), whole=True)
    highs.setOptionValue("mip_rel_gap", 0.99 * incumbent.gap)
    highs.setOptionValue("mip_abs_gap", max(0.9 * incumbent.granularity, 1e-7))
    if start is None:
        highs.setOptionValue("presolve", "off")  # Presolve has been known to call feasible models infeasible.
    else:
        for option, value in PROVING_OPTIONS.items():
            highs.setOptionValue(option, value)
        solution = HighsSolution()
        solution.col_value = start[used]
        highs.setSolution(solution)

    def note(bound: float) -> None:
        if math.isfinite(bound) and bound >= incumbent.profit - 1e-5:
            incumbent.prove(max(bound, incumbent.profit))

    def check_in(event: HighsCallbackEvent) -> None:
        note(-event.data_out.mip_dual_bound)

        outdated = upper_bound - incumbent.profit < WORTH_RESTARTING * (upper_bound - profit)
        headway = upper_bound - incumbent.bound > HEADWAY * (upper_bound - incumbent.profit)
        given_up = time.monotonic() > deadline and not headway
        event.interrupt(outdated or given_up or incumbent.over.is_set())

    highs.cbMipImprovingSolution.subscribe(lambda event: incumbent.offer(event.data_out.mip_solution, used))
    highs.cbMipInterrupt.subscribe(check_in)
    highs.run()
    if highs.getSolution().value_valid:
        incumbent.offer(highs.getSolution().col_value, used)
    if highs.getModelStatus() in SOUND_ENDINGS:
        note(-highs.getInfo().mip_dual_bound)
    elif highs.getModelStatus() in NO_SOLUTION and incumbent.flow is None:
        incumbent.prove(-math.inf)
    if highs.getModelStatus() == HighsModelStatus.kOptimal:
        incumbent.over.set()
