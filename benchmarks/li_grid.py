"""Li's grid of 10 to 70 cars by 0 to 3 staff, and the 20-station case, each solved to a proven gap."""

import time
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.harness import print_table, shared
from fleetshift.solver.problem import DayProblem
from fleetshift.solver.problem_file import read_problem
from fleetshift.solver.solve import solve

FLEETS, CREWS = range(10, 71, 10), range(4)
GRID_GAP, GRID_SECONDS = 0.005, 180
LARGE_GAP, LARGE_SECONDS = 0.01, 60


def sized(problem: DayProblem, cars: int, staff: int) -> DayProblem:
    fleet, crew = (
        replace(problem.vehicles, least=cars, most=cars),
        replace(problem.staff, least=staff, most=staff),
    )
    return replace(problem, vehicles=fleet, staff=crew)


def solved(problem: DayProblem, gap: float, seconds: float) -> tuple[float, float]:
    """The profit, and the proven gap in percent."""
    solution = solve(problem, time_limit=seconds, gap=gap)
    bound = float("inf") if solution.bound is None else solution.bound
    return solution.profit, 100 * (bound - solution.profit) / abs(solution.profit)


def target_row(name: str, began: float, percent: float, gap: float, seconds: float) -> list[object]:
    elapsed = time.perf_counter() - began
    met = "yes" if percent <= 100 * gap and elapsed <= seconds else "NO"
    return [name, elapsed, percent, f"{gap:.1%} in {seconds} s", met]


def main() -> None:
    problem, gaps = read_problem(shared("problems/profit-40-2.json.gz")), []

    def grid_rows() -> Iterator[list[object]]:
        for cars in FLEETS:
            cells = [solved(sized(problem, cars, staff), GRID_GAP, GRID_SECONDS) for staff in CREWS]
            gaps.extend(percent for _, percent in cells)
            yield [cars, *(f"{profit:,.2f} ({percent:.2f}%)" for profit, percent in cells)]

    began = time.perf_counter()
    print_table("Profit and proven gap", ["Cars", *(f"{staff} staff" for staff in CREWS)], grid_rows())
    rows = [target_row(f"All {len(gaps)} cells", began, max(gaps), GRID_GAP, GRID_SECONDS)]
    began = time.perf_counter()
    _, percent = solved(read_problem(shared("problems/profit-20-stations.json.gz")), LARGE_GAP, LARGE_SECONDS)
    rows.append(target_row("20 stations", began, percent, LARGE_GAP, LARGE_SECONDS))
    print_table("Li's cases", ["Case", "Seconds", "Largest proven gap (%)", "Target", "Met"], rows)


if __name__ == "__main__":
    main()
