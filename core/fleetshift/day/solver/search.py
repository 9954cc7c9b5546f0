"""The search that runs in a child process."""

import highspy
import numpy as np

from fleetshift.day.problem import DayProblem
from fleetshift.day.solver.arcs import all_arcs
from fleetshift.day.solver.highs import loaded
from fleetshift.day.solver.model import build_model
from fleetshift.day.solver.schedule import schedule_of
from fleetshift.runtime.child_loop import send


def search(problem: DayProblem, seconds: float, gap: float) -> None:
    model = build_model(problem, all_arcs(problem))
    highs = loaded(model, True)
    highs.setOptionValue("time_limit", seconds)
    highs.setOptionValue("mip_rel_gap", gap)
    highs.cbMipImprovingSolution.subscribe(
        lambda e: send(schedule_of(problem, model.arcs, np.array(e.data_out.mip_solution)))
    )
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        send(-np.inf)
    elif highs.getSolution().value_valid:
        send(schedule_of(problem, model.arcs, np.array(highs.getSolution().col_value)))
        send(highs.getInfo().mip_dual_bound)
