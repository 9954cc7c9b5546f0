"""The baseline for day problems: the whole time-space model, given straight to HiGHS with its defaults.

It shares no modelling with Fleetshift's solver. Every column is whole and bounded.
`python -m benchmarks.plain_day_model PROBLEM --gap G --time-limit S` prints the profit, or null, as JSON.
"""

import argparse
import json
import math
from collections import defaultdict
from itertools import permutations, product

import highspy
import numpy as np

from fleetshift.solver.problem import NOWHERE, DayProblem
from fleetshift.solver.problem_file import read_problem


class _Columns:
    """A maximisation, written column by column with rows named by tuples. Unlisted rows must equal 0."""

    def __init__(self) -> None:
        self.limits: dict[tuple, tuple[float, float]] = {}
        self._rows: dict[tuple, int] = defaultdict(lambda: len(self._rows))
        self._columns: list[tuple[float, float, float]] = []
        self._starts, self._indices, self._values = [0], [], []

    def add(self, profit: float, most: float, entries: dict[tuple, float], least: float = 0) -> None:
        self._columns.append((profit, least, most))
        self._indices += [self._rows[row] for row in entries]
        self._values += entries.values()
        self._starts.append(len(self._indices))

    def highs(self, offset: float) -> highspy.Highs:
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(self._columns), len(self._rows)
        model.sense_, model.offset_ = highspy.ObjSense.kMaximize, offset
        model.col_cost_, model.col_lower_, model.col_upper_ = np.array(self._columns, dtype=float).T.copy()
        model.row_lower_, model.row_upper_ = zip(
            *(self.limits.get(row, (0, 0)) for row in self._rows), strict=True
        )
        matrix = model.a_matrix_
        matrix.start_, matrix.index_, matrix.value_ = self._starts, self._indices, self._values
        model.integrality_ = [highspy.HighsVarType.kInteger] * len(self._columns)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.passModel(model)
        return highs


def plain_model(problem: DayProblem) -> highspy.Highs:
    columns = _Columns()
    _add_stocks(columns, problem)
    _add_trips(columns, problem)
    if problem.staff.most:
        _add_moves(columns, problem)
    return columns.highs(-problem.requests.penalty.sum())


def solve_plainly(path: str, gap: float, time_limit: float) -> float | None:
    highs = plain_model(read_problem(path))
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("time_limit", time_limit)
    highs.run()
    return highs.getObjectiveValue() if highs.getSolution().value_valid else None


def _add_stocks(columns: _Columns, problem: DayProblem) -> None:
    car_room = np.minimum(problem.capacity, problem.most_cars)
    staff_room = np.full(len(car_room), problem.staff.most)
    for kind, pool, room in (("cars", problem.vehicles, car_room), ("staff", problem.staff, staff_room)):
        columns.limits[kind,] = pool.least, pool.most
        for place, most in enumerate(room):
            placed = (0, most) if pool.at is None else (pool.at[place], min(most, pool.at[place]))
            columns.add(-pool.cost, placed[1], {(kind, place, 0): 1, (kind,): 1}, least=placed[0])
            for step in range(problem.steps):
                columns.add(0, most, {(kind, place, step): -1, (kind, place, step + 1): 1})
            columns.add(0, most, {(kind, place, problem.steps): -1})


def _add_trips(columns: _Columns, problem: DayProblem) -> None:
    options, requests = problem.options, problem.requests
    for option, request in enumerate(options.request):
        columns.limits["request", request] = int(requests.required[request]), 1
        entries = {("request", request): 1}
        if options.origin[option] != NOWHERE:
            entries["cars", options.origin[option], options.depart[option]] = -1
        if options.destination[option] != NOWHERE:
            entries["cars", options.destination[option], options.arrive[option]] = 1
        columns.add(options.revenue[option] + requests.penalty[request], 1, entries)


def _add_moves(columns: _Columns, problem: DayProblem) -> None:
    most, drive, transfer = problem.staff.most, problem.drive, problem.transfer

    def fits(depart: int, arrive: int) -> bool:
        return any(first <= depart and arrive <= last for first, last in problem.shifts)

    for (i, j), step in product(permutations(range(len(problem.locations)), 2), range(problem.steps)):
        if fits(step, arrive := step + transfer.steps[i, j]):
            columns.add(-transfer.cost[i, j], most, {("staff", i, step): -1, ("staff", j, arrive): 1})
        if fits(step, arrive := step + drive.steps[i, j]):
            worker = {("staff", i, step): -1, ("staff", j, arrive): 1}
            car = {("cars", i, step): -1, ("cars", j, arrive): 1}
            if problem.seats > 1 and most > 1:
                seats = "seats", i, j, step
                columns.limits[seats] = 0, math.inf
                car[seats] = problem.seats - 1
                columns.add(0, most, worker | {seats: -1})
            columns.add(-drive.cost[i, j], most, worker | car)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path")
    parser.add_argument("--gap", type=float, required=True)
    parser.add_argument("--time-limit", type=float, required=True)
    print(json.dumps({"profit": solve_plainly(**vars(parser.parse_args()))}))
