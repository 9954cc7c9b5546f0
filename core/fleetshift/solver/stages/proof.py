"""The proof of a bound, by HiGHS's branch and cut on every column that could still matter."""

import math
import time

from highspy import HighsModelStatus, HighsSolution
from highspy.highs import HighsCallbackEvent

from fleetshift.solver.stages.highs import NO_SOLUTION, loaded
from fleetshift.solver.stages.regret import Ranking
from fleetshift.solver.stages.standing import Standing

WORTH_RESTARTING = 0.7
"""Start again once better solutions have cut the distance to the ceiling to this share."""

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


def prove(ranking: Ranking, standing: Standing, seconds: float) -> None:
    """Lower the standing's bound, and offer it what solutions turn up, for about `seconds`.

    It goes on for longer if it is making headway. It returns early when a much better solution makes
    a new, smaller proof worthwhile.
    """
    deadline = time.monotonic() + seconds
    start, ceiling = standing.flow, ranking.priced.ceiling
    profit = -math.inf if start is None else ranking.priced.value(start)
    used = ranking.promising(profit) if start is None else ranking.promising(profit) | (start > 0)
    highs = loaded(ranking.priced.part(used), whole=True)
    highs.setOptionValue("mip_rel_gap", 0.99 * standing.gap)
    highs.setOptionValue("mip_abs_gap", max(0.9 * standing.grain, 1e-7))
    if start is None:
        highs.setOptionValue("presolve", "off")  # Presolve has been known to call feasible models infeasible.
    else:
        for option, value in PROVING_OPTIONS.items():
            highs.setOptionValue(option, value)
        solution = HighsSolution()
        solution.col_value = start[used]
        highs.setSolution(solution)

    def note(bound: float) -> None:
        if math.isfinite(bound) and bound >= standing.profit - 1e-5:
            standing.prove(max(bound, standing.profit))

    def check_in(event: HighsCallbackEvent) -> None:
        note(-event.data_out.mip_dual_bound)

        outdated = ceiling - standing.profit < WORTH_RESTARTING * (ceiling - profit)
        headway = ceiling - standing.bound > HEADWAY * (ceiling - standing.profit)
        given_up = time.monotonic() > deadline and not headway
        event.interrupt(outdated or given_up or standing.over.is_set())

    highs.cbMipImprovingSolution.subscribe(lambda event: standing.offer(event.data_out.mip_solution, used))
    highs.cbMipInterrupt.subscribe(check_in)
    highs.run()
    if highs.getSolution().value_valid:
        standing.offer(highs.getSolution().col_value, used)
    if highs.getModelStatus() in SOUND_ENDINGS:
        note(-highs.getInfo().mip_dual_bound)
    elif highs.getModelStatus() in NO_SOLUTION and standing.flow is None:
        standing.prove(-math.inf)
    if highs.getModelStatus() == HighsModelStatus.kOptimal:
        standing.over.set()
