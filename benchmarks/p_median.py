"""`p_median` on the OR-Library instances, beside opening the best site p times over."""

import time

import numpy as np

from benchmarks.harness import print_table, shared
from fleetshift.geography.p_median import p_median
from tests.geography.or_library import instances


def greedy_cost(costs: np.ndarray, p: int) -> float:
    paid = np.full(len(costs), np.inf)
    for _ in range(p):
        options = np.minimum(costs, paid[:, None])
        paid = options[:, options.sum(axis=0).argmin()]
    return float(paid.sum())


def main() -> None:
    solvers = {"p_median": lambda costs, p: p_median(costs, p).cost, "greedy (baseline)": greedy_cost}
    problems, rows = list(instances(shared("data/p-median"))), []
    for name, solver in solvers.items():
        gaps, times = [], []
        for _, costs, p, optimum in problems:
            start = time.perf_counter()
            gaps.append(100 * (solver(costs, p) / optimum - 1))
            times.append(time.perf_counter() - start)
        rows.append((name, f"{gaps.count(0)} of {len(gaps)}", max(gaps), max(times)))
    rows.append(("target", "13 of 16", 0.3, 2.0))
    print_table("P-median", ["Method", "Optimal", "Worst gap, %", "Slowest, s"], rows)


if __name__ == "__main__":
    main()
